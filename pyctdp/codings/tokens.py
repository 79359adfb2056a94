"""Cutting a text into words, and the words to leave out."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain
from typing import TypeAlias

from .._errors import InputError, listing, require, warn

Tokenizer: TypeAlias = Callable[[str], Iterable[str]]
#: The blocks of Unicode that hold combining marks.
_WITH_MARKS = (range(0x300, 0x1F000), range(0xE0100, 0xE01F0))
#: The joiner and the non-joiner, which stand inside words of Persian and of Indian scripts.
_JOINERS = "\u200c\u200d"


@cache
def _word() -> re.Pattern[str]:
    """A letter or a digit, then any more of those and of their marks, which Python's \\w lacks."""
    characters = map(chr, chain(*_WITH_MARKS))
    marks = "".join(one for one in characters if unicodedata.category(one).startswith("M"))
    return re.compile(rf"\w+(?:[{marks}{_JOINERS}]+\w*)*")


def folded(text: str) -> str:
    """In lower case, and with each accented letter in one form."""
    return unicodedata.normalize("NFC", text.lower())


def cut(text: str) -> list[str]:
    if text.isascii():
        return re.findall(r"\w+", text.lower())
    return _word().findall(folded(text))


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
    library = require("stop_words", "stop-words", "text", "A language's stop words")
    try:
        return list(map(folded, library.get_stop_words(language.lower())))
    except library.StopWordError:
        raise InputError(
            f"There are no stop words for the language {language!r}. Give a list of words, or one "
            f"of {listing(library.AVAILABLE_LANGUAGES, 40)}."
        ) from None
