"""Variables of the rows, fitted on a map after the analysis."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError, check_choice, check_count, listing, show, warn
from ..._records import record
from ..._sides import ROWS
from ..._typing import Array, AxesLike, RecordsLike, Seed, VariableLike, VeganScaling
from ...core.analysis import Analysis, need_axes
from ...core.calls import Call, seed_number
from ...core.exchangeable import second_tests
from ...core.factor_result import Described, described
from ...core.result import Result
from ...core.selection import refuse_design, refuse_if_imputed
from ...engine.factored import Factored
from ...engine.partition import Partition, ratio
from ...engine.permutations import Permutations, batches
from ...methods.canonical.result import (
    CanonicalAnalysis,
    axis_name,
    vegan_factors,
    with_unconstrained_axes,
)
from ...methods.canonical.variables import Predictors, predictors
from ...table.design import check_some_are_complete, groupings_of, numeric_terms
from ...table.imputed import note_on_variables, refuse_imputed
from ...table.labels import as_list
from ...table.variables.given import Variables
from ..groups.circular import circular_variables
from .monte_carlo import DefaultCount, n_reaching
from .orders import Restriction, groupings_in
from .result import run_second_test, with_second_p, without_constant_replicates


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

    def _for_print(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        return without_constant_replicates(frame)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        frames = {"tests": self._tests, "vectors": self._vectors, "centroids": self._centroids}
        return {name: frame.copy() for name, frame in frames.items() if len(frame)}


def fitted_map(result: Analysis, axes: tuple[int, ...], scores: str = "wa") -> Analysis:
    """The analysis that has these axes. Those of a `cca` go on into its unconstrained ones."""
    if isinstance(result, CanonicalAnalysis):
        return with_unconstrained_axes(result, max(axes), scores)
    return result


def _row_scores(result: Analysis, axes: AxesLike | None, scaling: VeganScaling) -> pd.DataFrame:
    """The rows on the axes that were asked for, whose numbers label the columns."""
    if axes is None:
        numbers = (1, 2)[: fitted_map(result, (1, 2)).ncp]
    else:
        numbers = tuple(check_count("axes", axis) for axis in as_list(axes))
    if len(set(numbers)) < len(numbers) or not numbers:
        raise InputError(f"axes={axes!r} cannot be used. Give axis numbers, such as (1, 2).")
    shown = fitted_map(result, numbers)
    check_count("axes", max(numbers), 1, shown.ncp)
    if isinstance(shown, CanonicalAnalysis):
        coord = shown.weighted_averages
    else:
        coord = shown._subjects(ROWS).points.coord
    coord = coord * vegan_factors(shown, scaling)[ROWS]
    return coord.set_axis(range(1, shown.ncp + 1), axis=1)[list(numbers)]


def envfit(
    result: Analysis,
    data: RecordsLike,
    axes: AxesLike | None = None,
    n: int = DefaultCount(999),
    *,
    formula: str | None = None,
    missing: Literal["category", "drop"] = "category",
    scaling: VeganScaling = "species",
    blocks: VariableLike | None = None,
    plots: VariableLike | None = None,
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> VariableFit:
    """Fit variables of the rows on a map, and test each: vegan's ``envfit``.

    The rows weigh as their masses, and those of a `cca` stand at their weighted averages. Where the
    analysis is within row bands, so are the fit and the permutations. A variable that shaped the
    axes, or that comes from clustering them, has no p-value.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    data : DataFrame, or the path of a file
        Numbers and categories, measured on the rows.
    axes : axis numbers, optional
        The first two by default. After its constrained axes, a `cca` has its unconstrained ones.
    formula : str, optional
        The variables of ``data`` to fit, as in "log(depth) + factor(use)". It takes no interaction.
    missing : "category" or "drop"
        As in `cca`. "drop" is vegan's ``na.rm = TRUE``.
    scaling : "species", "sites" or "symmetric"; or 2, 1 or 3
        As in ``CanonicalAnalysis.scores``. It changes the directions, and the r2 of a factor.
    n
        As in `constraints_test`.
    blocks
        As in `constraints_test`. A variable of ``data`` that names the blocks is not fitted.
    plots
        As in `constraints_test`. A variable of ``data`` that names the plots is not fitted.
    permutations
        As in `constraints_test`.
    seed
        As in `constraints_test`.

    Returns
    -------
    VariableFit
        Each variable's ``r2`` and p-value, with ``vectors`` and ``centroids``. ``plot`` draws them.

    References
    ----------
    Jongman, ter Braak and van Tongeren (1987).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.brands())
    >>> ctdp.envfit(res, res.row.coord[["Dim 2"]], n=99).r2.round(9).tolist()
    [1.0]
    """
    seed = seed_number(seed)
    need_axes(result, Analysis, "envfit")
    fit = result._fit
    refuse_if_imputed(fit.source)
    refuse_design(fit.source, "envfit")
    if fit.source.weights is not None and not fit.source.survey:
        raise InputError(
            "With frequency weights a row stands for several individuals, who must be permuted "
            "separately. Give one row for each individual, or fit with weight_type='survey'."
        )
    scores = _row_scores(result, axes, scaling)
    chosen = tuple(scores.columns.tolist())
    scores.columns = pd.Index([axis_name(result, axis - 1) for axis in chosen], name="axis")
    rows = described(result, ROWS)
    restriction = Restriction(blocks, plots, permutations)
    fitted = _fitted_variables(data, formula, rows, restriction)
    refuse_imputed(note_on_variables(fitted.variables))
    groupings = groupings_of(fitted.offered.on(*rows))
    of_analysis = groupings_in(fit)
    if of_analysis is not None:
        groupings = of_analysis.assign(**groupings)
    masses = result._subjects(ROWS).points.mass.to_numpy()
    circular = circular_variables(result, fitted.variables.on(*rows))

    check_choice("missing", missing, ("category", "drop"))
    is_dropped = fitted.lacks_values(*rows) if missing == "drop" else np.zeros(len(masses), bool)
    if is_dropped.any():
        check_some_are_complete(is_dropped.sum(), len(masses))
        fitted = fitted.dropping(*rows, is_dropped)
        kept = np.flatnonzero(~is_dropped)
        rows = Described(
            rows.labels.take(kept), rows.labels.index if rows.whole is None else rows.whole
        )
        scores, masses, groupings = scores.iloc[kept], masses[kept], groupings.iloc[kept]
    masses = masses / masses.sum()
    bands = Partition.single(len(masses))
    if fit.geometry.centres_on_bands(ROWS):
        bands = rows.labels.partition
    shuffle = restriction.shuffle(rows, bands, groupings, moves_counts=False)
    n_orders = int(restriction.count(n))
    values, terms, _ = fitted.design_on(*rows)

    # A number is fitted on the plane, whatever its scales. A factor divides the map as it is drawn.
    roots = np.sqrt(masses)[:, None]
    weighted = (scores.to_numpy() - bands.means(scores.to_numpy(), masses)[bands.codes]) * roots
    basis, triangle = np.linalg.qr(weighted)
    plane = _as_residuals(basis, np.eye(len(chosen)), bands)
    drawn_map = _as_residuals(basis, triangle.T / np.linalg.norm(triangle), bands)

    names = terms.get_level_values(0)
    is_number = numeric_terms(terms)
    columns = {}
    tests = {}
    for name in names.unique():
        is_term = names.isin([name])
        columns[name] = values[:, is_term]
        target = plane if is_number[is_term].any() else drawn_map
        test = Permutations(target, masses, bands, columns[name])
        if test.rank:
            tests[name] = test
        else:
            warn(
                f"The variable {show(name)} is constant, or follows the row bands. It is left out."
            )
    if not tests:
        raise InputError(f"None of {listing(names.unique())} varies. Give other variables.")

    r2 = {name: test.observed().explained[0] for name, test in tests.items()}
    n_reached = {name: 0 for name in restriction.movable(tests, shuffle) if name not in circular}
    most_columns = max(test.rank for test in tests.values())
    for orders in batches(
        shuffle, np.random.default_rng(seed), n_orders, len(masses), most_columns
    ):
        for name in n_reached:
            n_reached[name] += int(n_reaching(tests[name].inertias(orders).explained, r2[name]))
    lines = []
    for name, test in tests.items():
        if name in n_reached:
            lines.append((r2[name], test.rank, (1 + n_reached[name]) / (1 + n_orders), n_orders))
        else:
            lines.append((r2[name], test.rank, np.nan, 0))

    table = pd.DataFrame(
        lines, pd.Index(tests, name="variable"), ["r2", "df", "p_value", "replicates"]
    )
    notes = list(circular.values())
    totals = masses if fit.source.table.coding is None else None
    tested = {name: columns[name] for name in n_reached}
    for second, needing in second_tests(tested, totals, tests.__getitem__).items():
        chosen_tests = [tests[name] if name in needing else None for name in tests]
        again = restriction.shuffle(rows, bands, groupings, moves_counts=False)
        table = with_second_p(
            table, run_second_test(second, chosen_tests, table.index, again, n_orders, seed)
        )
        notes.append(f"p_{second.label}: {second.procedure}. p_value is the larger.")

    is_arrow = is_number & names.isin(list(tests))
    slopes = np.linalg.lstsq(weighted, values[:, is_arrow] * roots)[0].T
    directions = ratio(slopes, np.linalg.norm(slopes, axis=1, keepdims=True))
    is_star = ~is_number & names.isin(list(tests))
    members = values[:, is_star].T * masses
    centroids = ratio(members @ scores.to_numpy(), members.sum(axis=1, keepdims=True))
    return VariableFit(
        Call.of(envfit, locals(), n=n_orders),
        result,
        chosen,
        scaling,
        table,
        pd.DataFrame(directions, names[is_arrow], scores.columns),
        pd.DataFrame(centroids, terms[is_star], scores.columns),
        "Procedure: each variable is permuted, and its r2 is computed again, as in vegan's envfit "
        f"(Oksanen et al.). {n_orders:,} permutations of {restriction.unit_text()}."
        + "".join(f" {note}" for note in notes),
    )


def _fitted_variables(
    data: RecordsLike, formula: str | None, rows: Described, restriction: Restriction
) -> Predictors:
    if isinstance(data, str) and not os.path.exists(os.path.expanduser(data)):
        raise InputError(
            f"There is no file {data!r}. If that is a formula, give its variables too: "
            f"envfit(result, variables, formula={data!r})."
        )
    if formula is None:
        offered = Variables.of(data, "data", rows.labels)
        of_design = [one for one in (restriction.blocks, restriction.plots) if isinstance(one, str)]
        names = [name for name in offered.names if name not in of_design] or offered.names
        return Predictors(offered.only(names).without_identifiers().typed(), offered)
    if not isinstance(formula, str):
        raise InputError(f"formula={formula!r} cannot be used. Give a text, such as 'a + log(b)'.")
    fitted, condition = predictors(formula, None, data, rows.labels)
    terms = [] if fitted is None or fitted.formula is None else fitted.formula.terms
    if fitted is None or condition is not None or any(len(term) > 1 for term in terms):
        raise InputError(
            "envfit fits each variable on its own, so its formula takes no interaction and no "
            "Condition(). To cross two factors, write interaction(a, b)."
        )
    return fitted


def _as_residuals(left: Array, right: Array, bands: Partition) -> Factored:
    ones = np.ones(len(left)), np.ones(len(right))
    return Factored(left, right, bands, Partition.single(len(right)), *ones, 1.0)
