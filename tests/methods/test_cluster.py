"""Clustering, and the description of classes and axes."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.cluster import hierarchy

import pyctdp as ctdp

from ..helpers import close, random_table, survey


def planted(rows, seed=0):
    """Rows drawn from four profiles."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(4, size=rows)
    return rng.poisson(2000 * rng.dirichlet(np.full(12, 3.0), 4)[truth]), truth


def test_weighted_ward_is_plain_ward_on_repeated_points():
    rng = np.random.default_rng(0)
    times = rng.integers(1, 5, 15)
    res = ctdp.ca(rng.dirichlet(np.ones(6), 15) * times[:, None])
    heights = hierarchy.ward(np.repeat(res.row.coord.to_numpy(), times, axis=0))[-14:, 2]
    found = ctdp.cluster(res, 3)
    close(found.indices, heights**2 / 2 / times.sum())
    assert hierarchy.is_valid_linkage(found.linkage)


@pytest.mark.parametrize("side", ["rows", "cols"])
def test_inertias_add_up_and_consolidation_lowers_them(side):
    res = ctdp.ibca(random_table(0, (80, 40)))
    found = ctdp.cluster(res, 5, side=side)
    for stage in (found.before.classes, found.classes):
        close(
            stage["inertia"].sum() + stage["weight"] @ stage["dist2"],
            res.eig["eigenvalue"][:5].sum(),
        )
    close(found.before.classes["inertia"].sum(), found.indices.iloc[:-4].sum())
    assert found.classes["inertia"].sum() <= found.before.classes["inertia"].sum()
    coord = (res.row if side == "rows" else res.col).coord
    gaps = np.linalg.norm(coord.to_numpy()[:, None] - found.centres.to_numpy(), axis=2)
    assert (gaps.argmin(axis=1) + 1 == found.labels).all()
    close(
        found.typical(1)["distance"],
        pd.Series(gaps.min(axis=1)).groupby(found.labels.to_numpy()).min(),
    )


@pytest.mark.parametrize("rows", [60, 12_000])
def test_planted_classes_and_their_number_are_found(rows):
    counts, truth = planted(rows)
    found = ctdp.cluster(ctdp.ca(counts))
    assert found.k == found.suggested_k == 4
    assert pd.crosstab(truth, found.labels.to_numpy()).max(axis=1).sum() >= 0.995 * rows
    assert len(found.linkage) < min(rows, 1000)
    assert found.equals(ctdp.cluster(ctdp.ca(counts)))


def test_classes_serve_as_bands(schools):
    found = ctdp.cluster(ctdp.ca(schools, ncp=None), 4, ncp=20)
    banded = found.as_bands()
    assert banded.col_bands.equals(schools.col_bands)
    close(ctdp.intra_ca(banded, "row_bands").total_inertia, found.classes["inertia"].sum())


def test_any_analysis_can_be_clustered(results):
    for name in ("tca", "sa", "mca", "burt", "ternary_ca"):
        found, res = ctdp.cluster(results[name], 2), results[name]
        points = getattr(res, "ind", res.row)
        assert found.labels.index.equals(points.coord.index)
    with pytest.raises(ctdp.InputError, match="k=13 is more than the 12 distinct"):
        ctdp.cluster(results["ca"], 13)


def test_test_values_are_hypergeometric_quantiles():
    counts = np.array([[30, 10], [20, 40]])
    found = ctdp.describe_classes(["a", "b"], frequencies=counts).frequencies
    close(
        found.loc[("a", 0), "test_value"], stats.norm.isf(stats.hypergeom.sf(29, 100, 50, 40) / 2)
    )


def test_test_values_stay_finite_in_the_far_tails():
    found = ctdp.describe_classes(["a", "b"], frequencies=20_000 * np.eye(2)).frequencies
    log_p = -math.log(math.comb(40_000, 20_000))
    close(found.loc[("a", 0), "test_value"], -special.ndtri_exp(log_p - math.log(2)))
    assert found.loc[("a", 1), "test_value"] < -200


def test_quantitative_descriptions():
    rng = np.random.default_rng(0)
    classes, x = np.repeat([1, 2, 3], 20), rng.normal(size=60) + np.repeat([0, 0, 1], 20)
    found = ctdp.describe_classes(classes, pd.DataFrame({"x": x, "same": 1.0}))
    close(found.variables.loc["x", "p_value"], stats.f_oneway(*x.reshape(3, 20)).pvalue)
    close(found.quantitative.xs("same", level=1)["test_value"], 0)


def test_axes_are_described_under_labels_not_positions():
    frame = survey().rename_axis("id")
    res = ctdp.mca(frame)
    extra = frame.assign(own=res.ind.coord["Dim 2"]).sample(frac=1, random_state=0)
    found = ctdp.describe_axes(res, extra)
    close(found.quantitative["correlation"], [0, 1, 0, 0, 0])
    close(found.variables["eta2"].unstack(0), res.eta2)
    close(found.categories["test_value"].unstack(0), res.v_test)
    with pytest.raises(ctdp.LabelError, match="no row of data for"):
        ctdp.describe_axes(res, extra.iloc[1:])


@pytest.mark.parametrize("method", ["indicator", "burt"])
def test_classes_of_respondents_are_described_by_their_answers(method):
    frame = survey()
    found = ctdp.cluster(ctdp.mca(frame, method), 3)
    assert found.labels.equals(ctdp.cluster(ctdp.mca(frame), 3).labels)
    assert found.describe().categories.equals(ctdp.describe_classes(found, frame).categories)
    assert len(found.plot().collections) > 3


def test_rounding_does_not_choose_among_tied_merges():
    res = ctdp.mca(survey(size=120))
    with ctdp.set_options(solver="gram"):
        again = ctdp.mca(survey(size=120))
    close(ctdp.cluster(res, 3).indices, ctdp.cluster(again, 3).indices)


def test_a_coclustering_suggests_each_sides_own_number_of_classes():
    means = np.kron([[90, 10], [60, 40], [10, 90]], np.ones((6, 5)))
    counts = np.random.default_rng(0).poisson(means)
    suggested = [ctdp.cluster(ctdp.ca(counts), side=side).k for side in ("rows", "cols")]
    found = ctdp.cocluster(counts)
    assert list(found.suggested) == suggested
    assert "({} x {} suggested)".format(*suggested) in found.summary()
