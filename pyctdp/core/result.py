"""What every result offers: a summary, its tables, figures and exports."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from contextlib import suppress
from html import escape
from math import inf
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Unpack

import pandas as pd

from .._errors import InputError, check_choice, check_count
from .._typing import FilePath, Unit
from ..table.labels import unknown
from .formats import as_texts
from .plot_options import FigureKind, PlotOptions

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

#: A table that is made from the others is among a result's tables up to this many rows. A longer
#: one is made when it is asked for by name.
MOST_DERIVED_LINES = 100_000

#: What may follow a cloud's name in the name of one of its tables.
_AID_ENDINGS = ("", "_coord", "_contrib", "_cos2", "_v_test")


class Derived(NamedTuple):
    """A table that takes work to make, and about how many lines it has."""

    n_lines: int
    make: Callable[[], pd.DataFrame]


def axis_names(count: int) -> pd.Index:
    """Dim 1, Dim 2, ..."""
    return _axis_names(count).copy()


@functools.lru_cache(32)
def _axis_names(count: int) -> pd.Index:
    return pd.Index([f"Dim {n + 1}" for n in range(count)], name="axis")


def by_axis(values: Any, index: pd.Index) -> pd.DataFrame:
    """A frame with one column for each axis, on the memory of ``values``."""
    return pd.DataFrame(values, index, axis_names(values.shape[1]), copy=False)


def side_by_side(ncp: int, first: Mapping[str, Any], **aids: pd.DataFrame) -> pd.DataFrame:
    """FactoMineR's layout: some columns, then the aids of each axis in turn."""
    columns = {("", name): values for name, values in first.items()}
    frames = list(aids.values())
    for axis in frames[0].columns[:ncp]:
        columns |= {(axis, name): frame[axis] for name, frame in aids.items()}
    return pd.DataFrame(
        {key: values.to_numpy() for key, values in columns.items()}, frames[0].index
    )


def percent(value: float) -> str:
    """A percentage for a sentence: whole, unless that would make it small or seem complete."""
    is_fine = round(value, 1) < 10 or 99.5 <= value < 99.95
    return f"{value:.1f}%" if is_fine else f"{value:.0f}%"


class Summary(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


class Result:
    """The base of every result. Results are immutable."""

    #: Each kind of figure, and the function of `pyctdp.plot` that draws it. The first is default.
    _plots: ClassVar[dict[str, str]] = {}

    def _header(self) -> list[str]:
        """The title, then a few sentences."""
        raise NotImplementedError

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        """The tables of the summary, by heading."""
        return {name.replace("_", " ").capitalize(): t for name, t in self.tables().items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        raise NotImplementedError

    def _derived_tables(self) -> dict[str, Derived]:
        return {}

    def _short_derived_tables(self) -> dict[str, pd.DataFrame]:
        derived = self._derived_tables().items()
        return {name: one.make() for name, one in derived if one.n_lines <= MOST_DERIVED_LINES}

    def _synonyms(self) -> dict[str, str]:
        """Fields that are other names for some tables, with the start of those tables' names."""
        return {}

    def _with_synonyms(
        self, tables: dict[str, pd.DataFrame], most_lines: float = MOST_DERIVED_LINES
    ) -> dict[str, pd.DataFrame]:
        """The tables, and again under the other names of their fields."""
        again = {}
        for field, start in self._synonyms().items():
            for name, frame in tables.items():
                ending = name.removeprefix(start)
                is_of_field = name.startswith(start) and ending in _AID_ENDINGS
                if is_of_field and len(frame) <= most_lines:
                    again[field + ending] = frame
        return tables | again

    def _percent_notes(self) -> list[str]:
        """What the percentages in the summary are shares of."""
        return []

    def _plot_defaults(self, kind: str) -> dict[str, Any]:
        return {}

    def _with_quality(self, sections: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        raise InputError(
            f"A {type(self).__name__} has no points with squared cosines. Leave quality= out."
        )

    def _for_print(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        """One of the tables as a paper would give it, and a note to put under it."""
        return frame, ""

    def _shown(
        self, nb_elements: int | None, ncp: int, quality: bool = False
    ) -> dict[str, pd.DataFrame]:
        sections = self._sections(check_count("ncp", ncp))
        if quality:
            sections = self._with_quality(sections)
        shown = {}
        if nb_elements is not None:
            nb_elements = check_count("nb_elements", nb_elements)
        for heading, frame in sections.items():
            if nb_elements is not None and len(frame) > nb_elements:
                heading = f"{heading} (the first {nb_elements} of {len(frame):,})"
            shown[heading] = frame.iloc[:nb_elements, :24]
        return shown

    def summary(
        self, nb_elements: int | None = 10, ncp: int = 3, digits: int = 3, quality: bool = False
    ) -> Summary:
        """The main figures as text, in FactoMineR's manner.

        Parameters
        ----------
        nb_elements : int or None
            The rows shown of each table; None shows them all.
        ncp : int
            The axes shown.
        digits : int
            The decimals shown.
        quality : bool
            Add each point's mass, and its quality on the first plane, as R's ``ca`` does. That is
            the sum of its squared cosines with the first two axes.
        """
        digits = check_count("digits", digits, 0)
        parts = ["\n".join([*self._header(), *self._percent_notes()])]
        for heading, frame in self._shown(nb_elements, ncp, quality).items():
            text = as_texts(frame, digits).to_string(index_names=False)
            parts.append(f"{heading}\n{text if len(frame) else '(none)'}")
        return Summary("\n\n".join(parts))

    def __repr__(self) -> str:
        return "\n".join([*self._header(), "See .summary(), .plot() and .tables()."])

    def _repr_html_(self) -> str:
        title, *notes = map(escape, [*self._header(), *self._percent_notes()])
        parts = [f"<h4>{title}</h4><p>{'<br>'.join(notes)}</p>"]
        for n, (heading, frame) in enumerate(self._shown(10, 3).items()):
            table = as_texts(frame, 3).to_html(border=0)
            parts.append(
                f"<details{'' if n else ' open'}><summary>{escape(heading)}</summary>{table}"
                "</details>"
            )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def plot(self, kind: FigureKind | None = None, **options: Unpack[PlotOptions]) -> Axes:
        """Draw a figure and return its matplotlib axes.

        ``kind`` names the figure, and ``options`` go to its function in `pyctdp.plot`.
        """
        from .. import plot

        figure = next(iter(self._plots)) if kind is None else kind
        check_choice("kind", figure, self._plots)
        return getattr(plot, self._plots[figure])(self, **self._plot_defaults(figure) | options)

    def report(
        self, path: FilePath, unit: Unit | None = None, *, individuals: bool = False
    ) -> None:
        """Write a self-contained HTML page: a reading, the explorer, the figures and the tables.

        Parameters
        ----------
        path : str or path
            The page.
        unit : "counts", "rows" or "cols", optional
            What was sampled, for the reading's test of the axes.
        individuals : bool
            Include the labels and the answers of respondents or documents. By default they are
            an anonymous cloud.
        """
        from ..report.page import write_report

        write_report(self, path, unit=unit, individuals=individuals)

    def to_xarray(self) -> xr.Dataset:
        """The tables as one labelled dataset."""
        from ..io.write.dataset import to_dataset

        return to_dataset(self)

    def to_netcdf(self, path: FilePath) -> None:
        """Save the result. `load` gives it back whole, and any netCDF reader sees its tables."""
        from ..io.saved.netcdf import save

        save(self, path)

    def to_excel(self, path: FilePath) -> None:
        """Write a workbook with a sheet for each table."""
        from ..io.write.excel import to_excel

        to_excel(self, path)

    def to_csv(self, path: FilePath, table: str | None = None) -> None:
        """Write one table to a file or, without ``table``, all of them into a folder."""
        from ..io.write.delimited import to_csv

        to_csv(self, path, table)

    def to_latex(
        self, path: FilePath | None = None, table: str | None = None, digits: int = 3
    ) -> str:
        """One table, or all, as LaTeX for the booktabs package; written to ``path`` if given.

        The headings are in words, and a test has only the columns that a paper gives.
        """
        from ..io.write.latex import to_latex

        return to_latex(self, path, table, digits)

    def to_rds(self, path: FilePath, kind: Literal["auto", "dudi"] = "auto") -> None:
        """Write an R file, under the class that is true of the result.

        "auto" gives FactoMineR's ``CA``, ``MCA``, ``MFA`` or ``FAMD`` for those methods; a list
        with the fields of ``CA`` for any other Euclidean analysis; and else a list of the tables.
        "dudi" gives ade4's object, which factoextra draws too: a ``witwit``, within bands.
        """
        from ..io.write.rds import to_rds

        to_rds(self, path, kind)

    def equals(self, other: object) -> bool:
        """Whether another result is of the same kind, with the same tables."""
        if not isinstance(other, type(self)) or self._header() != other._header():
            return False
        ours = self.tables()
        theirs = other.tables()
        return list(ours) == list(theirs) and all(ours[key].equals(theirs[key]) for key in ours)


def table_named(result: Result, name: str) -> pd.DataFrame:
    """One of a result's tables, however long; or any field that is one, such as row.coord."""
    # A field costs only itself, so it is tried before all the tables are made.
    if "." in str(name) and (field := _field_named(result, name)) is not None:
        return field
    derived = result._derived_tables()
    spellings = name, str(name).replace(".", "_")
    for spelling in spellings:
        if spelling in derived:
            return derived[spelling].make()
    tables = result._with_synonyms(result.tables(), most_lines=inf)
    for spelling in spellings:
        if spelling in tables:
            return tables[spelling]
    if (field := _field_named(result, name)) is not None:
        return field
    raise unknown(name, "table", [*tables, *derived])


def _field_named(result: Result, name: str) -> pd.DataFrame | None:
    if any(part.startswith("_") for part in str(name).split(".")):
        return None
    with suppress(AttributeError):
        field = attrgetter(str(name))(result)
        if isinstance(field, pd.DataFrame | pd.Series):
            return pd.DataFrame(field)
    return None


def tables_left_out(result: Result) -> list[str]:
    """The tables that are too long to be written unless they are asked for."""
    derived = result._derived_tables().items()
    return [name for name, one in derived if one.n_lines > MOST_DERIVED_LINES]


def figures_of(result: object) -> dict[str, str]:
    """Each kind of figure that a result has, and the function that draws it."""
    return result._plots if isinstance(result, Result) else {}
