"""Genotypes against adegenet, series of tables against ade4, and net effects against FactoMineR."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge
from pyctdp import compat
from pyctdp.table.formulas.functions import FUNCTIONS


def signed(ours, theirs):
    """Our axes, with the signs of theirs."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    return ours * np.sign((ours * theirs).sum(axis=0))


def genotypes(name, tmp_path):
    r_bridge.run(
        f"library(adegenet); data({name}); write.csv(genind2df({name}, sep = '/'), path); 1",
        path=str(tmp_path / "calls.csv"),
    )
    return tmp_path / "calls.csv"


@pytest.mark.parametrize("name", ["nancycats", "microbov"])
def test_individuals_and_populations(r, tmp_path, name):
    agree = r("codings.alleles", "adegenet")
    calls = genotypes(name, tmp_path)
    load = f"library(adegenet); data({name}); x <- {name};"
    labels = r_bridge.run(load + "colnames(tab(x))")
    for by, code in (
        ("individuals", "tab(x, NA.method = 'mean')"),
        ("populations", "tab(genind2genpop(x))"),
    ):
        table = ctdp.codings.alleles(calls, "pop", by=by)
        frame = table.to_frame().set_axis(table.cols.map(".".join), axis=1)
        agree(frame[list(labels)].to_numpy(), np.asarray(r_bridge.run(f"{load} unname({code})")))
        eigenvalues = r_bridge.run(f"{load} ade4::dudi.coa({code}, scannf = FALSE)$eig[1:5]")
        agree(ctdp.ca(table).eig["eigenvalue"][:5].to_numpy(), eigenvalues)


@pytest.mark.parametrize("ending", ["gen", "str"])
def test_adegenets_own_files(r, ending):
    agree = r("codings.alleles", "adegenet")
    path = np.ravel(r_bridge.run(f"system.file('files/nancycats.{ending}', package = 'adegenet')"))[
        0
    ]
    eigenvalues = r_bridge.run(
        "library(adegenet); data(nancycats);"
        "ade4::dudi.coa(tab(genind2genpop(nancycats)), scannf = FALSE)$eig"
    )
    agree(
        ctdp.ca(ctdp.codings.alleles(str(path), by="populations")).eig["eigenvalue"].to_numpy(),
        eigenvalues,
    )


def test_mcoa(r, tmp_path):
    agree = r("mcoa", "ade4")
    r("mcoa", "adegenet")
    table = ctdp.codings.alleles(genotypes("microbov", tmp_path), "pop", by="populations")
    res = ctdp.mcoa(table, ncp=3)
    code = (
        "library(ade4); loci <- factor(rep(seq_along(sizes), sizes));"
        "within <- wca(dudi.coa(as.data.frame(t(counts)), scannf = FALSE), loci, scannf = FALSE);"
        "found <- mcoa(ktab.within(within), scannf = FALSE, nf = 3);"
    )
    inputs = {"counts": np.array(table.counts), "sizes": table.col_bands.to_numpy()}
    cov2, scores = (
        np.asarray(r_bridge.run(f"{code} unname(as.matrix(found${field}))", **inputs))
        for field in ("cov2", "SynVar")
    )
    agree(res.group.coord.to_numpy(), cov2)
    agree(signed(res.row.standard, scores), scores)


def test_pta(r):
    agree = r("pta", "ade4")
    counts = np.asarray(
        r_bridge.run("data(bf88, package = 'ade4'); unname(as.matrix(do.call(cbind, bf88)))")
    )
    table = ctdp.Table(counts.reshape(len(counts), 6, 4))
    res = ctdp.pta(table, ncp=2)
    code = (
        "library(ade4); data(bf88); p <- lapply(bf88, function(x) as.matrix(x) / sum(x));"
        "mean <- Reduce('+', p) / 6; lw <- rowSums(mean); cw <- colSums(mean);"
        "x <- lapply(p, function(f) data.frame((f - rowSums(f) %o% colSums(f)) / (lw %o% cw)));"
        "found <- pta(ktab.list.df(x, w.row = lw, w.col = rep(list(cw), 6)), scannf = FALSE);"
    )

    def theirs(field):
        return np.asarray(r_bridge.run(f"{code} unname(as.matrix(found${field}))"))

    agree(res.eig["eigenvalue"].to_numpy(), theirs("eig").ravel())
    agree(res.RV.to_numpy(), theirs("RV"))
    agree(res.table_weights.to_numpy(), theirs("tabw").ravel())
    agree(res.table_cosines.to_numpy(), theirs("cos2").ravel())
    for ours, field in ((res.row.coord, "li"), (res.col.coord, "co")):
        agree(signed(ours, theirs(field)), theirs(field))
    by_table = res.col_sup.coord.iloc[:24] / res.table_weights.sum()
    agree(signed(by_table, theirs("Tco")), theirs("Tco"))


@pytest.mark.parametrize("kind", ["n", "s", "c"])
def test_cagalt(r, kind):
    agree = r("CaGalt", "FactoMineR")
    load = "library(FactoMineR); data(health); Y <- health[, 1:115];"
    if kind == "n":
        load += "X <- health[, 116:118];"
    else:
        load += "X <- data.frame(lapply(health[, 116:118], as.integer));"
    words = np.asarray(r_bridge.run(load + "unname(as.matrix(Y))"))
    variables = pd.DataFrame(r_bridge.run(load + "X")).reset_index(drop=True)
    found = compat.CaGalt(words, variables, kind)
    fields = (
        ["quali.var$coord", "quali.var$cos2"]
        if kind == "n"
        else ["quanti.var$coord", "quanti.var$cor"]
    )
    for field in [*fields, "ind$coord", "ind$cos2", "freq$coord", "freq$cos2", "freq$contrib"]:
        code = f"{load} unname(as.matrix(CaGalt(Y, X, '{kind}', graph = FALSE)${field}))"
        theirs = np.asarray(r_bridge.run(code))
        cloud, aid = field.split("$")
        agree(signed(found[cloud][aid], theirs), theirs)


def test_ade4_finds_the_data_in_the_call_of_our_dudi(tmp_path):
    rng = np.random.default_rng(0)
    answers = pd.DataFrame({name: rng.choice(list("xyz"), 40) for name in "abc"})
    table = ctdp.Table(ctdp.datasets.brands().to_frame(), [6, 6], [4, 4])
    ctdp.mca(answers).to_rds(tmp_path / "acm.rds", kind="dudi")
    ctdp.ca(table).to_rds(tmp_path / "coa.rds", kind="dudi")
    ctdp.ica(table).to_rds(tmp_path / "witwit.rds", kind="dudi")
    code = f"""library(ade4); pdf(NULL)
        ours <- function(name) readRDS(file.path("{tmp_path}", name))
        acm <- ours("acm.rds"); scatter(acm); score(acm); boxplot(acm); score(ours("coa.rds"))
        first <- sapply(witwitsepan(ours("witwit.rds")), function(values) values[1])
        dev.off(); unname(first)"""
    counts = table.to_frame()
    blocks = [counts.iloc[i : i + 6, k : k + 4] for i in (0, 6) for k in (0, 4)]
    expected = [ctdp.ca(block.to_numpy()).eig["eigenvalue"].iloc[0] for block in blocks]
    np.testing.assert_allclose(np.sort(r_bridge.run(code)), np.sort(expected), rtol=1e-9)


@pytest.mark.parametrize("digits", [-1, 0, 1, 2])
def test_a_formula_rounds_as_r_does(digits):
    x = np.arange(-2000, 2001) * 5 / 10 ** (digits + 1)
    ours = FUNCTIONS["round"](x, np.array([float(digits)]))
    np.testing.assert_allclose(ours, r_bridge.run(f"round(x, {digits})", x=x), rtol=1e-14)
