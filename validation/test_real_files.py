"""Public files as their makers saved them. They may not be distributed: see `cases.EXTERNAL`.

Each expected table is cut out of the file with pandas, from its known layout.
"""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

import pyctdp as ctdp
import r_bridge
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
        lambda f: f.iloc[10:31],
        {"sheet": "Sheet 1"},
    ),
    "featurecounts2.txt": (AFTER_A_COMMENT, lambda f: f.filter(like=".bam"), {}),
    "genesis05.csv": (text(), lambda f: f.fillna(0), {}),
    "genesis10.csv": (text(sep=";", encoding="cp1252", skiprows=5, nrows=16), lambda f: f, {}),
    "h_Birth.csv": (FRENCH, lambda f: f.iloc[:-1, :-1], {}),
    "h_CSPregion.csv": (FRENCH, lambda f: f.iloc[:-1, :-1], {}),
    "h_JO.csv": (FRENCH, lambda f: f, {}),
    "h_deces.csv": (FRENCH, lambda f: f, {"totals": "keep"}),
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
        assert name.startswith("eurostat")  # They have suppressed counts.
        table = read(path, **options, **error.answers[0])
    np.testing.assert_array_equal(table.to_frame(), np.asarray(cut(opened(path)), float))


def test_either_level_of_the_causes_of_death(folder):
    frame = FRENCH(folder / "h_deces.csv")
    is_cause = ~frame.index.str.match(r"\d")
    for totals, rows in (("only", is_cause), ("drop", ~is_cause)):
        assert list(read(folder / "h_deces.csv", totals=totals).rows) == list(
            frame.index[rows].str.strip()
        )


def by_candidate(path):
    sheet = pd.read_excel(path, index_col=1, engine="openpyxl").iloc[:, 16:]
    return ctdp.Table(sheet.iloc[:, 3::6].set_axis(sheet.iloc[0, 1::6], axis=1))


def by_judge(path):
    sheet = pd.read_excel(path, header=None, index_col=0, engine="openpyxl")
    is_header = (sheet == sheet.iloc[0]).all(axis=1).to_numpy()
    judges = sheet.index.to_series().where(is_header).ffill().to_numpy()
    counts = sheet[~is_header].set_axis(sheet.iloc[0].tolist(), axis=1).astype(float)
    return ctdp.Table(counts, row_bands=judges[~is_header])


#: For each file of offices and others: the one call that reads it, or the manual's recipe.
DOWNLOADS = {
    "barents.csv": {"use_cols": "F:AI"},
    "bb_amann.csv": {"values": "braun_blanquet"},
    "btw17.csv": {"use_cols": range(22, 192, 4)},
    "btw61.csv": {"use_cols": range(11, 28, 2)},
    "cata_beers.xlsx": by_judge,
    "estat_c01.csv": {"use_cols": "H:I", "drop_rows": ["0", "0A", "0B"]},
    "fr2022_dpt.xlsx": by_candidate,
    "loire.csv": {"skip_cols": "E:F"},
    "sidra1554.csv": {"skip_cols": ["Ano", "Total"]},
    "sidra200.csv": {"skip_cols": "B:E", "drop_rows": "Cococi (CE)"},
    "un_migrants.csv": {"drop_rows": ["2", "4", "5", "6"]},
    "us_p1.csv": {},
    "vltava-spe.txt": {},
    "wonder1.txt": {"use_cols": "Deaths", "drop_rows": ["DE", "DC", "ME", "NH", "ND", "RI", "SD"]},
}


@pytest.fixture
def downloads():
    if (path := cases.external("downloads")) is None:
        lacking(f"the downloads may not be distributed; set {cases.EXTERNAL} to their folder")
    return path


def published(downloads, name):
    """The shape and the total of a file's counts; no total, if it holds codes."""
    sources = pd.read_csv(downloads / "SOURCES.tsv", sep="\t", index_col=0)
    assert set(sources.index) == {*DOWNLOADS, "vltava-env.txt"}
    shape = tuple(map(int, sources.loc[name, "shape"].split("x")))
    return shape, pd.to_numeric(sources.loc[name, "total"], errors="coerce")


@pytest.mark.filterwarnings("ignore:Unknown extension")
@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_reads_in_one_call(downloads, name):
    way = DOWNLOADS[name]
    table = way(downloads / name) if callable(way) else read(downloads / name, **way)
    shape, total = published(downloads, name)
    if np.isnan(total):
        codes = pd.read_csv(downloads / name, dtype=str).iloc[:, 3:].stack()
        total = codes.map({"r": 0.1, "+": 0.5, "1": 2.5, "2": 15, "3": 37.5}).sum()
    assert (table.shape, table.total) == (shape, pytest.approx(total, abs=1e-9))


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_right_or_asks(downloads, name):
    try:
        table = read(downloads / name)
    except ctdp.InputError as error:
        assert re.search("first rows of the file|sheet=", str(error))
    else:
        assert (table.shape, table.total) == published(downloads, name)


#: The files that need a call, and which of the calls in their error gives the published table.
ASKING = {
    **dict.fromkeys(["abs_income.csv", "at_ooe.csv", "at_tirol.csv", "pl_sejm.csv"], 0),
    **dict.fromkeys(["ru_golikova.csv", "sdmx_asylum.csv", "sdmx_refused.csv"], 0),
    **dict.fromkeys(["cbs_donor.csv", "sdmx_crime.csv"], 1),
}


def test_files_that_are_easily_misread_are_right_at_once_or_after_one_call():
    if (folder := cases.external("misread")) is None:
        lacking(f"these files may not be distributed; set {cases.EXTERNAL} to their folder")
    for name, source in pd.read_csv(folder / "SOURCES.tsv", sep="\t", index_col=0).iterrows():
        answer = {}
        if name in ASKING:
            with pytest.raises(ctdp.InputError) as raised:
                read(folder / name)
            answer = raised.value.answers[ASKING[name]]
        table = read(folder / name, **answer)
        assert table.shape == tuple(map(int, re.findall(r"\d+", source["shape"])[:2])), name
        assert np.nansum(table.counts) == pytest.approx(source["total"], abs=1e-4), name


def test_the_plots_of_the_vltava_are_paired_by_their_numbers(downloads, tmp_path):
    variables = pd.read_csv(downloads / "vltava-env.txt", sep="\t")
    assert ctdp.read_records(downloads / "vltava-env.txt", index="A").shape == (97, 27)
    variables.sort_values("pH").iloc[:, :5].to_csv(tmp_path / "sorted.csv", index=False)
    ours = ctdp.cca(downloads / "vltava-spe.txt", tmp_path / "sorted.csv")
    expected = ctdp.cca(downloads / "vltava-spe.txt", variables.iloc[:, 1:5].to_numpy())
    assert ours.total_inertia == pytest.approx(expected.total_inertia, rel=1e-12)


COMMUNITIES = {
    "vegan": "dune varespec BCI mite sipoo pyrifos",
    "ade4": "doubs$fish aravo$spe avijons$fau mafragh$flo meaudret$spe meau$spe oribatid$fau "
    "rpjdl$fau trichometeo$fau tarentaise$ecol santacatalina steppe$tab aviurba$fau avimedi$fau "
    "ardeche$tab jv73$poi ichtyo$tab atlas$birds piosphere$veg macroloire$fau westafrica$tab "
    "vegtf$veg julliot$tab sarcelles$tab",
}


def test_no_species_of_rs_community_tables_is_accused(r, tmp_path):
    """As given, transposed, with the most abundant species first, and with only the first six."""
    accused = []
    for package, names in COMMUNITIES.items():
        r("", package)
        for name in names.split():
            code = (
                f'data({name.partition("$")[0]}, package = "{package}"); unname(as.matrix({name}))'
            )
            counts = np.asarray(r_bridge.run(code), float)
            by_abundance = counts[:, np.argsort(-counts.sum(axis=0))]
            for table in (counts, counts.T, by_abundance, by_abundance[:, :6]):
                frame = pd.DataFrame(table).rename(index="r{}".format, columns="c{}".format)
                frame.to_csv(tmp_path / "t.csv")
                try:
                    if read(tmp_path / "t.csv").shape != table.shape:
                        accused.append(name)
                except ctdp.InputError as error:
                    accused.append(f"{name}: {str(error).splitlines()[0]}")
    assert accused == []


def test_r_text_that_is_marked_latin1(r, tmp_path):
    r("", "base")
    r_bridge.run(
        "x <- rawToChar(as.raw(c(99, 156, 117, 114))); Encoding(x) <- 'latin1';"
        "counts <- matrix(c(5, 1, 2, 9), 2, dimnames = list(c(x, 'b'), c('u', 'v')));"
        f"saveRDS(counts, '{(tmp_path / 't.rds').as_posix()}'); 1"
    )
    assert ctdp.read_table(tmp_path / "t.rds").rows[0] == "cœur"
