"""Cross-tabulating respondents into a table that remembers them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, check_choice, listing, plural, show, warn
from .._options import ensure_fits, fits
from .._sides import COLS, ROWS
from .._typing import Array, LabelsLike, RecordsLike, WeightsLike
from .answers import MOST_DENSE, category_labels
from .imputed import marked
from .labels import combine, make_labels
from .respondents import Respondents, Sampling
from .sampled import SampledUnits
from .stacked import Stacked
from .survey_design import SurveyDesign
from .table import Table, wrap_table
from .variables import kinds
from .variables.given import Variables
from .variables.non_answers import frequency_column

_TICKED = ("1", "1.0", "true", "yes", "y", "x", "checked", "selected", "oui", "ja", "si", "sí")
_NOT_TICKED = ("0", "0.0", "false", "no", "n", "unchecked", "not checked", "not selected", "non")


def crosstab(
    data: RecordsLike,
    rows: LabelsLike,
    cols: LabelsLike = None,
    *,
    questions: LabelsLike = None,
    ticks: LabelsLike = None,
    weights: WeightsLike = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
    clusters: WeightsLike = None,
    strata: WeightsLike = None,
    missing: Literal["drop", "category"] = "drop",
) -> Table:
    """Cross-tabulate respondents into a table that remembers how they were sampled.

    Its tests and confidence regions then follow the weights, the clusters and the strata, and allow
    for several answers from one respondent. Give one of ``cols``, ``questions`` and ``ticks``.
    Categories keep a categorical's order, and are otherwise sorted.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        One row for each respondent, or for each evaluation.
    rows : names
        The variables that make the rows, band first.
    cols : names, optional
        The variables that make the columns, band first.
    questions : names, optional
        Each becomes a band of columns, with a column for each of its answers.
    ticks : names, optional
        The options of a multiple choice, as 1 and 0, yes and no, or a mark and a blank. Each
        becomes one column, which counts its ticks. See `mr_ca`.
    weights : name of a column, or one number for each row, optional
        By default, the weight that an SPSS file declares, or a column called count.
    weight_type : "auto", "frequency" or "survey"
        A frequency weight counts identical respondents, and a survey weight expands one. "auto"
        takes small whole numbers for frequencies, and asks if they may be either.
    clusters : name of a column, or one label for each row, optional
        The groups that were drawn as wholes, such as schools, or a consumer's evaluations.
    strata : name of a column, or one label for each row, optional
        The groups within which the clusters, or the respondents, were drawn.
    missing : "drop" or "category"
        A respondent with a missing answer is left out of the cells that need it, with a warning; or
        is counted under "(missing)".

    Returns
    -------
    Table
        The weighted counts. It keeps the respondents' answers, and no identifiers.

    References
    ----------
    Rao and Scott (1984).

    Examples
    --------
    >>> people = {"sex": list("ffmmm"), "tea": list("nyyyn"), "milk": list("yynny")}
    >>> table = ctdp.crosstab(people, rows="sex", questions=["tea", "milk"])
    >>> table.counts.tolist(), table.unit
    ([[1.0, 1.0, 0.0, 2.0], [1.0, 2.0, 2.0, 1.0]], 'respondents')
    """
    check_choice("missing", missing, ("drop", "category"))
    given = [names for names in (cols, questions, ticks) if names is not None]
    if len(given) != 1:
        raise InputError("Give one of cols=, questions= and ticks=, to say what makes the columns.")
    variables = Variables.of(data)
    row_names = variables.named(rows)
    col_names = variables.named(given[0])
    names = [*row_names, *col_names]
    if not row_names or not col_names or len(set(names)) < len(names):
        raise InputError("Name at least one variable for each side, and each variable once.")

    sampling = Sampling(weights, weight_type, clusters, strata).with_declared_weights(variables)
    if sampling.weights is None:
        spare = [name for name in variables.names if name not in names]
        counts = frequency_column(variables.frame, spare, "weights")
        sampling = sampling.with_frequencies(variables, counts)
    sampling = sampling.with_values(variables)
    respondents = Respondents.of(variables.frame, None, sampling.weights)
    answers = variables.only(names).respelled(row_names if ticks is not None else names)
    frame = answers.frame[respondents.is_active]

    in_rows, row_labels = _crossed(frame[row_names], missing)
    if cols is not None:
        in_cols, col_labels = _crossed(frame[col_names], missing)
    elif questions is not None:
        in_cols, col_labels = _by_question(frame[col_names], missing)
    else:
        marks = [_is_ticked(_marks(answers, name)) for name in col_names]
        in_cols = sparse.csr_array(np.column_stack(marks)[respondents.is_active], dtype=float)
        col_labels = pd.Index(col_names, name="option", tupleize_cols=False)

    units = SampledUnits(in_rows, in_cols, sampling.design(respondents), ticks is not None)
    counts = units.counts()
    if np.prod(counts.shape) <= MOST_DENSE and fits(*counts.shape):
        counts = counts.toarray()
    table = Stacked.of(counts, make_labels(row_labels, ROWS), make_labels(col_labels, COLS))
    if not answers.is_imputed.empty:
        is_imputed = in_rows.T @ answers.is_imputed[respondents.is_active].to_numpy(float) > 0
        table = marked(table, is_imputed, answers.is_imputed.columns)
    if sampling.weights is None or sampling.are_survey_weights(respondents):
        table.sampled = units
    else:
        table.sampled = _one_by_one(units)
    return wrap_table(table)


def _answers(column: pd.Series, missing: str) -> tuple[Array, pd.Index]:
    """Each respondent's category, or -1 for an answer that is left out; and the categories."""
    codes, categories = kinds.categories(column)
    if missing == "drop" and categories[-1] == kinds.MISSING:
        categories.pop()
        codes = np.where(codes == len(categories), -1, codes)
        if not categories:
            raise InputError(f"Nobody has answered {show(column.name)}. Leave it out.")
    return codes, pd.Index(categories, name=column.name, tupleize_cols=False)


def _indicator(places: Array, n_columns: int) -> sparse.csr_array:
    """Respondents x columns, with a 1 at each place that is not -1."""
    is_given = places >= 0
    starts = np.r_[0, np.cumsum(is_given.sum(axis=1))]
    index_type = np.int32 if starts[-1] < 2**31 else np.int64
    parts = np.ones(starts[-1]), places[is_given].astype(index_type), starts.astype(index_type)
    return sparse.csr_array(parts, (len(places), n_columns))


def _crossed(frame: pd.DataFrame, missing: str) -> tuple[sparse.csr_array, pd.Index]:
    """A point for each combination of these variables that occurs."""
    factors = [_answers(column, missing) for _, column in frame.items()]
    is_complete = np.all([codes >= 0 for codes, _ in factors], axis=0)
    if not is_complete.any():
        raise InputError(f"Nobody has answered all of {listing(frame.columns)}. Use fewer.")
    if not is_complete.all():
        _say_left_out((~is_complete).sum(), frame.columns)
    places = np.full(len(frame), -1)
    complete = [(codes[is_complete], categories) for codes, categories in factors]
    places[is_complete], labels = combine(complete, int(is_complete.sum()))
    return _indicator(places[:, None], len(labels)), labels


def _by_question(frame: pd.DataFrame, missing: str) -> tuple[sparse.csr_array, pd.Index]:
    """A band for each question, and a column for each of its answers."""
    places = np.empty(frame.shape, np.int32, order="F")
    pairs: list[tuple[Any, Any]] = []
    for at, (name, column) in enumerate(frame.items()):
        codes, categories = _answers(column, missing)
        places[:, at] = np.where(codes < 0, -1, codes + len(pairs))
        pairs += [(name, category) for category in categories]
    is_missing = places < 0
    if is_missing.any():
        _say_left_out(is_missing.sum(), frame.columns[is_missing.any(axis=0)])
    labels = category_labels(pairs).renamed(["question", "answer"])
    return _indicator(places, len(pairs)), labels.index


def _say_left_out(n_answers: int, names: Sequence[Any]) -> None:
    warn(
        f"Left out {plural(n_answers, 'missing answer')} to {listing(names)}. To count them, pass "
        "missing='category'."
    )


def _marks(answers: Variables, name: Any) -> pd.Series:
    """An option's cells; or, in a survey's file, the codes 0 and 1 behind its labels."""
    codes = answers.contents.codes.get(name)
    if codes is not None and codes.dropna().isin([0, 1]).all():
        return codes
    return answers.contents.frame[name]


def _is_ticked(column: pd.Series) -> Array:
    """A blank is no tick. If all the other cells are alike, they are the mark of a tick."""
    codes, values = kinds.distinct(column)
    texts = pd.Index([str(value).strip().lower() for value in values], dtype=object)
    is_tick = ~texts.isin([*_NOT_TICKED, "nein", ""])
    is_known = texts[is_tick].isin(_TICKED).all()
    if not is_known and texts[is_tick].nunique() > 1:
        raise InputError(
            f"The option {show(column.name)} holds {listing(values)}, and it is not clear which is "
            "a tick. Write 1 for a tick, and 0 for none."
        )
    return np.append(is_tick, False)[codes]


def _one_by_one(units: SampledUnits) -> SampledUnits | Literal["counts"]:
    """Records with frequency weights, as the respondents that they count."""
    weights = units.design.weights
    if units.reweighted(np.ones(len(weights))).is_simple:
        return "counts"
    if (weights % 1).any():
        raise InputError("Frequency weights must be whole numbers. Pass weight_type='survey'.")
    ensure_fits("One row for each respondent", 3, int(weights @ units.in_cols.sum(axis=1)))
    records = np.repeat(np.arange(len(weights)), weights.astype(int))
    design = SurveyDesign(np.ones(len(records)))
    return SampledUnits(units.in_rows[records], units.in_cols[records], design, units.has_ticks)
