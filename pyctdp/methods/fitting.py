"""The steps that every Euclidean method shares."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from .._errors import InputError, check_count
from ..engine.solvers import solve
from ..results.analysis import Analysis, Axes
from ..results.geometry import Geometry
from ..results.selection import NOUNS
from ..table import Table

A = TypeVar("A", bound=Analysis)


def call_text(method: str, /, *positional: str, **arguments: Any) -> str:
    """The call that gives a result, with data shown by name and empty arguments left out."""
    given = (f"{name}={_literal(name, v)}" for name, v in arguments.items() if _shown(name, v))
    return f"ctdp.{method}({', '.join([*(positional or ['table']), *given])})"


def _shown(name: str, value: Any) -> bool:
    return value is not None or name in ("ncp", "weighting")


def _literal(name: str, value: Any) -> str:
    if isinstance(value, Table) or getattr(value, "ndim", 0) >= 2:
        return name
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and not isinstance(value, Mapping):
        items = [_literal(name, item) for item in value]
        inner = ", ".join(items) + ("," if isinstance(value, tuple) and len(items) == 1 else "")
        text = f"[{inner}]" if isinstance(value, list) else f"({inner})"
        return text if len(text) < 2000 else name
    return repr(value)


def check_ncp(ncp: int | None) -> int | None:
    """A number of axes, or None for all."""
    return None if ncp is None else check_count("ncp", ncp)


def need_bands(table: Table, side: int, method: str) -> None:
    """Refuse a method about bands on a side that has none."""
    if not table._sides[side].banded:
        argument = ("row_bands", "col_bands")[side]
        raise InputError(
            f"{method} needs {NOUNS[side]} bands, and this table has none. Give them as "
            f"Table(counts, {argument}=...), or as a second level of labels."
        )


def fit(
    geometry: Geometry,
    ncp: int | None,
    title: str,
    call: str,
    recipe: dict[str, Any],
    kind: type[A] = Analysis,  # type: ignore[assignment]
    **fields: Any,
) -> A:
    """Decompose the geometry's residual, and label the answer."""
    axes = Axes.of(solve(geometry.fitted, check_ncp(ncp)), geometry)
    for values in (axes.singular, *axes.coord, *axes.dist2):
        np.asarray(values).flags.writeable = False
    return kind(title, call, geometry, axes, recipe, **fields)


def need_axes(result: Any, kind: type, function: str) -> None:
    """Refuse anything but a result of this kind that has axes."""
    if not isinstance(result, kind):
        example = "ca or ibca" if kind is Analysis else "ca, ibca or tca"
        raise InputError(
            f"{function} cannot take a {type(result).__name__}. Give it the result of a method "
            f"such as {example}."
        )
    if not result.ncp:  # type: ignore[attr-defined]
        raise InputError(
            f"{function} needs axes, and this table equals its model. Try another model."
        )
