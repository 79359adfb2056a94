"""A table of respondents remembers them, and its tests follow their design."""

import struct

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.table.survey_design import SurveyDesign

from ..helpers import close, heard


def respondents(seed=0, size=240):
    rng = np.random.default_rng(seed)
    trait = rng.normal(size=(size, 1)) + rng.normal(size=(size, 3))
    people = pd.DataFrame(np.digitize(trait, [-0.6, 0.6]), columns=["q1", "q2", "q3"]).map(
        "abc".__getitem__
    )
    return people.assign(
        sex=rng.choice(["f", "m"], size),
        age=pd.Categorical(rng.choice(["young", "mid", "old"], size), ["young", "mid", "old"]),
        w=rng.lognormal(5, 0.5, size),
        psu=[f"secret{n // 10}" for n in range(size)],
        region=np.arange(size) // 60,
    )


PEOPLE = respondents()
DESIGN = {"weights": "w", "clusters": "psu", "strata": "region"}
QUESTIONS = ["q1", "q2", "q3"]


def crossed(rows=("sex", "age"), people=PEOPLE, **options):
    return ctdp.crosstab(people, list(rows), **(options or {"questions": QUESTIONS, **DESIGN}))


def same_tests(first, second):
    close(ctdp.chi2_test(first).tables()["test"], ctdp.chi2_test(second).tables()["test"])
    close(*(ctdp.axes_test(ctdp.ca(one), 19).tables()["tests"] for one in (first, second)))


def test_the_counts_are_those_of_pandas_in_the_order_of_the_categories():
    table = crossed()
    assert table.rows[:3].tolist() == [("f", "young"), ("f", "mid"), ("f", "old")]
    for name in QUESTIONS:
        right = pd.crosstab([PEOPLE.sex, PEOPLE.age], PEOPLE[name], PEOPLE.w, aggfunc="sum")
        close(table.sel(question=name).counts, right)
    assert (table.unit, crossed(cols="q1").unit, ctdp.Table(table.counts).unit) == (
        "respondents",
        "counts",
        None,
    )


def test_missing_answers():
    holed = PEOPLE.assign(
        q1=PEOPLE.q1.mask(PEOPLE.index < 7), sex=PEOPLE.sex.mask(PEOPLE.index > 236)
    )
    table, notices = heard(crossed, ["sex"], holed, questions=QUESTIONS)
    assert table.margin("question").to_numpy().tolist() == [230, 237, 237]
    assert "3 missing answers to 'sex'" in notices
    assert "7 missing answers to 'q1'" in notices
    assert crossed(["sex"], holed, questions=QUESTIONS, missing="category").total == 720


def test_the_memory_survives_each_change_of_the_table(tmp_path):
    table = crossed()
    same_tests(table.sel(question=["q1", "q2"]), crossed(questions=["q1", "q2"], **DESIGN))
    same_tests(table.flatten("age", ["question", "answer"]), crossed(["age"]))
    merged = PEOPLE.assign(
        age=PEOPLE.age.astype(str).replace("mid", "young").astype(PEOPLE.age.dtype)
    )
    same_tests(table.merge("age", {"young": ["young", "mid"]}), crossed(people=merged))
    same_tests(table.T.T, table)
    close(ctdp.chi2_test(table.T).p_value, ctdp.chi2_test(table).p_value)
    one = crossed(cols="q1", **DESIGN)
    same_tests(one.flatten("age", ["sex", "q1"]), crossed(["age"], cols=["sex", "q1"], **DESIGN))
    apart = {name: crossed(cols=name, **DESIGN) for name in QUESTIONS}
    close(ctdp.ca(apart).chi2.p_value, ctdp.chi2_test(table).p_value)
    ctdp.ica(table).to_netcdf(path := tmp_path / "r.nc")
    same_tests(ctdp.load(path).table, table)
    assert b"secret" not in path.read_bytes()


def test_a_saved_analysis_of_individuals_holds_no_cluster_names(tmp_path):
    result = ctdp.mca(PEOPLE[QUESTIONS], clusters=PEOPLE.psu)
    result.to_netcdf(path := tmp_path / "r.nc")
    assert b"secret" not in path.read_bytes()
    assert ctdp.axes_test(ctdp.load(path), 19).equals(ctdp.axes_test(result, 19))


def test_the_scale_of_the_weights_changes_no_test():
    small = crossed(people=PEOPLE.assign(w=PEOPLE.w / 1000))
    same_tests(small, crossed())
    errors = (ctdp.bootstrap(ctdp.ibca(one), 20).standard_errors() for one in (small, crossed()))
    close(*errors)


def test_a_copy_of_each_respondent_in_the_same_cluster_adds_no_evidence():
    twice = pd.concat([PEOPLE, PEOPLE], ignore_index=True)
    same_tests(crossed(people=twice), crossed())
    fits = [ctdp.mca(one[[*QUESTIONS, "psu"]], clusters="psu") for one in (PEOPLE, twice)]
    close(fits[0].v_test, fits[1].v_test)
    close(*(ctdp.axes_test(fit, 19).tables()["tests"] for fit in fits))
    close(*(ctdp.bootstrap(fit, 19).standard_errors("cols") for fit in fits))
    fits = [
        ctdp.famd(one[[*QUESTIONS, "sex", "psu"]], clusters="psu", quali_sup="sex")
        for one in (PEOPLE, twice)
    ]
    close(fits[0].quali_sup.v_test, fits[1].quali_sup.v_test)
    close(*(ctdp.describe_axes(fit).categories.sort_index()["test_value"] for fit in fits))


def test_replicates_of_rao_and_wu_have_the_designs_variance():
    design = SurveyDesign.of(PEOPLE.w.to_numpy(), PEOPLE.psu, PEOPLE.region)
    values = 1.0 * (PEOPLE[["q1"]] == "a").to_numpy()
    rng = np.random.default_rng(0)
    totals = [design.redrawn_weights(rng) @ values for _ in range(4000)]
    by_cluster = (PEOPLE.w * values[:, 0]).groupby([PEOPLE.region, PEOPLE.psu]).sum()
    variance = 6 * by_cluster.groupby(level=0).var().sum()
    close(design.covariance(design.cluster_totals(values)), variance)
    assert np.var(totals) == pytest.approx(variance, rel=0.1)


def test_frequency_weights_are_repeats():
    patterns = PEOPLE[["sex", *QUESTIONS]].value_counts().reset_index()
    with pytest.warns(ctdp.DataWarning, match="'count' was used"):
        table = crossed(["sex"], patterns, questions=QUESTIONS)
    close(
        ctdp.chi2_test(table).p_value, ctdp.chi2_test(crossed(["sex"], questions=QUESTIONS)).p_value
    )


@pytest.mark.parametrize(
    ("words", "call"),
    [
        (
            "stratum 9 has only one",
            lambda: crossed(people=PEOPLE.assign(region=[9] * 10 + [0] * 230)),
        ),
        (
            "no cluster",
            lambda: crossed(people=PEOPLE.assign(psu=PEOPLE.psu.mask(PEOPLE.index < 1))),
        ),
        (
            "weight_type=",
            lambda: crossed(people=pd.concat([PEOPLE.round()] * 2), cols="q1", weights="w"),
        ),
        ("one of cols=", lambda: crossed(cols="q1", questions="q2")),
        ("which is a tick", lambda: crossed(ticks="q1")),
        ("ticks=", lambda: ctdp.mr_ca(crossed())),
        ("size=", lambda: ctdp.axes_test(ctdp.ca(crossed()), size=50)),
        ("no longer shows", lambda: ctdp.axes_test(ctdp.ternary_ca(crossed(cols="q1", **DESIGN)))),
        (
            "clusters",
            lambda: ctdp.envfit(ctdp.mca(PEOPLE[QUESTIONS], clusters=PEOPLE.psu), PEOPLE.w),
        ),
    ],
)
def test_what_cannot_follow_the_design_is_refused(words, call):
    with pytest.raises(ctdp.InputError, match=words):
        call()


def test_a_model_of_independent_counts_gives_no_p_value():
    table = crossed(cols="q1", **DESIGN)
    model = ctdp.loglinear(table, [["sex", "age"], ["q1"]])
    assert np.isnan(model.p_value)
    assert "design" in model.summary()
    assert ctdp.ca(table).spectrum["p_value"].isna().all()
    assert ctdp.interactions(table).terms["p_value"].isna().all()


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ica, ctdp.ibca, ctdp.mfact, ctdp.sa, ctdp.statis])
@pytest.mark.parametrize("design", [DESIGN, {}], ids=["design", "plain"])
def test_every_method_finds_a_true_axis_with_its_supplementary_points(method, design):
    table = crossed(["sex", "q1"], questions=["q2", "q3"], **design)
    result = method(table, ncp=2, row_sup=[("f", "b")])
    assert ctdp.axes_test(result, 19).p_values.iloc[0] == 0.05
    regions = ctdp.bootstrap(result, 12)
    assert (regions.ellipses("rows")["major"] > 0).all()
    assert (regions.ellipses("row_sup")["major"] > 0).all()


def test_the_report_follows_the_design_and_holds_no_respondent(tmp_path):
    result = ctdp.ica(crossed(["sex", "q1"], questions=["q2", "q3"], **DESIGN), ncp=2)
    assert result.interpret().support.iloc[0] == "firm"
    result.to_csv(tmp_path)
    assert max(len(path.read_text("utf-8").splitlines()) for path in tmp_path.iterdir()) < 40
    assert "Rao and Scott" in ctdp.ca(result.table).summary()


def test_words_added_up_by_group_and_a_part_of_a_burt_table_remember_their_units():
    words = ctdp.codings.words(PEOPLE[QUESTIONS].add(QUESTIONS).to_numpy().tolist(), PEOPLE.sex)
    by_group = ctdp.between_ca(words).table
    burt = ctdp.codings.burt(PEOPLE[["sex", *QUESTIONS]], rows="sex", cols=QUESTIONS)
    right = ctdp.chi2_test(crossed(["sex"], questions=QUESTIONS)).p_value
    close([ctdp.chi2_test(one).p_value for one in (by_group, burt)], right)
    assert "permuted between the rows" in ctdp.axes_test(ctdp.ca(burt), 19).procedure


def test_multiple_response_ca_is_its_formula():
    rng = np.random.default_rng(0)
    ticks = pd.DataFrame(rng.random((90, 4)) < rng.uniform(0.2, 0.8, (5, 4))[np.arange(90) % 5])
    panel = ticks.assign(product=np.arange(90) % 5, consumer=np.arange(90) // 5)[3:]
    shares = ticks[3:].groupby(panel["product"]).mean()
    masses = panel["product"].value_counts(normalize=True).sort_index().to_numpy()[:, None]
    z = np.sqrt(masses) * (shares - ticks[3:].mean()) / np.sqrt(ticks[3:].mean())
    marked = panel.replace({True: "x", False: None}).assign(
        product=panel["product"], consumer=panel["consumer"]
    )
    table = ctdp.crosstab(marked, "product", ticks=range(4), clusters="consumer")
    result = ctdp.mr_ca(table)
    close(result.eig["eigenvalue"], np.linalg.svd(z)[1] ** 2)
    close(result.project(table.sel(product=2)).coord, result.row.coord.loc[[2]])
    close(result.project(cols=table.sel(option=1)).coord, result.col.coord.loc[[1]])
    assert ctdp.axes_test(result, 19).p_values.iloc[0] == 0.05
    assert len(ctdp.bootstrap(result, 12).ellipses()) == 5


def test_the_weight_that_spss_declares(tmp_path):
    frame = PEOPLE[["sex", "q1", "q2", "w"]].assign(sex=PEOPLE.sex * 20)
    pytest.importorskip("pyreadstat").write_sav(frame, str(path := tmp_path / "t.sav"))
    content = bytearray(path.read_bytes())
    content[76:80] = struct.pack("=i", 6)  # The text of 20 bytes takes three places.
    path.write_bytes(content)
    right = ctdp.crosstab(frame, "q1", "q2", weights="w")
    with pytest.warns(ctdp.DataWarning, match="declares 'w'"):
        same_tests(ctdp.crosstab(path, "q1", "q2"), right)
    same_tests(ctdp.read_table(path, rows="q1", cols="q2"), right)
    with pytest.warns(ctdp.DataWarning, match="declares 'w'"):
        close(ctdp.mca(ctdp.read_records(path)).eig, ctdp.mca(frame, weights="w").eig)


def test_the_command_line_makes_the_same_table(tmp_path):
    PEOPLE.to_csv(data := tmp_path / "t.csv", index=False)
    flags = "--rows sex --questions q1,q2,q3 --weights w --sample-clusters psu --strata region"
    assert main(["ca", str(data), *flags.split(), "--output", str(tmp_path / "r.nc")]) == 0
    same_tests(ctdp.load(tmp_path / "r.nc").table, crossed(["sex"]))


def test_a_consumers_rows_stay_together():
    rng = np.random.default_rng(0)
    counts = rng.poisson(10 * rng.gamma(2, 1, (20, 6))) + 1
    once = ctdp.Table(counts, [10, 10])
    thrice = ctdp.Table(counts.repeat(3, axis=0), [30, 30])
    consumers = np.arange(60) // 3
    tests = (
        ctdp.parts_test(once, 99, clusters=range(20)),
        ctdp.parts_test(thrice, 99, clusters=consumers),
    )
    assert tests[0].p_values["between_within"] == tests[1].p_values["between_within"] > 0.05
    apart = ctdp.parts_test(thrice, 99, unit="rows").p_values["between_within"]
    assert apart < tests[1].p_values["between_within"] / 2
    close(
        ctdp.bootstrap(ctdp.ca(once), 19, clusters=range(20)).standard_errors("cols"),
        ctdp.bootstrap(ctdp.ca(thrice), 19, clusters=consumers).standard_errors("cols"),
    )


def test_the_monte_carlo_p_value_of_small_counts_is_the_exact_one():
    """With margins of 4 and 4 the corner is hypergeometric, and only 0 and 4 are as extreme."""
    test = ctdp.chi2_test([[4, 0], [0, 4]])
    assert test.p_value == pytest.approx(2 * stats.hypergeom.pmf(4, 8, 4, 4), abs=0.01)
    close(test.asymptotic_p_value, stats.chi2.sf(8, 1))
