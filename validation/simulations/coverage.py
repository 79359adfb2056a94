"""How often a 95% region holds the population's point, brought onto the sample's map."""

from functools import cache, partial

import numpy as np
from scipy.linalg import orthogonal_procrustes

import pyctdp as ctdp
from pyctdp._sides import COLS, Side
from pyctdp.core.factor_result import fit_of
from pyctdp.inference.alignment import Aligned
from pyctdp.inference.replicates import SingleReplicate

from .populations import CODINGS, answers, counts, ratings, sample, sites


def _inside(boot, side: str, true) -> list[bool]:
    x, y, major, minor, angle = boot.ellipses(side).to_numpy().T
    offset = (true[:, 0] - x + 1j * (true[:, 1] - y)) * np.exp(-1j * np.radians(angle))
    return list((offset.real / major) ** 2 + (offset.imag / minor) ** 2 <= 1)


def _rates(boot, inside, truth) -> list[float]:
    values = truth.eig["eigenvalue"][:2]
    return [np.mean(inside), *((boot.eig["lower"] <= values) & (values <= boot.eig["upper"]))]


def of_counts(method, name: str, how: str, replicates: int, seed: int) -> list[float]:
    """The share of points in their ellipse, and whether each eigenvalue is in its interval."""
    rng, truth = np.random.default_rng(seed), method(counts(name), ncp=2)
    # The comparison needs every point in the sample.
    while (res := method(sample(counts(name), rng), ncp=2)).table.shape != truth.table.shape:
        pass
    boot, fit, inside = ctdp.bootstrap(res, replicates, method=how, seed=seed), fit_of(res), []
    aligned = Aligned(
        fit, SingleReplicate(fit, fit_of(truth), list(map(np.arange, res.table.shape))), list(Side)
    )
    for side in Side:
        inside += _inside(boot, side.key, aligned.positions(side, how)[0])
        if (found := aligned.supplementary(side, how)) is not None:
            inside += _inside(boot, f"{side.prefix}_sup", found[0][0])
    return _rates(boot, inside, truth)


INDIVIDUALS = {
    "ca, sites": (partial(sites, gradients=2), ctdp.ca),
    "ibca, sites": (partial(sites, gradients=2), ctdp.ibca),
    "mca": (partial(answers, traits=2), ctdp.mca),
    **{
        name: (
            partial(ratings, traits=2),
            lambda data, ncp, code=code: ctdp.ca(code(data), ncp=ncp),
        )
        for name, code in CODINGS.items()
    },
}


@cache
def _population(name: str):
    make, method = INDIVIDUALS[name]
    data = make(np.random.default_rng(10**6), 20_000)
    return data, method(data, ncp=2)


def of_rows(name: str, how: str, replicates: int, seed: int) -> list[float]:
    """The same for the columns, when 200 rows are drawn from a population of 20,000."""
    (make, method), (data, truth) = INDIVIDUALS[name], _population(name)
    res = method(make(np.random.default_rng(seed), 200), ncp=2)
    boot = ctdp.bootstrap(res, replicates, method=how, unit="rows", seed=seed)
    true, root = truth.col.coord.to_numpy(), np.sqrt(truth.col.mass.to_numpy())[:, None]
    if how == "refit":
        true = true @ orthogonal_procrustes(true * root, res.col.coord.to_numpy() * root)[0]
    else:
        true = fit_of(truth).transition(
            COLS, res.project(data).coord.to_numpy() / fit_of(res).singular
        )
    return _rates(boot, _inside(boot, "cols", true), truth)


REGIONS = {
    "ca, brands | counts": partial(of_counts, ctdp.ca, "brands"),
    "ca, brands, two supplementary | counts": partial(
        of_counts, partial(ctdp.ca, row_sup="Nokia", col_sup="leader"), "brands"
    ),
    **{
        f"{name}, schools | counts": partial(of_counts, getattr(ctdp, name), "schools")
        for name in ("intra_ca", "ica", "ibca", "sa", "mfact")
    },
    **{f"{name} | rows": partial(of_rows, name) for name in INDIVIDUALS},
}
