"""Columns whose values, whatever their names, are strong evidence of something else than counts."""

from __future__ import annotations

import numpy as np
import scipy

from ...._typing import Array
from .columns import are_years

#: Other things than counts are looked for in so many columns from each edge.
DEEPEST = 20
#: The counts go on for at most so many columns between two suspects.
WIDEST_GAP = 4
#: With fewer rows, counts may be constant, or rise, by chance.
FEWEST_ROWS = 5
#: A first look takes so many rows. What it finds is then checked on all of them.
FIRST_LOOK = 50
#: "Far larger" and "far less variable" mean by this factor.
FAR = 10
#: A column is a total, such as the voters, if the others make up this share of it.
NEARLY_ALL = 0.7
#: A column goes in runs if this share of its rows repeats the one before.
MOSTLY = 0.75
#: Counts vary as little as a suspect with less than this chance.
UNLIKELY = 1e-3


def _has_fractions_alone(values: Array, counts: Array) -> bool:
    """Whether these values are mostly fractions, in rows where the ``counts`` are whole."""
    is_fraction = values % 1 != 0
    # A table of plant cover writes a trace as 0.1 or 0.5.
    if not is_fraction.any() or np.isin(values, (0, 0.1, 0.5)).all():
        return False
    # A sample that was scaled up has fractions in all its cells, but only in its own row.
    is_whole_row = ~(counts % 1).any(axis=1)
    return bool(is_whole_row.mean() > MOSTLY and is_fraction[is_whole_row].mean() > 0.5)


def _repeats(values: Array) -> Array:
    """The share of the rows that repeat a value, other than zero, of the row before."""
    return ((values[1:] == values[:-1]) & (values[1:] != 0)).mean(axis=0)


def _reason(values: Array, counts: Array) -> str | None:
    """Why these values are not of a kind with the ``counts``."""
    if _has_fractions_alone(values, counts):
        return "has fractions among whole numbers"
    if values.max() <= 1:  # A species may be present everywhere.
        return None
    totals = counts.sum(axis=1)
    excess = values.min() / max(np.median(counts.max(axis=1)), 1)
    # Poisson's index of dispersion, as a chance: no count varies less than its sampling makes it.
    evenness = scipy.special.chdtr(len(values) - 1, len(values) * values.var() / values.mean())
    # A dominant species is far larger too. But it is patchy, or it follows the size of the sample,
    # or it varies just as a count does.
    is_like_a_count = (
        values.std() > values.mean() / 2
        or np.cov(values, totals, bias=True)[0, 1] > values.std() * totals.std() / 2
        or UNLIKELY < evenness < 1 - UNLIKELY
    )
    if len(values) >= FEWEST_ROWS and excess > FAR and not is_like_a_count:
        return "is far larger than the counts"
    if len(values) < FEWEST_ROWS:
        return None
    # Two Poisson counts of mean m are equal with a chance of about 1 / sqrt(4 pi m).
    n_repeats = _repeats(values) * (len(values) - 1)
    is_no_accident = max(4 * np.pi * values.mean(), 1) ** (-n_repeats / 2) < UNLIKELY
    if is_no_accident and _repeats(values) >= MOSTLY and _repeats(counts).max() <= 1 - MOSTLY:
        return "is constant" if np.ptp(values) == 0 else "is constant over runs of rows"
    if evenness < UNLIKELY and FAR * values.std() * totals.mean() < totals.std() * values.mean():
        return "is far less variable than counts are"
    rises = (np.diff(values) > 0).all() and scipy.special.factorial(len(values)) > 1 / UNLIKELY
    if rises and (np.diff(totals) < 0).mean() > 1 - MOSTLY:
        return "rises at every row, as a code does"
    is_near_sum = (totals <= 1.01 * values) & (totals >= NEARLY_ALL * values)
    if counts.shape[1] > 2 and is_near_sum.all():
        return "is about the sum of the other columns"
    return None


def _from_edge(numbers: Array) -> dict[int, str | None]:
    """The first columns, as far as the last suspect among them, each with any reason."""
    n_cols = numbers.shape[1]
    # It takes two columns to show what the counts are like.
    for n_outer in range(min(DEEPEST, n_cols // 2 + 1, n_cols - 2), 0, -1):
        counts = numbers[:, n_outer:]
        if _reason(numbers[:, n_outer - 1], counts) is None:
            continue
        reasons = {column: _reason(numbers[:, column], counts) for column in range(n_outer)}
        suspects = [column for column in reasons if reasons[column]]
        if suspects[0] <= 1 and np.diff(suspects).max(initial=0) <= WIDEST_GAP + 1:
            return reasons
    return {}


def suspects_among(numbers: Array) -> dict[int, str]:
    """The columns to doubt, each with its reason."""
    first_rows = np.nan_to_num(numbers[:FIRST_LOOK])
    suspects: dict[int, str] = {}
    columns = np.arange(numbers.shape[1])
    for _ in ("from the left", "from the right"):
        reasons = _from_edge(first_rows[:, columns])
        if reasons and len(numbers) > len(first_rows):
            reasons = _from_edge(np.nan_to_num(numbers[:, columns]))
        for place, reason in reasons.items():
            suspects[int(columns[place])] = reason or "stands among those"
        columns = columns[len(reasons) :][::-1]

    # Years may stand anywhere, if the counts are of another size.
    typical = np.median(first_rows, axis=0)
    is_of_that_size = (typical > 1000) & (typical < 4000)
    if len(numbers) >= FEWEST_ROWS and is_of_that_size.mean() < 1 / 3:
        years = [k for k in np.flatnonzero(is_of_that_size).tolist() if are_years(numbers[:, k])]
        suspects |= dict.fromkeys(years, "has the values of years")
    return dict(sorted(suspects.items()))
