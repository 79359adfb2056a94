"""What each axis shows, in sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import in_words, worded
from ..._options import fits
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, Unit
from ...core.analysis import Analysis, share_text
from ...core.factor_result import named_sides, points_of
from ...core.leaders import above_mean
from ...core.result import percent
from ...methods.canonical.result import CanonicalAnalysis
from .nouns import bands_noun, dims, points_noun, singular
from .result import Fact, Reading
from .support import Support
from .traps import traps

#: The most axes that are described, and the most points that are named at each end of one.
DESCRIBED = 3
NAMED = 4
#: A band carries an axis if it has this many percent of it, and this many times its mass.
CARRIED = 10
CARRIED_PER_MASS = 1.25
#: A point is badly shown if its squared cosines add up to less than this.
BADLY_SHOWN = 0.3
#: The similarities of the partial points from which the bands agree, and partly agree.
AGREE = 0.75
PARTLY_AGREE = 0.5
#: A constraint is named with an axis from this correlation.
CORRELATED = 0.5


def _ends(result: Analysis, side: Side, axis: int, among: Array | None = None) -> list[Array]:
    """The leading points on the positive side, and on the negative one."""
    points = points_of(result, side)
    leaders = above_mean(points, axis)
    if among is not None:
        leaders = leaders[among[leaders]]
    coord = points.coord.to_numpy()[leaders, axis]
    return [leaders[coord > 0][:NAMED], leaders[coord < 0][:NAMED]]


def _named(noun: str, names: list) -> str:
    """Such as 'the departments Cauca and Huila', or 'the department Cauca'."""
    return f"the {singular(noun) if len(names) == 1 else noun} {in_words(names, NAMED)}"


def _opposes(noun: str, positive: list, negative: list) -> str:
    if positive and negative:
        return f"opposes {_named(noun, positive)} (+) to {in_words(negative)} (-)"
    return f"sets apart {_named(noun, positive or negative)} ({'+' if positive else '-'})"


def _of_table(result: Analysis, axis: int) -> list[str]:
    """One clause for each side whose points are named."""
    clauses = []
    for side in named_sides(result):
        points = points_of(result, side)
        positive, negative = (list(points._side.spoken[end]) for end in _ends(result, side, axis))
        clauses.append(_opposes(points_noun(result, side), positive, negative))
    return clauses


def _of_variables(result: Analysis, axis: int, poles: pd.MultiIndex) -> list[str]:
    """A number has two poles, so it is named once, by the way that it runs."""
    signs = poles.get_level_values(1)
    coding = result._fit.table.coding
    assert coding is not None
    is_pole = poles.get_level_values(0).isin(coding.numbers) & signs.isin(["+", "-"])
    leaders = above_mean(result.col, axis)
    leaders = leaders[is_pole[leaders]]
    is_positive = result.col.coord.to_numpy()[leaders, axis] > 0
    goes_up = pd.Series(is_positive == (signs[leaders] == "+"), poles.get_level_values(0)[leaders])
    goes_up = goes_up[~goes_up.index.duplicated()]
    runs = {"rises": goes_up.index[goes_up], "falls": goes_up.index[~goes_up]}
    parts = [f"{verb} with {in_words(names[:NAMED])}" for verb, names in runs.items() if len(names)]
    clauses = [", and ".join(parts)] if parts else []

    ends = _ends(result, COLS, axis, among=~is_pole)
    positive, negative = ([_answer(poles[k]) for k in end] for end in ends)
    if positive or negative:
        clauses.append(_opposes("categories", positive, negative))
    return clauses


def _answer(pair: tuple) -> str:
    variable, category = pair
    return worded(variable) if category == "" else f"{worded(variable)}={worded(category)}"


def _of_constraints(result: CanonicalAnalysis, axis: int) -> list[str]:
    correlations = result.correlations.iloc[:, axis]
    strong = correlations[correlations.abs() >= CORRELATED].sort_values(key=abs, ascending=False)
    runs = {"rises": strong.index[strong > 0], "falls": strong.index[strong < 0]}
    parts = [f"{verb} with {in_words(names[:NAMED])}" for verb, names in runs.items() if len(names)]
    clauses = [", and ".join(parts)] if parts else []
    # A category is named if its rows lie a standard deviation or more from the centre.
    centroids = result.centroids.iloc[:, axis] / result._fit.singular[axis]
    ends = (centroids.index[sign * centroids >= 1][:NAMED] for sign in (1, -1))
    positive, negative = (list(map(_answer, end)) for end in ends)
    if positive or negative:
        clauses.append(_opposes("categories", positive, negative))
    return clauses


def _axis(result: Analysis, axis: int, is_conditional: bool) -> Iterator[Fact]:
    table = result._fit.table
    poles = (
        None if table.coding is None or table.transposed else table.coding.variable_columns(table)
    )
    clauses = _of_table(result, axis) if poles is None else _of_variables(result, axis, poles)
    if isinstance(result, CanonicalAnalysis):
        clauses = _of_constraints(result, axis) + clauses
    subject = f"{dims([axis])}, with {share_text(result, [axis])},"
    if is_conditional:
        subject = f"If it is more than noise, {subject}"
    rule = f"up to {NAMED} points at each end, of more than the mean contribution"
    for clause in clauses:
        yield Fact(dims([axis]), rule, result.eig["percent"].iloc[axis], f"{subject} {clause}.")
        subject = "It"
    if poles is None or table.coding is None or table.coding.bands_noun != "variables":
        for side in named_sides(result):
            yield from _carriers(result, side, axis)


def _carriers(result: Analysis, side: Side, axis: int) -> Iterator[Fact]:
    if len(points_of(result, side)._side.bands) < 2:
        return
    bands = result.col_bands if side else result.row_bands
    shares = bands.contrib.iloc[:, axis]
    masses = 100 * bands.mass / bands.mass.sum()
    chosen = shares[(shares > CARRIED_PER_MASS * masses) & (shares >= CARRIED)].nlargest(3)
    if len(chosen):
        verb = "carries" if len(chosen) == 1 else "carry"
        sentence = (
            f"Of the {bands_noun(result, side)}, {in_words(chosen.index)} {verb} "
            f"{percent(chosen.sum())} of the axis, with {percent(masses[chosen.index].sum())} of "
            "the mass."
        )
        rule = f"bands with {CARRIED}% of the axis, and over {CARRIED_PER_MASS} times their mass"
        yield Fact(dims([axis]), rule, chosen.sum(), sentence)


def _plane_of_flows(result: Analysis) -> Fact:
    """The axes of net flows come in tied pairs, so neither means anything alone."""
    flows = (result.reconstruct(2) - result.model).to_numpy()
    largest = np.argsort(-flows, axis=None, kind="stable")[:3]
    places = result.row._side.spoken[np.arange(len(flows))]
    pairs = zip(*np.unravel_index(largest, flows.shape), strict=True)
    routes = in_words([f"from {worded(places[i])} to {worded(places[k])}" for i, k in pairs])
    sentence = (
        f"Dim 1 and 2 make one plane, with {share_text(result, [0, 1])}. Read it by areas, and not "
        "axis by axis: the net flow between two places goes with the area of their triangle with "
        f"the origin. The largest run {routes}."
    )
    return Fact("Dim 1 and 2", "the three largest net flows", flows.max(), sentence)


def _badly_shown(result: Analysis, n_axes: int) -> Iterator[Fact]:
    """Only the points that hold much inertia matter: the others are near the origin anyway."""
    phrases = []
    n_points = 0
    for side in Side:
        points = points_of(result, side)
        inertia = points.inertia.to_numpy()
        quality = points.cos2.to_numpy()[:, :n_axes].sum(axis=1)
        places = np.flatnonzero((quality < BADLY_SHOWN) & (inertia > inertia.mean()))
        places = places[np.argsort(-inertia[places], kind="stable")]
        n_points += len(places)
        if len(places):
            phrases.append(_named(points_noun(result, side), list(points._side.spoken[places])))
    if phrases:
        where = "Dim 1" if n_axes == 1 else "The first plane"
        sentence = f"{where} hides most of what sets apart {', and '.join(phrases)}."
        rule = f"more than the mean inertia, and squared cosines under {BADLY_SHOWN} in all"
        yield Fact("quality", rule, n_points, sentence)


def _disagreement(result: Analysis, n_axes: int) -> Iterator[Fact]:
    side = result._side_of_interest().other
    bands = result._fit.table.sides[side.other].bands
    if len(bands) < 2 or named_sides(result) != [ROWS, COLS]:
        return
    if not fits(4, result.table.shape[side], len(bands), result.ncp):
        return
    partial = result.partial(side.key)
    rule = f"similarity of the partial points: {AGREE} to agree, under {PARTLY_AGREE} to disagree"
    for axis, similarity in enumerate(partial.similarity.iloc[:n_axes]):
        if similarity >= AGREE:
            verb = "agree"
        elif similarity >= PARTLY_AGREE:
            verb = "partly agree"
        else:
            verb = "disagree"
        sentence = (
            f"On {dims([axis])} the {bands_noun(result, side.other)} {verb} about the "
            f"{points_noun(result, side)} (similarity {similarity:.2f})"
        )
        if similarity < AGREE:
            shares = partial.within_contrib.to_numpy()[:, axis]
            n_named = np.clip((shares >= shares.mean()).sum(), 1, 3)
            farthest = np.argsort(-shares.round(9), kind="stable")[:n_named]
            names = in_words(points_of(result, side)._side.spoken[farthest])
            sentence += f", and differ most on {names}"
        yield Fact("bands", rule, similarity, f"{sentence}.")


def _descriptions(result: Analysis, support: Support) -> list[Fact]:
    n_axes = min(support.n_worth_reading, DESCRIBED)
    if not n_axes:
        return []
    if result._fit.method.has_paired_axes and result.ncp > 1:
        return [_plane_of_flows(result)]
    facts: list[Fact] = []
    for axis in range(n_axes):
        facts += _axis(result, axis, is_conditional=support.is_in_doubt(axis))
    facts += traps(result, n_axes)
    if result._fit.table.coding is None:
        facts += _badly_shown(result, min(n_axes, 2))
    return facts + list(_disagreement(result, min(n_axes, 2)))


def interpret(result: Analysis, unit: Unit | None, seed: int) -> Reading:
    title = f"A reading of: {result.title}"
    if not result.ncp:
        sentence = "The table equals its model, so there is nothing to read."
        return Reading(title, pd.DataFrame([Fact("noise", "no inertia", 0.0, sentence)]))
    support = Support(result, unit, seed)
    facts = support.facts() + _descriptions(result, support)
    return Reading(title, pd.DataFrame(facts).astype({"value": float}), support.series())
