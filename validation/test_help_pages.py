"""What the help pages of FactoMineR, ade4, ca and vegan do, on their own data sets."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge
from pyctdp import compat

from .cases import r_data as data
from .compare import signs

SIGNED = ("coord", "v.test", "cor", "coord.partiel")


def arguments(options):
    return "".join(f", {name.replace('_', '.')} = {name}" for name in options)


def by_label(ours, theirs):
    """R sorts the supplementary categories again when an answer is missing."""
    lines = theirs["coord"].index
    same = lines.is_unique and set(lines) == set(ours["coord"].index)
    moved = {n: ours[n].loc[lines] for n in ("coord", "cos2", "v.test") if same and n in theirs}
    return {
        n: moved[n] if n in moved else ours[n] for n in theirs if n.replace(".", "_") in list(ours)
    }


def each_cloud(agree, ours, theirs, names, skip=(), unsigned=("group",)):
    by = signs(ours.ind.coord, theirs["ind"]["coord"])
    agree(ours.eig.iloc[:4], theirs["eig"].iloc[:4], "eig")
    for name in names:
        if name in theirs:
            own = [aid.removeprefix(f"{name}$") for aid in skip]
            flip = {} if name in unsigned else dict.fromkeys(SIGNED, by)
            agree.fields(by_label(ours[name], theirs[name]), theirs[name], flip, own)


MCAS = {
    "tea": ("tea", {"quanti_sup": [19], "quali_sup": list(range(20, 37))}),
    "hobbies": ("hobbies[1:900, ]", {"quanti_sup": [23], "quali_sup": [19, 20, 21, 22]}),
    "specific": ("poison[, 3:8]", {"excl": [1, 5]}),
    "supplementary": ("poison[, 3:8]", {"ind_sup": [2, 9]}),
    "weighted": ("poison[, 3:8]", {"row_w": np.arange(55) % 3 + 1}),
}


@pytest.mark.parametrize("case", MCAS)
def test_mca(r, case):
    agree, (name, options) = r("mca", "FactoMineR"), MCAS[case]
    frame = data(name, "FactoMineR")
    code = f"unclass(FactoMineR::MCA(X, 4, graph = FALSE{arguments(options)}))[-2]"
    theirs, ours = r_bridge.run(code, X=frame, **options), compat.MCA(frame, 4, **options)
    each_cloud(agree, ours, theirs, ("ind", "var", "ind.sup", "quali.sup", "quanti.sup"))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("geomorphology", {}),
        ("wine[, c(1:6, 30)]", {"sup_var": [2, 7], "ind_sup": [3]}),
        ("wine[, 1:6]", {"row_w": np.arange(21) % 3 + 1}),
    ],
)
def test_famd(r, name, options):
    agree, frame = r("famd", "FactoMineR"), data(name, "FactoMineR")
    code = f"x <- unclass(FactoMineR::FAMD(X, 4, FALSE{arguments(options)})); x[names(x) != 'call']"
    theirs, ours = r_bridge.run(code, X=frame, **options), compat.FAMD(frame, 4, **options)
    names = ("ind", "var", "quali.var", "quanti.var", "ind.sup", "quanti.sup", "quali.sup")
    # With supplementary individuals, R's squared cosines of the categories are NaN.
    absent = "var$cos2.sup", "ind.sup$dist", "quali.sup$dist", "quali.sup$eta2"
    each_cloud(
        agree, ours, theirs, names, (*absent, *["quali.var$cos2"] * ("ind_sup" in options)), ["var"]
    )


def test_famd_with_a_gap_in_a_supplementary_number(r):
    agree, frame = r("famd", "FactoMineR"), data("wine", "FactoMineR").iloc[:, :8]
    frame.iloc[[2, 9], 7] = np.nan
    code = "x <- unclass(FactoMineR::FAMD(X, 3, FALSE, sup.var = c(1, 8))); x[names(x) != 'call']"
    # FAMD itself gives NaN. FactoMineR's PCA fills the gaps with the mean, as we do.
    theirs = r_bridge.run(f"X[is.na(X)] <- mean(X[, 8], na.rm = TRUE); {code}", X=frame)
    with pytest.warns(ctdp.DataWarning, match="has no value"):
        ours = ctdp.famd(frame, ncp=3, quali_sup=frame.columns[0], quanti_sup=frame.columns[7])
    flip = signs(ours.row.coord, theirs["ind"]["coord"])
    agree(ours.quanti_sup * flip, theirs["quanti.sup"]["coord"])
    agree(ours.quali_sup.coord * flip, theirs["quali.sup"]["coord"])
    agree(ours.quali_sup.v_test * flip, theirs["quali.sup"]["v.test"])


MFAS = {
    "wine": (
        "wine",
        {"group": [2, 5, 3, 10, 9, 2], "type": list("nsssss"), "num_group_sup": [1, 6]},
    ),
    "unscaled": ("wine", {"group": [2, 5, 3, 10, 9, 2], "type": list("ncsscs"), "ind_sup": [4]}),
    "poison": ("poison", {"group": [2, 2, 5, 6], "type": list("snnn"), "num_group_sup": [1, 2]}),
    "mortality": ("mortality", {"group": [9, 9], "type": list("ff")}),
    "counts and numbers": (
        "cbind(mortality[, 1:9], log(1 + mortality[, 10:18]))",
        {"group": [9, 9], "type": list("fs")},
    ),
}


@pytest.mark.parametrize("case", MFAS)
def test_mfa(r, case):
    agree, (name, options) = r("mfa", "FactoMineR"), MFAS[case]
    frame, options = (
        data(name, "FactoMineR"),
        {**options, "name_group": list("abcdef")[: len(options["group"])]},
    )
    code = f"""x <- unclass(FactoMineR::MFA(X, ncp = 4, graph = FALSE{arguments(options)}))
        x[grep("^(eig|ind|group|qua.*var|freq|inertia)", names(x))]"""
    theirs, ours = r_bridge.run(code, X=frame, **options), compat.MFA(frame, ncp=4, **options)
    kept = list(ours.group.Lg.index)
    theirs["group"] |= {name: theirs["group"][name].loc[kept, kept] for name in ("Lg", "RV")}
    names = (
        "ind",
        "ind.sup",
        "group",
        "freq",
        "quanti.var",
        "quali.var",
        "quanti.var.sup",
        "quali.var.sup",
    )
    absent = (
        "dist2",
        "dist2.sup",
        "cos2.sup",
        "within.partial.inertia",
        "ind.sup$coord.partiel",
        *(
            f"{n}${aid}"
            for n in ("quali.var", "quali.var.sup")
            for aid in ("coord.partiel", "within.inertia")
        ),
    )
    each_cloud(agree, ours, theirs, names, absent)
    agree(ours.inertia_ratio, theirs["inertia.ratio"])


HCPCS = {
    "children": ("children", "CA", {"row_sup": [15, 16, 17, 18], "col_sup": [6, 7, 8]}),
    "tea": ("tea[, 1:18]", "MCA", {}),
    "geomorphology": ("geomorphology", "FAMD", {}),
}


@pytest.mark.parametrize("case", HCPCS)
def test_hcpc(r, case):
    agree, (name, method, options) = r("HCPC", "FactoMineR"), HCPCS[case]
    frame = data(name, "FactoMineR")
    code = f"""library(FactoMineR); h <- HCPC({method}(X, graph = FALSE{arguments(options)}), -1,
            graph = FALSE)
        list(classes = setNames(as.integer(h$data.clust$clust), rownames(h$data.clust)),
            near = lapply(h$desc.ind$para, c),
             far = lapply(h$desc.ind$dist, c), about = unclass(h$desc.var)[1:2])"""
    theirs = r_bridge.run(code, X=frame, **options)
    ours = compat.HCPC(getattr(compat, method)(frame, **options), -1)
    classes = ours.data_clust["clust"].loc[theirs["classes"].index].tolist()
    pairs = dict(zip(theirs["classes"].astype(int), classes, strict=True))
    assert [pairs[k] for k in theirs["classes"]] == classes
    assert list(dict(sorted(pairs.items())).values()) in (sorted(pairs), sorted(pairs)[::-1])
    for k, own in pairs.items():
        agree(ours.desc_ind.para[own], theirs["near"][str(k)])
        agree(ours.desc_ind.dist[own], theirs["far"][str(k)])
    if method == "CA":
        agree.fields({"1": ours.desc_var[pairs[1]]}, {"1": theirs["about"]["1"]})


def test_descriptions(r):
    agree, wine, children = (
        r("describe_classes", "FactoMineR"),
        data("wine", "FactoMineR"),
        data("children[1:14, 1:5]", "FactoMineR"),
    )
    theirs, ours = (
        r_bridge.run("unclass(FactoMineR::catdes(X, 2, 0.2))[1:4]", X=wine),
        compat.catdes(wine, 2, 0.2),
    )
    agree.fields(ours, {"quanti.var": theirs["quanti.var"]})
    agree.fields(ours.quanti, theirs["quanti"])
    agree.fields(ours.category, theirs["category"])
    agree.fields(compat.descfreq(children), r_bridge.run("FactoMineR::descfreq(X)", X=children))


def test_dimdesc(r):
    agree, tea = r("describe_axes", "FactoMineR"), data("tea[, c(1:6, 19, 20)]", "FactoMineR")
    code = """library(FactoMineR); res <- MCA(X, quanti.sup = 7, quali.sup = 8, graph = FALSE)
        list(ind = res$ind$coord, axis = unclass(dimdesc(res, 1, 1)[[1]])[1:3])"""
    theirs, res = r_bridge.run(code, X=tea), compat.MCA(tea, quanti_sup=7, quali_sup=8)
    ours, by = compat.dimdesc(res, 1, 1)["Dim 1"], signs(res.ind.coord, theirs["ind"])[0]
    for name, lines in theirs["axis"].items():
        agree(ours[name].loc[lines.index] * [1 if name == "quali" else by, 1], lines, name)


def test_cagalt(r):
    agree, health = r("cca", "FactoMineR"), data("health", "FactoMineR")
    code = """unclass(FactoMineR::CaGalt(X[, 1:115], X[, 116:118], 'n', nb.ellip = 2,
            graph = FALSE))[1:3]"""
    theirs, res = (
        r_bridge.run(code, X=health),
        ctdp.cca(health.iloc[:, :115], health.iloc[:, 115:], ncp=None),
    )
    by = signs(res.col.coord, theirs["freq"]["coord"])
    agree(res.eig, theirs["eig"])
    agree(res.col.coord * by, theirs["freq"]["coord"])
    agree(res.col.cos2, theirs["freq"]["cos2"])
    agree(res.weighted_averages * by, theirs["ind"]["coord"])


def test_textual(r):
    agree, frame = r("words", "FactoMineR"), data("poison.text", "FactoMineR")
    theirs = r_bridge.run("FactoMineR::textual(X, 3, 1)$cont.table", X=frame)
    ours = (
        ctdp.codings.words(frame.iloc[:, 2].astype(str), frame.iloc[:, 0])
        .to_frame()
        .groupby(level=0)
        .sum()
    )
    assert sorted(ours.columns) == sorted(theirs.columns)
    agree(ours.loc[theirs.index, theirs.columns], theirs)


@pytest.mark.parametrize(
    "subsets",
    [
        {"subsetrow": [1, 2, 5, 7, 9]},
        {"subsetcol": [1, 5, 9, 15, 21]},
        {"subsetrow": [1, 2, 5, 7, 9], "subsetcol": [1, 5, 9, 15, 21]},
    ],
)
def test_subset_ca(r, subsets):
    agree, author = r("ca, subset", "ca"), data("author", "ca")
    theirs = r_bridge.run(f"unclass(ca::ca(X{arguments(subsets)}))", X=author, **subsets)
    rows, cols = (
        own[np.array(subsets.get(n, range(1, len(own) + 1))) - 1]
        for n, own in zip(("subsetrow", "subsetcol"), author.axes, strict=True)
    )
    res = ctdp.ca(author, ncp=4, row_subset=rows, col_subset=cols)
    by = signs(res.row.standard.loc[rows], theirs["rowcoord"].iloc[:, :4])
    agree(np.sqrt(res.eig["eigenvalue"].iloc[:4]), theirs["sv"][:4])
    for name, points, kept in (("row", res.row, rows), ("col", res.col, cols)):
        agree(points.standard.loc[kept] * by, theirs[f"{name}coord"].iloc[:, :4])
        agree(points.inertia.loc[kept], theirs[f"{name}inertia"])


@pytest.mark.parametrize("method", ["indicator", "Burt"])
def test_subset_mca(r, method):
    agree, frame = r("mca, specific", "ca"), data("wg93[, 1:4]", "ca")
    kept = np.flatnonzero(np.arange(20) % 5 != 2)
    theirs = r_bridge.run(
        "ca::mjca(X, lambda = method, subsetcat = kept)[c('sv', 'colcoord')]",
        X=frame,
        method=method,
        kept=kept + 1,
    )
    res = ctdp.mca(frame, method.lower(), ncp=4, exclude=[(name, "3") for name in frame])
    ours, wanted = res.col.standard.iloc[kept], theirs["colcoord"].iloc[:, :4]
    if method == "Burt":  # For the indicator table, mjca gives the whole table's singular values.
        agree(np.sqrt(res.eig["eigenvalue"].iloc[:4]), theirs["sv"][:4])
    agree(ours * signs(ours, wanted), wanted)


def test_adjusted_and_joint(r):
    agree, frame = r("mca, adjusted", "ca"), data("wg93[, 1:4]", "ca")
    theirs, ours = r_bridge.run("ca::mjca(X)$colpcoord[, 1:5]", X=frame), ctdp.mca(frame).adjusted
    agree(ours * signs(ours, theirs), theirs)
    code = """ca::mjca(X, lambda = 'JCA', maxit = 5000, epsilon = 1e-12)[c('sv', 'colpcoord',
            'Burt.upd', 'inertia.et')]"""
    theirs, res, agree = r_bridge.run(code, X=frame), ctdp.joint_ca(frame), r("joint_ca", "ca")
    wanted = theirs["colpcoord"].iloc[:, :2]
    agree(res.table.to_frame(), theirs["Burt.upd"])
    agree(np.sqrt(res.eig["eigenvalue"]), theirs["sv"][:2])
    agree(res.col.coord * signs(res.col.coord, wanted), wanted)
    assert f"{theirs['inertia.et']:.1%} of the inertia" in res.summary()


def dune():
    return data("dune", "vegan"), data("dune.env", "vegan")


@pytest.mark.parametrize("condition", [None, "Use", "bands"])
def test_cca(r, condition):
    agree, (sites, env) = r("cca", "vegan"), dune()
    code = f"""library(vegan); x <- cca(Y ~ A1 + Management{" + Condition(Use)" * bool(condition)},
            env); set.seed(1)
        list(fit = x$CCA[c("eig", "u", "v", "wa", "centroids", "biplot")],
            parts = c(sum(x$pCCA$tot.chi), x$CCA$tot.chi, x$CA$tot.chi),
             all = anova(x, permutations = 1999), each = anova(x, by = "margin",
            permutations = 99))"""
    theirs, given = r_bridge.run(code, Y=sites, env=env), env[["A1", "Management"]]
    table = ctdp.Table(sites, env["Use"]) if condition == "bands" else sites
    res = ctdp.cca(table, given, env[["Use"]] if condition == "Use" else None)
    fit, roots = theirs["fit"], np.sqrt(res.eig["eigenvalue"])
    by = signs(res.col.standard, fit["v"])
    agree(roots**2, fit["eig"])
    agree(res.partition["inertia"], theirs["parts"])
    agree(res.col.standard * by, fit["v"])
    agree(res.row.standard * by, fit["u"])
    agree(res.weighted_averages / roots * by, fit["wa"])
    agree(res.centroids / roots * by, fit["centroids"])
    agree(res.correlations * by, fit["biplot"].iloc[:1])
    tests = ctdp.constraints_test(res, 1999).tables()["tests"]
    agree(tests["F"], [theirs["all"]["F"].iloc[0], *theirs["each"]["F"].iloc[:2]])
    if condition is None:
        p = theirs["all"]["Pr(>F)"].iloc[0]
        assert abs(tests["p_value"].iloc[0] - p) < 4 * np.sqrt(2 * p / 2000) + 1e-3


def test_pcaiv_and_pcaivortho(r):
    agree, fish, env = (
        r("cca", "ade4"),
        data("doubs$fish[-8, ]", "ade4"),
        data("doubs$env[-8, 1:4]", "ade4"),
    )
    code = """library(ade4); d <- dudi.coa(Y, FALSE)
        list(iv = unclass(pcaiv(d, X, FALSE, 3)), rest = unclass(pcaivortho(d, X, FALSE, 3)))"""
    theirs, res = r_bridge.run(code, Y=fish, X=env), ctdp.cca(fish, env, ncp=3)
    by = signs(res.row.coord, theirs["iv"]["li"])
    agree(res.eig["eigenvalue"], theirs["iv"]["eig"])
    for ours, name in ((res.row.coord, "li"), (res.col.coord, "co"), (res.weighted_averages, "ls")):
        agree(ours * by, theirs["iv"][name], name)
    rest = ctdp.cca(fish, None, env, ncp=3)
    agree(rest.eig["eigenvalue"].iloc[:9], theirs["rest"]["eig"][:9])
    agree(rest.row.coord * signs(rest.row.coord, theirs["rest"]["li"]), theirs["rest"]["li"])


def test_coinertia(r):
    agree, fish, env = (
        r("coinertia", "ade4"),
        data("doubs$fish[-8, ]", "ade4"),
        data("doubs$env[-8, ]", "ade4"),
    )
    code = """library(ade4); d <- dudi.coa(Y, FALSE)
        unclass(coinertia(d, dudi.pca(X, row.w = d$lw, scannf = FALSE), FALSE, 3))"""
    theirs, res = r_bridge.run(code, Y=fish, X=env), ctdp.coinertia(ctdp.ca(fish), env, ncp=3)
    by = signs(res.scores[0], theirs["lX"])
    agree(res.eig["eigenvalue"].iloc[:6], theirs["eig"][:6])
    agree(res.rv, theirs["RV"])
    pairs = zip(
        (*res.scores, res.loadings[0], res.loadings[1].iloc[::2]),
        ("lX", "lY", "c1", "l1"),
        strict=True,
    )
    for ours, name in pairs:
        agree(ours * by, theirs[name], name)


def test_foucart(r):
    agree = r("ternary_ca", "ade4")
    theirs = r_bridge.run(
        "data(bf88, package = 'ade4'); list(data = bf88, fit = unclass(ade4::foucart(bf88, FALSE, "
        "3)))"
    )
    table, fit = (
        ctdp.Table(pd.concat(theirs["data"], axis=1, names=["stage", "region"])),
        theirs["fit"],
    )
    res = ctdp.ternary_ca(table, "foucart", ncp=3)
    by = signs(res.row.coord, fit["li"])
    agree(res.eig["eigenvalue"], fit["eig"])
    agree(res.row.coord * by, fit["li"])
    agree(res.col_sup.coord.loc["stage x region"] * by, fit["Tco"])
    present = pd.concat(theirs["data"].values()).sum(axis=1).to_numpy() > 0
    agree(res.row_sup.coord.loc["stage x row"] * by, fit["Tli"][present])


def test_fuzzy_ca(r):
    agree = r("ca, fuzzy", "ade4")
    code = """library(ade4); data(coleo)
        list(data = coleo, fit = unclass(dudi.fca(prep.fuzzy.var(coleo$tab, coleo$col.blocks),
            FALSE, 3)))"""
    theirs = r_bridge.run(code)
    table = ctdp.Table(theirs["data"]["tab"], col_bands=dict(theirs["data"]["col.blocks"]))
    res, fit = ctdp.ca(ctdp.codings.shares(table), ncp=3), theirs["fit"]
    by = signs(res.row.coord, fit["li"])
    agree(res.eig["eigenvalue"], fit["eig"])
    agree(res.col.coord * by, fit["co"])
    agree(res.project(table).coord * by, fit["li"])


def test_the_other_functions_of_a_dudi(r):
    agree, tasks = r("ca", "ade4"), data("housetasks", "ade4")
    code = """library(ade4); d <- dudi.coa(X[1:10, ], FALSE)
        list(li = d$li, inertia = unclass(inertia.dudi(d, TRUE, TRUE)), rows = suprow(d, X[11:13,
            ])[1:2],
             cols = supcol(d, X[1:10, 1:2] + 1)[1:2], nsc = unclass(dudi.nsc(X, FALSE)))"""
    theirs, dudi = r_bridge.run(code, X=tasks), compat.dudi_coa(tasks.iloc[:10])
    flip = dict.fromkeys(("row.rel", "col.rel", "lisup", "cosup"), signs(dudi.li, theirs["li"]))
    agree.fields(compat.inertia_dudi(dudi, True, True), theirs["inertia"], flip)
    agree.fields(compat.suprow(dudi, tasks.iloc[10:]), theirs["rows"], flip)
    agree.fields(compat.supcol(dudi, tasks.iloc[:10, :2] + 1), theirs["cols"], flip)
    nsc = compat.dudi_nsc(tasks)
    r("nsca", "ade4").fields(
        nsc,
        theirs["nsc"],
        dict.fromkeys(("li", "l1", "co", "c1"), signs(nsc.li, theirs["nsc"]["li"])),
    )
