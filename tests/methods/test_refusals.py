"""What the methods and their results refuse."""

import numpy as np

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
MCA = ctdp.mca(ANSWERS)
SPECIFIC = ctdp.mca(ANSWERS, exclude=[("q0", "a")])
MODELLED = ctdp.model_ca(COUNTS, CA.model)
CUBE = np.arange(1, 25).reshape(2, 3, 4) % 7 + 1
CLASSES = list("ab") * 6

test_projection_refuses = each_refusal(
    [
        ("one of the two", lambda: CA.project()),
        ("one of the two", lambda: CA.project(COUNTS, cols=COUNTS)),
        ("only zeros", lambda: CA.project(0 * COUNTS)),
        ("model_ca", lambda: CA.project(COUNTS, model=COUNTS)),
        ("model=", lambda: MODELLED.project(COUNTS, model=COUNTS[:3])),
        ("model=", lambda: MODELLED.project(COUNTS, model=COUNTS * np.nan)),
        ("'q3'", lambda: MCA.project(ANSWERS.drop(columns="q3"))),
        ("bands=", lambda: MCA.project(ANSWERS, bands="new")),
        ("variables", lambda: ctdp.famd(NUMBERS).project(cols=NUMBERS)),
    ]
)

test_the_methods_of_a_table_refuse = each_refusal(
    [
        ("no row", lambda: ctdp.ca(BRANDS, row_subset=np.zeros(12, bool))),
        ("no axes", lambda: ctdp.ca(INDEPENDENT).leaders),
        ("'whole'", lambda: ctdp.decompose(SCHOOLS)["whole"]),
        ("'P9'", lambda: ctdp.separate_ca(SCHOOLS, "row_bands")["P9"]),
        ("neighbours", lambda: ctdp.local_ca(BRANDS)),
        ("12 x 12", lambda: ctdp.local_ca(BRANDS, np.ones((11, 11)))),
        ("12 x 12", lambda: ctdp.local_ca(BRANDS, -np.ones((12, 12)))),
        ("pairs", lambda: ctdp.local_ca(BRANDS, ["Nokia", "Fedex"])),
        ("whole band", lambda: ctdp.local_ca(SCHOOLS, [("P5", "Huila")])),
        ("pseudocount=-1", lambda: ctdp.lra(BRANDS, pseudocount=-1)),
        ("pseudocount=inf", lambda: ctdp.lra(BRANDS, pseudocount=np.inf)),
        ("crossed", lambda: ctdp.interaction_ca(BRANDS)),
        ("negative", lambda: ctdp.cocluster(SIGNED, 2, 2)),
        ("proportional", lambda: ctdp.cocluster(INDEPENDENT, 2, 2)),
        ("k=0", lambda: ctdp.factor_tree(BRANDS).cut(0)),
        ("k=9", lambda: ctdp.factor_tree(BRANDS).cut(9)),
        ("no axes", lambda: ctdp.seriate(BRANDS, 2)),
        ("no axes", lambda: ctdp.seriate(BRANDS, values="density")),
        ("no axes", lambda: ctdp.seriate(ctdp.ca(INDEPENDENT))),
        ("simple CA", lambda: ctdp.mixture(ctdp.ibca(SCHOOLS), SCHOOLS)),
        ("scaling=4", lambda: ctdp.cca(BRANDS, SITES).scores(4)),
        ("formula", lambda: ctdp.cca(BRANDS, SITES, data=SITES)),
        ("condition=", lambda: ctdp.cca(BRANDS, "depth + Condition(use)", SITES, data=SITES)),
        ("different rows", lambda: ctdp.coinertia(CA, ctdp.ca(COUNTS[::-1]))),
    ]
)

test_the_models_refuse = each_refusal(
    [
        ("empty term", lambda: ctdp.loglinear(SCHOOLS, [["group"], []])),
        ("absent=", lambda: ctdp.loglinear(BRANDS, "[A][B]", absent=np.zeros((2, 2), bool))),
        ("absent", lambda: ctdp.loglinear(BRANDS, "[A][B]", absent=np.ones((12, 8), bool))),
        ("negative", lambda: ctdp.loglinear(SIGNED, "[A][BC]")),
        ("u-terms", lambda: ctdp.loglinear(SCHOOLS, "[AB][CD]").parameters),
        ("negative", lambda: ctdp.rc(SIGNED)),
        ("col_scores", lambda: ctdp.rc(BRANDS, col_scores=np.ones(8))),
        ("3 factors", lambda: ctdp.ca3(BRANDS)),
        ("ranks=(2, 2)", lambda: ctdp.ca3(CUBE, (2, 2))),
        ("one category", lambda: ctdp.ca3(CUBE[:, :1], part="interaction")),
    ]
)

test_the_methods_of_variables_refuse = each_refusal(
    [
        ("active", lambda: ctdp.mca(ANSWERS, quali_sup=list(ANSWERS))),
        ("indicator", lambda: ctdp.mca(ANSWERS, "burt", clusters=PEOPLE["psu"])),
        ("every category", lambda: ctdp.mca(ANSWERS, exclude=list(MCA.table.cols))),
        ("coded numbers", lambda: ctdp.mca(SIGNED)),
        ("negative", lambda: ctdp.mca(ANSWERS, weights=np.r_[-1, np.ones(39)])),
        ("missing", lambda: ctdp.mca(ANSWERS, weights=np.r_[np.nan, np.ones(39)])),
        ("active", lambda: ctdp.mca(ANSWERS, weights=np.zeros(40))),
        (
            "clusters=",
            lambda: ctdp.mca(
                PEOPLE[["q0", "q1", "psu"]],
                clusters="psu",
                weights=np.ones(40),
                weight_type="frequency",
            ),
        ),
        ("exclude=", lambda: ctdp.joint_ca(SPECIFIC)),
        ("at least two", lambda: ctdp.joint_ca(ANSWERS[["q0"]])),
        ("exclude=", lambda: SPECIFIC.adjusted),
        ("two active", lambda: ctdp.class_specific(MCA, [3])),
        ("active", lambda: ctdp.famd(NUMBERS, supplementary=list("xyz"))),
        ("constant", lambda: ctdp.famd(NUMBERS * 0)),
        ("groups=", lambda: ctdp.mfa(NUMBERS, [["x"], ["y", "z"]])),
        ("two groups", lambda: ctdp.mfa(NUMBERS, {"a": ["x", "y"], "b": ["y", "z"]})),
        ("'c'", lambda: ctdp.mfa(NUMBERS, {"a": ["x", "y"], "b": ["z"]}, unscaled="c")),
        ("ticks", lambda: ctdp.mr_ca(CROSSED)),
        ("'age'", lambda: ctdp.bda(ANSWERS, "age")),
        ("two classes", lambda: ctdp.bda(BRANDS, ["a"] * 12)),
        (
            "'Oracle'",
            lambda: ctdp.bda(BRANDS, [None if name == "Oracle" else "a" for name in BRANDS.rows]),
        ),
        ("inertia=0", lambda: ctdp.disqual(BRANDS, CLASSES, inertia=0)),
        ("inertia=1.5", lambda: ctdp.disqual(BRANDS, CLASSES, inertia=1.5)),
        ("only zeros", lambda: ctdp.bda(BRANDS, CLASSES, folds=2).predict(0 * COUNTS)),
    ]
)
