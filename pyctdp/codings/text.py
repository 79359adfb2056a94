"""Texts as a table of documents by words."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, check_count, require, show
from .._sides import COLS, ROWS
from .._typing import VariableLike
from ..engine import storage
from ..table.bands import with_bands
from ..table.labels import Labels, make_labels
from ..table.stacked import WORD, Stacked
from ..table.table import Table, wrap_table
from ..table.variables.door import column_of, single


def _tokeniser() -> Callable[[str], list[str]]:
    text = require(
        "sklearn.feature_extraction.text", "scikit-learn", "sklearn", "Cutting texts into words"
    )
    return text.CountVectorizer(token_pattern=r"(?u)\w+").build_analyzer()


def words(
    texts: Iterable[str | Iterable[str]],
    bands: VariableLike | None = None,
    *,
    min_count: int = 1,
    stop_words: Iterable[str] = (),
) -> Table:
    """The sparse table of documents by words: FactoMineR's ``textual``.

    Parameters
    ----------
    texts : Series or list, of texts or of lists of tokens
        scikit-learn's tokeniser cuts a text into runs of letters and digits, in lower case. Give
        tokens for any other rule, or for a script without spaces. A missing text is empty.
    bands : a label for each document, optional
        `between_ca` then analyses the bands' totals.
    min_count : int
        Leave out the words that are seen fewer times.
    stop_words : list of words
        Words to leave out.

    Returns
    -------
    Table
        Documents by words.

    References
    ----------
    Lebart, Salem and Berry (1998). Exploring Textual Data. Kluwer.

    Examples
    --------
    >>> table = ctdp.codings.words(["The cat, the dog.", "A dog!"], min_count=2)
    >>> table.cols.tolist(), table.to_frame().to_numpy().tolist()
    (['dog', 'the'], [[1.0, 2.0], [1.0, 0.0]])
    """
    if isinstance(texts, str | pd.DataFrame) or isinstance(stop_words, str):
        raise InputError("Give the texts, and any stop words, as a list or as one column.")
    if isinstance(texts, pd.Series):
        column = texts
    else:
        column = pd.Series(list(texts), dtype=object)
    cut: Any = _tokeniser() if any(isinstance(text, str) for text in column) else None
    documents = []
    for label, text in column.items():
        if not isinstance(text, Iterable) and not pd.isna(text):
            raise InputError(f"The document {show(label)} is {text!r}. Give a text, or its tokens.")
        documents.append(
            cut(text) if isinstance(text, str) else list(text) if isinstance(text, Iterable) else []
        )
    codes, vocabulary = pd.factorize(
        pd.Series(list(chain.from_iterable(documents)), dtype=object), sort=True
    )
    kept = (
        np.bincount(codes[codes >= 0], minlength=len(vocabulary))
        >= check_count("min_count", min_count)
    ) & ~vocabulary.isin(list(stop_words))
    if not kept.any():
        raise InputError("No word is left. Lower min_count, or give some text.")
    lines = np.repeat(np.arange(len(documents)), [len(tokens) for tokens in documents])[codes >= 0]
    counts = sparse.coo_array(
        (np.ones(len(lines)), (lines, codes[codes >= 0])), (len(documents), len(vocabulary))
    )
    is_labelled = isinstance(texts, pd.Series)
    given = Labels(column.index, invented=not is_labelled)
    if column.index.is_unique:
        rows = given
    else:
        rows = Labels(pd.RangeIndex(len(column)), invented=True)
    if rows.index.names == [None]:
        rows = rows.renamed(["document"])
    if bands is not None and not column.index.is_unique:
        bands = pd.Index(column_of(single(bands, "bands", given).on(given)))
    cols = make_labels(pd.Index(list(vocabulary[kept]), name=WORD), COLS)
    kept_counts = storage.canonical(counts)[:, kept]
    return wrap_table(Stacked.of(kept_counts, with_bands(rows, bands, ROWS), cols))
