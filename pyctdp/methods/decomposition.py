"""Results made of several analyses: the four parts of the inertia, and the blocks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import InputError, in_words
from .._records import record
from .._typing import Array
from ..core.analysis import Analysis
from ..core.plot_options import FigureKind, PlotOptions
from ..core.result import Result
from ..table.labels import Labels, unknown
from ..table.table import Table

PARTS = ("between_between", "within_between", "between_within", "within_within")
#: Each part, for people.
PART_NAMES = {part: "{} row bands, {} column bands".format(*part.split("_")) for part in PARTS}


@record("decomposition", "table call parts")
@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Result):
    """The four parts of a table's inertia: Pardo et al. (2013), equation 21.

    The first word of a part's name is about rows, and the second about columns. ``parts[name]``
    and ``parts.name`` open it as an analysis.
    """

    table: Table
    call: str
    _parts: dict[str, Analysis]

    _plots: ClassVar[dict[str, str]] = {"inertia": "inertia_parts"}

    def __getitem__(self, part: str) -> Analysis:
        if part not in PARTS:
            raise unknown(part, "part", PARTS)
        return self._parts[part]

    @property
    def between_between(self) -> Analysis:
        """The analysis between row bands and between column bands."""
        return self["between_between"]

    @property
    def within_between(self) -> Analysis:
        """The analysis within row bands and between column bands."""
        return self["within_between"]

    @property
    def between_within(self) -> Analysis:
        """The analysis between row bands and within column bands."""
        return self["between_within"]

    @property
    def within_within(self) -> Analysis:
        """The analysis within row bands and within column bands."""
        return self["within_within"]

    @property
    def inertia(self) -> pd.Series:
        """The inertia of each part."""
        values = [self[part].total_inertia for part in PARTS]
        return pd.Series(values, pd.Index(PARTS, name="part"), name="inertia")

    @property
    def total_inertia(self) -> float:
        """The inertia of the simple CA, which the parts add up to."""
        return float(self.inertia.sum())

    @property
    def interactions(self) -> pd.Series:
        """The interactions that each part describes (section 3.4)."""
        rows, cols = (_terms(side) for side in self.table._stacked.sides)
        texts = [
            ", ".join(f"{down} x {across}" for down in rows[i] for across in cols[k]) or "none"
            for i, k in ((0, 0), (1, 0), (0, 1), (1, 1))
        ]
        return pd.Series(texts, pd.Index(PARTS, name="part"), name="interactions")

    def _header(self) -> list[str]:
        return [
            "Decomposition of the inertia by bands",
            f"Call: {self.call}",
            *self["within_within"]._fit.selection.notes(),
            f"Total inertia: {self.total_inertia:.4g}.",
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Parts": self.tables()["parts"].rename(index=PART_NAMES)}

    def _percent_notes(self) -> list[str]:
        return ["The parts are in percent of the table's inertia."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        inertia = self.inertia
        percent = 100 * inertia / (self.total_inertia or 1)
        parts = {"inertia": inertia, "percent": percent, "interactions": self.interactions}
        return {"parts": pd.DataFrame(parts)}


def _terms(side: Labels) -> tuple[list[str], list[str]]:
    """The effects between this side's bands, and those within them."""
    point = " x ".join(side.points.names)
    if not side.banded:
        return [], [point]
    band = side.names[0]
    return [band], [point] if side.nested else [point, f"{band} x {point}"]


@record("separate_analyses", "table call labels analyses empty turns")
@dataclass(frozen=True, eq=False, repr=False)
class SeparateAnalyses(Result, Mapping[Any, Analysis]):
    """A mapping from each block, or band, to its own CA. ``empty`` lists those with no counts."""

    table: Table
    call: str
    _labels: pd.Index
    _analyses: list[Analysis]
    empty: pd.Index
    #: The rotation of each first plane, if that was asked for.
    _turns: list[Array] | None = None

    _plots: ClassVar[dict[str, str]] = {"grid": "block_grid", "scree": "block_screes"}

    def __getitem__(self, key: Any) -> Analysis:
        labels = list(self._labels)
        if key not in labels:
            raise unknown(key, "block with counts called", labels)
        return self._analyses[labels.index(key)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)

    def plot(  # type: ignore[override]
        self, kind: FigureKind | None = None, **options: Unpack[PlotOptions]
    ) -> NDArray[np.object_]:
        """Draw the grid of maps with `pyctdp.plot.block_grid`, and return its array of axes."""
        return cast("NDArray[np.object_]", super().plot(kind, **options))

    def rotated(self, key: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One block's rows and columns on its first plane, turned onto the global one."""
        if self._turns is None:
            raise InputError(
                "The axes of the blocks were not rotated. Pass rotate=True to separate_ca."
            )
        block = as_drawn(self, key)
        return block.row.coord, block.col.coord

    def _header(self) -> list[str]:
        lines = ["Separate correspondence analyses", f"Call: {self.call}"]
        lines.append(f"Table: {self.table.describe()}.")
        return lines + ([f"No counts in {in_words(self.empty)}."] if len(self.empty) else [])

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name. An axis that a block lacks has the eigenvalue 0."""
        overview = [
            [one.table.total, one.total_inertia, *[*one.eig["eigenvalue"], 0.0, 0.0][:2]]
            for one in self._analyses
        ]
        columns = ["total", "inertia", "eigenvalue_1", "eigenvalue_2"]
        return {"blocks": pd.DataFrame(overview, self._labels, columns)}


def as_drawn(blocks: SeparateAnalyses, key: Any) -> Analysis:
    """A block's analysis; after a rotation, its plane alone, which is fit only for a map."""
    block = blocks[key]
    if blocks._turns is None or not block.ncp:
        return block
    fit = block._fit
    turn = blocks._turns[list(blocks).index(key)]
    coord = tuple(one[:, : len(turn)] @ turn for one in fit.axes.coord)
    # The variance along a turned axis is a weighted mean of the eigenvalues.
    singular = np.sqrt(fit.singular[: len(turn)] ** 2 @ turn**2)
    return replace(block, _fit=replace(fit, axes=replace(fit.axes, singular=singular, coord=coord)))
