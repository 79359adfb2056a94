"""Single labels and arguments as JSON, and back."""

from __future__ import annotations

import datetime
import decimal
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


def _zone_name(zone: datetime.tzinfo | None) -> str | float | None:
    """A time zone's name, or else its offset in seconds."""
    if zone is None:
        return None
    file = getattr(zone, "_filename", None)
    if file:
        return "dateutil/" + str(file).replace("\\", "/").rpartition("zoneinfo/")[2]
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name:
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        return str(zone)
    return offset.total_seconds()


def _zone(name: str | float | None) -> Any:
    if isinstance(name, str) and not re.fullmatch(r"[\w+-]+(/[\w+-]+)*", name):
        raise ValueError(f"the time zone {name!r} is not known")
    if isinstance(name, float):
        return datetime.timezone(datetime.timedelta(seconds=name))
    return name


def _time(ticks: int, resolution: Any, zone: str | float | None) -> pd.Timestamp:
    moment = pd.Timestamp(np.datetime64(ticks, resolution))
    if zone is None:
        return moment
    return moment.tz_localize("UTC").tz_convert(_zone(zone))


def _time_parts(value: datetime.datetime) -> list[Any]:
    moment = pd.Timestamp(value)
    return [int(moment.asm8.view("i8")), moment.unit, _zone_name(moment.tzinfo)]


def _span_parts(value: datetime.timedelta) -> list[Any]:
    return [int(pd.Timedelta(value).asm8.view("i8")), pd.Timedelta(value).unit]


#: Each type of value: its class, its parts, and the value from those parts. The first match wins.
VALUES: dict[str, tuple[Any, Callable[[Any], list[Any]], Callable[..., Any]]] = {
    "float": (float, lambda v: [repr(v)], float),
    "missing": (type(pd.NA), lambda v: [], lambda: pd.NA),
    "time": (datetime.datetime, _time_parts, _time),
    "date": (datetime.date, lambda v: [v.isoformat()], datetime.date.fromisoformat),
    "clock": (datetime.time, lambda v: [v.isoformat()], datetime.time.fromisoformat),
    "duration": (
        datetime.timedelta,
        _span_parts,
        lambda n, resolution: pd.Timedelta(np.timedelta64(n, resolution)),
    ),
    "period": (
        pd.Period,
        lambda v: [v.ordinal, v.freqstr],
        lambda n, f: pd.Period(ordinal=n, freq=f),
    ),
    "interval": (pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "decimal": (decimal.Decimal, lambda v: [str(v)], decimal.Decimal),
    "bytes": (bytes, lambda v: [v.hex()], bytes.fromhex),
    "list": (list, list, lambda *items: list(items)),
    "tuple": (tuple, list, lambda *items: items),
}


def is_json(value: Any) -> bool:
    """Whether JSON holds the value as it is."""
    kind = type(value)
    return value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value))


#: The types of labels that pandas cannot tell from their values.
NAMED_TYPES = re.compile(r"object|str|string|boolean|U?Int\d+|Float\d+")
