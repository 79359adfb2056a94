"""Descriptions of classes and of axes by other variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._records import record
from .._typing import Array
from ..engine import storage
from ..engine.margins import band_totals
from ..engine.partition import Partition, ratio
from ..engine.significance import hypergeometric
from ..table.labels import Labels
from ..table.stacked import Stacked
from ..table.variables.kinds import kinds_sentence
from .partial import partial_index
from .result import Result

Convention: TypeAlias = Literal["factoclass", "factominer"]

_HEADINGS = {
    "frequencies": "Frequencies",
    "categories": "Categories",
    "quantitative": "Quantitative variables",
    "variables": "Links with whole variables",
}
#: The summary lists the rows with a p-value below this, as FactoMineR does.
LISTED_P = 0.05
LISTED_TEST_VALUE = 1.96


@record("description", "title frames procedure notes")
@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    """Tables indexed by class or axis first, with the most characteristic rows on top.

    ``frequencies``, ``categories``, ``quantitative`` and ``variables`` are None where no such
    variable was given.
    """

    title: str
    _frames: dict[str, pd.DataFrame]
    _procedure: str = "the test values of Lebart, Morineau and Piron (1995)"
    #: Sentences on the unit, and on what has no p-value.
    _notes: tuple[str, ...] = ()

    _plots: ClassVar[dict[str, str]] = {"test_values": "characteristic_bars"}

    def _frame(self, name: str) -> pd.DataFrame | None:
        if name in self._frames:
            return self._frames[name].copy()
        return None

    @property
    def frequencies(self) -> pd.DataFrame | None:
        """Test values of the columns of counts."""
        return self._frame("frequencies")

    @property
    def categories(self) -> pd.DataFrame | None:
        """Test values of the categories."""
        return self._frame("categories")

    @property
    def quantitative(self) -> pd.DataFrame | None:
        """Test values of the class means, or correlations with the axes."""
        return self._frame("quantitative")

    @property
    def variables(self) -> pd.DataFrame | None:
        """Each variable as a whole: a squared correlation ratio, or a chi-square test."""
        return self._frame("variables")

    def _named_in(self, table: str) -> pd.Index:
        """The variables that a table describes the classes or the axes by."""
        if table not in self._frames:
            return pd.Index([])
        return self._frames[table].index.get_level_values(1).unique()

    def _header(self) -> list[str]:
        return [
            self.title,
            *kinds_sentence(
                "Variables", self._named_in("quantitative"), self._named_in("categories")
            ),
            f"Procedure: {self._procedure}.",
            "Null: no link with the class or axis. The test values rank the rows.",
            *self._notes,
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        sections = {}
        for name, frame in self._frames.items():
            if frame.index.nlevels == 1:
                sections[_HEADINGS[name]] = frame
                continue
            for label, lines in frame.groupby(level=0, sort=False):
                kept = lines[_is_listed(lines)].droplevel(0)
                sections[f"{_HEADINGS[name]}, {frame.index.names[0]} {label}"] = kept
        return sections

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {name: frame.copy() for name, frame in self._frames.items()}


def _is_listed(lines: pd.DataFrame) -> pd.Series:
    """A row that has no p-value is listed by its test value."""
    is_large = lines["test_value"].abs() >= LISTED_TEST_VALUE if "test_value" in lines else True
    return (lines["p_value"] < LISTED_P) | (lines["p_value"].isna() & is_large)


def ranked(
    groups: pd.Index, items: Labels, tie_breaker: Array | float = 0, **columns: Array
) -> pd.DataFrame:
    """Groups x items arrays as one frame, sorted in each group by the first of the columns."""
    shape = len(groups), len(items)
    values = {name: np.broadcast_to(array, shape).ravel() for name, array in columns.items()}
    first_column = next(iter(values.values()))
    group_of_line = np.arange(shape[0]).repeat(shape[1])
    order = np.lexsort((-np.broadcast_to(tie_breaker, shape).ravel(), -first_column, group_of_line))
    return pd.DataFrame(values, partial_index(items, groups)).iloc[order]


def class_counts(table: Stacked, groups: Partition, sizes: Array | None = None) -> Array:
    """The classes x columns table."""
    if sizes is None:
        counts = table.counts
    else:
        counts = storage.scaled_rows(table.counts, sizes)
    return storage.dense(band_totals(counts, groups), "The classes' counts")


def by_frequencies(
    table: Stacked,
    groups: Partition,
    convention: str,
    rule: str = "full",
    sizes: Array | None = None,
) -> dict[str, Array]:
    """Hypergeometric test values of each column in each class; ``rule`` is FactoMineR's.

    ``sizes`` are the observations that each row is worth. The arrays are classes x columns.
    """
    check_choice("convention", convention, ("factoclass", "factominer"))
    if table.signed:
        raise InputError("Test values need counts. Describe the classes by the original variables.")
    counts = class_counts(table, groups, sizes)
    # A class's size is its number of individuals for answers, and its total for frequencies.
    drawn = (counts.sum(axis=1) / (len(table.col_labels.bands) if rule == "mid" else 1)).round()[
        :, None
    ]
    counts = np.minimum(counts.round(), drawn)
    marked = counts.sum(axis=0)
    total = float(drawn.sum())
    if convention == "factoclass":
        rule = "half"
    values, p = hypergeometric(counts, drawn, marked, total, rule)
    return {
        "test_value": values,
        "p_value": p,
        "count": counts,
        "percent_in_class": 100 * ratio(counts, drawn),
        "percent_overall": 100 * ratio(marked, total),
        "percent_of_category": 100 * ratio(counts, marked),
    }
