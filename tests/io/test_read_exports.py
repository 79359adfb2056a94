"""Exports of statistics offices, SPSS, Excel, QIIME, R and survey tools. All are invented."""

import re
from pathlib import Path

import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp.cli import main

from ..helpers import close, heard

FILES = Path(__file__).parents[1] / "files" / "as-saved"
TWINS = {
    path: twin
    for path in sorted(FILES.iterdir())
    if (twin := path.with_suffix(".expected.csv")).exists()
}
TWINS = {path: twin for path, twin in TWINS.items() if not path.name.startswith("survey")}


@pytest.mark.parametrize("path", TWINS, ids=lambda path: path.name)
def test_each_reads_as_its_clean_twin(path):
    table = heard(ctdp.read_table, path)[0]
    levels = list(range(table.rows.nlevels))
    right = pd.read_csv(TWINS[path], dtype=str).pipe(lambda f: f.set_index(list(f.columns[levels])))
    assert (list(table.rows), list(table.cols)) == (list(right.index), list(right.columns))
    close(table.to_frame(), right.astype(float), 0)


@pytest.mark.parametrize(
    ("name", "shape", "total", "notice"),
    [
        ("subtotal_columns_apart.csv", (4, 4), 34713, "'Total-F', 'Total-M', 'BA', 'MA', 'Total'"),
        ("word_named_somme.csv", (3, 4), 194, "kept as data"),
        ("frame_first_column_123.rds", (3, 4), 42, ""),
        ("frame_no_rownames.rds", (4, 3), 36, ""),
        ("biom_json.biom", (3, 3), 250, ""),
    ],
)
def test_others_read_with_no_option(name, shape, total, notice):
    table, notices = heard(ctdp.read_table, FILES / name)
    assert (table.shape, table.total) == (shape, total)
    assert notice in notices


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("suppressed_first_col", "'<5' at line 2.*not a zero"),
        ("two_columns_label_count", "one factor only"),
    ],
)
def test_what_has_no_right_reading_is_refused(name, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.read_table(FILES / f"{name}.csv")


def test_named_factors_find_their_counts(read):
    path, named = FILES / "long_value_named_factors.csv", {"rows": "region", "cols": "drink"}
    assert heard(ctdp.read_table, path, **named)[0].total == 250
    assert ctdp.read_table(path, **named, skip_cols="value").total == 9
    with pytest.raises(ctdp.InputError, match="count="):
        read("region,drink,a,b\nN,tea,1,5\nN,milk,2,6\nS,tea,3,8\nS,milk,4,2\n", **named)
    with pytest.raises(ctdp.InputError, match="count twice"):
        read("region,drink,sex,n\nN,tea,F,1\nN,tea,Total,1\nS,milk,F,3\nS,milk,Total,3\n", **named)


def test_columns_are_chosen_or_skipped(read):
    assert list(ctdp.read_table(FILES / "suppressed_first_col.csv", skip_cols="tea").cols) == [
        "coffee",
        "milk",
    ]
    assert list(
        ctdp.read_table(FILES / "code_after_name.csv", use_cols=["DIVIPOLA", "Piso"]).cols
    ) == ["DIVIPOLA", "Piso"]
    assert read(ctdp.datasets.schools().to_frame().to_csv(), skip_cols="morning")[0].shape == (
        29,
        8,
    )
    assert list(ctdp.read_records(FILES / "survey.dta", use_cols="place")) == ["place"]
    with pytest.raises(ctdp.LabelError, match="Did you mean 'Piso'"):
        ctdp.read_table(FILES / "code_after_name.csv", skip_cols="Pisos")


def test_metadata_serves_as_bands(read):
    table, _ = read("otu,a,b,phylum\no1,1,2,P\no2,3,4,Q\no3,5,9,P\n", row_bands="phylum")
    assert table.row_bands.to_dict() == {"P": 2, "Q": 1}


def test_words_that_name_roles_are_words_among_counts(read):
    text = "doc,the,code,year,share,value,n,id\n"
    text += "d1,30,1,0,2,4,0,1\nd2,12,0,3,0,1,2,0\nd3,25,4,1,1,0,0,0\n"
    table, notices = read(text.replace("the,code", "code,the"))
    assert table.shape == (3, 7)
    assert not notices
    assert read(text)[0].shape == (3, 7)


def test_a_dash_that_a_footnote_calls_missing_is_no_zero(read):
    with pytest.raises(ctdp.InputError, match="as a footnote says"):
        read(",a,b\nx,1,-\ny,3,4\nz,2,9\n\n- Not available\n")


def test_the_corner_of_supplementary_points():
    with collecting():
        res = ctdp.ca(
            FILES / "na_in_supplementary_corner.csv", row_sup="Abroad", col_sup=["young", "old"]
        )
        with pytest.raises(ctdp.InputError, match="'Abroad', column 'young' is missing"):
            ctdp.ca(FILES / "na_in_supplementary_corner.csv")
    assert res.table.total == 295


def test_further_headers_and_footers_are_no_respondents(tmp_path):
    right = ctdp.read_records(FILES / "survey_qualtrics_headers.expected.csv")
    text = (FILES / "survey_qualtrics_headers.csv").read_text("utf-8")
    (tmp_path / "s.csv").write_text(text + "Exported on 3 May,,\n")
    frame, notices = heard(ctdp.read_records, tmp_path / "s.csv")
    assert frame.equals(right)
    assert "line 2, 3, as a header" in notices


@pytest.mark.parametrize("name", ["survey_frequency_question.csv", "survey_frequency_coded.csv"])
def test_a_question_may_be_called_frequency(name, capsys):
    assert main(["mca", str(FILES / name)]) == 0
    assert "in 3 bands" in capsys.readouterr().out


def test_the_command_shows_each_role(capsys):
    assert main(["read", str(FILES / "spss_count_pct.csv")]) == 0
    roles = capsys.readouterr().out.partition("Roles:")[2]
    assert re.findall(r"^  (\w+)", roles, re.M)[:5] == [
        "title",
        "statistics",
        "header",
        "label",
        "count",
    ]
    assert "row ('Total', ''): it adds up other rows" in roles
