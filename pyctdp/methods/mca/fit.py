"""Multiple correspondence analysis."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, check_choice, in_words, show
from ..._records import record
from ..._registry import offered
from ..._sides import ROWS, Side
from ..._typing import LabelsLike, RecordsLike, Unit, Unseen
from ...codings.crossings import Burt
from ...core.analysis import Analysis
from ...core.calls import call_text
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, subset_geometry
from ...core.mapped import fit_of
from ...core.method import Method
from ...core.newcomers import is_data, not_empty
from ...core.result import by_axis
from ...core.selection import Selection
from ...engine.significance import correlations
from ...table import answers
from ...table.answers import Answers, weighted
from ...table.coding import Summed
from ...table.foreign import is_path
from ...table.labels import Labels, as_list, places, unknown
from ...table.reshape import records
from ...table.respondents import incomplete, is_survey, line_weights, lines_of
from ...table.stacked import Stacked
from ...table.table import Table, held, stacked
from .checks import warn_of_dummies, warn_of_non_answers
from .result import MultipleAnalysis


@record("mca")
@dataclass(frozen=True, eq=False)
class Multiple(Method):
    """The source is the individuals' indicator table, and their weights."""

    burt: bool
    #: The categories that shape no axis.
    excluded: pd.Index | None = None
    weighs = True

    def prepared(self, source: Selection) -> Selection:
        active, (lines, further), weights = source.table, source.sup, source.weights
        table = answers.crossed(active, active, weights) if self.burt else weighted(active, weights)
        if self.burt:
            table.coding = Burt(active) if weights is None else Summed()
        return Selection(
            table, (lines, None if further is None else self._further(source, further.T))
        )

    def _further(self, source: Selection, indicator: Stacked) -> Stacked:
        """The categories of other variables, as rows over the analysis's rows."""
        if self.burt:
            return answers.crossed(indicator, source.table, source.weights)
        return weighted(indicator, source.weights).T

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        # Every row spreads evenly over the variables, so the model within bands is independence.
        # It tells the solver that each variable loses one dimension.
        return subset_geometry(
            selection, "col_bands", (self.excluded if self.burt else None, self.excluded)
        )

    def result(self, title: str, call: str, fit: Fit) -> MultipleAnalysis:
        return MultipleAnalysis(title, call, fit)

    def notes(self, result: Analysis) -> list[str]:
        lines = fit_of(result).source.weight_notes()
        if self.excluded is not None:
            lines.append(f"Excluded categories, with no mass: {in_words(self.excluded)}.")
        return lines

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        check_choice("unseen", unseen, ("error", "ignore"))
        if bands is not None:
            raise InputError("Individuals have no bands in MCA. Leave bands= out.")
        frame, active = _answers(data), fit.source.table
        if side is ROWS:
            new = answers.recoded(frame, active.col_labels, unseen == "ignore")
            return not_empty(new, "new individual")
        frame = frame.iloc[places(active.rows, frame.index, "the new variables")]
        return self._further(fit.source, answers.indicator(frame.set_axis(active.rows)))

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError("In MCA the individuals are what was sampled. Use unit='rows'.")


def _answers(data: Any) -> pd.DataFrame:
    """Answers, from themselves or from their indicator table."""
    if isinstance(data, Table) and isinstance(coding := held(data).coding, Answers):
        return coding.decoded(held(data))
    return answers.as_frame(data.to_frame().T if isinstance(data, pd.Series) else data)


@offered("records")
def mca(
    data: RecordsLike | Table | xr.DataArray,
    method: Literal["indicator", "burt"] = "indicator",
    *,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    quali_sup: LabelsLike = None,
    quanti_sup: LabelsLike = None,
    weights: str | Iterable[float] | None = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
    missing: Literal["category", "exclude", "drop", "error"] = "category",
    exclude: Iterable[tuple[Hashable, Hashable]] | None = None,
) -> MultipleAnalysis:
    """Multiple correspondence analysis: the CA of the indicator table, or of the Burt table.

    The two have the same axes, and the Burt table's eigenvalues are the squares of the other's:
    Cazes (2011), section II. Categories that no active individual chose are left out.

    Parameters
    ----------
    data : DataFrame of categorical answers, or a multiway Table
        A table's cells become individuals, weighted by their counts.
    method : "indicator" or "burt"
    row_sup : labels, a mask or a DataFrame, optional
        Supplementary individuals.
    quali_sup, quanti_sup : names, optional
        Supplementary variables, categorical and quantitative.
    weights : name of a column, or one number for each line, optional
        A Series is aligned by label.
    weight_type : "auto", "frequency" or "survey"
        A frequency weight counts identical individuals. Survey weights are shares of a population:
        their scale changes nothing, and tests use Kish's effective size. The axes are the same.
        "auto" takes whole numbers for frequencies. The summary says which were taken.
    missing : "category", "exclude", "drop" or "error"
        A missing answer is the category "(missing)", as in FactoMineR; or that category, excluded;
        or drops its individual, with a warning; or is an error.
    exclude : list of (variable, category), optional
        Specific MCA: these categories shape no axis, and their individuals stay. The categories
        remain in ``var`` with no mass, and off the maps.
    ncp
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.mca({"a": list("xxyyz"), "b": list("uuvvv")})
    >>> round(res.total_inertia, 9)  # (categories - variables) / variables
    1.5
    """
    check_choice("method", method, ("indicator", "burt"))
    check_choice("missing", missing, ("category", "exclude", "drop", "error"))
    if exclude is not None:
        one = isinstance(exclude, tuple) and not any(isinstance(own, tuple) for own in exclude)
        exclude = [cast(Any, exclude)] if one else as_list(exclude)
    call = call_text(
        "mca",
        "data",
        method=method,
        ncp=ncp,
        row_sup=row_sup,
        quali_sup=quali_sup,
        quanti_sup=quanti_sup,
        weights=weights,
        weight_type=None if weight_type == "auto" else weight_type,
        missing=None if missing == "category" else missing,
        exclude=exclude,
    )
    if hasattr(data, "dims") or (
        isinstance(data, Table) and not isinstance(held(data).coding, Answers)
    ):
        if weights is not None:
            raise InputError("A table's counts are its weights. Leave weights= out.")
        if (table := stacked(cast(Any, data))).coding is not None:
            raise InputError("This table is a coding, and holds no answers. Analyse it with ca.")
        data, weights = records(table, " count"), " count"
        weight_type = "frequency" if weight_type == "auto" else weight_type
    if is_path(data):
        from ...io.read.records import read_records

        numeric = [*as_list(quanti_sup), *as_list(weights if isinstance(weights, str) else None)]
        data = read_records(cast(Any, data), numeric=numeric)
    frame = _answers(data)
    named = [weights] if isinstance(weights, str) else []
    quali, quanti = as_list(quali_sup), as_list(quanti_sup)
    for name in (*quali, *quanti, *named):
        if name not in frame.columns:
            raise unknown(name, "variable", frame.columns)
    names = [name for name in frame.columns if name not in (*quali, *quanti, *named)]
    if not names:
        raise InputError("No variable is active. Keep at least one.")
    masses = None if weights is None else line_weights(frame[weights] if named else weights, frame)

    aside = np.empty(0, int)
    keep = np.ones(len(frame), bool) if masses is None else masses > 0
    if row_sup is not None and not (is_data(row_sup) or isinstance(row_sup, Mapping)):
        aside = lines_of(frame.index, row_sup)
        keep[aside], row_sup = False, None
    frame = frame.set_axis(answers.individuals(frame).index)
    if len(aside):
        row_sup = frame.iloc[aside]
    if missing in ("drop", "error"):
        keep &= ~incomplete(frame[names], keep, missing)
    if not keep.any():
        raise InputError("No individual is active. Keep some, with positive weights.")
    if not keep.all():
        frame, masses = frame[keep], None if masses is None else masses[keep]

    active, burt = answers.indicator(frame[names]), method == "burt"
    warn_of_non_answers(active, weighted=weights is not None)
    warn_of_dummies(frame[names])
    sup = (
        None if row_sup is None else answers.recoded(_answers(row_sup), active.col_labels),
        answers.indicator(frame[quali]).T if quali else None,
    )
    source = Selection(active, sup, weights=masses, survey=is_survey(masses, weight_type))
    title = f"Multiple correspondence analysis of the {'Burt' if burt else 'indicator'} table"
    excluded = _excluded(active.col_labels, exclude, missing == "exclude")
    title = title if excluded is None else f"Specific {title[0].lower()}{title[1:]}"
    result = Multiple(burt, excluded).analyse(source, ncp, title, call)
    if not quanti:
        return result
    for name in (name for name in quanti if frame[name].dtype.kind not in "biuf"):
        raise InputError(f"The variable {show(name)} is not numeric. Move it to quali_sup.")
    values = frame[quanti].to_numpy(float, na_value=np.nan)
    found = correlations(values, result.ind.coord.to_numpy(), source.sizes)
    index = pd.Index(quanti, name="variable")
    return replace(
        result, _correlations=by_axis(found[0], index), _numbers=pd.DataFrame(values, columns=index)
    )


def _excluded(categories: Labels, exclude: list[Any] | None, missing: bool) -> pd.Index | None:
    mask = np.array([missing and label == answers.MISSING for label in categories.points])
    if exclude:
        mask[categories.locate(exclude, "category")] = True
    if mask.all():
        raise InputError("Every category is excluded. Keep some.")
    return categories.index[mask] if mask.any() else None
