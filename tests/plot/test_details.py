"""What a reader takes from a figure: its limits, ticks, keys and labels."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import pyctdp as ctdp
from pyctdp.plot.legend import _emptiest_corner
from pyctdp.report import views


def test_the_bars_lie_whole_inside_the_frame(brands, schools):
    res = ctdp.ca(brands)
    scree = ctdp.plot.scree(res)
    parts = ctdp.plot.inertia_parts(ctdp.decompose(schools))
    tests = ctdp.plot.null_bands(ctdp.constraints_test(ctdp.cca(brands, {"x": range(12)}), 19))
    for ax in (scree, parts, tests):
        left, right = ax.get_xlim()
        assert left <= min(bar.get_x() for bar in ax.patches)
        assert right >= max(bar.get_x() + bar.get_width() for bar in ax.patches)
    assert parts.get_xlim()[0] == tests.get_xlim()[0] == 0


def test_the_profiles_fill_their_frame(brands):
    ax = ctdp.plot.profile_bars(ctdp.ca(brands))
    bottom, top = ax.get_ylim()
    assert bottom - max(ax.get_yticks()) == pytest.approx(min(ax.get_yticks()) - top)


def test_the_scale_of_squared_cosines_is_from_zero_to_one(brands):
    ax = ctdp.ca(brands).plot(color="cos2")
    assert {one.get_clim() for one in ax.collections if one.get_array() is not None} == {(0, 1)}


def test_the_key_has_the_markers_of_the_shaded_points(brands):
    res = ctdp.ca(brands)
    plain, shaded = (res.plot(color=by).get_legend().legend_handles for by in ("side", "cos2"))
    assert [one.get_marker() for one in shaded] == [one.get_marker() for one in plain]


def test_only_the_key_of_supplementary_points_is_hollow(brands):
    legend = ctdp.ca(brands, row_sup="C").plot().get_legend()
    entries = zip(legend.get_texts(), legend.legend_handles, strict=True)
    hollow = [text.get_text() for text, one in entries if one.get_markerfacecolor() == "none"]
    assert hollow == ["supplementary"]


def test_the_ticks_of_a_mosaic_are_under_the_middle_of_their_tiles():
    ax = ctdp.plot.mosaic(ctdp.chi2_test([[10, 30, 60], [20, 60, 120]]))
    tiles = [path.get_extents() for path in ax.collections[0].get_paths()[:3]]
    assert ax.get_xticks() == pytest.approx([(tile.x0 + tile.x1) / 2 for tile in tiles])


def test_a_light_point_far_out_is_labelled():
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(3000 * rng.uniform(0.5, 1.5, (400, 3))), columns=list("abc"))
    counts = counts.rename(index="site {}".format)
    counts.loc["far"] = [1, 0, 0]
    ax = ctdp.ca(counts).plot(show="rows")
    assert "far" in [text.get_text() for text in ax.texts]


def test_a_number_of_labels_goes_to_the_farthest_points():
    res = ctdp.famd(
        pd.DataFrame(np.random.default_rng(0).normal(size=(30, 5)), columns=list("vwxyz"))
    )
    ax = ctdp.plot.correlation_circle(res, labels=1)
    farthest = (res.correlations.iloc[:, :2] ** 2).sum(axis=1).idxmax()
    assert [text.get_text() for text in ax.texts if text.get_text()] == [farthest]


def test_a_point_may_have_the_size_zero(brands):
    ax = ctdp.ca(brands).plot(show="rows", size=pd.Series(range(12), brands.rows))
    sizes = ax.collections[0].get_sizes()
    assert sizes.argmin() == 0
    assert sizes.argmax() == 11


def test_a_class_has_one_colour_in_the_tree_and_on_the_map(brands):
    found = ctdp.cluster(ctdp.ca(brands), k=3, consolidate=False)
    tree = found.plot("dendrogram")
    in_tree = {to_hex(color) for one in tree.collections for color in one.get_colors()}
    keys = found.plot("map").get_legend().legend_handles
    on_map = [to_hex(key.get_markerfacecolor()) for key in keys]
    sizes = found.labels.value_counts().sort_index()
    assert {color for color, size in zip(on_map, sizes, strict=False) if size > 1} <= in_tree


def test_the_key_goes_to_the_empty_corner():
    corners = {
        "upper right": (1, 1),
        "upper left": (0, 1),
        "lower left": (0, 0),
        "lower right": (1, 0),
    }
    for empty in corners:
        others = [place for name, place in corners.items() if name != empty]
        assert _emptiest_corner(np.array(others, float)) == empty


def test_the_bands_have_the_same_colours_in_the_report_as_on_the_map(schools):
    res = ctdp.ica(schools)
    in_report = views.view(res, "ica", "res")["clouds"][0]["colors"]
    keys = res.plot(show="rows").get_legend().legend_handles
    on_map = [to_hex(key.get_markerfacecolor()) for key in keys[1:]]  # The first is a heading.
    assert list(map(to_hex, in_report)) == on_map


def test_the_rules_between_profiles_follow_the_bands(schools):
    ax = ctdp.plot.profile_bars(ctdp.ca(schools))
    rules = [line.get_ydata()[0] for line in ax.lines]
    assert max(rules) == len(schools.rows) - 0.5


def test_the_classes_of_the_columns_are_named_along_the_top(brands):
    ax = ctdp.cocluster(brands, 3, 2).plot()
    n_names = {(len(outer.get_xticks()), len(outer.get_yticks())) for outer in ax.child_axes}
    assert {(2, 0), (0, 3)} <= n_names


def _noise(shape):
    return np.random.default_rng(0).poisson(20, shape)


@pytest.mark.parametrize("shape", [(60, 5), (5, 60)])
def test_only_the_shorter_side_of_a_long_table_has_regions(shape):
    boot = ctdp.bootstrap(ctdp.ca(_noise(shape)), 10, unit="counts")
    assert len(boot.plot().patches) == 5
    assert len(boot.plot(show="both").patches) == 65


def test_a_heat_map_grows_with_its_table():
    small, tall, wide = (
        ctdp.ca(_noise(shape)).plot("residuals").figure.get_size_inches()
        for shape in [(15, 10), (30, 10), (15, 20)]
    )
    assert tall[1] > small[1] == wide[1]
    assert wide[0] > small[0] == tall[0]


def test_a_map_without_aids_labels_the_points_that_are_named(brands):
    joint = ctdp.coinertia(ctdp.ca(brands), {"x": range(12), "y": [0, 1, 5] * 4})
    assert [text.get_text() for text in joint.plot(labels=["Nokia"]).texts] == ["Nokia"]
    assert len(joint.plot(labels=3).texts) == 3
    with pytest.raises(ctdp.InputError, match="'Nokya'"):
        joint.plot(labels=["Nokya"])


def test_markers_are_about_as_large_as_the_text(brands):
    ax = ctdp.ca(brands).plot()
    clouds = [one for one in ax.collections if isinstance(one, PathCollection)]
    widths = np.sqrt(np.concatenate([one.get_sizes() for one in clouds]))
    assert (
        ax.texts[0].get_fontsize() / 3 < widths.min() <= widths.max() < ax.texts[0].get_fontsize()
    )


def test_the_borders_of_a_coclustering_lie_between_its_classes(brands):
    found = ctdp.cocluster(brands, 3, 2)
    *across, down = found.plot().lines
    sizes = [found.row_classes.value_counts(), found.col_classes.value_counts()]
    rows, cols = (
        size[labels].cumsum()[:-1] - 0.5
        for size, labels in zip(sizes, found.blocks.axes, strict=True)
    )
    assert [line.get_ydata()[0] for line in across] == rows.tolist()
    assert [down.get_xdata()[0]] == cols.tolist()


def test_the_tiles_of_a_mosaic_fill_its_frame(brands):
    ax = ctdp.chi2_test(brands).plot("mosaic")
    assert ax.get_xlim()[1] == pytest.approx(ax.dataLim.x1)
