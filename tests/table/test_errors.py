"""Each error names the place and the remedy."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import same_analysis


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (-1, "is negative.*correct it"),
        (np.nan, "is missing.*Fill it in"),
        (None, "is missing.*Fill it in"),
        (np.inf, "too large.*finite count"),
        ("many", "not a number.*Correct it"),
    ],
)
def test_bad_cells(brands, value, words):
    frame = brands.to_frame().astype(object)
    frame.loc["Nokia", "leader"] = value
    with pytest.raises(ctdp.InputError, match=f"row 'Nokia', column 'leader'.*{words}"):
        ctdp.ca(frame)


def test_a_bad_cell_of_a_sparse_table():
    with pytest.raises(ctdp.InputError, match="row 1, column 2 is negative"):
        ctdp.Table(sparse.csr_array([[1, 0, 2], [0, 3, -1]]))


def test_a_negative_record_is_not_hidden_by_a_sum():
    records = pd.DataFrame({"a": ["x", "x"], "b": ["u", "u"], "n": [5, -2]})
    with pytest.raises(ctdp.InputError, match=r"record 1 .*-2"):
        ctdp.Table.from_long(records, "a", "b", "n")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda t: ctdp.Table(t.counts, row_bands=[7, 8]), "add up to 15.*29 rows"),
        (lambda t: ctdp.Table(t.counts, row_bands=t.rows), "several values for each point"),
        (lambda t: ctdp.Table(t.counts, col_bands=t.cols.to_frame()), "one column, or one level"),
        (lambda t: ctdp.Table(t.counts, col_bands=list("ab")), "2 rows of col_bands for 12"),
        (lambda t: ctdp.ca(t, row_sup="Choco"), "Did you mean 'Chocó'"),
        (lambda t: ctdp.ca(t, col_sup="low"), r"ambiguous.*\('full day', 'low'\)"),
        (lambda t: t.sel(shift="night"), "no category of 'shift' called 'night'"),
        (lambda t: t.margin("grup"), "Did you mean 'group'"),
        (lambda t: ctdp.ca(t, ncp=0), "ncp=0.*at least 1"),
        (lambda t: ctdp.ca(t, ncp=2.5), "ncp=2.5"),
        (lambda t: ctdp.intra_ca(t, within="rows"), "Use one of 'col_bands'"),
        (lambda t: ctdp.intra_ca(t.counts), "needs column bands"),
        (lambda t: ctdp.ica(t.counts, balance="both"), "no such bands"),
        (lambda t: ctdp.ca(t, row_sup=list(t.rows)), "No row is left"),
        (lambda t: ctdp.ca(0 * t.counts), "Every active count is zero"),
        (lambda t: ctdp.Table("schools.csv"), "read_table"),
        (lambda t: ctdp.ca(ctdp.ca(t)), "Analysis is not a table"),
        (lambda t: ctdp.sa([t, t]), "need names"),
        (lambda t: ctdp.ca(t.to_long()), "Table.from_long"),
        (lambda t: ctdp.plot.factor_map(t), "cannot draw a Table"),
        (lambda t: ctdp.plot.scree(ctdp.decompose(t)), "Use 'inertia_parts'"),
        (lambda t: ctdp.ca([1, 2, 3]), "1 dimensions"),
        (lambda t: ctdp.ca([[1, 2], [3]]), "differ in length"),
        (lambda t: ctdp.ca(pd.DataFrame([[1, 2], [3, 4]], ["a", "a"])), "'a' is repeated"),
        (lambda t: ctdp.ca(t).project(np.ones(5)), "5 counts each.*12 columns"),
        (lambda t: ctdp.ibca(t).project(np.ones(12)), "has no band.*bands="),
        (lambda t: ctdp.ibca(t).project(np.ones(12), bands="P9"), "no row band 'P9'"),
        (lambda t: ctdp.ca(t).reconstruct(6), "k=6.*from 0 to 5"),
        (lambda t: ctdp.model_ca(t, t.counts + 1), "margins.*generalised=True"),
        (lambda t: ctdp.model_ca(t, np.ones((2, 2))), r"shape \(2, 2\)"),
    ],
)
def test_bad_arguments(schools, call, words):
    with pytest.raises(ctdp.InputError, match=words):
        call(schools)


def test_empty_rows_and_columns_are_named_and_left_out(schools, method):
    frame = schools.to_frame()
    frame.loc[("P4", "Huila")], frame["morning", "low"] = 0, 0
    with pytest.warns(ctdp.DataWarning) as caught:
        res = method(frame)
    assert ["Huila" in str(one.message) for one in caught] == [True, False]
    assert "('morning', 'low')" in str(caught[1].message)
    assert caught[0].filename.endswith(("test_errors.py", "helpers.py"))
    assert "Huila" in res.summary()
    same_analysis(res, method(schools.drop("Huila", [("morning", "low")])))


@pytest.mark.parametrize("row_sup", [None, "Nokia"])
def test_unequal_lengths_count_the_active_rows_if_some_are_not(brands, row_sup):
    with pytest.raises(ctdp.InputError, match="12 points") as raised:
        ctdp.cca(brands, np.arange(5.0), row_sup=row_sup)
    assert ("11 are active" in str(raised.value)) == (row_sup is not None)
    assert "12 are active" not in str(raised.value)
