"""The null that suits an analysis, and what was sampled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._errors import InputError
from ..._options import ensure_fits
from ..._sides import ROWS, Side
from ..._typing import Array, Unit
from ...core.analysis import Analysis
from ...core.exchangeable import SecondTest, second_tests
from ...core.fit import Fit
from ...core.geometry import passive, subset_geometry
from ...core.null import Null, constrained_axes_null
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.partition import Partition
from ...engine.permutations import Permutations, Shuffle
from ..groups.circular import clustered_constraints
from ..sampling.units import Derived
from .counts import count_null
from .individuals import independence_null
from .respondents import respondents_null
from .signs import FEW, has_sign_flip_null, sign_flip_null, too_short_side


def axes_null(result: Analysis, unit: Unit, size: int | None, shuffle: Shuffle | None) -> Null:
    """The null of each axis, given the earlier ones."""
    fit = result._fit
    if size is not None and unit == "respondents":
        raise InputError("This table knows its respondents. Leave size= out.")
    if unit == "respondents":
        return respondents_null(fit)
    for reason in clustered_constraints(fit).values():
        raise InputError(f"The axes cannot be tested. {reason}")
    method_null = fit.method.null(fit, shuffle)
    if method_null is not None:
        return method_null
    if unit == "counts":
        return count_null(result, size, by_axis=True)
    side = Side.named(unit)
    coding = fit.source.table.coding
    if is_between_bands(fit, side):
        text = f"beyond the earlier axes, the {side.noun}s fall in their bands at random"
        test_of = band_permutations(fit, side)
        second = second_tests_of_bands(fit, side, test_of(0))
        table = fit.source.table
        return constrained_axes_null(text, table, fit.singular**2, test_of, shuffle, second)
    if coding is not None and coding.separable:
        return independence_null(result, side, size, coding.bands_noun)
    if coding is not None and coding.variables is not None:
        raise InputError(
            "In this coding, the coded values of one variable depend on the others, so the "
            "variables cannot be permuted separately. Judge the axes with bootstrap."
        )
    return sign_flip_null(result, side)


def is_between_bands(fit: Fit, side: Side) -> bool:
    """Whether the analysis adds up the bands of the side that was sampled."""
    return fit.selection.groups[side] is not None and Derived.of(fit.source.table) is None


def band_permutations(fit: Fit, side: Side) -> Callable[[int], Permutations]:
    """The test of the bands, given so many axes. They are the constraints of a canonical CA."""
    other_is_summed = fit.selection.groups[side.other] is not None
    selection = fit.source.collapsed(*side.pair(False, other_is_summed))
    kind = (
        ModelKind(side.other.bands)
        if fit.geometry.kind is ModelKind.INTERNAL
        else ModelKind.INDEPENDENCE
    )
    is_excluded = passive(fit.geometry.weights[side.other])
    excluded = fit.table.sides[side.other].index[is_excluded] if is_excluded.any() else None
    geometry = subset_geometry(selection, kind, side.pair(None, excluded))
    bands = geometry.partition(side)
    ensure_fits("The bands as variables", len(bands.codes), bands.size)
    indicator = bands.indicator.toarray()
    no_bands = Partition.single(len(bands.codes))

    def test_of(n_axes: int) -> Permutations:
        earlier = fit.axes.coord[side][bands.codes, :n_axes]
        z = geometry.operator(side)
        return Permutations(z, geometry.weights[side], no_bands, indicator, earlier)

    return test_of


def second_tests_of_bands(fit: Fit, side: Side, test: Permutations) -> list[SecondTest]:
    """Those that the permutation of the bands needs."""
    table = fit.source.table
    if table.coding is not None:
        return []
    bands = {"bands": table.sides[side].partition.indicator.toarray()}
    return list(second_tests(bands, table.totals(side), lambda _: test))


def has_test_by_rows(fit: Fit) -> bool:
    """Whether the axes of a plain table have a test by whole rows."""
    has_own_model = not fit.geometry.kind.is_fitted and fit.geometry.covariates is None
    return not (has_sign_flip_null(fit, ROWS) and (has_own_model or storage.is_dask(fit.table.raw)))


def has_power_by_rows(fit: Fit, n_axes: int) -> Array:
    """For each axis, whether the test by whole rows could find it."""
    if is_between_bands(fit, ROWS):
        bands = fit.source.table.row_labels.partition
        return np.full(n_axes, len(bands.codes) - bands.size > FEW)
    if not has_sign_flip_null(fit, ROWS):
        return np.ones(n_axes, bool)
    return np.array([too_short_side(fit, ROWS, axis) is None for axis in range(n_axes)], bool)
