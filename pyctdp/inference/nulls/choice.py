"""The null that suits an analysis, and what was sampled."""

from __future__ import annotations

import numpy as np

from ..._errors import InputError
from ..._progress import steps
from ..._sides import Side
from ..._typing import Array, Unit
from ...core.analysis import Analysis
from ...core.factor_result import fit_of
from ...core.fit import Fit
from ...core.geometry import Geometry
from ...core.null import FIT_SECONDS, Draw, Null, permutation_null, seconds_for
from ...engine.partition import Partition
from ...engine.permutations import Permutations, Shuffle
from ..sampling.replicates import padded
from ..sampling.samplers import PointSampler
from ..sampling.units import Derived
from .counts import count_null
from .signs import sign_flip_null


def axes_null(result: Analysis, unit: Unit, size: int | None, shuffle: Shuffle | None) -> Null:
    """The null of each axis, given the earlier ones."""
    fit = fit_of(result)
    method_null = fit.method.null(fit, shuffle)
    if method_null is not None:
        return method_null
    if unit == "counts":
        return count_null(result, size, by_axis=True)
    side = Side.named(unit)
    coding = fit.source.table.coding
    if is_between_bands(fit, side):
        return band_null(fit, side, by_axis=True, shuffle=shuffle)
    if coding is not None and coding.separable:
        return _independence_null(fit, side, size, coding.bands_noun)
    if coding is not None and coding.variables is not None:
        raise InputError(
            "This coding ties each individual's variables together, so they cannot be permuted "
            "apart. Judge the axes with bootstrap."
        )
    return sign_flip_null(fit, side)


def is_between_bands(fit: Fit, side: Side) -> bool:
    """Whether the analysis adds up the bands of the side that was sampled."""
    return fit.selection.groups[side] is not None and Derived.of(fit.source.table) is None


def band_null(fit: Fit, side: Side, by_axis: bool, shuffle: Shuffle | None = None) -> Null:
    """An analysis between bands is a canonical one, with the bands as its constraints."""
    other_is_summed = fit.selection.groups[side.other] is not None
    selection = fit.source.collapsed(*side.pair(False, other_is_summed))
    kind = side.other.bands if fit.geometry.kind == "internal" else "independence"
    geometry = Geometry(selection, kind)
    bands = geometry.partition(side)
    no_bands = Partition.single(len(bands.codes))

    def test_of(axis: int) -> Permutations:
        earlier = fit.axes.coord[side][bands.codes, :axis]
        z = geometry.operator(side)
        return Permutations(z, geometry.weights[side], no_bands, bands.indicator.toarray(), earlier)

    text = f"the {side.noun}s fall in their bands at random"
    return permutation_null(text, selection.table, test_of, by_axis, shuffle)


def _independence_null(fit: Fit, side: Side, size: int | None, noun: str) -> Null:
    """Every axis is held to the first eigenvalue of independent variables.

    A true axis may rest on a few variables, and leave the others' noise whole. The next axis is
    then the first of that noise, and larger than the second would be.
    """
    firsts: list[float] = []
    samplers: list[PointSampler] = []

    def draw_for(axis: int, rng: np.random.Generator) -> Draw:
        if not samplers:  # All the axes share the replicates of the first.
            samplers.append(PointSampler(fit, side, size, rng))
        n_used = 0

        def draw(count: int) -> Array:
            nonlocal n_used
            n_used += count
            for _ in steps("Permutations", max(0, n_used - len(firsts))):
                firsts.append(padded(samplers[0].unlinked().singular, 1)[0] ** 2)
            return np.array(firsts[n_used - count : n_used])

        return draw

    seconds = seconds_for(fit.source.table, FIT_SECONDS)
    return Null(f"beyond the earlier axes, the {noun} are independent", draw_for, seconds)
