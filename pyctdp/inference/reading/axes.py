"""The rules that say how many axes to read, and what they show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from ..._errors import InputError, collecting, in_words, plural
from ..._options import fits
from ..._sides import Side
from ..._typing import Unit
from ...core.analysis import Analysis, side_of_interest
from ...core.factor_result import fit_of, points_of, with_fit
from ...core.geometry import passive
from ...core.points import labels_of
from ..tests import axes_test
from .result import Fact, Reading
from .traps import names_of, traps

#: The most axes that are tested, and that are described.
TESTED = 5
DESCRIBED = 3
#: Above these many cells the test is approximate, and then is left to the user.
APPROXIMATE = 100_000
UNTESTED = 2_000_000


def _noise(result: Analysis, unit: Unit | None, seed: int) -> tuple[int, list[Fact]]:
    """The axes to read."""
    fit = fit_of(result)
    cells = prod(result.table.shape)
    rule = "axes_test rejects at 5%"
    count = min(result.ncp, TESTED)
    untested = "The axes were not tested, so the first two are read as they stand."
    if cells > UNTESTED:
        sentence = f"{untested} On a table so large the test takes a while."
        return min(2, count), [
            Fact("noise", f"over {UNTESTED:,} cells", cells, sentence, "ctdp.axes_test(result)")
        ]
    first = with_fit(
        result,
        replace(
            fit, axes=replace(fit.axes, coord=tuple(coord[:, :count] for coord in fit.axes.coord))
        ),
    )
    try:
        with collecting():
            test = axes_test(
                first,
                99 if cells <= 10_000 else 39,
                unit=unit,
                seed=seed,
                approximate=cells > APPROXIMATE,
            )
    except InputError as error:
        if unit is not None:
            raise
        return min(2, count), [Fact("noise", "axes_test refuses", np.nan, f"{untested} {error}")]
    kept = test.significant()
    null = f"The null is: {test.null}. The unit is {test.unit}."
    if not kept:
        return 0, [
            Fact(
                "noise",
                rule,
                0,
                f"No axis stands above sampling noise, so there is nothing to read. {null}",
            )
        ]
    least = "At least " * (kept == count < len(result.eig))
    share = result.eig["cumulative"].iloc[kept - 1]
    sentence = (
        f"{least}{plural(kept, 'axis')} {'stands' if kept == 1 else 'stand'} above sampling "
        f"noise, with {share:.0f}% of the inertia. {null}"
    )
    facts = [Fact("noise", rule, kept, sentence)]
    if test.unit == "counts":
        sentence = (
            "If the rows are sites, genes or documents, their counts vary more than that allows."
        )
        facts.append(
            Fact("noise", "the unit is counts", np.nan, sentence, "result.interpret(unit='rows')")
        )
    return kept, facts


def _sides(result: Analysis) -> list[Side]:
    """Individuals are not named."""
    table = fit_of(result).table
    return [side for side in Side if table.coding is None or table.sampling_unit != side.key]


def _nouns(result: Analysis, side: Side) -> tuple[str, str]:
    """What a side's points and bands are called."""
    coding = fit_of(result).table.coding
    if coding is not None and coding.variables is not None:
        return "categories", coding.bands_noun
    return f"{side.noun}s", f"{side.noun} bands"


def _opposition(result: Analysis, side: Side, axis: int) -> Fact:
    points = points_of(result, side)
    coord = points.coord.to_numpy()[:, axis]
    contrib = points.contrib.to_numpy()[:, axis]
    order = np.argsort(-contrib.round(9), kind="stable")
    order = order[contrib[order] >= 100 * (1 - 1e-9) / (~passive(points.mass.to_numpy())).sum()]
    ends = [order[sign * coord[order] > 0][:4] for sign in (1, -1)]
    right, left = (in_words(names_of(points, at)) for at in ends)
    text = f"it opposes {right}, on the positive side, to {left}"
    if not (right and left):
        text = f"it sets {right or left} apart, on the {'positive' if right else 'negative'} side"
    rule = "up to four points at each end, of more than the mean contribution"
    return Fact(
        f"Dim {axis + 1}",
        rule,
        contrib[np.concatenate(ends)].sum(),
        f"Among the {_nouns(result, side)[0]}, {text}.",
    )


def _carriers(result: Analysis, side: Side, axis: int) -> Fact:
    bands = result.col_bands if side else result.row_bands
    shares = bands.contrib.iloc[:, axis]
    masses = 100 * bands.mass / bands.mass.sum()
    chosen = shares[(shares > 1.25 * masses) & (shares >= 10)].nlargest(3)
    rule = "bands with 10% or more of the axis, and over 1.25 times their mass"
    noun = _nouns(result, side)[1]
    if chosen.empty:
        return Fact(
            f"Dim {axis + 1}", rule, 0, f"None of the {noun} carries much more of it than its mass."
        )
    sentence = (
        f"Of the {noun}, {in_words(chosen.index)} {'carries' if len(chosen) == 1 else 'carry'} "
        f"{chosen.sum():.0f}% of it, on {masses[chosen.index].sum():.0f}% of the mass."
    )
    return Fact(f"Dim {axis + 1}", rule, chosen.sum(), sentence)


def _badly_shown(result: Analysis, side: Side, count: int) -> Iterator[Fact]:
    points = points_of(result, side)
    inertia = points.inertia.to_numpy()
    poor = (points.cos2.to_numpy()[:, :count].sum(axis=1) < 0.3) & (inertia > 1e-12 * inertia.max())
    if poor.any():
        at = np.flatnonzero(poor)[np.argsort(-inertia[poor], kind="stable")]
        axes = "Dim 1" if count == 1 else "the first plane"
        sentence = (
            f"On {axes}, {len(at):,} of the {_nouns(result, side)[0]} cannot be read from "
            f"{'its' if len(at) == 1 else 'their'} place: {in_words(names_of(points, at), 4)}."
        )
        yield Fact("quality", "squared cosines that add up to under 0.3", len(at), sentence)


def _disagreement(result: Analysis, count: int) -> Iterator[Fact]:
    side = side_of_interest(result).other
    bands = fit_of(result).table.sides[side.other].bands
    if (
        len(bands) < 2
        or side not in _sides(result)
        or not fits(4, result.table.shape[side], len(bands), result.ncp)
    ):
        return
    partial = result.partial(side.key)
    for axis, agreement in enumerate(partial.similarity.iloc[:count]):
        shares = partial.within_contrib.to_numpy()[:, axis]
        at = np.argsort(-shares.round(9), kind="stable")[
            : np.clip((shares >= shares.mean()).sum(), 1, 3)
        ]
        if agreement >= 0.75:
            verb = "agree"
        elif agreement >= 0.5:
            verb = "partly agree"
        else:
            verb = "disagree"
        sentence = (
            f"On Dim {axis + 1} the {side.other.noun} bands {verb} about the {side.noun}s "
            f"(similarity {agreement:.2f})"
        )
        sentence += (
            "."
            if agreement >= 0.75
            else f", and differ most on {in_words(names_of(points_of(result, side), at))}."
        )
        yield Fact(
            "bands",
            "similarity of the partial points: 0.75 to agree, under 0.5 to disagree",
            agreement,
            sentence,
        )


def interpret(result: Analysis, unit: Unit | None, seed: int) -> Reading:
    if not result.ncp:
        count = 0
        facts = [
            Fact(
                "noise",
                "no inertia",
                0,
                "The table equals its model, so there is nothing to read.",
            )
        ]
    else:
        count, facts = _noise(result, unit, seed)
    if count:
        facts += traps(result, min(count, DESCRIBED))
        for axis in range(min(count, DESCRIBED)):
            percent = result.eig["percent"].iloc[axis]
            facts.append(
                Fact(
                    f"Dim {axis + 1}",
                    "the axis's share",
                    percent,
                    f"Dim {axis + 1} holds {percent:.{int(percent < 10)}f}% of the inertia.",
                )
            )
            for side in _sides(result):
                facts.append(_opposition(result, side, axis))
                if len(labels_of(points_of(result, side)).bands) > 1:
                    facts.append(_carriers(result, side, axis))
        facts += [
            fact for side in _sides(result) for fact in _badly_shown(result, side, min(count, 2))
        ]
        facts += _disagreement(result, min(count, 2))
    return Reading(f"A reading of: {result.title}", pd.DataFrame(facts).astype({"value": float}))
