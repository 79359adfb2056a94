"""Figures and tables in a journal's style: settings, colours, groups, sizes and profiles."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.patches import Ellipse, Polygon
from matplotlib.text import Text
from scipy import stats
from scipy.spatial import ConvexHull

import pyctdp as ctdp

from ..helpers import close, survey

HALVES = ["west"] * 6 + ["east"] * 6


@pytest.fixture
def res(brands):
    return ctdp.ca(brands)


def clouds(ax):
    return [one for one in ax.collections if isinstance(one, PathCollection)]


def colors(ax):
    return [to_hex(one.get_facecolor()[0]) for one in clouds(ax)]


def places(ax):
    return np.vstack([one.get_offsets() for one in clouds(ax)])


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def tick_texts(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


@pytest.mark.parametrize("kind", ["map", "scree", "residuals", "dots", "profiles"])
def test_all_text_follows_the_font_size(schools, kind):
    def sizes():
        figure = ctdp.ica(schools).plot(kind).figure
        return np.unique([text.get_size() for text in figure.findobj(Text) if text.get_text()])

    usual = sizes()
    with mpl.rc_context({"font.size": 15}):
        close(sizes(), 1.5 * usual)


def test_a_style_sheet_is_followed(res):
    with plt.style.context(["grayscale", {"axes.labelsize": 13, "figure.figsize": (5, 4)}]):
        ax = res.plot(color=HALVES)
    assert ax.xaxis.label.get_size() == 13
    assert ax.figure.get_size_inches().tolist() == [5, 4]
    assert all(color[1:3] == color[3:5] == color[5:] for color in colors(ax))


def test_one_column_of_a_journal_keeps_its_width_for_the_map(schools):
    with mpl.rc_context({"figure.figsize": (85 / 25.4, 4)}):
        ax = ctdp.ibca(schools).plot()
    ax.figure.canvas.draw()
    page = ax.figure.bbox
    assert ax.bbox.width > 0.75 * page.width
    for artist in ax.get_legend(), ax.xaxis.label, ax.yaxis.label, ax._left_title:
        box = artist.get_window_extent()
        assert page.contains(*box.min) and page.contains(*box.max)
    assert not ax.get_legend().get_window_extent().overlaps(ax.xaxis.label.get_window_extent())


@pytest.mark.parametrize(
    ("palette", "expected"),
    [
        (["red", "blue"], ["#ff0000", "#0000ff"]),
        ({"west": "lime", "east": "#123456"}, ["#123456", "#00ff00"]),
        ("Set1", ["#e41a1c", "#377eb8"]),
        (mpl.colormaps["gray"], ["#000000", "#d9d9d9"]),
    ],
)
def test_palettes(res, palette, expected):
    classes = pd.Categorical(HALVES, ["east", "west"])
    assert colors(res.plot(show="rows", color=classes, palette=palette)) == expected


def test_a_palette_of_a_scale(res):
    (cloud,) = clouds(res.plot(show="rows", color="cos2", palette=["white", "red"]))
    assert to_hex(cloud.get_cmap()(1.0)) == "#ff0000"


def test_in_black_the_markers_tell_the_groups_apart(schools):
    ax = ctdp.ibca(schools).plot(color="black")
    assert set(colors(ax)) == {"#000000"}
    assert len({one.get_paths()[0].vertices.tobytes() for one in clouds(ax)}) == 4 + 3


def test_the_names_of_colours_are_used(res):
    ax = res.plot(show="rows", color=["green"] * 3 + ["purple"] * 9)
    n_points = dict(zip(colors(ax), (len(one.get_offsets()) for one in clouds(ax)), strict=True))
    assert n_points == {"#008000": 3, "#800080": 9}
    # White would not show, so these are two kinds of wine.
    assert "#ffffff" not in colors(res.plot(color=["red", "white"] * 6))


def test_axis_titles_are_filled_in(res):
    ax = res.plot(axes=(2, 3), axis_titles=("Eje {axis} ({percent:.1f} %)", "{eigenvalue:.4f}"))
    assert ax.get_xlabel() == f"Eje 2 ({res.eig['percent'].iloc[1]:.1f} %)"
    assert ax.get_ylabel() == f"{res.eig['eigenvalue'].iloc[2]:.4f}"


def test_the_legend_has_the_tables_own_words(brands):
    frame = brands.to_frame()
    named = frame.rename_axis(index="Société", columns="qualité")
    assert legend_texts(ctdp.ca(named).plot()) == ["Société", "qualité"]
    unnamed = ctdp.ca(frame.rename_axis(index=None, columns=None))
    assert unnamed.plot().get_legend() is None
    assert legend_texts(unnamed.plot(labels=False)) == ["rows", "columns"]


def test_hulls_spiders_and_ellipses_of_chosen_groups(res):
    west = res.row.coord.iloc[:6, :2].to_numpy()
    masses = res.row.mass.iloc[:6]
    chosen = dict.fromkeys(["hulls", "spiders", "ellipses"], "west")
    ax = res.plot(show="rows", color=HALVES, labels=False, level=0.95, **chosen)

    (hull,) = (one for one in ax.patches if isinstance(one, Polygon))
    close(ConvexHull(hull.get_xy()).volume, ConvexHull(west).volume)
    (legs,) = (
        one for one in ax.collections if isinstance(one, LineCollection) and one.get_segments()
    )
    starts, ends = np.array(legs.get_segments()).swapaxes(0, 1)
    close(ends, west)
    close(starts[0], np.average(west, axis=0, weights=masses))
    (ellipse,) = (one for one in ax.patches if isinstance(one, Ellipse))
    variances = np.linalg.eigvalsh(np.cov(west.T, ddof=0, aweights=masses))
    close([ellipse.height, ellipse.width], 2 * np.sqrt(stats.chi2.ppf(0.95, 2) * variances))


def test_the_hull_of_two_points_is_their_segment(res):
    ax = res.plot(show="rows", color=["pair"] * 2 + ["rest"] * 10, hulls="pair")
    close(np.sort(ax.patches[0].get_xy()[:2, 0]), np.sort(res.row.coord.iloc[:2, 0]))


def test_areas_are_proportional(res):
    rows, cols = (one.get_sizes() for one in clouds(res.plot(size="mass")))
    ratios = np.append(rows / res.row.mass, cols / res.col.mass)
    close(ratios, np.full(20, ratios[0]))
    given = pd.Series(np.arange(1.0, 13), res.table.rows, name="staff")
    ax = res.plot(show="rows", size=given.iloc[::-1])
    close(clouds(ax)[0].get_sizes() / clouds(ax)[0].get_sizes()[0], given.to_numpy())
    assert legend_texts(ax)[0] == "staff"


def test_arrows_end_at_their_points(res):
    ax = res.plot(scaling="contribution", arrows="cols", flip=2)
    ends = [one._posA_posB[1] for one in ax.patches]
    close(np.array(ends), res.biplot("contribution")[1].iloc[:, :2].to_numpy() * [1, -1])


def test_vegans_scalings_on_a_plain_ca(res):
    close(places(res.plot(scaling=1)), places(res.plot(scaling="row_principal")))
    close(places(res.plot(scaling="species")), places(res.plot(scaling="col_principal")))
    close(
        places(res.plot(scaling=3, show="rows")),
        (res.row.standard * res.eig["eigenvalue"].iloc[:5] ** 0.25).iloc[:, :2].to_numpy(),
    )


def test_the_adjusted_map_of_an_mca():
    answers = survey()
    res = ctdp.mca(answers.assign(copy=answers["q0"]), quali_sup="copy")
    drawn = places(res.plot(show="cols", rates="greenacre"))[:, 0]
    expected = res.adjusted["Dim 1"]
    close(np.sort(drawn), np.sort([*expected, *expected.loc["q0"]]))


def test_a_triplot_with_one_constrained_axis(brands):
    frame = brands.to_frame()
    about = {"half": HALVES}
    res = ctdp.cca(frame.assign(copy=frame["trusted"]), about, col_sup="copy")
    at = {text.get_text(): text.xy for text in res.plot(color="half").texts}
    close(at["copy"], at["trusted"])
    assert {"west", "east"} <= set(legend_texts(res.plot(color="half")))
    with pytest.warns(ctdp.DataWarning, match="supplementary rows are not drawn"):
        ctdp.cca(frame, about, row_sup="Nokia").plot()


def test_envfit_draws_the_variables_under_a_p_value(res):
    about = {"first": res.row.coord["Dim 1"], "third": res.row.coord["Dim 3"]}
    texts = {text.get_text() for text in ctdp.envfit(res, about, n=99).plot(max_p=0.05).texts}
    assert texts & set(about) == {"first"}


def test_the_dots_are_sorted_and_labelled(res):
    ax = res.plot("dots", axis=2, top=5)
    expected = res.row.coord["Dim 2"][res.row.contrib["Dim 2"].nlargest(5).index]
    expected = expected.sort_values(ascending=False)
    assert tick_texts(ax.yaxis) == list(expected.index)
    close(places(ax)[:, 0], expected.to_numpy())


@pytest.mark.parametrize("style", ["bars", "battleship"])
def test_profiles_are_in_the_order_of_the_axis(res, style):
    ax = res.plot("profiles", side="cols", style=style)
    counts = ctdp.seriate(res).T
    assert tick_texts(ax.yaxis) == [*counts.index, "Mean profile"]
    counts.loc["mean"] = counts.sum()
    widths = np.array([[bar.get_width() for bar in bars] for bars in ax.containers]).T
    close(widths, (100 * counts.div(counts.sum(axis=1), axis=0)).to_numpy())


def test_profiles_stay_in_their_bands(schools):
    ax = ctdp.ibca(schools).plot("profiles")
    bands = [text[:2] for text in tick_texts(ax.yaxis)[:-1]]
    assert bands == list(schools.rows.get_level_values(0))


def test_the_seriated_table_is_in_the_order_of_the_coordinates(res):
    ax = res.plot("seriated")
    counts = ctdp.seriate(res)
    assert (tick_texts(ax.yaxis), tick_texts(ax.xaxis)) == (list(counts.index), list(counts))
    expected = res.pearson_residuals.loc[counts.index, counts.columns]
    close(np.asarray(ax.images[0].get_array()), expected.to_numpy())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fontsize": 9}, r"hulls.*help\(pyctdp.plot.factor_map\)"),
        ({"palette": ["red", "reddish"]}, "'reddish' is neither"),
        ({"palette": {"wets": "red"}, "color": HALVES}, "Did you mean 'west'"),
        ({"palette": {"rows": "red"}, "color": "cos2"}, "give a colormap"),
        ({"palette": "Set1", "color": "black"}, "not both"),
        ({"axis_titles": "{axis.__class__}"}, "cannot be filled in"),
        ({"axis_titles": "{pct}"}, "'percent'"),
        ({"hulls": "north", "color": HALVES}, "for hulls="),
        ({"level": 0.9}, "ellipses=True"),
        ({"level": 95, "ellipses": True}, "from 0 to 1"),
        ({"size": np.arange(12) - 1}, "negative"),
        ({"size": HALVES}, "categories"),
        ({"arrows": "cols", "show": "rows"}, "a side that is shown"),
    ],
)
def test_a_wrong_option_is_explained(res, options, words):
    with pytest.raises(ctdp.InputError, match=words):
        res.plot(**options)


def test_a_test_for_print(brands):
    res = ctdp.cca(brands, {"size_class": np.arange(12), "half": HALVES})
    text = ctdp.constraints_test(res, 99).to_latex()
    assert r"Variable & df & Inertia & $F$ & $p$ \\" in text
    assert "All constraints" in text
    assert r"size\_class" in text
    assert "99 replicates. Residual degrees of freedom: 9." in text


def test_the_summary_can_show_mass_and_quality(res):
    line = next(one for one in res.summary(quality=True).splitlines() if one.startswith("Nokia"))
    expected = res.row.mass["Nokia"], res.row.cos2.loc["Nokia"].iloc[:2].sum()
    assert line.split()[1:3] == [f"{value:.3f}" for value in expected]
