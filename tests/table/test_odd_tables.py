"""Tables that are odd but sound."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import all_finite, by_definition, close, close_axes, like, model_of, random_table


def zeroed(where):
    counts = random_table(0, (9, 8)).counts.copy() + 1
    counts[where] = 0
    return ctdp.Table(counts, [4, 5], [3, 5])


TABLES = {
    "fractions": lambda: like(random_table(0), random_table(0).counts * np.pi / 7),
    "bands of one": lambda: ctdp.Table(random_table(0, (9, 8)).counts, [1, 7, 1], [3, 1, 4]),
    "a zero block": lambda: zeroed(np.s_[:4, :3]),
    "a zero row in a block": lambda: zeroed(np.s_[5, :3]),
    "a zero column in a block": lambda: zeroed(np.s_[:4, 6]),
}


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("case", TABLES)
def test_odd_tables_follow_the_definition(case, thin, name, method):
    table = TABLES[case]()
    res = method(like(table, sparse.csr_array(table.counts)) if thin else table, ncp=None)
    plain = by_definition(name, table)
    close(res.eig["eigenvalue"], plain.eigenvalues)
    close_axes(res.row.coord, plain.rows)
    all_finite(res)
    for seen in (res.partial_rows, res.partial("cols", "weight")):
        for aid in ("coord", "cos2", "similarity", "cloud_cos2", "correlation", "within_contrib"):
            assert np.isfinite(getattr(seen, aid).to_numpy()).all()
    assert "nan" not in res.summary(None).lower()


def test_a_row_that_is_empty_in_a_block_is_at_the_origin_in_ibca_alone():
    table = TABLES["a zero row in a block"]()
    close(ctdp.ibca(table).partial_rows.coord.loc[("C1", "R2", 5)], 0)
    assert ctdp.ica(table).partial_rows.coord.loc[("C1", "R2", 5)].abs().max() > 0.01


def test_an_empty_block_has_no_analysis_of_its_own():
    blocks = ctdp.separate_ca(TABLES["a zero block"]())
    assert list(blocks.empty) == [("R1", "C1")]
    assert len(blocks) == 3


def test_unused_categories_leave_no_trace():
    kinds = pd.CategoricalDtype(["z", "b", "unused", "a"])
    records = pd.DataFrame({"x": pd.Series(list("abzab"), dtype=kinds), "y": list("uvvvu")})
    assert list(ctdp.ca(ctdp.Table.from_long(records, "x", "y")).row.coord.index) == list("zba")


def test_two_rows_give_one_axis(brands):
    res = ctdp.ca(brands.sel(company=["Nokia", "Oracle"]), ncp=5)
    assert res.ncp == 1
    close(res.col.cos2, 1)
    assert len(res.plot().texts) == 10


@pytest.mark.parametrize("solver", ["svd", "gram", "lanczos"])
@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
def test_a_table_that_equals_its_model_has_no_axes(name, method, solver, wrap):
    table = like(random_table(3), random_table(3).counts + 20)
    with ctdp.set_options(solver=solver):
        res = method(like(table, wrap(model_of(name, table))))
    assert (res.ncp, res.total_inertia, len(res.eig)) == (0, 0, 0)
    assert "equals its model" in res.summary()
    assert res.row.coord.shape == (table.shape[0], 0)
    assert res.partial_rows.similarity.empty
    all_finite(res)
    with pytest.raises(ctdp.InputError, match="has no axes"):
        res.plot()


def test_one_row_or_bands_of_one_everywhere():
    assert ctdp.ca([[1, 2, 3]]).ncp == 0
    assert ctdp.ibca(ctdp.Table(random_table(0, (4, 5)).counts, list("abcd"))).ncp == 0


def test_a_wholly_supplementary_band_is_centred_on_itself(schools):
    res = ctdp.ibca(schools, row_sup="P2")
    weights = schools.sel(group="P2").counts.sum(axis=1)
    close(weights @ res.row_sup.coord, 0)


def test_every_result_shows_itself(result):
    title = result._header()[0]
    assert result.summary().startswith(title)
    assert repr(result).startswith(title)
    assert "<table" in result._repr_html_()
    all_finite(result)


def test_labels_are_escaped_in_a_notebook():
    frame = pd.DataFrame([[1, 2], [3, 1]], ["<script>", "b"])
    for shown in (ctdp.ca(frame), ctdp.Table(frame)):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
