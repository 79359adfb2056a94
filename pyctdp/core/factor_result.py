"""What all results with row and column points share, Euclidean or taxicab."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, LabelError, check_count, listing
from .._frozen import frozen
from .._options import ensure_fits
from .._sides import COLS, ROWS, Side
from .._typing import Array, CountsLike, FilePath, LabelsLike, RecordsLike, Unseen
from ..table.labels import Labels
from ..table.stacked import Stacked
from ..table.table import Table, TableLike, wrap_table
from ..table.variables.given import Variables
from .fit import Fit
from .geometry import Geometry
from .labelled import Cube
from .leaders import leaders_table
from .result import Derived, Result
from .selection import imputation_note
from .supplementary import band_codes

if TYPE_CHECKING:
    from ..report.explorer import Explorer

#: The classes of a result's active points, and of those that are projected on its axes.
Active = TypeVar("Active")
Projected = TypeVar("Projected")
Factors = TypeVar("Factors", bound="FactorResult")


class Subjects(NamedTuple):
    """The points that users mean by rows or columns, and the table that counts them."""

    points: Any
    table: Stacked
    supplementary: Any
    #: The observations that each is worth, if they are weighted individuals.
    sizes: Array | None = None


@dataclass(frozen=True, eq=False, repr=False)
class FactorResult(Result, Generic[Active, Projected]):
    """Rows and columns on axes. ``call`` is the Python call that gives the result."""

    title: str
    call: str
    _fit: Fit

    @property
    def _geometry(self) -> Geometry:
        return self._fit.geometry

    @property
    def table(self) -> Table:
        """The active table."""
        return wrap_table(self._fit.table)

    @property
    def ncp(self) -> int:
        """The number of axes that have coordinates."""
        return self._fit.axes.count

    def _cloud(self, side: Side) -> Active:
        raise NotImplementedError

    def _project(self, side: Side, points: Stacked, model: Array | None = None) -> Projected:
        raise NotImplementedError

    def _explained(self, count: int) -> tuple[Array, Array]:
        """Two factors of the part of the residual counts that the first axes account for."""
        raise NotImplementedError

    def _axis_label(self, axis: int) -> str:
        raise NotImplementedError

    @frozen
    def row(self) -> Active:
        """The active rows, with ``coord``, ``contrib``, ``mass`` and the other aids."""
        return self._cloud(ROWS)

    @frozen
    def col(self) -> Active:
        """The active columns."""
        return self._cloud(COLS)

    def _supplementary(self, side: Side) -> Projected | None:
        points = self._geometry.selection.sup[side]
        if points is None:
            return None
        return self._project(side, points)

    @frozen
    def row_sup(self) -> Projected | None:
        """The supplementary rows, or None."""
        return self._supplementary(ROWS)

    @frozen
    def col_sup(self) -> Projected | None:
        """The supplementary columns, or None."""
        return self._supplementary(COLS)

    def _subjects(self, side: Side) -> Subjects:
        supplementary = self.col_sup if side else self.row_sup
        return Subjects(points_of(self, side), self._fit.assembled.table, supplementary)

    def project(
        self,
        rows: TableLike | RecordsLike | pd.Series | None = None,
        *,
        cols: TableLike | RecordsLike | pd.Series | None = None,
        bands: LabelsLike = None,
        model: CountsLike | None = None,
        unseen: Unseen = "error",
    ) -> Projected:
        """Place new rows, or new columns, on the axes. Each is centred on its own band's model.

        Parameters
        ----------
        rows
            The counts of new rows. Labelled ones are matched to the analysis by label, others by
            position. For a coded table, give the raw data or a table from the same coding function.
            It is coded again with the analysis's own means, bounds and hinges.
        cols
            The counts of new columns, given in the same way.
        bands : label, or one for each new point, optional
            The bands of the points, if their labels do not give them.
        model : array, optional
            After `model_ca`, the expected counts of the new points, laid out like them.
        unseen : "error" or "ignore"
            Pass over the words that the analysis has not seen, and count as zero those that the
            new points lack. An unseen category, or a missing number, counts as the average answer.

        Examples
        --------
        >>> table = ctdp.datasets.schools()
        >>> res = ctdp.ibca(table)
        >>> again = res.project(table.sel(department="Huila"))
        >>> bool(np.allclose(again.coord, res.row.coord.loc[[("P4", "Huila")]]))
        True
        """
        if (rows is None) == (cols is None):
            raise InputError(
                "project takes either new rows, or new columns as cols=. Give one of the two."
            )
        side = Side(rows is None)
        fit = self._fit
        points = fit.method.points_to_project(fit, side, cols if side else rows, bands, unseen)
        if points is None:
            raise InputError(
                f"Every new {side.noun} has only zeros. Give at least one count above zero."
            )
        active = fit.table.sides[side]
        if fit.geometry.centres_on_bands(side) and len(
            new := band_codes(points.row_labels, active, side)[1]
        ):
            raise LabelError(
                f"The analysis has no {side.noun} band {listing(new)}. Use one of "
                f"{listing(active.bands)}; or fit again with the new band as supplementary."
            )
        if model is None:
            return self._project(side, points)
        expected = np.atleast_2d(np.asarray(model, float).T if side else np.asarray(model, float))
        if expected.shape != points.shape or not np.isfinite(expected).all():
            raise InputError(
                f"model= needs a finite count for each of the {points.shape[0]} new "
                f"{side.noun}s and {points.shape[1]} active {side.other.noun}s."
            )
        return self._project(side, points, expected)

    @property
    def residuals(self) -> pd.DataFrame:
        """The counts minus the model."""
        return self._fit.table.frame(self._geometry.unexplained())

    @property
    def model(self) -> pd.DataFrame:
        """The counts that the model expects."""
        return self._fit.table.frame(self._geometry.rebuilt())

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """`residuals` over the root of the counts expected under independence.

        For simple CA these are Pearson's residuals, whose squares add up to chi-square.
        """
        values = self._geometry.residuals()
        values *= np.sqrt(self.table.total / self._geometry.totals(ROWS))[:, None]
        values /= np.sqrt(self._geometry.totals(COLS))
        return self._fit.table.frame(values)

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
        return self._fit.table.frame(self._geometry.rebuilt(left @ right.T))

    def explore(
        self,
        path: FilePath | None = None,
        *,
        classes: Result | None = None,
        data: RecordsLike | None = None,
        individuals: bool = False,
    ) -> Explorer | None:
        """An interactive map, in a notebook or as one file. It needs Plotly, and no network.

        Parameters
        ----------
        path : optional
            Write a page there, and return nothing.
        classes : the result of `cluster`, optional
        data : DataFrame of variables measured on the rows, optional
            Both are offered as colours, beside the bands. The page then holds their values.
        individuals : bool
            Name the respondents or documents, and offer their answers as colours. By default they
            are an anonymous cloud.

        Examples
        --------
        >>> ctdp.ibca(ctdp.datasets.schools()).explore(folder / "map.html")
        """
        from ..report.explorer import Explorer

        explorer = Explorer.of(self, classes, data, individuals)
        if path is None:
            return explorer
        explorer.write(path)
        return None

    @property
    def cube(self) -> xr.Dataset:
        """The coordinates, aids, partial points, model and residuals, on the table's own factors.

        ``model`` and ``residuals`` have the dimensions of ``table.cube``. Each variable is computed
        when it is first read, and is refused then if it is over the memory limit.

        Examples
        --------
        >>> cube = ctdp.ibca(ctdp.datasets.schools()).cube
        >>> cube["partial_row_coord"].dims
        ('group', 'department', 'shift', 'axis')
        >>> cube["residuals"].sel(department="Huila", group="P4").shape
        (3, 4)
        """
        return self._cube().dataset(title=self.title, call=self.call)

    def _cube(self) -> Cube:
        cube = Cube(self._fit.table, self.ncp)
        for name, (_, cloud) in self._clouds().items():
            cube.add_cloud(name, cloud)
        for name in ("model", "residuals"):
            cube.add_cells(name, functools.partial(getattr, self, name))
        return cube

    def _clouds(self) -> dict[str, tuple[str, Any]]:
        """Every set of points, by table name, with its heading."""
        clouds = {
            "row": ("Rows", self.row),
            "col": ("Columns", self.col),
            "row_sup": ("Supplementary rows", self.row_sup),
            "col_sup": ("Supplementary columns", self.col_sup),
        }
        for side, labels in zip(Side, self._fit.table.sides, strict=True):
            if labels.banded:
                clouds[side.bands] = f"{side.noun.capitalize()} bands", getattr(self, side.bands)
        return {name: pair for name, pair in clouds.items() if pair[1] is not None}

    def _variable_notes(self) -> list[str]:
        """Which variables are numbers and which are categories, if the table is a coding."""
        source = self._fit.source
        further = source.sup[COLS]
        if source.table.coding is None:
            lines = []
        else:
            lines = source.table.coding.kinds_note()
        if further is not None and further.coding not in (None, source.table.coding):
            lines += further.coding.kinds_note("Supplementary variables")
        return lines

    def _header(self) -> list[str]:
        lines = [self.title, f"Call: {self.call}", *self._geometry.selection.notes()]
        lines += self._variable_notes()
        lines += filter(None, [imputation_note(self._fit.source)])
        if self.ncp:
            return lines
        return [*lines, "The table equals its model: there are no axes."]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if not self.ncp:
            return {}
        return {heading: cloud._section(ncp) for heading, cloud in self._clouds().values()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        clouds = self._clouds().items()
        tables = {key: t for name, (_, cloud) in clouds for key, t in cloud._tables(name).items()}
        return tables | self._short_derived_tables()

    @frozen
    def leaders(self) -> pd.DataFrame:
        """The table that papers print: on each axis, the points of at least the mean contribution.

        They are grouped by sign, then by band. ``contrib`` is in percent of the axis, as is
        ``band_total``, that of the point's whole band or variable. Respondents are left out.

        Examples
        --------
        >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
        >>> res.leaders["band_total"].xs("Bogotá", level="point")["Dim 1"].round(1).item()
        67.1
        """
        return leaders_table({side: points_of(self, side) for side in named_sides(self)})

    def _derived_tables(self) -> dict[str, Derived]:
        n_lines = self.ncp * sum(self._fit.table.shape[side] for side in named_sides(self))
        return {"leaders": Derived(n_lines, lambda: self.leaders)} if self.ncp else {}

    def _plot_defaults(self, kind: str) -> dict[str, Any]:
        return {"side": named_sides(self)[0].key} if kind in ("contrib", "dots") else {}


def check_supplementary(result: FactorResult) -> tuple[Any, Any]:
    """Place the supplementary points now, so that one that cannot be placed is refused now."""
    return result.row_sup, result.col_sup


def has_variables(result: FactorResult) -> bool:
    """Whether it analyses individuals by variables."""
    coding = result._fit.source.table.coding
    return coding is not None and coding.variables is not None


def named_sides(result: FactorResult) -> list[Side]:
    """The sides whose points are worth naming. Individuals are not, nor is a copy."""
    table = result._fit.table
    if table.coding is None:
        return list(Side)
    if table.rows.equals(table.cols):
        return [COLS]
    return [side for side in Side if table.sampling_unit != side.key]


def points_of(result: FactorResult, side: Side) -> Any:
    return result.col if side else result.row


class Described(NamedTuple):
    """The points that further variables describe."""

    labels: Labels
    #: The labels of all that were given, if some were set aside. Variables may cover those too.
    whole: pd.Index | None = None

    def typed(self, data: Any, what: str) -> pd.DataFrame:
        """The variables in ``data``, typed, with a row for each point."""
        return Variables.of(data, what, self.labels).without_identifiers().typed().on(*self)


def described(result: FactorResult, side: Side) -> Described:
    """A result's active rows or columns, for pairing with variables."""
    fit = result._fit
    labels = result._subjects(side).points._side
    was_added_up = fit.selection.groups[side] is not None
    return Described(labels, None if was_added_up else fit.source.given[side])


def clouds_of(result: FactorResult) -> dict[str, Any]:
    """Every set of points, by the name of its tables."""
    return {name: cloud for name, (_, cloud) in result._clouds().items()}
