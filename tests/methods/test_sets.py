"""Simultaneous Analysis, MFACT, STATIS and balancing."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

import pyctdp as ctdp

from ..helpers import all_finite, close, close_axes, like, random_table, same_analysis

SETS = [ctdp.sa, ctdp.mfact, ctdp.statis]


@pytest.fixture
def tables():
    """Three tables on the same rows, with unlike row margins."""
    rng = np.random.default_rng(0)
    return {
        name: pd.DataFrame(1 + rng.poisson(rng.gamma(2, 9, (9, 1)), (9, width)), list("abcdefghi"))
        for name, width in (("x", 3), ("y", 4), ("z", 5))
    }


def own_distances(frame):
    """The chi-square distances between a table's rows."""
    profiles = frame.div(frame.sum(axis=1), axis=0)
    return pdist(profiles / np.sqrt(frame.sum() / frame.to_numpy().sum()))


def test_sa_restores_each_tables_column_distances_and_intra_band_ca_does_not(tables):
    joint, intra = ctdp.sa(tables, ncp=None), ctdp.intra_ca(tables, ncp=None)
    for name, frame in tables.items():
        own = own_distances(frame.T)
        close(pdist(joint.col.coord.loc[name]), own * np.sqrt(joint.band_weights[name]))
        assert np.ptp(pdist(intra.col.coord.loc[name]) / own) > 0.05


def test_partial_rows_keep_their_distances_only_at_full_rank(tables):
    """The tables have 2 + 3 + 4 axes of their own, and nine rows leave room for nine."""
    for rows, holds in ((9, True), (5, False)):
        own = {name: frame.iloc[:rows] for name, frame in tables.items()}
        res = ctdp.sa(own, weighting=None, ncp=None)
        assert (res.ncp == 9) == holds
        for name, frame in own.items():
            drawn, true = pdist(res.partial_rows.coord.loc[name]), own_distances(frame)
            assert np.allclose(drawn, true, rtol=1e-9) == holds
            assert (drawn <= true * (1 + 1e-9)).all()


def test_sa_inertias_and_reconstruction(tables):
    res = ctdp.sa(tables, ncp=None)
    for name, frame in tables.items():
        alone = ctdp.ca(frame)
        close(res.band_weights[name], 1 / alone.eig.iloc[0, 0])
        close(res.group.own_eigenvalues[name], alone.eig["eigenvalue"] / alone.eig.iloc[0, 0])
        close(res.own_mass.loc[name], alone.row.mass)
    close(res.coinertia.sum(axis=1), res.eig["eigenvalue"])
    close(res.group.coord.sum(), res.eig["eigenvalue"])
    close(res.partial_contrib.sum(), 100)
    close(res.partial_contrib.groupby(level=1).sum(), res.row.contrib)
    close(res.reconstruct(), np.hstack(list(tables.values())))
    close(ctdp.sa(tables, "inertia").total_inertia, 3)


def test_specific_and_common_inertia_make_each_compromise(tables):
    res = ctdp.sa(tables, ncp=3)
    close(res.specific_inertia, (res.partial_rows.coord**2).mul(res.own_mass, axis=0))
    whole = (res.specific_inertia + res.common_inertia).groupby(level=1).sum()
    close(whole, (res.row.coord**2).mul(res.row.mass, axis=0))
    close(res.compromise_contrib.groupby(level=1).sum(), 100)


def test_the_tables_own_axes_are_related_as_their_separate_analyses_are(tables):
    """In SA a table's own axes are those of its CA, as unit vectors under its own masses."""
    own = [ctdp.ca(frame, ncp=2).row for frame in tables.values()]
    units = np.hstack([points.standard.mul(np.sqrt(points.mass), axis=0) for points in own])
    close(ctdp.sa(tables, ncp=2).group.between_own_axes, units.T @ units)


def test_given_weights(tables):
    found = ctdp.sa(tables)
    same_analysis(ctdp.sa(tables, found.band_weights.to_dict()), found)
    same_analysis(ctdp.sa(tables, [1, 1, 1]), ctdp.sa(tables, None))
    for bad in ([1, 2], [1, 0, 1], {"x": 1, "y": 1, "w": 1}):
        with pytest.raises(ctdp.InputError, match="one positive number for each"):
            ctdp.sa(tables, bad)


@pytest.mark.parametrize("method", SETS)
def test_alignment_sparse_input_and_shared_columns(tables, method):
    res = method(tables, ncp=6)
    same_analysis(method({**tables, "y": tables["y"].iloc[::-1]}, ncp=6), res)
    flipped = method({name: frame.T for name, frame in tables.items()}, shared="cols", ncp=6)
    close_axes(flipped.col.coord, res.row.coord)
    close(flipped.group.RV, res.group.RV)
    close(res.project(res.table).coord, res.row.coord)
    close(res.project(cols=res.table).coord, res.col.coord)
    for solver in ("gram", "lanczos"):
        with ctdp.set_options(solver=solver):
            thin = method(like(res.table, sparse.csr_array(res.table.counts)), ncp=6)
            same_analysis(thin, res)
            close(thin.group.Lg, res.group.Lg)


@pytest.mark.parametrize("method", SETS)
def test_an_absent_row_is_an_empty_one_and_lies_at_the_origin(tables, method):
    with pytest.warns(ctdp.DataWarning, match="'y' lacks the row 'c'"):
        res = method({**tables, "y": tables["y"].drop("c")})
    tables["y"].loc["c"] = 0
    same_analysis(res, method(tables))
    close(res.partial_rows.coord.loc[("y", "c")], 0)
    all_finite(res)


@pytest.mark.parametrize("method", [*SETS, lambda t: ctdp.ibca(t, balance="col_bands")])
def test_a_band_with_no_inertia_is_named(tables, method):
    flat = pd.DataFrame(np.outer(np.arange(1, 10), [1, 2, 4]), tables["x"].index)
    with pytest.warns(ctdp.DataWarning, match="'flat', 'one' has no inertia"):
        res = method({**tables, "flat": flat, "one": tables["x"].iloc[:, :1]})
    all_finite(res)
    close(res.col_bands.contrib.loc[["flat", "one"]], 0)


@pytest.mark.parametrize("method", SETS[:2])
def test_a_supplementary_copy_of_a_band_lands_on_it(tables, method):
    res = method({**tables, "again": tables["y"]}, col_sup="again")
    close(res.group_sup.coord.loc["again"], res.group.coord.loc["y"])
    close(res.group_sup.RV.loc["again"], res.group.RV.loc["y"].iloc[:3])
    close(res.col_sup.coord, res.col.coord.loc["y"])


def test_tables_that_share_no_label_are_refused(tables):
    with pytest.raises(ctdp.InputError, match="'y' shares no row label"):
        ctdp.sa({**tables, "y": tables["y"].reset_index(drop=True)})


@pytest.mark.parametrize("method", [ctdp.ica, ctdp.ibca])
def test_balancing_gives_every_band_one_first_eigenvalue(method):
    table = random_table(0, (18, 15))
    for balance in ("row_bands", "col_bands", "both"):
        res = method(table, balance=balance)
        for bands in ("row_bands", "col_bands") if balance == "both" else (balance,):
            firsts = res.mfa(bands).own_eigenvalues.xs("Dim 1", level=1)
            # The rounds stop at a squared change of 1e-15, so at a change of some 3e-8.
            close(firsts, 1, 1e-5 if balance == "both" else 1e-9)
        close([res.row.mass.sum(), res.col.mass.sum()], 1)
    with pytest.raises(ctdp.InputError, match="not balanced"):
        method(table).mfa()


def test_balancing_that_does_not_converge_is_refused(schools):
    dudi = ctdp.compat.dudi_coa(schools)
    with pytest.raises(ctdp.ConvergenceError, match="Balancing"):
        ctdp.compat.witwit_model(dudi, [7, 8, 7, 7], [4, 4, 4], weight="mfa", iter=2)
