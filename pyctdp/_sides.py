"""Rows and columns as values, so that each computation is written for one side only."""

from __future__ import annotations

from enum import IntEnum
from typing import TypeVar

from ._errors import check_choice
from ._typing import BandsName, SideName


class Side(IntEnum):
    """A side of a table. It is also its place in any pair that holds rows, then columns."""

    ROWS = 0
    COLS = 1

    @property
    def other(self) -> Side:
        return Side(1 - self)

    @property
    def noun(self) -> str:
        return ("row", "column")[self]

    @property
    def prefix(self) -> str:
        return ("row", "col")[self]

    @property
    def key(self) -> SideName:
        """The side as an argument names it."""
        return "cols" if self else "rows"

    @property
    def bands(self) -> BandsName:
        return "col_bands" if self else "row_bands"

    @classmethod
    def named(cls, key: str | None, argument: str = "side") -> Side:
        check_choice(argument, key, ("rows", "cols"))
        return cls(key == "cols")

    @classmethod
    def of_bands(cls, key: str, argument: str) -> Side:
        check_choice(argument, key, ("col_bands", "row_bands"))
        return cls(key == "col_bands")

    def pair(self, this: T, other: T) -> tuple[T, T]:
        """(rows, columns), from this side's value and the other's."""
        return (other, this) if self else (this, other)


ROWS = Side.ROWS
COLS = Side.COLS
T = TypeVar("T")
