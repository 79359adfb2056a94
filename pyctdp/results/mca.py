"""The result of multiple correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._frozen import frozen
from .._typing import Array
from ..engine.partition import ratio
from ..table import Table, answers
from .analysis import Analysis
from .base import axis_names, by_axis
from .points import Points


@dataclass(frozen=True, eq=False, repr=False)
class MultipleAnalysis(Analysis):
    """An `Analysis` of individuals ``ind`` and categories ``var``, with a band per variable."""

    #: The active individuals' indicator table, and their weights if they have any.
    _answers: Table
    _weights: Array | None
    #: The correlations of the supplementary quantitative variables with the axes.
    _correlations: pd.DataFrame | None = None

    @property
    def _burt(self) -> bool:
        return bool(self._recipe["burt"])

    @frozen
    def ind(self) -> Points:
        """The active individuals. They are the same for the indicator and the Burt table."""
        if not self._burt:
            return self.row
        found, weights = self._project(0, self._answers), self._individuals._margins.rows
        eigenvalues = self._indicator_values[: self.ncp]
        return Points(found._side, found._coord, found._dist2, weights / weights.sum(), eigenvalues)

    @property
    def _individuals(self) -> Table:
        return weighted(self._answers, self._weights)

    def _subjects(self, side: int) -> tuple[Any, Table]:
        return (self.col, self.table) if side else (self.ind, self._individuals)

    @property
    def var(self) -> Points:
        """The active categories: the same as ``col``."""
        return self.col

    @property
    def ind_sup(self) -> Any:
        """The supplementary individuals, or None."""
        return self.row_sup

    @property
    def quali_sup(self) -> Any:
        """The categories of the supplementary variables, or None."""
        return self.col_sup

    @frozen
    def quanti_sup(self) -> pd.DataFrame | None:
        """The correlations of the supplementary quantitative variables with the axes, or None."""
        return self._correlations

    @property
    def _indicator_values(self) -> Array:
        return self._axes.singular ** (1 if self._burt else 2)

    @frozen
    def eta2(self) -> pd.DataFrame:
        """Each variable's squared correlation ratio with each axis."""
        share = self.col_bands.contrib / 100 * len(self.table.col_bands)
        return share * self._indicator_values[: self.ncp]

    @frozen
    def v_test(self) -> pd.DataFrame:
        """Each category's test value: how many standard errors its mean is from the origin."""
        size = self._answers.shape[0] if self._weights is None else self._weights.sum()
        counts = self.col._mass * len(self.table.col_bands) * size
        spread = np.sqrt(ratio(counts * max(size - 1, 0), (size - counts) * (size - counts > 1e-9)))
        coord = self.col.standard.to_numpy() * np.sqrt(self._indicator_values[: self.ncp])
        return by_axis(coord * spread[:, None], self.table.cols)

    @frozen
    def corrected(self) -> pd.DataFrame:
        """Benzécri's eigenvalues ``(Q / (Q - 1))^2 (lambda - 1 / Q)^2``, for lambda over 1 / Q.

        ``benzecri`` gives them in percent of their sum. ``greenacre`` gives them in percent of the
        mean inertia of the Burt table's off-diagonal blocks, which is less flattering.
        """
        values, (q, k) = self._indicator_values, (len(self.table.col_bands), self.table.shape[1])
        if self.solver == "lanczos":
            burt = answers.crossed(self._answers, self._answers, self._weights).counts
            root = np.sqrt(burt.sum(axis=0))
            values = np.linalg.eigvalsh(burt / np.outer(root, root))[::-1][1:]
        factor = q / max(q - 1, 1)
        adjusted = (factor * (values[values > (1 + 1e-10) / q] - 1 / q)) ** 2
        total = factor * ((values**2).sum() - (k - q) / q**2)
        columns = {
            "eigenvalue": adjusted,
            "benzecri": 100 * ratio(adjusted, adjusted.sum()),
            "greenacre": 100 * ratio(adjusted, total),
        }
        return pd.DataFrame(columns, axis_names(len(adjusted)))

    def project(
        self, rows: Any = None, *, cols: Any = None, bands: Any = None, model: Any = None
    ) -> Any:
        """Place new individuals from their answers, or new variables' categories (``cols``)."""
        if (rows is None) == (cols is None) or bands is not None or model is not None:
            raise InputError("Give the answers of new individuals, or new variables as cols=.")
        if rows is not None:
            return self._project(0, answers.recoded(rows, self._answers._cols))
        frame, lines = answers.as_frame(cols), self._answers.rows
        if frame.index.is_unique and lines.isin(frame.index).all():
            frame = frame.loc[lines]
        elif len(frame) != len(lines) or not isinstance(frame.index, pd.RangeIndex):
            raise InputError("The new variables need a line for each individual, under its label.")
        return self._project(1, further_categories(frame, self._answers, self._weights, self._burt))

    def _clouds(self) -> dict[str, tuple[str, Any]]:
        clouds = super()._clouds() | {
            "row": ("Individuals", self.ind),
            "col": ("Categories", self.col),
        }
        return {name: pair for name, pair in clouds.items() if not name.endswith("bands")}

    def _extras(self) -> dict[str, pd.DataFrame]:
        extras = {"corrected": self.corrected, "variables_eta2": self.eta2}
        return extras | ({} if self.quanti_sup is None else {"quanti_sup_coord": self.quanti_sup})

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if not self.ncp:
            return {}
        headings = (
            "Corrected inertias",
            "Variables (eta2)",
            "Supplementary variables (correlation)",
        )
        frames = [f.iloc[:, :ncp] if f.columns.name else f for f in self._extras().values()]
        return super()._sections(ncp) | dict(zip(headings, frames, strict=False))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return super().tables() | self._extras() | {"col_v_test": self.v_test}


def weighted(indicator: Table, weights: Array | None) -> Table:
    """The indicator table with each individual's ones replaced by its weight."""
    if weights is None:
        return indicator
    return Table._of((indicator._counts * weights[:, None]).tocsr(), *indicator._sides)


def further_categories(
    frame: pd.DataFrame, active: Table, weights: Array | None, burt: bool
) -> Table:
    """The categories of supplementary variables, as rows over the analysis's rows."""
    extra = answers.indicator(frame)
    return answers.crossed(extra, active, weights) if burt else weighted(extra, weights).T
