"""Genotypes as a table of individuals by alleles in loci."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, listing, plural, warn
from .._input_files import note_read
from .._options import ensure_fits
from .._records import record
from .._sides import COLS, ROWS
from .._typing import Array, RecordsLike, VariableLike
from ..engine.partition import Partition
from ..table.coding import Coding
from ..table.foreign import is_path
from ..table.labels import Labels, make_labels
from ..table.sampled import SampledUnits
from ..table.stacked import Stacked
from ..table.table import Table, wrap_table
from ..table.variables.given import Variables, column_of, single
from . import genotype_files
from .genotype_files import Genotypes

#: The individuals that are filled at a time, which bounds the memory.
ROWS_AT_ONCE = 8


@record("allele_coding")
@dataclass(frozen=True, eq=False)
class Alleles(Coding):
    """The alleles of a locus add up to the ploidy, so a test moves each locus as a whole."""

    @property
    def separable(self) -> bool:
        return True

    @property
    def bands_noun(self) -> str:
        return "loci"


def alleles(
    source: RecordsLike,
    populations: str | VariableLike | None = None,
    *,
    by: Literal["individuals", "populations"] = "individuals",
) -> Table:
    """The table of individuals by alleles, with a column band for each locus: adegenet's ``tab``.

    It takes any ploidy. A missing allele is filled with the frequencies of its locus, so it lies at
    the origin and makes no axis. An individual with no call at all is left out.

    Parameters
    ----------
    source : DataFrame, or the path of a file
        A column of calls for each locus, such as "181/183", "AG" or doses of 0, 1 and 2. Or a file
        of Genepop, STRUCTURE (.str), VCF or PLINK (.bed, .ped or .raw).
    populations : name of a column, or a label for each individual, optional
        They become the row bands. By default they are the file's own, if it has any.
    by : "individuals" or "populations"
        "populations" adds up the alleles that were called, as ``genind2genpop`` does. Analyse that
        table with ``intra_ca(within="col_bands")``, in which missing calls make no axis.

    Returns
    -------
    Table
        The copies of each allele. It remembers that the individuals were sampled.

    References
    ----------
    Jombart (2008).

    Examples
    --------
    >>> calls = pd.DataFrame({"fca8": ["181/183", "181/181", None], "fca9": ["A/G", "G/G", "A/A"]})
    >>> ctdp.codings.alleles(calls).counts.tolist()
    [[1.0, 1.0, 1.0, 1.0], [2.0, 0.0, 0.0, 2.0], [1.5, 0.5, 2.0, 0.0]]
    """
    check_choice("by", by, ("individuals", "populations"))
    genotypes = _read(source, populations)
    totals = genotypes.copies.sum(axis=0, dtype=np.int64)
    is_typed = np.asarray(genotypes.copies.any(axis=1))
    index = genotypes.alleles[totals > 0].remove_unused_levels().set_names(["locus", "allele"])
    cols = make_labels(index, COLS)
    rows = _row_labels(genotypes, is_typed)
    copies = genotypes.copies if totals.all() else genotypes.copies[:, totals > 0]
    if not is_typed.all():
        untyped = genotypes.individuals[~is_typed]
        warn(f"Left out {plural(len(untyped), 'individual')} with no call: {listing(untyped)}.")
        copies = copies[is_typed]
    ensure_fits("The table of alleles", *copies.shape, remedy="Thin the loci")

    if by == "individuals":
        frequencies = cols.partition.shares(totals[totals > 0].astype(float))
        return wrap_table(
            Stacked.of(_filled(copies, cols.partition, frequencies), rows, cols, coding=Alleles())
        )
    if not rows.banded:
        raise InputError("by='populations' needs the populations. Give them as populations=.")
    units = SampledUnits.of_points(copies.astype(float), ROWS).grouped(rows.partition, None)
    table = Stacked.of(rows.partition.sums(units.in_cols), Labels(rows.bands), cols)
    table.sampled = units
    return wrap_table(table)


def _read(source: Any, populations: Any) -> Genotypes:
    kind = None
    if is_path(source):
        path = Path(source).expanduser()
        note_read(path)
        with path.open("rb") as stream:
            kind = genotype_files.genotype_format(stream.read(genotype_files.START_BYTES), path)
    if kind is not None:
        genotypes = genotype_files.of_file(path, kind)
    else:
        frame = Variables.of(source, "the genotypes").frame
        if isinstance(populations, str) and populations in frame:
            frame, populations = frame.drop(columns=populations), frame[populations].to_numpy()
        first = frame.iloc[:, 0].astype(str)
        if (
            first.is_unique
            and not first.str.contains(r"[/|:]|^\d{4,6}$|^[ACGT]+$").any()
            and len(first) > 3
        ):
            frame = frame.set_index(frame.columns[0])  # It names the individuals.
        genotypes = genotype_files.of_frame(frame)
    if populations is None:
        return genotypes
    # A frame's own row numbers are labels, by which the populations may be given.
    is_numbered = isinstance(genotypes.individuals, pd.RangeIndex)
    points = Labels(genotypes.individuals, is_numbered and not isinstance(source, pd.DataFrame))
    labels = column_of(single(populations, "populations", points).on(points))
    return genotypes._replace(populations=labels.to_numpy())


def _row_labels(genotypes: Genotypes, is_typed: Array) -> Labels:
    index = genotypes.individuals.rename("individual")
    if genotypes.populations is not None:
        levels = [np.asarray(genotypes.populations), index]
        index = pd.MultiIndex.from_arrays(levels, names=["population", "individual"])
    return make_labels(index if is_typed.all() else index[is_typed], ROWS)


def _filled(copies: Array, loci: Partition, frequencies: Array) -> Array:
    """The copies, with each missing one shared among the alleles of its locus."""
    counts = np.empty(copies.shape)
    starts = np.flatnonzero(np.diff(loci.codes, prepend=-1))
    for first in range(0, len(copies), ROWS_AT_ONCE):
        block = counts[first : first + ROWS_AT_ONCE]
        block[:] = copies[first : first + ROWS_AT_ONCE]
        n_called = np.add.reduceat(block, starts, axis=1)
        # An individual's ploidy is the most alleles that it has at any locus.
        n_missing = n_called.max(axis=1, keepdims=True) - n_called
        if n_missing.any():
            block += np.repeat(n_missing, loci.sizes, axis=1) * frequencies
    return counts
