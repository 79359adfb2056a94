"""What a table remembers of how it was made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from .._errors import LabelError, listing
from .._records import record
from .._typing import Array, Unit
from .unseen import REFUSE, UnseenRule
from .variables.kinds import kinds_sentence

if TYPE_CHECKING:
    from .stacked import Stacked


@dataclass(frozen=True, eq=False)
class Coding:
    """A way to turn other data into a table, with its fitted parameters.

    The cells of a coded table are not independent counts. By default its rows are individuals, and
    its column bands are variables.
    """

    #: What was sampled; None if the table no longer shows it.
    sampling_unit: ClassVar[Unit | None] = "rows"
    #: Whether `refitted` estimates means and scales anew.
    estimated: ClassVar[bool] = False

    @property
    def separable(self) -> bool:
        """Whether each column band is coded on its own, so that the bands can be permuted apart."""
        return self.variables is not None

    @property
    def bands_noun(self) -> str:
        return "variables"

    def finished(self, points: Stacked) -> Stacked:
        """New rows that came as counts, on the scale of the coded ones."""
        return points

    @property
    def variables(self) -> pd.Index | None:
        """The variables that `code` needs; None if it cannot code new data."""
        return None

    @property
    def numbers(self) -> list[Any]:
        """Those of `variables` that are numbers. The others are categories."""
        return []

    def kinds_note(self, heading: str = "Variables") -> list[str]:
        """The summary's line on which variables are numbers, and which categories."""
        numbers = set(self.numbers)
        names = () if self.variables is None else self.variables
        return kinds_sentence(heading, self.numbers, (n for n in names if n not in numbers))

    def variable_columns(self, table: Stacked) -> pd.MultiIndex | None:
        """The (variable, category) of each column of a table that it made, if it has variables."""
        return None if self.variables is None or table.cols.nlevels != 2 else table.cols

    def check_variables(self, frame: pd.DataFrame) -> None:
        """Refuse new data that lacks one of `variables`."""
        needed = () if self.variables is None else self.variables
        lacking = [name for name in needed if name not in frame.columns]
        if lacking:
            raise LabelError(
                f"The new data lacks the variable {listing(lacking)}. Give every variable of the "
                "analysis."
            )

    def code(self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE) -> Stacked:
        """New individuals, under these parameters."""
        raise NotImplementedError

    def decoded(self, table: Stacked) -> pd.DataFrame | None:
        """The data behind a table that this coding made; None if it has no individuals."""
        return None

    def refitted(self, table: Stacked) -> Stacked:
        """Resampled rows, coded with parameters of their own where those are estimates."""
        return table

    @property
    def sample(self) -> Stacked | None:
        """The table of what was sampled, if the coded table only derives from it."""
        return None

    def rebuilt(self, sample: Stacked) -> Stacked:
        """The coded table of another `sample`."""
        raise NotImplementedError

    def pooled(self, expected: Array) -> Array:
        """The mean of `sample`, from that of the coded table."""
        raise NotImplementedError


@record("merged_coding")
@dataclass(frozen=True, eq=False)
class Merged(Coding):
    """A coding whose columns were added up. Its rows are still the individuals."""


@record("summed_coding")
@dataclass(frozen=True, eq=False)
class Summed(Coding):
    """A coding whose individuals were added up."""

    sampling_unit = None


@record("transformed_coding")
@dataclass(frozen=True, eq=False)
class Transformed(Coding):
    """Cells that went through a method's ``transform``, and so are no longer counts."""

    sampling_unit = None
