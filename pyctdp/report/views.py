"""What the explorer shows of a result, as data for its script."""

from __future__ import annotations

import base64
from contextlib import suppress
from math import prod
from typing import Any, cast

import numpy as np
import pandas as pd

from .._errors import InputError, collecting, worded
from .._sides import ROWS, Side
from .._typing import Array
from ..core.analysis import Analysis
from ..core.factor_result import (
    FactorResult,
    clouds_of,
    described,
    has_variables,
    named_sides,
)
from ..core.geometry import passive
from ..core.points import eigenvalues_of
from ..engine.factored import Factored
from ..engine.partition import ratio
from ..inference.describing.variables import row_variables
from ..methods.canonical.result import CanonicalAnalysis
from ..methods.cluster.result import Clustering
from ..plot.clouds import factor_name
from ..plot.colors import is_measure
from ..plot.map_steps import LARGE, LARGER
from ..plot.naming import are_unclear_answers
from ..plot.style import COLORS, LONGEST_LABEL, MARKERS, band_color, color_of, legible, text_of
from ..table.labels import Labels
from ..table.variables import kinds
from ..table.variables.given import column_of, single
from .individuals import Individuals

#: The most axes; the most cells of the points that unfold; and the most cells shown of each.
AXES = 8
CELLS = 2_000_000
SHOWN = 40
#: The partial points from more bands than this would make the page too large.
MOST_BANDS = 100
#: So would the variables of more individuals than this.
MOST_DECODED = 50_000
FITTED_ROWS = (
    "The active rows are at the linear combinations of their constraints, on which their "
    "contributions and cos2 are defined."
)
#: Plotly's name for each of matplotlib's markers, and a character for the legend.
_MARKERS = {
    "o": ("circle", "●"),
    "s": ("square", "■"),
    "D": ("diamond", "◆"),
    "P": ("cross", "✚"),
    "X": ("x", "✖"),
    "h": ("hexagon", "⬢"),
    "8": ("octagon", "⯃"),
    "^": ("triangle-up", "▲"),
    "v": ("triangle-down", "▼"),
    "<": ("triangle-left", "◀"),
    ">": ("triangle-right", "▶"),
    "d": ("diamond-tall", "♦"),
    "*": ("star", "★"),
    "p": ("pentagon", "⬟"),
}


def _packed(values: Any) -> str:
    return base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()


def _code(label: Any) -> str:
    """A label as Python."""
    if isinstance(label, pd.Timestamp):
        return f"pd.Timestamp({label.isoformat()!r})"
    return repr(label.item() if isinstance(label, np.generic) else label)


def _unfolded(result: FactorResult, side: Side, cloud: Any) -> dict[str, Any]:
    """The partial points and the largest residuals, of all the points or of the leading ones."""
    fit = result._fit
    table = fit.table
    geometry = fit.geometry
    other = fit.table.sides[side.other]
    if not cloud._side.index.equals(table.sides[side].index):
        return {}
    most = min(2000, CELLS // max(len(other), len(other.bands) * result.ncp))
    at = np.sort(
        np.argsort(-np.abs(cloud.contrib.to_numpy()[:, :2]).sum(axis=1), kind="stable")[:most]
    )
    roots = np.sqrt(geometry.weights[side][at])[:, None]
    if not len(at) or (prod(table.shape) > CELLS and not geometry.kind.is_fitted):
        return {}
    z = cast(Any, geometry.operator(side))
    if isinstance(z, Factored):
        lines = z.left[at] @ z.right.T / roots
    elif prod(table.shape) <= CELLS:
        lines = z.dense()[at] / roots
    else:
        with collecting():
            lines = geometry.project(side, table.take(*side.pair(at, None)).along(side)).dense()
    pearson = lines * roots * np.sqrt(table.total)
    cells = np.sort(np.argsort(-np.abs(pearson), axis=1, kind="stable")[:, :SHOWN], axis=1)
    view = {
        "at": at.tolist(),
        "width": cells.shape[1],
        "cells": _packed(cells),
        "residuals": _packed(np.take_along_axis(pearson, cells, 1)),
    }
    if isinstance(result, Analysis) and 1 < len(other.bands) <= MOST_BANDS:
        vectors = fit.singular_vectors(side.other)[:, :AXES]
        shares = geometry.shares(side, "bands")
        seen = np.stack(
            [lines[:, members] @ vectors[members] for members in other.partition.members()], axis=1
        )
        view["partial"] = _packed(
            seen * ratio(1.0, shares[at] if len(shares) > 1 else shares)[:, :, None]
        )
    return view


def _map_labels(result: FactorResult, side: Side, labels: Labels) -> dict[int, str]:
    """The labels that are shorter on the map, by position. An answer may not need its question."""
    is_alone = np.zeros(len(labels), bool)
    if has_variables(result) and side in named_sides(result) and labels.banded:
        is_alone = ~are_unclear_answers(labels.points, labels.points)
    shorter = {}
    for place, label in enumerate(labels.spoken):
        if is_alone[place]:
            shorter[place] = text_of(labels.points[place])
        elif len(worded(label)) > LONGEST_LABEL:
            shorter[place] = text_of(label)
    return shorter


def _constraints(result: FactorResult) -> list[dict[str, Any]]:
    """A CCA's numbers as arrows, at their correlations; and its categories, at their mean rows."""
    if not isinstance(result, CanonicalAnalysis):
        return []
    scores = result.scores("species")  # The rows have variance 1 there.
    centroids = scores["centroids"] * result._fit.singular
    return [
        {"name": text_of(name), "isArrow": is_arrow, "coord": coord.iloc[:AXES].tolist()}
        for frame, is_arrow in ((scores["biplot"], True), (centroids, False))
        for name, coord in frame.iloc[:MOST_BANDS].iterrows()
    ]


def _cloud(result: FactorResult, name: str, cloud: Any) -> dict[str, Any]:
    side = Side(name.startswith("col"))
    labels = cloud._side
    sides = result._fit.table.sides
    known = sides[side].bands.get_indexer(labels.bands)
    view = {
        "name": name,
        "side": int(side),
        "supplementary": name.endswith("sup"),
        "labels": [worded(label) for label in labels.spoken],
        "factor": factor_name(labels, side) if labels.banded else "",
        "bands": [worded(band) for band in labels.bands],
        "bandCodes": [_code(band) for band in labels.bands],
        "colors": [band_color(sides, side, at) if at >= 0 else "#666666" for at in known],
        "places": known.clip(0).tolist(),
        "band": _packed(labels.partition.codes),
        "sizes": eigenvalues_of(cloud)[:AXES].tolist(),
        "passive": np.flatnonzero(passive(cloud.mass.to_numpy())).tolist()
        if hasattr(cloud, "mass")
        else [],
    }
    view |= {
        aid: _packed(getattr(cloud, aid).to_numpy()[:, :AXES])
        for aid in ("contrib", "cos2")
        if hasattr(cloud, aid)
    }
    view["coord"] = _packed(cloud.coord.to_numpy()[:, :AXES])
    view["short"] = _map_labels(result, side, labels)
    n_across = len(sides[side.other])
    view["isBackground"] = len(labels) > max(LARGE, LARGER * n_across)
    view["areRespondents"] = has_variables(result) and side not in named_sides(result)
    return view | ({} if name.endswith("sup") else {"unfolded": _unfolded(result, side, cloud)})


def view(result: FactorResult, name: str, code: str) -> dict[str, Any]:
    """One analysis. ``code`` is the Python for it."""
    clouds = {key: cloud for key, cloud in clouds_of(result).items() if not key.endswith("bands")}
    return {
        "name": name,
        "code": code,
        "note": FITTED_ROWS if isinstance(result, CanonicalAnalysis) else "",
        "constraints": _constraints(result),
        "axes": [result._axis_label(axis) for axis in range(min(result.ncp, AXES))],
        "clouds": [_cloud(result, key, cloud) for key, cloud in clouds.items()],
    }


def _coloring(name: Any, code: str, side: Side, values: pd.Series) -> dict[str, Any]:
    coloring = {"name": worded(name), "code": code, "side": int(side)}
    if is_measure(values):
        return coloring | {"values": _packed(values.to_numpy(float, na_value=np.nan))}
    codes, levels = kinds.categories(values)
    return coloring | {"values": _packed(codes), "levels": list(map(worded, levels))}


def colorings(
    result: FactorResult, classes: Any, data: Any, has_answers: bool
) -> list[dict[str, Any]]:
    """The classes and the variables that the points can be coloured by."""
    choices = []
    clouds = clouds_of(result)
    if classes is not None:
        if not isinstance(classes, Clustering):
            raise InputError("classes= takes the result of cluster. Give other classes as data=.")
        side = classes._side
        labels = column_of(single(classes.labels, "classes").on(clouds[side.prefix]._side))
        choices.append(
            _coloring(
                "class",
                "classes",
                side,
                labels.astype("category").cat.rename_categories("class {}".format),
            )
        )
    if data is not None:
        frame = described(result, ROWS).typed(data, "data")
        choices += [
            _coloring(name, f"data[{_code(name)}]", ROWS, column) for name, column in frame.items()
        ]
    elif has_answers and len(clouds["row"].coord) <= MOST_DECODED:
        with suppress(InputError):  # A part of a coded table cannot be decoded.
            variables = row_variables(result)
            if variables is None:
                names = []
            else:
                names = [name for name in variables if isinstance(name, str)][:60]
            choices += [
                _coloring(name, repr(name), ROWS, cast(Any, variables)[name]) for name in names
            ]
    return choices


def _unpacked(text: str, n_points: int) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f4").reshape(n_points, -1)


def make_anonymous(
    shown: list[dict[str, Any]], choices: list[dict[str, Any]], hidden: Individuals
) -> None:
    """Take the individuals' labels and residuals out of the views, in place.

    They are also sorted along the first axis, since their order in the file would identify them.
    """
    orders: dict[bool, Array] = {}
    for cloud in (cloud for one in shown for cloud in one["clouds"]):
        cloud["unfolded"] = {}  # Those of a category would say who chose it.
        if cloud["side"] != hidden.side:
            continue
        n_points = len(cloud["labels"])
        by_place = np.lexsort(_unpacked(cloud["coord"], n_points).T[::-1])
        order = orders.setdefault(cloud["supplementary"], by_place)
        for name in {"coord", "contrib", "cos2", "band"} & set(cloud):
            cloud[name] = _packed(_unpacked(cloud[name], n_points)[order])
        cloud["passive"] = np.argsort(order)[cloud["passive"]].tolist()
        cloud |= {"labels": [""] * n_points, "short": {}, "anonymous": True}
        if hidden.has_secret_bands:
            cloud |= {"factor": "", "bands": [""], "bandCodes": [""], "places": [0]}
            cloud |= {"colors": cloud["colors"][:1], "band": _packed(np.zeros(n_points))}
    for choice in choices:
        if choice["side"] == hidden.side:
            order = orders[False]
            choice["values"] = _packed(_unpacked(choice["values"], len(order))[order])


def palette(shown: list[dict[str, Any]], choices: list[dict[str, Any]]) -> dict[str, str]:
    """Each colour that the page may need, in the figures' order, and its shade for text."""
    n_bands = sum(len(cloud["bands"]) for cloud in shown[0]["clouds"])
    n_levels = max((len(choice.get("levels", ())) for choice in choices), default=0)
    n_colors = np.clip(max(n_bands, n_levels), len(COLORS), MOST_BANDS)
    return {color: legible(color) for color in map(color_of, range(n_colors))}


def markers() -> list[list[tuple[str, str]]]:
    """The markers of the rows' bands and of the columns', in the figures' order."""
    return [[_MARKERS[marker] for marker in of_side] for of_side in MARKERS]
