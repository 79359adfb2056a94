"""A formula means what it means in R, or is refused. Names and values are never run."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close

RNG = np.random.default_rng(0)
SITES = pd.DataFrame(
    {
        "a": RNG.uniform(1, 3, 30),
        "b": RNG.normal(size=30),
        "k": pd.Categorical(RNG.choice([5, 7, 9], 30)),
        "use": RNG.choice(["hay", "wood"], 30),
        "fire": RNG.random(30) < 0.5,
    },
    [f"s{n}" for n in range(30)],
)
COUNTS = pd.DataFrame(RNG.poisson(20, (30, 8)), SITES.index, list("ABCDEFGH"))
a, b, k, use, fire = (SITES[name] for name in SITES)


@pytest.mark.parametrize(
    ("formula", "meant"),
    [
        ("I((a > 2) + (b > 0))", 1.0 * (a > 2) + (b > 0)),
        ("I(k == 7)", k == 7),
        ("I(k == '7')", k == 7),
        ("I(fire == TRUE & !(use == 'hay'))", fire & (use != "hay")),
        ("I(fire | b > 0)", fire | (b > 0)),
        ("I(fire * a)", fire * a),
        ("as.factor(round(a))", a.round().astype("category")),
        ("as.numeric(k)", k.cat.codes),
        ("I(log(a, 10) + b)", np.log10(a) + b),
        ("I(-a^2 + b)", b - a**2),
        ("I(2^-a)", 0.5**a),
        ("I(k %in% c(5, 9))", k != 7),
        ("I(ordered(k) > 5)", k != 5),
        ("ifelse(fire, a, b)", a.where(fire, b)),
        ("cut(a, c(0, 2, 4))", a > 2),
        ("scale(a):b", (a - a.mean()) * b),
        ("poly(a, 1):b", (a - a.mean()) * b),
        ("poly(a, 1, raw = TRUE):b", a * b),
        ("a + b - b - 1", a),
        ("the.counts ~ a", a),
        # The spellings of Python and of formulaic.
        ("np.log(a)", np.log(a)),
        ("{a * b}", a * b),
        ("I(a ** 2)", a**2),
        ("C(k)", k),
    ],
)
def test_what_a_term_means(formula, meant):
    ours = ctdp.cca(COUNTS, formula, data=SITES)
    close(ours.total_inertia, ctdp.cca(COUNTS, {"x": meant}).total_inertia)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("log(Y + 1) ~ a", "left of ~"),
        ("Y[, 1:3] ~ a", "left of ~"),
        ("a ~ b", "left of ~"),
        ("sites$a", "data="),
        ("a + ", "ends too early"),
        ("a + b c", "backticks"),
        ("a + offset(b)", "not available"),
        ("a | use", "Condition"),
        ("a > 2", r"inside I\(\)"),
        ("a^0.5", "whole power"),
        ("2 * a", r"inside I\(\)"),
        ("I(use * 2)", "computes with categories"),
        ("I(use < 'wood')", "no order"),
        ("I(a == c(1, 2))", "%in%"),
        ("as.numeric(use)", "words"),
        ("log(a, bsae = 2)", "takes: x, base"),
        ("mean(a)", "one value for each row"),
        ("a * Condition(b)", "cannot be crossed"),
        ("np.log(a.__class__ + a)", "cannot be read"),
    ],
)
def test_what_is_refused(formula, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.cca(COUNTS, formula, data=SITES)


@pytest.mark.parametrize(
    "name",
    ["a`+I(print('RAN') or b)+`b", "print('RAN')", "Condition(a)", "x:y", "~", ".", 7, "{b}"],
)
def test_a_name_is_never_run(name, capsys):
    data = SITES[["a", "b", "use"]].rename(columns={"use": name})
    result = ctdp.cca(COUNTS, ".", data=data)
    close(result.eig, ctdp.cca(COUNTS, data).eig)
    assert len(ctdp.constraints_test(result, 10).p_values) == 4
    assert len(ctdp.envfit(ctdp.ca(COUNTS), data, n=10, formula=".").r2) == 3
    assert "RAN" not in capsys.readouterr().out


def test_a_condition_takes_an_interaction():
    right = ctdp.cca(COUNTS, "a", {"cells": use + fire.astype(str)}, data=SITES).eig
    close(ctdp.cca(COUNTS, "a + Condition(use:fire)", data=SITES).eig, right)
    close(ctdp.cca(COUNTS, "a", "use:fire", data=SITES).eig, right)
    close(ctdp.cca(COUNTS, "a + Condition(use)", "use:fire", data=SITES).eig, right)


def test_the_terms_keep_their_names():
    result = ctdp.cca(COUNTS, "I(a^2) + log( a ) + use*b", data=SITES)
    names = ctdp.constraints_test(result, 10, by="terms").p_values.index
    assert names.tolist() == ["(all)", "I(a ** 2)", "log(a)", "use", "b", "use:b"]


def test_rows_with_missing_constraints_can_be_left_out(tmp_path):
    holed = SITES.assign(a=a.mask(a.index == "s3"), use=use.mask(a.index == "s5"), b=np.nan)
    counts = COUNTS.assign(rare=1 * (a.index == "s3"))
    with pytest.raises(ctdp.InputError, match=r"'a' has no value for 's3'.*missing='drop'"):
        ctdp.cca(counts, "log(a)", data=holed)
    for constraints, data in (("a + use", holed), (holed[["a", "use"]], None)):
        with pytest.warns(ctdp.DataWarning) as heard:
            ours = ctdp.cca(counts, constraints, data=data, missing="drop", row_sup="s0")
        assert ["'rare'" in str(one.message) for one in heard] == [True]
        right = ctdp.cca(COUNTS.drop(["s3", "s5"]), SITES[["a", "use"]], row_sup="s0")
        close(ours.row.coord, right.row.coord)
        close(ours.row_sup.coord, right.row_sup.coord)
    blocks = np.arange(30) // 15  # One for each row that was given.
    assert ctdp.constraints_test(ours, 19, blocks=blocks).p_values.notna().all()
    ours.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(ours)


def test_envfit_takes_a_formula():
    result = ctdp.ca(COUNTS)
    ours = ctdp.envfit(result, SITES, n=19, formula="log(a) + use")
    right = ctdp.envfit(result, {"log(a)": np.log(a), "use": use}, n=19)
    assert ours.tables()["tests"].equals(right.tables()["tests"])
    with pytest.raises(ctdp.InputError, match="no interaction"):
        ctdp.envfit(result, SITES, formula="a * use")
    with pytest.raises(ctdp.InputError, match=r"formula='a \+ b'"):
        ctdp.envfit(result, "a + b")


def test_envfit_permutes_within_blocks():
    """The variable goes with the blocks, as the axes do. Within them, it is noise."""
    rng = np.random.default_rng(0)
    blocks = np.arange(30) // 15
    counts = rng.poisson(20 + 15 * np.outer(blocks, np.arange(8) % 2))
    data = {"x": blocks + 0.2 * rng.normal(size=30)}
    assert ctdp.envfit(ctdp.ca(counts), data, n=199).p_values["x"] == 0.005
    assert ctdp.envfit(ctdp.ca(counts), data, n=199, blocks=blocks).p_values["x"] > 0.05


def test_a_bare_comparison_is_told_to_go_inside_i(brands):
    with pytest.raises(ctdp.InputError, match="Put a comparison inside I"):
        ctdp.cca(brands, "~ x > 2", data={"x": range(12)})
