"""The rules that warn of the classic misreadings of a map."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError, in_words
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...codings.mixed import Mixed
from ...core.analysis import Analysis
from ...core.chi_square import counted
from ...core.factor_result import points_of
from ...core.geometry import Geometry, passive
from ...core.points import Points
from ...core.result import percent
from ...engine.model import ModelKind
from ...engine.significance import correlations
from ...methods.ca import NEAR_DIAGONAL
from ...table.answers import Answers
from ...table.labels import Labels
from ..sampling.replicates import refit
from .nouns import dims
from .result import Fact

#: An axis is captured if up to three points of this many percent each make over half of it, and
#: they are rare: under this percent of the mass, or of the individuals for each answer.
LEADING = 10
RARE = 5
#: Two axes are the same if they share this much of their variance.
SAME_AXIS = 0.5
#: An arch needs this many points, and a parabola in Dim 1 that explains this share of Dim 2.
FEWEST_FOR_ARCH = 6
ARCH = 0.5
#: It must hold without this many of the farthest points too, or without a quarter of a small cloud.
OUTLIERS = 3
#: A gap of this share of its range splits an axis into clumps.
WIDE_GAP = 0.4
#: Blocks share few counts if under this percent lie outside them.
FEW_SHARED = 5
#: Past this percent of the inertia, the differences between bands hide those within them.
MOSTLY_BETWEEN = 50


def _captured(result: Analysis, side: Side, axis: int) -> Fact | None:
    table = result._fit.table
    points = points_of(result, side)
    contrib = points.contrib.to_numpy()[:, axis]
    leaders = np.argsort(-contrib, kind="stable")[:3]
    leaders = leaders[contrib[leaders] >= LEADING]
    share = contrib[leaders].sum()
    if share <= 50:
        return None
    names = points._side.spoken[leaders]
    option = f"{side.prefix}_sup"
    labels = list(names)
    has_variables = table.coding is not None and table.coding.variables is not None
    if has_variables and table.sampling_unit != side.key:
        rarity, categories = _rarity_of_categories(result, side, leaders)
        how_rare = f"each chosen by {percent(rarity)} of the individuals or fewer"
        if categories:
            option, labels = "exclude", categories
    else:
        rarity = 100 * points.mass.iloc[leaders].sum() / points.mass.sum()
        how_rare = f"with {rarity:.2g}% of the mass"
    if rarity >= RARE or _survives_without(result, side, leaders, axis):
        return None

    sentence = (
        f"{dims([axis])} is captured by {in_words(names)}, {how_rare}, but {percent(share)} of the "
        "axis. A fit without them has no such axis."
    )
    call = f"fitting again with {option}={labels!r}"
    flags = " ".join(f"--{option.replace('_', '-')} {_for_shell(label)}" for label in labels)
    if table.coding is None:
        call += ", or ctdp.tca(result.table)"
        flags += ", or pyctdp tca"
    rule = (
        f"up to three points make over half of an axis, are under {RARE}% of the mass, and a fit "
        "without them loses the axis"
    )
    return Fact("warnings", rule, share, sentence, call, flags)


def _rarity_of_categories(result: Analysis, side: Side, leaders: Array) -> tuple[float, list[Any]]:
    """The percentage who chose the commonest of them; and their labels, if exclude= takes them."""
    table = result._fit.table
    # Each variable holds all the individuals, so a category's mass is only a part of its share.
    shares = table.sides[side].partition.shares(table.totals(side))
    categories = []
    if isinstance(table.coding, Mixed):  # Its bands may be groups of several variables.
        columns = table.coding.variable_columns(table)
        is_category = ~columns.get_level_values(0).isin(table.coding.numbers)
        of_variables = Labels(columns).partition.shares(table.totals(side))
        shares = np.where(is_category, of_variables, shares)
        if is_category[leaders].all():
            categories = list(columns[leaders])
    if hasattr(result, "eta2") and isinstance(result._fit.source.table.coding, Answers):
        categories = list(points_of(result, side).mass.index[leaders])
    return 100 * shares[leaders].max(), categories


def _survives_without(result: Analysis, side: Side, points: Array, axis: int) -> bool:
    """Whether a fit without these points orders the other side as this axis does."""
    fit = result._fit
    others = np.delete(np.arange(fit.table.shape[side]), points)
    at = side.pair(others, None)
    try:
        # The axis may fall behind the next one.
        again, kept = refit(fit, fit.assembled.take(*at), axis + 2, at)
    except InputError:  # There is then no check, so nothing is said.
        return True
    before = fit.axes.coord[side.other][kept[side.other], axis : axis + 1]
    masses = fit.geometry.weights[side.other][kept[side.other]]
    coefficients = correlations(before, again.axes.coord[side.other], masses)[0]
    return bool((coefficients**2 > SAME_AXIS).any())


def _for_shell(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return shlex.quote(":".join(map(str, parts)))


def _widest_gap(coord: Array) -> float:
    return float(np.diff(np.sort(coord)).max() / np.ptp(coord))


def _parabola_fit(along: Array, across: Array, masses: Array) -> float:
    """The adjusted share of variance that a parabola explains, beyond a straight line."""
    if _widest_gap(along) >= WIDE_GAP:  # Two or three clumps lie on a parabola too.
        return 0.0
    root = np.sqrt(masses)
    unexplained = []
    for n_terms in (2, 3):  # A straight line, and a parabola.
        design = np.vander(along, n_terms) * root[:, None]
        residual = across * root - design @ np.linalg.lstsq(design, across * root)[0]
        unexplained.append(residual @ residual / (len(along) - n_terms))
    return float(1 - unexplained[1] / unexplained[0]) if unexplained[0] else 0.0


def _n_active(points: Points) -> int:
    return int((~passive(points.mass.to_numpy())).sum())


def _arch(points: Points) -> float:
    """How well a cloud lies on an arch, with and without its outliers."""
    is_active = ~passive(points.mass.to_numpy())
    first, second = points.standard.to_numpy()[is_active, :2].T
    masses = points.mass.to_numpy()[is_active]
    fits = [_parabola_fit(first, second, masses)]
    # An outlier lies far out, or makes much of the plane.
    n_outliers = min(OUTLIERS, len(masses) // 4)
    squared_distances = first**2 + second**2
    for influence in (squared_distances, masses * squared_distances):
        kept = np.argsort(influence, kind="stable")[:-n_outliers]
        fits.append(_parabola_fit(first[kept], second[kept], masses[kept]))
    return min(fits)


def _arches(result: Analysis) -> Iterator[Fact]:
    # By the transition formula, a bent gradient bends both clouds. A second factor may bend one.
    clouds = [one for one in (result.row, result.col) if _n_active(one) >= FEWEST_FOR_ARCH]
    arch = float(np.mean([_arch(cloud) for cloud in clouds] or [0]))
    if arch <= ARCH:
        return
    sentence = (
        "The map is an arch, or horseshoe, which is one gradient, bent: Dim 2 follows a parabola "
        "in Dim 1, and mostly sets its ends against its middle."
    )
    rule = (
        f"a parabola in Dim 1 explains over {ARCH:.0%} of Dim 2, on average over the rows and the "
        f"columns, with and without the {OUTLIERS} farthest points"
    )
    if result._fit.table.coding is None and result._fit.geometry.centred:
        call = "ctdp.seriate(result)"
        yield Fact("warnings", rule, arch, sentence, call, "--plot order.png --kind seriated")
    else:
        yield Fact("warnings", rule, arch, sentence)


def _blocks(result: Analysis) -> Iterator[Fact]:
    fit = result._fit
    first = fit.singular[0] ** 2
    rows, cols = (coord[:, 0] for coord in fit.axes.coord)
    if first < NEAR_DIAGONAL or _widest_gap(cols) < WIDE_GAP:
        return
    # Cut both sides at the gap, and count what lies outside the two blocks.
    ordered = np.sort(cols)
    widest = np.diff(ordered).argmax()
    cut = ordered[widest : widest + 2].mean()
    in_upper_cols = np.asarray(fit.table.raw @ (1.0 * (cols > cut)))
    is_upper_row = rows > cut * fit.singular[0]
    outside = np.where(is_upper_row, fit.table.margins.rows - in_upper_cols, in_upper_cols)
    share = 100 * outside.sum() / fit.table.total
    if share < FEW_SHARED:
        sentence = (
            f"The table falls into blocks that share few counts: {share:.2g}% of them lie outside "
            "the two blocks that Dim 1 tells apart."
        )
        rule = (
            f"a first eigenvalue of {NEAR_DIAGONAL} or more, a gap of {WIDE_GAP:.0%} of Dim 1, and "
            f"under {FEW_SHARED}% of the counts across it"
        )
        call = "ctdp.separate_ca(ctdp.cocluster(result.table).table)"
        yield Fact("warnings", rule, first, sentence, call, "pyctdp cocluster")


def _between_bands(result: Analysis) -> Iterator[Fact]:
    fit = result._fit
    if all(len(labels.bands) < 2 for labels in fit.table.sides):
        return
    within = Geometry(fit.selection, ModelKind.INTERNAL).operator().block_squares().sum()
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
    fit = result._fit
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
