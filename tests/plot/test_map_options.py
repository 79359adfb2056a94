"""Every option on every map: it changes the figure, or a refusal or a warning says why not."""

import inspect
import io
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pyctdp as ctdp
from pyctdp.plot.files import figure_of
from pyctdp.plot.settings import OPTIONS

from ..helpers import survey

pytestmark = pytest.mark.exhaustive

RNG = np.random.default_rng(0)
ROWS = pd.MultiIndex.from_arrays(
    [np.repeat(["L0", "L1"], 5), list("abcdefghij")], names=["zone", "site"]
)
COLS = pd.MultiIndex.from_arrays([np.repeat(["J0", "J1"], 4), list("STUVWXYZ")])
TABLE = ctdp.Table(pd.DataFrame(RNG.poisson(RNG.gamma(3, 20, (10, 8))) + 1, ROWS, COLS))
SITES = {name: RNG.normal(size=10) for name in ("acid", "heat", "salt")}
CROSSED = {"zone": list("uuuuuvvvvv"), "use": list("pqpqpqpqpq")}


def _ca():
    return ctdp.ca(TABLE, col_sup="Z")


#: A result and a kind of figure, for each function that draws a map.
MAPS = {
    "factor_map": (_ca, "map"),
    "factor_map of mca": (lambda: ctdp.mca(survey().iloc[:30], quali_sup="q3"), "map"),
    "factor_map of tca": (lambda: ctdp.tca(TABLE, ncp=2, col_sup="Z"), "map"),
    "tcov_map": (lambda: ctdp.tca(TABLE, ncp=2), "tcov"),
    "triplot": (lambda: ctdp.cca(TABLE, SITES, col_sup="Z"), "triplot"),
    "variable_map": (lambda: ctdp.envfit(_ca(), SITES, n=19), "map"),
    "class_map": (lambda: ctdp.cluster(ctdp.ca(TABLE, row_sup="j"), 2), "map"),
    "ellipse_map": (lambda: ctdp.bootstrap(_ca(), 20, unit="counts"), "map"),
    "block_grid": (lambda: ctdp.separate_ca(TABLE.sel(zone="L0")), "grid"),
    "partial_axes": (lambda: ctdp.mfact(TABLE), "axes"),
    "effect_map": (lambda: ctdp.cca(TABLE, SITES), "effects"),
    "partial_points": (lambda: ctdp.ica(TABLE), "partial"),
    "band_map": (lambda: ctdp.ica(TABLE), "bands"),
    "correlation_circle": (lambda: ctdp.famd(pd.DataFrame(SITES)), "circle"),
    "coinertia_map": (lambda: ctdp.coinertia(_ca(), SITES), "map"),
    "score_map": (lambda: ctdp.rc(TABLE, ncp=2), "map"),
    "joint_biplot": (lambda: ctdp.ca3(RNG.poisson(30, (4, 4, 3)), (3, 3, 2)), "map"),
    "group_map": (lambda: ctdp.typicality_test(_ca(), CROSSED, n=19), "map"),
    "interaction_map": (lambda: ctdp.group_variance(_ca(), CROSSED), "map"),
    "discriminant_map": (lambda: ctdp.bda(TABLE, list("xxxyyyzzzz"), folds=None), "map"),
}
#: A value other than the default, and any options that it needs.
VALUES = {
    "show": "cols",
    "scaling": "row_principal",
    "color": "black",
    "palette": ["red", "green", "purple"],
    "size": "mass",
    "top": 2,
    "min_cos2": 0.8,
    "bands": "L0",
    "labels": 1,
    "flip": 1,
    "trajectories": "rows",
    "arrows": "rows",
    "centroids": True,
    "ellipses": True,
    "level": 0.5,
    "hulls": True,
    "spiders": True,
    "density": True,
    "supplementary": False,
    "scores": "lc",
    "rates": "greenacre",
    "axis_titles": "Eje {axis}",
    "legend": False,
    "title": "Mine",
}
OWN_VALUES = {
    ("triplot", "scaling"): 1,
    ("class_map", "scaling"): "col_principal",
    ("factor_map of tca", "scaling"): "tcov",
    ("discriminant_map", "centroids"): False,
    ("block_grid", "bands"): "J0",
    ("block_grid", "legend"): True,
    ("block_grid", "trajectories"): "cols",
}
#: These maps have no supplementary points to leave out.
WITHOUT_SUPPLEMENTARY = ("tcov_map", "block_grid")


@cache
def fitted(name):
    return MAPS[name][0]()


def pixels(name, **options):
    figure = figure_of(fitted(name), MAPS[name][1], **options)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="raw", dpi=30)
    return buffer.getvalue()


default_pixels = cache(pixels)


def test_every_map_and_every_option_is_here():
    functions = [getattr(ctdp.plot, name) for name in ctdp.plot.__all__]
    maps = {one.__name__ for one in functions if "flip" in inspect.signature(one).parameters}
    assert maps == {name.split()[0] for name in MAPS}
    assert {*VALUES, "ax"} == set(OPTIONS)


@pytest.mark.parametrize("option", VALUES)
@pytest.mark.parametrize("name", MAPS)
def test_the_option_changes_the_map_or_says_why_not(name, option):
    value = OWN_VALUES.get((name, option), VALUES[option])
    others = {"ellipses": True} if option == "level" and name != "group_map" else {}
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", ctdp.DataWarning)
        try:
            drawn = pixels(name, **{option: value}, **others)
        except ctdp.InputError as error:
            told = [error]
    reasons = " ".join(str(getattr(one, "message", one)) for one in told)
    if reasons:
        assert option.removesuffix("s") in reasons or "no groups" in reasons
        # The maps of an analysis take every option that applies to their method.
        if name in ("factor_map", "triplot", "class_map", "variable_map", "ellipse_map"):
            assert option in ("scores", "rates", "scaling"), reasons
    elif not (option == "supplementary" and name in WITHOUT_SUPPLEMENTARY):
        assert drawn != default_pixels(name, **others)


@pytest.mark.parametrize("name", MAPS)
def test_a_map_is_drawn_on_the_axes_that_are_given(name):
    panels = Figure().subplots(1, 2)
    given = panels if name == "block_grid" else panels[0]
    fitted(name).plot(MAPS[name][1], ax=given)
    assert panels[0].get_xlabel().startswith("Dim 1")
