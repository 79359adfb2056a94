"""The bootstrap: confidence regions for points, and intervals for eigenvalues."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from ..._errors import InputError, check_choice, check_count, listing, warn
from ..._options import ensure_fits
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, BandsName, Seed, Unit, VariableLike
from ...core.analysis import Analysis, need_axes
from ...core.calls import Call, seed_number
from ...core.factor_result import clouds_of
from ...core.fit import Fit
from ...engine import storage
from ...engine.partition import ratio
from ...methods.canonical.result import CanonicalAnalysis, net_effects
from ..sampling.replicates import Replicates, SingleReplicate
from ..sampling.respondents import RespondentSampler, with_clusters
from ..sampling.samplers import BandSampler, CountSampler, PointSampler
from ..sampling.units import checked_unit, possible_units, unit_text
from ..testing.axes import refuse_if_units_disagree
from .result import Bootstrap

Sampler: TypeAlias = CountSampler | PointSampler | RespondentSampler


@dataclass(frozen=True, eq=False)
class Aligned:
    """``sides`` are those whose points are the same in every replicate."""

    fit: Fit
    replicates: Replicates
    sides: Sequence[Side]

    @cached_property
    def _turn(self) -> Array:
        """The rotations that bring the replicates' axes nearest to the original ones."""
        new = self.replicates
        old = self.fit.axes.coord
        products: Any = sum(
            (new.coord[s] * new.weights[s][:, :, None]).mT @ old[s] for s in self.sides
        )
        # Procrustes rotation: if the weighted cross-product is U S V', the best rotation is U V'.
        u, _, vt = np.linalg.svd(products)
        return u @ vt

    def _original(self, side: Side) -> Array:
        return (self.fit.axes.coord[side] / self.fit.singular)[None]

    def positions(self, side: Side, method: str) -> Array:
        """The replicates' points in the frame of the original axes."""
        if method == "refit":
            return self.replicates.coord[side] @ self._turn
        return self.replicates.transition(side, self._original(side.other))

    def supplementary(self, side: Side, method: str) -> tuple[Array, Array] | None:
        """The same for the supplementary points, and which of them have counts."""
        if method != "refit":
            return self.replicates.supplementary(side, self._original(side.other))
        return self.replicates.supplementary(side, self._standard(side.other, False) @ self._turn)

    def _sources(self, side: Side, standard: Array) -> Array:
        """The original points, on the axes of each replicate."""
        count, length, ncp = standard.shape
        coord = self.fit.transition(side, standard.swapaxes(0, 1).reshape(length, -1))
        return coord.reshape(-1, count, ncp).swapaxes(0, 1)

    def _standard(self, side: Side, filled: bool) -> Array:
        """The replicates' standard coordinates; by transition, for a point that one lacks."""
        coord = self.replicates.coord[side]
        absent = self.replicates.weights[side] == 0
        scales = ratio(1.0, self.replicates.singular)[:, None]
        if not filled or not absent.any():
            return coord * scales
        out = self._sources(side, self._standard(side.other, False))
        if side not in self.sides:
            out += self._drift(side, (coord - out)[0], ~absent[0])
        out *= absent[:, :, None]
        out += coord  # An absent point is at the origin there.
        out *= scales
        return out

    def _drift(self, side: Side, moved: Array, present: Array) -> Array:
        """How the replicate's own centring and coding move every point, from those that it drew.

        That is a shift for each band, and is linear in the profile if the coding has estimates.
        """
        table = self.fit.table
        bands = self.fit.geometry.partition(side)
        drift = bands.means(moved, 1.0 * present).T.take(bands.codes, axis=1).T
        if table.coding is not None and table.coding.estimated and not storage.is_sparse(table.raw):
            profiles = (
                storage.dense(table.along(side).raw, "The coded table")
                / table.totals(side)[:, None]
            )
            drift += (
                profiles @ np.linalg.lstsq(profiles[present], (moved - drift)[present], 1e-9)[0]
            )
        return drift

    def overfit(self, side: Side) -> Array:
        """How far a replicate's points lie, on its own axes, from those that it was drawn from."""
        sources = self._sources(side, self._standard(side.other, True))
        return (self.replicates.coord[side] - sources) @ self._turn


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
            # The mean square about the point itself, which is the variance plus the squared bias.
            return self.squares / times
        return (self.squares - self.sums[:, :, None] * self.sums[:, None] / times) / (times - 1)


def bootstrap(
    result: Analysis,
    n: int = 500,
    *,
    method: Literal["projected", "refit"] = "projected",
    level: float = 0.95,
    unit: Unit | BandsName | None = None,
    size: int | None = None,
    clusters: str | VariableLike | None = None,
    seed: Seed = 0,
) -> Bootstrap:
    """Confidence ellipses for the points, and intervals for the eigenvalues.

    Each replicate is a new sample of the ``unit``, with its own coding, model and weights.
    Supplementary points are drawn with it, and have regions too. A table of `crosstab` is drawn by
    its design. If the unit is not known, and the tests by counts and by rows disagree, it asks.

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
    unit : "counts", "rows", "cols", "row_bands" or "col_bands", optional
        What was sampled, if the table does not know. "counts" takes every observation for
        independent. "rows" draws whole rows within their bands, as sites, genes and documents need;
        the columns then have regions, and the rows do not. By default a table of words also gives
        each document its own region, by drawing its words. "col_bands" draws whole bands, such as
        loci, and gives the rows regions.
    size : int, optional
        The number of observations. It is needed if the counts are not whole numbers.
    clusters : a label for each row, or the name of a factor, optional
        The rows that were drawn together, such as a consumer's. They stay together.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    Bootstrap
        The standard errors, the ellipses and the eigenvalues' intervals.

    References
    ----------
    Lebart, Piron and Morineau (2006).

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
    n = check_count("n", n, 10)
    fit = result._fit
    call = Call.of(bootstrap, locals())
    if clusters is not None:
        if unit not in (None, "rows"):
            raise InputError("clusters= says that whole rows were sampled. Leave unit= out.")
        fit = with_clusters(fit, clusters)
    if unit in ("row_bands", "col_bands"):
        side = Side.of_bands(unit, "unit")
        bands = BandSampler(fit, side, size, np.random.default_rng(seed))
        singular, spreads = _resample(result, bands, n, method)
        return Bootstrap(call, result, float(level), singular, spreads, f"whole {side.noun} bands")

    units = possible_units(fit, None if clusters is not None else cast("Unit | None", unit), size)
    chosen = units[0]
    if clusters is not None and not fit.method.sampling.takes_weights:
        chosen = "respondents"
    draws = _sampler(fit, chosen, size, seed, None if clusters is None else ROWS)
    if len(units) > 1:
        refuse_if_units_disagree(result, seed)
    singular, spreads = _resample(result, draws, n, method)
    if unit is None and chosen in ("rows", "cols") and _has_documents(fit):
        # A document's own place is uncertain only through its words.
        with suppress(InputError):  # The cells may be frequencies, with no size.
            by_words = _sampler(fit, checked_unit(fit, "counts"), size, seed)
            if set(draws.sides) != set(by_words.sides):
                spreads = _resample(result, by_words, n, method)[1] | spreads
    return Bootstrap(call, result, float(level), singular, spreads, unit_text(fit, chosen))


def _has_documents(fit: Fit) -> bool:
    """Whether the table knows that its rows or columns were sampled, and they hold plain counts."""
    table = fit.source.table
    is_plain = table.coding is None and fit.method.sampling.unit is None
    return is_plain and table.sampled in ("rows", "cols")


def _sampler(
    fit: Fit, unit: Unit, size: int | None, seed: int, clustered_side: Side | None = None
) -> Sampler:
    rng = np.random.default_rng(seed)
    if unit == "counts":
        return CountSampler(fit, size, rng)
    if unit != "respondents":
        return PointSampler(fit, Side.named(unit), size, rng)
    if size is not None:
        raise InputError(
            "size= is not used: the respondents are drawn by their design. Leave it out."
        )
    return RespondentSampler(fit, rng, clustered_side)


def _resample(
    result: Analysis, draws: Sampler, n: int, method: str
) -> tuple[Array, dict[str, tuple[Array, Array, Array]]]:
    """The replicates' singular values, and the spread of each cloud's points."""
    fit = result._fit
    clouds = clouds_of(result)
    names = [side.prefix + end for end in ("", "_sup") for side in draws.sides]
    coord = {name: clouds[name].coord for name in names if name in clouds}
    if isinstance(result, CanonicalAnalysis) and isinstance(draws, PointSampler):
        coord["effect"] = result.effects
    n_points = sum(map(len, coord.values()))
    ensure_fits("The covariances", n_points, result.ncp, result.ncp, remedy="Fit fewer axes")
    scatters = {name: _Scatter(frame.to_numpy()) for name, frame in coord.items()}

    singular = []
    fit.table.check_unchanged()
    for replicates in draws.replicates(n):
        aligned = Aligned(fit, replicates, draws.sides)
        singular.append(replicates.singular)
        for side in draws.sides:
            scatter = scatters[side.prefix]
            if method == "projected":
                errors = aligned.overfit(side)
            else:
                errors = aligned.positions(side, method) - scatter.coord
            scatter.add(errors, replicates.weights[side] > 0)
            scatter_sup = scatters.get(f"{side.prefix}_sup")
            if scatter_sup is not None and (placed := aligned.supplementary(side, method)):
                positions, is_present = placed
                scatter_sup.add(positions - scatter_sup.coord, is_present)
        if "effect" in scatters and isinstance(replicates, SingleReplicate):
            # The replicate's rows, on the original axes, are regressed on their own constraints.
            standard = (fit.axes.coord[COLS] / fit.singular)[replicates.kept[COLS]]
            effects, is_estimated = net_effects(replicates.again, standard, fit)
            scatters["effect"].add((effects - scatters["effect"].coord)[None], is_estimated[None])
    fit.table.check_unchanged()

    spreads = {}
    with_bias = method == "projected" or not isinstance(draws, CountSampler)
    for name, scatter in scatters.items():
        if not scatter.draws.any():
            continue
        is_rare = scatter.draws <= 2
        if is_rare.any():
            labels = listing(coord[name].index[is_rare])
            warn(f"{labels} was drawn too seldom to have a confidence region. Raise n or size.")
        if name == "effect":
            n_observations = np.full(len(scatter.draws), float(fit.table.shape[ROWS]))
        else:
            n_observations = draws.observations(name)
        spreads[name] = scatter.covariance(with_bias), scatter.draws, n_observations
    return np.vstack(singular), spreads
