"""Variables of the rows, fitted on a map after the analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError, check_count, listing, show, warn
from ..._records import record
from ..._sides import ROWS
from ..._typing import Array, AxesLike, RecordsLike, Seed, VariableLike, VeganScaling
from ...core.analysis import Analysis, need_axes
from ...core.calls import call_text, seed_number
from ...core.factor_result import described, fit_of, subjects_of
from ...core.result import Result
from ...core.selection import warn_if_imputed
from ...engine.factored import Factored
from ...engine.partition import Partition, ratio
from ...engine.permutations import Permutations
from ...methods.canonical.result import CanonicalAnalysis, vegan_factors
from ...table.design import design, numeric_terms
from ...table.labels import as_list
from .monte_carlo import n_reaching
from .orders import Restriction


@record("variable_fit", "call analysis axes scaling tests vectors centroids sampled")
@dataclass(frozen=True, eq=False, repr=False)
class VariableFit(Result):
    """How well some axes of ``analysis`` account for each of some variables."""

    call: str
    analysis: Analysis
    #: The axes, from 1.
    axes: tuple[int, ...]
    scaling: VeganScaling
    _tests: pd.DataFrame
    _vectors: pd.DataFrame
    _centroids: pd.DataFrame
    _sampled: str

    _plots: ClassVar[dict[str, str]] = {"map": "variable_map"}

    @property
    def r2(self) -> pd.Series:
        """A number's squared multiple correlation; or the map's share between a factor's levels."""
        return self._tests["r2"].copy()

    @property
    def p_values(self) -> pd.Series:
        """The permutation test of each r2."""
        return self._tests["p_value"].copy()

    @property
    def vectors(self) -> pd.DataFrame:
        """For each number, the direction in which it rises fastest, with a length of 1."""
        return self._vectors.copy()

    @property
    def centroids(self) -> pd.DataFrame:
        """The mean of the rows in each category."""
        return self._centroids.copy()

    def _header(self) -> list[str]:
        return [f"Variables fitted on: {self.analysis.title}", f"Call: {self.call}", self._sampled]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        frames = {"tests": self._tests, "vectors": self._vectors, "centroids": self._centroids}
        return {name: frame.copy() for name, frame in frames.items() if len(frame)}


def _row_scores(result: Analysis, axes: tuple[int, ...], scaling: VeganScaling) -> pd.DataFrame:
    if len(set(axes)) < len(axes) or not axes:
        raise InputError(f"axes={axes!r} cannot be used. Give axis numbers, such as (1, 2).")
    places = [check_count("axes", axis, 1, result.ncp) - 1 for axis in axes]
    if isinstance(result, CanonicalAnalysis):
        coord = result.weighted_averages
    else:
        coord = subjects_of(result, ROWS).points.coord
    return (coord * vegan_factors(result, scaling)[ROWS]).iloc[:, places]


def envfit(
    result: Analysis,
    data: RecordsLike,
    axes: AxesLike | None = None,
    n: int = 999,
    *,
    scaling: VeganScaling = "species",
    blocks: VariableLike | None = None,
    plots: VariableLike | None = None,
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> VariableFit:
    """Fit variables of the rows on a map, and test each: vegan's ``envfit``.

    The rows weigh as their masses, and those of a `cca` stand at their weighted averages. Where the
    analysis is within row bands, so are the fit and the permutations. The test is studentised as in
    `constraints_test`. It means nothing for a variable that shaped the axes.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    data : DataFrame, or the path of a file
        Numbers and categories, with a line for each row.
    axes : axis numbers, optional
        The first two by default.
    scaling : "species", "sites" or "symmetric"; or 2, 1 or 3
        As in ``CanonicalAnalysis.scores``. It changes the directions, and the r2 of a factor.
    n, blocks, plots, permutations, seed
        As in `constraints_test`.

    Returns
    -------
    VariableFit
        Each variable's ``r2`` and p-value, with ``vectors`` and ``centroids``. ``plot`` draws them.

    References
    ----------
    Jongman, ter Braak and van Tongeren (1995). Data Analysis in Community and Landscape Ecology,
    chapter 5. Cambridge University Press.

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.brands())
    >>> ctdp.envfit(res, res.row.coord[["Dim 2"]], n=99).r2.round(9).tolist()
    [1.0]
    """
    seed = seed_number(seed)
    need_axes(result, Analysis, "envfit")
    fit = fit_of(result)
    warn_if_imputed(fit.source)
    if fit.source.weights is not None and not fit.source.survey:
        raise InputError(
            "With frequency weights a line is many individuals, who cannot change places together. "
            "Give one line for each; or weight_type='survey'."
        )
    chosen = (1, 2)[: result.ncp] if axes is None else tuple(as_list(axes))
    scores = _row_scores(result, chosen, scaling)
    rows = described(result, ROWS)
    values, terms, _ = design(rows.typed(data, "data"), "data")
    masses = subjects_of(result, ROWS).points.mass.to_numpy()
    masses = masses / masses.sum()
    bands = Partition.single(len(masses))
    if fit.geometry.centres_on_bands(ROWS):
        bands = rows.labels.partition
    restriction = Restriction(blocks, plots, permutations)
    shuffle, n_orders = restriction.orders(rows, bands, n)

    # A number is fitted on the plane, whatever its scales. A factor divides the map as it is drawn.
    roots = np.sqrt(masses)[:, None]
    weighted = (scores.to_numpy() - bands.means(scores.to_numpy(), masses)[bands.codes]) * roots
    basis, triangle = np.linalg.qr(weighted)
    plane = _as_residuals(basis, np.eye(len(chosen)), bands)
    drawn_map = _as_residuals(basis, triangle.T / np.linalg.norm(triangle), bands)

    rng = np.random.default_rng(seed)
    names = terms.get_level_values(0)
    is_number = numeric_terms(terms)
    tests = {}
    for name in names.unique():
        is_term = names.isin([name])
        target = plane if is_number[is_term].any() else drawn_map
        test = Permutations(target, masses, bands, values[:, is_term], values[:, :0])
        if not test.rank:
            warn(
                f"The variable {show(name)} is constant, or follows the row bands. It is left out."
            )
            continue
        reached = n_reaching(test.simulated(n_orders, rng, shuffle=shuffle), test.observed())
        tests[name] = test.observed(), test.rank, (1 + reached) / (1 + n_orders)
    if not tests:
        raise InputError(f"None of {listing(names.unique())} varies. Give other variables.")

    is_arrow = is_number & names.isin(list(tests))
    slopes = np.linalg.lstsq(weighted, values[:, is_arrow] * roots)[0].T
    directions = ratio(slopes, np.linalg.norm(slopes, axis=1, keepdims=True))
    is_star = ~is_number & names.isin(list(tests))
    members = values[:, is_star].T * masses
    centroids = ratio(members @ scores.to_numpy(), members.sum(axis=1, keepdims=True))
    options = {"axes": axes, "n": n, "scaling": scaling, "seed": seed}
    return VariableFit(
        call_text("envfit", result.call, "data", *restriction.in_call, **options),
        result,
        chosen,
        scaling,
        pd.DataFrame(tests.values(), pd.Index(tests, name="variable"), ["r2", "df", "p_value"]),
        pd.DataFrame(directions, names[is_arrow], scores.columns),
        pd.DataFrame(centroids, terms[is_star], scores.columns),
        f"{n_orders:,} permutations of {restriction.unit_text()}.",
    )


def _as_residuals(left: Array, right: Array, bands: Partition) -> Factored:
    ones = np.ones(len(left)), np.ones(len(right))
    return Factored(left, right, bands, Partition.single(len(right)), *ones, 1.0)
