"""What the tables, the codings and the formulas refuse."""

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp import codings

from ..refusals import (
    ANSWERS,
    BRANDS,
    COUNTS,
    NUMBERS,
    PEOPLE,
    SCHOOLS,
    SIGNED,
    SITES,
    each_refusal,
)

RECORDS = pd.DataFrame({"a": list("xxy"), "b": list("uvv"), "n": [1, 2, 3]})
HOLED = NUMBERS.mask(np.eye(40, 3, dtype=bool))

test_a_table_refuses = each_refusal(
    [
        ("row_bands=3", lambda: ctdp.Table(COUNTS, row_bands=3)),
        ("unit=", lambda: ctdp.Table(SIGNED, unit="counts")),
        ("empty", lambda: ctdp.Table(COUNTS[:0])),
        ("empty", lambda: ctdp.Table(COUNTS[[]])),
        ("no table", lambda: ctdp.sa({})),
        ("cols=", lambda: ctdp.Table.from_long(RECORDS, "a", [])),
        ("no records", lambda: ctdp.Table.from_long(RECORDS[:0], "a", "b")),
        ("'c'", lambda: ctdp.Table.from_long(RECORDS, "a", "c")),
        ("twice", lambda: ctdp.Table.from_long(RECORDS, "a", "a")),
        ("'b'", lambda: ctdp.Table.from_long(RECORDS.assign(b=["u", None, "v"]), "a", "b", "n")),
        ("DataFrame", lambda: ctdp.Table.from_long(np.ones((3, 3)), "a", "b")),
        ("count=", lambda: SCHOOLS.to_long(count="shift")),
        ("cols=", lambda: SCHOOLS.flatten("group", [])),
        ("twice", lambda: SCHOOLS.flatten(["group", "shift"], "shift")),
        ("'night'", lambda: SCHOOLS.merge("shift", {"late": ["afternoon", "night"]})),
        ("'morning'", lambda: SCHOOLS.merge("shift", {"a": ["morning"], "b": ["morning"]})),
    ]
)

test_crosstab_refuses = each_refusal(
    [
        ("once", lambda: ctdp.crosstab(PEOPLE, "q0", "q0")),
        ("each side", lambda: ctdp.crosstab(PEOPLE, [], "q0")),
        ("'q1'", lambda: ctdp.crosstab(PEOPLE.assign(q1=None), "q0", "q1")),
        (
            "whole",
            lambda: ctdp.crosstab(
                PEOPLE, "q0", questions=["q1", "q2"], weights="w", weight_type="frequency"
            ),
        ),
        ("one cluster", lambda: ctdp.crosstab(PEOPLE.assign(psu=1), "q0", "q1", clusters="psu")),
        ("'q0'", lambda: ctdp.mca(ANSWERS.set_axis(["q0", "q0", "q2", "q3"], axis=1))),
    ]
)

test_the_codings_refuse = each_refusal(
    [
        ("fraction=0.5", lambda: codings.downweight(BRANDS, 0.5)),
        ("fraction=inf", lambda: codings.downweight(BRANDS, np.inf)),
        ("coded", lambda: codings.downweight(codings.disjunctive(ANSWERS))),
        ("negative", lambda: codings.shares(SIGNED)),
        ("No sequence", lambda: codings.codons([])),
        ("list", lambda: codings.words("one text")),
        ("tokenizer=", lambda: codings.words(["a b", "b c"], tokenizer="split")),
        ("min_count", lambda: codings.words(["aa bb", "bb cc"], min_count=3)),
        ("coded", lambda: ctdp.impute(SIGNED)),
        (
            "memberships=",
            lambda: ctdp.impute(COUNTS.mask(COUNTS < 5), kind="counts", memberships=True),
        ),
        ("'z'", lambda: ctdp.impute(HOLED.assign(z=np.nan), 1)),
        ("infinite", lambda: ctdp.impute(HOLED.fillna({"z": np.inf}), 1)),
    ]
)


def _fitted(formula):
    return lambda: ctdp.cca(BRANDS, formula, data=SITES.assign(flat=1, two=[0, 1] * 6))


test_a_formula_refuses = each_refusal(
    [
        ("several ~", _fitted("y ~ depth ~ use")),
        ("degree", _fitted("poly(two, 2)")),
        ("degree", _fitted("poly(depth, 0)")),
        ("degree", _fitted("poly(depth, 1.5)")),
        ("several columns", _fitted("rank(poly(depth, 2))")),
        ("several columns", _fitted("factor(poly(depth, 2))")),
        ("as.character", _fitted("ifelse(depth > 3, factor(use), 0)")),
        ("limits", _fitted("cut(depth, c(3, 3))")),
        ("not all equal", _fitted("cut(flat, 2)")),
        ("reference", _fitted("relevel(factor(use), 'z')")),
        ("one number", _fitted("round(depth, depth)")),
        ("digits", _fitted("round(depth, 16)")),
    ]
)
