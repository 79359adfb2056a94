"""The results of resampling: confidence regions, and Monte Carlo tests."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from .._errors import InputError, check_choice, check_count
from .._typing import Array
from .analysis import SIDES, Analysis
from .base import Result, axis_names, by_axis
from .selection import NOUNS


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Result):
    """The sampling variation of an analysis's points and eigenvalues."""

    call: str
    analysis: Analysis
    level: float
    #: Replicates x axes.
    _singular: Array
    #: For rows and columns: points x axes x axes, and the replicates in which each had counts.
    _covariance: tuple[Array | None, Array]
    _draws: tuple[Array | None, Array]

    _plots: ClassVar[dict[str, str]] = {"map": "ellipse_map", "scree": "scree"}

    @property
    def eig(self) -> pd.DataFrame:
        """Each eigenvalue with its interval.

        A sample overstates its eigenvalues, and a resample overstates them again. So the interval
        is a normal one about the singular value less that bias, of which half counts as error.
        """
        own = self.analysis._axes.singular[: self.analysis.ncp]
        bias = self._singular.mean(axis=0) - own
        error = np.hypot(self._singular.std(axis=0, ddof=1), bias / 2)
        margin = special.ndtri((1 + self.level) / 2) * error
        columns = {"eigenvalue": own, "lower": own - bias - margin, "upper": own - bias + margin}
        return pd.DataFrame(columns, axis_names(len(own))).clip(lower=0) ** 2

    def _spread(self, side: str) -> tuple[pd.DataFrame, Array]:
        """The coordinates and covariances of the points that were drawn often enough."""
        check_choice("side", side, SIDES)
        covariance, draws = self._covariance[SIDES[side]], self._draws[SIDES[side]]
        if covariance is None or draws is None:
            raise InputError("In MCA the individuals are what is resampled. Ask for side='cols'.")
        return self.analysis._points(SIDES[side]).coord[draws > 2], covariance[draws > 2]

    def standard_errors(self, side: str = "rows") -> pd.DataFrame:
        """The standard error of each coordinate, with any bias that `bootstrap` allows for."""
        coord, covariance = self._spread(side)
        return by_axis(np.sqrt(np.einsum("iss->is", covariance)), coord.index)

    def ellipses(self, side: str = "rows", axes: tuple[int, int] = (1, 2)) -> pd.DataFrame:
        """Each point's confidence ellipse: centre, semi-axes, and major axis angle in degrees."""
        at = [check_count("axes", axis, 1, self.analysis.ncp) - 1 for axis in axes]
        if len(at) != 2:
            raise InputError(f"axes={axes!r} cannot be used. Give two axis numbers.")
        return self._regions(side, at)

    def _regions(self, side: str, at: list[int]) -> pd.DataFrame:
        """Ellipses on a plane; on one axis they are flat, and are intervals."""
        coord, covariance = self._spread(side)
        spare = (0, 2 - len(at))
        spread = np.pad(covariance[:, at][:, :, at], ((0, 0), spare, spare))
        values, vectors = np.linalg.eigh(spread)
        minor, major = np.sqrt(values.clip(0) * special.chdtri(len(at), 1 - self.level)).T
        angle = np.degrees(np.arctan2(vectors[:, 1, 1], vectors[:, 0, 1])) % 180
        x, y = np.pad(coord.to_numpy()[:, at], ((0, 0), spare)).T
        return pd.DataFrame(
            {"x": x, "y": y, "major": major, "minor": minor, "angle": angle}, coord.index
        )

    @property
    def _sides(self) -> list[str]:
        return [side for side, n in SIDES.items() if self._covariance[n] is not None]

    def _header(self) -> list[str]:
        return [
            "Bootstrap of the counts",
            f"Call: {self.call}",
            f"{len(self._singular):,} replicates; regions at {100 * self.level:g}%.",
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        errors = {
            f"Standard errors of the {NOUNS[SIDES[s]]}s": self.standard_errors(s).iloc[:, :ncp]
            for s in self._sides
        }
        return {"Eigenvalues": self.eig, **errors}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        tables = {"intervals": self.eig}
        for side in self._sides:
            tables[f"{side[:3]}_standard_errors"] = self.standard_errors(side)
            if self.analysis.ncp > 1:
                tables[f"{side[:3]}_ellipses"] = self.ellipses(side)
        return tables


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloTest(Result):
    """Observed statistics against their simulated null distributions."""

    title: str
    call: str
    _observed: pd.Series
    #: Replicates x statistics.
    _simulated: Array
    #: Whether a test counts only if those before it reject.
    _sequential: bool

    _plots: ClassVar[dict[str, str]] = {"test": "null_bands"}

    @property
    def p_values(self) -> pd.Series:
        """(1 + replicates at least as large) / (1 + replicates)."""
        reached = (self._simulated >= self._observed.to_numpy() * (1 - 1e-10)).sum(axis=0)
        p = pd.Series(
            (1 + reached) / (1 + len(self._simulated)), self._observed.index, name="p_value"
        )
        return p.cummax() if self._sequential else p

    def significant(self, alpha: float = 0.05) -> int:
        """How many of the tests reject at this level: for axes, the number to keep."""
        return int((self.p_values <= alpha).sum())

    def _header(self) -> list[str]:
        count = f"{self.significant()} of {len(self._observed)} significant at 5%"
        return [self.title, f"Call: {self.call}", f"{len(self._simulated):,} replicates; {count}."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        median, high = np.quantile(self._simulated, [0.5, 0.95], axis=0)
        frame = self._observed.to_frame().assign(null_median=median, null_95=high)
        return {"tests": frame.assign(p_value=self.p_values)}
