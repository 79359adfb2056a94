"""Imputed data keep their known values, and are never taken for evidence."""

import datetime

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close, random_table
from ..optional import optional

FAMDTransformer = optional("pyctdp.sklearn", "FAMDTransformer")

RNG = np.random.default_rng(0)
TRAIT = RNG.normal(size=(90, 1)) + 0.8 * RNG.normal(size=(90, 6))
ANSWERS = pd.DataFrame(np.digitize(TRAIT[:, :4], [-0.6, 0.6]), columns=list("ABCD")).map(
    "uvw".__getitem__
)
IS_MISSING = RNG.random((90, 6)) < 0.1
HOLED = ANSWERS.assign(x=TRAIT[:, 4], y=TRAIT[:, 5]).mask(IS_MISSING)
HOLED_ANSWERS = HOLED[list("ABCD")]
METHODS = {"mca": (ctdp.mca, HOLED_ANSWERS), "famd": (ctdp.famd, HOLED)}


@pytest.mark.parametrize("name", METHODS)
def test_memberships_are_analysed_as_they_are(name, tmp_path):
    method, data = METHODS[name]
    memberships = ctdp.impute(data, memberships=True)
    own, given = method(data, missing="impute"), method(memberships)
    close(own.row.coord, given.row.coord)
    # The analysis by its definition: numbers are standardised, and categories scaled by their
    # share.
    is_number = memberships.columns.get_level_values(1) == ""
    scales = np.where(is_number, memberships.std(ddof=0), np.sqrt(memberships.mean().abs()))
    singular = np.linalg.svd((memberships - memberships.mean()) / scales, compute_uv=False)
    close(own.eig["eigenvalue"][:5], singular[:5] ** 2 / 90 / (4 if name == "mca" else 1))

    assert f"Imputed: {data.isna().sum().sum()} values" in own.summary()
    own.to_netcdf(tmp_path / "r.nc")
    loaded = ctdp.load(tmp_path / "r.nc")
    assert loaded.equals(own)
    for resample in (ctdp.axes_test, ctdp.bootstrap):
        for result in (loaded, given):
            with pytest.raises(ctdp.InputError, match="overstate"):
                resample(result)
    assert loaded.interpret().support.isna().all()
    assert own.plot().collections
    assert ctdp.describe_axes(own).categories["p_value"].isna().all()


@pytest.mark.parametrize("name", METHODS)
def test_imputing_with_supplementary_individuals_and_variables(name):
    method, data = METHODS[name]
    with pytest.warns(ctdp.DataWarning):  # A supplementary individual has a missing answer.
        ours = method(data, missing="impute", row_sup=list(range(10)), quali_sup="D")
    close(ours.eig, method(data.iloc[10:].drop(columns="D"), missing="impute").eig)

    memberships = ctdp.impute(data, memberships=True)
    twice = pd.concat([memberships, memberships.set_axis(range(100, 190))])
    ours = method(twice, row_sup=list(range(100, 190)))
    close(ours.row_sup.coord, ours.row.coord)
    close(method(memberships).project(memberships).coord, ours.row.coord)


def test_frequency_weights_impute_as_repeated_rows():
    times = 1 + np.arange(90) % 3
    repeated = HOLED_ANSWERS.iloc[np.arange(90).repeat(times)].reset_index(drop=True)
    ours = ctdp.mca(HOLED_ANSWERS, weights=times, missing="impute")
    close(ours.eig, ctdp.mca(repeated, missing="impute").eig, 1e-8)


def test_complete_data_are_not_marked():
    result = ctdp.mca(ANSWERS, missing="impute")
    assert "mputed" not in result.summary().replace("missing='impute'", "")
    assert ctdp.axes_test(result, 19).significant() > 0


def test_a_reading_of_imputed_data_tests_no_axis():
    assert ctdp.mca(ANSWERS).interpret().support.iloc[0] == "firm"
    reading = ctdp.mca(ctdp.impute(HOLED_ANSWERS)).interpret()
    assert reading.support.isna().all()
    assert "Imputed" in reading.paragraphs[0]


def filled_counts():
    counts = random_table(0, (12, 6), (2, 2), 30).to_frame()
    return ctdp.impute(counts.mask(np.eye(12, 6, dtype=bool)), 1, kind="counts")


PLAIN = np.random.default_rng(1).poisson(20, (90, 6))
ON_COUNTS = {
    "chi2_test": ctdp.chi2_test,
    "spectrum": lambda table: ctdp.ca(table).spectrum,
    "axes_test": lambda table: ctdp.axes_test(ctdp.ca(table), 10, unit="rows"),
    "parts_test": lambda table: ctdp.parts_test(table, 10, unit="rows"),
    "loglinear": lambda table: ctdp.loglinear(table, "[AB][CD]"),
    "rc": ctdp.rc,
    "describe_classes": lambda table: ctdp.describe_classes([0, 1] * 6, frequencies=table),
    "describe": lambda table: ctdp.cluster(ctdp.ca(table), 2).describe(),
}
ON_VARIABLES = {
    "constraints_test": lambda data: ctdp.constraints_test(ctdp.cca(PLAIN, "x + A", data=data), 10),
    "condition": lambda data: ctdp.axes_test(ctdp.cca(PLAIN, None, data["x"]), 10),
    "envfit": lambda data: ctdp.envfit(ctdp.ca(PLAIN), data, n=10),
    "rv_test": lambda data: ctdp.rv_test(ctdp.coinertia(ctdp.ca(PLAIN), data), 10),
    "describe_axes": lambda data: ctdp.describe_axes(ctdp.ca(PLAIN), data, n=10),
    "describe_classes": lambda data: ctdp.describe_classes([0, 1] * 45, data),
    "mfa": lambda data: ctdp.axes_test(ctdp.mfa(data, {1: ["A", "x"], 2: ["y"]}), 10),
    "disjunctive": lambda data: ctdp.axes_test(
        ctdp.ca(ctdp.codings.disjunctive(data[["A", "B"]])), 10
    ),
    "burt": lambda data: ctdp.axes_test(ctdp.ca(ctdp.codings.burt(data[["A", "B"]])), 10),
    "fuzzy": lambda data: ctdp.bootstrap(ctdp.ca(ctdp.codings.fuzzy(data[["x", "y"]])), 10),
}


REFUSED = {
    *("axes_test", "parts_test", "constraints_test", "condition"),
    *("envfit", "rv_test", "mfa", "disjunctive", "burt", "fuzzy"),
}


@pytest.mark.parametrize("name", [*ON_COUNTS, *(f"{name} of variables" for name in ON_VARIABLES)])
def test_no_test_gives_a_p_value(name):
    if name in ON_COUNTS:
        test, data = ON_COUNTS[name], filled_counts()
    else:
        test, data = ON_VARIABLES[name.removesuffix(" of variables")], ctdp.impute(HOLED)
    if name.split()[0] in REFUSED:
        with pytest.raises(ctdp.InputError, match="overstate the evidence"):
            test(data)
    elif name == "spectrum":
        assert "p_value" not in test(data) or test(data)["p_value"].isna().all()
    else:
        found = test(data)
        assert "imputed" in found.summary().lower()
        tables = [table for table in found.tables().values() if "p_value" in table]
        p_values = pd.concat([table["p_value"] for table in tables])
        assert len(p_values)
        assert p_values.isna().all()


def test_variables_that_were_not_imputed_do_not_warn():
    filled = ctdp.impute(HOLED.assign(whole=TRAIT[:, 0]))
    assert "mputed" not in ctdp.cca(PLAIN, "whole", data=filled).summary()


def test_whole_numbers_are_not_silently_taken_for_counts():
    codes = pd.DataFrame(np.digitize(TRAIT, [-0.6, 0.6]) + 1).mask(IS_MISSING)
    with pytest.raises(ctdp.InputError, match="kind='counts' or kind='variables'"):
        ctdp.impute(codes)
    table = ctdp.impute(codes, kind="counts")
    with pytest.raises(ctdp.InputError, match="missing='impute'"):
        ctdp.mca(table)
    assert len(ctdp.mca(codes, missing="impute").col.coord) == 18


DAYS = pd.Timestamp("2020-03-01") + pd.to_timedelta((20 * TRAIT[:, 5]).round(), unit="D")


@pytest.mark.parametrize(
    "column",
    [
        DAYS,
        DAYS.tz_localize("Europe/Paris"),
        DAYS.date,
        DAYS.to_period("D"),
        DAYS - DAYS.min(),
        pd.array((9 * TRAIT[:, 5]).astype(int), "Int64"),
        pd.Categorical(ANSWERS["A"], ["w", "never", "v", "u"], ordered=True),
        pd.array(TRAIT[:, 5] > 0, "boolean"),
    ],
    ids=["dates", "zone", "objects", "periods", "durations", "integers", "ordered", "boolean"],
)
def test_known_values_come_back_as_they_were(column):
    whole = pd.Series(column)
    is_known = np.arange(90) % 9 > 0
    filled = ctdp.impute(HOLED.assign(holed=whole.where(is_known), whole=whole))
    assert filled["whole"].equals(whole)
    assert filled["holed"][is_known].tolist() == whole[is_known].tolist()
    assert filled["holed"].notna().all()
    if isinstance(whole[0], datetime.date | pd.Period | datetime.timedelta):
        assert filled["holed"].between(whole.min(), whole.max()).all()
        assert filled["holed"].dtype == whole.dtype
    if isinstance(whole.dtype, pd.CategoricalDtype):
        assert filled["holed"].dtype == whole.dtype


@pytest.mark.parametrize("value", [0.1, "same"])
def test_a_constant_changes_nothing(value):
    more = HOLED.assign(dose=pd.Series([None] * 5 + [value] * 85).infer_objects())
    filled = ctdp.impute(more)
    assert filled.drop(columns="dose").equals(ctdp.impute(HOLED))
    assert (filled["dose"] == value).all()
    assert ctdp.imputation_errors(more, 1, 2).equals(ctdp.imputation_errors(HOLED, 1, 2))


def test_cross_validation_chooses_the_true_number_of_axes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(60, 1)) * np.ones(4) + 0.3 * rng.normal(size=(60, 4))
    holed = pd.DataFrame(values).mask(rng.random((60, 4)) < 0.05)
    errors = ctdp.imputation_errors(holed)
    assert errors.idxmax() == 0
    assert ctdp.impute(holed, "cv").equals(ctdp.impute(holed, int(errors.idxmin())))


@pytest.mark.parametrize("container", [pd.DataFrame, pd.DataFrame.to_numpy])
def test_a_transformer_puts_a_missing_number_at_the_mean(container):
    data = ANSWERS.assign(x=HOLED["x"])
    right = FAMDTransformer(2).fit_transform(data.fillna({"x": data["x"].mean()}))
    close(FAMDTransformer(2, "ignore").fit_transform(container(data)), right)
    with pytest.raises(ValueError, match=r"NaN|nan"):
        FAMDTransformer(2).fit(container(data))
