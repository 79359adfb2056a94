"""Default maps and tables that can go into a paper."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.core import result as results
from pyctdp.core.formats import column_texts

from ..helpers import close


def labels(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def hobbies():
    rng = np.random.default_rng(0)
    taste = rng.normal(size=(400, 1))
    answers = pd.DataFrame(1 * (taste + rng.normal(size=(400, 12)) > 0)).add_prefix("hobby ")
    ages = pd.cut(taste[:, 0], 3, labels=["young", "adult", "old"])
    frame = answers.astype(str).assign(Age=ages, Sex=rng.choice(["F", "M"], 400))
    return ctdp.mca(frame, quali_sup=["Age", "Sex"])


def test_a_bare_answer_names_its_question_and_leaves_the_legend(hobbies):
    ax = hobbies.plot()
    assert {"hobby 3: 1", "Sex: F", "young"} <= set(labels(ax))
    assert len(labels(ax)) == 24 + 5  # No respondent has a label.
    assert "Age" in legend(ax)
    assert not any(text.startswith(("hobby", "Sex")) for text in legend(ax))


def test_supplementary_categories_are_chosen_and_joined(hobbies):
    ax = hobbies.plot(supplementary=["Age"], trajectories="Age")
    assert "Sex: F" not in labels(ax)
    (path,) = (line for one in ax.collections for line in getattr(one, "get_segments", list)())
    close(path, hobbies.quali_sup.coord.loc["Age"].iloc[:, :2])


def test_modified_rates_and_the_categories_contributions(hobbies):
    rate = hobbies.corrected["benzecri"].iloc[0]
    assert hobbies.plot(rates="modified").get_xlabel() == f"Dim 1 ({rate:.1f}% modified rate)"
    assert hobbies.plot("contrib").get_yticklabels()[0].get_text().startswith("hobby")


def test_a_large_cloud_lies_under_a_small_one():
    counts = np.random.default_rng(0).poisson(3, (600, 40))
    res = ctdp.ca(pd.DataFrame(counts).rename(index="gene {}".format, columns="codon {}".format))
    ax = res.plot()
    by_size = {len(one.get_offsets()): one for one in ax.collections}
    assert by_size[600].get_alpha() < 0.5
    assert by_size[600].zorder < by_size[40].zorder
    farthest = (res.row.coord.iloc[:, :2] ** 2).sum(axis=1).idxmax()
    assert {farthest, *res.col.coord.index} <= set(labels(ax))
    assert len(labels(res.plot(top={"rows": 7}, labels={"cols": False}))) == 7


def test_the_triplot_shows_weighted_averages(brands):
    res = ctdp.cca(brands, {"a": range(12), "b": list("xyz") * 4})
    for scores, name in (("wa", "sites"), ("lc", "constraints")):
        ax = res.plot(scores=scores, scaling=1)
        close(ax.texts[labels(ax).index("Nokia")].xy, res.scores(1)[name].loc["Nokia"][:2])
    share = 100 * res.eig["eigenvalue"].iloc[0] / ctdp.ca(brands).total_inertia
    assert f"({share:.1f}% of the table's inertia)" in ax.get_xlabel()
    assert "in percent of the constrained inertia" in res.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"supplementary": ["Ages"]}, "Did you mean 'Age'"),
        ({"colour": "side"}, "Did you mean 'color'"),
        ({"ellipses": ["Age"]}, "no groups"),
        ({"top": {"columns": 3}}, "'rows', 'cols'"),
        ({"trajectories": "Ages"}, "Did you mean 'Age'"),
        ({"min_cos2": "high"}, "from 0 to 1"),
        ({"ax": "left"}, "matplotlib axes"),
        ({"rates": "fair"}, "modified"),
    ],
)
def test_a_wrong_option_is_a_clear_error(hobbies, options, message):
    with pytest.raises(ctdp.InputError, match=message):
        hobbies.plot(**options)


@pytest.mark.parametrize(
    ("name", "values", "texts"),
    [
        ("count", [12.0, 300.0], ["12", "300"]),
        ("p_value", [1e-9, 0.0, 0.04], ["<0.001", "<0.001", "0.040"]),
        ("Dim 1", [2.0, 1e-5], ["2.000", "0.000"]),
        ("inertia", [2e-4, 3e-6], ["2.00e-04", "3.00e-06"]),
    ],
)
def test_a_column_keeps_one_notation(name, values, texts):
    assert column_texts(pd.Series(values, name=name), 3) == texts


def test_the_leaders_are_those_above_the_mean(schools):
    res = ctdp.ibca(schools)
    leaders = res.leaders.xs(("Dim 2", "rows"), level=[0, 1])
    contrib = res.row.contrib["Dim 2"]
    wanted = contrib[contrib > 100 / len(contrib)]
    assert leaders["contrib"].droplevel("sign").to_dict() == wanted.to_dict()
    assert leaders["coord"]["negative"].max() < 0 < leaders["coord"]["positive"].min()
    totals = leaders["band_total"].groupby("band").first()
    close(totals, res.row_bands.contrib["Dim 2"][totals.index])
    assert res.to_latex(table="leaders").count("Dim 2") == 1


def test_a_table_goes_by_the_name_of_its_field(hobbies):
    assert hobbies.tables()["var_coord"].equals(hobbies.var.coord)
    assert "hobby 0" in hobbies.to_latex(table="var.contrib")


def test_a_long_table_is_named_and_written_on_request(schools, tmp_path, monkeypatch):
    monkeypatch.setattr(results, "MOST_DERIVED_LINES", 50)
    res = ctdp.ibca(schools)
    res.to_excel(tmp_path / "r.xlsx")
    assert "partial_rows_coord is too long" in pd.read_excel(tmp_path / "r.xlsx").to_csv()
    res.to_csv(tmp_path / "p.csv", "partial_rows_coord")
    close(pd.read_csv(tmp_path / "p.csv", index_col=[0, 1, 2]), res.partial_rows.coord)


def test_a_command_writes_all_that_it_computed(schools, tmp_path):
    schools.to_frame().to_csv(file := tmp_path / "schools.csv")
    outputs = [word for name in ("r.xlsx", "r.nc") for word in ("--output", str(tmp_path / name))]
    assert main(["ibca", str(file), "--clusters", "3", "--qsr", *outputs]) == 0
    sheets = pd.ExcelFile(tmp_path / "r.xlsx").sheet_names
    assert {"partial_rows_coord", "leaders", "clusters_labels", "qsr"} <= set(sheets)
    assert ctdp.load(tmp_path / "r.clusters.nc").k == 3


def test_a_report_hides_the_folders(brands, tmp_path):
    brands.to_frame().to_csv(file := tmp_path / "brands.csv")
    assert main(["chi2-test", str(file), "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "brands.csv" in page
    assert tmp_path.name not in page
