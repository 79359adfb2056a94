"""The result of the bootstrap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias, cast

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_choice, check_count, listing
from ..._records import record
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.factor_result import clouds_of
from ...core.result import Result, axis_names, by_axis
from ...methods.canonical.result import CanonicalAnalysis

CloudName: TypeAlias = Literal["rows", "cols", "row_sup", "col_sup", "effects"]
_CLOUDS = {
    "rows": "row",
    "cols": "col",
    "row_sup": "row_sup",
    "col_sup": "col_sup",
    "effects": "effect",
}
_HEADINGS = {
    "rows": "rows",
    "cols": "columns",
    "row_sup": "supplementary rows",
    "col_sup": "supplementary columns",
    "effects": "net effects",
}
#: Beyond this many degrees of freedom, Hotelling's quantile is that of chi-square.
INFINITE_DF = 1e9


@record("bootstrap", "call analysis level singular_values spreads unit")
@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Result):
    """The sampling variation of an analysis's points and eigenvalues, for a ``unit``."""

    call: str
    analysis: Analysis
    level: float
    #: Replicates x axes.
    _singular: Array
    #: For each cloud: points x axes x axes; the replicates in which each point had counts; and
    #: the observations behind it, which are infinite if its covariance is taken as known.
    _spreads: dict[str, tuple[Array, Array, Array]]
    unit: str

    _plots: ClassVar[dict[str, str]] = {
        "map": "ellipse_map",
        "scree": "scree",
        "effects": "effect_map",
    }

    @property
    def eig(self) -> pd.DataFrame:
        """Each eigenvalue with its interval.

        A sample overstates its eigenvalues, and a resample overstates them again. So the interval
        is a normal one about the singular value less that bias, of which half counts as error.
        """
        singular = self.analysis._fit.singular
        bias = self._singular.mean(axis=0) - singular
        error = np.hypot(self._singular.std(axis=0, ddof=1), bias / 2)
        margin = scipy.special.ndtri((1 + self.level) / 2) * error
        columns = {
            "eigenvalue": singular,
            "lower": singular - bias - margin,
            "upper": singular - bias + margin,
        }
        return pd.DataFrame(columns, axis_names(len(singular))).clip(lower=0) ** 2

    def _spread(self, side: str) -> tuple[pd.DataFrame, Array, Array]:
        """The coordinates, covariances and degrees of freedom of the points drawn often enough."""
        check_choice("side", side, _CLOUDS)
        if _CLOUDS[side] not in self._spreads:
            raise InputError(
                f"There are no confidence regions for side={side!r}. Either the analysis has no "
                "such points, or they are the units that were resampled, or their model is fixed. "
                f"Ask for {listing(clouds_with_regions(self))}."
            )
        covariance, draws, sizes = self._spreads[_CLOUDS[side]]
        kept = draws > 2
        if side == "effects":
            coord = cast(CanonicalAnalysis, self.analysis).effects
        else:
            coord = clouds_of(self.analysis)[_CLOUDS[side]].coord
        # A covariance is uncertain both from the few replicates and from the few observations.
        df = 1 / (1 / (draws[kept] - 1) + 1 / (sizes[kept] - 1).clip(1))
        return coord[kept], covariance[kept], np.where(np.isinf(sizes[kept]), 1e15, df.clip(4))

    def standard_errors(self, side: CloudName = "rows") -> pd.DataFrame:
        """The standard error of each coordinate, with any bias that `bootstrap` allows for."""
        coord, covariance, _ = self._spread(side)
        return by_axis(np.sqrt(np.einsum("iss->is", covariance)), coord.index)

    def ellipses(self, side: CloudName = "rows", axes: tuple[int, int] = (1, 2)) -> pd.DataFrame:
        """Each point's confidence ellipse: centre, semi-axes, and major axis angle in degrees."""
        at = [check_count("axes", axis, 1, self.analysis.ncp) - 1 for axis in axes]
        if len(at) != 2:
            raise InputError(f"axes={axes!r} cannot be used. Give two axis numbers.")
        return regions_of(self, side, at)

    def _header(self) -> list[str]:
        return [
            f"Bootstrap of the {self.unit}",
            f"Call: {self.call}",
            f"{len(self._singular):,} replicates; regions at {100 * self.level:g}%; unit: "
            f"{self.unit}.",
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        errors = {
            f"Standard errors of the {_HEADINGS[s]}": self.standard_errors(s).iloc[:, :ncp]
            for s in clouds_with_regions(self)
        }
        return {"Eigenvalues": self.eig, **errors}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        tables = {"intervals": self.eig}
        for side in clouds_with_regions(self):
            tables[f"{_CLOUDS[side]}_standard_errors"] = self.standard_errors(side)
            if self.analysis.ncp > 1:
                tables[f"{_CLOUDS[side]}_ellipses"] = self.ellipses(side)
        return tables


def clouds_with_regions(result: Bootstrap) -> list[CloudName]:
    return [cast(CloudName, side) for side, name in _CLOUDS.items() if name in result._spreads]


def regions_of(result: Bootstrap, side: str, at: list[int]) -> pd.DataFrame:
    """Ellipses on a plane; on one axis they are flat, and are intervals."""
    coord, covariance, df = result._spread(side)
    spare = (0, 2 - len(at))
    spread = np.pad(covariance[:, at][:, :, at], ((0, 0), spare, spare))
    values, vectors = np.linalg.eigh(spread)
    # Hotelling's quantile, as each covariance is estimated from few observations and replicates.
    rest = df - len(at) + 1
    reach = len(at) * df / rest * scipy.special.fdtri(len(at), rest, result.level)
    reach[df > INFINITE_DF] = scipy.special.chdtri(len(at), 1 - result.level)
    minor, major = np.sqrt(values.clip(0) * reach[:, None]).T
    angle = np.degrees(np.arctan2(vectors[:, 1, 1], vectors[:, 0, 1])) % 180
    x, y = np.pad(coord.to_numpy()[:, at], ((0, 0), spare)).T
    return pd.DataFrame(
        {"x": x, "y": y, "major": major, "minor": minor, "angle": angle}, coord.index
    )
