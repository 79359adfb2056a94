"""Barycentric discriminant analysis and DISQUAL: Cazes (2011), section IX 3."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import (
    ConvergenceWarning,
    InputError,
    check_choice,
    check_count,
    ignoring,
    listing,
    require,
    show,
    warn,
)
from ..._progress import steps
from ..._registry import register_method
from ..._typing import Array, Counts, RecordsLike, Seed, VariableLike
from ...core.calls import Call, check_ncp, seed_number
from ...engine import storage
from ...engine.axes import signs
from ...engine.margins import band_totals
from ...engine.partition import Partition
from ...table import answers
from ...table.foreign import is_path
from ...table.labels import Labels
from ...table.stacked import Stacked
from ...table.table import Table, TableLike, stacked, wrap_table
from ...table.variables import kinds
from ...table.variables.given import Variables, column_of, row_index_of, single
from ...table.variables.non_answers import count_columns, holds_counts
from ..ca import scored_ca
from .result import Discriminant, Rule

Holds: TypeAlias = Literal["auto", "answers", "counts"]
#: Log odds beyond this are a certainty, which only perfect separation gives.
SEPARATED = 25


def _unlabelled(counts: Counts) -> Stacked:
    return Stacked.labelled(counts, *map(pd.RangeIndex, counts.shape))


def _barycentric(counts: Counts, classes: Partition) -> Rule:
    result, standard = scored_ca(_unlabelled(band_totals(counts, classes)), None)
    return Rule(standard, np.zeros(result.ncp), result.row.coord.to_numpy(), np.zeros(classes.size))


def _factors(counts: Counts, ncp: int | None, share: float) -> tuple[Array, Array]:
    """The rows' coordinates on the leading axes, and the columns' standard ones."""
    result, standard = scored_ca(_unlabelled(counts), ncp)
    if ncp is None:
        standard = standard[:, : 1 + int((result.eig["cumulative"] < 100 * share - 1e-9).sum())]
    return result.row.coord.to_numpy()[:, : standard.shape[1]], standard


def _logistic(factors: Array, standard: Array, classes: Partition, priors: str) -> Rule:
    models = require("sklearn.linear_model", "scikit-learn", "sklearn", "Logistic regression")
    spread = factors.std(axis=0)
    balance = None if priors == "proportional" else "balanced"
    model = models.LogisticRegression(
        C=np.inf, solver="newton-cg", tol=1e-12, max_iter=200, class_weight=balance
    )
    with ignoring():
        model.fit(factors / spread, classes.codes)
    slopes = model.coef_ / spread
    levels = model.intercept_
    # scikit-learn gives every class a slope. The odds are taken against the first class.
    if classes.size > 2:
        slopes = slopes[1:] - slopes[0]
        levels = levels[1:] - levels[0]
    odds = factors @ slopes.T + levels
    if np.abs(odds).max() > SEPARATED:
        warn(
            "The axes separate some classes perfectly, so their odds have no finite estimate. Use "
            "fewer axes, or rule='linear'.",
            ConvergenceWarning,
        )
    centres = classes.means(odds, np.ones(len(odds)))
    return Rule(standard @ slopes.T, -levels, centres, np.zeros(classes.size), logistic=True)


def _linear(factors: Array, standard: Array, classes: Partition, priors: str) -> Rule:
    mean = factors.mean(axis=0)
    means = classes.means(factors, np.ones(len(factors)))
    inside = factors - means[classes.codes]
    values, vectors = np.linalg.eigh(inside.T @ inside / max(len(factors) - classes.size, 1))
    # A direction with no variance inside the classes separates them perfectly; it is kept finite.
    whiten = vectors / np.sqrt(np.maximum(values, 1e-10 * factors.var(axis=0).sum()))
    spread = (means - mean) @ whiten * np.sqrt(classes.sizes)[:, None]
    turn = whiten @ np.linalg.svd(spread, full_matrices=False)[2][: classes.size - 1].T
    turn = turn * signs(standard @ turn)
    bonus = 2 * np.log(classes.sizes) * (priors == "proportional")
    return Rule(standard @ turn, mean @ turn, (means - mean) @ turn, bonus)


def _holds_answers(data: Any, kind: str) -> bool:
    """A few whole numbers may be counts or the codes of answers."""
    check_choice("kind", kind, ("auto", "answers", "counts"))
    if kind != "auto" or not isinstance(data, pd.DataFrame):
        return kind == "answers"
    if not all(kinds.holds_numbers(column, from_file=True) for _, column in data.items()):
        return True
    if any(dtype.kind in "mM" for dtype in data.dtypes):
        return True
    numbers = Variables.of(data).with_numbers().frame
    if numbers.nunique().max() > kinds.MOST_CODES or (numbers % 1 > 0).any(axis=None):
        return False
    raise InputError(
        "The columns are all small whole numbers, which may be counts or the codes of answers. "
        "Pass kind='counts' or kind='answers'."
    )


def _frame_or_table(data: Any, classes: Any, kind: str) -> pd.DataFrame | Table:
    """A frame, if the data may hold answers or a column of classes; else a table."""
    if is_path(data):
        is_counts = kind == "counts"
    elif isinstance(data, Mapping) or hasattr(data, "columns"):
        is_counts = kind == "counts" and not isinstance(classes, str) and hasattr(data, "columns")
    else:
        holds_text = isinstance(data, np.ndarray | list) and np.asarray(data).dtype.kind in "US"
        is_counts = kind != "answers" and not holds_text
    if is_counts:
        return wrap_table(stacked(data))
    return Variables.of(data).under_identifiers(but=[classes] * isinstance(classes, str)).frame


def _without_classes(data: Any, name: str) -> tuple[Any, Any]:
    """The data, and the classes that a variable of it, or its row bands, give."""
    if isinstance(data, Table) and name in data._stacked.row_labels.names:
        return data, data.rows.get_level_values(name)
    if name not in getattr(data, "columns", ()):
        raise InputError(f"The data has no variable {show(name)}. Give a class for each row.")
    return data.drop(columns=name), data[name].array


def _refuse_frequencies(frame: pd.DataFrame) -> None:
    counts = [name for name in count_columns(frame.columns) if holds_counts(frame[name])]
    if counts:
        raise InputError(
            f"The column {show(counts[0])} may say how many individuals each row stands for, or "
            "may be a question. If it counts, repeat each row so many times. If it is a question, "
            f"{kinds.HOW_TO_CONFIRM_CATEGORIES}."
        )


def _training(data: Any, classes: Any, kind: str) -> tuple[Stacked, bool, Array, pd.Index]:
    """The table, whether it holds answers, each row's class, and the classes' names."""
    data = _frame_or_table(data, classes, kind)
    if isinstance(classes, str):
        data, classes = _without_classes(data, classes)

    categorical = _holds_answers(data, kind)
    if categorical:
        variables = Variables.of(data)
        _refuse_frequencies(variables.frame)
        variables = variables.as_answers()
        table = answers.indicator(variables.frame)
        rows = Labels(*variables.lines)
    else:
        has_text = isinstance(data, pd.DataFrame) and any(one.kind == "O" for one in data.dtypes)
        table = stacked(Variables.of(data).with_numbers().frame if has_text else data)
        is_numbered = isinstance(data, pd.DataFrame) and row_index_of(data).invented
        rows = Labels(table.rows, invented=is_numbered or table.row_labels.invented)
    labels = column_of(single(classes, "classes", rows).on(rows)).rename("class")
    bad = kinds.is_missing(labels) | (table.margins.rows == 0)
    if bad.any():
        raise InputError(
            f"The row {listing(table.rows[bad])} has no class or no counts. Leave it out."
        )
    codes, names = kinds.categories(labels)
    if len(names) < 2:
        raise InputError(f"Every row is in the class {listing(names)}. Give at least two classes.")
    return table, categorical, codes, pd.Index(names, name="class")


def _discriminant(
    title: str,
    call: str,
    data: Any,
    classes: Any,
    kind: str,
    learn: Callable[[Counts, Partition], Rule],
    folds: int | None,
    seed: int,
) -> Discriminant:
    table, categorical, truth, names = _training(data, classes, kind)
    counts = table.counts
    held_out = None
    if folds is not None:
        folds = min(check_count("folds", folds, 2), len(truth))
        shuffled = np.random.default_rng(seed).permutation(len(truth))
        fold = np.empty_like(truth)
        held_out = np.empty_like(truth)
        fold[shuffled[np.argsort(truth[shuffled], kind="stable")]] = np.arange(len(truth)) % folds
        for n in steps("Cross-validation", folds):
            seen, codes = np.unique(truth[fold != n], return_inverse=True)
            rule = learn(
                storage.take(counts, np.flatnonzero(fold != n)), Partition(codes, len(seen))
            )
            held_out[fold == n] = seen[rule.assign(storage.take(counts, np.flatnonzero(fold == n)))]
    rule = learn(counts, Partition(truth, len(names)))
    return Discriminant(title, call, wrap_table(table), names, categorical, rule, truth, held_out)


@register_method("records")
def bda(
    data: RecordsLike | TableLike,
    classes: str | VariableLike,
    *,
    kind: Holds = "auto",
    folds: int | None = 10,
    seed: Seed = 0,
) -> Discriminant:
    """Barycentric discriminant analysis: the CA of the classes' totals.

    A row is projected as a supplementary point, and goes to the nearest class: Cazes (2011),
    section IX 3.

    Parameters
    ----------
    data : DataFrame or Table
        Categorical answers, or counts.
    classes : values, or a name
        A class for each row, or the name of a variable or of the row bands.
    kind : "auto", "answers" or "counts"
        What a DataFrame holds. If it has numbers only, "auto" guesses, with a warning.
    folds : int or None
        The number of stratified folds for ``confusion``; None skips cross-validation.
    seed : int, Generator or None
        For the folds.

    Returns
    -------
    Discriminant
        The rule, with ``predict`` and its confusion table.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> pets = pd.DataFrame({"sound": ["purr", "bark"] * 5, "pet": ["cat", "dog"] * 5})
    >>> ctdp.bda(pets, "pet").predict({"sound": ["bark"]}).tolist()
    ['dog']
    """
    seed = seed_number(seed)
    call = Call.of(bda, locals())
    return _discriminant(
        "Barycentric discriminant analysis", call, data, classes, kind, _barycentric, folds, seed
    )


@register_method("records")
def disqual(
    data: RecordsLike | TableLike,
    classes: str | VariableLike,
    *,
    kind: Holds = "auto",
    ncp: int | None = None,
    inertia: float = 0.9,
    priors: Literal["proportional", "equal"] = "proportional",
    rule: Literal["linear", "logistic"] = "linear",
    folds: int | None = 10,
    seed: Seed = 0,
) -> Discriminant:
    """DISQUAL: Fisher's linear discriminant analysis on the leading axes of the MCA.

    Saporta's method, in Cazes (2011), section IX 3. Cross-validation fits the axes again in each
    fold.

    Parameters
    ----------
    ncp : int, optional
        The number of axes. By default, as many as reach the share ``inertia``.
    inertia : float
        The share of the inertia that the axes reach, if ``ncp`` is not given.
    priors : "proportional" or "equal"
        The classes' shares before a row is seen.
    rule : "linear" or "logistic"
        Fisher's rule; or logistic regression on the same axes, through scikit-learn. Its ``scores``
        are the log odds of each further class against the first.
    data
        As in `bda`.
    classes
        As in `bda`.
    kind
        As in `bda`.
    folds
        As in `bda`.
    seed
        As in `bda`.

    Returns
    -------
    Discriminant
        The rule, with ``predict`` and its confusion table.

    References
    ----------
    Saporta (1977); Cazes (2011).

    Examples
    --------
    >>> pets = pd.DataFrame({"sound": ["purr", "bark"] * 5, "pet": ["cat", "dog"] * 5})
    >>> ctdp.disqual(pets, "pet").accuracy
    1.0
    """
    seed = seed_number(seed)
    check_choice("priors", priors, ("proportional", "equal"))
    check_choice("rule", rule, ("linear", "logistic"))
    check_ncp(ncp)
    if not 0 < inertia <= 1:
        raise InputError(f"inertia={inertia!r} cannot be used. Give a share between 0 and 1.")
    call = Call.of(disqual, locals())

    def learn(counts: Counts, groups: Partition) -> Rule:
        return (_linear if rule == "linear" else _logistic)(
            *_factors(counts, ncp, inertia), groups, priors
        )

    return _discriminant(
        "DISQUAL" if rule == "linear" else "Logistic regression on the axes",
        call,
        data,
        classes,
        kind,
        learn,
        folds,
        seed,
    )
