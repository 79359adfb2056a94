"""Keeping single individuals out of a page, which is made to be passed on."""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from .. import plot
from .._errors import check_flag
from .._sides import ROWS, Side
from ..core.calls import Call, Code
from ..core.factor_result import FactorResult, clouds_of
from ..core.result import Result
from ..core.selection import Selection
from ..table.labels import Labels
from ..table.table import Table

#: More bands of individuals than this may be households or clinics, which identify them.
MOST_BANDS_NAMED = 12
#: A longer list in a call may hold a value for each individual.
LONGEST_HARMLESS_LIST = 20
#: The figures that are no maps, and show no single individual.
_SUMMARY_FIGURES = ("scree", "inertia_parts", "characteristic_bars", "null_bands", "block_screes")
#: The maps whose points are never individuals.
_SUMMARY_MAPS = ("band_map", "correlation_circle", "group_map", "interaction_map", "partial_axes")

NOTICE = (
    "The individuals are shown as an anonymous cloud. To include their labels and their answers, "
    "pass individuals=True."
)


@dataclass(frozen=True, eq=False)
class Individuals:
    """The respondents or the documents behind a result."""

    side: Side
    active: Labels
    #: The labels of all that were given, active or not.
    known: pd.Index
    #: Whether they are the result's points. In `between_ca`, say, their bands are.
    are_points: bool

    @classmethod
    def to_hide(cls, result: Result, are_wanted: bool) -> Individuals | None:
        """None if the user wants them in the page, or if the result has none."""
        check_flag("individuals", are_wanted)
        if are_wanted:
            return None
        for part in _parts(result):
            source = part._fit.source if isinstance(part, FactorResult) else part
            side = _side_of_individuals(source)
            if side is None:
                continue
            active = source.table.sides[side]
            are_points = True
            if isinstance(part, FactorResult):
                are_points = clouds_of(part)[side.prefix]._side.names == active.names
            return cls(side, active, source.known(side), are_points)
        if not any(_parts(result)) and hasattr(result, "call"):
            # A test keeps no table, but its call may list the individuals of its analysis.
            unknown = pd.RangeIndex(LONGEST_HARMLESS_LIST, name="individual")
            return cls(ROWS, Labels(unknown), unknown, are_points=False)
        return None

    @property
    def has_secret_bands(self) -> bool:
        return len(self.active.bands) > MOST_BANDS_NAMED and self.are_points

    @cached_property
    def _labels(self) -> set[Any]:
        return set(self.known.get_level_values(-1))

    def are_listed_in(self, frame: pd.DataFrame) -> bool:
        """Whether a table has a row or a column for single individuals."""
        secret = self.active.names if self.has_secret_bands else self.active.names[-1:]
        return not set(secret).isdisjoint([*frame.index.names, *frame.columns.names])

    def are_named_in(self, sentence: str) -> bool:
        """Whether a note, a notice or a sentence of the reading may name one of them."""
        noun = self.side.noun
        lists_them = rf"(Supplementary|Empty) {noun}s|Imputed values|The individual |Left out \d"
        if re.match(lists_them, sentence):
            return True
        if self.has_secret_bands and sentence.startswith("Table:"):
            return True
        names = (label for label in self._labels if isinstance(label, str) and not label.isdigit())
        return any(
            name in sentence and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", sentence)
            for name in names
        )

    def left_out_of(self, call: str) -> str:
        """A call, with a name in place of each list of individuals or of their values."""
        if not isinstance(call, Call):  # A saved file holds only the text, which may name them.
            return "ctdp.load(path)"
        positional = []
        for code in call.positional:
            if code.startswith("ctdp."):
                positional.append(self.left_out_of(code))
            else:
                positional.append("individuals" if self._is_personal(code) else code)
        choosers = (f"{self.side.prefix}_sup", f"{self.side.prefix}_subset")
        keywords = {
            name: Code(name) if name in choosers or self._is_personal(code) else code
            for name, code in call.keywords.items()
        }
        return Call(call.function, *positional, **keywords)

    def _is_personal(self, code: str) -> bool:
        """Whether an argument names one of them, or is long enough to hold a value for each."""
        names = (label for label in self._labels if isinstance(label, str))
        n_values = code.count(",") + 1
        return n_values >= len(self.active) or any(repr(name) in code for name in names)

    def figure_options(self, function: str, options: dict[str, Any]) -> dict[str, Any] | None:
        """The options with which a figure names none of them; None if it cannot be drawn so."""
        if not self.are_points or function in _SUMMARY_FIGURES:
            return options
        if function in _SUMMARY_MAPS:
            return None if self.has_secret_bands else options
        if "side" in options:
            return None if options["side"] == self.side.key or self.has_secret_bands else options
        takes = inspect.signature(getattr(plot, function)).parameters
        if "labels" not in takes or function == "block_grid":
            return None
        if function in ("coinertia_map", "discriminant_map"):  # All their points are individuals.
            return options | {"labels": False}
        options = options | {"labels": {self.side.key: False}}
        if self.has_secret_bands and function != "class_map":
            options["color"] = "side"
        return options


def code_of(result: Any, hidden: Individuals | None, first: Any = None) -> str:
    """A result's call for a page, in which the ``first`` result is called "result"."""
    code = result.call if hidden is None else hidden.left_out_of(result.call)
    return code if first is None else code.replace(code_of(first, hidden), "result")


def _parts(value: Any) -> Iterator[FactorResult | Selection]:
    """The analyses and the tables that a result was made from."""
    if isinstance(value, FactorResult | Selection):
        yield value
    elif isinstance(value, Table):
        yield Selection(value._stacked)
    elif isinstance(value, Result) and dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _parts(getattr(value, field.name))


def _side_of_individuals(source: Selection) -> Side | None:
    table = source.table
    if table.coding is None:
        return table.documents
    if table.coding.sample is not None or table.sampling_unit not in ("rows", "cols"):
        return None
    return Side.named(table.sampling_unit)
