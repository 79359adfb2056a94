"""The rules that warn of the classic misreadings of a map."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

import numpy as np

from ..._errors import in_words
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.chi_square import counted
from ...core.factor_result import fit_of, points_of
from ...core.geometry import Geometry, passive
from ...core.points import Points
from ...core.result import percent
from ...methods.ca import NEAR_DIAGONAL
from ...table.answers import Answers
from .nouns import dims, names_of
from .result import Fact

#: An axis is captured if up to three points of this many percent each make over half of it, and
#: they are rare: under this percent of the mass, or of the individuals for each answer.
LEADING = 10
RARE = 5
#: An arch needs this many points, and a parabola in Dim 1 that explains this share of Dim 2.
FEWEST_FOR_ARCH = 6
ARCH = 0.5
#: If the second eigenvalue is over this share of the first, the arch may lie at these angles.
#: Trying them all needs more points.
NEARLY_TIED = 0.7
SLANTS = range(-45, 46, 5)
FEWEST_FOR_SLANT = 15
#: A gap of this share of its range splits an axis into clumps.
WIDE_GAP = 0.4
#: Past this percent of the inertia, the differences between bands hide those within them.
MOSTLY_BETWEEN = 50


def _captured(result: Analysis, side: Side, axis: int) -> Fact | None:
    table = fit_of(result).table
    points = points_of(result, side)
    contrib = points.contrib.to_numpy()[:, axis]
    leaders = np.argsort(-contrib, kind="stable")[:3]
    leaders = leaders[contrib[leaders] >= LEADING]
    share = contrib[leaders].sum()
    if share <= 50:
        return None
    masses = 100 * points.mass.to_numpy() / points.mass.sum()
    names = names_of(points, leaders)
    option = f"{side.prefix}_sup"
    labels = list(names)
    if (
        table.coding is not None
        and table.coding.variables is not None
        and table.sampling_unit != side.key
    ):
        # Each variable holds all the individuals, so a category's mass is only a part of its share.
        rarity = 100 * table.sides[side].partition.shares(table.totals(side))[leaders].max()
        how_rare = f"each chosen by {percent(rarity)} of the individuals or fewer"
        if hasattr(result, "eta2") and isinstance(fit_of(result).source.table.coding, Answers):
            option = "exclude"
            labels = list(points.mass.index[leaders])
    else:
        rarity = masses[leaders].sum()
        how_rare = f"with {rarity:.2g}% of the mass"
    if rarity >= RARE:
        return None

    sentence = (
        f"{dims([axis])} is captured by {in_words(names)}, {how_rare}, but {percent(share)} of the "
        "axis. It says little of the other points."
    )
    call = f"fitting again with {option}={labels!r}"
    flags = " ".join(f"--{option.replace('_', '-')} {_for_shell(label)}" for label in labels)
    if table.coding is None:
        call += ", or ctdp.tca(result.table)"
        flags += ", or pyctdp tca"
    rule = f"up to three points make over half of an axis, and are under {RARE}% of the mass"
    return Fact("warnings", rule, share, sentence, call, flags)


def _for_shell(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return shlex.quote(":".join(map(str, parts)))


def _widest_gap(coord: Array) -> float:
    return float(np.diff(np.sort(coord)).max() / np.ptp(coord))


def _parabola_fit(along: Array, across: Array, masses: Array) -> float:
    """The adjusted R2 of one standard coordinate on a parabola in another."""
    if _widest_gap(along) >= WIDE_GAP:  # Two or three clumps lie on a parabola too.
        return 0.0
    root = np.sqrt(masses)
    design = np.vander(along, 3) * root[:, None]
    residual = across * root - design @ np.linalg.lstsq(design, across * root)[0]
    return float(1 - (residual @ residual) * (len(along) - 1) / (len(along) - 3))


def _arch(points: Points, degrees: int) -> float:
    """How well a cloud lies on an arch that is turned by this angle."""
    is_active = ~passive(points.mass.to_numpy())
    if is_active.sum() < (FEWEST_FOR_SLANT if degrees else FEWEST_FOR_ARCH):
        return 0.0
    first, second = points.standard.to_numpy()[is_active, :2].T
    turned = (first + 1j * second) * np.exp(1j * np.radians(degrees))
    return _parabola_fit(turned.real, turned.imag, points.mass.to_numpy()[is_active])


def _arches(result: Analysis) -> Iterator[Fact]:
    first, second = result.eig["eigenvalue"].iloc[:2]
    for angles in ([0], SLANTS if second > NEARLY_TIED * first else [0]):
        arch = max(_arch(points, angle) for points in (result.row, result.col) for angle in angles)
        if arch > ARCH:
            break
    if arch > ARCH:
        if len(angles) == 1:
            shape = "Dim 2 follows a parabola in Dim 1, and mostly sets its ends against its middle"
        else:
            shape = "it lies at a slant, as Dim 1 and 2 are nearly equal"
        sentence = f"The map is an arch, or horseshoe, which is one gradient, bent: {shape}."
        rule = f"a parabola along the first plane explains over {ARCH:.0%} of its other direction"
        if fit_of(result).table.coding is None and fit_of(result).geometry.centred:
            call = "ctdp.seriate(result)"
            yield Fact("warnings", rule, arch, sentence, call, "--plot order.png --kind seriated")
        else:
            yield Fact("warnings", rule, arch, sentence)


def _blocks(result: Analysis) -> Iterator[Fact]:
    fit = fit_of(result)
    first = fit.singular[0] ** 2
    if first >= NEAR_DIAGONAL and _widest_gap(fit.axes.coord[COLS][:, 0]) >= WIDE_GAP:
        sentence = (
            "The table falls into blocks that share few counts: the first eigenvalue is "
            f"{first:.2f}, and Dim 1 only tells them apart."
        )
        rule = (
            f"a first eigenvalue of {NEAR_DIAGONAL} or more, and a gap of {WIDE_GAP:.0%} of Dim 1"
        )
        call = "ctdp.separate_ca(ctdp.cocluster(result.table).table)"
        yield Fact("warnings", rule, first, sentence, call, "pyctdp cocluster")


def _between_bands(result: Analysis) -> Iterator[Fact]:
    fit = fit_of(result)
    if all(len(labels.bands) < 2 for labels in fit.table.sides):
        return
    within = Geometry(fit.selection, "internal").operator().block_squares().sum()
    between = 100 * (1 - within / fit.inertia)
    if between > MOSTLY_BETWEEN:
        sentence = (
            f"The map mostly shows how the bands differ: {percent(between)} of the inertia lies "
            "between bands."
        )
        rule = "over half of the inertia is between bands"
        yield Fact("warnings", rule, between, sentence, "ctdp.ibca(result.table)", "pyctdp ibca")


def traps(result: Analysis, n_axes: int) -> Iterator[Fact]:
    """The warnings about the first axes."""
    fit = fit_of(result)
    captured = []
    for axis in range(n_axes):
        fact = _captured(result, COLS, axis) or _captured(result, ROWS, axis)
        if fact is not None:
            captured.append((axis, fact))
    yield from (fact for _, fact in captured)
    is_plane_sound = all(axis > 1 for axis, _ in captured)
    if result.ncp > 1 and is_plane_sound:
        yield from _arches(result)
    if fit.geometry.simple and counted(fit.table):
        if is_plane_sound:
            yield from _blocks(result)
        yield from _between_bands(result)
