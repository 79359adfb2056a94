"""FactoClass, field by field."""

import numpy as np
import pytest

import pyctdp as ctdp
from pyctdp import compat

from . import cases
from .compare import Agree, signs


def ours_for(case):
    tab = cases.r_inputs(cases.table("schools"))["tab"]
    if case == "acm":
        survey, others = cases.survey()
        return compat.FactoClass(survey, compat.dudi_acm, others, nfcl=4)
    if case == "unconsolidated":
        extra = cases.extra_counts(tab)
        return compat.FactoClass(tab, compat.dudi_coa, extra, 3, 3, 5, conso=False)
    return compat.FactoClass(tab, compat.dudi_coa, nfcl=5, k_clust=4)


def with_rounded_shares(ours):
    """For Dist_2, FactoClass first rounds each point's share of its class to four decimals."""
    summary, found = ours.clus_summ.copy(), ours.result
    for name in summary.filter(like="Dist_2"):
        stage = found.after if name.startswith("Aft") else found.before
        shares = stage._groups.shares(ours.dudi2.lw.to_numpy())[:, None]
        exact, rounded = (
            (stage._groups.sums(ours.dudi2.li.to_numpy() * own) ** 2).sum(axis=1).round(4)
            for own in (shares, shares.round(4))
        )
        assert np.array_equal(summary[name].iloc[:-1], exact)
        summary[name] = [*rounded, np.nan]
    return summary


@pytest.mark.parametrize("case", [None, "unconsolidated", "acm"])
def test_factoclass(answers, case):
    found, peer = answers("schools-factoclass")
    ours, theirs, agree = ours_for(case), found[case] if case else found, Agree("cluster", peer)
    plain = {name: theirs[name] for name in ("cluster", "cor.clus", "clus.summ", "indices")}
    if case == "acm":
        # Respondents who answer alike are merged at no cost, in any order.
        agree(ours.indices["Indice"], plain.pop("indices")["Indice"])
    own = {**{name: ours[name] for name in plain}, "clus.summ": with_rounded_shares(ours)}
    agree.fields(own, plain, {"cor.clus": signs(ours.cor_clus, theirs["cor.clus"])})
    agree.method = "describe_classes"
    described = ("carac.cate", "carac.cont") if case == "acm" else ("carac.frec",)
    for name in described:
        for label, lines in theirs[name].items():
            own = ours[name][int(label)]
            assert sorted(own.index) == sorted(lines.index)
            assert own["Test_Value"].is_monotonic_decreasing
            agree.fields({name: own.loc[lines.index]}, {name: lines})


def test_the_method_itself(answers):
    found, peer = answers("schools-factoclass")
    ours = ctdp.cluster(ctdp.ca(cases.table("schools")), k=4)
    Agree("cluster", peer)(ours.indices, found["indices"]["Indice"])
    assert np.array_equal(ours.labels, found["cluster"])


def test_cluster_carac(answers):
    """FactoClass calls it for these fields."""
    found, peer = answers("schools-factoclass")
    (survey, others), theirs = cases.survey(), found["acm"]
    tab = cases.r_inputs(cases.table("schools"))["tab"]
    for data, kind, source, name in (
        (tab, "fr", found, "carac.frec"),
        (others[["age", "size"]], "co", theirs, "carac.cont"),
        (survey.join(others["q5"]), "ca", theirs, "carac.cate"),
    ):
        ours = compat.cluster_carac(data, np.asarray(source["cluster"], int), kind)
        for label, lines in source[name].items():
            assert len(ours[int(label)]) == len(lines)
            Agree("describe_classes", peer)(ours[int(label)].loc[lines.index], lines)
