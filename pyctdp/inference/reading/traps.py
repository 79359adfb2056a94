"""The rules that warn of the classic misreadings of a map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import in_words
from ..._sides import COLS, ROWS
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.chi_square import counted
from ...core.factor_result import fit_of, points_of
from ...core.geometry import Geometry
from ...core.points import Points, labels_of
from ...methods.ca import NEAR_DIAGONAL
from .result import Fact


def names_of(points: Points, at: Array) -> pd.Index:
    """The points' labels, with their bands only where those tell them apart."""
    return labels_of(points).spoken[at]


def _captured(result: Analysis, axis: int) -> Iterator[Fact]:
    coded = fit_of(result).table.coding is not None
    for side in (COLS, ROWS):
        points = points_of(result, side)
        contrib = points.contrib.to_numpy()[:, axis]
        order = np.argsort(-contrib, kind="stable")[:3]
        order = order[contrib[order] >= 10]
        share = contrib[order].sum()
        mass = 100 * points.mass.iloc[order].sum() / points.mass.sum()
        if share > 50 and mass < 5:
            names = names_of(points, order)
            if side and hasattr(result, "eta2"):
                aside = f"exclude={list(points.mass.index[order])!r}"
            else:
                aside = f"{side.prefix}_sup={list(names)!r}"
            sentence = (
                f"Dim {axis + 1} is captured by {in_words(names)}: {share:.0f}% of it, on "
                f"{mass:.2g}% of the mass. It says little of the other points."
            )
            yield Fact(
                "warnings",
                "up to three points make over half of an axis, on under 5% of the mass",
                share,
                sentence,
                f"fitting again with {aside}" + ", or ctdp.tca(result.table)" * (not coded),
            )
            return


def _arch(points: Points) -> float:
    """The adjusted R2 of Dim 2 on a parabola in Dim 1."""
    size = len(points.mass)
    if size < 6:
        return 0.0
    x, y = points.standard.to_numpy()[:, :2].T
    root = np.sqrt(points.mass.to_numpy())
    design = np.vander(x, 3) * root[:, None]
    left = y * root - design @ np.linalg.lstsq(design, y * root)[0]
    # Two or three clumps lie on a parabola too, so Dim 1 must have no wide gap.
    spread = np.diff(np.sort(x)).max() < 0.4 * np.ptp(x)
    return float(spread * (1 - (left @ left) * (size - 1) / (size - 3)))


def traps(result: Analysis, count: int) -> Iterator[Fact]:
    """The warnings about the first axes."""
    fit = fit_of(result)
    captured = [fact for axis in range(count) for fact in _captured(result, axis)]
    yield from captured
    simple = fit.geometry.simple and counted(fit.table)
    if count > 1 and not captured and (arch := max(_arch(result.row), _arch(result.col))) > 0.7:
        sentence = (
            "The map is a horseshoe: Dim 2 is close to a parabola in Dim 1. That is one "
            "gradient, bent, and Dim 2 only sets its ends against its middle."
        )
        yield Fact(
            "warnings",
            "a parabola in Dim 1 explains over 70% of Dim 2",
            arch,
            sentence,
            "ctdp.seriate(result)",
        )
    first = fit.singular[0] ** 2
    gap = np.diff(np.sort(x := fit.axes.coord[COLS][:, 0])).max() / np.ptp(x)
    if simple and first >= NEAR_DIAGONAL and gap >= 0.4 and not captured:
        sentence = (
            "The table falls into blocks that share few counts: the first eigenvalue is "
            f"{first:.2f}, and Dim 1 only tells them apart."
        )
        rule = f"a first eigenvalue of {NEAR_DIAGONAL} or more, and a gap of 40% of Dim 1"
        yield Fact(
            "warnings",
            rule,
            first,
            sentence,
            "ctdp.separate_ca(ctdp.cocluster(result.table).table)",
        )
    if simple and any(len(labels.bands) > 1 for labels in fit.table.sides):
        between = 100 * (
            1 - Geometry(fit.selection, "internal").operator().block_squares().sum() / fit.inertia
        )
        if between > 50:
            sentence = (
                f"Of the inertia, {between:.0f}% lies between bands, so the map mostly shows how "
                "the bands differ."
            )
            yield Fact(
                "warnings",
                "over half of the inertia is between bands",
                between,
                sentence,
                "ctdp.ibca(result.table)",
            )
