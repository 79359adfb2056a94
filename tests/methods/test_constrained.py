"""Subsets, constraints, graphs, mixed data and log ratios: identities, and the generic tools."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import (
    all_finite,
    by_definition,
    close,
    close_axes,
    like,
    random_table,
    same_analysis,
    survey,
)
from ..optional import optional

da = optional("dask.array")

TABLE = random_table(3, (30, 9), mean=20)
FRAME = TABLE.to_frame().droplevel(0).droplevel(0, axis=1)
RNG = np.random.default_rng(0)
ENV = pd.DataFrame(
    {"x": RNG.normal(size=30), "y": RNG.normal(size=30), "g": list("abc") * 10}, FRAME.index
)
PEOPLE = survey(size=30).set_axis(FRAME.index).join(ENV[["x", "y"]])
GROUPS = {"one": ["q0", "q1"], "two": ["x", "y"], "three": ["q2"]}
COUNTED = PEOPLE.join(FRAME), {**GROUPS, "counts": list(FRAME)}
CHAIN = list(pairwise(FRAME.index))

OF_TABLES = {
    "subset": lambda table: ctdp.ca(table, ncp=2, col_subset=FRAME.columns[:6]),
    "cca": lambda table: ctdp.cca(table, ENV, ncp=2),
    "conditioned": lambda table: ctdp.cca(table, ENV[["x", "g"]], ENV[["y"]], ncp=2),
    "partial": lambda table: ctdp.cca(table, None, ENV, ncp=2),
    "local": lambda table: ctdp.local_ca(table, CHAIN, ncp=2),
    "shares": lambda table: ctdp.ca(ctdp.codings.shares(table), ncp=2),
}
OF_RECORDS = {
    "specific": lambda: ctdp.mca(PEOPLE.iloc[:, :4], ncp=2, exclude=[("q0", "b")]),
    "specific, Burt": lambda: ctdp.mca(PEOPLE.iloc[:, :4], "burt", ncp=2, exclude=[("q0", "b")]),
    "joint": lambda: ctdp.joint_ca(survey(size=900, questions=6), ncp=2),
    "famd": lambda: ctdp.famd(PEOPLE, ncp=2, supplementary=["q3", "y"]),
    "famd, weighted": lambda: ctdp.famd(
        PEOPLE, ncp=2, weights=np.linspace(0.5, 2, 30), supplementary="y"
    ),
    "mfa": lambda: ctdp.mfa(PEOPLE, GROUPS, ncp=2),
    "mfa, counts": lambda: ctdp.mfa(*COUNTED, frequency="counts", ncp=2),
}
NO_TEST = {
    "joint": "axes of mca",
    "local": "no test of its axes",
    "mfa, counts": "cannot be permuted separately",
}


@pytest.mark.parametrize(
    "storage", [sparse.csr_array, lambda x: da.from_array(x, 7)], ids=["sparse", "dask"]
)
@pytest.mark.parametrize("name", OF_TABLES)
def test_every_storage_gives_one_result(name, storage):
    same_analysis(OF_TABLES[name](like(TABLE, storage(TABLE.counts))), OF_TABLES[name](TABLE))


@pytest.mark.parametrize("name", [*OF_TABLES, *OF_RECORDS])
@pytest.mark.exhaustive
def test_the_generic_tools(name, tmp_path):
    res = OF_TABLES[name](TABLE) if name in OF_TABLES else OF_RECORDS[name]()
    res.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(res)
    res = ctdp.load(tmp_path / "r.nc")
    if name != "joint":
        close(
            res.partial_rows.coord.to_numpy().reshape(-1, *res.row.coord.shape).mean(axis=0),
            res.row.coord,
        )
    boot = ctdp.bootstrap(res, 10, unit="counts" if name == "subset" else None)
    assert (boot.standard_errors("cols") > 0).any(axis=None)
    for one in (res, boot, ctdp.describe_axes(res), ctdp.cluster(res, 2)):
        all_finite(one)
    close(res.cube["col_coord"].max(), res.col.coord.to_numpy().max())
    if name in NO_TEST:
        with pytest.raises(ctdp.InputError, match=NO_TEST[name]):
            ctdp.axes_test(res, 10)
    else:
        assert ctdp.axes_test(res, 10).p_values.between(1 / 11, 1).all()


@pytest.mark.parametrize("name", OF_TABLES)
def test_columns_project_onto_themselves(name):
    res = OF_TABLES[name](TABLE)
    found = res.project(cols=res.table)
    close(found.coord, res.col.coord)
    close(found.cos2, res.col.cos2)


@pytest.mark.parametrize("name", [name for name in OF_RECORDS if name != "joint"])
def test_individuals_project_onto_themselves(name):
    res = OF_RECORDS[name]()
    close(res.project(COUNTED[0]).coord, res.ind.coord)


@pytest.mark.parametrize("name", ["conditioned", "partial", "local"])
def test_a_row_whose_model_is_unknown_is_refused(name):
    with pytest.raises(ctdp.InputError, match=r"condition|neighbours"):
        OF_TABLES[name](TABLE).project(TABLE)


def test_a_subset_is_a_part_of_the_whole_residual_table():
    whole = by_definition("ca", TABLE)
    z = (whole.x * np.sqrt(np.outer(whole.r, whole.c)))[:20, :6]
    res = ctdp.ca(TABLE, row_subset=TABLE.rows[:20], col_subset=TABLE.cols[:6], ncp=None)
    close(res.eig["eigenvalue"], np.linalg.svd(z, compute_uv=False) ** 2)
    assert {text.get_text() for text in res.plot().texts} == {*FRAME.index[:20], *FRAME.columns[:6]}
    with pytest.raises(ctdp.InputError, match="subset"):
        ctdp.bootstrap(res, unit="rows")


@pytest.mark.parametrize("solver", ["gram", "lanczos"])
def test_every_solver_leaves_the_excluded_out(solver):
    with ctdp.set_options(solver=solver):
        res = OF_RECORDS["specific"]()
    same_analysis(res, OF_RECORDS["specific"]())


def test_missing_answers_are_excluded_by_one_word():
    people = survey().mask(np.random.default_rng(0).random((200, 4)) < 0.1)
    res = ctdp.mca(people, missing="exclude")
    same_analysis(res, ctdp.mca(people, exclude=[(name, "(missing)") for name in people]))
    assert res.var.contrib.xs("(missing)", level=1).to_numpy().max() < 1e-30
    with pytest.raises(ctdp.LabelError):
        ctdp.mca(people, exclude=[("q0", "z")])


def test_cca_on_one_factor_is_the_analysis_between_its_classes():
    res = ctdp.cca(FRAME, ENV[["g"]].iloc[::-1])
    between = ctdp.between_ca(ctdp.Table(FRAME, ENV["g"]))
    close(res.col.coord, between.col.coord)
    close(res.centroids, between.row.coord)
    close(res.weighted_averages, res.project(FRAME).coord)
    close(res.partition["inertia"].sum(), ctdp.ca(FRAME).total_inertia)
    same_analysis(
        ctdp.cca(FRAME, None, ENV[["g"]]), ctdp.intra_ca(ctdp.Table(FRAME, ENV["g"]), "row_bands")
    )


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        (ENV.assign(x=ENV["x"].where(ENV.index != "r4")), "'x' has no value for 'r4'"),
        (ENV.iloc[1:], "no row of"),
        ({"k": [1] * 30}, "constant"),
        (None, "no constraints and no condition"),
    ],
)
def test_bad_constraints_are_named(constraints, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.cca(FRAME, constraints)


def test_the_graph_of_a_partition_gives_the_analysis_within_bands():
    rows, cols = (
        np.equal.outer(*[side.get_level_values(0).to_numpy(object)] * 2)
        for side in (TABLE.rows, TABLE.cols)
    )
    same_analysis(ctdp.local_ca(TABLE, rows), ctdp.intra_ca(TABLE, "row_bands"))
    same_analysis(ctdp.local_ca(TABLE, cols=sparse.csr_array(cols)), ctdp.intra_ca(TABLE))
    same_analysis(ctdp.local_ca(TABLE, rows, cols), ctdp.ica(TABLE))


def test_a_row_departs_from_its_neighbours():
    near = FRAME.rolling(3, center=True, min_periods=1).sum()
    model = near.div(near.sum(axis=1), axis=0).mul(FRAME.sum(axis=1), axis=0)
    close(ctdp.local_ca(FRAME, CHAIN).model, model)


def test_famd_is_pca_on_numbers_and_mca_on_categories():
    numbers = np.log(1 + FRAME)
    close(ctdp.famd(numbers).eig["eigenvalue"], np.linalg.eigvalsh(numbers.corr())[::-1])
    close_axes(ctdp.famd(survey()).row.coord, 2 * ctdp.mca(survey()).row.coord)


def test_frequency_weights_repeat_mixed_individuals():
    times = np.arange(30) % 3 + 1
    one = ctdp.mfa(PEOPLE, GROUPS, weights=times, supplementary="two")
    other = ctdp.mfa(PEOPLE.iloc[np.repeat(np.arange(30), times)], GROUPS, supplementary="two")
    close(one.correlations, other.correlations)
    close(one.categories, other.categories)


def test_sparse_columns_of_counts_stay_sparse():
    counts = pd.DataFrame(
        np.eye(30, 60) + np.eye(30, 60, 30) + 2 * np.eye(30, 60, 1), FRAME.index
    ).rename(columns=str)
    groups = {"words": list(counts), "numbers": ["x", "y"]}
    res = ctdp.mfa(
        PEOPLE.join(counts.astype(pd.SparseDtype(float, 0))), groups, frequency="words", ncp=2
    )
    assert sparse.issparse(res.table.counts)
    same_analysis(res, ctdp.mfa(PEOPLE.join(counts), groups, frequency="words", ncp=2))


def test_co_inertia_needs_the_same_masses():
    with pytest.raises(ctdp.InputError, match="weigh their rows differently"):
        ctdp.coinertia(ctdp.ca(FRAME), ctdp.famd(ENV))
    with ctdp.set_options(solver="lanczos"):
        few = ctdp.ibca(like(TABLE, sparse.csr_array(TABLE.counts)), ncp=2)
    close(ctdp.coinertia(few, ENV).rv, ctdp.coinertia(ctdp.ibca(TABLE), ENV).rv)


@pytest.mark.parametrize("masses", ["margins", "uniform"])
def test_log_ratio_analysis_by_its_definition(masses):
    logs, total = np.log(FRAME.to_numpy() + 0.5), FRAME.to_numpy().sum()
    r, c = (
        FRAME.sum(axis=n).to_numpy() / total
        if masses == "margins"
        else np.full(FRAME.shape[1 - n], 1 / FRAME.shape[1 - n])
        for n in (1, 0)
    )
    x = logs - r @ logs - (logs @ c)[:, None] + r @ logs @ c
    u, s, _ = np.linalg.svd(x * np.sqrt(np.outer(r, c)), full_matrices=False)
    close_axes(ctdp.lra(FRAME, masses, pseudocount=0.5).row.coord, u * s / np.sqrt(r)[:, None])
    signs = 1 - 2 * (np.arange(2**9)[:, None] >> np.arange(9) & 1)
    taxicab = ctdp.lra(FRAME, masses, pseudocount=0.5, taxicab=True, ncp=None)
    close(taxicab.dispersion.iloc[0], np.abs((x * np.outer(r, c)) @ signs.T).sum(axis=0).max())
    close(taxicab.project(FRAME).coord, taxicab.row.coord, 1e-8)
    close(taxicab.reconstruct(), FRAME, 1e-8)
    close(ctdp.qsr(taxicab)["dispersion"], taxicab.dispersion)


def test_a_zero_has_no_logarithm():
    with pytest.raises(ctdp.InputError, match=r"count of 1 and 0 is 0.*pseudocount"):
        ctdp.lra([[1, 2], [0, 3]])


def test_a_raters_way_with_the_scale_is_removed():
    coded = ctdp.codings.fuzzy(
        pd.DataFrame([[1, 2, 9], [11, 13, 27], [4, 4, 4]]), "personal"
    ).counts
    close(coded[0], [1, 0, 0, 2 / 3, 1 / 3, 0, 0, 0, 1])
    close(coded[1], coded[0])
    close(coded[2], [0, 1, 0] * 3)


def test_a_sub_table_of_the_burt_table():
    res = ctdp.ca(ctdp.codings.burt(people := survey(), "q0", ["q1", "q2"]))
    pairs = [
        ctdp.ca(pd.crosstab(people["q0"], people[name])).total_inertia for name in ("q1", "q2")
    ]
    close(res.total_inertia, np.mean(pairs))
    assert ctdp.axes_test(res, 19).unit == "respondents"


def test_words_from_texts_and_from_tokens():
    texts = pd.Series(["Été, été!", None, "l'été à Paris"], list("abc"))
    table = ctdp.codings.words(texts, pd.Series(["x", "y", "x"], list("cba")), stop_words=["l"])
    assert table.to_frame().loc[("x", "a")].to_dict() == {"paris": 0, "à": 0, "été": 2}
    assert ctdp.codings.words([["東", "京", "東"], []]).to_frame().sum().to_dict() == {
        "京": 1,
        "東": 2,
    }
    with pytest.raises(ctdp.InputError, match="document 1 is 3"):
        ctdp.codings.words(["a", 3])


def test_other_ways_to_give_an_argument():
    same_analysis(
        ctdp.local_ca(FRAME, pd.DataFrame(CHAIN), ncp=2), ctdp.local_ca(FRAME, CHAIN, ncp=2)
    )
    same_analysis(
        ctdp.mca(PEOPLE.iloc[:, :4], ncp=2, exclude=("q0", "b")), OF_RECORDS["specific"]()
    )
    with pytest.warns(ctdp.DataWarning, match="'name' names the rows"):
        ctdp.famd(PEOPLE.assign(name=PEOPLE.index.str.upper()))


def test_very_unequal_weights():
    numbers, weights = (
        ENV[["x", "y"]].assign(x=ENV["x"] + 20 * (np.arange(30) > 3)),
        1 + 999 * (np.arange(30) <= 3),
    )
    covariances = np.cov(numbers.T, aweights=weights)
    r = abs(covariances[0, 1]) / np.sqrt(covariances.diagonal().prod())
    close(ctdp.famd(numbers, weights=weights).eig["eigenvalue"], [1 + r, 1 - r])
