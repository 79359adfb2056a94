"""Invariances of the methods, and the formula parser, on inputs that Hypothesis makes."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import pyctdp as ctdp
from pyctdp.table.formulas.model import Formula

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=25)
ROW_BANDS = np.array(list("aaabbbb"))
COL_BANDS = np.array(list("xxxyyy"))
tables = arrays(int, (7, 6), elements=st.integers(1, 60), fill=st.nothing())


def eigenvalues(method, counts, rows=ROW_BANDS, cols=COL_BANDS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctdp.DataWarning)  # A drawn table may equal its model.
        found = method(ctdp.Table(counts, list(rows), list(cols))).eig["eigenvalue"].to_numpy()
    return np.pad(found, (0, 6 - len(found)))


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ica, ctdp.ibca])
@SEEDED
@given(tables, st.permutations(range(7)), st.permutations(range(6)), st.integers(2, 1000))
def test_order_scale_transposing_and_splitting_a_row_change_nothing(
    method, counts, down, across, factor
):
    expected = pytest.approx(eigenvalues(method, counts), abs=1e-11)
    shuffled = counts[down][:, across]
    assert eigenvalues(method, shuffled, ROW_BANDS[down], COL_BANDS[across]) == expected
    assert eigenvalues(method, counts * factor) == expected
    assert eigenvalues(method, counts.T, COL_BANDS, ROW_BANDS) == expected
    # Distributional equivalence: two rows with one profile act as their sum.
    split = np.vstack([counts[:-1] * 3, counts[-1], 2 * counts[-1]])
    assert eigenvalues(method, split, [*ROW_BANDS, "b"]) == expected


sums = st.recursive(
    st.sampled_from("abcd"),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+:*"), inner),
    max_leaves=6,
)


def terms(text):
    return set(map(frozenset, Formula.split(text, list("abcd"))[0].terms))


@SEEDED
@given(sums, sums, sums)
def test_terms_follow_the_algebra_of_formulas(one, two, three):
    assert terms(f"{one} * {two}") == terms(f"{one} + {two} + {one}:{two}")
    assert terms(f"({one} + {two}):{three}") == terms(f"{one}:{three} + {three}:{two}")
    assert terms(f"{one}^2") == terms(f"{one} * {one}")
    assert terms(f"{one} + e - {two}") == terms(f"{one} + e") - terms(two)


PIECES = [*"ab()+-*:/^,~.`'0 1", "log(", "cut(", "I(", "poly(", "Condition(", "%in%", "==", "NA"]


@settings(SEEDED, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_finite_columns_or_an_input_error(text):
    frame = pd.DataFrame({"a": np.arange(1.0, 7), "b": list("uvw") * 2})
    with suppress(ctdp.InputError):
        for formula in filter(None, Formula.split(text, list(frame))):
            formula.variables(list(frame))
            assert np.isfinite(formula.design(frame, "data").values).all()
