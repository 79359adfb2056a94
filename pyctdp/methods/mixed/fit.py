"""Multiple factor analysis, and factor analysis of mixed data."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, show
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import LabelsLike, RecordsLike, Unit, Unseen
from ...codings.mixed import Mixed, counts_of
from ...core.analysis import Analysis
from ...core.calls import call_text
from ...core.fit import Fit
from ...core.mapped import fit_of
from ...core.newcomers import conform, is_data, warn_empty
from ...core.selection import Selection
from ...engine import storage
from ...table import answers
from ...table.foreign import is_path
from ...table.labels import as_list, unknown
from ...table.respondents import is_survey, line_weights, lines_of
from ...table.stacked import Stacked
from ..sets.fit import Mfact
from .result import MixedAnalysis


@record("mfa")
@dataclass(frozen=True, eq=False)
class Balanced(Mfact):
    """MFACT of a `Mixed` coding. The source holds the individuals apart from their weights."""

    weighs = True

    def prepared(self, source: Selection) -> Selection:
        def weighted(table: Stacked) -> Stacked:
            if source.weights is None:
                return table
            scaled = table.with_counts(storage.scaled_rows(table.raw, source.weights))
            return cast(Mixed, table.coding).refitted(scaled)

        lines, further = source.sup
        if further is not None:
            further = weighted(further.T).T
            further = further.with_counts(further.raw.copy())  # In rows, as a file gives it back.
        return Selection(weighted(source.table), (lines, further), source.empty)

    def result(self, title: str, call: str, fit: Fit) -> MixedAnalysis:
        return MixedAnalysis(title, call, fit)

    def notes(self, result: Analysis) -> list[str]:
        return fit_of(result).source.weight_notes()

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        if side is COLS:
            raise InputError(
                "New variables need their own coding. Fit again with them as supplementary, or use "
                "describe_axes."
            )
        return super().new_points(fit, side, data, bands, unseen)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError("The individuals are what was sampled. Use unit='rows'.")

    def null(self, fit: Fit, n: int, rng: np.random.Generator) -> None:
        if len(fit.table.col_labels.bands) < 2:
            raise InputError("The test permutes the groups apart, and there is only one. Use famd.")


def _source(
    frame: pd.DataFrame,
    variables: tuple[list[Any], list[Any]],
    kinds: tuple[dict | None, list[Any], list[Any]],
    row_sup: Any,
    weights: Any,
    weight_type: str,
) -> Selection:
    """``variables`` are the active and the supplementary ones; ``kinds`` as in `Mixed.of`."""
    names, further = variables
    for name in (*names, *further, *([weights] if isinstance(weights, str) else [])):
        if name not in frame.columns:
            raise unknown(name, "variable", frame.columns)
    if not names:
        raise InputError("No variable is active. Keep at least one.")
    given = frame[weights] if isinstance(weights, str) else weights
    masses = np.ones(len(frame)) if weights is None else line_weights(given, frame)
    keep, by_label = (
        masses > 0,
        row_sup is not None and not (is_data(row_sup) or isinstance(row_sup, Mapping)),
    )
    aside = lines_of(frame.index, row_sup) if by_label else np.empty(0, int)
    frame = frame.set_axis(answers.individuals(frame).index)
    keep[aside], row_sup = (
        False,
        (frame.iloc[aside] if len(aside) else None) if by_label else row_sup,
    )
    counted = [name for name in names if name in kinds[1]]
    totals = counts_of(frame, counted).sum(axis=1) if counted else np.ones(len(frame))
    if (empty := keep & (totals == 0)).any():
        warn_empty(frame.index[empty], "individual")
    if not (keep := keep & ~empty).any():
        raise InputError("No individual is active. Keep some, with positive weights.")
    frame, masses, totals = frame[keep], masses[keep], totals[keep]

    def coded(own: list[Any]) -> Stacked:
        table = Mixed.of(frame[own], masses * totals, *kinds).code(frame, masses=totals)
        # Before the weights are applied, the total of a number's column may be anything.
        owners = cast(Mixed, table.coding).columns.get_level_values(0)
        filled = (table.margins.cols > 0) | ~owners.isin(kinds[1])
        if not filled.all():
            warn_empty(table.cols[~filled], "column")
        return table if filled.all() else table.take(None, np.flatnonzero(filled))

    table = coded(names)
    lines = None if row_sup is None else conform(row_sup, table, ROWS, table.cols)
    own = None if weights is None else masses
    return Selection(
        table,
        (lines, coded(further).T if further else None),
        weights=own,
        survey=is_survey(own, weight_type),
    )


def famd(
    data: RecordsLike,
    *,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    supplementary: LabelsLike = None,
    weights: str | Iterable[float] | None = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
) -> MixedAnalysis:
    """Factor analysis of mixed data: FactoMineR's ``FAMD``.

    Each axis maximises the sum of its squared correlations with the numbers and its squared
    correlation ratios with the categories. That is `mfa` with a group for each variable. With
    numbers alone it is normed PCA.

    Parameters
    ----------
    data : DataFrame
        Numeric columns are measurements, and the others categorical. A missing answer is a
        category, and a missing number is refused.
    supplementary : names of variables, optional
    ncp, row_sup, weights, weight_type
        As in `mca`.

    Examples
    --------
    >>> res = ctdp.famd({"size": [1, 2, 6, 7], "kind": list("aabb")})
    >>> res.variables["Dim 1"].round(3).tolist()
    [0.99, 0.99]
    """
    frame, further = _frame(data), as_list(supplementary)
    names = [
        n
        for n in frame.columns
        if n not in further and not (isinstance(weights, str) and n == weights)
    ]
    source = _source(frame, (names, further), (None, [], []), row_sup, weights, weight_type)
    options = {"ncp": ncp, "row_sup": row_sup, "supplementary": supplementary, "weights": weights}
    call = call_text(
        "famd", "data", **options, weight_type=None if weight_type == "auto" else weight_type
    )
    return Balanced("rows").analyse(source, ncp, "Factor analysis of mixed data", call)


def mfa(
    data: RecordsLike,
    groups: Mapping[Hashable, Iterable[Hashable]],
    *,
    frequency: LabelsLike = None,
    unscaled: LabelsLike = None,
    supplementary: LabelsLike = None,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    weights: str | Iterable[float] | None = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
) -> MixedAnalysis:
    """Multiple factor analysis of groups of numbers, categories and counts: FactoMineR's ``MFA``.

    Each group is divided by its own first eigenvalue. With groups of counts, the individuals weigh
    as their totals in them. For counts alone, `mfact` takes a `Table`.

    Parameters
    ----------
    groups : mapping from each group's name to its columns
        Columns in no group are passed over.
    frequency, unscaled, supplementary : names of groups, optional
        The groups that hold counts; those whose numbers are centred and not standardised; and
        those that shape no axis.
    data, ncp, row_sup, weights, weight_type
        As in `famd`.

    Examples
    --------
    >>> data = {"x": [1, 2, 6, 7], "y": [2, 1, 9, 5], "kind": list("aabb")}
    >>> ctdp.mfa(data, {"size": ["x", "y"], "kind": ["kind"]}).group.coord.shape
    (2, 3)
    """
    if not isinstance(groups, Mapping):
        raise InputError(
            "groups= maps each group's name to its columns, as in {'size': ['x', 'y']}."
        )
    members, owner = {group: as_list(names) for group, names in groups.items()}, {}
    for group, name in ((group, name) for group, names in members.items() for name in names):
        if name in owner:
            raise InputError(f"The variable {show(name)} is in two groups. Keep it in one.")
        owner[name] = group

    def of(chosen: Any) -> list[Any]:
        for group in (group for group in as_list(chosen) if group not in members):
            raise unknown(group, "group", members)
        return [name for group in as_list(chosen) for name in members[group]]

    further = of(supplementary)
    variables, kinds = (
        ([n for n in owner if n not in further], further),
        (owner, of(frequency), of(unscaled)),
    )
    source = _source(_frame(data), variables, kinds, row_sup, weights, weight_type)
    roles = {"frequency": frequency, "unscaled": unscaled, "supplementary": supplementary}
    options = {
        "ncp": ncp,
        "row_sup": row_sup,
        "weights": weights,
        "weight_type": None if weight_type == "auto" else weight_type,
    }
    call = call_text(
        "mfa", "data", repr(members) if len(owner) < 100 else "groups", **roles, **options
    )
    return Balanced("rows").analyse(source, ncp, "Multiple factor analysis", call)


def _frame(data: Any) -> pd.DataFrame:
    if is_path(data):
        raise InputError(
            "A file does not say which columns are numbers. Give read_records(path, numeric=[...])."
        )
    return answers.as_frame(data)
