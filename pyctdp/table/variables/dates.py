"""Dates that are written as text."""

from __future__ import annotations

import re
from collections.abc import Hashable

import pandas as pd

from ..._errors import InputError, show

_TIME = r"([ T]\d\d?:\d\d.*)?"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
ISO = re.compile(rf"\d{{4}}-\d\d-\d\d{_TIME}")
#: The year comes first, or the month is a word.
_ONE_READING = re.compile(
    rf"(\d{{4}}[/.-]\d\d?[/.-]\d\d?|\d\d?[ -]?{_MONTH}[ -]?(\d\d)?\d\d|{_MONTH} \d\d?,? \d{{4}})"
    + _TIME,
    re.I,
)
#: The day and the month come first, in either order. Only slashes may go with a short year,
#: because 01.02.03 is more often the code of a section.
_YEAR_LAST = re.compile(rf"(\d\d?)([/.-])(\d\d?)\2(\d{{4}}|(?<=/)\d\d){_TIME}")


def is_date(value: object) -> bool:
    return isinstance(value, str) and bool(
        _ONE_READING.fullmatch(value) or _YEAR_LAST.fullmatch(value)
    )


def are_dates(texts: list[str]) -> bool:
    return bool(texts) and all(map(is_date, texts))


def parse(texts: list[str], name: Hashable, day_first: bool | None = None) -> pd.DatetimeIndex:
    """The moments in UTC, with NaT for a date that does not exist."""
    if all(map(ISO.fullmatch, texts)):
        return pd.to_datetime(texts, utc=True, format="ISO8601", errors="coerce")
    matches = [_YEAR_LAST.fullmatch(text) for text in texts]
    if day_first is None:
        day_first = _has_day_first([match for match in matches if match], name)
    year_first = []
    for text, match in zip(texts, matches, strict=True):
        if match:
            first, _, second, year, time = match.groups("")
            day, month = (first, second) if day_first else (second, first)
            if len(year) == 2:  # The rule of POSIX, which R follows too.
                year = ("19" if int(year) >= 69 else "20") + year
            text = f"{year}-{month}-{day}{time}" if int(month) <= 12 else ""
        year_first.append(text)
    return pd.to_datetime(year_first, utc=True, format="mixed", errors="coerce")


def _has_day_first(dates: list[re.Match[str]], name: Hashable) -> bool:
    """A number over 12 is a day. Dates with dots always have the day first."""
    if any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return True
    doubtful = [date[0] for date in dates if int(date[1]) != int(date[3])]
    if not doubtful or any(int(date[3]) > 12 for date in dates):
        return False
    raise InputError(
        f"The date {doubtful[0]!r} in the variable {show(name)} may have the day first, or the "
        "month first. Say which with day_first=True or day_first=False in read_records; or, in "
        "memory, convert it with pandas.to_datetime."
    )
