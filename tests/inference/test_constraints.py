"""Formulas, restricted permutations, fitted variables and shares of the inertia."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.core.factor_result import Described
from pyctdp.engine.partition import Partition
from pyctdp.inference.testing.orders import Restriction
from pyctdp.table.labels import Labels

from ..helpers import close, survey

RNG = np.random.default_rng(0)
SITES = pd.DataFrame(
    {
        "depth": RNG.uniform(1, 9, 24),
        "soil pH": RNG.normal(6, 1, 24),
        "use": np.tile(["hay", "pasture", "wood"], 8),
        "farm": np.repeat(list("ABCD"), 6),
    },
    [f"s{n}" for n in range(24)],
)
MEANS = 2 + 20 * np.exp(-(np.subtract.outer(SITES["depth"].to_numpy(), np.arange(10)) ** 2) / 8)
COUNTS = pd.DataFrame(RNG.poisson(MEANS), SITES.index, list("abcdefghij"))
ANSWERS = survey()


def test_a_formula_is_its_columns_in_any_order_of_the_rows():
    by_hand = pd.DataFrame({"log": np.log(SITES["depth"]), "use": SITES["use"]})
    wanted = ctdp.cca(COUNTS, by_hand, SITES[["farm", "soil pH"]], row_sup="s3")
    formula = "counts ~ log(depth) + use + Condition(farm + `soil pH`)"
    res = ctdp.cca(COUNTS, formula, data=SITES.sort_values("depth"), row_sup="s3")
    close(res.row.coord, wanted.row.coord)
    close(res.row_sup.coord, wanted.row_sup.coord)
    assert eval(res.call, {"ctdp": ctdp, "table": COUNTS, "data": SITES}).ncp == res.ncp


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("dept + use", "Did you mean 'depth'"),
        ("log(dept)", "Did you mean 'depth'"),
        ("depth +* use", "cannot be read"),
        ("log(depth - 5)", "no finite value for 's"),
        ("use:Condition(farm)", "cannot be crossed"),
        ("1", "no term"),
    ],
)
def test_a_wrong_formula_names_its_fault(formula, message):
    with pytest.raises(ctdp.InputError, match=message):
        ctdp.cca(COUNTS, formula, data=SITES)


def test_a_formula_takes_r_s_names_and_powers():
    res = ctdp.cca(COUNTS, "I(Soil.pH^2)", data={"Soil.pH": SITES["soil pH"]})
    close(res.eig, ctdp.cca(COUNTS, SITES[["soil pH"]] ** 2).eig)


def test_a_formula_without_data_says_so():
    with pytest.raises(ctdp.InputError, match="data="):
        ctdp.cca(COUNTS, "depth + use")


@pytest.mark.parametrize("bands", [None, SITES["farm"]])
def test_the_terms_and_the_rest_add_up(bands, tmp_path):
    res = ctdp.cca(ctdp.Table(COUNTS, bands), "depth * use", data=SITES)
    test = ctdp.constraints_test(res, 39, by="terms")
    terms = test.tables()["tests"].iloc[1:]
    assert terms["df"].to_dict() == {"depth": 1, "use": 2, "depth:use": 2}
    close(terms["inertia"].sum(), res.total_inertia)
    close(res.unconstrained.total_inertia, res.partition.loc["residual", "inertia"])
    for one in (res, test, res.unconstrained):
        one.to_netcdf(tmp_path / "saved.nc")
        assert ctdp.load(tmp_path / "saved.nc").equals(one)


def test_one_constraint_still_has_a_plane():
    res = ctdp.cca(COUNTS, "depth", data=SITES)
    ax = res.plot()
    assert ax.get_ylabel().startswith("Unconstrained Dim 1")
    site = next(text for text in ax.texts if text.get_text() == "s0")
    close(site.xy, [res.scores()["sites"].iloc[0, 0], res.unconstrained.row.standard.iloc[0, 0]])


def test_orders_keep_blocks_and_plots():
    blocks, plots = np.arange(24) // 12, np.arange(24) // 3
    rows = Described(Labels(SITES.index))
    shuffle = Restriction(blocks, plots).shuffle(rows, Partition.single(24))
    orders = shuffle(np.random.default_rng(0), 20)
    assert (blocks[orders] == blocks).all()
    assert (np.diff(orders.reshape(20, 8, 3)) == 1).all()
    assert len(np.unique(orders, axis=0)) > 10


def test_a_farm_s_variable_is_tested_between_farms():
    farms = np.arange(24) // 2
    n_found = np.zeros(2)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(rng.gamma(2, 20, (12, 10))[farms])
        res = ctdp.cca(counts, {"of the farm": rng.normal(size=12)[farms]})
        tests = (ctdp.constraints_test(res, 39, plots=plots) for plots in (None, farms))
        n_found += [test.significant() for test in tests]
    assert n_found[0] > stats.binom.isf(0.001, 20, 0.05)
    assert n_found[1] <= 3
    for test in (ctdp.constraints_test, ctdp.axes_test):
        with pytest.warns(ctdp.DataWarning, match="No permutation of this design"):
            assert test(res, 39, blocks=farms).p_values.isna().all()


def test_given_orders_are_all_used():
    res = ctdp.cca(COUNTS, "depth + use", data=SITES)
    orders = np.array([np.random.default_rng(seed).permutation(24) for seed in range(15)])
    orders[:3] = np.arange(24)
    for test in (ctdp.constraints_test, ctdp.axes_test):
        assert test(res, permutations=orders).p_values.iloc[0] == 4 / 16
        assert test(res, permutations=orders + 1).p_values.iloc[0] == 4 / 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plots": np.arange(24) // 5}, "same number of rows"),
        ({"plots": SITES["use"], "blocks": SITES["farm"]}, "several blocks"),
        ({"blocks": np.arange(24)}, "alone"),
        ({"permutations": np.zeros((20, 24), int)}, "not an order"),
    ],
)
def test_a_design_that_cannot_be_permuted_is_refused(options, message):
    with pytest.raises(ctdp.InputError, match=message):
        ctdp.constraints_test(ctdp.cca(COUNTS, SITES[["depth"]]), **options)


def test_blocks_are_refused_where_no_row_moves():
    with pytest.raises(ctdp.InputError, match="intra_ca"):
        ctdp.axes_test(ctdp.ca(COUNTS), blocks=SITES["farm"])


@pytest.mark.parametrize("bands", [None, SITES["farm"]])
def test_the_parts_add_up_to_the_sets(bands):
    table = ctdp.Table(COUNTS, bands)
    parts = ctdp.varpart(table, "depth", "use", data=SITES, n=39)
    close(parts.sum(), [1, 1])
    close(parts.loc["X1 alone"], ctdp.adjusted_r2(ctdp.cca(table, "depth", "use", data=SITES), 39))
    alone = ctdp.adjusted_r2(ctdp.cca(table, "use", data=SITES), 39)
    close(parts.loc[["X2 alone", "X1 and X2"]].sum(), alone)


@pytest.mark.parametrize("bands", [None, SITES["farm"]])
def test_envfit_finds_the_gradient_and_draws_it(bands, tmp_path):
    res = ctdp.ica(ctdp.Table(COUNTS, bands))
    fitted = ctdp.envfit(res, SITES.drop(columns="farm").sample(frac=1, random_state=0), n=99)
    assert fitted.p_values["depth"] == 0.01
    assert fitted.r2["depth"] > 0.8 > fitted.r2["soil pH"]
    assert {"depth", "use: hay"} <= {text.get_text() for text in fitted.plot().texts}
    fitted.to_netcdf(tmp_path / "fit.nc")
    assert ctdp.load(tmp_path / "fit.nc").equals(fitted)


def test_downweighting_keeps_a_sparse_table_sparse():
    counts = COUNTS.to_numpy() * (np.arange(24)[:, None] < 2 + 2 * np.arange(10))
    weighted = ctdp.codings.downweight(sparse.csr_array(counts))
    assert sparse.issparse(weighted.counts)
    close(weighted.counts.toarray(), ctdp.codings.downweight(counts).counts)
    assert weighted.total < counts.sum()


@pytest.mark.parametrize(
    ("command", "fit"),
    [
        (
            "cca counts.csv --constraints log(depth)+use --data sites.csv",
            lambda: ctdp.cca(COUNTS, "log(depth) + use", data=SITES),
        ),
        ("cca counts.csv --constraints sites.csv", lambda: ctdp.cca(COUNTS, SITES)),
        ("famd sites.csv --quali-sup farm", lambda: ctdp.famd(SITES, quali_sup="farm")),
        (
            "mfa sites.csv --groups a=depth,use --groups b=farm",
            lambda: ctdp.mfa(SITES, {"a": ["depth", "use"], "b": ["farm"]}),
        ),
        ("joint-ca answers.csv", lambda: ctdp.joint_ca(ANSWERS)),
    ],
)
def test_the_commands_give_the_functions_results(command, fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.to_csv("counts.csv")
    SITES.iloc[::-1].to_csv("sites.csv")
    ANSWERS.to_csv("answers.csv", index=False)
    assert main([*command.split(), "--output", "out.nc"]) == 0
    close(ctdp.load("out.nc").eig, fit().eig)
