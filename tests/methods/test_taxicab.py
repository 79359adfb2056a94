import itertools

import numpy as np
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import METHODS, close, close_axes, like, model_of, random_table


def best_by_enumeration(matrix):
    signs = np.array(list(itertools.product([1, -1], repeat=matrix.shape[1])))
    return np.abs(matrix @ signs.T).sum(axis=0).max()


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_search_is_plain_enumeration(seed):
    shape = [(14, 9), (7, 15), (30, 13), (2, 6)][seed % 4]
    table = random_table(seed, shape, mean=[6, 0.4, 2][seed % 3])
    res = ctdp.tca(table, ncp=4, search="exact", restarts=1)
    left = (table.counts - model_of("ca", table)) / table.total
    assert res.proven.all()
    for axis, dispersion in res.dispersion.items():
        close(dispersion, best_by_enumeration(left if shape[0] > shape[1] else left.T))
        left = left - np.outer(res.row.tcov[axis], res.col.tcov[axis]) / dispersion


def test_identities_on_every_model(name):
    table = random_table(1, (12, 9))
    res = ctdp.tca(table, name, ncp=None)
    close(res.model, model_of(name, table))
    close(res.reconstruct(), table.counts)
    for points in (res.row, res.col):
        close(points.tcov.abs().sum(), res.dispersion)
        close(points.contrib.clip(lower=0).sum(), 50)
    close(res.project(table).coord, res.row.coord)
    close(res.project(cols=table).coord, res.col.coord)
    quality = ctdp.qsr(res)
    close(quality["dispersion"], res.dispersion)
    close(quality["overall"].iloc[-1], 1)  # Lemma 8 b.
    euclidean = ctdp.qsr(METHODS[name](table))
    assert euclidean["dispersion"].iloc[0] <= res.dispersion.iloc[0] * (1 + 1e-12)  # Lemma 10.
    close(euclidean.filter(like="sRCQ") @ [1, 1, -1, -1], 1)


def test_supplementary_points(brands):
    res = ctdp.tca(brands, row_sup="C", col_sup="leader")
    alone = ctdp.tca(brands.drop("C", "leader"))
    close(res.row.coord, alone.row.coord)
    close(res.row_sup.coord, alone.project(brands.drop(cols="leader").sel(company="C")).coord)


def test_merging_proportional_rows_changes_no_coordinate(brands):
    frame = brands.to_frame()
    frame.loc["Nokia twice"] = 2 * frame.loc["Nokia"]
    merged, apart = ctdp.tca(frame, merge="both"), ctdp.tca(frame)
    assert merged.table.shape == brands.shape
    close(merged.row.coord.loc["Nokia + Nokia twice"], apart.row.coord.loc["Nokia"])
    close(merged.col.coord, apart.col.coord)


def test_ties_and_zero_scores_follow_the_rule():
    """Three splits of the columns are equally good, and (+, +, -, -) comes first."""
    for search in ("exact", "ascent"):
        res = ctdp.tca(1 + 4 * np.eye(4), ncp=1, search=search)
        assert np.sign(res.col.coord["Dim 1"]).tolist() == [1, 1, -1, -1]
    res = ctdp.tca([[4, 1], [2, 2], [1, 4]])
    assert res._fit.axes.signs[0][:, 0].tolist() == [1, -1, -1]


def test_the_ascent_is_seeded_unproven_and_keeps_a_sparse_table_sparse():
    table = random_table(0, (900, 400), mean=0.02)
    with ctdp.set_options(max_bytes=table.counts.nbytes // 2):
        thin = ctdp.tca(like(table, sparse.csr_array(table.counts)), ncp=2, restarts=3)
    assert not thin.proven.any()
    assert "not proven optimal: Dim 1, Dim 2" in thin.summary()
    close(thin.row.coord, ctdp.tca(table, ncp=2, restarts=3).row.coord)


def test_a_search_of_hours_is_refused_with_its_cost():
    with pytest.raises(ctdp.TooLargeError, match=r"2\^49 sign vectors.*(hours|years).*'ascent'"):
        ctdp.tca(random_table(0, (60, 50)), search="exact")


def test_interbattery_is_the_svd_of_the_covariances(brands):
    shares = brands.counts / brands.total
    u, s, _ = np.linalg.svd(shares - np.outer(shares.sum(axis=1), shares.sum(axis=0)))
    close_axes(ctdp.interbattery(brands).row.coord, u[:, :5] * s[:5])


def test_near_diagonal_blocks_are_pointed_out(brands):
    counts = np.kron(np.eye(2), [[9, 5], [4, 8]]) + 0.1
    assert "two diagonal blocks" in ctdp.ca(counts).summary()
    assert "two diagonal blocks" not in ctdp.ca(brands).summary()


def test_qsr_refuses_axes_that_are_not_centred(schools):
    with pytest.raises(ctdp.InputError, match="without balancing"):
        ctdp.qsr(ctdp.sa(schools))
