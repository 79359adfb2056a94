"""Studies drawn at random, each with a known number of true axes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import pyctdp as ctdp


def _log_uniform(rng, least, most):
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


@dataclass(frozen=True)
class Design:
    n_rows: int
    n_cols: int
    mean: float
    margins: str
    dispersion: str
    n_axes: int
    has_bands: bool
    weights: str
    #: The first true axis, over the least that independent counts could show.
    strength: float

    @classmethod
    def draw(cls, rng, **fixed):
        design = cls(
            n_rows=round(_log_uniform(rng, 15, 1000)),
            n_cols=round(_log_uniform(rng, 3, 500)),
            mean=_log_uniform(rng, 0.2, 200),
            margins=str(rng.choice(["even", "very uneven"])),
            dispersion=str(rng.choice(["none", "common", "by column"])),
            n_axes=int(rng.integers(3)),
            has_bands=bool(rng.integers(2)),
            weights=str(rng.choice(["none", "survey", "frequency"])),
            strength=_log_uniform(rng, 1, 6),
        )
        return replace(design, **fixed)

    def strata(self, *names):
        """The stratum that it falls in, for each of these features."""
        strata = {
            "rows": _range_of(self.n_rows, (15, 60, 250, 1000)),
            "columns": _range_of(self.n_cols, (3, 8, 30, 120, 500)),
            "mean count": _range_of(self.mean, (0.2, 2, 20, 200)),
            "margins": self.margins,
            "overdispersion": self.dispersion,
            "true axes": str(self.n_axes),
            "bands": "yes" if self.has_bands else "no",
            "weights": self.weights,
        }
        return {name: strata[name] for name in names}


def _range_of(value, edges):
    place = np.clip(np.searchsorted(edges, value), 1, len(edges) - 1)
    return f"{edges[place - 1]} to {edges[place]}"


def masses(design, size, rng):
    values = rng.lognormal(0, 0.2 if design.margins == "even" else 1.2, size)
    return values / values.sum()


def scores(weights, bands, n_axes, rng):
    """Axes that are centred within every band, so that all the models leave the same residual."""
    values = rng.uniform(-1, 1, (len(weights), n_axes))
    for band in np.unique(bands):
        members = bands == band
        values[members] -= np.average(values[members], axis=0, weights=weights[members])
    return values


def expected_counts(design, row_masses, col_masses, row_scores, col_scores):
    """Independence and the true axes, which are as strong as asked if no cell is then negative."""
    independent = np.outer(row_masses, col_masses)
    total = design.mean * independent.size
    departure = (row_scores * [1, 0.7][: design.n_axes]) @ col_scores.T
    if departure.any():
        inertia_of_noise = np.sqrt(independent.shape).sum() ** 2 / total
        if design.dispersion != "none":
            inertia_of_noise *= 1 + design.mean / 2
        wanted = design.strength * np.sqrt(inertia_of_noise / (independent * departure**2).sum())
        departure *= min(wanted, 0.98 / np.abs(departure).max())
    return total * independent * (1 + departure)


def drawn_counts(design, expected, rng):
    """Poisson counts, or negative binomial ones."""
    if design.dispersion == "none":
        return rng.poisson(expected)
    n_shapes = 1 if design.dispersion == "common" else expected.shape[1]
    shapes = np.exp(rng.uniform(np.log(0.7), np.log(8), n_shapes))
    return rng.poisson(expected * rng.gamma(shapes, 1 / shapes, expected.shape))


def band_codes(size, has_bands, rng):
    """Up to four bands of at least three points, mixed up."""
    n_bands = min(int(rng.integers(2, 5)), max(1, size // 3)) if has_bands else 1
    return rng.permutation(size) % n_bands


def as_table(counts, row_bands, col_bands):
    bands = [
        pd.Series(codes).map("b{}".format) if codes.any() else None
        for codes in (row_bands, col_bands)
    ]
    return ctdp.Table(counts, *(None if labels is None else labels.tolist() for labels in bands))


def people(design, rng):
    """Answers and numbers. Each true axis is a hidden class that a few of the variables share."""
    n_variables = int(np.clip(round(design.n_cols**0.6), 3 * max(1, design.n_axes), 40))
    n_linked = int(rng.integers(3, n_variables // max(1, design.n_axes) + 1))
    effect = design.strength * (n_variables / design.n_rows) ** 0.25 * 2 / np.sqrt(n_linked)
    values = rng.normal(size=(design.n_rows, n_variables))
    for axis in range(design.n_axes):
        is_in_class = rng.random((design.n_rows, 1)) < 0.5
        values[:, axis * n_linked : (axis + 1) * n_linked] += effect * (is_in_class - 0.5)
    numbers = pd.DataFrame(values).add_prefix("x")
    answers = {}
    for name, column in numbers.items():
        shares = masses(design, rng.integers(2, 6), rng)
        answers[name] = np.searchsorted(np.quantile(column, shares.cumsum()[:-1]), column)
    if design.margins != "even":
        numbers = np.exp(numbers / numbers.std())
    return pd.DataFrame(answers).astype("category"), numbers
