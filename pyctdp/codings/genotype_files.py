"""Genotypes as they are written: calls in a frame, or Genepop, STRUCTURE, VCF or PLINK."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError, require, show
from .._progress import steps_over
from .._typing import Array

#: How files write an allele that was not called.
_NOT_CALLED = re.compile(r"0+|-9|-1|[.?N-]?|NA|nan", re.I)
_BETWEEN_ALLELES = re.compile(r"\s*[/|:;,_ ]\s*|(?<=\w)-(?=\w)")
_STARTS = {
    rb"\x6c\x1b\x01": "PLINK",
    rb"##fileformat=VCF|BCF\x02": "VCF",
    rb"FID\s+IID\s+PAT\s+MAT\s": "PLINK raw",
    rb"(?is).*?\n *pop\s*\n[^\n,]*, *\d{2,6}\s": "Genepop",
}
_ENDINGS = {".str": "STRUCTURE", ".stru": "STRUCTURE", ".ped": "PLINK ped", ".bcf": "VCF"}
#: A format is told from so many bytes. A Genepop file lists its loci first.
START_BYTES = 200_000
#: PLINK's first six columns describe the individual.
PLINK_FIELDS = 6


class Genotypes(NamedTuple):
    """Individuals by alleles: how many copies were called."""

    copies: Array
    individuals: pd.Index
    #: (locus, allele)
    alleles: pd.MultiIndex
    populations: Any = None


def genotype_format(start: bytes, path: Path) -> str | None:
    """The format of a file of genotypes, from its first bytes or its name; or None."""
    for pattern, name in _STARTS.items():
        if re.match(pattern, start[:START_BYTES]):
            return name
    return "VCF" if path.name.lower().endswith(".vcf.gz") else _ENDINGS.get(path.suffix.lower())


def of_calls(
    loci: Mapping[Any, Sequence[Any]], individuals: Any, populations: Any = None
) -> Genotypes:
    """From each locus's calls, each of which is a tuple of the alleles that were called."""
    blocks = []
    labels = []
    for locus, calls in loci.items():
        codes, distinct = pd.factorize(pd.Series(calls, dtype=object))
        names = sorted({allele for call in distinct for allele in call}, key=_in_order)
        copies = [[call.count(name) for name in names] for call in distinct]
        blocks.append(np.array(copies, np.uint8).reshape(len(distinct), -1)[codes])
        labels += [(locus, name) for name in names]
    if not labels:
        raise InputError("No allele was called. Check that these are genotypes.")
    alleles = pd.MultiIndex.from_tuples(labels)
    return Genotypes(np.hstack(blocks), pd.Index(individuals), alleles, populations)


def _in_order(allele: str) -> tuple[int, str]:
    return len(allele), allele


def _called(alleles: Sequence[Any]) -> tuple[str, ...]:
    texts = (str(allele) for allele in alleles if allele is not None)
    return tuple(text for text in texts if not _NOT_CALLED.fullmatch(text))


def _of_doses(doses: Array, individuals: Any, loci: Any, names: Array, families: Any) -> Genotypes:
    """From the copies of the first of two alleles. A negative dose is missing."""
    copies = np.empty((*doses.shape, 2), np.uint8)
    copies[:, :, 0] = doses.clip(0)
    copies[:, :, 1] = (2 - doses) * (doses >= 0)
    alleles = pd.MultiIndex.from_arrays([np.repeat(_apart(loci), 2), names.ravel()])
    return Genotypes(copies.reshape(len(doses), -1), pd.Index(individuals), alleles, families)


def _apart(names: Any) -> Array:
    """Names, of which the repeated ones get a number."""
    texts = pd.Series(names, dtype=str)
    copies = texts.groupby(texts).cumcount() + 1
    return texts.mask(copies > 1, texts + " (" + copies.astype(str) + ")").to_numpy()


def of_frame(frame: pd.DataFrame) -> Genotypes:
    """Calls such as "181/183", "AG" or "0409"; or doses of 0, 1 and 2."""
    distinct = {name: [_text(cell) for cell in column.unique()] for name, column in frame.items()}
    written = {text for texts in distinct.values() for text in texts} - {""}
    if written - {"NA"} <= {"0", "1", "2"} and {"0", "2"} <= written:
        doses = frame.apply(pd.to_numeric, errors="coerce").fillna(-1).to_numpy(np.int8)
        names = np.tile(["counted", "other"], (frame.shape[1], 1))
        return _of_doses(doses, frame.index, frame.columns, names, None)
    # In 0/1, the 0 is an allele. In 0/0 beside 181/183, it is none.
    has_numbered_alleles = {"0/1", "0|1", "1|0"} & written
    has_marks = any(map(_BETWEEN_ALLELES.search, written))

    def split(text: str) -> tuple[str, ...]:
        if has_numbered_alleles:
            return tuple(re.findall(r"\d+", text))
        if has_marks or _NOT_CALLED.fullmatch(text):
            return _called(_BETWEEN_ALLELES.split(text))
        if re.fullmatch(r"\d{4}|\d{5,6}", text):  # Genepop's way, with any leading zero lost.
            width = (len(text) + 1) // 2
            return _called([text[:-width].zfill(width), text[-width:]])
        return _called(text if re.fullmatch("[ACGTN-]+|[AB]+", text) else [text])

    loci = {}
    for name, column in frame.items():
        calls = [split(text) for text in distinct[name]]
        if has_marks and any(calls) and not any(map(_BETWEEN_ALLELES.search, distinct[name])):
            raise InputError(
                f"The column {show(name)} holds no calls such as '181/183'. Name it as "
                "populations=, make it the index, or leave it out."
            )
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        loci[name] = [calls[code] for code in codes]
    return of_calls(loci, frame.index)


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.0f}" if isinstance(cell, float) else str(cell).strip()


def of_file(path: Path, kind: str) -> Genotypes:
    readers = {
        "Genepop": _genepop,
        "STRUCTURE": _structure,
        "VCF": _vcf,
        "PLINK": _plink_bed,
        "PLINK raw": _plink_raw,
        "PLINK ped": _plink_ped,
    }
    try:
        return readers[kind](path)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path} is no valid {kind} file ({error}). Save it again.") from error


def _genepop(path: Path) -> Genotypes:
    """A population has the name of its last individual, as Genepop says."""
    genepop = require("Bio.PopGen.GenePop", "biopython", "genotypes", "Reading Genepop")
    lines = path.read_text("utf-8", "replace").splitlines()
    record = genepop.read(iter([lines[0], *filter(str.strip, lines[1:])]))
    members = [member for population in record.populations for member in population]
    names = _apart([population[-1][0].strip() for population in record.populations])
    populations = np.repeat(names, [len(population) for population in record.populations])
    loci = {
        locus.strip(): [_called(calls[place]) for _, calls in members]
        for place, locus in enumerate(record.loci_list)
    }
    individuals = pd.Index([name.strip() for name, _ in members])
    if individuals.has_duplicates:
        individuals = pd.RangeIndex(1, len(members) + 1)
    return of_calls(loci, individuals, populations)


def _structure(path: Path) -> Genotypes:
    """A label, perhaps a population and flags, then the alleles: in one line, or in several."""
    lines = [
        line.split() for line in path.read_text("utf-8", "replace").splitlines() if line.strip()
    ]
    markers = lines.pop(0) if len(lines[0]) < len(lines[-1]) else []
    cells = np.array([line for line in lines if len(line) == len(lines[-1])])
    n_lines = int((cells[:, 0] != cells[0, 0]).argmax()) or 1
    by_individual = cells.reshape(-1, n_lines, cells.shape[1])
    if markers:
        n_calls = len(markers) * (1 if n_lines > 1 else (cells.shape[1] - 1) // len(markers))
        n_flags = cells.shape[1] - n_calls
    elif n_lines > 1:  # The label and the flags are the same on all the lines of an individual.
        n_flags = int((by_individual != by_individual[:, :1]).any(axis=(0, 1)).argmax())
    else:
        raise InputError(
            f"{path} does not show where its loci start. Add a first line with their names."
        )
    calls = by_individual[:, :, n_flags:].swapaxes(1, 2)
    markers = markers or [f"L{number + 1}" for number in range(calls.shape[1])]
    calls = calls.reshape(len(calls), len(markers), -1)
    loci = {
        marker: [
            tuple(allele for allele in call if allele != "-9") for call in calls[:, place].tolist()
        ]
        for place, marker in enumerate(markers)
    }
    return of_calls(loci, by_individual[:, 0, 0], by_individual[:, 0, 1] if n_flags > 1 else None)


def _vcf(path: Path) -> Genotypes:
    reader = require("cyvcf2", "cyvcf2", "genotypes", "Reading VCF").VCF(str(path))
    loci = []
    names = []
    columns = []
    for site in reader:
        calls = site.genotype.array()[:, :-1]  # The last column says whether they are phased.
        alleles = [site.REF, *site.ALT]
        loci.append(site.ID or f"{site.CHROM}:{site.POS}")
        names.append(alleles)
        columns += [(calls == code).sum(axis=1, dtype=np.uint8) for code in range(len(alleles))]
    index = [np.repeat(_apart(loci), list(map(len, names))), np.concatenate(names)]
    return Genotypes(
        np.array(columns).T, pd.Index(reader.samples), pd.MultiIndex.from_arrays(index)
    )


def _families(codes: Any) -> Any:
    """PLINK's families are populations, unless each is one individual or all are one."""
    return codes if 1 < len(set(codes)) < len(codes) else None


def _plink_bed(path: Path) -> Genotypes:
    reader = require("bed_reader", "bed-reader", "genotypes", "Reading PLINK")
    with reader.open_bed(path) as bed:
        doses = bed.read(dtype="int8", order="C")
        names = np.column_stack([bed.allele_1, bed.allele_2])
        return _of_doses(doses, bed.iid, bed.sid, names, _families(bed.fid))


def _plink_raw(path: Path) -> Genotypes:
    frame = pd.read_csv(path, sep=r"\s+", dtype={"FID": str, "IID": str})
    doses = frame.iloc[:, PLINK_FIELDS:].filter(regex="(?<!_HET)$")
    loci, _, counted = zip(*(name.rpartition("_") for name in doses), strict=True)
    names = np.column_stack([counted, ["other"] * len(loci)])
    values = doses.fillna(-1).to_numpy(np.int8)
    return _of_doses(values, frame["IID"], loci, names, _families(frame["FID"].to_numpy()))


def _plink_ped(path: Path) -> Genotypes:
    cells = pd.read_csv(path, sep=r"\s+", header=None, dtype=str).to_numpy()
    markers = pd.read_csv(path.with_suffix(".map"), sep=r"\s+", header=None, dtype=str)[1]
    calls = cells[:, PLINK_FIELDS:].reshape(len(cells), len(markers), 2)
    loci = {
        marker: list(map(_called, calls[:, place]))
        for place, marker in enumerate(steps_over("Reading", _apart(markers).tolist()))
    }
    return of_calls(loci, cells[:, 1], _families(cells[:, 0]))
