"""What was sampled: the single observations, or whole rows or columns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from ..._errors import InputError, check_choice, check_count, show, warn
from ..._sides import Side
from ..._typing import Array, Counts, Unit
from ...core.fit import Fit
from ...core.selection import Selection, warn_if_imputed
from ...core.supplementary import among
from ...engine import storage
from ...engine.passes import Passes
from ...table.coding import Coding
from ...table.stacked import Stacked

#: A count this near a whole number is one.
ROUNDING = 1e-9

T = TypeVar("T")


def checked_unit(fit: Fit, unit: Unit | None) -> Unit:
    """The unit that was asked for, or the table's own; refused if it has no meaning."""
    check_choice("unit", unit, (None, "counts", "rows", "cols"))
    table = fit.source.table
    natural_unit = table.sampling_unit
    if natural_unit == "counts":
        natural_unit = fit.assembled.table.sampling_unit
    if natural_unit is None:
        raise InputError(
            "This table holds sums of coded individuals, or transformed counts, so it no longer "
            "shows what was sampled. Analyse the table that it was made from, with between_ca if "
            "its bands are to be added up."
        )
    natural_unit = fit.method.sampling_unit or natural_unit
    if unit is None and natural_unit == "counts" and has_documents(fit):
        unit = cast(Side, table.documents).key
    unit = unit or natural_unit
    fit.method.check_unit(fit, unit)
    if table.coding is not None and unit != natural_unit:
        raise InputError(
            f"unit={unit!r} has no meaning for this coded table, whose cells are not independent. "
            f"Use unit={natural_unit!r}, or leave it out."
        )
    if unit == "counts" and table.signed:
        raise InputError(
            "This table has negative cells, so its counts cannot be resampled. Use unit='rows'."
        )
    return unit


def has_documents(fit: Fit) -> bool:
    """Whether it analyses a table of words, whose documents are then what was sampled."""
    table = fit.source.table
    return table.documents is not None and table.coding is None and not fit.method.sampling_unit


def with_default_unit(fit: Fit, unit: Unit | None, make: Callable[[Unit], T]) -> tuple[Unit, T]:
    """The checked unit, and what is made for it. Words stand in for documents that cannot."""
    try:
        chosen = checked_unit(fit, unit)
        warn_if_imputed(fit.source)
        return chosen, make(chosen)
    except InputError as error:
        if unit is not None or not has_documents(fit):
            raise
        reason = str(error).partition(". ")[0]
    made = make(checked_unit(fit, "counts"))
    warn(
        f"The documents cannot be resampled here ({reason}), so each word is taken for an "
        "independent draw, which overstates the evidence. Pass unit='counts' to accept that."
    )
    return "counts", made


def unit_text(fit: Fit, unit: Unit) -> str:
    """The unit, for a sentence."""
    if unit == "counts":
        return "counts"
    side = Side.named(unit)
    if fit.source.table.coding is not None:
        return "individuals"
    if fit.source.table.documents is side:
        return "whole documents"
    return f"whole {side.noun}s"


def _fraction(piece: Any) -> Array:
    values = piece.data if sparse.issparse(piece) else piece
    return values[np.abs(values - np.round(values)) > ROUNDING][:1]


def sample_size(counts: Counts, total: float, size: int | None) -> int:
    """The number of observations, which only whole counts reveal."""
    if size is not None:
        return check_count("size", size, 2)
    odd = np.concatenate(list(Passes(counts).map("Checking the counts", _fraction)))
    if len(odd):
        raise InputError(
            f"The counts are not whole numbers (one is {show(odd[0])}), so the number of "
            "observations is unknown. Give it as size=; or, if the rows were sampled, unit='rows'."
        )
    return round(total)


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
