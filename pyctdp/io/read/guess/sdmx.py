"""SDMX-CSV, versions 1 and 2, in which Eurostat, the OECD and many offices publish.

Its first columns name the dataflow. The dimensions follow, then OBS_VALUE, then the attributes.
With labels, version 2 follows each column of codes with a column of their names.
"""

from __future__ import annotations

import re

from ..grid import Grid
from .longform import Records

_FIRST = re.compile(r"DATAFLOW|STRUCTURE(\[.\])?")
_NO_DIMENSION = re.compile(r"STRUCTURE_(ID|NAME)|ACTION|LAST UPDATE|(SERIES_|OBS_)?KEY")


def component(name: str) -> str:
    """A column's identifier, from a header such as "geo: Geopolitical entity"."""
    return name.partition(":")[0].strip()


def as_sdmx(grid: Grid) -> Records | None:
    """The dimensions and the observations; None if the file is no SDMX-CSV."""
    header = [component(name) for name in grid.text(0, slice(None))]
    if not _FIRST.fullmatch(header[0]) or "OBS_VALUE" not in header:
        return None
    count = header.index("OBS_VALUE")
    columns = [k for k in range(1, count) if not _NO_DIMENSION.fullmatch(header[k])]
    if "STRUCTURE_NAME" not in header:
        return Records(columns, count, is_sdmx=True)
    names = dict(zip(columns[::2], columns[1::2], strict=False))
    return Records(columns[::2], count, is_sdmx=True, names=names)
