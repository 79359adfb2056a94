"""Texts as a table of documents by words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import chain
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, check_count, listing, require, show, warn
from .._sides import COLS, ROWS
from .._typing import VariableLike
from ..engine import storage
from ..table.bands import with_bands
from ..table.labels import Labels, make_labels
from ..table.stacked import WORD, Stacked
from ..table.table import Table, wrap_table
from ..table.variables.given import column_of, single
from .columns import as_column

Tokenizer: TypeAlias = Callable[[str], Iterable[str]]
#: The blocks of Unicode that hold combining marks.
_WITH_MARKS = (range(0x300, 0x1F000), range(0xE0100, 0xE01F0))
#: The joiner and the non-joiner, which stand inside words of Persian and of Indian scripts.
_JOINERS = "\u200c\u200d"
#: The English contractions, which Snowball's list has and this copy of it lacks.
_CONTRACTION = re.compile(r"\w+n't|(i|you|he|she|it|we|they)'(d|ll|m|re|s|ve)")
#: A language that inflects much has up to so many function words. Longer lists hold others too.
LONGEST_LIST = 410


@cache
def _word() -> re.Pattern[str]:
    """A letter or a digit, then any more of those and of their marks, which Python's \\w lacks."""
    characters = map(chr, chain(*_WITH_MARKS))
    marks = "".join(one for one in characters if unicodedata.category(one).startswith("M"))
    return re.compile(rf"\w+(?:[{marks}{_JOINERS}]+\w*)*")


def folded(text: str) -> str:
    """In lower case, and with each accented letter in one form."""
    # Python lowers the Turkish dotted capital I to an i with a second dot.
    return unicodedata.normalize("NFC", text.lower().replace("i\u0307", "i"))


def cut(text: str) -> list[str]:
    if text.isascii():
        return re.findall(r"\w+", text.lower())
    return _word().findall(folded(text))


def cut_turkish(text: str) -> list[str]:
    """In Turkish, the small letter of I has no dot."""
    return cut(unicodedata.normalize("NFC", text).replace("I", "\u0131"))


def is_turkish(stop_words: object) -> bool:
    return isinstance(stop_words, str) and stop_words.lower() in ("turkish", "tr")


def left_out(stop_words: str | Iterable[str], is_cut_here: bool) -> list[object]:
    """The tokens that these stop words, or those of this language, stand for."""
    if isinstance(stop_words, str):
        listed = _of_language(stop_words)
        # "don't" is in the texts as "don" and "t".
        return [*listed, *(part for word in listed if "'" in word for part in cut(word))]
    given = list(stop_words)
    lowered = [folded(word) for word in given if isinstance(word, str)]
    never_met = [word for word in lowered if is_cut_here and cut(word) != [word]]
    if never_met:
        warn(
            f"The stop word {listing(never_met)} is cut in parts in the texts, and so is not left "
            "out. Give its parts, or a tokenizer= that keeps it whole."
        )
    return [*given, *lowered]


def _of_language(language: str) -> list[str]:
    """Snowball's list, as in R's tm; or else another that is as short."""
    snowball = require("whoosh.lang", "whoosh-reloaded", "text", "A language's stop words")
    others = require("stop_words", "stop-words", "text", "A language's stop words")
    language = language.lower()
    try:
        listed = others.get_stop_words(language)
    except others.StopWordError:
        raise InputError(
            f"There are no stop words for the language {language!r}. Give a list of words, or one "
            f"of {listing(others.AVAILABLE_LANGUAGES, 40)}."
        ) from None
    if snowball.has_stopwords(language):
        contractions = [word for word in listed if _CONTRACTION.fullmatch(word)]
        return [*map(folded, snowball.stopwords_for_language(language)), *contractions]
    if len(listed) > LONGEST_LIST:
        raise InputError(
            f"The only stop list for {language!r} has {len(listed):,} words, and would drop some "
            f"that carry meaning. Read stop_words.get_stop_words({language!r}), and give the words "
            "that you want as stop_words=."
        )
    return [folded(word.strip('",\ufeff ')) for word in listed]  # Some have stray marks.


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
