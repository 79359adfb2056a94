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
