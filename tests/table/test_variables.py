"""Variables: how their rows are matched with the points, what is a number, and what is missing."""

import datetime
import decimal
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close
from ..optional import optional

pl = optional("polars")
pa = optional("pyarrow")
pyreadstat = optional("pyreadstat")
MCATransformer = optional("pyctdp.sklearn", "MCATransformer")

RNG = np.random.default_rng(0)
SITES = pd.Index([f"s{n}" for n in range(24)], name="site")
ENV = pd.DataFrame(
    {
        "depth": RNG.uniform(0, 10, 24).round(2),
        "salt": RNG.uniform(0, 5, 24).round(2),
        "soil": np.resize(["clay", "loam", "sand"], 24),
    },
    SITES,
)
MEANS = 2 + 20 * np.exp(-((ENV[["depth"]].to_numpy() - np.arange(0, 12, 2)) ** 2) / 8)
COUNTS = pd.DataFrame(RNG.poisson(MEANS), SITES, list("abcdef"))
ANSWERS = pd.DataFrame(RNG.choice(list("pqr"), (24, 3)), SITES, list("xyz"))
GROUPS = {"size": ["depth", "salt"], "type": ["soil"]}


def same_axes(ours, expected):
    close(ours.eig["eigenvalue"], expected.eig["eigenvalue"])


# Which line is whose


def test_numbers_that_may_be_labels_or_not_are_a_question_with_two_remedies():
    order = np.argsort(ENV["salt"].to_numpy())
    counts, env = (frame.reset_index(drop=True) for frame in (COUNTS, ENV))
    with pytest.raises(ctdp.LabelError, match=r"by label.*rename_axis.*to_dict"):
        ctdp.cca(counts.iloc[order], env)
    by_label = ctdp.cca(counts.iloc[order].rename_axis("id"), env.rename_axis("id"))
    by_position = ctdp.cca(counts.iloc[order], env.iloc[order].to_dict("list"))
    same_axes(by_label, ctdp.cca(COUNTS, ENV))
    same_axes(by_position, ctdp.cca(COUNTS, ENV))


@pytest.mark.parametrize("hold", [np.asarray, lambda frame: frame.reset_index(drop=True)])
def test_nineteen_rows_do_not_take_the_first_of_twenty_four_lines(hold):
    with pytest.raises(ctdp.LabelError, match="24 rows of constraints for 19 points"):
        ctdp.cca(hold(COUNTS.iloc[5:]), hold(ENV[["depth"]]))


def test_a_filtered_frame_finds_its_lines():
    counts, env = (frame.reset_index(drop=True) for frame in (COUNTS, ENV))
    same_axes(ctdp.cca(counts.iloc[5:], env), ctdp.cca(COUNTS.iloc[5:], ENV.iloc[5:]))


@pytest.mark.parametrize("aside", [0, 11, 23])
def test_unlabelled_variables_may_cover_the_points_set_aside(aside, tmp_path):
    fits = (
        ctdp.ca(COUNTS.to_numpy(), row_sup=[aside]),
        ctdp.ca(COUNTS, row_sup=[SITES[aside]]),
        ctdp.mca(ANSWERS.to_numpy(), weights=np.arange(24) != aside),
    )
    for fit in fits:
        fit.to_netcdf(tmp_path / "fit.nc")
        expected = ctdp.describe_axes(fit, np.delete(ENV["salt"].to_numpy(), aside)).quantitative
        for result in (fit, ctdp.load(tmp_path / "fit.nc")):
            assert ctdp.describe_axes(result, ENV["salt"].to_numpy()).quantitative.equals(expected)


def test_invented_labels_stay_invented_through_selection_and_saving(tmp_path):
    ctdp.Table(COUNTS.to_numpy().T).T.drop(cols=[0]).to_netcdf(tmp_path / "table.nc")
    with pytest.raises(ctdp.LabelError, match="table has no labels"):
        ctdp.cca(ctdp.load(tmp_path / "table.nc"), ENV.set_axis(RNG.permutation(24)))
    result = ctdp.cca(ctdp.load(tmp_path / "table.nc"), ENV)
    same_axes(result, ctdp.cca(COUNTS.iloc[:, 1:], ENV))


def test_a_mask_goes_by_label():
    is_deep = (ENV["depth"] > 8).sort_values()
    expected = list(SITES[ENV["depth"] > 8])
    assert list(ctdp.ca(COUNTS, row_sup=is_deep).row_sup.coord.index) == expected
    assert list(ctdp.mca(ANSWERS, row_sup=is_deep).row_sup.coord.index) == expected


def test_the_bands_of_new_points_go_by_label():
    result = ctdp.intra_ca(ctdp.Table(COUNTS, ENV["soil"]), "row_bands")
    close(result.project(COUNTS, bands=ENV["soil"].sort_values()).coord, result.row.coord)


def test_further_counts_without_labels_go_by_position():
    shuffled = COUNTS.set_axis(RNG.permutation(24))
    expected = ctdp.ca(COUNTS).col.coord
    close(ctdp.ca(shuffled).project(cols=pl.from_pandas(shuffled)).coord, expected)
    close(ctdp.ca(shuffled.to_numpy()).project(cols=shuffled).coord, expected)
    same_axes(
        ctdp.sa({"a": shuffled.to_numpy(), "b": shuffled + 1}),
        ctdp.sa({"a": COUNTS, "b": COUNTS + 1}),
    )


@pytest.mark.filterwarnings("ignore:Within the classes")
def test_the_series_that_made_the_bands_describes_them():
    found = ctdp.describe_classes(ENV["soil"], frequencies=ctdp.Table(COUNTS, ENV["soil"]))
    assert found.equals(ctdp.describe_classes(ENV["soil"], frequencies=COUNTS))


# Number or category


def test_files_give_what_frames_give(tmp_path):
    COUNTS.to_csv(species := tmp_path / "species.csv")
    ENV.sample(frac=1, random_state=0).to_csv(soil := tmp_path / "soil.csv", sep=";", decimal=",")
    same_axes(ctdp.cca(species, soil), ctdp.cca(COUNTS, ENV))
    same_axes(result := ctdp.famd(soil), ctdp.famd(ENV))
    same_axes(ctdp.mfa(soil, GROUPS), ctdp.mfa(ENV, GROUPS))
    close(result.project(soil).coord, result.row.coord)


DAYS = np.arange(24) ** 2
NUMBERS = {
    "objects": pd.Series(DAYS, dtype=object),
    "decimals": [decimal.Decimal(int(day)) for day in DAYS],
    "timestamps": pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(DAYS, "D"),
    "dates": [datetime.date(2020, 1, 1) + datetime.timedelta(int(day)) for day in DAYS],
    "durations": pd.to_timedelta(DAYS, "h"),
    "periods": pd.Period("2020-01-01") + DAYS,
    "Arrow": lambda: pd.array(DAYS, pd.ArrowDtype(pa.decimal128(21, 1))),
}


@pytest.mark.parametrize("values", NUMBERS.values(), ids=NUMBERS)
def test_a_number_is_a_number_whatever_holds_it(values):
    values = values() if callable(values) else values
    env = ENV.assign(day=pd.Series(values).set_axis(SITES))
    plain = ENV.assign(day=DAYS)
    same_axes(ctdp.cca(COUNTS, env), ctdp.cca(COUNTS, plain))
    same_axes(result := ctdp.famd(env), ctdp.famd(plain))
    close(result.project(env).coord, result.row.coord)


def test_a_few_digits_are_categories_as_text_and_numbers_in_a_file(tmp_path):
    codes = ENV.assign(soil=np.resize([1, 2, 3], 24))
    text = codes.astype({"soil": str})
    assert len(ctdp.mca(text[["soil"]]).var.coord) == 3
    same_axes(ctdp.cca(COUNTS, text), ctdp.cca(COUNTS, ENV))
    text.to_csv(tmp_path / "codes.csv")
    same_axes(ctdp.cca(COUNTS, tmp_path / "codes.csv"), ctdp.cca(COUNTS, codes))


def test_a_stray_word_among_measurements_is_named():
    env = ENV.astype({"salt": object})
    env.loc["s3", "salt"] = "<0.5"
    with pytest.raises(ctdp.InputError, match=r"'<0.5' in the variable 'salt', row 's3'"):
        ctdp.famd(env)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: ctdp.cca(COUNTS, ENV),
        lambda: ctdp.cca(COUNTS, None, ENV),
        lambda: ctdp.famd(ENV),
        lambda: ctdp.mfa(ENV, GROUPS),
        lambda: ctdp.mca(ANSWERS.join(ENV), quali_sup="soil", quanti_sup=["depth", "salt"]),
        lambda: ctdp.ca(ctdp.codings.escofier(ENV)),
        lambda: ctdp.coinertia(ctdp.ca(COUNTS), ENV),
        lambda: ctdp.rc(COUNTS, row_scores=ENV),
        lambda: ctdp.describe_axes(ctdp.ca(COUNTS), ENV),
        lambda: ctdp.describe_classes(ANSWERS["x"], ENV),
    ],
)
def test_every_summary_says_which_variables_are_numbers(fit):
    numbers = "(depth and salt|salt and depth)"
    assert re.search(f"as numbers, {numbers}; as categories, soil[.]", fit().summary())


def test_each_library_converts_its_own_frames():
    years = COUNTS.set_axis(np.arange(24) ** 2 + 2000)
    assert ctdp.Table(pa.Table.from_pandas(years)).equals(ctdp.Table(years))
    decimals = pl.from_pandas(COUNTS.reset_index()).with_columns(
        pl.col("a").cast(pl.Decimal(38, 0))
    )
    assert ctdp.Table(decimals).equals(ctdp.Table(COUNTS))
    ordered = pd.DataFrame({"size": pd.Categorical(list("smls"), list("sml"), ordered=True)})
    for frame in (
        pa.Table.from_pandas(ordered),
        pl.DataFrame({"size": list("smls")}, {"size": pl.Enum(list("sml"))}),
    ):
        assert list(ctdp.codings.disjunctive(frame).cols.get_level_values(1)) == list("sml")


def test_a_labelled_number_of_spss_is_kept(tmp_path):
    data = pd.DataFrame(
        {"sex": ["u", "v", "", "v"], "children": [2.0, 0, 1, 0], "town": list("aabb")}
    )
    path = tmp_path / "people.sav"
    pyreadstat.write_sav(data, str(path), variable_value_labels={"children": {0: "None"}})
    read = ctdp.read_records(path, numeric="children")
    assert read["children"].tolist() == [2, 0, 1, 0]
    assert read["sex"].isna().tolist() == [False, False, True, False]
    with pytest.warns(ctdp.DataWarning, match="labels for only some"):
        same_axes(ctdp.famd(path), ctdp.famd(data))
    data["sex"] = list("uvuv")
    pyreadstat.write_sav(data, str(path), variable_value_labels={"children": {0: "None"}})
    assert ctdp.read_table(path, rows="town", cols="sex", count="children").total == 3


# Constant, aliased and saturated variables


@pytest.mark.parametrize(
    "constant", [0.0, (ENV["salt"] + 0.3) - ENV["salt"], (ENV["salt"] + 0.3) - ENV["salt"] - 0.3]
)
def test_a_constant_number_is_left_out(constant):
    env = ENV.assign(k=constant)
    with pytest.warns(ctdp.DataWarning, match="Left out the variable 'k', which is constant"):
        same_axes(result := ctdp.famd(env), ctdp.famd(ENV))
        same_axes(ctdp.mfa(env, {**GROUPS, "k": "k"}), ctdp.mfa(ENV, GROUPS))
        assert ctdp.codings.escofier(env).equals(ctdp.codings.escofier(ENV))
    close(result.project(env).coord, result.row.coord)
    with pytest.warns(ctdp.DataWarning, match="'k' is aliased"):
        same_axes(ctdp.cca(COUNTS, env), ctdp.cca(COUNTS, ENV))


def test_a_tiny_number_is_not_constant():
    same_axes(ctdp.famd(ENV.assign(salt=ENV["salt"] * 1e-17)), ctdp.famd(ENV))


@pytest.mark.parametrize("unit", [1e17, 1e-17])
def test_an_unscaled_group_has_the_same_axes_in_any_unit(unit):
    env = ENV.assign(depth=ENV["depth"] * unit, salt=ENV["salt"] * unit)
    same_axes(ctdp.mfa(env, GROUPS, unscaled="size"), ctdp.mfa(ENV, GROUPS, unscaled="size"))


def test_aliased_and_saturating_constraints_are_named():
    with pytest.warns(ctdp.DataWarning, match="'both' is aliased"):
        ctdp.cca(COUNTS, ENV.assign(both=ENV["depth"] + ENV["salt"]))
    with pytest.raises(ctdp.InputError, match="fit every row exactly"):
        ctdp.cca(COUNTS, {"name": SITES.str.upper()})


# What is missing


@pytest.mark.parametrize("gap", ["", " ", None, np.nan, pd.NA])
def test_every_gap_is_the_same_gap(gap):
    soil = {"soil": pd.Series([gap, "loam", "sand"] * 8, SITES, dtype=object)}
    with pytest.warns(ctdp.DataWarning, match="makes the category '.missing.'"):
        result = ctdp.cca(COUNTS, soil)
    assert (len(result.centroids), len(result.correlations)) == (3, 0)
    same_axes(result, ctdp.cca(COUNTS, ENV[["soil"]]))
    assert ctdp.mca(soil).var.coord.index[-1] == ("soil", "(missing)")
    with pytest.raises(ctdp.InputError, match="'s0' has no answer"):
        ctdp.mca(soil, missing="error")
    with pytest.raises(ctdp.LabelError, match="'s0' has no band"):
        ctdp.Table(COUNTS, soil["soil"])


@pytest.mark.parametrize(
    "fit",
    [
        lambda data, **options: ctdp.famd(data, **options),
        lambda data, **options: ctdp.mfa(data, GROUPS, **options),
        lambda data, **options: ctdp.mca(ANSWERS.join(data["soil"]), **options),
        lambda data, **options: ctdp.mca(ANSWERS.join(data["soil"]), "burt", **options),
    ],
)
def test_an_unseen_category_counts_as_the_average_answer(fit):
    weights = np.arange(24) % 5 + 1.0
    with pytest.warns(ctdp.DataWarning, match="'peat'.*average answer"):
        result = fit(ENV.assign(soil=["peat", *ENV["soil"][1:]]), row_sup="s0", weights=weights)
    first = ANSWERS.join(ENV).iloc[:1]
    shares = pd.Series(weights, SITES)[1:].groupby(ENV["soil"]).sum() / weights[1:].sum()
    average = sum(
        share * result.project(first.assign(soil=soil)).coord for soil, share in shares.items()
    )
    close(result.row_sup.coord, average)
    close(result.project(first.assign(soil="peat"), unseen="ignore").coord, average)


def test_the_transformer_and_project_agree_on_an_unseen_category():
    new = ANSWERS[:2].assign(x="new")
    fitted = MCATransformer(2, handle_unknown="ignore").fit(ANSWERS)
    close(fitted.transform(new), fitted.result_.project(new, unseen="ignore").coord)


def test_a_category_whose_weights_are_all_zero():
    weights = 1.0 * (ANSWERS["x"] != "p")
    found = MCATransformer(2).fit_transform(ANSWERS, sample_weight=weights)
    without = MCATransformer(2, handle_unknown="ignore").fit(ANSWERS[weights > 0])
    close(found, without.transform(ANSWERS))


def test_a_gap_in_a_supplementary_number_is_at_the_mean():
    gappy = ENV.assign(salt=ENV["salt"].mask(SITES == "s2"))
    filled = gappy.fillna({"salt": gappy["salt"].mean()})
    with pytest.warns(ctdp.DataWarning, match="'salt' has no value for 's2'"):
        result = ctdp.famd(gappy, quanti_sup="salt")
        aside = ctdp.famd(gappy, row_sup="s2")
    close(result.quanti_sup, [result.row.coord.corrwith(filled["salt"])])
    close(aside.row_sup.coord, aside.project(filled.loc[["s2"]]).coord)


# Supplementary points and variables


@pytest.mark.parametrize("bands", [None, ANSWERS["x"]])
@pytest.mark.parametrize("constrained", [True, False])
def test_a_supplementary_copy_of_a_row_lands_on_it_in_partial_cca(bands, constrained, tmp_path):
    def with_copy(frame):
        return None if frame is None else pd.concat([frame.iloc[[3]].set_axis(["copy"]), frame])

    table = ctdp.Table(with_copy(COUNTS), with_copy(bands))
    condition = with_copy(ENV[["salt", "soil"]]).to_dict("list")
    result = ctdp.cca(table, ENV[["depth"]] if constrained else None, condition, row_sup="copy")
    rows = result.weighted_averages if constrained else result.row.coord
    close(result.row_sup.coord, rows.iloc[[3]])
    result.to_netcdf(tmp_path / "fit.nc")
    assert ctdp.load(tmp_path / "fit.nc").equals(result)
    assert len(ctdp.bootstrap(result, 10).standard_errors("cols")) == 6


@pytest.mark.parametrize(
    "fit", [ctdp.famd, lambda data, **options: ctdp.mfa(data, GROUPS, **options)]
)
def test_supplementary_variables_of_mixed_data(fit):
    data = ENV.assign(code=np.arange(24) % 4, age=DAYS.astype(str))
    result = fit(data, quali_sup="code", quanti_sup="age")
    same_axes(result, fit(ENV))
    coord = result.row.coord
    close(result.quanti_sup, [coord.corrwith(pd.Series(DAYS, SITES))])
    close(result.quali_sup.coord, coord.groupby(data["code"]).mean())
    described = ctdp.describe_axes(result, data[["code"]].astype("category"))
    close(
        result.quali_sup.v_test["Dim 1"],
        described.categories.loc["Dim 1", "test_value"].sort_index(),
    )
    close(result.quali_sup.eta2.iloc[0], described.variables["eta2"])


def test_columns_of_two_levels(tmp_path):
    pairs = [("size", "depth"), ("size", "salt"), ("type", "soil")]
    layered = ENV.set_axis(pd.MultiIndex.from_tuples(pairs), axis=1)
    for groups in ({"size": "size", "type": ["type"]}, GROUPS, {"a": pairs[:2], "b": pairs[2]}):
        same_axes(result := ctdp.mfa(layered, groups), ctdp.mfa(ENV, GROUPS))
    close(result.project(layered).coord, result.row.coord)
    result.to_netcdf(tmp_path / "fit.nc")
    assert ctdp.load(tmp_path / "fit.nc").summary() == result.summary()


FAULTS = [
    (MCATransformer, lambda: MCATransformer().fit(ANSWERS).transform(ANSWERS.assign(x="new"))),
    (ctdp.Analysis.project, lambda: ctdp.famd(ENV).project(ENV.assign(soil="new"))),
    (ctdp.Analysis.project, lambda: ctdp.cca(COUNTS, ENV["depth"], ENV["salt"]).project(COUNTS)),
    (
        ctdp.Analysis.project,
        lambda: ctdp.ca(ctdp.codings.doubling(ENV["salt"])).project(ENV.assign(salt=9)),
    ),
    (ctdp.ca, lambda: ctdp.ca(COUNTS, row_sup=COUNTS.assign(g=1))),
    (
        ctdp.ica,
        lambda: ctdp.ica(ctdp.Table(COUNTS, ENV["soil"]), row_sup=COUNTS.rename(str.upper)).row_sup,
    ),
    (ctdp.compat.dudi_acm, lambda: ctdp.compat.dudi_acm(ANSWERS.mask(ANSWERS == "p"))),
    (
        ctdp.famd,
        lambda: ctdp.famd({"x": ["1.200", "3.400", "900"], "y": [1, 2, 4]}, quanti_sup="x"),
    ),
    (ctdp.coinertia, lambda: ctdp.coinertia(ctdp.ca(COUNTS), ctdp.famd(ENV))),
    (ctdp.cca, lambda: ctdp.cca(COUNTS, "missing.csv")),
]


@pytest.mark.parametrize(("function", "call"), FAULTS)
def test_no_message_advises_an_option_that_its_function_lacks(function, call):
    with pytest.raises(ctdp.InputError) as raised:
        call()
    # An option of another function is written inside a call of that function.
    bare = re.findall(r"\b(\w+)=", re.sub(r"\w+\([^()]*\)", "", str(raised.value)))
    assert set(bare) <= set(inspect.signature(function).parameters)


def test_the_row_names_that_polars_reads_from_a_file_are_labels(tmp_path):
    numbers = pd.Index(np.arange(24) ** 2)
    COUNTS.set_axis(numbers).to_csv(tmp_path / "species.csv")
    ENV.set_axis(numbers).iloc[::-1].to_csv(tmp_path / "soil.csv")
    counts, env = (pl.read_csv(tmp_path / name) for name in ("species.csv", "soil.csv"))
    same_axes(ctdp.cca(counts, env), ctdp.cca(COUNTS, ENV))
