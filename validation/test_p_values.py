"""P-values against vegan, ade4 and R: exactly on shared permutations, or within their error."""

import pytest

import pyctdp as ctdp
import r_bridge

from .cases import orders, r_data
from .compare import Agree

pytestmark = pytest.mark.filterwarnings("ignore:The row totals depend")

N = 9999
#: Given other variables, vegan permutes the constraints as they are, and we permute their
#: residuals. The two are different tests, which agree within the error of the usual number of
#: permutations.
USUAL_N = 999
MODELS = {
    "dune": ("dune.env", "A1 * Management"),
    "varespec": ("varechem", "Al + P + K"),
    "mite": ("mite.env", "SubsDens + Shrub + Topo + Condition(WatrCont)"),
}


@pytest.fixture
def vegan(r, answers):
    r("cca", "vegan")  # Any version has the data.
    return answers("brands-vegan")


def model(name):
    variables, formula = MODELS[name]
    return ctdp.cca(r_data(name, "vegan"), formula, data=r_data(variables, "vegan"), ncp=None)


@pytest.mark.parametrize("name", ["dune", "varespec"])
def test_shared_permutations_give_vegans_replicates(vegan, name):
    theirs = vegan[0]["shared"][name]
    agree = Agree("constraints_test, axes_test of cca: shared orders", vegan[1])
    result = model(name)
    for prefix, test_of in (("", ctdp.constraints_test), ("axis_", ctdp.axes_test)):
        test = test_of(result, permutations=orders(len(result.row.coord)))
        first = test.tables()["tests"].iloc[0]
        agree(first["F"], theirs[prefix + "F"], "F")
        agree(test._replicates.iloc[:, 0], theirs[prefix + "replicates"], "replicates")
        agree(first["p_value"], theirs[prefix + "p"], "p")
    by_terms = ctdp.constraints_test(result, by="terms", permutations=orders(len(result.row.coord)))
    agree(by_terms._replicates.iloc[:, 1], theirs["term_replicates"], "the first term")


@pytest.mark.parametrize("by", ["terms", "margin"])
@pytest.mark.parametrize("name", MODELS)
def test_terms(vegan, name, by):
    theirs = vegan[0]["drawn"][name][by]
    agree = Agree("constraints_test", vegan[1])
    ours = ctdp.constraints_test(model(name), USUAL_N, by=by).tables()["tests"].iloc[1:]
    assert ours.index.tolist() == theirs.index.tolist()
    agree(ours["F"], theirs["F"], "F")
    agree.drawn(ours["p_value"], theirs["p"], USUAL_N, N)


def test_later_axes(vegan):
    agree = Agree("constraints_test, axes_test of cca: shared orders", vegan[1])
    ours = ctdp.axes_test(model("varespec"), permutations=orders(24))
    for axis, theirs in enumerate(vegan[0]["forward"], start=1):
        agree(ours.tables()["tests"]["F"].iloc[axis], theirs["F"], "F")
        agree(ours._replicates.iloc[:, axis], theirs["replicates"], "replicates")


def test_the_procedure_of_the_paper(r, vegan):
    """With other variables in the model, vegan's scheme is another. So this is R's own lm."""
    theirs = r_bridge.run(
        """data(dune, dune.env, package = "vegan")
        share <- as.matrix(dune) / sum(dune); mass <- rowSums(share)
        y <- sweep(share / mass, 2, sqrt(colSums(share)), "/")
        left <- function(...) sum(mass * residuals(lm(y ~ cbind(...), weights = mass))^2)
        given <- model.matrix(~ Use + A1, dune.env)
        tested <- residuals(lm(model.matrix(~Management, dune.env)[, -1] ~ given, weights = mass))
        apply(orders, 1, function(one) {
          rest <- left(given, tested[order(one), ])
          ((left(given) - rest) / 3) / (rest / 13)
        })""",
        orders=orders(20),
    )
    result = ctdp.cca(
        r_data("dune", "vegan"),
        "A1 + Management + Condition(Use)",
        data=r_data("dune.env", "vegan"),
    )
    ours = ctdp.constraints_test(result, permutations=orders(20))._replicates["Management"]
    r("constraints_test: shared orders", "stats")(ours, theirs)


def test_adjusted_shares(vegan):
    agree = Agree("adjusted_r2, varpart", vegan[1])
    counts, sites = r_data("dune", "vegan"), r_data("dune.env", "vegan")

    def adjusted(formula):
        return ctdp.adjusted_r2(ctdp.cca(counts, formula, data=sites), permutations=orders(20))

    agree(adjusted("A1 + Condition(Management)"), vegan[0]["partial"], "with a condition")
    # With no condition, RsquareAdj permutes in another way than vegan's own varpart.
    agree(adjusted("A1 + Management").iloc[1], 1 - vegan[0]["parts"]["two"][-1], "with none")
    two = ctdp.varpart(counts, "A1", "Management", data=sites, permutations=orders(20))
    agree(two["adjusted_r2"], vegan[0]["parts"]["two"], "two sets")
    three = ctdp.varpart(counts, "A1", "Management", "Use", data=sites, permutations=orders(20))
    round_the_circle = [0, 1, 2, 3, 5, 4, 6, 7]  # So vegan takes the pairs.
    agree(three["adjusted_r2"].iloc[round_the_circle], vegan[0]["parts"]["three"], "three sets")


def test_blocks(vegan):
    result = ctdp.cca(r_data("dune", "vegan"), "A1", data=r_data("dune.env", "vegan"))
    ours = ctdp.constraints_test(result, N, blocks="Management").p_values
    Agree("constraints_test", vegan[1]).drawn(ours, vegan[0]["blocks"], N, N)


def test_envfit(vegan):
    theirs = vegan[0]
    agree = Agree("envfit: shared orders", vegan[1])
    counts, sites = r_data("dune", "vegan"), r_data("dune.env", "vegan")
    ours = ctdp.envfit(ctdp.ca(counts), sites, permutations=orders(20))
    agree(ours.p_values.drop("A1"), theirs["envfit"]["factors"], "p of the factors")
    agree(ours.p_values["A1"], theirs["envfit"]["number"], "p of the number")
    one_axis = ctdp.cca(counts, sites[["A1"]])
    ours = ctdp.envfit(one_axis, sites[["Manure", "Use"]], permutations=orders(20))
    agree(ours.r2, theirs["one_axis"]["r2"], "r2 on CCA1 x CA1")
    agree(ours.p_values, theirs["one_axis"]["p"], "p on CCA1 x CA1")


@pytest.mark.parametrize("factor", ["season", "site"])
def test_bands(r, factor):
    agree = r("parts_test, by rows", "ade4")
    counts = r_data("meaudret$spe", "ade4")
    classes = r_data("meaudret$design", "ade4")[factor]
    theirs = r_bridge.run(
        f"""library(ade4); data(meaudret); set.seed(1)
        between <- bca(dudi.coa(meaudret$spe, scannf = FALSE), meaudret$design${factor}, FALSE)
        randtest(between, {N})$pvalue"""
    )
    ours = ctdp.parts_test(ctdp.Table(counts, classes.to_numpy()), N, unit="rows")
    agree.drawn(ours.p_values["between_within"], theirs, N, N)


@pytest.mark.parametrize("variables", [["pH", "pho"], ["har", "amm", "bdo"]])
def test_rv(r, variables):
    agree = r("rv_test", "ade4")
    counts = r_data("doubs$fish", "ade4").drop(index="8")
    sites = r_data("doubs$env", "ade4").drop(index="8")[variables]
    theirs = r_bridge.run(
        f"""library(ade4); set.seed(1); coa <- dudi.coa(counts, scannf = FALSE)
        pca <- dudi.pca(sites, row.w = coa$lw, scannf = FALSE)
        test <- randtest(coinertia(coa, pca, scannf = FALSE), {N}, fixed = 1)
        c(test$obs, test$pvalue)""",
        counts=counts,
        sites=sites,
    )
    ours = ctdp.rv_test(ctdp.coinertia(ctdp.ca(counts), sites), N).tables()["tests"]
    agree(ours["RV"], theirs[0], "RV")
    agree.drawn(ours["p_value"], theirs[1], N, N)


def test_fixed_margins(r):
    """The part between the bands of both sides is the chi-square of their table."""
    agree = r("parts_test, by counts", "stats")
    counts = r_data("smoke", "ca")
    theirs = r_bridge.run(
        f"set.seed(1); chisq.test(counts, simulate.p.value = TRUE, B = {N})$p.value", counts=counts
    )
    table = ctdp.Table(counts, list(counts.index), list(counts.columns))
    agree.drawn(ctdp.parts_test(table, N).p_values["between_between"], theirs, N, N)
