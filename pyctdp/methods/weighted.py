"""The same residuals under other masses, as some R functions allow."""

from __future__ import annotations

from dataclasses import dataclass

from .._errors import InputError
from .._records import record
from .._typing import Array, Unit
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, WeightedGeometry
from ..core.selection import Selection
from ..engine.model import ModelKind
from .intra import Within


@record("weighted")
@dataclass(frozen=True, eq=False)
class Weighted(Within):
    """``given`` holds the masses of the rows and of the columns; None keeps the table's own."""

    given: tuple[Array | None, Array | None] = (None, None)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        factors = estimates.get("factors", (None, None))
        return WeightedGeometry(selection, ModelKind(self.model), factors, self.given)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        raise InputError(
            "An analysis with weights that you gave cannot be resampled. Fit it without those "
            "weights."
        )
