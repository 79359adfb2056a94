"""How respondents were drawn: their weights, their clusters and their strata."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from .._errors import InputError, listing
from .._records import record
from .._typing import Array
from ..engine.partition import Partition, ratio
from .variables import kinds

#: A variance below this share of the squares that it was computed from is rounding.
ROUNDING = 1e-12
#: Totals with this share of their cells filled are multiplied far faster as a dense array.
FULL = 0.25


@record("survey_design", "weights clusters strata")
@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """Clusters were drawn independently within strata. It holds codes, and no identifiers."""

    #: Each record's weight.
    weights: Array
    #: Each record's cluster; None if each record is a cluster.
    cluster_codes: Array | None = None
    #: Each cluster's stratum; None if there is only one.
    stratum_codes: Array | None = None

    @classmethod
    def of(
        cls, weights: Array, clusters: pd.Series | None, strata: pd.Series | None
    ) -> SurveyDesign:
        """From the user's variables. A cluster's number may be used again in another stratum."""
        for what, column in (("cluster", clusters), ("stratum", strata)):
            if column is not None and (is_missing := kinds.is_missing(column)).any():
                raise InputError(
                    f"The row {listing(column.index[is_missing], 3)} has no {what}. Give it one, "
                    "or leave the row out."
                )
        cluster_codes = None if clusters is None else pd.factorize(clusters)[0]
        if strata is None:
            design = cls(weights, cluster_codes)
            if design.clusters.size < 2:
                raise InputError(
                    "There is only one cluster, and a variance needs two. Check clusters=."
                )
            return design

        stratum_codes, names = pd.factorize(strata)
        if cluster_codes is not None:
            cluster_codes, pairs = pd.factorize(cluster_codes * len(names) + stratum_codes)
            stratum_codes = pairs % len(names)
        is_lonely = np.bincount(stratum_codes) < 2
        if is_lonely.any():
            raise InputError(
                f"The stratum {listing(names[is_lonely])} has only one cluster, so its variance "
                "cannot be estimated. Merge it with a similar stratum."
            )
        return cls(weights, cluster_codes, stratum_codes)

    @cached_property
    def clusters(self) -> Partition:
        """The records, by cluster."""
        if self.cluster_codes is None:
            return Partition(np.arange(len(self.weights)), len(self.weights))
        return Partition(self.cluster_codes, int(self.cluster_codes.max()) + 1)

    @cached_property
    def strata(self) -> Partition:
        """The clusters, by stratum."""
        if self.stratum_codes is None:
            return Partition.single(self.clusters.size)
        return Partition(self.stratum_codes, int(self.stratum_codes.max()) + 1)

    @property
    def is_weighted(self) -> bool:
        return bool((self.weights != 1).any())

    @property
    def df(self) -> int:
        """The degrees of freedom of a variance."""
        return self.clusters.size - self.strata.size

    def describe(self) -> str:
        """What was sampled, for a sentence."""
        parts = ["weighted respondents" if self.is_weighted else "respondents"]
        if self.cluster_codes is not None:
            parts.append(f"{self.clusters.size:,} clusters")
        if self.stratum_codes is not None:
            parts.append(f"{self.strata.size:,} strata")
        return " in ".join(parts)

    def redrawn_weights(self, rng: np.random.Generator) -> Array:
        """A replicate of Rao and Wu (1988).

        Of the m clusters of each stratum, m - 1 are drawn with replacement, and their weights are
        multiplied by m / (m - 1).
        """
        sizes = self.strata.sizes
        stratum_of_draw = np.repeat(np.arange(len(sizes)), sizes - 1)
        first_places = np.cumsum(sizes) - sizes
        places = first_places[stratum_of_draw] + rng.integers(sizes[stratum_of_draw])
        times = np.bincount(self._by_stratum[places], minlength=self.clusters.size)
        factors = times * (sizes / (sizes - 1))[self.strata.codes]
        return self.weights * factors[self.clusters.codes]

    @cached_property
    def _by_stratum(self) -> Array:
        return np.argsort(self.strata.codes, kind="stable")

    def cluster_totals(self, values: Any) -> Any:
        """The weighted sums of records x columns, by cluster. Sparse values stay sparse."""
        weighted = sparse.csr_array(self.clusters.spread(self.weights[:, None]).T)
        return weighted @ values

    def covariance(self, totals: Any) -> Array:
        """The covariance of the sums of `cluster_totals`.

        Each stratum adds m / (m - 1) times the centred cross-product of its m clusters.
        """
        if sparse.issparse(totals) and totals.nnz > FULL * prod(totals.shape):
            totals = totals.toarray()
        sizes = self.strata.sizes
        growth = sparse.diags_array((sizes / (sizes - 1))[self.strata.codes])
        products = totals.T @ (growth @ totals)
        sums = self.strata.indicator.T @ totals
        if sparse.issparse(totals):
            products = products.toarray()
            sums = sums.toarray()
        # Centring last keeps the totals sparse: sum(t t') m / (m - 1) - sum(t) sum(t)' / (m - 1).
        return products - (sums.T / (sizes - 1)) @ sums

    def link_tests(
        self, scores: Array, values: Any, is_known: Array | None = None
    ) -> tuple[Array, Array]:
        """`test_values` for variables of the records themselves, among those that are known."""
        bases = np.ones(len(self.weights)) if is_known is None else 1.0 * is_known
        centred = scores - np.average(scores, axis=0, weights=self.weights * bases)
        return self.test_values(centred, values, bases)

    def test_values(self, scores: Array, counts: Any, bases: Array) -> tuple[Array, Array]:
        """Test values and p-values of the links of records x scores with records x columns.

        A record's column is expected to be its base times the column's overall rate. The statistic
        is the weighted sum of score times departure, over its linearised standard error. The
        scores must be centred. Both arrays that are returned are scores x columns.
        """
        counts = sparse.csr_array(counts)
        rates = (self.weights @ counts) / (self.weights @ bases)
        sizes = self.strata.sizes
        growth = (sizes / (sizes - 1))[self.strata.codes]
        ratios = []
        for score in scores.T:
            # A cluster's total is ``observed - expected * rates``, which would not be sparse.
            observed = self.cluster_totals(sparse.diags_array(score) @ counts)
            expected = self.cluster_totals(score * bases)
            squares = growth @ observed.power(2) - 2 * rates * ((growth * expected) @ observed)
            squares += rates**2 * (growth @ expected**2)
            sums = (self.strata.indicator.T @ observed).toarray()
            sums -= np.outer(self.strata.sums(expected), rates)
            variances = squares - (1 / (sizes - 1)) @ sums**2
            variances[variances < ROUNDING * (growth @ observed.power(2))] = 0
            ratios.append(ratio(sums.sum(axis=0), np.sqrt(variances)))
        # Student's law allows for the few clusters. The test value is its normal quantile.
        tails = scipy.special.stdtr(self.df, -np.abs(ratios))
        quantiles = np.minimum(-scipy.special.ndtri(tails), np.abs(ratios))
        return np.sign(ratios) * quantiles, 2 * tails
