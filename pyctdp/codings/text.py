"""Texts as a table of documents by words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, check_count, show
from .._sides import COLS, ROWS
from .._typing import VariableLike
from ..engine import storage
from ..table.bands import with_bands
from ..table.labels import Labels, make_labels
from ..table.stacked import WORD, Stacked
from ..table.table import Table, wrap_table
from ..table.variables.given import column_of, single
from .columns import as_column
from .tokens import Tokenizer, cut, cut_turkish, is_turkish, left_out


def _documents(column: pd.Series, tokenizer: Tokenizer) -> list[list[str]]:
    documents = []
    for label, text in column.items():
        tokens = tokenizer(text) if isinstance(text, str) else text
        if isinstance(tokens, str) or (isinstance(text, str) and not isinstance(tokens, Iterable)):
            raise InputError(f"tokenizer= gave {tokens!r:.40}. It must give a list of tokens.")
        if isinstance(tokens, bytes):
            raise InputError(
                f"The document {show(label)} is bytes. Decode it, or open its file as text."
            )
        if isinstance(tokens, Mapping):  # Words and their counts, as in a Counter.
            counts = {
                word: check_count(f"The count of {word!r}", n, 0) for word, n in tokens.items()
            }
            documents.append([word for word, count in counts.items() for _ in range(count)])
        elif isinstance(tokens, Iterable):
            documents.append(list(tokens))
        elif pd.isna(text):
            documents.append([])
        else:
            raise InputError(f"The document {show(label)} is {text!r}. Give a text, or its tokens.")
    return documents


def _counted(documents: list[list[str]]) -> tuple[sparse.csr_array, pd.Index]:
    tokens = pd.Series(list(chain.from_iterable(documents)), dtype=object)
    codes, vocabulary = pd.factorize(tokens, sort=True)
    lines = np.repeat(np.arange(len(documents)), list(map(len, documents)))
    is_word = codes >= 0
    cells = np.ones(is_word.sum()), (lines[is_word], codes[is_word])
    return storage.canonical(sparse.coo_array(cells, (len(documents), len(vocabulary)))), vocabulary


def words(
    texts: Iterable[str | Iterable[str]] | Mapping[Any, str | Iterable[str]],
    bands: VariableLike | None = None,
    *,
    min_count: int = 1,
    min_documents: int = 1,
    stop_words: str | Iterable[str] = (),
    tokenizer: Tokenizer | None = None,
) -> Table:
    """The sparse table of documents by words: FactoMineR's ``textual``.

    Parameters
    ----------
    texts : list, dictionary or column; of texts, of lists of tokens, or of words with counts
        A text is cut into runs of letters, digits and their accents or vowel signs, in lower case.
        A missing text is empty.
    bands : a label for each document, optional
        `between_ca` then analyses the bands' totals.
    min_count
        Leave out the words that are seen fewer times than this.
    min_documents
        Leave out the words that are in fewer documents than this.
    stop_words : list of words, or a language
        Words to leave out, in whatever case they are given. A language, such as "spanish" or "hi",
        takes a short list of function words: Snowball's, as in R's tm, if it has that language.
        With "turkish", a capital I in the texts is lowered as in Turkish.
    tokenizer : function from a text to its tokens, optional
        For any other rule, or for a script without spaces.

    Returns
    -------
    Table
        Documents by words.

    References
    ----------
    Lebart, Morineau and Piron (1995).

    Examples
    --------
    >>> table = ctdp.codings.words(["The cat, the dog.", "A dog!"], min_count=2)
    >>> table.cols.tolist(), table.to_frame().to_numpy().tolist()
    (['dog', 'the'], [[1.0, 2.0], [1.0, 0.0]])
    """
    if isinstance(texts, str | bytes | PathLike):
        raise InputError(
            "Give the texts as a list, a dictionary or one column. To take each line of a file for "
            "a document, give the open file."
        )
    column, is_labelled = as_column(texts, "texts")
    if tokenizer is not None and not callable(tokenizer):
        raise InputError(f"tokenizer={tokenizer!r} cannot be used. Give a function of a text.")
    default_tokenizer = cut_turkish if is_turkish(stop_words) else cut
    counts, vocabulary = _counted(_documents(column, tokenizer or default_tokenizer))

    is_cut_here = tokenizer is None and any(isinstance(text, str) for text in column)
    kept = ~vocabulary.isin(left_out(stop_words, is_cut_here))
    kept &= counts.sum(axis=0) >= check_count("min_count", min_count)
    kept &= (counts > 0).sum(axis=0) >= check_count("min_documents", min_documents)
    if not kept.any():
        raise InputError("No word is left. Lower min_count or min_documents, or give some text.")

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
    kept_counts = counts[:, kept]
    table = Stacked.of(kept_counts, with_bands(rows, bands, ROWS), cols)
    table.sampled = "rows"
    return wrap_table(table)
