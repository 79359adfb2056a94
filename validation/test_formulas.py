"""Formulas drawn at random from R's grammar, each fitted here and in vegan."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge

pytestmark = pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")

N_SITES = 150
RNG = np.random.default_rng(0)
SITES = pd.DataFrame(
    {
        "depth": RNG.uniform(1, 9, N_SITES),
        "soil.pH": RNG.normal(6, 0.7, N_SITES),
        "air temp": RNG.uniform(2, 30, N_SITES),
        "visit": RNG.integers(1, 4, N_SITES),
        "burnt": RNG.random(N_SITES) < 0.5,
        "use": pd.Categorical(RNG.choice(["hay", "pasture", "wood"], N_SITES)),
        "plot": pd.Categorical(RNG.choice([10, 20], N_SITES)),
        "wet": pd.Categorical.from_codes(
            RNG.integers(3, size=N_SITES), ["low", "mid", "high"], True
        ),
    },
    [f"s{n}" for n in range(N_SITES)],
)
COUNTS = pd.DataFrame(RNG.poisson(RNG.gamma(2, 4, (N_SITES, 12))), SITES.index).add_prefix("sp")

#: The rules of the grammar. Each <symbol> is replaced by one of its choices; the first two end it.
RULES = {
    "positive": [
        "depth", "soil.pH", "`air temp`", "visit", "sqrt(<positive>)", "(<positive> + <positive>)",
        "<positive> * <positive>", "<positive> / <positive>", "exp(<positive> / 200)",
        "pmax(<positive>, 2)", "(1 + <logical>)", "as.numeric(<ordinal>)", "rank(depth)",
    ],
    "number": [
        "depth", "`air temp`", "<positive>", "log(<positive>)", "log(<positive>, 10)",
        "log(<positive>, base = 2)", "log1p(<positive>)", "-<positive>^2", "2^-depth",
        "<number> - <number>", "<logical> + <logical>", "<logical> * <positive>",
        "abs(<number> - 3)", "sin(2 * pi * depth / 9)", "round(depth, 0)", "depth %% 2",
        "`air temp` %/% 5", "ifelse(<logical>, <positive>, 0)", "depth - mean(depth)",
        "as.numeric(as.character(plot))", "as.integer(<logical>)", "scale(<positive>)",
        "floor(depth) / sd(depth)",
    ],
    "logical": [
        "burnt", "(depth > 4)", "(use == 'hay')", '(use != "wood")', "(plot == 10)",
        "(wet >= 'mid')", "(visit %in% c(1, 3))", "(visit %in% 2:3)", "(burnt == TRUE)",
        "(use %in% c('hay', 'wood'))", "(!<logical>)", "(soil.pH < 6.5 & <logical>)",
        "(soil.pH > 6.5 | <logical>)", "(depth <= median(depth))",
    ],
    "ordinal": ["wet", "use", "plot", "factor(visit)", "ordered(visit)", "cut(depth, 3)"],
    "factor": [
        "use", "depth", "soil.pH", "`air temp`", "burnt", "<ordinal>", "as.factor(visit)",
        "I(<number>)", "I(<number>)", "I(<logical>)", "log(<positive>)", "poly(depth, 2)",
        "poly(soil.pH, 2, raw = TRUE)", "scale(`air temp`, scale = FALSE)",
        "cut(depth, c(0, 3, 6, Inf))", "interaction(plot, burnt)", "relevel(use, 'wood')",
        "ifelse(<logical>, 'in', 'out')", (
            "cut(soil.pH, quantile(soil.pH, 0:2 / 2), include.lowest = T)"
        ),
    ],
    "term": [
        "<factor>", "<factor>", "<factor>:<factor>", "<factor> * <factor>", "<factor> / <factor>",
        "<factor> %in% <factor>", "(<factor> + <factor>):<factor>", (
            "(<factor> + <factor> + <factor>)^2"
        ),
        "depth:soil.pH + depth:<ordinal>",
    ],
    "formula": [
        "<term>", "<term> + <term>", "<term> + Condition(<term>)", "<term> + <factor> - 1",
        "use * depth * burnt - use:depth:burnt", ". - use - wet", "<term> + use - use",
        "Condition(<factor>) + <term> + Condition(<factor>)", ". + <factor> + Condition(plot)",
    ],
}  # fmt: skip


def drawn(symbol, rng, depth=0):
    choices = RULES[symbol] if depth < 5 else RULES[symbol][:2]
    text = choices[rng.integers(len(choices))]
    while (found := next((name for name in RULES if f"<{name}>" in text), None)) is not None:
        text = text.replace(f"<{found}>", drawn(found, rng, depth + 1), 1)
    return text


@pytest.mark.parametrize("seed", range(4))
def test_a_hundred_formulas(r, seed):
    agree = r("cca, random formulas", "vegan")
    rng = np.random.default_rng(seed)
    formulas = [drawn("formula", rng) for _ in range(100)]
    theirs = r_bridge.run(
        """sites$wet <- as.ordered(sites$wet)
        t(sapply(formulas, function(text) {
          model <- try(vegan::cca(as.formula(paste("counts ~", text)), sites), silent = TRUE)
          if (inherits(model, "try-error")) return(c(NA, NA))
          c(sum(model$CCA$tot.chi), model$CA$tot.chi)
        }, USE.NAMES = FALSE))""",
        counts=COUNTS,
        sites=SITES,
        formulas=np.array(formulas),
    ).to_numpy()
    is_fitted = theirs[:, 0] > 1e-12
    assert is_fitted.sum() > 90
    for formula, inertias in zip(np.array(formulas)[is_fitted], theirs[is_fitted], strict=True):
        ours = ctdp.cca(COUNTS, f"counts ~ {formula}", data=SITES, ncp=1)
        agree(ours.partition["inertia"].iloc[1:], inertias, formula)


@pytest.mark.parametrize(
    "formula",
    [
        "(depth + use + burnt)^3",
        "use:depth + soil.pH + use / plot",
        "(use + plot) * (depth + burnt)",
    ],
)
def test_the_terms_come_in_rs_order(r, formula):
    theirs = r_bridge.run(
        f"""model <- vegan::cca(counts ~ {formula}, sites)
        head(anova(model, by = "terms", permutations = 9)$ChiSquare, -1)""",
        counts=COUNTS,
        sites=SITES,
    )
    test = ctdp.constraints_test(ctdp.cca(COUNTS, formula, data=SITES), 10, by="terms")
    r("cca, formulas", "vegan")(test.tables()["tests"]["inertia"].iloc[1:], theirs)


def test_rows_with_missing_values(r):
    agree = r("cca, envfit: missing values", "vegan")
    sites = SITES[["depth", "use", "soil.pH"]]
    sites = sites.mask(np.random.default_rng(1).random(sites.shape) < 0.05)
    theirs = r_bridge.run(
        """library(vegan)
        model <- cca(counts ~ log(depth) + use + Condition(soil.pH), sites, na.action = na.omit)
        fitted <- envfit(cca(counts) ~ use + cut(depth, c(0, 4, 9)), sites, na.rm = TRUE,
                         permutations = 0)
        list(eig = model$CCA$eig, r2 = fitted$factors$r)""",
        counts=COUNTS,
        sites=sites,
    )
    ours = ctdp.cca(COUNTS, "log(depth) + use + Condition(soil.pH)", data=sites, missing="drop")
    agree(ours.eig["eigenvalue"], theirs["eig"])
    formula = "use + cut(depth, c(0, 4, 9))"
    agree(
        ctdp.envfit(ctdp.ca(COUNTS), sites, n=10, formula=formula, missing="drop").r2, theirs["r2"]
    )
