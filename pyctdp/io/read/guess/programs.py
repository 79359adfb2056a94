"""The layouts of known programs. Their exact headers are proof of what each column holds."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._typing import Array
from ....table.total_names import label_texts


class Program(NamedTuple):
    """What a program writes. Every field but the name is a regular expression, matched in full."""

    name: str
    #: The first cells of the header, joined by tabs. Empty if it writes no header.
    header: str
    #: The name of the column that labels the rows.
    label: str = ""
    #: The names of the columns that describe the rows, and count nothing.
    metadata: str = ""
    #: The labels of the rows that are not of a kind with the others, and what they are.
    other_rows: str = ""
    other_rows_are: str = ""
    #: What joins the ranks of a label, if each rank has rows of its own.
    rank_mark: str = ""


_TAXON = r"(D_\d+|[kd])__.*|Unassigned.*|__(;__)*"
_UNASSIGNED = "reads that went to no gene"

PROGRAMS = (
    Program(
        "featureCounts",
        r"Geneid\tChr\tStart\tEnd\tStrand\tLength",
        "Geneid",
        "Chr|Start|End|Strand|Length",
    ),
    Program("mothur", r"label\tGroup\tnum(Otu|ASV)s", "Group", r"label|num(Otu|ASV)s"),
    Program(
        "Bracken",
        r"name\ttaxonomy_id\ttaxonomy_lvl",
        "name",
        r"taxonomy_\w+|kraken_assigned_reads|added_reads|fraction_total_reads|.*_frac",
    ),
    Program(
        "MetaPhlAn",
        r"#?clade_name|ID|#SampleID",
        metadata="NCBI_tax_id|clade_taxid|additional_species",
        rank_mark="|",
    ),
    Program("QIIME 2", rf"index\t({_TAXON})", "index", rf"(?!({_TAXON})$).*"),
    Program(
        "Eurostat",
        r"(\w+,)*geo\\(time|TIME_PERIOD)",
        other_rows=r"(.*,)?(E[UA]\d*(_\w+)?|EEA\d*(_\w+)?|EFTA|FX|DE_TOT)",
        other_rows_are="groups or parts of countries",
    ),
    Program(
        "HTSeq",
        "",
        other_rows="__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)",
        other_rows_are=_UNASSIGNED,
    ),
    Program(
        "STAR",
        "",
        other_rows="N_(unmapped|multimapping|noFeature|ambiguous)",
        other_rows_are=_UNASSIGNED,
    ),
)


def recognise(header: list[str], labels: list[str]) -> Program | None:
    """The program that wrote this first line, and these cells of the first column."""
    line = "\t".join(header) + "\t"
    for program in PROGRAMS:
        if program.header:
            matches = bool(re.match(rf"({program.header})\t", line, re.I))
        else:
            matches = any(re.fullmatch(program.other_rows, label) for label in labels)
        # "ID" is a common name, so a program of ranks must show its ranks too.
        if matches and program.rank_mark:
            matches = any(re.match(rf"k__[^|]*\{program.rank_mark}p__", one) for one in labels)
        if matches:
            return program
    return None


def other_rows(program: Program, labels: pd.Index) -> tuple[Array, str]:
    """A mask of the rows that are not to be counted, and what they are."""
    texts = label_texts(labels.get_level_values(0))
    if program.rank_mark:
        parents = {text.rpartition(program.rank_mark)[0] for text in texts}
        is_other = np.array([text in parents for text in texts])
        return is_other, "higher ranks, which hold the clades below them"
    is_other = np.zeros(len(texts), bool)
    if program.other_rows:
        is_other[:] = list(map(bool, map(re.compile(program.other_rows).fullmatch, texts)))
    return is_other & ~is_other.all(), program.other_rows_are
