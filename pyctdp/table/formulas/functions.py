"""The functions of R that a formula may call, under R's names for them and their arguments."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import pairwise, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from . import values
from .values import Logical, Meaningless, Text, Value, numbers, single_number

MOST_CLASSES = 1000
MOST_CROSSINGS = 1_000_000
#: Higher powers cannot be told apart in floating point, and nor can further digits.
HIGHEST_DEGREE = 25
MOST_DIGITS = 15

TRUE = Logical(np.ones(1))
FALSE = Logical(np.zeros(1))
CONSTANTS: dict[str, Value] = {"pi": np.array([np.pi]), "Inf": np.array([np.inf])}
CONSTANTS |= dict.fromkeys(["TRUE", "T", "True"], TRUE) | dict.fromkeys(
    ["FALSE", "F", "False"], FALSE
)
CONSTANTS["NA"] = Logical(np.array([np.nan]))


def _elementwise(function: Callable[[Array], Array]) -> Callable[[Value], Value]:
    return lambda x: function(numbers(x))


def _summary(function: Callable[[Array], Any]) -> Callable[..., Value]:
    def summarised(x: Value, *, na_rm: Value = FALSE) -> Value:
        given = numbers(x)
        return np.array([function(given[~np.isnan(given)] if single_number(na_rm) else given)])

    return summarised


def _parallel(function: np.ufunc) -> Callable[..., Value]:
    return lambda first, *others: reduce(
        function, values.same_length(*map(numbers, (first, *others)))
    )


def _log(x: Value, base: Value | None = None) -> Value:
    return np.log(numbers(x)) / (1 if base is None else np.log(single_number(base)))


def _round(x: Value, digits: Value = FALSE) -> Value:
    """As R's help page Round says: the nearer of the two candidates, or on a tie the even one."""
    n_digits = np.floor(single_number(digits) + 0.5)
    if not abs(n_digits) <= MOST_DIGITS:
        raise Meaningless(f"needs from -{MOST_DIGITS} to {MOST_DIGITS} digits")
    given = numbers(x)
    size = np.abs(given)
    power = 10.0**n_digits
    steps = np.floor(size * power)
    below, above = steps / power, np.ceil(size * power) / power
    is_tie = size - below == above - size
    goes_down = (size - below < above - size) | (is_tie & (steps % 2 == 0))
    return np.sign(given) * np.where(goes_down, below, above)


def _rank(x: Value) -> Value:
    """Ties share their mean rank. Missing values come last, in their order."""
    given = numbers(x)
    if given.ndim > 1:
        raise Meaningless("ranks several columns. Give it one")
    is_missing = np.isnan(given)
    last_ranks = (~is_missing).sum() + is_missing.cumsum()
    return np.where(is_missing, last_ranks, pd.Series(given).rank())


def _scale(x: Value, center: Value = TRUE, scale: Value = TRUE) -> Value:
    """Each is TRUE, FALSE, or the number to subtract or to divide by."""
    scaled = numbers(x)
    if not isinstance(center, Logical):
        scaled = scaled - single_number(center)
    elif single_number(center):
        scaled = scaled - np.nanmean(scaled, axis=0)
    if not isinstance(scale, Logical):
        return scaled / single_number(scale)
    if single_number(scale):
        n_known = np.isfinite(scaled).sum(axis=0)
        return scaled / np.sqrt(np.nansum(scaled**2, axis=0) / (n_known - 1))
    return scaled


def _poly(x: Value, degree: Value = TRUE, *, raw: Value = FALSE) -> Value:
    """The powers, or the orthonormal polynomials, from the first to this degree."""
    given = numbers(x)
    highest = single_number(degree)
    is_known = np.isfinite(given)
    if given.ndim > 1 or not 1 <= highest <= HIGHEST_DEGREE or highest % 1:
        raise Meaningless(f"needs one variable, and a whole degree from 1 to {HIGHEST_DEGREE}")
    exponents = np.arange(int(highest) + 1)
    if single_number(raw):
        return given[:, None] ** exponents[1:]
    known = given[is_known]
    if len(np.unique(known)) <= highest:
        raise Meaningless("needs more distinct values than its degree. Lower the degree")
    # Orthogonalise the powers. As in R, each polynomial has a positive leading coefficient.
    q, r = np.linalg.qr(((known - known.mean()) / known.std())[:, None] ** exponents)
    polynomials = np.full((len(given), int(highest)), np.nan)
    polynomials[is_known] = (q * np.sign(np.diag(r)))[:, 1:]
    return polynomials


def _factor(x: Value, levels: Value | None = None, *, ordered: Value | None = None) -> Value:
    categories = values.factor(x).remove_unused_categories()
    if levels is not None:
        names = list(values.texts(levels))
        if len(set(names)) < len(names) or None in names:
            raise Meaningless("has a level that is repeated or missing. Name each once")
        codes = pd.Index(names).get_indexer(values.texts(x))
        categories = pd.Categorical.from_codes(codes, names, categories.ordered)
    if ordered is None:
        return categories
    return categories.as_ordered() if single_number(ordered) else categories.as_unordered()


def _as_numeric(x: Value) -> Array:
    """A factor gives its codes, from 1, and a text the number that it spells."""
    if isinstance(x, pd.Categorical):
        return np.where(x.isna(), np.nan, x.codes + 1.0)
    if isinstance(x, Text):
        spelt = pd.to_numeric(pd.Series(values.texts(x)), errors="coerce").to_numpy(float)
        if (np.isnan(spelt) & ~values.is_missing(x)).any():
            raise Meaningless(
                "makes numbers of words. For their codes, write as.numeric(factor(x))"
            )
        return spelt
    return numbers(x)


def _combined(first: Value, *others: Value) -> Value:
    parts = (first, *others)
    if any(map(values.is_categories, parts)):
        return Text(pd.Categorical(np.concatenate([values.texts(part) for part in parts])))
    joined = np.concatenate([numbers(part) for part in parts])
    return Logical(joined) if all(isinstance(part, Logical) for part in parts) else joined


def _ifelse(test: Value, yes: Value, no: Value) -> Value:
    if isinstance(yes, pd.Categorical) or isinstance(no, pd.Categorical):
        raise Meaningless("would give a factor's codes. Wrap the factor in as.character()")
    has_text = isinstance(yes, Text) or isinstance(no, Text)
    as_array = values.texts if has_text else numbers
    truths, if_true, if_false = values.same_length(numbers(test), as_array(yes), as_array(no))
    chosen = np.where(np.isnan(truths), np.nan, np.where(truths != 0, if_true, if_false))
    if has_text:
        return Text(pd.Categorical(chosen))
    return Logical(chosen) if isinstance(yes, Logical) and isinstance(no, Logical) else chosen


def _cut(x: Value, breaks: Value, *, include_lowest: Value = FALSE, right: Value = TRUE) -> Value:
    """Classes between these limits; or so many classes of equal width."""
    given = numbers(x)
    limits = np.unique(numbers(breaks))
    if numbers(breaks).size == 1:
        if not 2 <= limits[0] <= MOST_CLASSES:
            raise Meaningless(f"needs two classes or more, and {MOST_CLASSES:,} at most")
        known = given[~np.isnan(given)]
        least, most = known.min(initial=np.inf), known.max(initial=-np.inf)
        if not 0 < most - least < np.inf:
            raise Meaningless("needs finite values that are not all equal")
        limits = np.linspace(least, most, int(limits[0]) + 1)
        # R moves the outer limits by a thousandth of the range, to take in the extremes.
        limits[[0, -1]] += np.array([-1, 1]) * (most - least) / 1000
    limits = limits[~np.isnan(limits)]
    if len(limits) < 2 or (np.diff(limits) <= 0).any():
        raise Meaningless("needs two or more distinct limits")
    is_right_closed = bool(single_number(right))
    codes = np.searchsorted(limits, given, "left" if is_right_closed else "right") - 1
    if single_number(include_lowest):
        codes[given == limits[0]] = 0
        codes[given == limits[-1]] = len(limits) - 2
    codes[codes >= len(limits) - 1] = -1
    # Large values may share their first digits, so the names take as many as tell them apart.
    for n_digits in range(6, 18):
        texts = [f"{limit:.{n_digits}g}" for limit in limits]
        if len(set(texts)) == len(texts):
            break
    form = "({},{}]" if is_right_closed else "[{},{})"
    return pd.Categorical.from_codes(codes, [form.format(*pair) for pair in pairwise(texts)])


def _quantile(x: Value, probs: Value | None = None) -> Value:
    shares = np.linspace(0, 1, 5) if probs is None else numbers(probs)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise Meaningless("needs probabilities from 0 to 1")
    return np.quantile(numbers(x), shares)


def _interaction(first: Value, *others: Value) -> Value:
    """Every crossing is a level, whether it occurs or not. The first factor varies fastest."""
    factors = [values.factor(part) for part in (first, *others)]
    if prod(len(one.categories) for one in factors) > MOST_CROSSINGS:
        raise Meaningless(f"has over {MOST_CROSSINGS:,} crossings. Cross fewer categories")
    names = [map(values.text_of, one.categories) for one in reversed(factors)]
    levels = dict.fromkeys(".".join(reversed(crossing)) for crossing in product(*names))
    texts = values.same_length(*map(values.texts, factors))
    parts = [pd.Series(part, dtype=object) for part in texts]
    return pd.Categorical(parts[0].str.cat(parts[1:], sep="."), list(levels))


def _relevel(x: Value, ref: Value) -> Value:
    categories = values.factor(x)
    names = list(map(values.text_of, categories.categories))
    (wanted, *_) = values.texts(ref)
    if not isinstance(ref, Text) or wanted not in names:
        raise Meaningless("needs one of the categories, in quotes, as its reference")
    first = categories.categories[names.index(wanted)]
    return categories.reorder_categories([first, *categories.categories.drop(first)])


#: An argument such as ``na.rm`` is spelt ``na_rm`` here.
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "I": lambda x: x,
    "c": _combined,
    "log": _log,
    **{
        name: _elementwise(getattr(np, name))
        for name in (
            "log2",
            "log10",
            "log1p",
            "exp",
            "expm1",
            "sqrt",
            "abs",
            "sign",
            "floor",
            "trunc",
        )
    },
    **{
        name: _elementwise(getattr(np, name))
        for name in ("sin", "cos", "tan", "asin", "acos", "atan")
    },
    "ceiling": _elementwise(np.ceil),
    "round": _round,
    "pmin": _parallel(np.minimum),
    "pmax": _parallel(np.maximum),
    **{name: _summary(getattr(np, name)) for name in ("min", "max", "sum", "mean", "median")},
    "sd": _summary(lambda x: np.std(x, ddof=1)),
    "var": _summary(lambda x: np.var(x, ddof=1)),
    "quantile": _quantile,
    "rank": _rank,
    "scale": _scale,
    "poly": _poly,
    "ifelse": _ifelse,
    "is.na": lambda x: Logical(1.0 * values.is_missing(x)),
    "cut": _cut,
    "factor": _factor,
    "as.factor": lambda x: values.factor(x),
    "ordered": lambda x, levels=None: _factor(x, levels, ordered=TRUE),
    "as.ordered": lambda x: values.factor(x).as_ordered(),
    "droplevels": lambda x: _factor(x),
    "relevel": _relevel,
    "interaction": _interaction,
    "as.numeric": _as_numeric,
    "as.double": _as_numeric,
    "as.integer": lambda x: np.trunc(_as_numeric(x)),
    "as.logical": lambda x: Logical(np.abs(np.sign(numbers(x)))),
    "as.character": lambda x: Text(pd.Categorical(values.texts(x))),
}
