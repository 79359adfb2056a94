"""With default arguments, an input that could mislead gives the right answer, or a question."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import close, heard, same_analysis, survey

pytestmark = pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")
RNG = np.random.default_rng(0)
DEPTH = RNG.uniform(0, 10, 30)
COUNTS = RNG.poisson(20 * np.exp(-((DEPTH[:, None] - np.linspace(0, 10, 8)) ** 2) / 8) + 0.5)
NAMES = [f"site {n}" for n in range(30)]
PEOPLE = survey(size=120).astype(str)


def asks(words, call, *arguments, **options):
    with pytest.raises(ctdp.InputError, match=words):
        call(*arguments, **options)


# Keys, identifiers and counts


@pytest.mark.parametrize(
    "key", [{"name": NAMES}, {"id": np.arange(101, 131)}, {"code": [f"{n:03}" for n in range(30)]}]
)
def test_an_identifier_is_no_variable(key):
    sites = pd.DataFrame({"depth": DEPTH, **key})
    right = ctdp.cca(COUNTS, {"depth": DEPTH})
    close(ctdp.cca(COUNTS, sites).eig, right.eig)
    close(ctdp.cca(COUNTS, ".", data=sites).eig, right.eig)
    assert len(ctdp.envfit(ctdp.ca(COUNTS), sites, n=19).p_values) == 1
    for method in (ctdp.mca, ctdp.famd):
        result = method(PEOPLE[:30].assign(**key))
        close(result.eig, method(PEOPLE[:30]).eig)
        assert result.row.coord.index.tolist() == list(*key.values())


def test_a_key_of_numbers_pairs_the_rows_and_is_no_constraint():
    years = np.arange(1991, 2021)
    sites = pd.DataFrame({"when": years, "depth": DEPTH})[::-1].reset_index(drop=True)
    table = pd.DataFrame(COUNTS, years)
    close(ctdp.cca(table, sites).eig, ctdp.cca(COUNTS, {"depth": DEPTH}).eig)
    both = ctdp.cca(COUNTS, {"when": years, "depth": DEPTH})
    close(ctdp.cca(table, sites.set_index("when", drop=False)).eig, both.eig)
    close(ctdp.cca(table, "when + depth", data=sites).eig, both.eig)


@pytest.mark.parametrize("name", ["count", "Freq", "n"])
def test_records_are_added_up_by_their_counts(name):
    cells = PEOPLE.value_counts().rename(name).reset_index()
    ours = ctdp.Table.from_long(cells, "q0", "q1").to_frame().sort_index().sort_index(axis=1)
    close(ours, pd.crosstab(PEOPLE["q0"], PEOPLE["q1"]))
    close(ctdp.mca(cells).eig, ctdp.mca(PEOPLE).eig)
    close(ctdp.famd(cells).eig, ctdp.famd(PEOPLE).eig)
    asks("repeat each row", ctdp.bda, cells, "q0")


def test_a_column_that_may_count_is_a_question(tmp_path):
    asks("count='N'", ctdp.Table.from_long, PEOPLE.assign(N=RNG.random(120)), "q0", "q1")
    cells = PEOPLE[["q0", "q1"]].value_counts().rename("value").reset_index()
    asks("count='value'", ctdp.Table.from_long, cells, "q0", "q1")
    PEOPLE.value_counts().rename("people").to_csv(path := tmp_path / "t.csv")
    asks("'people'.*count=", ctdp.read_table, path, rows="q0", cols="q1")
    PEOPLE.assign(age=RNG.integers(18, 80, 120)).to_csv(path, index=False)
    table, notices = heard(ctdp.read_table, path, rows="q0", cols="q1")
    assert (table.total, notices) == (120, "")


@pytest.mark.parametrize(
    "options",
    [{}, {"margins_name": "Whole sample"}, {"normalize": "all"}, {"normalize": "index"}],
)
def test_margins_are_left_out(options):
    factors = PEOPLE["q0"], [PEOPLE["q1"], PEOPLE["q2"]]
    plain = pd.crosstab(*factors, normalize=options.get("normalize", False))
    close(ctdp.Table(pd.crosstab(*factors, margins=True, **options)).counts, plain)


def test_a_row_that_is_only_called_all_stays():
    assert ctdp.Table(pd.DataFrame(COUNTS[:3], ["None", "Some", "All"])).shape == (3, 8)


# Numbers, dates and categories


def test_a_measurement_is_no_question(tmp_path, capsys):
    people = PEOPLE.assign(age=RNG.integers(18, 80, 120))
    people.to_csv(path := tmp_path / "t.csv", index=False)
    for data in (people, people.astype(str), path):
        asks("'age'.*quanti_sup=.*categorical=", ctdp.mca, data)
    asks("'age'", ctdp.codings.disjunctive, people)
    right = ctdp.mca(people.astype("category"))
    close(ctdp.mca(ctdp.read_records(path, categorical="age")).eig, right.eig)
    assert main(["mca", str(path)]) == 1
    assert "--categorical" in capsys.readouterr().err
    assert main(["mca", str(path), "--categorical", "age"]) == 0
    assert len(ctdp.mca(PEOPLE.assign(scale=np.arange(120) % 11)).var.coord.loc["scale"]) == 11


def test_numbers_with_words_or_as_text():
    lead = [str(int(3 * one)) if one >= 1 else "<3" for one in DEPTH]
    asks("'<3'", ctdp.cca, COUNTS, {"lead": lead})
    asks("to_numeric", ctdp.cca, COUNTS, {"lead": (10 * DEPTH).astype(int).astype(str)})
    result, notices = heard(ctdp.cca, COUNTS, {"depth": DEPTH.astype(str)})
    close(result.eig, ctdp.cca(COUNTS, {"depth": DEPTH}).eig)
    assert not notices
    assert ctdp.cca(COUNTS, {"children": ["0", "1", "2", "3", "4+"] * 6}).ncp == 4


def test_one_hot_columns_with_unanswered_rows_are_a_question():
    asks("one-hot", ctdp.mca, pd.get_dummies(PEOPLE.mask(RNG.random(PEOPLE.shape) < 0.1)))
    ticks = pd.DataFrame(RNG.random((120, 5)) < 0.3).add_prefix("likes_")
    assert len(ctdp.mca(ticks).var.coord) == 10


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%y"]
)
def test_dates_are_dates_however_they_are_written(form):
    days = pd.Timestamp("2020-12-20") + pd.to_timedelta((30 * DEPTH).round(), "D")
    close(ctdp.cca(COUNTS, {"d": days.strftime(form)}).eig, ctdp.cca(COUNTS, {"d": days}).eig)


def test_a_day_that_may_be_a_month_is_a_question(tmp_path):
    (path := tmp_path / "t.csv").write_text("date,x\n" + "01/02/2021,1\n03/04/2021,2\n,5\n" * 10)
    asks("day_first=True", ctdp.famd, path, missing="impute")
    for day_first, first in ((True, "2021-02-01"), (False, "2021-01-02")):
        read = ctdp.read_records(path, day_first=day_first)["date"]
        assert read.iloc[0] == pd.Timestamp(first)
        assert read.isna().sum() == 10


@pytest.mark.parametrize("sep", [",", ";", " "])
def test_only_a_bare_na_is_missing_among_quoted_texts(tmp_path, sep):
    lines = ['"country","pet"', '"NA",NA', 'NA,"a NA b"', '"FR","cat"', 'NA,"dog"']
    (path := tmp_path / "t.csv").write_text("\n".join(lines).replace(",", sep))
    assert ctdp.read_records(path).fillna("?").to_numpy().tolist() == [
        ["NA", "?"],
        ["?", "a NA b"],
        ["FR", "cat"],
        ["?", "dog"],
    ]


def test_a_category_is_one_however_it_was_typed(tmp_path):
    clean = PEOPLE.assign(sex=["Male", "Female", "Female"] * 40)
    typed = clean.assign(sex=["Male", "Female", "Female"] * 39 + ["male", "FEMALE", "Female "])
    same_analysis(result := ctdp.mca(typed), ctdp.mca(clean))
    close(result.project(typed[-3:]).coord, result.ind.coord[-3:])
    right = ctdp.Table.from_long(clean, "sex", "q0")
    assert ctdp.Table.from_long(typed, "sex", "q0").equals(right)
    typed.to_csv(path := tmp_path / "t.csv", index=False)
    assert ctdp.read_table(path, rows="sex", cols="q0").equals(right)
    assert ctdp.Table(COUNTS, typed["sex"][-30:].tolist()).row_bands.tolist() == [10, 20]


def test_case_that_may_have_a_meaning():
    assert len(ctdp.mca(PEOPLE.assign(g=["AA", "Aa", "aa"] * 40)).var.coord.loc["g"]) == 3
    gases = PEOPLE.assign(gas=["CO", "Co", "Ne"] * 40)
    asks("'CO', 'Co'.*astype", ctdp.mca, gases)
    assert len(ctdp.mca(gases.astype("category")).var.coord.loc["gas"]) == 3


def test_tables_are_matched_whatever_the_case_and_the_accents():
    first = pd.DataFrame(COUNTS[:3], ["Bogotá", "Huila", "Meta"])
    second = pd.DataFrame(COUNTS[3:6], first.index)
    right = ctdp.ca({"a": first, "b": second})
    assert ctdp.ca({"a": first, "b": second.set_axis(["Bogota", "HUILA", "Meta"])}).equals(right)


# Orders


def test_ordered_bands_keep_their_order(tmp_path):
    levels = ["low", "mid", "high"]
    bands = pd.Categorical(["high", "low", "mid"] * 10, levels, ordered=True)
    table = ctdp.Table(pd.DataFrame(COUNTS, NAMES), bands, [4, 4])
    assert table.rows.get_level_values(-1).tolist() == NAMES
    table.to_netcdf(tmp_path / "t.nc")
    sums = pd.DataFrame(COUNTS).groupby(bands, observed=True).sum()
    for one in (table, table.T.T, ctdp.load(tmp_path / "t.nc"), ctdp.Table(table.to_frame())):
        assert one.row_bands.index.tolist() == levels
        close(ctdp.between_ca(one).table.counts, sums)
        close(one.margin("row_band"), sums.sum(axis=1))
    assert table.drop(rows="mid").row_bands.index.tolist() == ["low", "high"]
    plain = ctdp.ibca(ctdp.Table(table.counts, list(bands), [4, 4]))
    ours = ctdp.ibca(table)
    close(ours.row_bands.contrib, plain.row_bands.contrib.loc[levels])
    close(ours.partial_cols.coord.sort_index(), plain.partial_cols.coord.sort_index())
    close(table.cube.ctdp.ibca().eig, plain.eig)
    for export in ("to_netcdf", "to_excel", "to_rds", "to_latex", "explore"):
        getattr(ours, export)(tmp_path / export)
    assert ctdp.load(tmp_path / "to_netcdf").equals(ours)


def test_a_crossing_follows_the_codes_of_spss(tmp_path):
    answers = pd.DataFrame({"q1": [3.0, 1, 2, 1, 3, 2], "q2": [2.0, 3, 1, 1, 3, 2]})
    labels = dict.fromkeys(answers, {1: "low", 2: "mid", 3: "high"})  # noqa: RUF024
    path = str(tmp_path / "t.sav")
    pytest.importorskip("pyreadstat").write_sav(answers, path, variable_value_labels=labels)
    table = ctdp.read_table(path, rows="q1", cols="q2")
    assert list(table.rows) == list(table.cols) == ["low", "mid", "high"]
    close(table.counts, pd.crosstab(answers["q1"], answers["q2"]))


@pytest.mark.parametrize("active", ["foucart", "margin", "juxtaposed"])
def test_stacked_tables_are_a_series(active):
    tables = {"spring": pd.DataFrame(COUNTS[:4] + 1), "autumn": pd.DataFrame(COUNTS[4:8] + 1)}
    stacked = ctdp.Table(pd.concat(tables, names=["season", "site"]))
    close(ctdp.ternary_ca(stacked, active).eig, ctdp.ternary_ca(tables, active).eig)


# Imputation


@pytest.mark.parametrize("is_long", [False, True])
def test_a_suppressed_count_stays_under_its_bound(tmp_path, is_long):
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(
        rng.poisson(15 * rng.gamma(2, 1 / 2, (25, 6))), NAMES[:25], list("abcdef")
    )
    printed = counts.astype(object).mask(counts < 5, "<5").rename_axis(index="site", columns="kind")
    (printed.stack().rename("count") if is_long else printed).to_csv(path := tmp_path / "t.csv")
    for data in (path, ctdp.read_table(path, gaps="keep", col_bands=[3, 3]).T):
        filled = ctdp.impute(data, 1, kind="counts").counts
        assert (filled if data is path else filled.T)[counts < 5].max() == 4
    asks("kind=", ctdp.impute, path)


def test_imputation_does_not_depend_on_the_origin_of_a_number():
    people = PEOPLE.assign(x=RNG.normal(0, 3, 120).round()).mask(RNG.random((120, 5)) < 0.15)
    near, far = (ctdp.famd(people.assign(x=people.x + at), missing="impute") for at in (0, 2e9))
    close(near.eig, far.eig, 1e-6)


def test_an_identifier_takes_no_part_in_an_imputation():
    people = PEOPLE[:30].mask(RNG.random((30, 4)) < 0.1)
    filled = ctdp.impute(people.assign(name=NAMES))
    assert filled.pop("name").tolist() == NAMES
    assert filled.equals(ctdp.impute(people))


# Iterations and rounding


def test_balancing_with_an_empty_block_is_refused():
    counts = np.random.default_rng(0).poisson(20, (8, 6))
    counts[:4, :3] = 0
    with pytest.raises(ctdp.ConvergenceError, match="one side"):
        ctdp.ibca(ctdp.Table(counts, [4, 4], [3, 3]), balance="both")


def test_scores_that_grow_without_end_are_refused():
    with pytest.raises(ctdp.ConvergenceError, match="empty cells"):
        ctdp.rc([[9, 0, 0], [3, 8, 0], [0, 2, 7]])


def test_a_log_linear_model_reaches_its_limit():
    """With two opposite corners empty, no other table has these two-way margins."""
    counts = np.array([[[0, 5], [7, 3]], [[4, 6], [2, 0]]])
    fit = ctdp.loglinear(
        ctdp.Table(counts), [("row", "col_band"), ("row", "column"), ("col_band", "column")]
    )
    close(fit.model, counts.reshape(2, 4))
    assert fit.df == 0


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.tca])
def test_each_block_is_seriated(method):
    chain = np.zeros((11, 12))
    chain[:10, :11] = np.eye(10, 11) + np.eye(10, 11, 1)
    chain[10, 11] = 1
    shuffled = (
        pd.DataFrame(chain).sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    )
    result = method(shuffled)
    order = ctdp.seriate(result).index.drop(10).tolist()
    if method is ctdp.ca:
        assert order in (list(range(10)), list(range(9, -1, -1)))
    assert np.diff(result.row.coord["Dim 1"][order]).max() < 1e-8


def test_a_term_of_zero_has_no_axes(tmp_path):
    result = ctdp.ca3(np.einsum("ij,k", COUNTS[:4, :3] + 1, [1, 3]), part="interaction")
    assert result.ranks == (0, 0, 0)
    assert "no axes" in result.summary()
    close(result.reconstruct(), np.einsum("ij,k", COUNTS[:4, :3] + 1, [1, 3]))
    result.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(result)
    result.report(tmp_path / "r.html")


# Texts


def test_stop_words_are_only_function_words():
    pytest.importorskip("whoosh")
    english = ctdp.codings.words(["I didn't get good work at home"], stop_words="english")
    assert set(english.cols) == {"get", "good", "work", "home"}
    spanish = ctdp.codings.words(["el trabajo y la verdad"], stop_words="es")
    assert set(spanish.cols) == {"trabajo", "verdad"}
    asks("stop_words=", ctdp.codings.words, ["a"], stop_words="vietnamese")


def test_only_an_empty_band_is_worth_a_warning():
    texts = ["health peace", "", "job friends", "family job", ""]
    assert not heard(ctdp.between_ca, ctdp.codings.words(texts, list("aabcc")))[1]
    assert "'d'" in heard(ctdp.between_ca, ctdp.codings.words(texts, list("aabcd")))[1]
