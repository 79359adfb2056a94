"""Live against the ca package, and against R's own tests."""

import numpy as np
import pytest

import pyctdp as ctdp
import r_bridge

from . import cases
from .compare import signs

MAPS = {
    "symmetric": "symmetric",
    "row_principal": "rowprincipal",
    "col_principal": "colprincipal",
    "contribution": "rowgreen",
    "col_contribution": "colgreen",
}


@pytest.fixture(params=["schools", "brands", "baccalaureat"])
def tab(request, table):
    return cases.r_inputs(table(request.param))["tab"]


def test_ca(r, tab):
    agree, res = r("ca", "ca"), ctdp.ca(tab, ncp=None)
    theirs = r_bridge.run("unclass(ca::ca(tab))", tab=tab)
    by = signs(res.row.standard, theirs["rowcoord"])
    agree(np.sqrt(res.eig["eigenvalue"]), theirs["sv"])
    for name, points in (("row", res.row), ("col", res.col)):
        agree(points.standard * by, theirs[f"{name}coord"])
        agree(points.mass, theirs[f"{name}mass"])
        agree(np.sqrt(points.dist2), theirs[f"{name}dist"])
        agree(points.inertia, theirs[f"{name}inertia"])


@pytest.mark.parametrize("scaling", MAPS)
def test_biplot_scalings(r, tab, scaling):
    agree, (rows, cols) = r("biplot scalings", "ca"), ctdp.ca(tab, ncp=2).biplot(scaling)
    theirs = r_bridge.run("library(ca); plot(ca(tab), map = map)", tab=tab, map=MAPS[scaling])
    by = signs(rows, theirs["rows"])
    agree(rows * by, theirs["rows"])
    agree(cols * by, theirs["cols"])


def test_chi_square(r, tab):
    agree, ours = r("chi2_test", "stats"), ctdp.chi2_test(tab)
    theirs = r_bridge.run("unclass(chisq.test(as.matrix(tab)))", tab=tab)
    names = {"statistic": "statistic", "df": "parameter", "p_value": "p.value"}
    for mine, name in (names | {"expected": "expected", "pearson_residuals": "residuals"}).items():
        agree(getattr(ours, mine), theirs[name], name)
