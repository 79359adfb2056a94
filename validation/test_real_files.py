"""Public files as their makers saved them. They may not be distributed: see `cases.EXTERNAL`.

Each expected table is cut out of the file with pandas, from its known layout.
"""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

import pyctdp as ctdp
from pyctdp._errors import collecting

from . import cases
from .conftest import lacking


def text(**options):
    return lambda path: pd.read_csv(path, **{"index_col": 0, **options})


def sheet(**options):
    return lambda path: pd.read_excel(path, header=None, **options)


FRENCH = text(sep=";", encoding="cp1252")
TABS = text(sep="\t")
AFTER_A_COMMENT = text(sep="\t", skiprows=1)
NSF_SUBTOTALS = (
    "All fields|Life sciences|Physical sciences and earth sciences|Mathematics and computer "
    "sciences|Psychology and social sciences|Engineering|Education|Humanities and arts|Othera"
)


def eurostat(frame):
    countries = frame[frame.index.str.fullmatch(r"JAN,(?!FX)[A-Z]{2}")]
    return countries.map(lambda cell: pd.to_numeric(str(cell).split()[0], "coerce")).dropna()


def biom(path):
    return pytest.importorskip("biom").load_table(str(path)).to_dataframe(dense=True)


#: For each file: what opens it, what is its table, and the options that it takes to begin with.
FILES = {
    "bracken.tsv": (TABS, lambda f: f[["new_est_reads"]], {}),
    "census.xlsx": (sheet(index_col=0), lambda f: f[f.index.str.startswith(".", na=False)], {}),
    "dtm1.csv": (text(), lambda f: f, {}),
    "dtm3.csv": (text(index_col=None), lambda f: f, {"label_cols": 0}),
    "eurostat.tsv": (TABS, eurostat, {}),
    "eurostat.xlsx": (
        sheet(index_col=0, sheet_name="Sheet 1", na_values=":"),
        lambda f: f.iloc[10:31].dropna(axis=1),
        {"sheet": "Sheet 1"},
    ),
    "featurecounts2.txt": (AFTER_A_COMMENT, lambda f: f.filter(like=".bam"), {}),
    "genesis05.csv": (text(), lambda f: f.fillna(0), {}),
    "genesis10.csv": (text(sep=";", encoding="cp1252", skiprows=5, nrows=16), lambda f: f, {}),
    "h_Birth.csv": (FRENCH, lambda f: f.iloc[:-1, :-1], {}),
    "h_CSPregion.csv": (FRENCH, lambda f: f.iloc[:-1, :-1], {}),
    "h_JO.csv": (FRENCH, lambda f: f, {}),
    "h_deces.csv": (FRENCH, lambda f: f, {}),
    "h_election.csv": (FRENCH, lambda f: f.drop("France"), {}),
    "ine1.xlsx": (sheet(), lambda f: f.iloc[9:34, 1:], {}),
    "ine2.xlsx": (sheet(), lambda f: f.iloc[9:33, 2:], {}),
    "insee.xls": (
        sheet(sheet_name="2021"),
        lambda f: f[f[1].notna()].iloc[:, np.r_[8:13, 14:19]],
        {"sheet": "2021"},
    ),
    "metaphlan.txt": (
        AFTER_A_COMMENT,
        lambda f: f.filter(regex="s__|UNKNOWN", axis=0).iloc[:, 1:],
        {},
    ),
    "nsf_phd.xlsx": (
        sheet(index_col=0, skiprows=5),
        lambda f: f[~f.index.str.strip().str.fullmatch(NSF_SUBTOTALS)].iloc[:, ::2],
        {},
    ),
    "pxweb.csv": (FRENCH, lambda f: f, {}),
    "qiime2.tsv": (AFTER_A_COMMENT, lambda f: f, {}),
    "qiime_level2.csv": (text(), lambda f: f.filter(like="D_0__"), {}),
    "rich.biom": (biom, lambda f: f, {}),
    "statcan1.csv": (text(skiprows=13, nrows=21, header=None, thousands=","), lambda f: f, {}),
    "tenx": (lambda path: mmread(path / "matrix.mtx.gz").toarray(), lambda f: f, {}),
    "z_DoubsSpe.csv": (text(), lambda f: f, {}),
    "z_danube.spe.txt": (TABS, lambda f: f, {}),
}


@pytest.fixture
def folder():
    if (path := cases.external("real")) is None:
        lacking(f"the real files may not be distributed; set {cases.EXTERNAL} to their folder")
    return path


def read(path, **options):
    with collecting():
        return ctdp.read_table(path, **options)


def test_every_file_has_its_case(folder):
    assert {path.name for path in folder.iterdir()} == {*FILES, "SOURCES.tsv"}


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_rightly_or_with_the_options_that_its_message_names(folder, name):
    opened, cut, options = FILES[name]
    path = folder / name
    if options:
        with pytest.raises(ctdp.InputError, match=f"{next(iter(options))}="):
            read(path)
    try:
        table = read(path, **options)
    except ctdp.InputError as error:
        option, value = re.search(r"(\w+)=(\[.*?\]|'\w+')", str(error)).groups()
        table = read(path, **options, **{option: ast.literal_eval(value)})
    np.testing.assert_array_equal(table.to_frame(), np.asarray(cut(opened(path)), float))


def test_either_level_of_the_causes_of_death(folder):
    frame = FRENCH(folder / "h_deces.csv")
    is_cause = ~frame.index.str.match(r"\d")
    for totals, rows in (("only", is_cause), ("drop", ~is_cause)):
        assert list(read(folder / "h_deces.csv", totals=totals).rows) == list(
            frame.index[rows].str.strip()
        )
