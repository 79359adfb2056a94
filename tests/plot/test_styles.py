"""Figures under matplotlib's other settings, and in other processes."""

import pickle
import re

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text

import pyctdp as ctdp


@pytest.mark.parametrize(
    "kind", ["map", "scree", "contrib", "partial", "residuals", "mosaic", "dots"]
)
def test_a_figure_can_be_pickled(schools, kind):
    ax = ctdp.ibca(schools).plot(kind)
    again = pickle.loads(pickle.dumps(ax.figure))
    assert again.axes[0].get_title("left") == ax.get_title("left")


def test_arrows_and_labels_are_light_on_a_dark_style(brands):
    with matplotlib.style.context("dark_background"):
        ax = ctdp.cca(brands, {"depth": np.arange(12.0), "slope": [0, 1, 5] * 4}).plot()
    assert [to_rgb(arrow.get_edgecolor()) for arrow in ax.patches] == [(1, 1, 1)] * 2
    assert min(max(to_rgb(text.get_color())) for text in ax.texts) > 0.45


@pytest.mark.parametrize("kind", ["map", "contrib", "residuals"])
def test_latex_gets_no_bare_sign(kind):
    counts = pd.DataFrame([[10, 2, 3], [3, 9, 4], [1, 5, 12]], ["R&D", "5%", "a_b"], list("xyz"))
    with matplotlib.rc_context({"text.usetex": True}):
        texts = [text.get_text() for text in ctdp.ca(counts).plot(kind).figure.findobj(Text)]
    assert r"R\&D" in texts
    assert not [text for text in texts if re.search(r"(?<!\\)[%&_]|textbackslash", text)]


def test_a_field_inside_a_format_is_refused(brands):
    with pytest.raises(ctdp.InputError, match="axis_titles"):
        ctdp.ca(brands).plot(axis_titles="{percent:.{0}f}")
