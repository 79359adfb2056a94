"""Known populations, from which samples are drawn anew."""

from functools import cache

import numpy as np
import pandas as pd

import pyctdp as ctdp

from .. import cases


@cache
def counts(name: str) -> pd.DataFrame:
    """A real table, taken for the expected counts."""
    return cases.table(name).to_frame()


def sample(expected: pd.DataFrame, rng) -> pd.DataFrame:
    cells = expected.to_numpy().ravel()
    drawn = rng.multinomial(round(cells.sum()), cells / cells.sum())
    return pd.DataFrame(drawn.reshape(expected.shape), expected.index, expected.columns)


def sites(rng, size: int = 60, gradients: int = 0) -> ctdp.Table:
    """Abundances of twelve species in three bands: overdispersed rows of very uneven totals."""
    fixed = np.random.default_rng(2)
    shares, tastes = fixed.dirichlet(np.full(12, 6.0)), fixed.uniform(-1, 1, (2, 12))
    tastes -= (tastes @ shares)[:, None]
    places = rng.uniform(-1, 1, (size, 2)) * [0.55, 0.35] * (np.arange(2) < gradients)
    profiles = rng.gamma(60 * shares * (1 + places @ tastes).clip(0.02))
    totals = np.round(rng.lognormal(5, 0.5, size)).astype(int)
    drawn = rng.multinomial(totals, profiles / profiles.sum(axis=1, keepdims=True))
    return ctdp.Table(drawn, np.resize(list("abcd"), size), [4, 4, 4])


def ratings(rng, size: int = 100, traits: int = 0) -> pd.DataFrame:
    """Six ratings from 0 to 10."""
    loadings = np.array([[2, 2, 2, 1.5, 1.5, 1], [1.2, -1.2, 0, 1.2, -1.2, 0]])[:traits]
    scores = rng.normal(size=(size, traits)) @ loadings + 1.3 * rng.normal(size=(size, 6))
    return pd.DataFrame((5 + scores).round().clip(0, 10), columns=list("abcdef"))


def answers(rng, size: int = 100, traits: int = 0) -> pd.DataFrame:
    return ratings(rng, size, traits).map(lambda value: "no" if value < 5 else "yes")


CODINGS = {
    "doubling": lambda data: ctdp.codings.doubling(data, upper=10),
    "escofier": ctdp.codings.escofier,
    "fuzzy": lambda data: ctdp.codings.fuzzy(data, [0, 5, 10]),
}
