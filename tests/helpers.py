"""Seeded tables, and the analyses written straight from their definitions."""

import re
import sys
import types
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp._registry import REGISTERED
from pyctdp.table.stacked import Stacked
from pyctdp.table.table import wrap_table

METHODS = {
    "ca": ctdp.ca,
    "col_bands": lambda table, **options: ctdp.intra_ca(table, "col_bands", **options),
    "row_bands": lambda table, **options: ctdp.intra_ca(table, "row_bands", **options),
    "ica": ctdp.ica,
    "ibca": ctdp.ibca,
}


def random_table(seed, shape=None, bands=(3, 3), mean=6.0):
    """Interleaved bands of uneven sizes, and no empty row or column."""
    rng = np.random.default_rng(seed)
    height, width = shape or rng.integers(8, 20, 2)
    rates = mean * np.exp(0.5 * rng.normal(size=(height, 2)) @ rng.normal(size=(2, width)))
    counts = rng.poisson(rates).astype(float)
    counts[np.arange(height), np.arange(height) % width] += 1
    counts[np.arange(width) % height, np.arange(width)] += 1
    labels = [
        [f"{name}{code}" for code in rng.permutation(np.resize(np.arange(count), length))]
        for name, count, length in zip("LJ", bands, (height, width), strict=True)
    ]
    frame = pd.DataFrame(counts, [f"r{n}" for n in range(height)], [f"c{n}" for n in range(width)])
    return ctdp.Table(frame, *labels)


def like(table, counts):
    """Other counts under a table's labels."""
    return wrap_table(Stacked.labelled(ctdp.Table(counts).counts, table.rows, table.cols))


def model_of(name, table):
    """Equations 1, 14, 19 and 24 of Pardo et al. (2013), block by block."""
    f = table.to_frame().to_numpy()
    rows, cols = (pd.factorize(side.get_level_values(0))[0] for side in (table.rows, table.cols))

    def independent(down, across):
        out = np.zeros(f.shape)
        for i in np.unique(down):
            for k in np.unique(across):
                block = f[at := np.ix_(down == i, across == k)]
                out[at] = np.outer(block.sum(axis=1), block.sum(axis=0)) / (block.sum() or 1)
        return out

    if name == "ica":
        totals = np.eye(rows.max() + 1)[rows].T @ f @ np.eye(cols.max() + 1)[cols]
        shares = f.sum(1) / totals.sum(1)[rows], f.sum(0) / totals.sum(0)[cols]
        between = totals[np.ix_(rows, cols)] * np.outer(*shares)
        return independent(rows, 0 * cols) + independent(0 * rows, cols) - between
    return independent(
        rows * (name in ("row_bands", "ibca")), cols * (name in ("col_bands", "ibca"))
    )


class Plain(NamedTuple):
    eigenvalues: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    x: np.ndarray
    r: np.ndarray
    c: np.ndarray


def by_definition(name, table):
    f = table.to_frame().to_numpy() / table.total
    r, c = f.sum(axis=1), f.sum(axis=0)
    x = (f - model_of(name, table) / table.total) / np.outer(r, c)
    u, s, vt = np.linalg.svd(x * np.sqrt(np.outer(r, c)), full_matrices=False)
    kept = s > 1e-11
    rows, cols = u * s / np.sqrt(r)[:, None], vt.T * s / np.sqrt(c)[:, None]
    return Plain(s[kept] ** 2, rows[:, kept], cols[:, kept], x, r, c)


def close(ours, expected, tolerance=1e-9):
    """Within the tolerance of the largest expected value; or of 1, if all are zero."""
    ours, expected = np.asarray(ours, float), np.asarray(expected, float)
    assert expected.ndim == 0 or ours.shape == expected.shape
    assert ours.size
    scale = np.abs(expected).max() or 1
    np.testing.assert_allclose(ours, expected, rtol=0, atol=tolerance * scale, equal_nan=False)


def close_axes(ours, expected, tolerance=1e-9):
    """The same, up to the sign of each axis."""
    ours = np.asarray(ours)
    expected = np.asarray(expected)[:, : ours.shape[1]]
    close(ours * np.sign((ours * expected).sum(axis=0)), expected, tolerance)


def same_analysis(ours, expected, tolerance=1e-9):
    """Every axis to the tolerance of its own size, signs included."""
    assert ours.ncp == expected.ncp > 0
    close(ours.total_inertia, expected.total_inertia, tolerance)
    for axis in range(ours.ncp):
        close(ours.eig.iloc[axis, 0], expected.eig.iloc[axis, 0], tolerance)
        for one, other in ((ours.row, expected.row), (ours.col, expected.col)):
            close(one.coord.iloc[:, axis], other.coord.iloc[:, axis], tolerance)
    for one, other in ((ours.row, expected.row), (ours.col, expected.col)):
        np.testing.assert_allclose(one.dist2, other.dist2, rtol=tolerance)


def all_finite(result):
    for name, frame in result.tables().items():
        # What made the axes, or the classes, has no p-value.
        numbers = frame.select_dtypes("number")
        if result.__class__ is ctdp.Description:
            numbers = numbers.drop(columns=[name for name in numbers if str(name).startswith("p_")])
        assert np.isfinite(numbers.to_numpy(float)).all(), name


def survey(seed=0, size=200, questions=4):
    """Answers that share two traits."""
    rng = np.random.default_rng(seed)
    traits = rng.normal(size=(size, 2)) @ rng.normal(size=(2, questions))
    traits += 0.7 * rng.normal(size=traits.shape)
    # By rank, as pandas.qcut rounds its edges differently from one version to the next.
    thirds = (3 * traits.argsort(axis=0).argsort(axis=0) - 1).clip(0) // (size - 1)
    return pd.DataFrame(
        {
            f"q{n}": pd.Categorical.from_codes(own, list("abc"), True)
            for n, own in enumerate(thirds.T)
        }
    )


def every_result():
    """One result of each kind, by name."""
    schools, brands = ctdp.datasets.schools(), ctdp.datasets.brands()
    res, three = ctdp.ibca(schools, row_sup="Chocó"), ["group", "shift", "score"]
    people, found = survey(size=40).assign(age=np.arange(40.0)), ctdp.cluster(res, k=3)
    small = ctdp.ca(brands, ncp=2, col_sup="leader")
    return {
        "ca": small,
        "ibca": res,
        "balanced": ctdp.ica(schools, ncp=2, balance="both"),
        "model_ca": ctdp.model_ca(schools, "[AB][CD]", ncp=2, row_sup="Chocó"),
        "decompose": ctdp.decompose(schools, ncp=2),
        "separate_ca": ctdp.separate_ca(schools.sel(group="P5"), ncp=2),
        "chi2_test": ctdp.chi2_test(brands),
        "sa": ctdp.sa(schools, ncp=2, col_sup="afternoon"),
        "mfact": ctdp.mfact(schools, ncp=2),
        "statis": ctdp.statis(schools, ncp=2),
        "tca": ctdp.tca(brands, ncp=2, row_sup="C"),
        "interbattery": ctdp.interbattery(brands, ncp=2),
        "loglinear": ctdp.loglinear(schools, "[ABC][ACD]"),
        "rc": ctdp.rc(brands),
        "interactions": ctdp.interactions(schools, three),
        "ca3": ctdp.ca3(schools, factors=three),
        "ternary_ca": ctdp.ternary_ca(schools, factors=three, ncp=2),
        "exchange_ca": ctdp.exchange_ca([[0, 9, 1], [2, 0, 7], [9, 1, 0]]),
        "mca": ctdp.mca(people, ncp=2, quanti_sup="age", quali_sup="q3", row_sup=[0]),
        "burt": ctdp.mca(people.iloc[:, :3], "burt", ncp=2),
        "cluster": found,
        "describe_classes": found.describe(),
        "describe_axes": ctdp.describe_axes(ctdp.mca(people.iloc[:, :3], ncp=2), people),
        "bootstrap": ctdp.bootstrap(small, n=10),
        "axes_test": ctdp.axes_test(small, n=10),
        "bda": ctdp.bda(schools, "group", folds=2),
        "subset": ctdp.ca(brands, ncp=2, col_subset=brands.cols[:5]),
        "specific": ctdp.mca(people.iloc[:, :4], ncp=2, exclude=[("q0", "a")]),
        "joint_ca": ctdp.joint_ca(survey(), ncp=1),
        "cca": (canonical := ctdp.cca(brands, described := {"x": range(12), "g": list("abc") * 4})),
        "envfit": ctdp.envfit(ctdp.ca(brands), described, n=19),
        "partial_ca": ctdp.cca(brands, None, described, ncp=2),
        "constraints_test": ctdp.constraints_test(canonical, 10),
        "famd": ctdp.famd(people, ncp=2, supplementary="q3", row_sup=[0]),
        "mfa": ctdp.mfa(
            people, {"a": ["q0", "age"], "b": ["q1"], "c": ["q2"]}, supplementary="c", ncp=2
        ),
        "coinertia": ctdp.coinertia(small, described),
        "cocluster": ctdp.cocluster(brands, 3, 2),
        "local_ca": ctdp.local_ca(brands, list(pairwise(brands.rows)), ncp=2),
        "lra": ctdp.lra(brands, ncp=2),
        "taxicab_lra": ctdp.lra(brands, ncp=2, taxicab=True),
        "scores": ctdp.rc(brands, col_scores="linear"),
        "rotated": ctdp.separate_ca(schools.sel(group="P5"), ncp=2, rotate=True),
        "typicality": ctdp.typicality_test(ctdp.ca(schools, ncp=2), "group", n=19),
        "homogeneity": ctdp.homogeneity_test(small, list("abc") * 4, n=19),
        "group_variance": ctdp.group_variance(small, {"g": list("abc") * 4, "h": [1, 2] * 6}),
        "factor_tree": ctdp.factor_tree(schools, model="ica"),
        "three_way_term": ctdp.ca3(schools, factors=three, part="interaction"),
        "specific_within": ctdp.intra_ca(schools, "row_bands", ncp=2, exclude="low"),
        "specific_mfa": ctdp.mfa(people, {"a": ["q0", "age"], "b": ["q1"]}, ncp=2, exclude="a"),
        "shares": ctdp.ca(ctdp.codings.shares(schools), ncp=2),
        ("personal"): ctdp.ca(
            ctdp.codings.fuzzy(np.random.default_rng(0).random((30, 4)), "personal"), ncp=2
        ),
    }


KINDS = (
    *("ca", "ibca", "balanced", "model_ca", "decompose", "separate_ca", "chi2_test", "sa", "mfact"),
    *("statis", "tca", "interbattery", "loglinear", "rc", "interactions", "ca3", "ternary_ca"),
    *("exchange_ca", "mca", "burt", "cluster", "describe_classes", "describe_axes", "bootstrap"),
    *(
        "axes_test",
        "bda",
        "subset",
        "specific",
        "joint_ca",
        "cca",
        "envfit",
        "partial_ca",
        "constraints_test",
    ),
    *(
        "famd",
        "mfa",
        "coinertia",
        "cocluster",
        "local_ca",
        "lra",
        "taxicab_lra",
        "scores",
        "rotated",
    ),
    *("typicality", "homogeneity", "group_variance", "factor_tree", "three_way_term"),
    *("specific_within", "specific_mfa", "shares", "personal"),
)


def heard(read, *arguments, **options):
    """What a call returns, and its notices as one text."""
    with collecting() as notices:
        return read(*arguments, **options), " ".join(notices)


@cache
def manual_method():
    """Power CA, as the manual writes it. It is kept out of the registry that other tests read."""
    page = (Path(__file__).parent.parent / "docs" / "extending.md").read_text("utf-8")
    module = sys.modules["manual"] = types.ModuleType("manual")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], vars(module))
    return REGISTERED.pop("power_ca")


def asked(read, *arguments, **options):
    """The error of a call, and the table that each of its answers gives."""
    with pytest.raises(ctdp.InputError) as raised:
        heard(read, *arguments, **options)
    tables = [heard(read, *arguments, **(options | one))[0] for one in raised.value.answers]
    return str(raised.value), [one[0] if isinstance(one, tuple) else one for one in tables]
