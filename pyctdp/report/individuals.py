"""Keeping single individuals out of a page, which is made to be passed on."""

from __future__ import annotations

import ast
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
from ..core.factor_result import FactorResult, clouds_of, fit_of
from ..core.points import labels_of
from ..core.result import Result
from ..core.selection import Selection
from ..table.labels import Labels
from ..table.table import Table, unwrap_table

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
            source = fit_of(part).source if isinstance(part, FactorResult) else part
            side = _side_of_individuals(source)
            if side is None:
                continue
            active = source.table.sides[side]
            are_points = True
            if isinstance(part, FactorResult):
                are_points = labels_of(clouds_of(part)[side.prefix]).names == active.names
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
        try:
            tree = ast.parse(call)
        except SyntaxError:
            return "..."
        for node in ast.walk(tree):
            if not isinstance(node, ast.Call):
                continue
            for keyword in node.keywords:
                chooses_them = keyword.arg in (
                    f"{self.side.prefix}_sup",
                    f"{self.side.prefix}_subset",
                )
                if chooses_them or self._is_personal(keyword.value):
                    keyword.value = ast.Name(str(keyword.arg))
            node.args = [ast.Name("individuals") if self._is_personal(a) else a for a in node.args]
        return ast.unparse(tree)

    def _is_personal(self, argument: ast.expr) -> bool:
        if isinstance(argument, ast.Call):
            return False
        values = [node.value for node in ast.walk(argument) if isinstance(node, ast.Constant)]
        has_label = any(isinstance(value, str) and value in self._labels for value in values)
        return has_label or len(values) >= len(self.active)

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


def _parts(value: Any) -> Iterator[FactorResult | Selection]:
    """The analyses and the tables that a result was made from."""
    if isinstance(value, FactorResult | Selection):
        yield value
    elif isinstance(value, Table):
        yield Selection(unwrap_table(value))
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
