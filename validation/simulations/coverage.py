"""How often a 95% region holds the population's point, brought onto the sample's map."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

import pyctdp as ctdp
from pyctdp._sides import COLS, Side
from pyctdp.inference.regions.bootstrap import Aligned
from pyctdp.inference.sampling.replicates import SingleReplicate

from . import designs
from .designs import Design
from .levels import OF_PEOPLE, Outcome
from .populations import CODINGS, answers, counts, ratings, sample, sites

#: The rows of a population that stands for an infinite one.
POPULATION = 10_000


def inside_ellipses(boot, side: str, true) -> list[bool]:
    x, y, major, minor, angle = boot.ellipses(side).to_numpy().T
    offset = (true[:, 0] - x + 1j * (true[:, 1] - y)) * np.exp(-1j * np.radians(angle))
    return list((offset.real / major) ** 2 + (offset.imag / minor) ** 2 <= 1)


def _rates(boot, inside, truth) -> list[float]:
    values = truth.eig["eigenvalue"][:2]
    return [np.mean(inside), *((boot.eig["lower"] <= values) & (values <= boot.eig["upper"]))]


def of_counts(method, expected, how: str, replicates: int, seed: int) -> list[float]:
    """The share of points in their ellipse, and whether each eigenvalue is in its interval."""
    expected = counts(expected) if isinstance(expected, str) else expected
    rng, truth = np.random.default_rng(seed), method(expected, ncp=2)
    # The comparison needs every point in the sample.
    while (res := method(sample(expected, rng), ncp=2)).table.shape != truth.table.shape:
        pass
    boot, fit, inside = (
        ctdp.bootstrap(res, replicates, method=how, unit="counts", seed=seed),
        res._fit,
        [],
    )
    aligned = Aligned(
        fit, SingleReplicate(fit, truth._fit, list(map(np.arange, res.table.shape))), list(Side)
    )
    for side in Side:
        inside += inside_ellipses(boot, side.key, aligned.positions(side, how)[0])
        if (found := aligned.supplementary(side, how)) is not None:
            inside += inside_ellipses(boot, f"{side.prefix}_sup", found[0][0])
    return _rates(boot, inside, truth)


INDIVIDUALS = {
    "ca, sites": (partial(sites, gradients=2), ctdp.ca),
    "ibca, sites": (partial(sites, gradients=2), ctdp.ibca),
    "mca": (partial(answers, traits=2), ctdp.mca),
    **{
        name: (
            partial(ratings, traits=2),
            lambda data, ncp, code=code: ctdp.ca(code(data), ncp=ncp),
        )
        for name, code in CODINGS.items()
    },
}


@cache
def _population(name: str):
    make, method = INDIVIDUALS[name]
    data = make(np.random.default_rng(10**6), 20_000)
    return data, method(data, ncp=2)


def of_rows(name: str, how: str, replicates: int, seed: int) -> list[float]:
    """The same for the columns, when 200 rows are drawn from a population of 20,000."""
    (make, method), (data, truth) = INDIVIDUALS[name], _population(name)
    res = method(make(np.random.default_rng(seed), 200), ncp=2)
    boot = ctdp.bootstrap(res, replicates, method=how, unit="rows", seed=seed)
    true, root = truth.col.coord.to_numpy(), np.sqrt(truth.col.mass.to_numpy())[:, None]
    if how == "refit":
        true = true @ orthogonal_procrustes(true * root, res.col.coord.to_numpy() * root)[0]
    else:
        true = truth._fit.transition(COLS, res.project(data).coord.to_numpy() / res._fit.singular)
    return _rates(boot, inside_ellipses(boot, "cols", true), truth)


REGIONS = {
    "ca, brands | counts": partial(of_counts, ctdp.ca, "brands"),
    "ca, brands, two supplementary | counts": partial(
        of_counts, partial(ctdp.ca, row_sup="Nokia", col_sup="leader"), "brands"
    ),
    **{
        f"{name}, schools | counts": partial(of_counts, getattr(ctdp, name), "schools")
        for name in ("intra_ca", "ica", "ibca", "sa", "mfact")
    },
    **{f"{name} | rows": partial(of_rows, name) for name in INDIVIDUALS},
}


def _design(rng, **fixed):
    """A study whose two axes are clear, as a region means nothing on an axis of noise."""
    design = Design.draw(rng, n_axes=2, has_bands=False, strength=rng.uniform(4, 8), **fixed)
    n_rows = round(design.n_rows**0.75 * 2)
    return replace(design, n_rows=n_rows, n_cols=5 + design.n_cols // 20, mean=20 + design.mean)


def _of_a_table(name: str, replicates: int, seed: int) -> Outcome:
    rng = np.random.default_rng(seed)
    design = _design(rng, dispersion="none")
    # No point is so rare that a sample may lack it.
    masses = [
        designs.masses(design, size, rng) + 0.3 / size for size in (design.n_rows, design.n_cols)
    ]
    masses = [side / side.sum() for side in masses]
    scores = [designs.scores(side, np.zeros(len(side)), 2, rng) for side in masses]
    expected = pd.DataFrame(designs.expected_counts(design, *masses, *scores))
    chain = [(row, row + 1) for row in range(design.n_rows - 1)]
    method = {
        "nsca": ctdp.nsca,
        "lra": partial(ctdp.lra, pseudocount=0.5),
        "local_ca": partial(ctdp.local_ca, rows=chain),
    }[name]
    inside = of_counts(method, expected, "projected", replicates, seed)[0]
    return Outcome(design.strata("rows", "columns", "margins"), 1 - inside, np.nan)


def _of_sampled_rows(name: str, replicates: int, seed: int) -> Outcome:
    """The first rows of a large population are the sample."""
    rng = np.random.default_rng(seed)
    design = _design(rng)
    design = replace(design, n_rows=design.n_rows + 30)
    n_rows = design.n_rows
    if name == "cca":
        masses = [designs.masses(design, size, rng) for size in (POPULATION, design.n_cols)]
        masses[COLS] = (masses[COLS] + 0.3 / design.n_cols) / 1.3
        scores = [designs.scores(side, np.zeros(len(side)), 2, rng) for side in masses]
        strong = replace(design, strength=np.inf)
        table = designs.drawn_counts(design, designs.expected_counts(strong, *masses, *scores), rng)
        table[:, 0] += table.sum(axis=1) == 0
        res = ctdp.cca(table[:n_rows], scores[0][:n_rows], ncp=2)
        # The population's columns, on the sample's own combinations of the constraints.
        variables = np.column_stack([np.ones(POPULATION), scores[0]])
        rows = variables @ np.linalg.lstsq(variables[:n_rows], res.row.standard.to_numpy())[0]
        true = ctdp.ca(table, ncp=1)._fit.transition(COLS, rows)
        strata = design.strata("rows", "margins", "overdispersion")
    else:
        many = replace(design, n_rows=POPULATION, strength=design.strength * 1.5)
        answers, numbers = designs.people(replace(many, margins="even"), rng)
        if design.margins != "even":
            numbers = np.exp(numbers / numbers.std() / 2)
        fit = partial(OF_PEOPLE[name], ncp=2)
        res = fit(answers[:n_rows], numbers[:n_rows])
        truth = fit(answers, numbers)
        if res.table.shape[COLS] < truth.table.shape[COLS]:
            raise ctdp.InputError("The sample lacks a category.")
        rows = res.project(answers.assign(**numbers.iloc[:, ::2])).coord.to_numpy()
        true = truth._fit.transition(COLS, rows / res._fit.singular)
        strata = design.strata("rows", "margins")
    boot = ctdp.bootstrap(res, replicates, unit="rows", seed=seed)
    return Outcome(strata, 1 - np.mean(inside_ellipses(boot, "cols", true)), np.nan)


#: For designs drawn at random, the share of the points that their regions miss.
MISSES = {
    **{f"{name} | counts": partial(_of_a_table, name) for name in ("nsca", "lra", "local_ca")},
    **{f"{name} | rows": partial(_of_sampled_rows, name) for name in ("cca", "famd", "mfa")},
}
