"""Drawing tables like a result's own, and fitting its method to them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._errors import InputError, check_count, collecting, show
from .._typing import Array, Counts
from ..engine import ipf, storage
from ..results.analysis import Analysis
from ..results.mca import MultipleAnalysis
from ..results.selection import select
from ..table import Table
from .ca import ca
from .exchange import exchange_ca
from .intra import ibca, ica, intra_ca
from .mca import fit_answers
from .model import model_ca
from .multiway import fit_interaction
from .sets import mfact, sa, statis
from .taxicab import interbattery

_METHODS: dict[str, Callable[..., Analysis]] = {
    **{method.__name__: method for method in (ca, intra_ca, ica, ibca, model_ca, exchange_ca)},
    **{method.__name__: method for method in (interbattery, sa, mfact, statis)},
    "interaction_ca": lambda table, ncp: fit_interaction(select(table), ncp),
}


def observed(result: Analysis) -> Counts:
    """What was counted: the cells, or in MCA each individual's multiplicity."""
    if isinstance(result, MultipleAnalysis):
        return np.ones(result._answers.shape[0]) if result._weights is None else result._weights
    if any(own is not None for own in getattr(result._geometry, "masses", ())):
        raise InputError("Given weights cannot be resampled. Fit the method with its own weights.")
    if result.table._signed:
        raise InputError(
            "This coding has no counts to resample. Resample the individuals yourself."
        )
    counts = storage.gathered(result.table.counts, "Resampling")
    if result._recipe.get("part") == "flux":
        return (2 * counts - result._geometry.given).clip(0)
    if result._recipe.get("part") == "symmetric":
        return np.triu(2 * counts, 1) + np.diag(np.diag(counts))
    return counts


def sample_size(result: Analysis, size: int | None) -> int:
    """The number of observations, which only whole counts reveal."""
    counts = observed(result)
    if size is not None:
        return check_count("size", size, 2)
    values = counts.data if sparse.issparse(counts) else counts
    if (fractional := np.abs(values - np.round(values)) > 1e-9).any():
        raise InputError(
            f"The counts are not whole numbers (one is {show(values[fractional][0])}), so the "
            "number of observations is unknown. Give it as size=."
        )
    return round(float(values.sum(dtype=float)))


def draw(expected: Counts, size: int, rng: np.random.Generator) -> Counts:
    """A multinomial sample of the cells."""
    values = np.asarray(expected.data if sparse.issparse(expected) else expected, float)
    drawn = rng.multinomial(size, values.ravel() / values.sum()).astype(float)
    return (
        storage.with_entries(expected, drawn)
        if sparse.issparse(expected)
        else drawn.reshape(values.shape)
    )


def null_sampler(expected: Array, size: int, rng: np.random.Generator) -> Callable[[], Array]:
    """Draw tables whose mean is ``expected``, even if an additive model has negative cells.

    Then the noise comes from the nearest table that can be sampled, which has the same margins.
    """
    expected = (
        np.where(np.abs(expected) < 1e-12 * expected.max(), 0, expected) * size / expected.sum()
    )
    if (expected >= 0).all() or min(expected.sum(axis=0).min(), expected.sum(axis=1).min()) < 0:
        return lambda: draw(expected.clip(0), size, rng)
    floor = 1e-3 * np.outer(expected.sum(axis=1), expected.sum(axis=0)) / size
    possible = ipf.fit(expected, np.maximum(expected, floor), [(0,), (1,)])[0]
    return lambda: draw(possible, size, rng) + (expected - possible)


def refit(result: Analysis, counts: Counts, ncp: int) -> tuple[Analysis, list[Array]]:
    """The result's method on other counts, with the positions of the points that have any."""
    if isinstance(result, MultipleAnalysis):
        again: Analysis = fit_answers(result._answers, counts, result._burt, ncp, "")
        chosen = np.flatnonzero(result._answers._counts.T @ counts)
        return again, [chosen if result._burt else np.flatnonzero(counts), chosen]
    options: dict[str, Any] = {
        k: v for k, v in result._recipe.items() if k[0] != "_" and k != "method"
    }
    name, given = result._recipe["method"], result._geometry.given
    if not sparse.issparse(counts):
        # A null table may have negative cells. Proportional fitting and the roots of SA take none,
        # and they must not cancel a point's mass.
        cancelled = min(counts.sum(axis=0).min(), counts.sum(axis=1).min()) <= 1e-9
        counts = counts.clip(0) if cancelled or "model" in options or name == "sa" else counts
    rows, cols = (np.asarray(counts.sum(axis=axis)) for axis in (1, 0))
    if name == "exchange_ca":
        rows = cols = rows + cols
    kept = [np.flatnonzero(sums > 1e-9) for sums in (rows, cols)]
    negative = not sparse.issparse(counts) and bool(counts.min() < 0)
    table = Table._of(counts, *result.table._sides, negative)
    table = table._take(
        *(None if len(at) == n else at for at, n in zip(kept, table.shape, strict=True))
    )
    if name == "model_ca" and "model" not in options:
        assert given is not None
        # A fixed model keeps its departure from independence, on the new margins.
        old, scale = result.table._margins, table.total / result.table.total
        departure = (given - np.outer(old.rows, old.cols) / result.table.total)[
            np.ix_(*kept)
        ] * scale
        options |= {
            "model": departure + np.outer(*table._margins[:2]) / table.total,
            "generalised": True,
        }
    if isinstance(options.get("weighting"), list):
        side = int(options["shared"] == "rows")
        weights = dict(zip(result.table._sides[side].bands, options["weighting"], strict=True))
        options["weighting"] = {band: weights[band] for band in table._sides[side].bands}
    with collecting():
        return _METHODS[name](table, ncp=ncp, **options), kept


def padded(values: Array, count: int) -> Array:
    """The first ``count`` axes, with zeros for those that a replicate lacks."""
    out = np.zeros((*values.shape[:-1], count))
    out[..., : min(count, values.shape[-1])] = values[..., :count]
    return out
