"""The colours of groups and of scales: the user's ``palette=``, or else the defaults."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, is_color_like, to_hex

from .._errors import InputError, worded
from ..table.labels import as_list, unknown
from .style import scale_colors

#: A colormap of up to this many colours is a list of them, as "tab10" is.
MOST_LISTED = 20
#: The end of many colormaps is too pale for a marker on white.
LAST_SHADE = 0.85


def spellings_of(group: Any) -> tuple[str, str]:
    """The names that a user may give a group: "class 1" in a legend is 1 in a clustering."""
    return worded(group), worded(group).removeprefix("class ")


def _checked(color: Any) -> str:
    if not is_color_like(color):
        raise InputError(
            f"In palette=, {color!r} is neither a colour nor a colormap. Give a name such as "
            "'navy' or 'viridis', or a code such as '#1B9E77'."
        )
    return to_hex(color)


class Palette:
    """A list gives its colours to the groups in the order in which they are drawn."""

    def __init__(self, given: Any) -> None:
        self._by_name: dict[str, str] = {}
        self._in_turn: list[str] = []
        self._shades: Colormap | None = None
        self._turns: dict[Hashable, int] = {}
        self._asked: list[str] = []
        if isinstance(given, str) and given in colormaps:
            given = colormaps[given]
        if isinstance(given, Colormap) and given.N > MOST_LISTED:
            self._shades = given
        elif isinstance(given, Colormap):
            self._in_turn = [to_hex(given(n)) for n in range(given.N)]
        elif isinstance(given, Mapping):
            self._by_name = {worded(name): _checked(color) for name, color in given.items()}
        else:
            self._in_turn = [_checked(color) for color in as_list(given)]

    @property
    def only_color(self) -> str | None:
        """The colour of everything, if there is just one."""
        return self._in_turn[0] if len(self._in_turn) == 1 else None

    def color(self, name: Any, default: str, at: int = 0, count: int = 1, among: Any = None) -> str:
        """The colour of the group at position ``at`` of ``count``. ``among`` names their set."""
        if self._in_turn:
            turn = self._turns.setdefault((among, name), len(self._turns))
            return self._in_turn[turn % len(self._in_turn)]
        if self._shades is not None:
            return to_hex(self._shades(LAST_SHADE * at / max(count - 1, 1)))
        spellings = spellings_of(name)
        self._asked += spellings
        return next((self._by_name[one] for one in spellings if one in self._by_name), default)

    def scale(self) -> Colormap:
        """The colours of a number."""
        if self._by_name or self.only_color:
            raise InputError(
                "The colours show a number here. As palette=, give a colormap, or a list of two or "
                "more colours to blend."
            )
        if self._in_turn:
            return LinearSegmentedColormap.from_list("palette", self._in_turn)
        return scale_colors("viridis_r") if self._shades is None else self._shades

    def check_all_used(self) -> None:
        for name in self._by_name:
            if name not in self._asked:
                raise unknown(name, "group on this figure, for palette=, called", self._asked)
