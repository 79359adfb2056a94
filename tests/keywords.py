"""For each public function, a call and another value for each of its optional arguments.

An entry of a function's dictionary, or else of `USUAL`, is the other value. `With` adds arguments
that it needs, `Refused` marks one that is not supported, and `IGNORED` one of R's that only says
what to print or to draw.
"""

import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp import codings, compat, extend, plot

from .helpers import random_table
from .optional import optional

CATransformer = optional("pyctdp.sklearn", "CATransformer")
FAMDTransformer = optional("pyctdp.sklearn", "FAMDTransformer")
MCATransformer = optional("pyctdp.sklearn", "MCATransformer")


class With(NamedTuple):
    value: Any
    others: dict


class Refused(NamedTuple):
    value: Any


IGNORED = object()

RNG = np.random.default_rng(0)
TABLE = random_table(1, (18, 9), mean=30)
COUNTS = TABLE.to_frame().droplevel(0).droplevel(0, axis=1)
SORTED = ctdp.Table(COUNTS, [6, 6, 6], [3, 3, 3])
NOISE = pd.DataFrame(RNG.poisson(20, (30, 24))).rename(index="r{}".format, columns="c{}".format)
CUBE = ctdp.Table(RNG.poisson(RNG.gamma(4, 10, (5, 4, 3))))
FLOWS = pd.DataFrame(RNG.poisson(RNG.gamma(2, 10, (6, 6))), list("abcdef"), list("abcdef"))
SITES = pd.DataFrame(
    {
        "x": RNG.normal(size=18),
        "y": RNG.normal(size=18),
        "use": RNG.choice(list("uv"), 18),
    },
    COUNTS.index,
)
HOLED_SITES = SITES.assign(use=SITES["use"].mask(np.arange(18) < 2))
ORDERS = np.array([RNG.permutation(18) for _ in range(19)])
TRAIT = RNG.normal(size=(80, 1)) + RNG.normal(size=(80, 7))
ANSWERS = (
    pd.DataFrame(np.digitize(TRAIT[:, :4], [-0.7, 0.7])).map("abc".__getitem__).add_prefix("q")
)
PEOPLE = ANSWERS.assign(x=TRAIT[:, 4], y=3 * TRAIT[:, 5], z=TRAIT[:, 6])
RATINGS = pd.DataFrame(RNG.integers(1, 6, (20, 3)), columns=list("abc"))
CLASSES = np.where(TRAIT[:, 4] > 0.5, "high", "low")
NO_LINK = np.arange(80) % 3
WEIGHTS = RNG.integers(1, 4, 80)
HOLED = COUNTS.mask(RNG.random(COUNTS.shape) < 0.05)
GROUPS = {"answers": ["q0", "q1"], "sizes": ["x", "y"], "other": ["q2", "z"]}
LONG = COUNTS.rename_axis(index="site", columns="kind").stack().rename("size").reset_index()
WIDE_NOISE = RNG.poisson(20, (90, 80))
FOLDER = tempfile.TemporaryDirectory()

USUAL = {
    "ncp": 1,
    "row_sup": ["r0"],
    "col_sup": ["c0"],
    "seed": 5,
    "n": 23,
    "unit": "rows",
    "size": 300,
    "balance": "both",
    "blocks": np.arange(18) // 9,
    "plots": np.arange(18) // 2,
    "permutations": ORDERS,
    "weights": WEIGHTS,
    "weight_type": With("survey", {"weights": WEIGHTS}),
    "clusters": With(np.arange(80) // 4, {"quali_sup": "q1"}),
    "strata": With(np.arange(80) // 40, {"quali_sup": "q1"}),
    "shared": "cols",
    "side": "cols",
    "max_iter": Refused(1),
    "row_bands": [9, 9],
    "col_bands": [4, 5],
    "convention": "factominer",
    "dilation": "weight",
    "title": "Another title",
    "axes": (2, 1),
    "axis": 2,
    "flip": 1,
    "legend": False,
    "top": 2,
    "digits": 5,
    "nf": 1,
    "proba": 0.6,
    "scannf": IGNORED,
    "graph": IGNORED,
}


@cache
def fitted(name):
    return {
        "ca": lambda: ctdp.ca(COUNTS),
        "with supplementary": lambda: ctdp.ca(COUNTS, row_sup="r0"),
        "balanced": lambda: ctdp.ica(TABLE, balance="both"),
        "noise": lambda: ctdp.ca(NOISE),
        "ica": lambda: ctdp.ica(TABLE),
        "mca": lambda: ctdp.mca(ANSWERS),
        "famd": lambda: ctdp.famd(PEOPLE),
        "cca": lambda: ctdp.cca(COUNTS, SITES),
        "mfact": lambda: ctdp.mfact(TABLE),
        "tca": lambda: ctdp.tca(COUNTS, ncp=2),
        "ca3": lambda: ctdp.ca3(CUBE, (3, 3, 2)),
        "rc": lambda: ctdp.rc(COUNTS, ncp=2),
        "cluster": lambda: ctdp.cluster(fitted("ca"), 3),
        "bootstrap": lambda: ctdp.bootstrap(fitted("ca"), 20, unit="counts"),
        "bda": lambda: ctdp.bda(ANSWERS, np.digitize(TRAIT[:, 4], [-0.5, 0.5]), folds=2),
        "coinertia": lambda: ctdp.coinertia(fitted("ca"), SITES),
        "blocks": lambda: ctdp.separate_ca(SORTED),
        "test": lambda: ctdp.axes_test(fitted("noise"), 19),
        "dudi": lambda: compat.dudi_coa(COUNTS),
        "ww": lambda: compat.witwit_model(fitted("dudi"), [5, 13], [3, 6]),
        "wide": lambda: compat.CA(WIDE_NOISE),
        "CA": lambda: compat.CA(NOISE),
    }[name]()


def on(name, function, *arguments, **defaults):
    """A function of a fitted result, or a method of it."""

    def call(**options):
        result = fitted(name)
        method = (
            getattr(result, function) if isinstance(function, str) else partial(function, result)
        )
        return method(*arguments, **(defaults | options))

    return call


def file(name, contents):
    path = Path(FOLDER.name, name)
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


def written(name, method, ending):
    """What an export writes."""

    def call(of=name, **options):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, options.pop("path", f"result{ending}"))
            getattr(fitted(of), method)(path, **options)
            return {one.name: one.read_bytes() for one in Path(folder).rglob("*") if one.is_file()}

    return call


def reader(function):
    def call(text="site,a,b,c\nx,1,2,4\ny,3,5,9\nz,7,8,2\n", **options):
        return function(text() if callable(text) else file("t.csv", text), **options)

    return call


@cache
def workbook():
    path = Path(FOLDER.name, "book.xlsx")
    with pd.ExcelWriter(path) as book:
        COUNTS.to_excel(book, sheet_name="first")
        NOISE.to_excel(book, sheet_name="second")
    return path


def r_objects():
    return Path(__file__).parent / "files" / "objects.rda"


def saved():
    TABLE.to_netcdf(path := Path(FOLDER.name, "table.nc"))
    return path


def r_result():
    fitted("ca").to_rds(path := Path(FOLDER.name, "result.rds"))
    return path


def under_options(**options):
    with ctdp.set_options(**options):
        return (
            ctdp.ca(NOISE, ncp=2).solver,
            ctdp.ca(NOISE).residuals,
            ctdp._progress.Progress("").disable,
        )


def transformed(kind, data, new=None):
    return lambda **options: kind(**options).fit(data).transform(data if new is None else new)


def registered(**options):
    def own_method(table):
        return ctdp.ca(table)

    registry = ctdp._registry.REGISTERED
    extend.register_method(**options)(own_method)
    return registry.pop("own_method").takes


def recorded(**options):
    import dataclasses

    kind = extend.record("own_record", **options)(dataclasses.make_dataclass("Own", ["a"]))
    del ctdp._records.BY_TYPE[kind]
    return ctdp._records.BY_KIND.pop("own_record").fields


def given_axes():
    return plt.subplots(figsize=(3, 2))[1]


NEW_ANSWER = ANSWERS.iloc[:3].assign(q0="unheard of")
READING = {
    "use_cols": ["site", "a", "b"],
    "skip_cols": ["c"],
    "skip_rows": With(2, {"text": "site,a,b\nu,1,2\nplace,c,d\nx,1,2\ny,3,5\n"}),
    "skip_footer": 1,
    "cells": "A1:C3",
    "sep": With("!", {"text": "site!a!b\nx!1!2\ny!3!5\n"}),
    "encoding": With("cp1251", {"text": "site,a,b\n\xe0,1,2\ny,3,5\n".encode("latin-1")}),
    "sheet": With(1, {"text": workbook}),
    "name": With("frame", {"text": r_objects, "name": "long"}),
}
AMBIGUOUS = {"text": "site;a;b\nx;1.200;2\ny;3.100;5\n"}
IN_LONG_FORM = {"text": "s,k,t,u,v\nx,a,p,1,2\nx,b,q,3,4\ny,a,q,5,6\ny,b,p,7,9\n"}
IN_LONG_FORM |= {"rows": "s", "cols": "k", "count": "u"}
WITH_TOTAL = {"text": "site,a,b\nx,1,2\ny,3,5\nz,2,2\nTotal,6,9\n"}
LINES = {"ind_sup": [1], "row_w": WEIGHTS, "tab_disj": Refused(ANSWERS), "axes": IGNORED}
IMPUTING = {"kind": "variables"}
ROW_SUP = {"row_sup": [0]}

#: For each function: its call, and the other values that are not `USUAL`.
CALLS = {
    "Table": (
        partial(ctdp.Table, counts=TABLE),
        {"unit": Refused("sites")}
        | {"rows": With("row_band", {"cols": "column"}), "cols": With("col_band", {"rows": "row"})},
    ),
    "adjusted_r2": (on("cca", ctdp.adjusted_r2, n=19), {}),
    "axes_test": (
        lambda result="ca", **options: ctdp.axes_test(fitted(result), **({"n": 45} | options)),
        {
            name: With(USUAL[name], {"result": "cca", "n": 19})
            for name in ("blocks", "plots", "permutations")
        }
        | {"approximate": True},
    ),
    "bda": (
        partial(ctdp.bda, RATINGS, np.arange(20) % 3, folds=3, kind="counts"),
        {"kind": "answers", "folds": 2},
    ),
    "between_ca": (
        partial(ctdp.between_ca, TABLE),
        {
            "between": "both",
            "row_subset": ["L0", "L1"],
            "col_subset": ["c0", "c1"],
            "exclude": "c0",
        },
    ),
    "bootstrap": (
        on("ca", ctdp.bootstrap, n=19, unit="counts"),
        {"method": "refit", "level": 0.5, "clusters": With(np.arange(18) // 2, {"unit": "rows"})},
    ),
    "ca": (partial(ctdp.ca, COUNTS), {"row_subset": ["r0", "r1"], "col_subset": ["c0", "c1"]}),
    "ca3": (
        partial(ctdp.ca3, CUBE),
        {"ranks": (1, 1, 1), "factors": CUBE.factors[::-1], "part": "interaction"},
    ),
    "cca": (
        partial(ctdp.cca, COUNTS, constraints="x + use", data=HOLED_SITES),
        {"condition": "y", "data": SITES, "missing": "drop"},
    ),
    "class_specific": (on("mca", ctdp.class_specific, CLASSES == "low"), {}),
    "cluster": (
        on("noise", ctdp.cluster, k=4),
        {
            "k": 2,
            "consolidate": False,
            "first_stage": 6,
            "seed": With(5, {"first_stage": 6}),
            "contiguous": True,
        },
    ),
    "cocluster": (
        partial(ctdp.cocluster, NOISE, k_rows=4, k_cols=4, restarts=2),
        {"k_rows": 2, "k_cols": 2, "restarts": With(30, {"restarts": 1, "k_rows": 7})},
    ),
    "coinertia": (on("ca", ctdp.coinertia, SITES), {}),
    "constraints_test": (on("cca", ctdp.constraints_test, n=19), {"by": "terms"}),
    "chi2_test": (partial(ctdp.chi2_test, COUNTS), {}),
    "crosstab": (
        lambda **options: ctdp.chi2_test(
            ctdp.crosstab(
                ANSWERS.assign(t=CLASSES == "low").mask(TRAIT[:, :5] > 2),
                "q0",
                **({"cols": "q1"} | options),
            )
        ),
        {
            "cols": "q2",
            "questions": Refused(["q2"]),
            "ticks": Refused(["t"]),
            "missing": "category",
            "clusters": np.arange(80) // 4,
            "strata": np.arange(80) // 40,
        },
    ),
    "mr_ca": (
        partial(
            ctdp.mr_ca,
            ctdp.crosstab(pd.DataFrame(TRAIT > 0).assign(p=np.arange(80) % 5), "p", ticks=range(7)),
        ),
        {"row_sup": [0], "col_sup": [0]},
    ),
    "decompose": (lambda **options: ctdp.decompose(TABLE, **options)["within_within"], {}),
    "describe_axes": (
        on("ca", ctdp.describe_axes, data=SITES, n=19),
        {
            "data": SITES[["x"]],
            "frequencies": COUNTS,
            "side": With("cols", {"data": None}),
            "test": "spearman",
            "unit": With("counts", {"frequencies": COUNTS + 1}),
        },
    ),
    "describe_classes": (
        partial(ctdp.describe_classes, SITES["use"], frequencies=COUNTS),
        {"data": SITES, "frequencies": 2 * COUNTS},
    ),
    "disqual": (
        partial(ctdp.disqual, data=ANSWERS, classes=CLASSES, folds=3),
        {
            "kind": With("answers", {"data": RATINGS, "classes": CLASSES[:20], "kind": "counts"}),
            "inertia": 0.3,
            "priors": "equal",
            "rule": "logistic",
            "folds": 2,
        },
    ),
    "envfit": (
        on("ca", ctdp.envfit, HOLED_SITES, n=99),
        {"permutations": With(ORDERS, {"n": 19})}
        | {"axes": (1, 3), "formula": "I(x^2)", "missing": "drop", "scaling": "sites"},
    ),
    "exchange_ca": (partial(ctdp.exchange_ca, FLOWS), {"part": "symmetric"}),
    "factor_tree": (partial(ctdp.factor_tree, TABLE), {"side": "rows", "k": 7, "model": "ica"}),
    "homogeneity_test": (on("mca", ctdp.homogeneity_test, NO_LINK, n=99), {"axes": 3, "limit": 1}),
    "typicality_test": (on("mca", ctdp.typicality_test, NO_LINK, n=99), {"axes": 3}),
    "famd": (
        partial(ctdp.famd, PEOPLE.assign(q0=PEOPLE["q0"].mask(PEOPLE.index < 5))),
        ROW_SUP
        | {"weight_type": With("survey", {"weights": WEIGHTS, "quali_sup": "q1"})}
        | {"supplementary": "x", "quali_sup": "q1", "quanti_sup": "y", "missing": "impute"}
        | {"exclude": "a"},
    ),
    "from_rds": (lambda **options: ctdp.from_rds(r_result(), **options), {"table": Refused(NOISE)}),
    "ibca": (partial(ctdp.ibca, TABLE), {}),
    "ica": (partial(ctdp.ica, TABLE), {}),
    "imputation_errors": (
        partial(ctdp.imputation_errors, HOLED, max_ncp=0, n=2, kind="counts"),
        IMPUTING | {"max_ncp": 1, "n": 1},
    ),
    "impute": (
        partial(ctdp.impute, HOLED, ncp=0, kind="counts"),
        IMPUTING | {"memberships": With(True, IMPUTING), "seed": Refused(-1)},
    ),
    "interaction_ca": (
        partial(ctdp.interaction_ca, CUBE),
        ROW_SUP | {"factors": CUBE.factors[::-1], "formula": "printed"},
    ),
    "interactions": (
        partial(ctdp.interactions, CUBE),
        {"factors": CUBE.factors[::-1], "test": "lancaster"},
    ),
    "interbattery": (partial(ctdp.interbattery, COUNTS), {}),
    "intra_ca": (
        partial(ctdp.intra_ca, TABLE),
        {
            "within": "row_bands",
            "row_subset": ["r0", "r1"],
            "col_subset": ["c0", "c1"],
            "exclude": "c0",
        },
    ),
    "joint_ca": (partial(ctdp.joint_ca, ANSWERS), {}),
    "load": (lambda **options: ctdp.load(saved(), **options), {"expect": Refused(ctdp.Analysis)}),
    "local_ca": (
        partial(
            ctdp.local_ca, COUNTS, rows=list(zip(COUNTS.index[1:-1], COUNTS.index[2:], strict=True))
        ),
        {"row_sup": Refused(["r0"]), "rows": [("r1", "r2")], "cols": [("c1", "c2"), ("c3", "c4")]},
    ),
    "loglinear": (
        partial(ctdp.loglinear, table=CUBE, model="[AB][AC][BC]"),
        {"absent": With(np.eye(6, dtype=bool), {"table": FLOWS, "model": "[A][B]"})},
    ),
    "lra": (
        partial(ctdp.lra, COUNTS + 1),
        {"masses": "uniform", "pseudocount": 2, "taxicab": True},
    ),
    "mca": (
        partial(ctdp.mca, ANSWERS.assign(k=WEIGHTS, q0=ANSWERS["q0"].mask(ANSWERS.index < 5))),
        ROW_SUP
        | {
            "method": "burt",
            "quali_sup": "q1",
            "quanti_sup": "k",
            "missing": "impute",
            "exclude": "a",
        },
    ),
    "mfa": (
        partial(
            ctdp.mfa, PEOPLE.assign(k=WEIGHTS, m=WEIGHTS[::-1]), GROUPS | {"counts": ["k", "m"]}
        ),
        ROW_SUP
        | {"frequency": "counts", "unscaled": "sizes", "supplementary": "other"}
        | {"quali_sup": "q1", "quanti_sup": "x", "exclude": "a"}
        | {"weight_type": With("survey", {"weights": WEIGHTS, "quali_sup": "q1"})},
    ),
    "mcoa": (partial(ctdp.mcoa, TABLE), {}),
    "pta": (partial(ctdp.pta, CUBE), {"factors": CUBE.factors[::-1]}),
    "mfact": (partial(ctdp.mfact, TABLE), {}),
    "mixture": (on("ca", ctdp.mixture, NOISE.iloc[:2, :9]), {}),
    "model_ca": (
        partial(ctdp.model_ca, COUNTS, model="[A][B]"),
        {"generalised": With(True, {"model": COUNTS + 9})},
    ),
    "nsca": (partial(ctdp.nsca, COUNTS), {"response": "rows"}),
    "parts_test": (
        partial(ctdp.parts_test, TABLE, n=45),
        {"approximate": True, "clusters": np.arange(18) // 2},
    ),
    "rc": (
        partial(ctdp.rc, NOISE),
        {"ncp": 2, "row_scores": "linear", "col_scores": "linear", "fit": "least_squares"},
    ),
    "read_records": (
        reader(ctdp.read_records),
        READING
        | {"categorical": ["a"], "day_first": Refused(True)}
        | {"index": "site", "numeric": ["a"], "decimal": With(",", AMBIGUOUS | {"numeric": "a"})},
    ),
    "read_table": (
        reader(ctdp.read_table),
        READING
        | {
            "use_cols": ["a", "b"],
            "unit": Refused("sites"),
            "rows": With("t", IN_LONG_FORM),
            "cols": With("t", IN_LONG_FORM),
            "count": With("v", IN_LONG_FORM),
            "row_bands": [1, 2],
            "col_bands": [1, 2],
            "totals": With("keep", WITH_TOTAL),
            "keep": With(["Total"], WITH_TOTAL),
            "drop_rows": ["x"],
            "header_rows": 2,
            "values": {"1": 5},
            "where": With(
                {"c": "u"}, {"text": "a,b,c,n\nx,p,u,1\nx,q,u,2\ny,p,u,3\ny,q,u,5\nx,p,v,9\n"}
            ),
            "label_cols": 2,
            "decimal": With(",", AMBIGUOUS),
            "thousands": With(".", AMBIGUOUS),
            "gaps": With("keep", {"text": "site,a,b\nx,1,..\ny,3,5\nz,2,2\n"}),
        },
    ),
    "rv_test": (on("coinertia", ctdp.rv_test, n=19), {}),
    "sa": (partial(ctdp.sa, TABLE), {"weighting": None}),
    "separate_ca": (
        lambda **options: (one := ctdp.separate_ca(SORTED, **options), one.plot()),
        {"by": "row_bands", "rotate": True},
    ),
    "seriate": (on("tca", ctdp.seriate), {"values": "covariance", "margins": True}),
    "set_options": (
        under_options,
        {"progress": True, "solver": "lanczos", "max_bytes": Refused(100)},
    ),
    "statis": (partial(ctdp.statis, TABLE), {}),
    "tca": (
        partial(ctdp.tca, table=TABLE, ncp=3),
        {
            "model": "ica",
            "search": With("ascent", {"restarts": 1, "table": NOISE.iloc[:18]}),
            "merge": With("rows", {"table": np.vstack([COUNTS, 2 * COUNTS])}),
            "restarts": With(200, {"restarts": 1, "search": "ascent", "table": WIDE_NOISE}),
            "seed": With(5, {"restarts": 20, "search": "ascent", "table": WIDE_NOISE}),
        },
    ),
    "ternary_ca": (
        partial(ctdp.ternary_ca, CUBE),
        {"active": "margin", "factors": CUBE.factors[::-1]},
    ),
    "varpart": (
        partial(ctdp.varpart, COUNTS, "x", "use", data=SITES, n=19),
        {"data": SITES.assign(x=SITES["y"]), "names": ["soil", "care"]},
    ),
    "codings.burt": (partial(codings.burt, ANSWERS), {"rows": "q0", "cols": "q1"}),
    "codings.alleles": (
        partial(codings.alleles, {"a": ["1/2", "2/2", "1/1"], "b": ["3/3", "3/4", "4/4"]}),
        {"populations": list("uuv"), "by": With("populations", {"populations": list("uuv")})},
    ),
    "codings.codons": (
        partial(codings.codons, ["ATGAAAAGA", "ATGAAGAGG"]),
        {"bands": ["u", "v"], "code": 2},
    ),
    "codings.doubling": (partial(codings.doubling, RATINGS), {"lower": 1, "upper": 9}),
    "codings.downweight": (partial(codings.downweight, COUNTS // 30), {"fraction": 1}),
    "codings.escofier": (partial(codings.escofier, RATINGS), {"standardise": False, "offset": 3}),
    "codings.exchange": (partial(codings.exchange, FLOWS), {"coding": "symmetric"}),
    "codings.fuzzy": (partial(codings.fuzzy, RATINGS), {"hinges": 2}),
    "codings.words": (
        partial(codings.words, ["a b b c", "a d"]),
        {
            "bands": ["u", "v"],
            "min_count": 2,
            "min_documents": 2,
            "stop_words": ["a"],
            "tokenizer": list,
        },
    ),
    "compat.CA": (
        partial(compat.CA, COUNTS),
        {"row_sup": [1], "col_sup": [1], "axes": IGNORED, "row_w": np.arange(1, 19)}
        | {"quanti_sup": [1], "quali_sup": [1], "excl": [1]},
    ),
    "compat.CaGalt": (
        partial(compat.CaGalt, COUNTS, SITES[["x", "y"]]),
        {"type": "c", "conf_ellip": Refused(True), "level_ventil": Refused(0.1), "sx": Refused(1)}
        | dict.fromkeys(("nb_ellip", "graph", "axes"), IGNORED),
    ),
    "compat.FAMD": (partial(compat.FAMD, PEOPLE), LINES | {"sup_var": [1]}),
    "compat.HCPC": (
        lambda res="CA", **options: compat.HCPC(fitted(res), **({"nb_clust": -1} | options)),
        {
            "nb_clust": 2,
            "consol": False,
            "iter_max": Refused(1),
            "min": 9,
            "max": With(2, {"min": 2}),
        }
        | {
            "metric": Refused("manhattan"),
            "method": Refused("single"),
            "order": With(False, {"nb_clust": 9, "res": "wide"}),
        }
        | {
            "graph_scale": IGNORED,
            "nb_par": 1,
            "cluster_CA": "columns",
            "kk": 9,
            "description": False,
        },
    ),
    "compat.MCA": (
        partial(compat.MCA, ANSWERS.assign(k=WEIGHTS)),
        LINES
        | {"quanti_sup": [5], "quali_sup": [1], "excl": [1], "method": "Burt"}
        | {"level_ventil": Refused(0.1), "na_method": Refused("Average")},
    ),
    "compat.MFA": (
        partial(compat.MFA, PEOPLE, [2, 2, 3], type=["n", "n", "s"]),
        LINES
        | {"type": ["n", "n", "c"], "name_group": list("uvw"), "num_group_sup": [1]}
        | dict.fromkeys(["excl", "weight_col_mfa", "tab_comp"], Refused([1])),
    ),
    "compat.FactoClass": (
        partial(compat.FactoClass, NOISE, compat.dudi_coa),
        {"dfilu": NOISE.iloc[:, :2].add_prefix("more "), "nfcl": 2, "k_clust": 2, "scanFC": IGNORED}
        | {"n_max": With(9, {"n_clus": 6}), "n_clus": With(8, {"n_max": 9, "n_clus": 6})}
        | {"sign": 0.5, "conso": False, "n_indi": IGNORED, "row_w": Refused(np.ones(30))},
    ),
    "compat.SimAn": (
        partial(compat.SimAn, COUNTS, 2, [[1, 2, 3], [4, 5, 6]]),
        {"weight": 1, "nameg": ["u", "v"], "sr": [1], "sc": [9], "nd": 1}
        | {"multiple": Refused(1), "arg": Refused([[1]])}
        | dict.fromkeys(["dp", "oar", "oac"], IGNORED),
    ),
    "compat.bca": (on("dudi", compat.bca, list("abc") * 6), {}),
    "compat.catdes": (partial(compat.catdes, PEOPLE, 1), {"row_w": Refused(WEIGHTS)}),
    "compat.cluster_carac": (
        partial(compat.cluster_carac, RATINGS * 1.37, CLASSES[:20], tipo_v="co", v_lim=0),
        {"tipo_v": "d", "v_lim": 1, "dn": 1, "dm": 1, "neg": False},
    ),
    "compat.ctdp2df": (partial(compat.ctdp2df, COUNTS, [9, 9], [4, 5]), {"iden": (1, 1, 1, 1)}),
    "compat.descfreq": (partial(compat.descfreq, NOISE), {"by_quali": list("abc") * 10}),
    "compat.dimdesc": (lambda **options: compat.dimdesc(compat.MCA(ANSWERS), **options), {}),
    "compat.dudi_acm": (partial(compat.dudi_acm, ANSWERS), {"row_w": WEIGHTS}),
    "compat.dudi_coa": (partial(compat.dudi_coa, COUNTS), {}),
    "compat.dudi_nsc": (partial(compat.dudi_nsc, COUNTS), {}),
    "compat.inertia_dudi": (
        on("dudi", compat.inertia_dudi),
        {"row_inertia": True, "col_inertia": True},
    ),
    "compat.inertia_wwm": (on("ww", compat.inertia_wwm), {"xax": 2, "yax": 1, "dec": 3, "ti": 10}),
    "compat.partial_wwm": (on("ww", compat.partial_wwm), {"dil": False}),
    "compat.randtest": (
        lambda **options: compat.randtest(compat.bca(fitted("dudi"), list("abc") * 6), **options),
        {"nrepet": 19},
    ),
    "compat.wca": (on("dudi", compat.wca, list("abc") * 6), {}),
    "compat.witwit_coa": (on("dudi", compat.witwit_coa, [9, 9], [4, 5]), {}),
    "compat.witwit_model": (
        on("dudi", compat.witwit_model, [9, 9], [4, 5]),
        {
            "pfil": np.arange(1, 19) / 171,
            "pcol": np.arange(1, 10) / 45,
            "model": "B",
            "weight": "mfa",
        }
        | {"eps": With(0.1, {"weight": "mfa"}), "iter": With(Refused(1), {"weight": "mfa"})},
    ),
    "compat.wwinertia_ord": (
        lambda **options: compat.wwinertia_ord(compat.partial_wwm(fitted("ww")), **options),
        {"ax": 1, "coro": "col", "pato": "par", "can": 2, "dec": 3},
    ),
    "extend.analyse": (partial(extend.analyse, extend.Method(), COUNTS, name="own"), {}),
    "extend.record": (recorded, {"names": "b"}),
    "extend.register_method": (registered, {"takes": "records"}),
    "sklearn.CATransformer": (transformed(CATransformer, COUNTS), {"n_components": 1}),
    "sklearn.FAMDTransformer": (
        transformed(FAMDTransformer, ANSWERS, NEW_ANSWER),
        {"n_components": With(1, {"handle_unknown": "ignore"}), "handle_unknown": "ignore"},
    ),
    "sklearn.MCATransformer": (
        transformed(MCATransformer, ANSWERS, NEW_ANSWER),
        {"n_components": With(1, {"handle_unknown": "ignore"}), "handle_unknown": "ignore"},
    ),
    "Table.drop": (TABLE.drop, {"rows": "r0", "cols": "c0"}),
    "Table.flatten": (
        partial(SORTED.flatten, ["row_band", "column"], "row"),
        {"absent": "zero"},
    ),
    "Table.from_long": (
        lambda **options: (
            one := ctdp.Table.from_long(LONG, "site", "kind", **options),
            type(one.counts),
        ),
        {"count": "size", "sparse": True},
    ),
    "Table.sel": (TABLE.sel, {"indexers": {"row_band": "L0"}}),
    "Table.to_long": (TABLE.to_long, {"count": "size"}),
    "Analysis.biplot": (on("ca", "biplot"), {"scaling": "row_principal"}),
    "Analysis.interpret": (
        on("noise", "interpret"),
        {"unit": Refused("cells"), "seed": Refused(-1)},
    ),
    "Analysis.mfa": (on("balanced", "mfa"), {"bands": "row_bands"}),
    "Analysis.partial": (on("ica", "partial"), {}),
    "FactorResult.explore": (
        lambda of="ca", **options: fitted(of).explore(**options),
        {
            "individuals": With(True, {"of": "mca"}),
            "path": Refused(Path(FOLDER.name, "nowhere", "map.html")),
            "classes": lambda: fitted("cluster"),
            "data": SITES,
        },
    ),
    "FactorResult.project": (
        lambda result="ica", **options: fitted(result).project(**options),
        {
            "rows": With(COUNTS.iloc[:2], {"rows": COUNTS.iloc[2:4], "result": "ca"}),
            "cols": With(COUNTS.iloc[:, :2], {"cols": COUNTS.iloc[:, 2:4], "result": "ca"}),
            "bands": With("L0", {"rows": COUNTS.iloc[:2], "bands": "L1"}),
            "model": With(Refused(COUNTS.iloc[:2]), {"rows": COUNTS.iloc[:2], "result": "ca"}),
            "unseen": With("ignore", {"rows": NEW_ANSWER, "result": "mca"}),
        },
    ),
    "FactorResult.reconstruct": (on("ca", "reconstruct"), {"k": 1}),
    "Result.plot": (on("ca", "plot"), {"kind": "scree"}),
    "Result.report": (written("ca", "report", ".html"), {"individuals": With(True, {"of": "mca"})}),
    "Result.summary": (on("ca", "summary"), {"nb_elements": 2, "quality": True}),
    "Result.to_csv": (written("ca", "to_csv", ""), {"table": "eig"}),
    "Result.to_latex": (
        on("ca", "to_latex"),
        {"table": "eig", "path": Refused(Path(FOLDER.name, "no", "t.tex"))},
    ),
    "Result.to_rds": (written("ca", "to_rds", ".rds"), {"kind": "dudi"}),
    "Bootstrap.ellipses": (on("bootstrap", "ellipses"), {}),
    "Bootstrap.standard_errors": (on("bootstrap", "standard_errors"), {}),
    "CanonicalAnalysis.scores": (on("cca", "scores"), {"scaling": 1}),
    "ChiSquareTest.of": (
        lambda **options: (
            ctdp.ChiSquareTest.of(ctdp.core.selection.select(COUNTS), **options).statistic
        ),
        {"inertia": 0.5},
    ),
    "Classes.typical": (lambda **options: fitted("cluster").typical(**options), {"n": 1}),
    "Clustering.describe": (on("cluster", "describe"), {}),
    "Clustering.typical": (on("cluster", "typical"), {"n": 1}),
    "Discriminant.predict": (
        on("bda", "predict"),
        {"data": ANSWERS.iloc[:3], "unseen": With("ignore", {"data": NEW_ANSWER})},
    ),
    "Discriminant.scores": (
        on("bda", "scores"),
        {"data": ANSWERS.iloc[:3], "unseen": With("ignore", {"data": NEW_ANSWER})},
    ),
    "MonteCarloTest.significant": (on("test", "significant"), {"alpha": 1}),
    "SeparateAnalyses.plot": (on("blocks", "plot"), {"kind": Refused("nothing")}),
    "ThreeWayAnalysis.fit_by_ranks": (on("ca3", "fit_by_ranks"), {"most": 1}),
    "ThreeWayAnalysis.reconstruct": (
        lambda **options: ctdp.ca3(CUBE, part="interaction").reconstruct(**options).to_series(),
        {"k": 1},
    ),
    "ThreeWayAnalysis.joint_biplot": (
        on("ca3", "joint_biplot"),
        {"reference": CUBE.factors[0], "component": 2},
    ),
    "Explorer.of": (
        lambda of="ca", **options: type(fitted("ca").explore()).of(fitted(of), **options),
        {"individuals": With(True, {"of": "mca"})}
        | {"classes": lambda: fitted("cluster"), "data": SITES},
    ),
    "plot.band_map": (on("ica", plot.band_map, side="rows"), {}),
    "plot.block_grid": (
        on("blocks", plot.block_grid),
        {"bands": "R1", "ax": Refused("the left one")},
    ),
    "plot.block_screes": (
        on("blocks", plot.block_screes),
        {"n": 1, "bands": "R1", "ax": Refused("the left one")},
    ),
    "plot.effect_map": (on("cca", plot.effect_map), {}),
    "plot.partial_axes": (on("mfact", plot.partial_axes), {"n": 1}),
    "plot.block_heatmap": (
        lambda **options: plot.block_heatmap(ctdp.cocluster(COUNTS, 2, 2), **options),
        {},
    ),
    "plot.characteristic_bars": (
        lambda **options: plot.characteristic_bars(fitted("cluster").describe(), **options),
        {"top": 1},
    ),
    "plot.class_map": (on("cluster", plot.class_map), {}),
    "plot.coinertia_map": (on("coinertia", plot.coinertia_map), {}),
    "plot.contributions": (on("ca", plot.contributions), {}),
    "plot.correlation_circle": (on("famd", plot.correlation_circle), {"data": PEOPLE[["x"]]}),
    "plot.dendrogram": (on("cluster", plot.dendrogram), {"leaves": 5}),
    "plot.discriminant_map": (on("bda", plot.discriminant_map), {}),
    "plot.ellipse_map": (on("bootstrap", plot.ellipse_map), {}),
    "plot.dot_plot": (on("ca", plot.dot_plot), {"palette": ["red"], "top": 3}),
    "plot.factor_map": (on("ica", plot.factor_map), {}),
    "plot.group_map": (
        lambda **options: ctdp.typicality_test(fitted("mca"), NO_LINK, n=19).plot(**options),
        {},
    ),
    "plot.interaction_map": (
        lambda **options: ctdp.group_variance(fitted("mca"), NO_LINK).plot(**options),
        {},
    ),
    "plot.profile_bars": (on("ca", plot.profile_bars), {"palette": "magma", "style": "battleship"}),
    "plot.inertia_parts": (
        lambda **options: plot.inertia_parts(ctdp.decompose(TABLE), **options),
        {},
    ),
    "plot.joint_biplot": (
        on("ca3", plot.joint_biplot),
        {"reference": CUBE.factors[0], "component": 2},
    ),
    "plot.mosaic": (partial(plot.mosaic, ctdp.chi2_test(COUNTS)), {}),
    "plot.null_bands": (on("test", plot.null_bands), {}),
    "plot.partial_points": (
        on("ica", plot.partial_points, side="rows"),
        {"points": ["r0"], "bands": "L0"},
    ),
    "plot.residual_heatmap": (on("ca", plot.residual_heatmap), {}),
    "plot.score_map": (on("rc", plot.score_map), {}),
    "plot.scree": (on("ca", plot.scree), {"n": 2}),
    "plot.seriated_heatmap": (on("tca", plot.seriated_heatmap), {}),
    "plot.tcov_map": (on("tca", plot.tcov_map), {}),
    "plot.variable_map": (
        lambda **options: plot.variable_map(ctdp.envfit(fitted("ca"), SITES, n=19), **options),
        {"max_p": 0.01},
    ),
    "plot.triplot": (on("cca", plot.triplot), {}),
}
