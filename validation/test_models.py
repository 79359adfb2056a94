"""Constrained scores, u-terms and logistic regression, live against R's own fits and gnm."""

import numpy as np
import pytest

import pyctdp as ctdp
import r_bridge

from . import cases

SETUP = """d <- data.frame(n = unlist(tab), r = factor(c(row(tab))), k = factor(c(col(tab))))
    d$i <- as.numeric(d$r); d$j <- as.numeric(d$k); d$odd <- d$i %% 2; d$tied <- factor(pmax(d$j,
    3))
    fit <- function(f) glm(f, poisson, d, control = list(epsilon = 1e-10, maxit = 99))
"""
COVARIATES = {"i": np.arange(12), "odd": np.arange(12) % 2}
MODELS = {
    "i:j": {"row_scores": "linear", "col_scores": "linear"},
    "r:j": {"col_scores": "linear"},
    "k:i + k:odd": {"row_scores": COVARIATES, "ncp": 2},
    "tied:i": {"row_scores": "linear", "col_scores": list("aaabcdef")},
}


@pytest.fixture
def tab():
    return ctdp.datasets.brands().to_frame()


@pytest.mark.parametrize("terms", MODELS)
def test_scores_against_glm(r, tab, terms):
    agree, ours = r("rc, constrained", "stats"), ctdp.rc(tab, **MODELS[terms])
    code = f"""x <- fit(n ~ r + k + {terms})
        list(fitted(x), x$df.residual, anova(fit(n ~ r + k{" + i:j" * ("tied" not in terms)}), x,
            test = "Chisq")[2, 3:5])"""
    fitted, df, test = r_bridge.run(SETUP + code, tab=tab)
    agree(ours.model.to_numpy().ravel("F"), fitted)
    assert ours.df == df
    if terms != "i:j":
        narrow = ctdp.loglinear(tab, "[A][B]") if "tied" in terms else ctdp.rc(tab, **MODELS["i:j"])
        for name, value in zip(("df", "statistic", "p_value"), test.iloc[0], strict=True):
            agree(ours.compare(narrow)[name], value, name)


def test_equal_scores_against_gnm(r, tab):
    agree, ours = r("rc, constrained", "gnm"), ctdp.rc(tab, col_scores=list("aaabcdef"))
    code = """library(gnm); set.seed(1)
        all <- lapply(1:5, function(n) gnm(n ~ r + k + Mult(r, tied), family = poisson, data = d,
            tolerance = 1e-11, iterMax = 5000))
        x <- all[[which.min(sapply(all, function(x) if (is.null(x)) Inf else deviance(x)))]]
        list(fitted(x), x$df.residual)"""
    fitted, df = r_bridge.run(SETUP + code, tab=tab)
    agree(ours.model.to_numpy().ravel("F"), fitted)
    assert ours.df == df


def test_u_terms(r):
    agree = r("loglinear", "stats")
    table = ctdp.datasets.schools().flatten("group", ["shift", "score"])
    code = "loglin(x, list(1:2, 2:3, c(1, 3)), eps = 1e-11, iter = 999, param = TRUE)$param"
    named = "dimnames(x) <- setNames(lapply(dim(x), seq), 1:3); "
    theirs = r_bridge.run(named + code, x=table.margin(*table.factors).to_numpy())
    ours = ctdp.loglinear(table, "[AB][BC][AC]").parameters
    assert len(ours) == len(theirs)
    for names, term in ours.items():
        key = ".".join(str(table.factors.index(name) + 1) for name in names)
        agree(term, theirs[key or "(Intercept)"])


def test_adjusted_residuals(r, tab):
    r("chi2_test", "stats")(
        ctdp.chi2_test(tab).adjusted_residuals,
        r_bridge.run("chisq.test(as.matrix(tab))$stdres", tab=tab),
    )


def test_logistic_regression_on_the_axes(r):
    agree, people = r("disqual, logistic", "stats"), cases.survey()[0]
    classes = people.pop("q0").cat.codes == people.pop("q1").cat.codes
    factors = ctdp.mca(people, ncp=3).ind.coord.to_numpy()
    theirs = r_bridge.run(
        "predict(glm(y ~ x, binomial, control = list(epsilon = 1e-14)))",
        x=factors,
        y=classes.to_numpy(),
    )
    ours = ctdp.disqual(people, classes, ncp=3, rule="logistic", folds=None)
    agree(ours.scores().iloc[:, 0], theirs)
    assert ours.predict().tolist() == (theirs > 0).tolist()
