"""Our default figures beside R's, as `python -m validation.figure_pairs FOLDER` draws them.

It needs R with FactoMineR, factoextra, vegan and seqinr, and the program `bible`.
"""

import sys
import tempfile
import warnings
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
    return ctdp.mca(hobbies, quali_sup=AUXILIARY, quanti_sup="nb.activitees")


def corpus(path):
    counts, verses, words = workloads.corpus()
    frequent = np.argsort(-counts.sum(axis=0), kind="stable")[:1000]
    by_verse = pd.DataFrame(counts[:, frequent].toarray(), verses, words[frequent])
    books = by_verse.groupby(level=0, sort=False).sum()
    _biplot(books, path)
    return ctdp.ca(books)


def codons(path):
    table = ctdp.codings.codons(ec999())
    _biplot(table.to_frame().droplevel(0, axis=1), path)
    return ctdp.ca(table)


def community(path):
    code = """data(dune, dune.env, package = "vegan")
    plot(vegan::cca(dune ~ A1 + Management, dune.env))"""
    _in_r(code, path)
    sites = r_data("dune.env", "vegan")
    return ctdp.cca(r_data("dune", "vegan"), sites[["A1", "Management"]])


def main(folder, names):
    warnings.simplefilter("ignore", ctdp.DataWarning)
    folder.mkdir(parents=True, exist_ok=True)
    for pair in (survey, corpus, codons, community):
        if names and pair.__name__ not in names:
            continue
        with tempfile.TemporaryDirectory() as drafts:
            halves = Path(drafts, "ours.png"), Path(drafts, "r.png")
            pair(halves[1]).plot().figure.savefig(halves[0], dpi=150)
            figure, panels = plt.subplots(1, 2, figsize=(18, 8), layout="constrained")
            for panel, half in zip(panels, halves, strict=True):
                panel.imshow(plt.imread(half))
                panel.set_axis_off()
        figure.savefig(folder / f"{pair.__name__}.png", dpi=120)
        plt.close("all")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
