"""The null of a table of respondents: beyond the earlier axes, its departures are sampling noise.

The statistic of an axis is the inertia that the earlier axes leave. A replicate is a table of
noise, with the earlier axes projected out of it on both sides.
"""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._options import ensure_fits
from ..._progress import steps
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.fit import Fit, model_bands
from ...core.null import CELL_SECONDS, FIT_SECONDS, Draw, Null
from ...core.selection import Selection
from ...engine.partition import Partition
from ...table.sampled import SampledUnits
from ...table.survey_design import SurveyDesign
from ..sampling.replicates import batch_of, batchable, refit
from ..sampling.respondents import with_counts_of

#: A sparse product costs about so many seconds, and this share of a fit for each stored value.
PRODUCT_SECONDS = 5e-4
PRODUCT_SHARE = 0.2


class _Noise:
    """Tables of scaled residuals that hold only sampling noise."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.table = fit.method.assemble(fit.source).table
        if not isinstance(self.table.sampled, SampledUnits):
            raise InputError(
                "This method rearranges the table, so its test cannot follow the respondents. "
                "Test the axes of ca, intra_ca, ica or ibca."
            )
        self.units = self.table.sampled
        ensure_fits("The replicates' residuals", 4, *fit.table.shape)
        self.permutable = self._permutable()
        self.observed = fit.geometry.operator().dense()

    def _permutable(self) -> tuple[SampledUnits, Partition] | None:
        """The units whose rows may be exchanged, and the bands within which they may."""
        parts = self.units.exchangeable()
        # Permuting makes rows and columns independent, which only the engine's models all imply.
        has_own_model = not self.fit.geometry.kind.is_fitted and not self.units.has_ticks
        if parts is None or has_own_model:
            return None
        in_rows, in_cols = parts
        units = SampledUnits(in_rows, in_cols, SurveyDesign(np.ones(in_rows.shape[0])))
        units = replace(units, has_ticks=self.units.has_ticks)
        bands = model_bands(self.fit, ROWS)
        in_bands = (in_rows @ bands.indicator).sign()
        if in_bands.sum(axis=1).max() > 1:  # The bands are variables, and each unit is in them all.
            return units, Partition.single(in_rows.shape[0])
        return units, Partition(in_bands.indices, bands.size)

    def draw(self, rng: np.random.Generator) -> Array:
        if self.permutable is None:
            redrawn = self.units.reweighted(self.units.design.redrawn_weights(rng))
            return self._residuals(redrawn) - self.observed
        units, bands = self.permutable
        order = bands.shuffled(rng, 1)[0]
        return self._residuals(replace(units, in_rows=units.in_rows[order]))

    def _residuals(self, units: SampledUnits) -> Array:
        fit = self.fit
        if batchable(fit):
            return batch_of(fit, units.counts().toarray()[None]).z[0]
        replicate = Selection(with_counts_of(self.table, units))
        again, kept = refit(fit, replicate, 1, same_weights=fit.method.weighs_bands(fit))
        residuals = np.zeros(fit.table.shape)
        residuals[np.ix_(*kept)] = again.geometry.operator().dense()
        return residuals


def _inertias_left(z: Array, u: Array, v: Array) -> Array:
    """The inertia of Z once none, one, two ... of the axes are projected out of both sides."""
    along_rows = u.T @ z
    along_both = np.square(along_rows @ v).cumsum(axis=0).cumsum(axis=1).diagonal()
    along_either = np.square(along_rows).sum(axis=1) + np.square(z @ v).sum(axis=0)
    # |(1 - UU') Z (1 - VV')|^2 = |Z|^2 - |U'Z|^2 - |ZV|^2 + |U'ZV|^2
    return (np.square(z).sum() - np.r_[0, along_either.cumsum() - along_both]).clip(0)


def respondents_null(fit: Fit) -> Null:
    """The null of each axis, given the earlier ones. That of the first is the whole inertia's."""
    noise = _Noise(fit)
    u, v = (fit.singular_vectors(side) for side in Side)
    drawn: list[Array] = []

    def draw_for(axis: int, rng: np.random.Generator) -> Draw:
        n_used = 0

        def draw(count: int) -> Array:
            nonlocal n_used
            n_used += count
            # One table of noise serves all the axes.
            for _ in steps("Replicates", max(0, n_used - len(drawn))):
                drawn.append(_inertias_left(noise.draw(rng), u, v))
            return np.array(drawn[n_used - count : n_used])[:, axis]

        return draw

    eigenvalues = fit.singular**2
    left = fit.inertia - eigenvalues.cumsum() + eigenvalues
    observed = pd.DataFrame({"remaining_inertia": left, "eigenvalue": eigenvalues})
    if noise.permutable is None:
        procedure = (
            "the bootstrap test of rank of Chen and Fang (2019), on the replicates of Rao and Wu "
            "(1988)"
        )
    else:
        procedure = (
            "the respondents are permuted between the rows, which is exact for the first axis. "
            "The earlier axes are projected out for the later ones, as the manual derives"
        )
    n_values = cast(SampledUnits, fit.source.table.sampled).sides[COLS].nnz
    seconds = PRODUCT_SECONDS if batchable(fit) else FIT_SECONDS
    seconds += CELL_SECONDS * (PRODUCT_SHARE * n_values + noise.observed.size)
    text = "beyond the model and the earlier axes, the table departs only by sampling noise"
    return Null(text, procedure, draw_for, seconds, observed)
