"""What the tests, the bootstrap and the descriptions refuse, and the values at their limits."""

import numpy as np
import pytest

import pyctdp as ctdp

from ..refusals import (
    ANSWERS,
    BRANDS,
    COUNTS,
    CROSSED,
    INDEPENDENT,
    NUMBERS,
    PEOPLE,
    SCHOOLS,
    SIGNED,
    SITES,
    each_refusal,
)

CA = ctdp.ca(BRANDS)
CCA = ctdp.cca(BRANDS, SITES)
CLUSTERED = ctdp.mca(ANSWERS, clusters=PEOPLE["psu"])
REPEATED = ctdp.mca(ANSWERS, weights=np.arange(40) % 3 + 1)
PAIRS = np.arange(12) // 2
ORDERS = np.array([np.random.default_rng(seed).permutation(12) for seed in range(10)])

test_the_bootstrap_refuses = each_refusal(
    [
        ("level=0", lambda: ctdp.bootstrap(CA, level=0)),
        ("level=1", lambda: ctdp.bootstrap(CA, level=1)),
        ("n=9", lambda: ctdp.bootstrap(CA, 9)),
        ("Table", lambda: ctdp.bootstrap(BRANDS)),
        ("needs axes", lambda: ctdp.bootstrap(ctdp.ca(INDEPENDENT))),
        ("size=", lambda: ctdp.bootstrap(ctdp.ca(CROSSED), size=40)),
        ("size=", lambda: ctdp.bootstrap(CA, unit="rows", size=40)),
        ("size=", lambda: ctdp.bootstrap(CLUSTERED, size=40)),
        ("unit=", lambda: ctdp.bootstrap(CA, unit="counts", clusters=PAIRS)),
        ("clusters=", lambda: ctdp.bootstrap(CLUSTERED, clusters=PEOPLE["psu"])),
        ("clusters=", lambda: ctdp.bootstrap(ctdp.ca(CROSSED), clusters="q0")),
        ("one cluster", lambda: ctdp.bootstrap(CA, clusters=np.zeros(12))),
        ("crosstab", lambda: ctdp.bootstrap(CA, unit="respondents")),
        ("three or more", lambda: ctdp.bootstrap(ctdp.ca(CROSSED), unit="col_bands")),
        ("three or more", lambda: ctdp.bootstrap(ctdp.between_ca(SCHOOLS), unit="row_bands")),
        ("unit='rows'", lambda: ctdp.bootstrap(CCA, unit="counts")),
        ("unit='rows'", lambda: ctdp.bootstrap(ctdp.famd(NUMBERS), unit="cols")),
        ("axes=(1, 2, 3)", lambda: ctdp.bootstrap(CA, 10).ellipses(axes=(1, 2, 3))),
    ]
)

test_the_tests_refuse = each_refusal(
    [
        ("n=9", lambda: ctdp.axes_test(CA, 9)),
        ("size=", lambda: ctdp.axes_test(ctdp.ca(CROSSED), size=40)),
        ("one group", lambda: ctdp.axes_test(ctdp.mfa(NUMBERS, {"all": list("xyz")}))),
        ("size=", lambda: ctdp.parts_test(CROSSED, size=40)),
        ("clusters=", lambda: ctdp.parts_test(SCHOOLS, unit="counts", clusters="group")),
        ("clusters=", lambda: ctdp.parts_test(SCHOOLS, size=400, clusters="group")),
        ("decompose", lambda: ctdp.parts_test(ctdp.decompose(SCHOOLS), col_sup="morning")),
        ("size=", lambda: ctdp.chi2_test(CROSSED, size=40)),
        ("cca", lambda: ctdp.constraints_test(CA)),
        ("blocks", lambda: ctdp.constraints_test(CCA, blocks=[None, *PAIRS[1:]])),
        ("permutations=", lambda: ctdp.constraints_test(CCA, permutations=ORDERS[:9])),
        ("permutations=", lambda: ctdp.constraints_test(CCA, permutations=ORDERS[:, :11])),
        ("n=11", lambda: ctdp.constraints_test(CCA, 11, permutations=ORDERS)),
        ("not both", lambda: ctdp.constraints_test(CCA, plots=PAIRS, permutations=ORDERS)),
        ("not both", lambda: ctdp.constraints_test(CCA, blocks=PAIRS, permutations=ORDERS)),
        ("axes=(1, 1)", lambda: ctdp.envfit(CA, SITES, (1, 1))),
        ("survey", lambda: ctdp.envfit(REPEATED, NUMBERS)),
        ("'flat'", lambda: ctdp.envfit(CA, {"flat": np.ones(12)})),
        ("formula=3", lambda: ctdp.envfit(CA, SITES, formula=3)),
        ("cca", lambda: ctdp.adjusted_r2(CA)),
        ("two or three", lambda: ctdp.varpart(BRANDS, SITES)),
        ("two or three", lambda: ctdp.varpart(BRANDS, SITES, SITES, SITES, SITES)),
    ]
)

test_the_descriptions_refuse = each_refusal(
    [
        ("test='spearman'", lambda: ctdp.describe_axes(CLUSTERED, NUMBERS, test="spearman")),
        ("test='spearman'", lambda: ctdp.describe_axes(REPEATED, NUMBERS, test="spearman")),
        ("unit=", lambda: ctdp.describe_axes(ctdp.mca(ANSWERS), NUMBERS, unit="rows")),
        ("unit=", lambda: ctdp.describe_classes(PAIRS, SITES, unit="rows")),
        ("data=", lambda: ctdp.describe_classes(PAIRS)),
        ("counts", lambda: ctdp.describe_classes(ANSWERS["q0"], frequencies=SIGNED)),
        ("'rows'", lambda: ctdp.describe_classes(PAIRS, frequencies=COUNTS / 7, unit="counts")),
        ("columns", lambda: ctdp.typicality_test(CA, ctdp.cluster(CA, 2, side="cols"))),
        ("'age'", lambda: ctdp.typicality_test(CA, "age")),
        ("axes=(2, 2)", lambda: ctdp.typicality_test(CA, PAIRS, (2, 2))),
        ("limit=0", lambda: ctdp.homogeneity_test(CA, PAIRS, limit=0)),
        ("by_axis", lambda: ctdp.homogeneity_test(CA, PAIRS, 1, n=10).plane),
    ]
)


@pytest.mark.parametrize(
    "test",
    [
        lambda: ctdp.axes_test(CA, 10),
        lambda: ctdp.parts_test(SCHOOLS, 10),
        lambda: ctdp.constraints_test(CCA, permutations=ORDERS),
        lambda: ctdp.constraints_test(CCA, 10, permutations=ORDERS),
        lambda: ctdp.axes_test(ctdp.mfa(NUMBERS, {"a": ["x"], "b": ["y", "z"]}, ncp=1), 10),
    ],
)
def test_ten_replicates_are_enough(test):
    found = test()
    assert set(found.tables()["tests"]["replicates"]) == {10}
    assert "\n10 replicates" in found.summary()


def test_three_bands_may_be_drawn():
    boot = ctdp.bootstrap(ctdp.intra_ca(SCHOOLS), 10, unit="col_bands")
    assert len(boot.ellipses("rows")) == SCHOOLS.shape[0]
