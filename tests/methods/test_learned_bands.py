"""Bands that are found in the data."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close


def planted(seed, k_rows, k_cols, shape=(120, 80)):
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(k_rows, size=shape[0]), rng.integers(k_cols, size=shape[1])
    levels = 1 + 3 * (np.arange(k_rows)[:, None] % k_cols == np.arange(k_cols))
    levels[k_cols:] = 5 - levels[k_cols:]
    sizes = np.outer(rng.uniform(0.5, 2, shape[0]), rng.uniform(0.5, 2, shape[1]))
    return rng.poisson(sizes * levels[np.ix_(rows, cols)]), rows, cols


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ks", [(2, 2), (3, 3), (4, 3), (5, 4)])
def test_planted_blocks_and_their_number_are_found(seed, ks):
    counts, rows, cols = planted(seed, *ks)
    found = ctdp.cocluster(sparse.csr_array(counts))
    assert found.suggested == found.blocks.shape == ks
    for truth, classes, k in zip(
        (rows, cols), (found.row_classes, found.col_classes), ks, strict=True
    ):
        assert np.count_nonzero(pd.crosstab(truth, classes.to_numpy())) == k
    close(found.inertia, ctdp.decompose(found.table).inertia["between_between"])
    close(
        found.blocks,
        found.table.margin("row_class", "col_class").sortby(["row_class", "col_class"]),
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_best_of_all_partitions_is_reached(seed):
    counts = np.random.default_rng(seed).poisson(5, (6, 5)) + 1
    splits = [
        [
            np.array([own, 1 - np.array(own)])
            for own in product((0, 1), repeat=n)
            if 0 < sum(own) < n and own[0]
        ]
        for n in counts.shape
    ]
    best = max(
        ctdp.chi2_test(down @ counts @ across.T).statistic for down, across in product(*splits)
    )
    close(ctdp.cocluster(counts, 2, 2, restarts=60).inertia * counts.sum(), best)


@pytest.mark.parametrize("how", ["cocluster", "cluster"])
def test_found_bands_are_not_tested(how, tmp_path):
    noise = np.random.default_rng(0).poisson(9, (30, 12))
    table = (
        ctdp.cocluster(noise, 3, 3).table
        if how == "cocluster"
        else ctdp.cluster(ctdp.ca(noise), 3).as_bands()
    )
    table.to_netcdf(tmp_path / "t.nc")
    for own in (table, table.T.T, table.drop(table.rows[0]), ctdp.load(tmp_path / "t.nc")):
        with pytest.raises(ctdp.InputError, match="biased"):
            ctdp.parts_test(own)
    for method in (ctdp.between_ca, ctdp.ibca):
        with pytest.raises(ctdp.InputError, match="biased"):
            ctdp.axes_test(method(table))
    assert "Chi-square" not in ctdp.between_ca(table).summary()
    assert "p_value" not in ctdp.between_ca(table).spectrum
    assert ctdp.axes_test(ctdp.ca(table), 19).significant() == 0
    assert (
        ctdp.parts_test(ctdp.Table(table, list("ab") * 15, list("uv") * 6), 19)
        .p_values.notna()
        .all()
    )


def test_a_table_whose_bands_were_replaced_is_drawn(schools):
    ax = ctdp.ibca(ctdp.cocluster(schools, 3, 2).table).plot()
    assert "morning: high" in [text.get_text() for text in ax.texts]
