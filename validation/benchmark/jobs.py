"""What is timed. Each function loads its input and returns a job, which answers with a check."""

import importlib
import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import pyctdp as ctdp
import r_bridge
from pyctdp._compiled import kernels

from .. import workloads


def load(path):
    return pickle.loads(Path(path).read_bytes())


def ours(path, method, ncp=5):
    """From the raw array to labelled coordinates, contributions and cos2 on five axes."""

    def fit(counts, rows, cols):
        res = getattr(ctdp, method)(ctdp.Table(counts, rows, cols), ncp=ncp)
        _ = [(side.coord, side.contrib, side.cos2) for side in (res.row, res.col)]
        return res.eig["eigenvalue"].iloc[0]

    fit(np.random.default_rng(0).poisson(9, (600, 600)), [300, 300], [300, 300])  # Start BLAS.
    importlib.import_module("scipy.sparse.linalg")
    data = load(path)
    return lambda: fit(*data)


R_CALLS = {
    "ade4": "ade4::witwit.coa(ade4::dudi.coa(tab, FALSE, 5), rbl, cbl, FALSE, 5)$eig[1]",
    "pamctdp": 'pamctdp::witwit.model(ade4::dudi.coa(tab, FALSE, 5), rbl, cbl, model = "B", '
    "scannf = FALSE, nf = 5)$eig[1]",
    "FactoMineR": 'FactoMineR::MFA(tab, cbl, rep("f", length(cbl)), graph = FALSE)$eig[1, 1]',
}


def in_r(path, package):
    """The data frame is made beforehand, and R computes no contributions for ade4 or pamctdp."""
    counts, rows, cols = load(path)
    keep = f"library({package}); options(held = list(as.data.frame(x), rbl, cbl)); 1"
    r_bridge.run(keep, x=counts, rbl=rows, cbl=cols)
    r_bridge.run("gc(); 1")
    fetch = 'held <- getOption("held"); tab <- held[[1]]; rbl <- held[[2]]; cbl <- held[[3]]\n'
    return lambda: float(np.ravel(r_bridge.run(fetch + R_CALLS[package]))[0])


def prince_ca(path):
    import prince

    counts = load(path)[0]

    def fit():
        frame = pd.DataFrame(counts)
        found = prince.CA(n_components=5, random_state=0).fit(frame)
        for side in ("row", "column"):
            getattr(found, f"{side}_coordinates")(frame)
            getattr(found, f"{side}_cosine_similarities")(frame)
        return found.eigenvalues_[0]

    return fit


def bare_svds(path, ncp):
    """One more triplet of the table, scaled beforehand. The first is the trivial one."""
    from scipy.sparse.linalg import svds

    counts = load(path)[0]
    scaled = (counts / np.sqrt(counts.sum(axis=1))[:, None] / np.sqrt(counts.sum(axis=0))).tocsr()
    return lambda: np.sort(svds(scaled, ncp + 1, random_state=0)[1])[-2] ** 2


def taxicab(width, axes):
    counts = workloads.taxicab(m=width)[0]
    return lambda: ctdp.tca(counts, ncp=axes, search="exact").dispersion.to_numpy()


def enumeration(axes):
    """Every sign vector, by matrix products."""
    shares = workloads.taxicab()[0]
    shares, width = shares / shares.sum(), shares.shape[1]

    def search():
        left, found = shares - np.outer(shares.sum(axis=1), shares.sum(axis=0)), []
        for _ in range(axes):
            best = (0, None)
            for start in range(0, 2 ** (width - 1), 2**12):
                signs = 1.0 - 2 * (np.arange(start, start + 2**12)[:, None] >> np.arange(width) & 1)
                values = np.abs(signs @ left.T).sum(axis=1)
                best = max(best, (values.max(), signs[values.argmax()]), key=lambda pair: pair[0])
            scores = left @ best[1]
            left = left - np.outer(scores, np.sign(scores) @ left) / best[0]
            found.append(best[0])
        return np.array(found)

    return search


def clustering(path):
    res = ctdp.ica(ctdp.Table(*load(path)))
    return lambda: ctdp.cluster(res, 8).classes["size"].sum()


def drawing(path):
    from pyctdp.plot.files import figure_of

    res = ctdp.ica(ctdp.Table(*load(path)))
    return lambda: figure_of(res).savefig(io.BytesIO(), format="png")


def questionnaire():
    codes = np.random.default_rng(0).integers(0, 5, (20, 1_000_000), dtype=np.int8)
    frame = pd.DataFrame(
        {n: pd.Categorical.from_codes(c, list("abcde")) for n, c in enumerate(codes)}
    )

    def fit():
        res = ctdp.mca(frame)
        return [aid.shape for aid in (res.ind.coord, res.ind.contrib, res.ind.cos2)]

    return fit


def sparse_in_r(path, package, ncp):
    """The same triplets, to a like accuracy."""
    scaled = load(path)[0]
    scaled = (scaled / np.sqrt(scaled.sum(axis=1))[:, None] / np.sqrt(scaled.sum(axis=0))).tocoo()
    keep = "options(held = Matrix::sparseMatrix(i + 1, j + 1, x = x)); 1"
    r_bridge.run(keep, i=scaled.row.astype(float), j=scaled.col.astype(float), x=scaled.data)
    call = {
        "RSpectra": "RSpectra::svds(s, {k}, opts = list(tol = 1e-12))",
        "irlba": "irlba::irlba(s, {k}, tol = 1e-12, fastpath = FALSE)",
    }
    code = f's <- getOption("held"); {call[package].format(k=ncp + 1)}$d[2]^2'
    return lambda: float(np.ravel(r_bridge.run(code))[0])


def without_kernels(prepare, *arguments):
    """Another job, as an install with no C compiler runs it."""
    kernels.module = None
    return prepare(*arguments)
