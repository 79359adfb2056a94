"""The figures that the papers print, to their last digit. Misprints are named where they occur."""

import io

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from . import cases
from .compare import Agree, signs

PARDO, CHOULAKIAN = "Pardo et al. (2013)", "Choulakian (2021)"
TEXTBOOK = "Textbook, chapter 15"


def figures(text):
    return pd.read_csv(io.StringIO(text), sep=r"\s+", header=None, index_col=0)


def schools(method):
    return method(ctdp.datasets.schools(), row_sup=["Chocó"])


def test_pardo_inertias():
    parts, res, agree = schools(ctdp.decompose), schools(ctdp.ca), Agree("decompose", PARDO)
    # Section 5.1 swaps the middle two, and gives 59.9% for 56.9%.
    agree.printed(parts.inertia, [0.0062, 0.0442, 0.0281, 0.1863], 4)
    agree.printed([res.total_inertia, schools(ctdp.ibca).total_inertia], [0.2648, 0.1856], 4)
    agree.printed(res.eig["percent"][:2], [56.9, 18.7], 1)
    shares = [schools(method).total_inertia / res.total_inertia for method in (ctdp.ica, ctdp.ibca)]
    agree.printed(shares, [0.704, 0.701], 3)


TABLE_2 = figures("""
    full 636 34.3 376 29.0 59.2 153 60.3 24.0 83.2 30.5
    morning 806 43.4 611 47.0 75.9 90 35.5 11.2 87.0 40.5
    afternoon 414 22.3 312 24.0 75.3 11 4.2 2.6 77.9 29.0
    P5 1162 62.6 872 67.1 75.0 197 77.7 17.0 92.0 58.0
    P4 459 24.7 310 23.9 67.5 33 12.9 7.1 74.7 25.2
    P3 179 9.6 108 8.3 60.6 14 5.6 7.9 68.4 13.1
    P2 56 3.0 9 0.7 16.1 10 3.8 17.4 33.5 3.7""")


def test_pardo_table_2():
    res, agree = schools(ctdp.ibca), Agree("band aids", PARDO)

    def aid(name):
        return np.concatenate([getattr(bands, name) for bands in (res.col_bands, res.row_bands)])

    agree.printed(1e4 * aid("inertia"), TABLE_2[1], 0)
    agree.printed(100 * aid("inertia") / res.total_inertia, TABLE_2[2], 1)
    # The table was rounded twice: pamctdp's 376.51 became 376.5, and then 376.
    agree.printed((1e4 * aid("projected_inertia")[:, :2]).round(1), TABLE_2[[3, 6]], 0)
    agree.printed(aid("contrib")[:, :2], TABLE_2[[4, 7]], 1)
    agree.printed(100 * aid("cos2")[:, :2], TABLE_2[[5, 8]], 1)
    agree.printed(100 * aid("cos2")[:, :2].sum(axis=1), TABLE_2[9], 1)
    agree.printed(100 * aid("mass"), TABLE_2[10], 1)
    agree.printed(1e4 * res.eig["eigenvalue"][:2], [1299, 254], 0)


def test_pardo_partial_points():
    res, agree = schools(ctdp.ibca), Agree("partial points", PARDO)
    agree.printed(100 * res.partial_rows.similarity[:2], [81.1, 29.9], 1)
    agree.printed(100 * res.partial_cols.similarity[:2], [46.9, 28.8], 1)
    within = res.partial_rows.within_inertia["Dim 1"]  # The paper's 0.0028 is on this axis alone.
    assert within.idxmax() == ("P5", "Bolívar")
    agree.printed(within.max(), 0.0028, 4)


def pairs(frame, prefix=""):
    """The order within a pair of quadrants follows the arbitrary sign of the axis."""
    names = [prefix + name for name in ("pos_pos", "neg_neg", "pos_neg", "neg_pos")]
    return in_pairs(frame[names])


def in_pairs(values):
    return np.sort(np.reshape(np.asarray(values), (-1, 2, 2)), axis=2).reshape(-1, 4)


TABLE_3 = {
    "tca": """1 100 52.05 -52.65 -87.07 67.01 0.0476
        2 65.62 89.29 -84.01 -60.77 72.99 0.0318
        3 62.50 63.55 -78.88 -62.65 66.25 0.0203
        4 58.13 64.54 -46.90 -80.23 60.17 0.0130""",
    "ca": """1 100 52.05 -52.65 -87.07 67.01 0.0476
        2 67.95 89.80 -90.24 -62.60 75.60 0.0312
        3 58.20 44.56 -49.68 -59.46 52.24 0.0155
        4 88.57 48.59 -57.37 -69.26 62.76 0.0130""",
}


@pytest.mark.parametrize("method", TABLE_3)
def test_choulakian_table_3(method):
    ours = ctdp.qsr(getattr(ctdp, method)(ctdp.datasets.brands(), ncp=4))
    theirs, agree = figures(TABLE_3[method]), Agree("qsr", CHOULAKIAN)
    agree.printed(100 * pairs(ours), in_pairs(theirs[[1, 2, 3, 4]]), 2)
    agree.printed(100 * ours["overall"], theirs[5], 2)
    agree.printed(ours["dispersion"], theirs[6], 4)


FIRST = "innovative trusted rapport efficient solution leader relevant essential"
SECOND = "leader innovative essential relevant efficient trusted rapport solution"
# Table 5 prints 28 for the score of I, where TaxicabCA gives 28.53.
SERIATED = {
    "4": (1, "covariance", FIRST, """
        Nokia 60 5 -12 -12 -11 8 -12 -27 129
        Oracle 25 3 -3 -1 -6 11 -16 -12 57
        A 4 3 7 5 11 -18 -7 -6 15
        B 3 4 3 3 -1 -6 -4 -2 13
        E 1 4 1 0 0 -2 -2 -1 10
        C 4 0 1 1 -1 -1 -1 -2 8
        G 1 2 2 -1 -1 -3 -1 1 6
        D 0 -1 3 0 3 -5 0 0 -2
        I -13 1 -10 -13 8 10 -2 20 -25
        F -37 8 6 2 16 -6 12 0 -58
        H -17 -13 1 6 -4 3 17 8 -60
        Fedex -30 -16 2 11 -14 9 17 20 -93
        b 194 44 -4 -10 -18 -23 -86 -98"""),
    "5": (2, "covariance", SECOND, """
        Nokia 14 7 0 12 -9 -7 -11 -6 65
        Fedex 5 8 -1 0 -9 -8 2 -17 29
        I 9 -3 15 -7 -14 3 -10 7 29
        H 0 8 -4 6 5 -8 0 -7 19
        Oracle 14 2 0 -6 0 -2 -3 -4 17
        C -1 0 -1 1 1 0 1 -1 -1
        G -3 -2 2 1 -1 2 2 -1 -4
        E -2 -3 1 -1 0 3 1 0 -9
        D -5 1 -1 0 0 -1 3 3 -10
        B -5 -2 1 -2 4 2 3 -1 -18
        A -17 -2 -3 -4 5 2 7 12 -52
        F -9 -13 -12 1 0 13 6 14 -66
        b 83 42 24 10 -18 -42 -45 -53"""),
    "6": (1, "density", FIRST, """
        C 54 4 9 6 -13 -17 -9 -67 13
        Oracle 40 4 -4 -1 -9 14 -23 -38 10
        B 21 17 19 17 -7 -32 -28 -29 10
        E 7 24 6 0 -1 -18 -19 -10 9.4
        Nokia 39 2 -6 -6 -6 4 -7 -34 9.3
        G 7 16 18 -10 -12 -24 -5 16 6.8
        A 10 5 12 8 24 -32 -14 -25 3.8
        D 1 -5 15 -1 22 -26 0 -6 -1.5
        H -7 -4 0 2 -2 1 6 7 -2.7
        I -14 1 -9 -10 7 9 -2 42 -2.9
        Fedex -10 -4 1 3 -4 3 5 13 -3.4
        F -25 4 3 1 10 -3 7 0 -4.5
        g 17.6 2.7 -0.3 -0.7 -1.5 -1.6 -6.9 -17.3"""),
}  # fmt: skip


#: Cells that the paper prints otherwise than its own definitions give. In Table 5 the first two
#: have lost their sign, as that row no longer adds up to zero; the others are off by one unit.
MISPRINTED = {
    "4": [],
    "5": [
        ("Fedex", "efficient"),
        ("Fedex", "essential"),
        ("Oracle", "essential"),
        ("G", "relevant"),
    ],
    "6": [("F", "innovative"), ("D", "innovative"), ("A", "solution")],
}


def by_definition(axis, values):
    """Equations 20 and 21, from the counts and TaxicabCA's recorded axes."""
    shares = ctdp.datasets.brands().to_frame() / ctdp.datasets.brands().total
    masses = np.outer(shares.sum(axis=1), shares.sum())
    found = cases.read(cases.HERE / "recorded" / "brands-taxicabca.json")
    f, g, delta = (np.asarray(found[name]) for name in ("rowScores", "colScores", "dispersion"))
    density = shares / masses - 1 - (f / delta)[:, : axis - 1] @ g[: axis - 1]
    return density if values == "density" else density * masses


@pytest.mark.parametrize("number", SERIATED)
def test_choulakian_tables_4_to_6(number):
    axis, values, header, text = SERIATED[number]
    res, agree, theirs = (
        ctdp.tca(ctdp.datasets.brands()),
        Agree("seriate", CHOULAKIAN),
        figures(text),
    )
    ours, scale = ctdp.seriate(res, axis, values), 1e4 if values == "covariance" else 100
    cells = theirs.iloc[:-1, :-1].set_axis(header.split(), axis=1).astype(float)
    for cell in MISPRINTED[number]:
        cells.loc[cell] = round(scale * by_definition(axis, values).loc[cell])
    assert list(ours.columns) == list(cells.columns)
    # Table 6 prints 10 for both Oracle and B, in that order.
    assert theirs.iloc[:, -1].loc[ours.index].is_monotonic_decreasing
    agree.printed(scale * ours.loc[cells.index], cells, 0)
    rows, cols = (
        getattr(p, "tcov" if scale > 100 else "coord").iloc[:, axis - 1] for p in (res.row, res.col)
    )
    agree.printed(scale * cols[cells.columns], theirs.iloc[-1, :-1], int(scale == 100))
    agree.printed(scale * rows[cells.index][:3], theirs.iloc[:3, -1], 0)
    agree.printed(scale * rows[cells.index][3:], theirs.iloc[3:-1, -1], int(scale == 100))


def test_choulakian_tables_2_and_7():
    table = ctdp.seriate(ctdp.datasets.brands())
    assert " ".join(table.index) == "Fedex H Nokia F I Oracle A D B E G C"
    assert (
        " ".join(table) == "trusted efficient rapport leader relevant solution innovative essential"
    )
    theirs = figures("""1 4.02 0.98 -1.56 -2.54 0.90 9.10
        2 0.76 1.39 -2.38 -0.37 -0.59 4.90
        3 1.13 0.29 -0.29 -1.02 0.11 2.72
        4 0.48 0.42 -0.52 -0.73 -0.35 2.15""")
    ours, agree = 100 * ctdp.qsr(ctdp.ca(ctdp.datasets.brands(), ncp=4)), Agree("qsr", CHOULAKIAN)
    agree.printed(pairs(ours, "sACQ_"), in_pairs(theirs[[1, 2, 3, 4]]), 2)
    agree.printed(ours[["sRES", "sigma"]], theirs[[5, 6]], 2)
    agree.printed(pairs(ours, "sRCQ_")[:1], in_pairs([44.15, 10.80, -17.16, -27.89]), 2)
    agree.printed(100 * ours["sRES"].iloc[0] / ours["sigma"].iloc[0], 9.90, 2)


def test_choulakian_rodents(table):
    res, agree = ctdp.ca(table("rodents")), Agree("qsr", CHOULAKIAN)
    ours = ctdp.qsr(res)[:1]
    agree.printed(ours["sigma"], [0.864], 3)
    agree.printed(pairs(ours), in_pairs([0.965, 0.190, -0.943, -1]), 3)
    agree.printed(pairs(ours, "sACQ_"), in_pairs([0.674, 0.014, -0.084, -0.092]), 3)
    agree.printed(pairs(ours, "sRCQ_")[0, [0, 1, 3]], [0.0158, 0.7798, -0.0974], 4)
    scores = [3.02, 2.65, -0.32, -0.32, -0.36, -0.37, -0.44, -0.48, -0.52]
    agree.printed(res.col.standard["Dim 1"].sort_values(ascending=False), scores, 2)
    assert "two diagonal blocks" in res.summary()


def test_textbook_eigenvalues(table):
    whole, agree = table("baccalaureat"), Agree("ca", TEXTBOOK)
    assert whole.total == 202_130  # Example 15.1 prints 202,100.
    # The book's eigenvalues add up to chi-square. Table 15.5 prints 0.0766 and 0.0304.
    for res, values, shares in [
        (
            ctdp.ca(whole),
            "2436.2 1052.4 341.8 229.5 152.2 109.1 25.0",
            "5605 2421 786 528 350 251 58",
        ),
        (
            ctdp.ca(whole, row_sup="CORS"),
            "2408.6 909.5 318.5 195.9 149.3 96.1 22.8",
            "5874 2218 777 478 364 234 56",
        ),
    ]:
        agree.printed(res.eig["eigenvalue"] * res.table.total, values.split(), 1)
        agree.printed(100 * res.eig["percent"], shares.split(), 0)


# Table 15.6 prints 0.0290, the value of the line above, for LARO on the first axis. Three
# contributions to the third axis are one unit from what R's ca gives, and stand here as it gives
# them: those of FRAC and PCHA, and of A in Table 15.7.
REGIONS = figures("""
    ILDF 0.1464 0.0677 0.0157 0.3839 0.2175 0.0333
    CHAM -0.0603 -0.0410 -0.0187 0.0064 0.0078 0.0047
    PICA 0.0323 -0.0258 -0.0318 0.0021 0.0036 0.0155
    HNOR -0.0692 0.0287 0.1156 0.0096 0.0044 0.2035
    CENT -0.0068 -0.0205 -0.0145 0.0001 0.0030 0.0043
    BNOR -0.0271 -0.0762 0.0061 0.0014 0.0284 0.0005
    BOUR -0.1921 0.0188 0.0578 0.0920 0.0023 0.0630
    NOPC -0.1278 0.0863 -0.0570 0.0871 0.1052 0.1311
    LORR -0.2084 0.0511 0.0467 0.1606 0.0256 0.0608
    ALSA -0.2331 0.0838 0.0655 0.1283 0.0439 0.0767
    FRAC -0.1304 -0.0368 -0.0444 0.0265 0.0056 0.0233
    PAYL -0.0743 -0.0816 -0.0341 0.0232 0.0743 0.0370
    BRET 0.0158 0.0249 -0.0469 0.0011 0.0070 0.0708
    PCHA -0.0610 -0.1391 -0.0178 0.0085 0.1171 0.0055
    AQUI 0.0368 -0.1183 0.0455 0.0055 0.1519 0.0643
    MIDI 0.0208 -0.0567 0.0138 0.0018 0.0359 0.0061
    LIMO -0.0540 0.0221 -0.0427 0.0033 0.0014 0.0154
    RHOA -0.0225 0.0273 -0.0385 0.0042 0.0161 0.0918
    AUVE 0.0290 -0.0139 -0.0554 0.0017 0.0010 0.0469
    LARO 0.1126 -0.0862 -0.0177 0.0383 0.0595 0.0072
    PROV 0.0469 -0.0717 0.0279 0.0142 0.0884 0.0383""")
BACCALAUREATS = figures("""
    A 0.0447 -0.0679 0.0367 0.0376 0.2292 0.1917
    B 0.1389 0.0557 0.0011 0.1724 0.0735 0.0001
    C 0.0940 0.0995 0.0079 0.1198 0.3556 0.0064
    D 0.0227 -0.0495 -0.0530 0.0098 0.1237 0.4040
    E -0.1932 0.0492 -0.1317 0.0825 0.0141 0.2900
    F -0.2156 0.0862 0.0188 0.3793 0.1608 0.0219
    G -0.1244 -0.0353 0.0279 0.1969 0.0421 0.0749
    H -0.0945 0.0438 -0.0888 0.0017 0.0010 0.0112""")


def test_textbook_coordinates_and_contributions(table):
    res, agree = ctdp.ca(table("baccalaureat"), ncp=3, row_sup="CORS"), Agree("ca", TEXTBOOK)
    by = signs(res.col.coord, BACCALAUREATS[[1, 2, 3]])
    for points, theirs in ((res.row, REGIONS), (res.col, BACCALAUREATS)):
        agree.printed(points.coord.loc[theirs.index] * by, theirs[[1, 2, 3]], 4)
        agree.printed(points.contrib.loc[theirs.index] / 100, theirs[[4, 5, 6]], 4)
