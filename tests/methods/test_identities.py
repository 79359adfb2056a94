"""What holds for every table, on seeded ones with interleaved bands."""

import numpy as np
import pytest

import pyctdp as ctdp

from ..helpers import (
    METHODS,
    by_definition,
    close,
    close_axes,
    like,
    model_of,
    random_table,
    same_analysis,
)


@pytest.fixture(params=range(5))
def table(request):
    return random_table(request.param)


def test_the_definition(table, name, method):
    res, plain = method(table, ncp=None), by_definition(name, table)
    close(res.eig["eigenvalue"], plain.eigenvalues)
    close_axes(res.row.coord, plain.rows)
    close_axes(res.col.coord, plain.cols)
    close(res.row.dist2, plain.x**2 @ plain.c)
    close(res.model, model_of(name, table))
    close(res.model + res.residuals, table.counts)
    close(res.reconstruct(), table.counts)
    close(res.reconstruct(0), res.model)
    same_analysis(ctdp.model_ca(table, model_of(name, table), ncp=None), res)


def test_transition_formulas(table, name, method):
    res, plain = method(table), by_definition(name, table)
    close(plain.x * plain.c @ res.col.standard.to_numpy(), res.row.coord)
    close(plain.x.T * plain.r @ res.row.standard.to_numpy(), res.col.coord)


def test_aids_add_up(table, method):
    res = method(table, ncp=None)
    for points, bands in ((res.row, res.row_bands), (res.col, res.col_bands)):
        close(points.contrib.sum(), 100)
        close(points.cos2.sum(axis=1), 1)
        close(points.inertia.sum(), res.total_inertia)
        close(bands.contrib, points.contrib.groupby(level=0, sort=False).sum())
        close(bands.cos2.sum(axis=1), 1)
        close(bands.mass @ bands.coord, 0)
    close(res.block_inertia.sum(axis=1), res.row_bands.inertia)
    close(res.block_inertia.sum(), res.col_bands.inertia)
    close(method(table, ncp=1).total_inertia, res.eig["eigenvalue"].sum())


def test_the_sign_rule(table, method):
    res = method(table)
    leaders = res.col.contrib.to_numpy().argmax(axis=0)
    assert (res.col.coord.to_numpy()[leaders, range(res.ncp)] > 0).all()


def test_the_parts_of_the_inertia(table):
    parts = ctdp.decompose(table).inertia
    inertia = {name: method(table).total_inertia for name, method in METHODS.items()}
    close(parts.sum(), inertia["ca"])
    close(parts["within_within"], inertia["ica"])
    close(parts[["within_within", "between_within"]].sum(), inertia["col_bands"])
    close(parts[["within_within", "within_between"]].sum(), inertia["row_bands"])
    close(ctdp.between_ca(table, "both").total_inertia, parts["between_between"])
    for bands in ("row_bands", "col_bands"):
        close(ctdp.between_ca(table, bands).total_inertia + inertia[bands], inertia["ca"])


@pytest.mark.parametrize("dilation", ["bands", "weight"])
@pytest.mark.parametrize("side", ["rows", "cols"])
def test_partial_points_average_to_the_global_one(table, method, side, dilation):
    res = method(table, ncp=3)
    seen = res.partial(side, dilation)
    points, bands = (res.row, res.col_bands) if side == "rows" else (res.col, res.row_bands)
    shares = bands.mass if dilation == "weight" else 0 * bands.mass + 1 / len(bands.mass)
    close(sum(seen.coord.loc[band] * share for band, share in shares.items()), points.coord)
    assert ((seen.similarity > 0) & (seen.similarity <= 1)).all()
    assert (seen.cos2.sum(axis=1) <= 1 + 1e-9).all()
    close(seen.within_contrib.sum(), 100)


def test_distributional_equivalence(table, method):
    frame = table.to_frame()
    band, label = frame.index[0]
    frame.loc[(band, "twin"), :] = 0.3 * frame.iloc[0]
    frame.iloc[0] *= 0.7
    split, whole = method(frame), method(table)
    close(split.eig, whole.eig)
    close(split.col.coord, whole.col.coord)
    close(split.row.coord.iloc[-1], whole.row.coord.loc[(band, label)])


def test_order_and_scale_do_not_matter(table, method):
    res, frame = method(table), table.to_frame()
    shuffled = method(frame.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2))
    close(shuffled.row.coord.loc[table.rows], res.row.coord)
    close(shuffled.col.coord.loc[table.cols], res.col.coord)
    for factor in (1e-12, 0.37, 1e15):
        same_analysis(method(like(table, table.counts * factor)), res)


def test_transposition(table, name, method):
    other = {"row_bands": "col_bands", "col_bands": "row_bands"}.get(name, name)
    res, flipped = method(table), METHODS[other](table.T)
    close(flipped.eig, res.eig)
    close_axes(flipped.col.coord, res.row.coord)
    close_axes(flipped.partial_cols.coord, res.partial_rows.coord)
    close(flipped.block_inertia.T, res.block_inertia)


def test_an_active_point_given_again_lands_on_itself(table, method):
    frame = table.to_frame()
    res = method(table, row_sup=frame.iloc[:4], col_sup=frame.iloc[:, :4])
    for again, points in ((res.row_sup, res.row), (res.col_sup, res.col)):
        close(again.coord, points.coord.iloc[:4])
        close(again.cos2, points.cos2.iloc[:4])
    close(res.project(3 * frame.iloc[:, ::-1]).coord, res.row.coord)
    close(res.project(cols=frame).coord, res.col.coord)
    close(res.project(table).partial, res.partial_rows.coord)


def test_supplementary_points_do_not_shape_the_axes(table, method):
    rows, cols = list(table.rows[:2]), [table.cols[3]]
    res, without = method(table, row_sup=rows, col_sup=cols), method(table.drop(rows, cols))
    same_analysis(res, without)
    close(res.row_sup.coord, without.project(table.to_frame().drop(columns=cols).iloc[:2]).coord)


def test_separate_analyses_agree_with_the_global_axes(schools):
    whole, blocks = ctdp.ibca(schools), ctdp.separate_ca(schools)
    for (group, shift), block in blocks.items():
        counts = schools.block(group, shift).to_frame()
        alone = ctdp.ca(counts.loc[counts.sum(axis=1) > 0, counts.sum() > 0])
        close_axes(block.row.coord, alone.row.coord)
        agreement = sum(
            own.mass @ (own.coord * other.coord.loc[own.coord.index].iloc[:, : block.ncp])
            for own, other in ((block.row, whole.row), (block.col, whole.col))
        )
        assert (agreement >= 0).all()


def test_pearson_residuals_and_biplots(table):
    res, test = ctdp.ca(table, ncp=None), ctdp.chi2_test(table)
    close(test.statistic, res.total_inertia * table.total)
    close(res.pearson_residuals, (table.counts - test.expected) / np.sqrt(test.expected))
    for scaling in ("row_principal", "col_principal"):
        rows, cols = res.biplot(scaling)
        close(rows @ cols.T, by_definition("ca", table).x)
    close(100 * res.biplot("contribution")[1] ** 2, res.col.contrib)
