"""The bootstrap: confidence regions for points, and intervals for eigenvalues."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .._errors import InputError, check_choice, check_count, listing, warn
from .._options import ensure_fits
from .._typing import Array, Seed, Unit
from ..core.analysis import Analysis, need_axes
from ..core.calls import call_text, seed_number
from ..core.factor_result import clouds_of, fit_of
from .alignment import Aligned
from .results import Bootstrap
from .samplers import sampler
from .units import checked_unit, unit_text


class _Scatter:
    """Running sums of the errors of one cloud's points."""

    def __init__(self, coord: Array) -> None:
        self.coord = coord
        self.draws = np.zeros(len(coord))
        self.sums = np.zeros_like(coord)
        self.squares = np.zeros((*coord.shape, coord.shape[1]), order="F")

    def add(self, errors: Array, present: Array) -> None:
        errors = (errors * present[:, :, None]).swapaxes(0, 1)
        self.draws += present.sum(axis=0)
        self.sums += errors.sum(axis=1)
        if errors.shape[1] == 1:
            self.squares += np.multiply(errors.mT, errors, order="F")
        else:
            self.squares += errors.mT @ errors

    def covariance(self, with_bias: bool) -> Array:
        times = self.draws.clip(2)[:, None, None]
        if with_bias:
            return self.squares / times
        return (self.squares - self.sums[:, :, None] * self.sums[:, None] / times) / (times - 1)


def bootstrap(
    result: Analysis,
    n: int = 500,
    *,
    method: Literal["projected", "refit"] = "projected",
    level: float = 0.95,
    unit: Unit | None = None,
    size: int | None = None,
    seed: Seed = 0,
) -> Bootstrap:
    """Confidence ellipses for the points, and intervals for the eigenvalues.

    Each replicate is a new sample of the ``unit``, with its own coding, model and weights.
    Supplementary points are drawn with it, and have regions too.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    n : int
        The number of replicates.
    method : "projected" or "refit"
        "projected" asks where the population's points lie on this map. Each replicate plays the
        sample, and the sample the population: the error is how far a replicate's point lies from
        the sample's, on the replicate's axes. That includes the bias of axes that are fitted to
        the points. "refit" turns each replicate's own axes onto the original ones by Procrustes
        rotation, which also counts the map's own instability. With whole rows or columns as the
        unit, its regions can be too small.
    level : float
        The confidence level, between 0 and 1.
    unit : "counts", "rows" or "cols", optional
        What was sampled. "counts" takes every observation for independent, and is the default
        for a plain table. "rows" draws whole rows within their bands, as sites, genes and
        documents need; the columns then have regions, and the rows do not. It is the default for
        a questionnaire or a coding, whose rows are individuals.
    size : int, optional
        The number of observations. It is needed if the counts are not whole numbers.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    Bootstrap
        The standard errors, the ellipses and the eigenvalues' intervals.

    References
    ----------
    Lebart (2006). Validation techniques in multiple correspondence analysis. In Multiple
    Correspondence Analysis and Related Methods. Chapman & Hall.

    Examples
    --------
    >>> boot = ctdp.bootstrap(ctdp.ca(ctdp.datasets.brands(), ncp=2), n=50)
    >>> radius = boot.ellipses("rows")["major"]
    >>> bool(radius["C"] > 3 * radius["Fedex"])  # a small brand is less sure
    True
    """
    seed = seed_number(seed)
    check_choice("method", method, ("projected", "refit"))
    need_axes(result, Analysis, "bootstrap")
    if not 0 < level < 1:
        raise InputError(
            f"level={level!r} cannot be used. Give a number between 0 and 1, such as 0.95."
        )
    fit = fit_of(result)
    count = result.ncp
    chosen = checked_unit(fit, unit)
    draws = sampler(fit, chosen, size, seed)
    clouds = clouds_of(result)
    names = [side.prefix + end for end in ("", "_sup") for side in draws.sides]
    ensure_fits(
        "The covariances",
        sum(len(clouds[name].coord) for name in names if name in clouds),
        count,
        count,
        remedy="Fit fewer axes",
    )
    scatters = {name: _Scatter(clouds[name].coord.to_numpy()) for name in names if name in clouds}
    singular = []
    projected = method == "projected"
    fit.table.check_unchanged()
    for replicates in draws.replicates(check_count("n", n, 10)):
        aligned = Aligned(fit, replicates, draws.sides)
        singular.append(replicates.singular)
        for side in draws.sides:
            scatter = scatters[side.prefix]
            if projected:
                errors = aligned.overfit(side)
            else:
                errors = aligned.positions(side, method) - scatter.coord
            scatter.add(errors, replicates.weights[side] > 0)
            if fit.selection.sup[side] is None:
                continue
            placed = aligned.supplementary(side, method)
            if placed is not None:
                scatter = scatters[f"{side.prefix}_sup"]
                scatter.add(placed[0] - scatter.coord, placed[1])
    fit.table.check_unchanged()
    scatters = {name: one for name, one in scatters.items() if one.draws.any()}
    for name, one in scatters.items():
        rare = one.draws <= 2
        if rare.any():
            labels = listing(clouds[name].coord.index[rare])
            warn(f"{labels} was drawn too seldom to have a confidence region. Raise n or size.")
    options = {"n": n, "method": method, "level": level, "unit": unit, "size": size, "seed": seed}
    call = call_text("bootstrap", result.call, **options)
    spreads = {
        name: (one.covariance(projected or chosen != "counts"), one.draws, draws.observations(name))
        for name, one in scatters.items()
    }
    return Bootstrap(
        call, result, float(level), np.vstack(singular), spreads, unit_text(fit, chosen)
    )
