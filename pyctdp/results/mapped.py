"""What all results with row and column points share, Euclidean or taxicab."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, check_count, listing
from .._frozen import frozen
from .._options import ensure_fits
from .._typing import Array
from ..engine import storage
from ..table import Table
from .base import Result
from .geometry import Geometry
from .selection import NOUNS, band_codes, conform


@dataclass(frozen=True, eq=False, repr=False)
class Mapped(Result):
    """Rows and columns on axes. ``call`` is the Python call that gives the result."""

    title: str
    call: str
    _geometry: Geometry

    @property
    def table(self) -> Table:
        """The active table."""
        return self._geometry.table

    @property
    def ncp(self) -> int:
        """The number of axes that have coordinates."""
        raise NotImplementedError

    def _cloud(self, side: int) -> Any:
        raise NotImplementedError

    def _project(self, side: int, points: Table, model: Array | None = None) -> Any:
        raise NotImplementedError

    def _explained(self, count: int) -> tuple[Array, Array]:
        """Two factors of the part of the residual counts that the first axes account for."""
        raise NotImplementedError

    def _axis_label(self, axis: int) -> str:
        raise NotImplementedError

    @frozen
    def row(self) -> Any:
        """The active rows, with ``coord``, ``contrib``, ``mass`` and the other aids."""
        return self._cloud(0)

    @frozen
    def col(self) -> Any:
        """The active columns."""
        return self._cloud(1)

    def _supplementary(self, side: int) -> Any:
        points = self._geometry.selection.sup[side]
        return None if points is None else self._project(side, points)

    @frozen
    def row_sup(self) -> Any:
        """The supplementary rows, or None."""
        return self._supplementary(0)

    @frozen
    def col_sup(self) -> Any:
        """The supplementary columns, or None."""
        return self._supplementary(1)

    def _points(self, side: int) -> Any:
        return self.col if side else self.row

    def _subjects(self, side: int) -> tuple[Any, Table]:
        """The points that users mean by rows or columns, and the table that counts them."""
        return self._points(side), self.table

    def project(
        self, rows: Any = None, *, cols: Any = None, bands: Any = None, model: Any = None
    ) -> Any:
        """Place new rows, or new columns, on the axes. Each is centred on its own band's model.

        Parameters
        ----------
        rows, cols : DataFrame, Series, Table or array
            The counts. Labelled ones are matched to the analysis by label, others by position.
        bands : label, or one for each new point, optional
            The bands of the points, if their labels do not give them.
        model : array, optional
            After `model_ca`, the expected counts of the new points, laid out like them.

        Examples
        --------
        >>> table = ctdp.datasets.schools()
        >>> res = ctdp.ibca(table)
        >>> again = res.project(table.sel(department="Huila"))
        >>> bool(np.allclose(again.coord, res.row.coord.loc[[("P4", "Huila")]]))
        True
        """
        if (rows is None) == (cols is None):
            raise InputError("Give new rows, or new columns as cols=, one kind at a time.")
        side, geometry = int(rows is None), self._geometry
        data, selection = cols if side else rows, geometry.selection
        known, aside = self.table._sides[1 - side].index, selection.sup[1 - side]
        for extra in (selection.empty[1 - side], None if aside is None else aside.rows):
            if extra is not None and extra.nlevels == known.nlevels:
                known = known.append(extra[~extra.isin(known)])
        points = conform(data, self.table, side, known, bands)
        if points is None:
            raise InputError(f"Every new {NOUNS[side]} is empty. Give some counts.")
        active = self.table._sides[side]
        if geometry.centres_on_bands(side):
            new = band_codes(points._rows, active, NOUNS[side])[1]
            if len(new):
                raise LabelError(
                    f"The analysis has no {NOUNS[side]} band {listing(new)}. Use one of "
                    f"{listing(active.bands)}; or fit again with the new band as supplementary."
                )
        if model is not None:
            if geometry.given is None:
                raise InputError("model= is for the results of model_ca. Leave it out here.")
            model = np.atleast_2d(np.asarray(model, float).T if side else np.asarray(model, float))
            if model.shape != points.shape or not np.isfinite(model).all():
                raise InputError(
                    f"model= needs a finite count for each of the {points.shape[0]} new "
                    f"{NOUNS[side]}s and {points.shape[1]} active {NOUNS[1 - side]}s."
                )
        return self._project(side, points, model)

    def _residuals(self) -> Array:
        return self._geometry.to_counts(self._geometry.operator().dense())

    @property
    def residuals(self) -> pd.DataFrame:
        """The counts minus the model."""
        return self.table._frame(self._residuals())

    @property
    def model(self) -> pd.DataFrame:
        """The counts that the model expects."""
        residuals = self._residuals()
        return self.table._frame(storage.dense(self.table.counts, "The model") - residuals)

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """`residuals` over the root of the counts expected under independence.

        For simple CA these are Pearson's residuals, whose squares add up to chi-square.
        """
        values = self._residuals()
        values *= np.sqrt(self.table.total / self._geometry.totals(0))[:, None]
        values /= np.sqrt(self._geometry.totals(1))
        return self.table._frame(values)

    def reconstruct(self, k: int | None = None) -> pd.DataFrame:
        """The counts as the model and the first ``k`` axes give them back; all axes by default.

        Examples
        --------
        >>> table = ctdp.datasets.brands()
        >>> bool(np.allclose(ctdp.ca(table, ncp=None).reconstruct(), table.counts))
        True
        """
        ensure_fits("The reconstructed table", *self.table.shape)
        left, right = self._explained(self.ncp if k is None else check_count("k", k, 0, self.ncp))
        return self.model + self._geometry.to_counts(left @ right.T)

    def _clouds(self) -> dict[str, tuple[str, Any]]:
        """Every set of points, by table name, with its heading."""
        clouds = {
            "row": ("Rows", self.row),
            "col": ("Columns", self.col),
            "row_sup": ("Supplementary rows", self.row_sup),
            "col_sup": ("Supplementary columns", self.col_sup),
        }
        return {name: pair for name, pair in clouds.items() if pair[1] is not None}

    def _header(self) -> list[str]:
        lines = [self.title, f"Call: {self.call}", *self._geometry.selection.notes()]
        return lines if self.ncp else [*lines, "The table equals its model: there are no axes."]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if not self.ncp:
            return {}
        return {heading: cloud._section(ncp) for heading, cloud in self._clouds().values()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        clouds = self._clouds().items()
        return {key: t for name, (_, cloud) in clouds for key, t in cloud._tables(name).items()}
