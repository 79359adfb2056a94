"""What makes a map fit for print, measured on what is drawn."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.path import Path

import pyctdp as ctdp
from pyctdp.plot import style

from ..helpers import close, survey


@pytest.fixture(params=[ctdp.ca, ctdp.ibca])
def drawn(request, schools):
    ax = request.param(schools.drop("Chocó")).plot(trajectories="cols")
    ax.figure.canvas.draw()
    return ax


def points_on(ax):
    return np.vstack(
        [one.get_offsets() for one in ax.collections if isinstance(one, PathCollection)]
    )


def lines_on(ax):
    """The leaders, and the trajectories."""
    leaders, paths = (
        one.get_segments() for one in ax.collections if isinstance(one, LineCollection)
    )
    return leaders, paths


def test_the_frame_fits_the_cloud_at_equal_scales(drawn):
    assert (np.ptp(points_on(drawn), axis=0) / drawn.viewLim.size > 0.75).all()
    scales = drawn.bbox.size / drawn.viewLim.size
    close(scales[0], scales[1], 5e-3)


def test_a_label_is_nearest_its_own_point_or_has_a_leader(drawn):
    points, (leaders, paths) = points_on(drawn), lines_on(drawn)
    pixels, led = drawn.transData.transform(points), np.array([own[0] for own in leaders])
    for label in drawn.texts:
        box = label.get_window_extent()
        nearest = points[np.hypot(*(pixels - pixels.clip(box.p0, box.p1)).T).argmin()]
        assert np.allclose(nearest, label.xy) or np.isclose(led, label.xy).all(axis=1).any()
        crossed = (
            Path(drawn.transData.transform(own)).intersects_bbox(box, filled=False) for own in paths
        )
        assert not any(crossed), label


def test_labels_have_contrast_and_the_legend_has_headings(drawn):
    for label in drawn.texts:
        light = ((np.array(to_rgb(label.get_color())) + 0.055) / 1.055) ** 2.4 @ [
            0.2126,
            0.7152,
            0.0722,
        ]
        assert 1.05 / (light + 0.05) >= 4.5
    entries = [text.get_text() for text in drawn.get_legend().get_texts()]
    assert entries == ["group", "P5", "P4", "P3", "P2", "shift", "full day", "morning", "afternoon"]


def test_a_band_keeps_its_colour(schools):
    def color(ax):
        legend = ax.get_legend()
        texts = [text.get_text() for text in legend.get_texts()]
        return to_hex(legend.legend_handles[texts.index("full day")].get_color())

    res = ctdp.ibca(schools)
    figures = res.plot(), res.plot(show="cols"), res.plot("partial"), ctdp.sa(schools).plot()
    assert {*map(color, figures)} == {to_hex(res.plot("bands").collections[0].get_facecolor()[0])}


def test_concentration_ellipses_of_a_supplementary_variable():
    res = ctdp.mca(people := survey(size=2000), quali_sup="q3")
    ax = res.plot(show="rows", color="q3", ellipses=True, centroids=True, labels=False)
    members = res.ind.coord[people["q3"] == "a"].iloc[:, :2]
    close(ax.patches[0].center, members.mean())
    close(
        [ax.patches[0].height, ax.patches[0].width],
        4 * np.linalg.eigvalsh(members.cov(ddof=0)) ** 0.5,
    )
    assert [text.get_text() for text in ax.texts] == list("abc")


def test_a_number_gets_a_scale_and_an_arrow(brands):
    res, size = ctdp.ca(brands), np.log(brands.to_frame().sum(axis=1)).rename("size")
    assert res.plot(color=size).figure.axes[1].get_ylabel() == "size"
    close(res.plot("circle", data=res.row.coord[["Dim 2"]]).texts[0].xy, [0, 1])


def test_dates_and_east_asian_labels(brands):
    frame = pd.DataFrame(
        brands.counts[:3, :3], pd.date_range("2020-01-01", periods=3), ["東京", "서울", "北京"]
    )
    res = ctdp.ca(frame)
    assert "2020-01-02" in [text.get_text() for text in res.plot().texts]
    installed = [font_manager.get_font(font_manager.findfont(name)) for name in style._installed()]
    for sign in "東京서울北":
        if not any(font.get_char_index(ord(sign)) for font in installed):
            pytest.skip(f"no font has the sign U+{ord(sign):X}")
    for kind in ("map", "residuals"):
        res.plot(kind).figure.canvas.draw()  # A missing glyph warns, and so fails.
