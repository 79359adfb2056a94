"""Writing all that a command computed."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..core.result import Derived, Result

EXPORTS = {
    ".xlsx": "to_excel",
    ".nc": "to_netcdf",
    ".rds": "to_rds",
    ".tex": "to_latex",
    "": "to_csv",
}
#: A file of these kinds holds one result.
_SINGLE = (".nc", ".rds")


@dataclass(frozen=True, eq=False, repr=False)
class Together(Result):
    """A result's tables, then those of the further results under their names."""

    result: Result
    further: dict[str, Result]
    frames: dict[str, pd.DataFrame]

    def _header(self) -> list[str]:
        return [line for one in (self.result, *self.further.values()) for line in one._header()]

    def _percent_notes(self) -> list[str]:
        return self.result._percent_notes()

    def _derived_tables(self) -> dict[str, Derived]:
        return self.result._derived_tables()

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self.result.tables()
        for prefix, one in self.further.items():
            tables |= {f"{prefix}_{name}": frame for name, frame in one.tables().items()}
        return tables | self.frames


def write(together: Together, path: str) -> list[str]:
    """Write everything, and return the paths. What a file cannot hold goes in one beside it."""
    ending = Path(path).suffix
    export = EXPORTS[ending.lower()]
    if ending.lower() not in _SINGLE:
        getattr(together, export)(path)
        return [path]
    getattr(together.result, export)(path)
    names = [*together.further, *together.frames]
    beside = paths_beside(path, names)
    for name, other_path in zip(names, beside, strict=True):
        if name in together.further:
            getattr(together.further[name], export)(other_path)
        else:
            together.to_csv(other_path, name)
    return [path, *beside]


def paths_beside(path: str, names: list[str]) -> list[str]:
    """Where the further results go, if the file at ``path`` can hold only one."""
    ending = Path(path).suffix
    if ending.lower() not in _SINGLE:
        return []
    endings = [".qsr.csv" if name == "qsr" else f".{name}{ending}" for name in names]
    return [str(Path(path).with_suffix(one)) for one in endings]
