"""Our figures beside R's, as `python -m validation.figure_pairs FOLDER` draws them.

Each pair is written in colour and in grey. It needs R with FactoMineR, factoextra, ca, vegan and
seqinr, and the program `bible`. A pair that needs GDAtools or FactoClass is skipped without it.
"""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pyctdp as ctdp
import r_bridge

from . import workloads
from .cases import ec999, r_data

AUXILIARY = ["Sex", "Age", "Marital status", "Profession"]


def _in_r(code, path, **values):
    r_bridge.run(f'png("{path}", 1300, 1100, res = 150)\n{code}\ndev.off(); 1', **values)


def _biplot(counts, path):
    code = "print(factoextra::fviz_ca_biplot(FactoMineR::CA(x, graph = FALSE)))"
    _in_r(code, path, x=counts)


def survey(path):
    code = """data(hobbies, package = "FactoMineR")
    res <- FactoMineR::MCA(hobbies, quali.sup = 19:22, quanti.sup = 23, graph = FALSE)
    print(factoextra::fviz_mca_biplot(res, label = c("var", "quali.sup")))"""
    _in_r(code, path)
    hobbies = r_data("hobbies", "FactoMineR")
    return ctdp.mca(hobbies, quali_sup=AUXILIARY, quanti_sup="nb.activitees").plot


def corpus(path):
    counts, verses, words = workloads.corpus()
    frequent = np.argsort(-counts.sum(axis=0), kind="stable")[:1000]
    by_verse = pd.DataFrame(counts[:, frequent].toarray(), verses, words[frequent])
    books = by_verse.groupby(level=0, sort=False).sum()
    _biplot(books, path)
    return ctdp.ca(books).plot


def codons(path):
    table = ctdp.codings.codons(ec999())
    _biplot(table.to_frame().droplevel(0, axis=1), path)
    return ctdp.ca(table).plot


def community(path):
    code = """data(dune, dune.env, package = "vegan")
    plot(vegan::cca(dune ~ A1 + Management, dune.env))"""
    _in_r(code, path)
    sites = r_data("dune.env", "vegan")
    return ctdp.cca(r_data("dune", "vegan"), sites[["A1", "Management"]]).plot


def hulls(path):
    code = """data(dune, dune.env, package = "vegan"); library(vegan); m <- cca(dune)
    plot(m, display = "sites", scaling = 1)
    ordihull(m, dune.env$Management, scaling = 1, col = 1:4)
    ordispider(m, dune.env$Management, scaling = 1, col = 1:4, label = TRUE)"""
    _in_r(code, path)
    groups = r_data("dune.env", "vegan")["Management"]
    options = {"color": groups, "hulls": True, "spiders": True, "centroids": True}
    return partial(ctdp.ca(r_data("dune", "vegan")).plot, show="rows", scaling=1, **options)


def groups(path):
    code = """library(GDAtools); data(Taste); m <- speMCA(Taste[, 1:11])
    print(ggadd_kellipses(ggcloud_indiv(m, col = "lightgrey"), m, Taste$Educ))"""
    _in_r(code, path)
    taste = r_data("Taste", "GDAtools")
    res = ctdp.mca(taste[[*taste.columns[:11], "Educ"]], quali_sup="Educ")
    return partial(res.plot, show="rows", color="Educ", ellipses=True, centroids=True)


def biplot(path):
    code = """data(smoke, package = "ca")
    plot(ca::ca(smoke), map = "rowgreen", mass = TRUE, arrows = c(FALSE, TRUE))"""
    _in_r(code, path)
    res = ctdp.ca(r_data("smoke", "ca"))
    return partial(res.plot, scaling="contribution", size="mass", arrows="cols")


def adjusted(path):
    _in_r('data(wg93, package = "ca"); plot(ca::mjca(wg93[, 1:5], supcol = 5))', path)
    res = ctdp.mca(r_data("wg93", "ca").iloc[:, :5], quali_sup="sex")
    return partial(res.plot, show="cols", rates="greenacre")


def profiles(path):
    counts = ctdp.datasets.brands().to_frame()
    _in_r('FactoClass::plotct(as.matrix(x), "row", legend.text = TRUE)', path, x=counts)
    return partial(ctdp.ca(counts).plot, "profiles")


def battleship(path):
    code = 'data(dune, package = "vegan"); vegan::tabasco(dune, vegan::cca(dune))'
    _in_r(code, path)
    return partial(ctdp.ca(r_data("dune", "vegan")).plot, "profiles", style="battleship")


def dots(path):
    table = ctdp.codings.codons(ec999())
    code = "m <- ade4::dudi.coa(x, FALSE); dotchart(sort(setNames(m$co[, 1], names(x))), cex = 0.5)"
    _in_r(code, path, x=table.to_frame().droplevel(0, axis=1))
    return partial(ctdp.ca(table).plot, "dots", side="cols")


#: Each draws R's figure, and returns a function that draws ours.
PAIRS = (
    survey,
    corpus,
    codons,
    community,
    hulls,
    groups,
    biplot,
    adjusted,
    profiles,
    battleship,
    dots,
)
NEEDS = {groups: "GDAtools", profiles: "FactoClass"}
#: How bright red, green and blue are in grey, by ITU-R BT.601.
LUMA = [0.299, 0.587, 0.114]


def _is_installed(package):
    return r_bridge.run(f'requireNamespace("{package}", quietly = TRUE)')


def main(folder, names):
    warnings.simplefilter("ignore", ctdp.DataWarning)
    folder.mkdir(parents=True, exist_ok=True)
    for pair in PAIRS:
        if (names and pair.__name__ not in names) or not _is_installed(NEEDS.get(pair, "base")):
            continue
        with tempfile.TemporaryDirectory() as drafts:
            files = [Path(drafts, f"{name}.png") for name in ("ours", "r", "grey")]
            draw = pair(files[1])
            draw().figure.savefig(files[0], dpi=150)
            with plt.style.context("grayscale"):
                draw().figure.savefig(files[2], dpi=150, facecolor="white")
            ours, theirs, grey = (plt.imread(file)[..., :3] for file in files)
        figure, panels = plt.subplots(2, 2, figsize=(18, 16), layout="constrained")
        for panel, image in zip(panels.flat, (ours, theirs, grey, theirs @ LUMA), strict=True):
            panel.imshow(image, "gray", vmin=0, vmax=1)
            panel.set_axis_off()
        figure.savefig(folder / f"{pair.__name__}.png", dpi=100)
        plt.close("all")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
