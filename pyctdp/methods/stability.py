"""The bootstrap, and Monte Carlo tests of axes and of the parts of the inertia."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, check_choice, check_count, listing, warn
from .._options import ensure_fits
from .._progress import steps
from .._typing import Array
from ..results.analysis import Analysis
from ..results.decomposition import PARTS, Decomposition
from ..results.mca import MultipleAnalysis
from ..results.stability import Bootstrap, MonteCarloTest
from ..table import Table
from .alignment import Pair
from .between import decompose
from .fitting import call_text, need_axes
from .mca import fit_answers
from .resampling import draw, null_sampler, observed, padded, refit, sample_size


def _outer(lines: Array) -> Array:
    return lines[:, :, None] * lines[:, None]


def bootstrap(
    result: Analysis,
    n: int = 500,
    *,
    method: str = "projected",
    level: float = 0.95,
    size: int | None = None,
    seed: int = 0,
) -> Bootstrap:
    """Confidence ellipses for the points, and intervals for the eigenvalues.

    Each replicate is a multinomial sample of the cells, or in MCA of the individuals, with its own
    model and weights. The regions assume that the observations are independent.

    Parameters
    ----------
    result : the result of any Euclidean method
    n : int
        The number of replicates.
    method : "projected" or "refit"
        Project each replicate on the original axes, which asks where the points are on this map;
        or take its own axes, turned onto the original ones by Procrustes rotation, which also
        counts the map's own instability. Axes that are fitted to a sample push its points
        outwards, so a projected region is widened by that bias, as the replicates show it.
    level : float
    size : int, optional
        The number of observations. It is needed if the counts are not whole numbers.
    seed : int

    Examples
    --------
    >>> boot = ctdp.bootstrap(ctdp.ca(ctdp.datasets.brands(), ncp=2), n=50)
    >>> radius = boot.ellipses("rows")["major"]
    >>> bool(radius["C"] > 3 * radius["Fedex"])  # a small brand is less sure
    True
    """
    check_choice("method", method, ("projected", "refit"))
    need_axes(result, Analysis, "bootstrap")
    if not 0 < level < 1:
        raise InputError(
            f"level={level!r} cannot be used. Give a number between 0 and 1, such as 0.95."
        )
    counts, total, count = observed(result), sample_size(result, size), result.ncp
    rng, sides = np.random.default_rng(check_count("seed", seed, 0)), [0, 1]
    sides = sides[1:] if isinstance(result, MultipleAnalysis) else sides
    ensure_fits("The covariances", sum(result.table.shape), count, count, remedy="Fit fewer axes")
    singular = np.empty((check_count("n", n, 10), count))
    draws = {side: np.zeros(result.table.shape[side]) for side in sides}
    sums, biases = ({side: np.zeros((len(draws[side]), count)) for side in sides} for _ in range(2))
    squares = {side: np.zeros((len(draws[side]), count, count)) for side in sides}
    for replicate in steps("Bootstrap", n):
        pair = Pair(result, *refit(result, draw(counts, total, rng), count))
        singular[replicate] = padded(pair.again._axes.singular, count)
        for side in sides:
            at = pair.kept[side]
            shift = pair.positions(side, method) - result._axes.coord[side][at]
            draws[side][at] += 1
            sums[side][at] += shift
            squares[side][at] += _outer(shift)
            if method == "projected":
                biases[side][at] += pair.overfit(side)
    for side in sides:
        if (rare := draws[side] <= 2).any():
            labels = listing(result.table._sides[side].index[rare])
            warn(f"{labels} was drawn too seldom to have a confidence region. Raise n or size.")
        times = draws[side].clip(2)[:, None, None]
        squares[side] = (squares[side] - _outer(sums[side]) / times) / (times - 1)
        squares[side] += _outer(biases[side]) / times**2
    call = call_text(
        "bootstrap", result.call, n=n, method=method, level=level, size=size, seed=seed
    )
    spread = (squares.get(0), squares[1]), (draws.get(0), draws[1])
    return Bootstrap(call, result, float(level), singular, *spread)


def axes_test(
    result: Analysis, n: int = 499, *, size: int | None = None, seed: int = 0
) -> MonteCarloTest:
    """How many axes are more than sampling noise?

    Eigenvalue s is compared with that of tables drawn from the method's own model plus the first
    s - 1 axes. A test counts only if those before it reject. In MCA each variable is permuted on
    its own instead, which is exact for the first axis and cautious for the others.

    Parameters
    ----------
    result : the result of any Euclidean method
    n, size, seed
        As in `bootstrap`.

    Examples
    --------
    >>> ctdp.axes_test(ctdp.ca(ctdp.datasets.brands(), ncp=4), n=99).significant()
    2
    """
    need_axes(result, Analysis, "axes_test")
    total, count = sample_size(result, size), result.ncp
    rng = np.random.default_rng(check_count("seed", seed, 0))
    simulated = np.empty((check_count("n", n, 10), count))
    if isinstance(result, MultipleAnalysis):
        for replicate in steps("Permutations", n):
            simulated[replicate] = padded(_permuted(result, total, rng)._axes.singular, count)
    else:
        for step in steps("Monte Carlo", n * count):
            axis, replicate = divmod(step, n)
            if not replicate:
                sample = null_sampler(_expected(result, axis), total, rng)
            again = refit(result, sample(), axis + 1)[0]
            simulated[replicate, axis] = padded(again._axes.singular, count)[axis]
    call = call_text("axes_test", result.call, n=n, size=size, seed=seed)
    values = result.eig["eigenvalue"].iloc[:count]
    return MonteCarloTest("Monte Carlo test of the axes", call, values, simulated**2, True)


def _expected(result: Analysis, axes: int) -> Array:
    """The counts under the model and the first axes."""
    expected = result.reconstruct(axes).to_numpy()
    if result._recipe.get("part") == "flux":
        return np.asarray(expected - result.model.to_numpy() + result.table.counts)
    return np.asarray(expected)


def _permuted(result: MultipleAnalysis, total: int, rng: np.random.Generator) -> Analysis:
    source, weights = result._answers, observed(result)
    whole = round(weights.sum()) == total and (weights == weights.round()).all()
    times = (weights if whole else draw(weights, total, rng)).astype(int)
    places = rng.permuted(
        source._counts.indices.reshape(source.shape[0], -1).repeat(times, 0), axis=0
    )
    parts = np.ones(places.size), places.ravel(), np.arange(0, places.size + 1, places.shape[1])
    table = Table._labelled(
        sparse.csr_array(parts, (total, source.shape[1])), pd.RangeIndex(total), source.cols
    )
    return fit_answers(table, None, result._burt, result.ncp, "")


def parts_test(
    parts: Any, n: int = 499, *, size: int | None = None, seed: int = 0
) -> MonteCarloTest:
    """Is each part of `decompose` more than sampling noise?

    A part's inertia is compared with that of tables drawn from its own model, which keeps the
    other parts: independence of the bands; independence within row bands, or within column bands,
    of the summed table; and the additive model of ICA.

    Parameters
    ----------
    parts : the result of `decompose`, or a table
    n, size, seed
        As in `bootstrap`.

    Examples
    --------
    >>> ctdp.parts_test(ctdp.datasets.schools(), n=19).p_values.tolist()
    [0.05, 0.05, 0.05, 0.05]
    """
    parts = parts if isinstance(parts, Decomposition) else decompose(parts)
    total = sample_size(parts["within_within"], size)
    rng = np.random.default_rng(check_count("seed", seed, 0))
    simulated = np.zeros((check_count("n", n, 10), len(PARTS)))
    samplers = [null_sampler(_expected(parts[part], 0), total, rng) for part in PARTS]
    for replicate in steps("Monte Carlo", n):
        for at, (part, sample) in enumerate(zip(PARTS, samplers, strict=True)):
            simulated[replicate, at] = refit(parts[part], sample(), 1)[0].total_inertia
    call = call_text("parts_test", parts.call, n=n, size=size, seed=seed)
    return MonteCarloTest(
        "Monte Carlo test of the parts of the inertia", call, parts.inertia, simulated, False
    )
