"""Log-linear models, interactions, three-way CA and the RC model."""

import numpy as np
import pytest
import xarray as xr

import pyctdp as ctdp

from ..helpers import close, close_axes, same_analysis


@pytest.fixture
def cube():
    rng = np.random.default_rng(0)
    counts = 1 + rng.poisson(rng.gamma(4, 4, (3, 4, 2, 5)))
    return xr.DataArray(
        counts, [(name, range(size)) for name, size in zip("ijkl", counts.shape, strict=True)]
    )


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("[ABC][ACD]", ctdp.ibca),
        ("[ABC][CD]", ctdp.intra_ca),
        ("[AB][ACD]", lambda table, **sup: ctdp.intra_ca(table, "row_bands", **sup)),
        ("[AB][CD]", ctdp.ca),
    ],
)
def test_log_linear_models_give_the_papers_analyses(schools, cube, model, method):
    same_analysis(ctdp.model_ca(cube, model), method(cube))
    sup = {"row_sup": "Chocó", "col_sup": [("morning", "low")]}
    ours, expected = ctdp.model_ca(schools, model, **sup), method(schools, **sup)
    same_analysis(ours, expected)
    close(ours.row_sup.coord, expected.row_sup.coord)
    close(ours.col_sup.coord, expected.col_sup.coord)


def test_ways_to_write_a_model(schools):
    written = [
        "[AB][CD]",
        "[group department][shift, score]",
        "group*department + shift:score",
        [("department", "group"), ("shift", "score"), "shift"],
    ]
    assert {ctdp.loglinear(schools, model).terms for model in written} == {
        (("group", "department"), ("shift", "score"))
    }
    with pytest.raises(ctdp.InputError, match="'AE', which is not a factor"):
        ctdp.loglinear(schools, "[AE]")


def test_absent_cells_take_no_part(schools):
    fit, test = ctdp.loglinear(schools, "[AB][CD]"), ctdp.chi2_test(schools)
    assert fit.df == test.df == 28 * 11
    close(fit.chi2, test.statistic)
    assert fit.fitted.isnull().equals(schools.cube.isnull())


def test_quasi_independence_fits_the_diagonal_exactly():
    counts = np.outer([1, 2, 3, 4], [2, 1, 3, 1]) + 50 * np.eye(4)
    fit = ctdp.loglinear(counts, "[A][B]", absent=np.eye(4, dtype=bool))
    close(fit.model, counts)
    assert fit.df == 16 - 4 - 7


def test_other_margins_need_the_generalised_analysis(cube):
    with pytest.raises(ctdp.InputError, match="does not keep the table's"):
        ctdp.model_ca(cube, "[AC][BD]")
    res, table = ctdp.model_ca(cube, "[AC][BD]", generalised=True), ctdp.Table(cube)
    left = table.counts - ctdp.loglinear(cube, "[AC][BD]").model.to_numpy()
    close(res.total_inertia, (left**2 / np.outer(table.counts.sum(1), table.counts.sum(0))).sum())
    assert "generalised" in res.title


def test_iterations_that_do_not_converge_are_refused(cube, brands):
    runs = [
        lambda: ctdp.loglinear(cube, "[AB][BC][AC][D]", max_iter=1),
        lambda: ctdp.rc(brands, max_iter=2),
        lambda: ctdp.ca3(cube, factors=list("ijl"), max_iter=1),
    ]
    for run in runs:
        with pytest.raises(ctdp.ConvergenceError, match="max_iter"):
            run()


@pytest.mark.parametrize("factors", ["ijl", "ijkl"])
def test_interactions_add_up_and_the_two_way_ones_are_margins(cube, factors):
    found, table = ctdp.interactions(cube, list(factors)), ctdp.Table(cube)
    kept = table.flatten(factors[0], list(factors[1:]))
    alone = ctdp.loglinear(kept, list(factors))
    close(found.terms["chi2"].sum(), alone.chi2)
    assert found.terms["df"].sum() == alone.df
    close(found.inertia["i x l"], ctdp.ca(table.flatten("i", "l")).total_inertia)
    close(found.terms["percent"].sum(), 100)
    assert len(found.flattenings) == 2 ** (len(factors) - 1) - 1


def test_nested_factors_are_refused(schools):
    with pytest.raises(ctdp.InputError, match=r"crossed factors.*factors="):
        ctdp.interactions(schools)


def test_the_interaction_table_with_independent_column_factors_is_the_three_way_term(cube):
    three = cube.sum("k")
    three = three / three.sum("i") * np.outer([1, 2, 3, 4], [2, 1, 1, 3, 2])
    close(ctdp.interaction_ca(three).total_inertia, ctdp.interactions(three).inertia["i x j x l"])


def test_ternary_analyses_put_margins_at_the_centroids(cube):
    three = cube.sum("k")
    side = ctdp.ternary_ca(three)
    same_analysis(side, ctdp.ca(three))
    close(side.col_sup.coord.loc["j"], side.col_bands.coord)
    summed = ctdp.ternary_ca(three, "margin")
    same_analysis(summed, ctdp.ca(three.sum("j")))
    weights = (three.sum("l") / three.sum(["j", "l"])).T.values
    series = summed.row_sup.coord.loc["j x i"].to_numpy().reshape(4, 3, -1)
    close((series * weights[:, :, None]).sum(axis=0), summed.row.coord)


def test_three_way_ca(cube):
    three = cube.sum("k")
    full, res = ctdp.ca3(three, (3, 4, 5)), ctdp.ca3(three, (2, 2, 2))
    close(full.fit, 1)
    close(full.reconstruct(), three)
    close(res.fit_by_term["residual"].sum(), (1 - res.fit) * res.total_inertia)
    ranks = res.fit_by_ranks(2)
    close(ranks.loc[(2, 2, 2), "percent"], 100 * res.fit)
    assert ranks["percent"].idxmax() == (2, 2, 2)
    rebuilt = sum(
        np.multiply.outer(
            rows.to_numpy() @ cols.to_numpy().T, res.components["l"].iloc[:, n].to_numpy()
        )
        for n, (rows, cols) in enumerate(res.joint_biplot("l", c) for c in (1, 2))
    )
    margins = (
        three.sum(["j", "l"]) * three.sum(["i", "l"]) * three.sum(["i", "j"]) / three.sum() ** 2
    )
    close(margins * (1 + rebuilt), res.reconstruct())


def test_the_rc_model_recovers_an_exact_one():
    rows, cols = np.array([-1.5, -0.2, 0.4, 1.0, 2.0]), np.array([-1.0, 0.1, 0.5, 1.2])
    counts = np.exp(0.8 * np.outer(rows, cols)) * np.outer([9, 5, 7, 3, 4], [2, 3, 4, 1])
    fit = ctdp.rc(counts)
    close(fit.model, counts)
    masses = counts.sum(axis=1) / counts.sum()
    centred = rows - masses @ rows
    close_axes(fit.row.coord, (centred / np.sqrt(masses @ centred**2))[:, None])


@pytest.mark.parametrize("shape", [(5, 4, 3), (3, 6, 2)])
def test_the_three_way_term_and_the_margins_give_the_table_back(shape):
    counts = np.random.default_rng(0).poisson(np.random.default_rng(1).gamma(3, 10, shape))
    res = ctdp.ca3(counts, shape, part="interaction")
    close(res.reconstruct(), counts)
    close([res.fit, (res.core**2).sum()], [1, ctdp.interactions(counts).inertia.iloc[-1]])
    assert res.ranks <= tuple(np.subtract(shape, 1))

    # With one axis of each margin, each margin of the model is what that axis rebuilds.
    small = ctdp.ca3(counts, (1, 1, 1), part="interaction")
    for summed in range(3):
        expected = ctdp.ca(counts.sum(axis=summed)).reconstruct(1)
        close(small.reconstruct(1).to_numpy().sum(axis=summed), expected)
    close(small.fit_by_term["percent_fitted"].iloc[:4], [100, 100, 100, 100 * small.fit])
    close(small.fit_by_ranks(1)["percent"], [100 * small.fit])
    with pytest.raises(ctdp.InputError, match="part='interaction'"):
        ctdp.ca3(counts).reconstruct(1)
