"""Live against ade4, on the schools table and on its own ardeche data."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge
from pyctdp import compat

from . import cases
from .compare import signs

DUDI = "library(ade4); dudi <- dudi.coa(tab, scannf = FALSE, nf = 4)\n"


@pytest.fixture(params=["schools", "ardeche"])
def data(request, r):
    r("", "ade4")
    if request.param == "schools":
        return cases.r_inputs(cases.table("schools"))
    found = r_bridge.run('data(ardeche, package = "ade4"); ardeche')
    tab = found["tab"].rename(columns="X{}".format)
    return {"tab": tab, "rbl": found["row.blocks"], "cbl": found["col.blocks"]}


def banded(data):
    return ctdp.Table(data["tab"], dict(data["rbl"]), dict(data["cbl"]))


def axes(ours, theirs):
    return dict.fromkeys(("li", "l1", "co", "c1", "ls"), signs(ours.li, theirs["li"]))


def test_dudi_coa(r, data):
    ours, theirs = compat.dudi_coa(data["tab"], nf=4), r_bridge.run(DUDI + "dudi", **data)
    r("ca", "ade4").fields(ours, theirs, axes(ours, theirs))


@pytest.mark.parametrize(("function", "method"), [("wca", "intra_ca"), ("bca", "between_ca")])
def test_wca_and_bca(r, data, function, method):
    fac = np.resize(["d", "b", "a", "c", "b"], len(data["tab"]))  # Interleaved, and not sorted.
    code = DUDI + f"list(dudi = dudi, own = {function}(dudi, factor(fac), scannf = FALSE, nf = 3))"
    found, dudi = r_bridge.run(code, **data, fac=fac), compat.dudi_coa(data["tab"], nf=4)
    ours, theirs = getattr(compat, function)(dudi, fac, nf=3), found["own"]
    flip = axes(ours, theirs)
    flip["as"] = np.outer(axes(dudi, found["dudi"])["li"], flip["li"])
    r(method, "ade4").fields(ours, theirs, flip, skip=("fac",))
    assert "fac" not in theirs or list(ours.fac) == list(theirs["fac"])


@pytest.mark.parametrize("function", ["wca", "bca"])
def test_column_bands(r, data, function):
    code = f"""{function}(ade4::dudi.coa(as.data.frame(t(tab)), scannf = FALSE),
        factor(rep(seq_along(cbl), cbl)), scannf = FALSE, nf = 2)"""
    theirs = r_bridge.run("library(ade4); " + code, **data)
    method = ctdp.intra_ca if function == "wca" else ctdp.between_ca
    res, agree = method(banded(data), "col_bands", ncp=2), r(method.__name__, "ade4")
    by = signs(res.col.coord, theirs["li"])
    agree(res.eig["eigenvalue"], theirs["eig"])
    agree(res.col.coord * by, theirs["li"])
    agree(res.row.coord * by, theirs["co"])


def test_witwit_coa(r, data):
    theirs = r_bridge.run(DUDI + "witwit.coa(dudi, rbl, cbl, scannf = FALSE, nf = 4)", **data)
    ours = compat.witwit_coa(compat.dudi_coa(data["tab"]), data["rbl"], data["cbl"], nf=4)
    r("ica", "ade4").fields(ours, theirs, axes(ours, theirs), skip=("lbw labels", "cbw labels"))


def test_contributions_and_cosines_of_ica(r, data):
    code = """ww <- witwit.coa(dudi, rbl, cbl, scannf = FALSE, nf = 4)
        unclass(inertia.dudi(ww, row.inertia = TRUE, col.inertia = TRUE))"""
    theirs, agree = r_bridge.run(DUDI + code, **data), r("ica", "ade4")
    res = ctdp.ica(banded(data), ncp=4)
    for name, points in (("row", res.row), ("col", res.col)):
        agree(points.contrib, theirs[f"{name}.abs"])
        agree(100 * points.cos2, theirs[f"{name}.rel"].abs())
        agree(100 * points.inertia / res.total_inertia, theirs[f"{name}.contrib"])


def test_witwitsepan(r, data):
    code = "witwitsepan(witwit.coa(dudi, rbl, cbl, scannf = FALSE), plot = FALSE)"
    theirs, agree = r_bridge.run(DUDI + code, **data), r("separate_ca", "ade4")
    ours = ctdp.separate_ca(banded(data))
    assert len(ours) == len(theirs)
    for (row_band, col_band), block in ours.items():
        if (values := theirs[f"{row_band}/{col_band}"]) is None:
            assert block.ncp == 0
        else:
            agree(block.eig["eigenvalue"], values)


def test_suprow_and_supcol(r, data):
    code = """library(ade4); dudi <- dudi.coa(tab[-(1:2), -(1:2)], scannf = FALSE, nf = 4)
        list(li = dudi$li, rows = suprow(dudi, tab[1:2, -(1:2)])$lisup,
             cols = supcol(dudi, tab[-(1:2), 1:2])$cosup)"""
    theirs, tab, agree = r_bridge.run(code, **data), data["tab"], r("supplementary points", "ade4")
    res = ctdp.ca(tab, ncp=4, row_sup=tab.index[:2], col_sup=tab.columns[:2])
    by = signs(res.row.coord, theirs["li"])
    agree(res.row_sup.coord * by, theirs["rows"])
    agree(res.col_sup.coord * by, theirs["cols"])


def test_statis(r, data):
    code = """library(ade4); flipped <- dudi.coa(as.data.frame(t(tab)), scannf = FALSE)
        bands <- factor(rep(seq_along(cbl), cbl))
        within <- wca(flipped, bands, scannf = FALSE)
        tables <- lapply(split(within$tab, bands), function(x) as.data.frame(t(x)))
        k <- ktab.list.df(tables, w.row = within$cw, w.col = split(within$lw, bands))
        unclass(statis(k, scannf = FALSE, nf = 3))"""
    theirs, agree = r_bridge.run(code, **data), r("statis", "ade4")
    res = ctdp.statis(banded(data), ncp=3)
    agree(res.group.RV.iloc[:-1, :-1], theirs["RV"], "RV")
    agree(res.interstructure_eig["eigenvalue"], theirs["RV.eig"], "RV.eig")
    inter = res.interstructure.iloc[:, : theirs["RV.coo"].shape[1]]
    agree(inter * signs(inter, theirs["RV.coo"]), theirs["RV.coo"], "RV.coo")
    agree(np.sqrt(np.diag(res.group.Lg)[:-1]), theirs["RV.tabw"], "RV.tabw")
    agree(res.eig["eigenvalue"], theirs["C.eig"], "C.eig")
    agree(res.row.coord * signs(res.row.coord, theirs["C.li"]), theirs["C.li"], "C.li")


@pytest.mark.parametrize("weighted", [False, True])
def test_dudi_acm(r, weighted):
    agree, frame = r("mca", "ade4"), cases.survey()[0]
    weights = 1.0 + weighted * (np.arange(len(frame)) % 4)
    code = "ade4::dudi.acm(frame, weights, scannf = FALSE, nf = 4)"
    ours = compat.dudi_acm(frame, pd.Series(weights, frame.index), nf=4)
    theirs = r_bridge.run(code, frame=frame, weights=weights)
    agree.fields(ours, theirs, axes(ours, theirs))


def test_randtest_of_bca(r, data):
    """The same statistic, and the same distribution of it under permutation."""
    fac = np.resize(list("abc"), len(data["tab"]))
    code = """set.seed(1)
        x <- randtest(bca(dudi, factor(fac), scannf = FALSE), 4000, output = "full")
        list(obs = x$obs, sim = x$sim, p = x$pvalue)"""
    theirs = r_bridge.run(DUDI + code, **data, fac=fac)
    parts = ctdp.decompose(ctdp.Table(data["tab"], fac))
    ours = ctdp.parts_test(parts, 19, unit="rows").tables()["tests"].loc["between_within"]
    between = compat.bca(compat.dudi_coa(data["tab"]), fac)
    plain = compat.randtest(between, 1000)
    r("parts_test", "ade4")(plain.obs, theirs["obs"])
    r("parts_test", "ade4")(ours["inertia"] / parts.total_inertia, theirs["obs"])
    median, high = np.quantile(plain.sim, [0.5, 0.95])
    for share, own in ((0.5, median), (0.95, high), (1 - plain.pvalue, plain.obs)):
        below = np.mean(theirs["sim"] < own)
        # Four standard errors of the difference between the two simulations.
        assert abs(below - share) < 4 * np.sqrt(share * (1 - share) * (1 / 1000 + 1 / 4000))


@pytest.mark.parametrize("response", ["cols", "rows"])
def test_dudi_nsc(r, data, response):
    theirs, agree = r_bridge.run("ade4::dudi.nsc(tab, FALSE, 4)", **data), r("nsca", "ade4")
    res = ctdp.nsca(data["tab"] if response == "cols" else data["tab"].T, response, ncp=4)
    rows, cols = (res.row, res.col) if response == "cols" else (res.col, res.row)
    by = signs(rows.coord, theirs["li"])
    agree(res.eig["eigenvalue"], theirs["eig"])
    for ours, field in ((rows.coord, "li"), (cols.coord, "co"), (cols.standard, "c1")):
        agree(ours * by, theirs[field], field)
