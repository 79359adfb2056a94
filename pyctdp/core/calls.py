"""The checks of a call, and its text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import Seed
from ..table.stacked import Stacked
from ..table.table import Table

#: A list of more characters than this is shown by its name.
LONGEST_LITERAL = 2000


def call_text(method: str, /, *positional: str, **arguments: Any) -> str:
    """The call that gives a result, with data shown by name and empty arguments left out."""
    given = (
        f"{name}={_literal(name, value)}"
        for name, value in arguments.items()
        if value is not None or name in ("ncp", "weighting")  # None is not their default.
    )
    return f"ctdp.{method}({', '.join([*(positional or ['table']), *given])})"


def _literal(name: str, value: Any) -> str:
    if isinstance(value, Table) or getattr(value, "ndim", 0) >= 2:
        return name
    if name in ("clusters", "strata") and not isinstance(value, str):
        return name  # Their values are identifiers, which no saved file may hold.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and not isinstance(value, Mapping):
        items = [_literal(name, item) for item in value]
        inner = ", ".join(items) + ("," if isinstance(value, tuple) and len(items) == 1 else "")
        text = f"[{inner}]" if isinstance(value, list) else f"({inner})"
        return text if len(text) < LONGEST_LITERAL else name
    return repr(value)


def check_ncp(ncp: int | None) -> int | None:
    """A number of axes, or None for all."""
    return None if ncp is None else check_count("ncp", ncp)


def need_bands(table: Stacked, side: Side, method: str) -> None:
    """Refuse a method about bands on a side that has none."""
    if not table.sides[side].banded:
        raise InputError(
            f"{method} needs {side.noun} bands, and this table has none. Give them as "
            f"Table(counts, {side.bands}=...), or as a second level of labels."
        )


def seed_number(seed: Seed) -> int:
    """A seed as a whole number, which the text of the call shows so that a run can be repeated."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    try:
        return check_count("seed", seed, 0)
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')}, a NumPy Generator or None.") from None
