"""Terms that R computes in a way of its own; and the limits of a formula."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close

_rng = np.random.default_rng(0)
COUNTS = pd.DataFrame(_rng.poisson(_rng.gamma(2, 4, (60, 8))))
DATA = pd.DataFrame(
    {
        "a": _rng.uniform(1, 9, 60),
        "b": _rng.normal(6, 1, 60),
        "f": _rng.choice(["hay", "pasture", "wood"], 60),
        "g": _rng.choice(["u", "v"], 60),
        "burnt": _rng.choice(["true", "false"], 60),
        "x": _rng.choice([0.15, 0.35, 0.65], 60),
    }
)
DATA = DATA.assign(gap=DATA.b.mask(DATA.a > 7.5), north=5_400_100 + DATA.a, **{"np.ratio": DATA.a})


def inertia(formula, data=DATA, **options):
    return ctdp.cca(COUNTS, formula, data=data, **options).total_inertia


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("I(a > median(a))", DATA.a > DATA.a.median()),
        ("I((a - mean(a))^2)", (DATA.a - DATA.a.mean()) ** 2),
        ("cut(a, 3)", pd.cut(DATA.a, 3)),
        ("cut(north, 4)", pd.cut(DATA.a, 4)),
        ("rank(gap)", DATA.gap.rank(method="first", na_option="bottom")),
        ("round(x, 1)", DATA.x.map({0.15: 0.1, 0.35: 0.3, 0.65: 0.7})),  # From R's ?Round.
        ("ifelse(burnt == 'true', a, b)", DATA.a.where(DATA.burnt == "true", DATA.b)),
        ("log(np.ratio)", np.log(DATA.a)),
        (
            "as.numeric(interaction(f, g))",
            DATA.f.map({"hay": 1, "pasture": 2, "wood": 3}) + 3 * (DATA.g == "v"),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("rest", ["", " + gap"])
def test_a_term_is_computed_as_in_r_and_before_rows_are_dropped(term, column, rest):
    data = DATA.assign(ready=column)
    close(*(inertia(one + rest, data, missing="drop") for one in (term, "ready")))


def test_envfit_and_a_condition_compute_terms_before_dropping_too():
    data = DATA.assign(ready=(DATA.a - DATA.a.mean()) ** 2)
    terms = ("I((a - mean(a))^2)", "ready")
    fits = [
        ctdp.envfit(ctdp.ca(COUNTS), data, n=19, formula=f"{t} + gap", missing="drop")
        for t in terms
    ]
    close(*(fit.r2.to_numpy() for fit in fits))
    close(*(inertia(f"gap + Condition({t})", data, missing="drop", row_sup=[0, 1]) for t in terms))


def test_with_no_intercept_the_first_factor_is_coded_in_full():
    close(inertia("a:b + a:f - 1"), inertia("a + a:b + a:f"))
    close(inertia("0 + a:b + a:f"), inertia("a + a:b + a:f"))
    assert inertia("a:b + a:f") < inertia("a + a:b + a:f") - 1e-6


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (".^30", "interactions"),
        ("(" * 2000 + "a" + ")" * 2000, "levels"),
        ("log(" * 2000 + "a" + ")" * 2000, "levels"),
        ("I(" + "+".join("a" * 2000) + ")", "term"),
        (":".join("a" * 2000), "term"),
        ("cut(a, 1e10)", "classes"),
        ("cut(a, Inf)", "classes"),
        ("poly(a, 1e9)", "degree"),
        ("round(a, 1e20)", "digits"),
        ("I(a %in% 1:1e10)", "sequence"),
        ("I(a > quantile(a, 50))", "probabilities"),
        ("factor(g, levels = c('u', 'u'))", "repeated"),
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_past_a_limit_is_refused(formula, named):
    data = DATA.assign(**{f"v{n}": DATA.a**n for n in range(20)})
    with pytest.raises(ctdp.InputError, match=named):
        inertia(formula, data)


def test_a_long_sum_is_an_ordinary_formula():
    close(inertia(" + ".join("ab" * 1500)), inertia("a + b"))


def test_a_huge_range_of_columns_is_refused(read):
    with pytest.raises(ctdp.InputError, match="use_cols"):
        read("site,a,b\nx,1,2\ny,3,1\n", use_cols=range(2, 10**20))


@pytest.mark.parametrize(
    ("within", "past"),
    [
        ("as.numeric(cut(a, 1000))", "as.numeric(cut(a, 1001))"),
        ("round(a, 15)", "round(a, 16)"),
        ("round(a * 1e15, -15)", "round(a * 1e15, -16)"),
        ("I(round(a) %in% 5:1000004)", "I(round(a) %in% 5:1000005)"),
    ],
)
def test_the_limits_are_those_of_the_manual(within, past):
    assert inertia(within) > 0
    with pytest.raises(ctdp.InputError):
        inertia(past)


def test_the_levels_of_a_factor_give_its_codes():
    data = DATA.assign(ready=DATA.f.map({"wood": 1, "hay": 2, "pasture": 3}))
    term = "as.numeric(factor(f, levels = c('wood', 'hay', 'pasture')))"
    close(inertia(term, data), inertia("ready", data))
