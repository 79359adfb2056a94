"""Ordinary habits of users, and what the package makes of them."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import close, survey

#: These hold the characters that are read from files or drawn, and are never printed.
NOT_PRINTED = "io/read/", "io/write/cells", "io/saved/netcdf", "codings/", "total_names", "views"


def test_a_sorted_copy_of_a_frame_has_two_pairings():
    people = survey(size=30)
    with pytest.raises(ctdp.LabelError, match=r"by label.*to_numpy"):
        ctdp.describe_axes(ctdp.mca(people), people.sort_values("q0"))


def test_so_has_a_reordered_series_beside_an_array():
    counts = np.random.default_rng(0).poisson(5, (6, 4)) + 1
    bands = pd.Series(list("aaabbb")).iloc[[5, 0, 3, 1, 4, 2]]
    with pytest.raises(ctdp.LabelError, match=r"sort_index.*to_numpy"):
        ctdp.Table(counts, bands)
    assert ctdp.Table(counts, bands.to_numpy()).rows.get_level_values(0).tolist() == bands.tolist()


def test_our_own_text_prints_on_a_windows_console():
    package = Path(ctdp.__file__).parent
    for path in package.rglob("*.py"):
        if not any(part in path.as_posix() for part in NOT_PRINTED):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            texts = [node.value for node in nodes if isinstance(node, ast.Constant)]
            text = "".join(one for one in texts if isinstance(one, str))
            assert text.encode("cp1252", "replace").decode("cp1252") == text, path
    reading = str(ctdp.ibca(ctdp.datasets.schools()).interpret())
    assert b"(-)" in reading.encode("cp1252")


def test_a_compat_result_prints_its_numbers(brands):
    result = ctdp.compat.CA(brands)
    assert f"{result.row.coord.iloc[0, 0]:.6f}" in str(result)
    assert "$row$coord" in str(result)


def test_a_large_file_keeps_the_digits_of_a_tiny_number(tmp_path):
    lines = [f"row{n},{n % 7 + 1}.5,{n % 5 + 1}.5" for n in range(9000)]
    lines.insert(4000, "x,0.000000000000012345678,2")
    (tmp_path / "t.csv").write_text("\n".join(["id,a,b", *lines, ""]))
    assert ctdp.read_table(tmp_path / "t.csv").to_frame().loc["x", "a"] == 1.2345678e-14


def test_a_file_beside_the_output_is_not_written_over_the_data(brands, tmp_path, capsys):
    data = tmp_path / "x.qsr.csv"
    brands.to_frame().to_csv(data)
    before = data.read_bytes()
    assert main(["tca", str(data), "--qsr", "--output", str(tmp_path / "x.nc")]) != 0
    assert "is the input file" in capsys.readouterr().err
    assert data.read_bytes() == before


def test_a_category_that_ends_in_a_plus_is_no_pole():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"age": rng.choice(["60 +", "young"], 40), "x": rng.normal(size=40)})
    result = ctdp.mfa(data.assign(y=rng.normal(size=40)), {"who": ["age"], "what": ["x", "y"]})
    labels = " ".join(text.get_text() for text in result.plot().texts)
    assert "young" in labels
    assert "x +" in labels
    assert "x -" not in labels


def test_dates_are_counted_in_days():
    dates = pd.to_datetime(["1970-01-02", "1970-01-04", "1970-01-11", "1970-01-13"])
    for column in (dates, dates.date, dates - pd.Timestamp("1970-01-01")):
        means = ctdp.describe_classes([0, 0, 1, 1], {"when": column}).quantitative["mean"]
        close(means, [2, 11])


def test_the_rates_of_a_map_are_those_that_were_named():
    result = ctdp.mca(survey())
    n_questions, n_categories = survey().shape[1], len(result.col.coord)
    values = result.eig["eigenvalue"].to_numpy()
    factor = n_questions / (n_questions - 1)
    adjusted = (factor * (values[values > 1 / n_questions] - 1 / n_questions)) ** 2
    off_diagonal = factor * (values @ values - (n_categories - n_questions) / n_questions**2)
    for rates, total in (("modified", adjusted.sum()), ("greenacre", off_diagonal)):
        shown = re.search(r"([\d.]+)%", result.plot(rates=rates).get_xlabel())[1]
        assert shown == f"{100 * adjusted[0] / total:.1f}"


def test_latex_escapes_what_it_would_misprint():
    table = pd.DataFrame([[9, 1, 4], [2, 7, 3], [1, 1, 8]], ["<18", "a>b", "x|y"])
    latex = ctdp.ca(table).to_latex(table="row_coord")
    assert not set("<>|") & set(re.sub(r"\$[^$]*\$|ensuremath\{.\}", "", latex))
    p_values = ctdp.axes_test(ctdp.ca(50 * table), 1999).to_latex(table="tests")
    assert "0.001" in p_values
    assert "<" not in re.sub(r"\$[^$]*\$|ensuremath\{.\}", "", p_values)
