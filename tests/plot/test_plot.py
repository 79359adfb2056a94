import copy
import gc
import weakref
from itertools import combinations

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import pyctdp as ctdp
from pyctdp.plot.files import figure_of
from validation import workloads

from ..helpers import close


def check_labels(ax, count):
    """All are drawn, inside the frame, and clear of each other and of the legend."""
    ax.figure.canvas.draw()
    assert [text.get_visible() for text in ax.texts] == [True] * count
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(ax.bbox.contains(*box.p0) and ax.bbox.contains(*box.p1) for box in boxes)
    boxes += [ax.get_legend().get_window_extent()] if ax.get_legend() else []
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def places(ax):
    return {text.get_text(): text.xy for text in ax.texts}


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ica, ctdp.ibca, ctdp.tca])
@pytest.mark.parametrize("data", ["schools", "brands"])
def test_labels_neither_overlap_nor_leave_the_frame(request, data, method):
    table = request.getfixturevalue(data)
    check_labels(method(table).plot(), sum(table.shape))


def test_labels_follow_a_later_change_of_size_or_layout(schools):
    figure, panels = plt.subplots(1, 2, figsize=(16, 7))
    for method, ax in zip((ctdp.ca, ctdp.ibca), panels, strict=True):
        assert method(schools).plot(ax=ax) is ax
    figure.canvas.draw()
    figure.set(size_inches=(12, 5.5), dpi=150)
    figure.tight_layout()
    for ax in panels:
        check_labels(ax, 41)


def test_every_figure_takes_axes_and_leaves_the_settings_alone(result):
    before = copy.deepcopy(dict(matplotlib.rcParams))
    banded = getattr(result, "table", None) is not None and result.table._stacked.col_labels.banded
    for kind in result._plots:
        unfit = kind in ("partial", "bands") and not banded
        unfit |= kind == "seriated" and not result._fit.geometry.centred
        unfit |= kind in ("mosaic", "profiles") and (
            result.table._stacked.signed
            or result.table.shape[0] > (60 if kind == "mosaic" else 100)
        )
        unfit |= kind == "circle" and not {"correlations", "quanti_sup_coord"} & {*result.tables()}
        unfit |= kind == "effects" and not hasattr(getattr(result, "analysis", result), "effects")
        if unfit:
            with pytest.raises(ctdp.InputError):
                result.plot(kind)
            continue
        figure, ax = plt.subplots(1, 3 if "grid" in result._plots else 1)
        assert result.plot(kind, ax=ax) is ax
        figure.canvas.draw()
        assert np.ravel(ax)[0].has_data()
        assert plt.get_fignums() == [figure.number]
        plt.close(figure)
    assert dict(matplotlib.rcParams) == before


def test_a_map_has_equal_scales_inertias_and_the_right_places(schools):
    res = ctdp.ibca(schools, row_sup="Chocó")
    ax = res.plot(axes=(3, 1), flip=1)
    ax.figure.canvas.draw()
    unit = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    close(unit[0], unit[1], 0.006)  # matplotlib lets the scales differ by half a percent.
    assert ax.get_ylabel() == "Dim 1: 0.13 (70.0% of the inertia within blocks)"
    coord = res.row.coord.loc[("P5", "Bogotá")]
    close(places(ax)["Bogotá"], [coord["Dim 3"], -coord["Dim 1"]])
    styles = {text.get_text(): (text.get_color(), text.get_style()) for text in ax.texts}
    assert styles["Bogotá"] == styles["Valle"] != styles["Huila"]
    assert styles["Chocó"] == (styles["Arauca"][0], "italic")


def test_selection(schools):
    res = ctdp.ibca(schools)
    weight = res.row.contrib.iloc[:, :2] @ res.eig["eigenvalue"][:2]
    assert set(places(res.plot(show="rows", top=4))) == set(
        weight.nlargest(4).index.get_level_values(1)
    )
    good = res.row.cos2.iloc[:, :2].sum(axis=1) >= 0.8
    assert set(places(res.plot(show="rows", min_cos2=0.8))) == set(
        good[good].index.get_level_values(1)
    )
    assert len(res.plot(bands=["P5", "morning"]).texts) == 7 + 4
    assert list(places(res.plot(labels=["Huila"]))) == ["Huila"]
    assert not res.plot(labels=False).texts


def test_colour_by_aid_and_by_class(brands):
    res = ctdp.ca(brands)
    shaded = next(c for c in res.plot(color="cos2").collections if c.get_array() is not None)
    close(shaded.get_array(), res.row.cos2.iloc[:, :2].sum(axis=1))
    classes = pd.Series(["named"] * 3 + ["other"] * 9, brands.rows)[::-1]
    colors = {text.get_text(): to_hex(text.get_color()) for text in res.plot(color=classes).texts}
    assert colors["Nokia"] == colors["Fedex"] != colors["A"]


def test_trajectories_centroids_and_partial_points(schools):
    res = ctdp.ca(schools)
    ax = res.plot(show="cols", trajectories="cols", centroids=True)
    paths = next(c for c in ax.collections if len(getattr(c, "get_segments", list)()) == 3)
    close(paths.get_segments()[1], res.col.coord.loc["morning"].iloc[:, :2])
    close(places(ax)["morning"], res.col_bands.coord.loc["morning"].iloc[:2])
    ax = res.plot("partial", points="Huila")
    ends = [c.get_segments()[0][1] for c in ax.collections if getattr(c, "get_segments", list)()]
    close(ends, res.partial_rows.coord.xs("Huila", level="department").iloc[:, :2])


def test_ellipses_follow_a_flip(brands):
    boot = ctdp.bootstrap(ctdp.ca(brands), 30)
    drawn = boot.plot(show="rows", labels=["C"], flip=2).patches
    x, y, major, minor, angle = boot.ellipses().loc["C"]
    close(
        [[*e.center, e.width, e.height, e.angle] for e in drawn],
        [[x, -y, 2 * major, 2 * minor, -angle]],
    )


def test_a_large_cloud_has_labels_for_its_leading_and_outlying_points_only():
    ax = ctdp.ica(ctdp.Table(*workloads.tall())).plot()
    assert 64 + 20 <= len(ax.texts) <= 64 + 20 + 24
    assert max(len(c.get_offsets()) for c in ax.collections if c.get_rasterized()) == 200_000


def test_every_class_of_a_large_cloud_leaves_ink():
    res = ctdp.ca(np.random.default_rng(0).poisson(9, (20_000, 5)))
    ax = res.plot(show="rows", color=np.arange(20_000) % 7, labels=False, legend=False)
    clouds = [cloud for cloud in ax.collections if cloud.get_rasterized()]

    def pixels(shown):
        for cloud in clouds:
            cloud.set_visible(cloud is shown)
        ax.figure.canvas.draw()
        return np.array(ax.figure.canvas.buffer_rgba())

    blank = pixels(None)
    inked = [(pixels(cloud) != blank).any(axis=2).sum() for cloud in clouds]
    assert len(inked) == 7
    assert min(inked) > 0.8 * max(inked) > 0


def test_a_figure_that_is_done_with_is_freed(brands):
    res = ctdp.ca(brands)
    figures = [weakref.ref(res.plot().figure), weakref.ref(figure_of(res))]
    plt.close("all")
    gc.collect()
    assert [figure() for figure in figures] == [None, None]


def test_labels_are_never_formulas():
    frame = pd.DataFrame(np.eye(4) + np.arange(1, 5), ["$\\nope{$", "_b", "c", "d"])
    res = ctdp.ibca(ctdp.Table(frame, ["$\\x$", "$\\x$", "_y", "_y"], list("uuvv")))
    for kind in res._plots:
        res.plot(
            kind, **{"data": frame.set_axis(frame.index, axis=1)} if kind == "circle" else {}
        ).figure.canvas.draw()
    assert {"$\\x$", "_y"} <= {text.get_text() for text in res.plot().get_legend().get_texts()}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"axes": (1, 9)}, "has 5 axes"),
        ({"axes": (2, 2)}, "two axis numbers"),
        ({"bands": "P9"}, "no band on this map"),
        ({"labels": ["Hula"]}, "Did you mean 'Huila'"),
        ({"color": "region"}, "Use one of"),
        ({"color": ["a", "b"]}, "2 rows of color"),
        ({"kind": "pie"}, "Use one of 'map'"),
    ],
)
def test_bad_options_leave_no_figure(schools, options, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.ibca(schools).plot(**options)
    assert not plt.get_fignums()


def test_labels_that_the_user_removes_or_hides_stay_gone(brands):
    ax = ctdp.ca(brands).plot()
    ax.figure.canvas.draw()
    first, second, *rest = ax.texts
    first.remove()
    second.set_visible(False)
    ax.set_xlim(-1, 1)
    ax.figure.canvas.draw()
    assert not second.get_visible()
    assert any(text.get_visible() for text in rest)
