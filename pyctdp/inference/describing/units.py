"""The p-values of a description, by what was sampled."""

from __future__ import annotations

from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice, in_words
from ..._progress import steps
from ..._sides import ROWS, Side
from ..._typing import Array, Unit
from ...core.chi_square_laws import why_size_is_unknown
from ...core.factor_result import FactorResult
from ...core.null import CELL_SECONDS
from ...core.selection import imputation_note
from ...engine import storage
from ...engine.partition import ratio
from ...table.labels import Labels
from ...table.sampled import cell_test_values
from ...table.stacked import Stacked
from ...table.survey_design import SurveyDesign
from ..groups.circular import circular_variables
from ..testing.monte_carlo import n_reaching, n_to_draw
from .variables import LinedUp, are_own_counts

#: The columns of one table of a description, as arrays of (classes or axes) x items.
Columns: TypeAlias = dict[str, Array]

_BOTH = (
    "The table does not say what was sampled, so the p-value of a frequency is the larger of two: "
    "p_counts for independent counts, and p_rows from permutations of whole rows. Pass "
    "unit='counts' or unit='rows' to settle it."
)
#: Beyond so many, the variables that have no p-value share one sentence.
MOST_REASONS = 2
IMPUTED = (
    "Some values were imputed, so there are no p-values. Describe the complete rows for those."
)


def follow_unit(
    columns: Columns,
    table: Stacked,
    scores: Array,
    has_power: Array,
    unit: Unit | None,
    n: int,
    seed: int,
) -> str:
    """Change, in place, the tests of independent counts into those of the table's unit.

    ``scores`` are rows x (classes or axes). ``has_power`` says for which of those the rows have
    enough orders to give a small p-value. It returns the sentence that says what was done.
    """
    check_choice("unit", unit, (None, "counts", "rows"))
    if unit is None and table.respondents is not None:
        columns["test_value"], columns["p_value"] = cell_test_values(table.respondents, scores)
        return f"The frequencies follow the design: {table.respondents.design.describe()}."
    own_unit = unit or table.known_unit
    unknown_size = why_size_is_unknown(table)
    if own_unit == "counts" and unknown_size and unit is not None:
        raise InputError(f"{unknown_size}, so they are no independent counts. Use unit='rows'.")
    if own_unit == "counts" and not unknown_size:
        return "The frequencies are tested as independent counts."
    if own_unit not in (None, "rows"):
        columns["p_value"] = np.full(columns["test_value"].shape, np.nan)
        return "The frequencies have no p-values: they are neither whole counts nor sampled rows."

    by_rows = _row_permutation_p(table, scores, n, seed)
    if own_unit == "rows" or unknown_size:
        columns["p_value"] = np.where(has_power[:, None] | (own_unit == "rows"), by_rows, np.nan)
        return "The p-values of the frequencies come from permutations of whole rows."
    by_counts = columns["p_value"]
    columns["p_value"] = np.where(has_power[:, None], np.maximum(by_counts, by_rows), by_counts)
    columns |= {"p_counts": by_counts, "p_rows": by_rows}
    return _BOTH


def _row_permutation_p(table: Stacked, scores: Array, n: int, seed: int) -> Array:
    """How often the rows' scores, permuted, go as closely with each column: scores x columns."""
    counts = storage.gathered(table.counts, "Permuting the rows")
    masses = table.totals(ROWS) / table.total

    def squared_test_values(row_scores: Array) -> Array:
        """Up to a factor for each column, which no permutation changes."""
        centred = row_scores - masses @ row_scores
        return ratio((counts.T @ centred) ** 2, masses @ centred**2).T

    observed = squared_test_values(scores)
    n_orders = n_to_draw(n, CELL_SECONDS * counts.size * scores.shape[1] / 10)
    rng = np.random.default_rng(seed)
    n_reached = np.zeros(observed.shape)
    for _ in steps("Permutations", n_orders):
        n_reached += n_reaching(squared_test_values(rng.permutation(scores))[None], observed)
    return (1 + n_reached) / (1 + n_orders)


def _follow_design(columns: Columns, design: SurveyDesign, scores: Array, values: object) -> None:
    """Change, in place, the tests of individuals' variables into those of their design.

    ``values`` are the individuals' indicator table, or a frame of numbers.
    """
    if not isinstance(values, pd.DataFrame):
        test_values, columns["p_value"] = design.link_tests(scores, values)
    else:
        test_values, columns["p_value"] = np.zeros((2, scores.shape[1], values.shape[1]))
        for at, numbers in enumerate(values.to_numpy(float, na_value=np.nan).T):
            is_known = np.isfinite(numbers)
            centred = np.where(is_known, numbers - numbers[is_known].mean(), 0)[:, None]
            pair = design.link_tests(scores, centred, is_known)
            test_values[:, [at]], columns["p_value"][:, [at]] = pair
    if "test_value" in columns:
        columns["test_value"] = test_values


def withhold(columns: Columns, is_untested: Array | bool) -> None:
    """Blank, in place, the p-values of some items."""
    for name in [name for name in columns if name.startswith("p_")]:
        columns[name] = np.where(is_untested, np.nan, columns[name])


def items_of(given: LinedUp, name: str) -> Labels:
    """What the rows of one table of a description are about."""
    if name == "frequencies":
        return cast(Stacked, given.counts).col_labels
    if name == "quantitative":
        return Labels(given.numbers.columns.rename("variable"))
    categories = cast(Stacked, given.indicator).col_labels
    return categories if name == "categories" else Labels(categories.bands)


def follow_survey(
    tables: dict[str, Columns], design: SurveyDesign, scores: Array, given: LinedUp
) -> str:
    """Make the tests of the variables follow the individuals' design, in place, and say so."""
    if given.numbers.shape[1]:
        _follow_design(tables["quantitative"], design, scores, given.numbers)
    if given.indicator is not None:
        _follow_design(tables["categories"], design, scores, given.indicator.raw)
    if "variables" in tables:
        withhold(tables["variables"], True)
    return (
        f"The tests follow the design ({design.describe()}), by linearisation. A whole variable "
        "has no such test: cross it with crosstab, and use chi2_test."
    )


def withhold_circular(
    tables: dict[str, Columns], given: LinedUp, result: FactorResult | None, side: Side
) -> list[str]:
    """Blank, in place, the p-values that do not hold, and return the reasons."""
    is_imputed = result is not None and imputation_note(result._fit.source) is not None
    if given.is_imputed or is_imputed:
        for columns in tables.values():
            withhold(columns, True)
        return [IMPUTED]
    if result is None:
        return []
    reasons = circular_variables(result, given.variables, side)
    for name, columns in tables.items():
        if name != "frequencies":
            withhold(columns, items_of(given, name).index.get_level_values(0).isin(list(reasons)))
    notes = list(reasons.values())
    if len(notes) > MOST_REASONS:
        notes = [
            f"These shaped the axes or come from them, and have no p-value: {in_words(reasons)}."
        ]
    if given.counts is not None and (is_own := are_own_counts(result, side, given.counts)).any():
        withhold(tables["frequencies"], is_own)
        notes.append("The active counts shaped the axes, so they have test values but no p-values.")
    return notes
