"""How often a test at 5% rejects a null that is true."""

from functools import cache, partial
from unittest.mock import patch

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp._registry import REGISTERED
from pyctdp.inference import replicates
from pyctdp.methods.decomposition import PARTS

from .. import workloads
from .populations import CODINGS, answers, clumped, counts, ratings, sample, sites

#: What a method needs besides the table, and the table that it is tried on.
CALLS = {
    "ca": ({}, "brands"),
    "interbattery": ({}, "brands"),
    "exchange_ca": ({}, "flows"),
    "lra": ({"pseudocount": 0.5}, "brands"),
    "model_ca": ({"model": "[AB][AC][BC]"}, "crossed"),
    "interaction_ca": ({}, "crossed"),
    "ternary_ca": ({}, "crossed"),
}


def _rejects(test) -> bool:
    return bool(test.p_values.iloc[-1] <= 0.05)


@cache
def _without(name: str, axis: int):
    """The method, and a population that has its model and only the axes before this one."""
    options, table = CALLS.get(name, ({}, "two groups"))
    fit = partial(getattr(ctdp, name), ncp=axis, **options)
    expected = fit(counts(table)).reconstruct(axis - 1)
    if name == "between_ca":
        expected = ctdp.ca(counts(table)).model
    return fit, expected.clip(lower=0)


def axis_of_counts(name: str, axis: int, seed: int) -> bool:
    fit, expected = _without(name, axis)
    return _rejects(
        ctdp.axes_test(fit(sample(expected, np.random.default_rng(seed))), 19, seed=seed)
    )


def axis_of_sites(name: str, axis: int, unit: str, seed: int) -> bool:
    table = sites(np.random.default_rng(seed), gradients=axis - 1)
    res = getattr(ctdp, name)(table.T if unit == "cols" else table, ncp=axis)
    return _rejects(ctdp.axes_test(res, 19, unit=unit, seed=seed))


def axis_of_clumps(seed: int) -> bool:
    res = ctdp.ca(clumped(np.random.default_rng(seed)), ncp=1)
    return _rejects(ctdp.axes_test(res, 19, unit="rows", seed=seed))


@cache
def _genes(axis: int):
    """A smaller copy of the tall workload, with its own model and only the earlier axes."""
    counts, _, cols = workloads.tall(500)
    table = ctdp.Table(counts + 8, [200, 300], cols)
    return ctdp.ica(table).reconstruct(axis - 1).clip(lower=0)


def approximately(axis: int, seed: int) -> bool:
    res = ctdp.ica(sample(_genes(axis), np.random.default_rng(seed)), ncp=axis)
    with patch.object(replicates, "LARGE_CELLS", 0):
        return _rejects(ctdp.axes_test(res, seed=seed))


def axis_of_individuals(name: str, seed: int) -> bool:
    rng = np.random.default_rng(seed)
    if name in CODINGS:
        res = ctdp.ca(CODINGS[name](ratings(rng)), ncp=1)
    elif name.startswith("mca"):
        res = ctdp.mca(
            answers(rng), ncp=1, weights=rng.gamma(2, size=100) if "survey" in name else None
        )
    else:
        res = ctdp.ca(getattr(ctdp.codings, name)(answers(rng)), ncp=1)
    return _rejects(ctdp.axes_test(res, 19, seed=seed))


def axis_of_exchanges(coding: str, seed: int) -> bool:
    sizes = counts("flows").sum(axis=1).to_numpy()
    flows = sample(pd.DataFrame(np.outer(sizes, sizes) / sizes.sum()), np.random.default_rng(seed))
    return _rejects(
        ctdp.axes_test(ctdp.ca(ctdp.codings.exchange(flows, coding), ncp=1), 19, seed=seed)
    )


@cache
def _other_parts(part: str) -> pd.DataFrame:
    table = counts("two groups")
    fits = (ctdp.ca, ctdp.intra_ca, partial(ctdp.intra_ca, within="row_bands"), ctdp.ica)
    h, by_cols, by_rows, c = (fit(table).model for fit in fits)
    e = by_cols + by_rows - c
    terms = dict(zip(PARTS, (e - h, by_cols - e, by_rows - e, table - c), strict=True))
    # At half their strength, the other parts leave no cell negative.
    expected = h + sum(term for name, term in terms.items() if name != part) / 2
    assert (expected >= 0).all(axis=None)
    return expected


def part_of_counts(part: str, seed: int) -> bool:
    """In a population that has the other three parts of the schools table, and not this one."""
    drawn = sample(_other_parts(part), np.random.default_rng(seed))
    return bool(ctdp.parts_test(drawn, 19, seed=seed).p_values[part] <= 0.05)


def part_of_sites(part: str, seed: int) -> bool:
    """The sites lie on two gradients, and their bands have nothing to do with those."""
    table = sites(np.random.default_rng(seed), gradients=2)
    return bool(ctdp.parts_test(table, 19, unit="rows", seed=seed).p_values[part] <= 0.05)


def three_way(seed: int) -> bool:
    """Strong two-way terms, and no three-way one."""
    rng = np.random.default_rng(seed)
    cells = rng.gamma(5, 1, (6, 3, 1)) * rng.gamma(5, 1, (6, 1, 4)) * rng.gamma(5, 1, (1, 3, 4))
    drawn = rng.multinomial(5000, cells.ravel() / cells.sum()).reshape(cells.shape)
    return bool(ctdp.interactions(drawn).terms["p_value"].iloc[-1] <= 0.05)


def axis_of_a_subset(seed: int) -> bool:
    drawn = sample(_without("ca", 1)[1], np.random.default_rng(seed))
    return _rejects(
        ctdp.axes_test(ctdp.ca(drawn, ncp=1, col_subset=drawn.columns[:4]), 19, seed=seed)
    )


def by_chi_square(seed: int) -> bool:
    drawn = sample(_without("ca", 2)[1], np.random.default_rng(seed))
    return bool(ctdp.ca(drawn).spectrum["p_value"].iloc[1] <= 0.05)


def axis_of_mixed(name: str, seed: int) -> bool:
    rng = np.random.default_rng(seed)
    people = answers(rng)
    mixed = people.assign(
        x=(x := rng.gamma(2, size=len(people))),
        y=rng.normal(size=len(people)) + x * (name == "mfa"),
    )
    res = {
        "famd": lambda: ctdp.famd(mixed, ncp=1),
        "mfa": lambda: ctdp.mfa(mixed, {"answers": list(people), "numbers": ["x", "y"]}, ncp=1),
        "specific mca": lambda: ctdp.mca(
            people, ncp=1, exclude=[(people.columns[0], people.iloc[0, 0])]
        ),
        "shares": lambda: ctdp.ca(
            ctdp.codings.shares(ctdp.Table(rng.poisson(2, (60, 9)), col_bands=[3, 3, 3])), ncp=1
        ),
    }[name]()
    return _rejects(ctdp.axes_test(res, 19, seed=seed))


def of_constraints(name: str, seed: int) -> bool:
    """Sites of very unequal size on one gradient, and constraints that say no more than it."""
    rng = np.random.default_rng(seed)
    gradient, noise = rng.normal(size=50), rng.normal(size=(50, 2))
    logs = np.outer(gradient, np.linspace(-0.3, 0.3, 12)) + 0.4 * rng.normal(size=(50, 12))
    table = rng.poisson(10 * np.exp(logs + 0.7 * rng.normal(size=(50, 1)))) + np.eye(50, 12)
    if name == "constraints_test":
        return bool(
            ctdp.constraints_test(ctdp.cca(table, noise[:, :1]), 19, seed=seed).significant()
        )
    res = ctdp.cca(table, np.column_stack([gradient, noise + gradient[:, None]]), ncp=2)
    return _rejects(
        (ctdp.axes_test if "axes" in name else ctdp.constraints_test)(res, 19, seed=seed)
    )


_EUCLIDEAN = [
    name
    for name, one in REGISTERED.items()
    if one.takes != "records" and issubclass(one.returns, ctdp.Analysis)
]
_BY_ROWS = ("ca", "intra_ca", "ica", "ibca", "mfact", "between_ca", "interbattery")
LEVELS = {
    **{f"axes_test, {name} | counts": partial(axis_of_counts, name, 1) for name in _EUCLIDEAN},
    **{
        f"axes_test, {name}, axis 2 | counts": partial(axis_of_counts, name, 2)
        for name in ("ca", "ibca")
    },
    **{
        f"axes_test, exchange, {name} | counts": partial(axis_of_exchanges, name)
        for name in ("juxtaposed", "yagolnitzer", "symmetric")
    },
    **{f"axes_test, {name} | rows": partial(axis_of_sites, name, 1, "rows") for name in _BY_ROWS},
    "axes_test, ca, axis 2 | rows": partial(axis_of_sites, "ca", 2, "rows"),
    "axes_test, ca, negative binomial | rows": axis_of_clumps,
    **{
        f"axes_test, ica, approximate, axis {n} | counts": partial(approximately, n) for n in (1, 2)
    },
    "axes_test, ca | cols": partial(axis_of_sites, "ca", 1, "cols"),
    **{
        f"axes_test, {name} | individuals": partial(axis_of_individuals, name)
        for name in (*CODINGS, "disjunctive", "burt", "mca", "mca, survey weights")
    },
    **{f"parts_test, {part} | counts": partial(part_of_counts, part) for part in PARTS},
    **{
        f"parts_test, {part} | rows": partial(part_of_sites, part)
        for part in ("between_between", "between_within")
    },
    "interactions, three-way | counts": three_way,
    "axes_test, ca of a subset | counts": axis_of_a_subset,
    "spectrum, axis 2 | counts": by_chi_square,
    **{
        f"axes_test, {name} | individuals": partial(axis_of_mixed, name)
        for name in ("famd", "mfa", "specific mca", "shares")
    },
    **{
        f"{name} | rows": partial(of_constraints, name)
        for name in (
            "constraints_test",
            "constraints_test, given a gradient",
            "axes_test, cca, axis 2",
        )
    },
}


#: The test by random signs, and that of a later axis by permutation, claim a level only as a bound.
CAUTIOUS = {
    name
    for name, trial in LEVELS.items()
    if trial is axis_of_clumps
    or "cca, axis 2" in name
    or (getattr(trial, "func", None) is axis_of_sites and "between" not in name)
}
