"""The intrinsic quality of an axis: Choulakian (2021), section 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.factor_result import FactorResult, points_of
from ...core.result import axis_names
from ...engine.partition import ratio
from .search import sign

#: The quadrants, by the sign of their rows and then of their columns.
QUADRANTS = {"pos_pos": (0, 0), "neg_neg": (1, 1), "pos_neg": (0, 1), "neg_pos": (1, 0)}


def check_centred(result: object, what: str) -> None:
    """Refuse a result whose residuals are not centred on both margins at every axis."""
    if not isinstance(result, FactorResult) or not result._fit.geometry.centred:
        raise InputError(
            f"{what} needs axes that are centred under the table's own margins. Give it the result "
            "of tca, ca, intra_ca, ica, ibca or model_ca, without balancing."
        )


def covariances(result: FactorResult) -> Iterator[Array]:
    """The residual covariance table that each axis starts from (equations 20 and 30)."""
    table = result._fit.geometry.residuals() / result.table.total
    left, right = result._explained(result.ncp)
    for axis in range(result.ncp):
        yield table
        part = result._fit.geometry.to_counts(np.outer(left[:, axis], right[:, axis]))
        table = table - part / result.table.total


def halves(result: FactorResult, side: Side, axis: int) -> Array:
    """Points x 2: who is on the positive side of an axis, and who is not."""
    points = points_of(result, side)
    positive = sign(points.coord.to_numpy()[:, axis] * points.mass.to_numpy()) > 0
    return np.column_stack([positive, ~positive]).astype(float)


def quality_frame(result: FactorResult) -> pd.DataFrame:
    """One row for each axis."""
    euclidean = isinstance(result, Analysis)
    names = ["overall", *QUADRANTS, "dispersion"]
    if euclidean:
        names += [f"{index}_{quadrant}" for index in ("sACQ", "sRCQ") for quadrant in QUADRANTS]
        names += ["sRES", "sigma"]
    at = tuple(zip(*QUADRANTS.values(), strict=True))
    lines = []
    for axis, table in enumerate(covariances(result)):
        rows = halves(result, ROWS, axis)
        cols = halves(result, COLS, axis)
        # The signed and the absolute sum of each quadrant. Their ratio is 1 or -1 if all its signs
        # agree.
        sums = (rows.T @ table @ cols)[at]
        sizes = (rows.T @ np.abs(table) @ cols)[at]
        dispersion = sums @ [1, 1, -1, -1]
        line = [dispersion / sizes.sum(), *ratio(sums, sizes), dispersion]
        if isinstance(result, Analysis):
            sigma = result._fit.axes.singular[axis]
            v, u = (np.abs(coord[:, [axis]]) / sigma for coord in result._fit.axes.coord)
            absolute = ((rows * v).T @ table @ (cols * u))[at]
            line += [*absolute, *(absolute / sigma), absolute.sum(), sigma]
        lines.append(line)
    return pd.DataFrame(lines, axis_names(result.ncp), names, dtype=float)
