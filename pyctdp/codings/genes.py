"""Coding sequences as a table of genes by codons."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, is_whole, listing, plural, require, show, warn
from .._input_files import note_read
from .._progress import steps_over
from .._sides import COLS, ROWS
from .._typing import Array, FilePath, VariableLike
from ..table.bands import with_bands
from ..table.labels import Labels, make_labels
from ..table.stacked import Stacked
from ..table.table import Table, wrap_table
from .columns import as_column

CODONS = ["".join(bases) for bases in product("ACGT", repeat=3)]
#: The place, after the 64 codons, of those that hold anything but a plain base.
AMBIGUOUS = 64
#: The genes that are counted at a time, which bounds the memory.
GENES_AT_ONCE = 2000
#: With over this share of ambiguous codons, the sequences are not DNA.
MOST_AMBIGUOUS = 0.9
GZIP_START = b"\x1f\x8b"


def _biopython(module: str) -> Any:
    return require(f"Bio.{module}", "biopython", "codons", "Counting codons")


def _genetic_code(code: int | str) -> tuple[pd.Series, list[str]]:
    """The amino acid of each codon that has one, and the stops. In a few codes, some are both."""
    tables = _biopython("Data.CodonTable")
    known = (
        tables.unambiguous_dna_by_name if isinstance(code, str) else tables.unambiguous_dna_by_id
    )
    if not (isinstance(code, str) or is_whole(code)) or code not in known:
        raise InputError(f"code={code!r} is no genetic code. Use one of {listing(known, 40)}.")
    names = _biopython("Data.IUPACData").protein_letters_1to3
    amino_acids = pd.Series(known[code].forward_table).map(names)
    return amino_acids.sort_index().sort_values(kind="stable"), known[code].stop_codons


def _is_file(item: Any) -> bool:
    """A sequence has no slash, and no ending such as .fasta. The text of a FASTA file counts."""
    if not isinstance(item, str):
        return isinstance(item, os.PathLike | io.IOBase)
    has_ending = len(item) < 1000 and Path(item).suffix[1:].isalpha()
    is_path = has_ending or "/" in item or (len(item) < 100 and os.path.isfile(item))
    return is_path or item.lstrip().startswith(">")


def _fasta_text(file: Any) -> tuple[str, str]:
    """The contents of a file, and what to call it in a message."""
    if isinstance(file, str) and file.lstrip().startswith(">"):
        return file.lstrip(), "The text"
    is_open = isinstance(file, io.IOBase)
    name = str(getattr(file, "name", "The open file") if is_open else file)
    if not is_open:
        note_read(file)
    if not is_open and not Path(file).expanduser().is_file():
        raise InputError(f"There is no file {name!r}. Give FASTA files, or sequences.")
    try:
        contents = file.read() if is_open else Path(file).expanduser().read_bytes()
        if isinstance(contents, bytes) and contents.startswith(GZIP_START):
            contents = gzip.decompress(contents)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"{name} cannot be read ({error}). Download or open it again.") from None
    if isinstance(contents, bytes):
        is_utf16 = contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        contents = contents.decode("utf-16" if is_utf16 else "utf-8", "replace")
    return contents.lstrip("\ufeff"), name


def _read_fasta(file: Any) -> pd.Series:
    text, name = _fasta_text(file)
    if "\0" in text:
        raise InputError(f"{name} is not text, or is damaged. Give a FASTA file, plain or gzipped.")
    lines = io.StringIO(text, newline=None)
    records = list(_biopython("SeqIO.FastaIO").SimpleFastaParser(lines))
    if not records or text.startswith("@"):
        raise InputError(f"{name} does not start its genes with '>'. Give a FASTA file.")
    before = text[: text.index(">")].splitlines()
    if any(line.strip() and line[0] not in ";#" for line in before):
        warn(f"{name} has text before its first '>', which is left out. Check that it is whole.")
    names = [(title.split() or ["unnamed"])[0] for title, _ in records]
    return _numbered_apart(pd.Series([bases for _, bases in records], names, dtype=object))


def _numbered_apart(genes: pd.Series) -> pd.Series:
    """Genes whose repeated names have a number, so that none is lost."""
    if genes.index.is_unique or genes.index.nlevels > 1:
        return genes
    repeated = genes.index[genes.index.duplicated()].unique()
    warn(f"The gene name {listing(repeated)} is repeated. Its copies are numbered.")
    copies = genes.groupby(level=0).cumcount()
    names = [f"{name} ({copy + 1})" if copy else str(name) for name, copy in copies.items()]
    return genes.set_axis(names)


def _file_names(files: list[Any]) -> list[str]:
    paths = []
    for place, file in enumerate(files):
        if isinstance(file, io.IOBase) or str(file).lstrip().startswith(">"):
            file = getattr(file, "name", f"file {place + 1}")
        paths.append(str(file))
    stems = [Path(path.removesuffix(".gz")).stem for path in paths]
    return stems if len(set(stems)) == len(stems) else paths


def _genes(sequences: Any, bands: Any) -> tuple[pd.Series, Labels]:
    """The sequences, and their labels with their bands."""
    if isinstance(sequences, str | os.PathLike | io.IOBase):
        sequences = [sequences]
    column, is_named = as_column(sequences, "sequences")
    items = column.tolist()
    names: Any = column.index if is_named else None
    if not items:
        raise InputError(
            "No sequence was found. Give a FASTA file, or a list or dictionary of sequences."
        )
    if _is_file(items[0]) != _is_file(items[-1]):
        raise InputError(
            "Some of the items are files, and some are sequences. Give only files, or only "
            "sequences."
        )

    if _is_file(items[0]):
        if len(items) == 1 and not is_named:
            genes = _read_fasta(items[0])
        elif bands is None:
            keys = _file_names(items) if names is None else list(names)
            genes = pd.concat(map(_read_fasta, items), keys=keys, names=["genome", "gene"])
        else:
            raise InputError(
                "Each file already makes one row band. Leave bands= out, or give one file."
            )
    else:
        if names is None and all(hasattr(item, "id") for item in items):  # Biopython's records.
            names = [item.id for item in items]
        index = (
            pd.RangeIndex(len(items))
            if names is None
            else pd.Index(names if isinstance(names, pd.Index) else list(names))
        )
        texts = [_bases(item, name) for item, name in zip(items, index, strict=True)]
        genes = _numbered_apart(pd.Series(texts, index, dtype=object))
    is_numbered = not is_named and isinstance(genes.index, pd.RangeIndex)
    rows = with_bands(make_labels(genes.index, ROWS, is_numbered), bands, ROWS)
    if genes.index.names == [None]:
        rows = rows.renamed([*rows.names[:-1], "gene"])
    return genes, rows


def _bases(sequence: Any, name: Any) -> str:
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes | Mapping | set) or not hasattr(sequence, "__len__"):
        raise InputError(f"The gene {show(name)} is {sequence!r}. Give its bases, as text.")
    text = (
        "".join(sequence)
        if isinstance(sequence, list | tuple | np.ndarray | pd.Series)
        else str(sequence)
    )
    return "".join(text.split())


def _count(genes: list[str]) -> tuple[Array, Array]:
    """Genes by the 64 codons and the ambiguous ones; and the place of each gene's last codon."""
    base_codes = np.full(256, AMBIGUOUS, np.uint16)
    for code, letters in enumerate((b"Aa", b"Cc", b"Gg", b"TtUu")):
        base_codes[list(letters)] = code
    n_codons = np.array([len(gene) // 3 for gene in genes])
    in_frame = "".join(gene[: 3 * n] for gene, n in zip(genes, n_codons, strict=True))
    letters_of_all = np.frombuffer(in_frame.encode("ascii", "replace"), np.uint8)
    bases = base_codes[letters_of_all].reshape(-1, 3)
    # A codon is a number in base 4. Any ambiguous base makes that number too large.
    places = np.minimum(16 * bases[:, 0] + 4 * bases[:, 1] + bases[:, 2], AMBIGUOUS)

    width = AMBIGUOUS + 1
    # Every gene has its own run of cells, so one count serves them all.
    cells = np.repeat(width * np.arange(len(genes)), n_codons) + places
    counts = np.bincount(cells, minlength=width * len(genes)).reshape(-1, width)
    last = np.full(len(genes), AMBIGUOUS)
    last[n_codons > 0] = places[n_codons.cumsum()[n_codons > 0] - 1]
    return counts, last


def _notice(is_affected: Array, rows: Labels, what: str) -> None:
    if is_affected.any():
        warn(
            f"In {plural(is_affected.sum(), 'gene')} ({listing(rows.index[is_affected], 3)}) {what}"
        )


def codons(
    sequences: Iterable[Any] | Mapping[Any, Any] | FilePath,
    bands: VariableLike | None = None,
    code: int | str = 1,
) -> Table:
    """The table of genes by codons in amino acids: seqinr's ``uco``. It needs Biopython.

    Its `ica` is the analysis of synonymous codon usage. Each gene is read from its first base. Stop
    codons are not counted, nor is a codon with a gap or an ambiguous base, nor the bases that are
    left over at the end. A warning names the genes that have any of those, but for a final stop.

    Each gene's ``length``, in bases, and ``GC3``, the share of its counted codons that end in G or
    C, come with the table: ``plot(color="GC3")``, or ``table.flat["GC3"]``.

    Parameters
    ----------
    sequences : list, dict or Series of sequences; or FASTA files, by path or open
        DNA or RNA, in either case. Files may be gzipped. Of several, each is a band: named by its
        key in a dict, or else as the file.
    bands : a label for each gene, optional
        Its species, say, if the genes do not come from several files.
    code : int or str
        The genetic code, by NCBI's number or name.

    Returns
    -------
    Table
        Genes by codons, with a column band for each amino acid.

    References
    ----------
    Lobry and Chessel (2003).

    Examples
    --------
    >>> table = ctdp.codings.codons({"a": "ATGAAAAAGAAATAA", "b": "augaag"})
    >>> table.to_frame()["Lys"].to_numpy().tolist()
    [[2.0, 1.0], [0.0, 1.0]]
    """
    amino_acids, stop_codons = _genetic_code(code)
    genes, rows = _genes(sequences, bands)
    texts = genes.tolist()
    starts = list(range(0, len(texts), GENES_AT_ONCE))
    parts = [_count(texts[at : at + GENES_AT_ONCE]) for at in steps_over("Counting", starts)]
    counts, last = map(np.concatenate, zip(*parts, strict=True))
    if counts[:, AMBIGUOUS].sum() >= MOST_AMBIGUOUS * counts.sum():
        raise InputError("The sequences have almost no codon of A, C, G and T. Give DNA or RNA.")

    sense = pd.Index(CODONS).get_indexer(amino_acids.index)
    stops = np.setdiff1d(np.arange(len(CODONS)), sense)
    lengths = np.array(list(map(len, texts)))
    has_inner_stop = counts[:, stops].sum(axis=1) > np.isin(last, stops)
    _notice(lengths % 3 > 0, rows, "the length is no multiple of 3. The last bases are left out.")
    _notice(has_inner_stop, rows, "a stop comes before the end. Check the frame, and code=.")
    _notice(counts[:, AMBIGUOUS] > 0, rows, "some codons are ambiguous. They are left out.")

    # A codon that may be a stop or an amino acid is a stop at the end of a gene.
    ends_in_stop = np.isin(last, pd.Index(CODONS).get_indexer(stop_codons))
    counts[ends_in_stop, last[ends_in_stop]] -= 1
    counted = counts[:, sense].astype(float, order="C")
    ends_in_gc = amino_acids.index.str[2].isin(["G", "C"])
    gc3 = pd.Series(counted @ ends_in_gc) / pd.Series(counted.sum(axis=1))
    notes = pd.DataFrame({"length": lengths, "GC3": gc3})
    index = pd.MultiIndex.from_arrays(
        [amino_acids, amino_acids.index], names=["amino_acid", "codon"]
    )
    table = Stacked.of(counted, rows, make_labels(index, COLS), notes=(notes, None))
    table.sampled = "rows"
    return wrap_table(table)
