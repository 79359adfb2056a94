"""Live against FactoMineR."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge
from pyctdp import compat
from pyctdp.inference.describing.axes import as_in_factominer

from . import cases
from .compare import signs


def schools():
    return cases.r_inputs(cases.table("schools"))["tab"]


CALLS = {
    "plain": {},
    "supplementary": {
        "row_sup": [3, 28],
        "col_sup": [1, 12],
        "quanti_sup": [13],
        "quali_sup": [14],
    },
    "weighted": {"row_w": np.arange(1, 29)},
    "excl": {"excl": [1, 5]},
}


@pytest.mark.parametrize("case", CALLS)
def test_ca(r, case):
    agree, frame, options = r("ca", "FactoMineR"), schools(), CALLS[case]
    if "quali_sup" in options:
        frame = frame.assign(q=np.arange(28.0) ** 2, g=np.resize(["b", "a", "c"], 28))
    arguments = "".join(f", {name.replace('_', '.')} = {name}" for name in options)
    theirs = r_bridge.run(
        f"FactoMineR::CA(X, ncp = 4, graph = FALSE{arguments})", X=frame, **options
    )
    ours = compat.CA(frame, ncp=4, **options)
    by, rank = signs(ours.row.coord, theirs["row"]["coord"]), len(ours.eig)
    # FactoMineR also lists the axes that are only rounding.
    assert (theirs["eig"].iloc[rank:, 0] < 1e-14).all()
    agree.fields(ours, {"eig": theirs.pop("eig").iloc[:rank]})
    agree(ours.svd.vs, theirs["svd"].pop("vs")[:rank])
    if case == "excl":
        # R divides these columns by the root of their weight, 1e-15, which costs it 7 digits.
        # Its row coordinates give them in full, by the transition formula.
        left_out = frame.iloc[:, [0, 4]]
        exact = (left_out / left_out.sum()).T @ theirs["svd"]["U"].to_numpy()
        cos2 = (
            theirs["col"]["cos2"].iloc[[0, 4]]
            * (exact.to_numpy() / theirs["col"]["coord"].iloc[[0, 4]]) ** 2
        )
        theirs["col"]["cos2"].iloc[[0, 4]], theirs["col"]["coord"].iloc[[0, 4]] = cos2, exact
        theirs["svd"]["V"].iloc[[0, 4]] = exact / ours.svd.vs[:4]
    call = theirs.pop("call")
    agree.fields(
        ours.call, {name: call[name] for name in ("marge.col", "marge.row", "ncp", "row.w", "N")}
    )
    for name, fields in theirs.items():
        skip = ("coord labels", "cos2 labels") if name == "quanti.sup" else ()
        agree.fields(ours[name], fields, dict.fromkeys(("coord", "U", "V", "v.test"), by), skip)


@pytest.mark.parametrize("supplementary", [False, True])
def test_mfa_of_frequencies(r, supplementary):
    agree = r("mfact", "FactoMineR")
    frame = r_bridge.run('data(mortality, package = "FactoMineR"); mortality')
    sizes = [6, 6, 6] if supplementary else [9, 9]
    code = f"""unclass(FactoMineR::MFA(X, sizes, rep("f", length(sizes)), ncp = 4, graph = FALSE,
        num.group.sup = {3 if supplementary else "NULL"}))[
        c("eig", "ind", "freq", "group", "inertia.ratio", "freq.sup")]"""
    theirs = r_bridge.run(code, X=frame, sizes=sizes)
    res = ctdp.mfact(
        ctdp.Table(frame, col_bands=sizes), ncp=4, col_sup=["C3"] if supplementary else None
    )
    by, group = signs(res.row.coord, theirs["ind"]["coord"]), theirs["group"]
    agree(res.eig, theirs["eig"].iloc[: len(res.eig)], "eig")
    for points, fields in ((res.row, theirs["ind"]), (res.col, theirs["freq"])):
        agree(points.coord * by, fields["coord"], "coord")
        agree(points.contrib, fields["contrib"], "contrib")
        agree(points.cos2, fields["cos2"], "cos2")
    partial = res.partial_rows.coord.to_numpy().reshape(2, -1, 4).swapaxes(0, 1).reshape(-1, 4)
    agree(partial * by, theirs["ind"]["coord.partiel"], "partial rows")
    agree(res.partial_rows.within_contrib, theirs["ind"]["within.inertia"], "within inertia")
    agree(res.partial_rows.similarity, theirs["inertia.ratio"], "inertia ratio")
    for aid in ("coord", "contrib", "cos2"):
        agree(getattr(res.group, aid), group[aid], f"group {aid}")
    active = np.ix_([0, 1, -1], [0, 1, -1])
    for aid in ("Lg", "RV"):
        agree(getattr(res.group, aid), group[aid].to_numpy()[active], aid)
        if supplementary:
            agree(getattr(res.group_sup, aid), group[aid].iloc[2, :2], f"supplementary {aid}")
    if supplementary:
        agree(res.group_sup.coord, group["coord.sup"], "supplementary band")
        agree(res.col_sup.coord * by, theirs["freq.sup"]["coord"], "supplementary columns")


@pytest.mark.parametrize("method", ["indicator", "burt"])
def test_mca_with_missing_answers_and_supplementary_points(r, method):
    agree, frame = r("mca", "FactoMineR"), pd.concat(cases.survey(), axis=1)
    frame.iloc[[5, 9, 30], 1] = np.nan
    code = """unclass(FactoMineR::MCA(X, ncp = 4, ind.sup = 1:3, quali.sup = 6, quanti.sup = 7:8,
        method = method, graph = FALSE))"""
    theirs = r_bridge.run(code, X=frame, method=method.title())
    res = ctdp.mca(
        frame, method, ncp=4, row_sup=frame.index[:3], quali_sup="q5", quanti_sup=["age", "size"]
    )
    by = signs(res.ind.coord, theirs["ind"]["coord"])
    agree(res.eig, theirs["eig"], "eig")
    agree(res.var.coord * by, theirs["var"]["coord"], "var coord")
    agree(res.var.contrib, theirs["var"]["contrib"], "var contrib")
    agree(res.var.cos2, theirs["var"]["cos2"], "var cos2")
    agree(res.ind.coord * by, theirs["ind"]["coord"], "ind coord")
    agree(res.ind.cos2, theirs["ind"]["cos2"], "ind cos2")
    agree(res.eta2, theirs["var"]["eta2"], "eta2")
    agree(res.ind_sup.coord * by, theirs["ind.sup"]["coord"], "ind.sup")
    agree(res.quali_sup.coord * by, theirs["quali.sup"]["coord"], "quali.sup")
    agree(res.quanti_sup * by, theirs["quanti.sup"]["coord"], "quanti.sup")
    # With the Burt table, FactoMineR's test values shrink with its coordinates. Ours do not.
    shrink = res.eig["eigenvalue"].to_numpy()[:4] ** (0.25 * (method == "burt"))
    agree(res.v_test * by * shrink, theirs["var"]["v.test"], "v.test")


@pytest.mark.filterwarnings("ignore:Within the classes, the counts vary")
def test_descfreq(r):
    agree, frame = r("describe_classes", "FactoMineR"), schools()
    labels = ctdp.cluster(ctdp.ca(frame), k=4).labels
    theirs = r_bridge.run("FactoMineR::descfreq(X, factor(labels))", X=frame, labels=labels)
    # The counts that made a clustering get no p-value, so the classes are given as plain labels.
    labels = pd.Series(labels.to_numpy(), labels.index)
    counts = ctdp.Table(frame, unit="counts")
    ours = ctdp.describe_classes(labels, frequencies=counts, convention="factominer").frequencies
    for label, lines in theirs.items():
        own = ours.loc[int(label)].query("p_value < 0.05")
        assert list(own.index) == list(lines.index)
        for mine, name in {
            "test_value": "v.test",
            "p_value": "p.value",
            "percent_in_class": "Intern %",
            "percent_overall": "glob %",
        }.items():
            agree(own[mine], lines[name], name)


def test_catdes(r):
    agree, (frame, others) = r("describe_classes", "FactoMineR"), cases.survey()
    classes, data = frame["q0"], pd.concat([frame.iloc[:, 1:], others], axis=1)
    code = (
        "unclass(FactoMineR::catdes(cbind(X, classes = factor(classes)), ncol(X) + 1, proba = 1))"
    )
    theirs = r_bridge.run(code, X=data, classes=classes.astype(str).to_numpy(object))
    ours = ctdp.describe_classes(classes, data, convention="factominer")
    for label, lines in theirs["category"].items():
        own = ours.categories.loc[label]
        own = own.set_axis(["{}={}".format(*key) for key in own.index])
        own = own.loc[[name.replace(f"{name[:2]}_", "") for name in lines.index]]
        agree(
            own[
                [
                    "percent_of_category",
                    "percent_in_class",
                    "percent_overall",
                    "p_value",
                    "test_value",
                ]
            ],
            lines,
        )
    for label, lines in theirs["quanti"].items():
        names = ["test_value", "mean", "mean_overall", "sd", "sd_overall", "p_value"]
        agree(ours.quantitative.loc[label].loc[lines.index, names], lines)
    agree(ours.variables.loc[theirs["test.chi2"].index, ["p_value", "df"]], theirs["test.chi2"])
    agree(
        ours.variables.loc[theirs["quanti.var"].index, ["value", "p_value"]], theirs["quanti.var"]
    )


def test_dimdesc(r):
    agree, frame = r("describe_axes", "FactoMineR"), pd.concat(cases.survey(), axis=1)
    code = """res <- FactoMineR::MCA(X, quali.sup = 6, quanti.sup = 7:8, graph = FALSE)
        list(ind = res$ind$coord,
             axes = lapply(FactoMineR::dimdesc(res, proba = 1)[1:3], unclass))"""
    theirs = r_bridge.run(code, X=frame)
    # FactoMineR also tests the active variables, which describe_axes leaves without a p-value.
    res = ctdp.mca(frame, quali_sup=frame.columns[5], quanti_sup=list(frame.columns[6:]))
    ours, by = as_in_factominer(res), signs(res.ind.coord, theirs["ind"])
    for n, (axis, found) in enumerate(theirs["axes"].items()):
        agree(ours.quantitative.loc[axis].loc[found["quanti"].index] * [by[n], 1], found["quanti"])
        agree(ours.variables.loc[axis].loc[found["quali"].index], found["quali"])
        keys = [(name[:2], name[-1]) for name in found["category"].index]
        own = ours.categories.loc[axis].loc[keys, ["estimate", "p_value"]]
        agree(own * [by[n], 1], found["category"])
