"""What was sampled: the single observations, or whole rows or columns."""

from __future__ import annotations

from typing import cast, get_args

import numpy as np
from scipy import sparse

from ..._errors import InputError, check_choice, check_count
from ..._sides import Side
from ..._typing import Array, Unit
from ...core.chi_square_laws import why_size_is_unknown
from ...core.fit import Fit
from ...core.selection import Selection, refuse_if_imputed
from ...core.supplementary import among
from ...engine import storage
from ...table.coding import Coding
from ...table.sampled import SampledUnits
from ...table.stacked import Stacked


def known_unit(fit: Fit) -> Unit | None:
    """The unit that the method or the table settles; None if neither knows it."""
    table = fit.source.table
    if table.respondents is not None and fit.method.sampling.unit is None:
        return "respondents"
    if table.sampling_unit is None or (
        table.sampling_unit == "counts" and fit.assembled.table.sampling_unit is None
    ):
        raise InputError(
            "This table holds sums of coded individuals, or transformed counts, so it no longer "
            "shows what was sampled. Analyse the table that it was made from, with between_ca if "
            "its bands are to be added up."
        )
    return fit.method.sampling.unit or table.known_unit or fit.assembled.table.known_unit


def checked_unit(fit: Fit, unit: Unit | None) -> Unit:
    """The unit that was asked for, or else the known one, or else counts; if it has a meaning."""
    check_choice("unit", unit, (None, *get_args(Unit)))
    refuse_if_imputed(fit.source)
    table = fit.source.table
    own_unit = known_unit(fit)
    if own_unit == "respondents" and table.coding is not None and unit == table.sampling_unit:
        unit = own_unit  # The individuals of a Burt table are its respondents.
    unit = unit or own_unit or "counts"
    if unit == "respondents" and own_unit != unit:
        raise InputError("This table does not remember its respondents. Make it with crosstab.")
    fit.method.check_unit(fit, unit)
    if table.coding is not None and unit != own_unit:
        raise InputError(
            f"unit={unit!r} has no meaning for this coded table, whose cells are not independent. "
            f"Use unit={own_unit!r}, or leave it out."
        )
    if unit == "counts" and table.signed:
        raise InputError(
            "This table has negative cells, so its counts cannot be resampled. Use unit='rows'."
        )
    return unit


def possible_units(fit: Fit, unit: Unit | None, size: int | None = None) -> list[Unit]:
    """The unit that was named or is known; or else both that a plain table may have."""
    chosen = checked_unit(fit, unit)
    if unit is not None or size is not None or known_unit(fit) is not None:
        return [chosen]
    try:
        checked_unit(fit, "rows")
    except InputError:  # The method itself rules out whole rows.
        return ["counts"]
    if _is_presence_table(fit) and fit.geometry.kind.is_fitted:
        return ["rows"]
    return ["counts", "rows"]


def _is_presence_table(fit: Fit) -> bool:
    """Whether every cell is 0 or 1. Such cells vary less than independent counts do."""
    counts = fit.source.table.raw
    if storage.is_dask(counts):
        return False
    return bool(np.isin(counts.data if sparse.issparse(counts) else counts, (0, 1)).all())


def unit_text(fit: Fit, unit: Unit) -> str:
    """The unit, for a sentence."""
    table = fit.source.table
    if unit == "counts":
        return "counts"
    if unit == "respondents":
        return cast(SampledUnits, table.respondents).design.describe()
    side = Side.named(unit)
    if fit.source.design is not None:
        return fit.source.design.describe()
    if table.coding is not None:
        return "individuals"
    if table.documents is side:
        return "whole documents"
    return f"whole {side.noun}s"


def sample_size(table: Stacked, size: int | None) -> int:
    """The number of observations, which only whole counts reveal."""
    if size is not None:
        return check_count("size", size, 2)
    reason = why_size_is_unknown(table)
    if reason is not None:
        raise InputError(
            f"{reason}, so the number of observations is unknown. Give it as size=; or, if the "
            "rows were sampled, unit='rows'."
        )
    return round(table.total)


class Derived:
    """A table that is a part of what a coding makes of another, which is what was sampled."""

    def __init__(self, table: Stacked, coding: Coding, sample: Stacked) -> None:
        self.table = table
        self.coding = coding
        self.sample = sample
        self.whole = self._rebuilt(sample)
        self.at = [
            np.arange(len(part)) if len(part) == len(full) else among(part, full)
            for part, full in zip(table.sides, self.whole.sides, strict=True)
        ]
        if min(at.min() for at in self.at) < 0:
            raise InputError(
                "This table is part of a coded table, but its labels have been changed. Keep the "
                "coding's labels, or analyse the whole table."
            )

    @classmethod
    def of(cls, table: Stacked) -> Derived | None:
        coding = table.coding
        if coding is None or coding.sample is None:
            return None
        return cls(table, coding, coding.sample)

    def _rebuilt(self, sample: Stacked) -> Stacked:
        return self.coding.rebuilt(sample).along(Side(self.table.transposed))

    def selection(self, sample: Stacked) -> Selection:
        """The same part, for another sample."""
        counts = storage.take(self._rebuilt(sample).raw, *self.at)
        return Selection(self.table.with_counts(counts, sample.signed))

    def pooled(self, expected: Array) -> Array:
        """The sample's mean, from that of the part."""
        whole = np.array(storage.dense(self.whole.raw, "The coded table"))
        whole[np.ix_(*self.at)] = expected
        return self.coding.pooled(whole.T if self.table.transposed else whole)
