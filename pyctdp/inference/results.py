"""The results of resampling: confidence regions, and Monte Carlo tests."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias, cast

import numpy as np
import pandas as pd
import scipy

from .._errors import InputError, check_choice, check_count, listing
from .._records import record
from .._typing import Array
from ..core.analysis import Analysis
from ..core.factor_result import clouds_of, fit_of
from ..core.result import Result, axis_names, by_axis
from ..engine.partition import ratio
from ..methods.decomposition import PART_NAMES
from .monte_carlo import is_far_beyond, n_reaching

CloudName: TypeAlias = Literal["rows", "cols", "row_sup", "col_sup"]
_CLOUDS = {"rows": "row", "cols": "col", "row_sup": "row_sup", "col_sup": "col_sup"}
_HEADINGS = {
    "rows": "rows",
    "cols": "columns",
    "row_sup": "supplementary rows",
    "col_sup": "supplementary columns",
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

    _plots: ClassVar[dict[str, str]] = {"map": "ellipse_map", "scree": "scree"}

    @property
    def eig(self) -> pd.DataFrame:
        """Each eigenvalue with its interval.

        A sample overstates its eigenvalues, and a resample overstates them again. So the interval
        is a normal one about the singular value less that bias, of which half counts as error.
        """
        singular = fit_of(self.analysis).singular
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
                f"There are no regions for side={side!r}: those points do not exist, are what is "
                f"resampled, or have a fixed model. Ask for {listing(clouds_with_regions(self))}."
            )
        covariance, draws, sizes = self._spreads[_CLOUDS[side]]
        kept = draws > 2
        coord = clouds_of(self.analysis)[_CLOUDS[side]].coord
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


@record(
    "monte_carlo_test", "title call observed simulated sequential null unit normal least_p details"
)
@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloTest(Result):
    """Observed statistics against their simulated distributions, under ``null`` and ``unit``."""

    title: str
    call: str
    _observed: pd.Series
    #: Replicates x statistics.
    _simulated: Array
    #: Whether a test counts only if those before it reject.
    _sequential: bool
    null: str
    unit: str
    #: In saved files only: whether five replicates gave the mean and the spread of a normal null.
    _normal: bool = False
    #: If replicates were drawn only until the verdict was clear, the least p-value.
    _least_p: float | None = None
    #: Further columns for the table of tests, such as the degrees of freedom.
    _details: pd.DataFrame | None = None

    _plots: ClassVar[dict[str, str]] = {"test": "null_bands"}

    @property
    def p_values(self) -> pd.Series:
        """(1 + replicates at least as large) / (1 + replicates); NaN where there is no test."""
        observed = self._observed.to_numpy()
        reached = n_reaching(self._simulated, observed)
        p = pd.Series((1 + reached) / (1 + self._n_drawn), self._observed.index, name="p_value")
        if self._least_p is not None:
            for place in np.flatnonzero(self._n_drawn):
                if is_far_beyond(self._simulated[: self._n_drawn[place], place], observed[place]):
                    p.iloc[place] = self._least_p
        if self._normal:
            mean, spread, df = self._prediction()
            tail = scipy.special.stdtr(df, ratio(mean - self._observed.to_numpy(), spread))
            p[:] = np.where(spread > 0, tail, reached > 0)
        p = p.mask(np.isnan(self._simulated).all(axis=0))
        return p.cummax() if self._sequential else p

    @property
    def _n_drawn(self) -> Array:
        return np.isfinite(self._simulated).sum(axis=0)

    def _prediction(self) -> tuple[Array, Array, int]:
        """The centre, the scale and the degrees of freedom of one more replicate."""
        count = len(self._simulated)
        spread = self._simulated.std(axis=0, ddof=1) * np.sqrt(1 + 1 / count)
        return self._simulated.mean(axis=0), spread, count - 1

    def significant(self, alpha: float = 0.05) -> int:
        """How many of the tests reject at this level: for axes, the number to keep."""
        return int((self.p_values <= alpha).sum())

    def _header(self) -> list[str]:
        count = f"{self.significant()} of {self.p_values.count()} significant at 5%"
        drawn = f"{len(self._simulated):,} replicates"
        if self._normal:
            drawn += ", taken for normal"
        elif self._least_p is not None:
            drawn = f"Up to {drawn}, until each verdict was clear"
        untested = []
        if self._sequential and self.p_values.isna().any():
            untested = ["An axis with no p-value has too few dimensions after it to be tested."]
        return [
            self.title,
            f"Call: {self.call}",
            f"{drawn}; {count}.",
            f"Null: {self.null}; unit: {self.unit}.",
            *untested,
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Tests": self.tables()["tests"].rename(index=PART_NAMES)}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        median, high = pd.DataFrame(self._simulated).quantile([0.5, 0.95]).to_numpy()
        if self._normal:
            median, spread, df = self._prediction()
            high = median + scipy.special.stdtrit(df, 0.95) * spread
        frame = self._observed.to_frame().assign(null_median=median, null_95=high)
        frame = frame.assign(p_value=self.p_values)
        return {"tests": frame if self._details is None else frame.join(self._details)}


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


def simulated_of(test: MonteCarloTest) -> pd.DataFrame:
    """Replicates x statistics."""
    return pd.DataFrame(test._simulated, columns=test._observed.index)
