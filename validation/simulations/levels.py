"""How often a test at 5% rejects a true null, and finds a true axis, in studies drawn at random."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp._registry import REGISTERED
from pyctdp.inference.nulls.choice import has_power_by_rows
from pyctdp.methods.decomposition import PARTS

from . import designs
from .designs import Design

#: The fewest replicates that can give p = 0.05. More would add power, and leave the level as it is.
N = 19
TABLE_STRATA = "rows", "columns", "mean count", "margins", "overdispersion", "true axes", "bands"
PEOPLE_STRATA = "rows", "columns", "margins", "true axes", "weights"
#: The methods that need bands, and those that need two crossed column factors.
NEED_BANDS = {"between_ca", "intra_ca", "sa", "mfact", "statis"}
NEED_CROSSED = {"interaction_ca", "ternary_ca"}
WITH_NO_UNIT = "ca", "ica", "ibca", "between_ca"
EUCLIDEAN = [
    name
    for name, method in REGISTERED.items()
    if method.takes != "records" and issubclass(method.returns, ctdp.Analysis)
]


class Outcome(NamedTuple):
    strata: dict
    #: The share of the true nulls that were rejected, and of the effects that were found; or NaN.
    false: float
    true: float


def _of_axes(result, design, strata, seed, unit=None):
    """The first axis beyond the true ones, and the last true one."""
    test = ctdp.axes_test(result, N, unit=unit, seed=seed)
    is_rejected = [*(test.p_values <= 0.05), False, False, False]
    found = is_rejected[design.n_axes - 1] if design.n_axes else np.nan
    return Outcome(strata, is_rejected[design.n_axes], found)


def _table(design, rng, between=None):
    """A table, its rows' true scores, and their sizes. The axes may lie ``between`` some bands."""
    shape = design.n_rows, design.n_cols
    masses = [designs.masses(design, size, rng) for size in shape]
    bands = [designs.band_codes(size, design.has_bands, rng) for size in shape]
    scores = [designs.scores(*side, design.n_axes, rng) for side in zip(masses, bands, strict=True)]
    if between is not None:
        if rng.integers(2):  # The bands may also differ in the size of their points.
            bands[between] = np.sort(bands[between])[masses[between].argsort().argsort()]
        by_band = rng.uniform(-1, 1, (4, design.n_axes))[bands[between]]
        scores[between] = by_band - masses[between] @ by_band
    counts = designs.drawn_counts(design, designs.expected_counts(design, *masses, *scores), rng)
    return designs.as_table(counts, *bands), scores[0], masses[0]


def _crossed(design, rng):
    width = max(2, design.n_cols // 2)
    table = _table(replace(design, n_cols=2 * width, has_bands=False), rng)[0]
    return ctdp.Table(table.counts.reshape(design.n_rows, 2, width))


def _flows(design, rng):
    masses = designs.masses(design, design.n_cols, rng)
    return designs.drawn_counts(
        design, design.mean * len(masses) ** 2 * np.outer(masses, masses), rng
    )


def _fit_of_table(name, unit, seed):
    rng = np.random.default_rng(seed)
    design = Design.draw(rng)
    if unit == "counts":
        design = replace(design, dispersion="none")
    if name in NEED_BANDS:
        design = replace(design, has_bands=True, n_cols=max(6, design.n_cols))
    options = {}
    if name == "exchange_ca":
        design = replace(design, n_axes=0, n_rows=design.n_cols, has_bands=False)
        table = _flows(design, rng)
    elif name in NEED_CROSSED:
        design = replace(design, has_bands=True)
        table = _crossed(design, rng)
    else:
        between = int(unit == "cols") if name == "between_ca" else None
        table = _table(design, rng, between)[0]
        if unit == "cols":
            table = table.T
    if name == "model_ca":
        n_row_factors = table.rows.nlevels
        options["model"] = [table.factors[:n_row_factors], table.factors[n_row_factors:]]
    elif name == "lra":
        options["pseudocount"] = 0.5
    return REGISTERED[name].function(table, ncp=design.n_axes + 1, **options), design


def axes_of_table(name, unit, seed):
    result, design = _fit_of_table(name, unit, seed)
    return _of_axes(result, design, design.strata(*TABLE_STRATA), seed, unit)


def axes_with_no_unit(name, has_power, seed):
    """Only the studies in which the test of whole rows has power, or only those where it has none.

    A test with no power does not count, so overdispersion then passes for an axis.
    """
    result, design = _fit_of_table(name, None, seed)
    if has_power_by_rows(result._fit, design.n_axes + 1)[-1] != has_power:
        return None
    return _of_axes(result, design, design.strata(*TABLE_STRATA), seed)


def _mixed(answers, numbers):
    return answers.assign(**numbers.iloc[:, ::2])


def _groups(frame):
    return {group: list(frame.columns[group::3]) for group in range(3)}


#: Each takes answers, numbers, and the options of `mca`. A coding takes no weights.
OF_PEOPLE = {
    "mca": lambda a, x, **options: ctdp.mca(a, **options),
    "mca, Burt": lambda a, x, **options: ctdp.mca(a, "burt", **options),
    "mca, specific": lambda a, x, **options: ctdp.mca(a, exclude=[("x0", 0)], **options),
    "famd": lambda a, x, **options: ctdp.famd(_mixed(a, x), **options),
    "mfa": lambda a, x, **options: ctdp.mfa(_mixed(a, x), _groups(a), **options),
    "doubling": lambda a, x, ncp: ctdp.ca(ctdp.codings.doubling(a.astype(int)), ncp=ncp),
    "escofier": lambda a, x, ncp: ctdp.ca(ctdp.codings.escofier(x), ncp=ncp),
    "fuzzy": lambda a, x, ncp: ctdp.ca(ctdp.codings.fuzzy(x), ncp=ncp),
    "disjunctive": lambda a, x, ncp: ctdp.ca(ctdp.codings.disjunctive(a), ncp=ncp),
    "burt": lambda a, x, ncp: ctdp.ca(ctdp.codings.burt(a), ncp=ncp),
}


def _fit_of_people(name, design, rng):
    answers, numbers = designs.people(design, rng)
    options = {}
    if design.weights == "survey":
        weights = np.ceil(100 * design.n_rows * designs.masses(design, design.n_rows, rng))
        options = {"weights": weights, "weight_type": "survey"}
    elif design.weights == "frequency":
        options = {"weights": np.ones(design.n_rows), "weight_type": "frequency"}
        if name.startswith("mca"):  # The same individuals, with one line for each pattern.
            patterns = answers.value_counts()[lambda counts: counts > 0]
            answers = patterns.index.to_frame(index=False)
            options["weights"] = patterns.to_numpy()
    return OF_PEOPLE[name](answers, numbers, ncp=design.n_axes + 1, **options)


def axes_of_people(name, seed):
    rng = np.random.default_rng(seed)
    design = Design.draw(rng)
    if not name.startswith(("mca", "famd", "mfa")):
        design = replace(design, weights="none")
    elif design.weights == "frequency":
        design = replace(design, n_cols=min(design.n_cols, 30))
    result = _fit_of_people(name, design, rng)
    return _of_axes(result, design, design.strata(*PEOPLE_STRATA), seed)


def _unrelated(sizes, rng):
    """A number and a factor that say nothing of the profiles. They may go with the rows' totals."""
    link = rng.choice([0, 2]) * np.log(sizes) / np.log(sizes).std()
    number, hidden = rng.normal(size=(2, len(sizes))) + link
    factor = np.searchsorted(np.quantile(hidden, [0.2, 0.5]), hidden)
    return pd.DataFrame({"number": number, "factor": pd.Categorical(factor)})


def of_variables(name, seed):
    """The table has its own gradients. The variables are those, or are unrelated to them."""
    rng = np.random.default_rng(seed)
    design = Design.draw(rng)
    table, gradients, sizes = _table(design, rng)
    strata = design.strata(*TABLE_STRATA)
    unrelated = _unrelated(sizes, rng)
    related = pd.DataFrame(gradients).add_prefix("gradient")
    both = related.join(unrelated)
    if name == "envfit":
        is_rejected = ctdp.envfit(ctdp.ca(table, ncp=2), both, n=N, seed=seed).p_values <= 0.05
        false = is_rejected.reindex(["number", "factor"]).mean()
        return Outcome(strata, false, is_rejected.get("gradient0", np.nan))
    if name == "partial":
        result = ctdp.cca(table, None, unrelated, ncp=design.n_axes + 1)
        return _of_axes(result, design, strata, seed)
    if name == "axes":
        return _of_axes(ctdp.cca(table, both, ncp=design.n_axes + 1), design, strata, seed)

    def rejections(frame):
        if name in ("together", "by variable"):
            p_values = ctdp.constraints_test(ctdp.cca(table, frame), N, seed=seed).p_values
        elif name == "rv":
            p_values = ctdp.rv_test(ctdp.coinertia(ctdp.ica(table), frame), N, seed=seed).p_values
        else:
            description = ctdp.describe_axes(ctdp.ca(table, ncp=1), frame, n=N, seed=seed)
            tables = [description.quantitative, description.variables]
            p_values = pd.concat([t["p_value"].droplevel(0) for t in tables if t is not None])
        return p_values <= 0.05

    if name in ("together", "rv"):
        found = rejections(related).iloc[0] if design.n_axes else np.nan
        return Outcome(strata, rejections(unrelated).iloc[0], found)
    is_rejected = rejections(both)
    tested = ["number", "factor"] if name == "by variable" else [name]
    return Outcome(strata, is_rejected.reindex(tested).mean(), is_rejected.get("gradient0", np.nan))


def of_parts(part, unit, seed):
    """The true axes lie within the bands of both sides, which is another part."""
    rng = np.random.default_rng(seed)
    design = Design.draw(rng, has_bands=True)
    design = replace(design, n_cols=max(6, design.n_cols))
    if unit == "counts":
        design = replace(design, dispersion="none")
    if part == "within_within":
        design = replace(design, n_axes=0)
    if unit == "rows":  # Sampled rows lie on the gradients whatever their bands.
        table, _, sizes = _table(replace(design, has_bands=False), rng)
        row_bands = _unrelated(sizes, rng)["factor"].to_numpy(int)
        col_bands = designs.band_codes(design.n_cols, True, rng)
        table = designs.as_table(table.counts, row_bands, col_bands)
    else:
        table = _table(design, rng)[0]
    p_values = ctdp.parts_test(table, N, unit=unit, seed=seed).p_values
    return Outcome(design.strata(*TABLE_STRATA[:-1]), p_values[part] <= 0.05, np.nan)


def three_way(seed):
    """Strong two-way terms and no three-way one, in the large counts that chi-square needs."""
    rng = np.random.default_rng(seed)
    cells = rng.gamma(5, 1, (6, 3, 1)) * rng.gamma(5, 1, (6, 1, 4)) * rng.gamma(5, 1, (1, 3, 4))
    drawn = rng.multinomial(5000, cells.ravel() / cells.sum()).reshape(cells.shape)
    return Outcome({}, ctdp.interactions(drawn).terms["p_value"].iloc[-1] <= 0.05, np.nan)


def by_chi_square(seed):
    rng = np.random.default_rng(seed)
    p_values = [np.nan]
    while np.isnan(p_values).any():  # A table of small counts has no such test.
        design = Design.draw(rng, dispersion="none", has_bands=False)
        p_values = ctdp.ca(_table(design, rng)[0], ncp=3).spectrum.get("p_value", [])
    is_rejected = [*(np.asarray(p_values) <= 0.05), False, False, False]
    found = is_rejected[design.n_axes - 1] if design.n_axes else np.nan
    return Outcome(design.strata(*TABLE_STRATA[:4], "true axes"), is_rejected[design.n_axes], found)


def _accepts(name, unit):
    """Whether the method's test takes this unit, on any of a few designs."""
    return any(attempt(partial(axes_of_table, name, unit), seed) for seed in (1, 2, 3))


def attempt(trial, seed):
    """The outcome, or None if the test is refused."""
    try:
        with collecting():  # Empty rows and columns are usual here.
            return trial(seed)
    except ctdp.InputError:
        return None


def lines():
    """For each test and unit, its trials by method."""
    tests = {
        f"`axes_test` | {unit}": {
            name: partial(axes_of_table, name, unit) for name in EUCLIDEAN if _accepts(name, unit)
        }
        for unit in ("counts", "rows", "cols")
    }
    return tests | {
        "`axes_test` | not given": {
            name: partial(axes_with_no_unit, name, True) for name in WITH_NO_UNIT
        },
        "`axes_test` | individuals": {name: partial(axes_of_people, name) for name in OF_PEOPLE},
        "`axes_test` of `cca` | rows": {"cca": partial(of_variables, "axes")},
        "`axes_test` of partial CA | rows": {"partial": partial(of_variables, "partial")},
        "`constraints_test` | rows": {
            name: partial(of_variables, name) for name in ("together", "by variable")
        },
        "`envfit` | rows": {"ca": partial(of_variables, "envfit")},
        "`rv_test` | rows": {"coinertia": partial(of_variables, "rv")},
        "`describe_axes` | rows": {
            name: partial(of_variables, name) for name in ("number", "factor")
        },
        "`parts_test` | counts": {part: partial(of_parts, part, "counts") for part in PARTS},
        "`parts_test` | rows": {part: partial(of_parts, part, "rows") for part in PARTS[::2]},
        "`spectrum` | counts": {"ca": by_chi_square},
        "`interactions` | counts": {"three-way": three_way},
    }


#: No test can hold its level here, so the rate is printed and has no goal.
BEYOND_ANY_TEST = {
    "`axes_test` | not given, and too few columns for the test of rows": {
        name: partial(axes_with_no_unit, name, False) for name in WITH_NO_UNIT
    }
}
