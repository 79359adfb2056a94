"""Class-specific analysis against GDAtools, and imputation against missMDA."""

import numpy as np
import pytest

import pyctdp as ctdp
import r_bridge

from . import cases
from .compare import Agree, signs

SETTLED = "ncp = 2, threshold = 1e-28, maxiter = 5000"


def live(method, package):
    """The help pages' data are the packages' own, so these run only where those are installed."""
    if not r_bridge.available(package):
        pytest.skip(f"{package} is not installed; its recorded answers ran")
    return Agree(method, f"{package} {r_bridge.version(package)}, live")


def check_class(agree, res, theirs):
    by = signs(res.ind.coord, theirs["ind"])
    agree(res.eig["eigenvalue"][:8], theirs["eig"], "eigenvalues")
    agree(res.ind.coord * by, theirs["ind"], "individuals")
    agree(res.var.coord[res.var.mass > 1e-20] * by, theirs["var"], "categories")


@pytest.mark.parametrize("kind", ["plain", "specific", "weighted"])
def test_class_specific(answers, kind):
    theirs, peer = answers("brands-gdatools")
    survey, others = cases.survey()
    options = {
        "plain": {},
        "specific": {"exclude": [("q0", "c")]},
        "weighted": {"weights": 1 + np.arange(1, 61) % 3},
    }
    res = ctdp.class_specific(ctdp.mca(survey, **options[kind]), others["q5"] != "c")
    check_class(Agree("class_specific", peer), res, theirs[kind])


def test_class_specific_on_its_help_page():
    agree = live("class_specific", "GDAtools")
    music = cases.r_data("Music", "GDAtools")
    theirs = r_bridge.run(
        """data(Music, package = "GDAtools")
        res <- GDAtools::csMCA(Music[, 1:5], Music$Gender == "Women", excl = c(3, 6, 9, 12, 15))
        list(eig = res$eig$eigen[1:8], ind = res$ind$coord, var = res$var$coord)"""
    )
    whole = ctdp.mca(music.iloc[:, :5], exclude=[(name, "NA") for name in music.columns[:5]])
    check_class(agree, ctdp.class_specific(whole, music["Gender"] == "Women"), theirs)


def filled(frame):
    if all(dtype.kind in "if" for dtype in frame.dtypes):
        return ctdp.impute(frame, kind="counts").counts
    return ctdp.impute(frame, memberships=True)


@pytest.mark.parametrize("name", ["counts", "noise", "answers", "mixed"])
def test_impute(answers, name):
    theirs, peer = answers("brands-missmda")
    Agree("impute", peer)(filled(cases.gappy_inputs()[name]), theirs[name], name)


@pytest.mark.parametrize(("name", "function"), [("vnf", "imputeMCA"), ("ozone", "imputeFAMD")])
def test_impute_on_its_help_pages(name, function):
    agree = live("impute", "missMDA")
    code = f'data({name}, package = "missMDA"); missMDA::{function}({name}, {SETTLED})$tab.disj'
    agree(filled(cases.r_data(name, "missMDA")), r_bridge.run(code), name)


def test_a_missing_supplementary_number_follows_factominer(r):
    agree = r("mca", "FactoMineR")
    survey, others = cases.survey()
    frame = survey.join(cases.with_gaps(others)["age"])
    code = """x[1:5] <- lapply(x[1:5], factor)
    FactoMineR::MCA(x, quanti.sup = 6, graph = FALSE)$quanti.sup$coord"""
    ours = ctdp.compat.MCA(frame, quanti_sup=6).quanti_sup.coord
    assert frame["age"].hasnans
    agree(np.abs(ours), np.abs(r_bridge.run(code, x=frame)), "quanti.sup")


@pytest.mark.parametrize("name", ["mca", "famd", "weighted"])
def test_imputed_memberships(answers, name):
    found, source = answers("brands-missmda")
    theirs = found[name]
    agree = Agree("mca and famd, imputed", f"FactoMineR and {source}")
    data = cases.gappy_inputs()
    if name == "famd":
        ours = ctdp.famd(data["mixed"], missing="impute")
    else:
        weights = 1 + np.arange(1, 61) % 3 if name == "weighted" else None
        ours = ctdp.mca(data["answers"], missing="impute", weights=weights)
    by = signs(ours.row.coord, theirs["ind"])
    agree(ours.eig["eigenvalue"].iloc[:5], theirs["eig"], "eigenvalues")
    agree(ours.row.coord * by, theirs["ind"], "individuals")
    if "var" in theirs:
        agree(ours.col.coord * by, theirs["var"], "categories")
