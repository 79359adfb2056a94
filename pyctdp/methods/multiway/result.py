"""Results on the factors of a multiway table: its interactions, and three-way CA."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, check_choice, check_count
from ..._frozen import frozen
from ..._progress import steps
from ..._records import record
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.chi_square import chi2_tail
from ...core.result import Result, by_axis
from ...engine.axes import signs
from ...engine.partition import ratio
from ..association import ipf
from ..ca import ca
from . import tensor

THREE_WAY = (0, 1, 2)


@dataclass(frozen=True, eq=False, repr=False)
class Multiway(Result):
    """A result on a cube of crossed factors."""

    call: str
    _cube: xr.DataArray

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the factors."""
        return tuple(map(str, self._cube.dims))

    @property
    def _masses(self) -> list[Array]:
        return tensor.masses(self._cube.to_numpy())

    def _name(self, term: tuple[int, ...]) -> str:
        return " x ".join(self.factors[axis] for axis in term)

    @frozen
    def _terms(self) -> dict[tuple[int, ...], float]:
        terms = tensor.term_inertias(tensor.dependence(self._cube.to_numpy()), self._masses)
        return {term: inertia for term, inertia in terms.items() if len(term) > 1}

    @property
    def total_inertia(self) -> float:
        """Phi-square about the independence of all factors."""
        return sum(self._terms.values())

    def _header(self) -> list[str]:
        shape = " x ".join(f"{name} ({size})" for name, size in self._cube.sizes.items())
        return [
            f"Call: {self.call}",
            f"Table: {shape}; total {float(self._cube.sum()):,.10g}.",
            f"Phi-square: {self.total_inertia:.4g}.",
        ]


@record("interactions", "call cube test")
@dataclass(frozen=True, eq=False, repr=False)
class Interactions(Multiway):
    """Phi-square as a sum of two-way and higher interactions: Cazes (2011), equation 1."""

    #: None if the cells are not independent counts.
    _test: str | None

    _plots: ClassVar[dict[str, str]] = {"inertia": "inertia_parts"}

    def _tested(self, term: tuple[int, ...]) -> tuple[float, int]:
        """Pearson's statistic and its degrees of freedom, on the margin of the term's factors."""
        cube = self._cube.to_numpy()
        if self._test != "loglinear" or len(term) == 2:
            return self._terms[term] * cube.sum(), prod(cube.shape[axis] - 1 for axis in term)
        counts = cube.sum(axis=tuple(axis for axis in range(cube.ndim) if axis not in term))
        # The term is absent in the model that keeps every margin of one factor less.
        lower = list(combinations(range(len(term)), len(term) - 1))
        fitted = ipf.fit(counts, np.ones(counts.shape), lower)
        return ratio((counts - fitted) ** 2, fitted).sum(), ipf.degrees_of_freedom(fitted, lower)

    @frozen
    def terms(self) -> pd.DataFrame:
        """Each term's inertia, share and part of chi-square; its test's df, p-value, statistic."""
        inertia = np.array(list(self._terms.values()))
        columns: dict[str, Any] = {
            "inertia": inertia,
            "percent": 100 * ratio(inertia, inertia.sum()),
        }
        statistic, df = zip(*map(self._tested, self._terms), strict=True)
        if self._test:
            p_values = list(map(chi2_tail, statistic, df))
        else:
            p_values = [np.nan] * len(df)
        columns |= {"chi2": inertia * float(self._cube.sum()), "df": df, "p_value": p_values}
        columns["statistic"] = statistic
        return pd.DataFrame(columns, pd.Index(map(self._name, self._terms), name="term"))

    @property
    def inertia(self) -> pd.Series:
        """Each interaction's inertia."""
        return self.terms["inertia"]

    @frozen
    def flattenings(self) -> pd.DataFrame:
        """For each split of the factors into rows and columns, the interactions that cross it.

        The CA of that flattening shows those, and hides the others.
        """
        axes = range(self._cube.ndim)
        lines = {}
        for rows in (r for size in axes[:-1] for r in combinations(axes[1:], size)):
            rows = (0, *rows)
            cols = tuple(axis for axis in axes if axis not in rows)
            shown = [v for t, v in self._terms.items() if set(t) & set(rows) and set(t) & set(cols)]
            lines[self._name(rows), self._name(cols)] = sum(shown)
        inertia = pd.Series(lines).rename_axis(["rows", "cols"]).sort_values(ascending=False)
        percent = 100 * inertia / (self.total_inertia or 1)
        return pd.DataFrame({"inertia": inertia, "percent": percent})

    def _header(self) -> list[str]:
        nulls = {
            "loglinear": "Null: the term's margin has every lower log-linear term; unit: counts.",
            "lancaster": "Null: all factors are independent; unit: counts.",
            None: "The cells are not independent whole counts, so the terms have no p-values.",
        }
        return ["Interactions of a multiway table", *super()._header(), nulls[self._test]]

    def _percent_notes(self) -> list[str]:
        return ["The terms are in percent of the total inertia."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {"terms": self.terms, "flattenings": self.flattenings}


def weighted_dependence(counts: Array, part: str) -> Array:
    """The array whose plain sum of squares is this part of phi-square, unless it is rounding."""
    masses = tensor.masses(counts)
    array = tensor.dependence(counts)
    if part == "interaction":
        array = tensor.term_of(array, masses, THREE_WAY)
    array = array * np.sqrt(tensor.outer(masses))
    return array * ((array**2).sum() > tensor.NO_INERTIA)


def most_components(shape: tuple[int, ...], part: str) -> tuple[int, ...]:
    """The three-way term is centred along each factor, which costs it one dimension."""
    return tuple(size - (part == "interaction") for size in shape)


def possible(ranks: tuple[int, ...]) -> bool:
    """A rank beyond the product of the other two adds nothing."""
    return max(ranks) ** 2 <= prod(ranks)


@record("three_way_analysis", "call cube core bases converged part")
@dataclass(frozen=True, eq=False, repr=False)
class ThreeWayAnalysis(Multiway):
    """Tucker3 of the dependence under the marginal weights: Cazes (2011), section VI 2.2."""

    _core: Array
    _bases: list[Array]
    converged: bool
    #: What was decomposed: "all" of the dependence, or its three-way "interaction".
    part: str = "all"

    _plots: ClassVar[dict[str, str]] = {"map": "joint_biplot", "inertia": "inertia_parts"}

    @property
    def ranks(self) -> tuple[int, ...]:
        """The number of components of each factor."""
        return self._core.shape

    @property
    def core(self) -> xr.DataArray:
        """The weight of each triple of components. Its squares add up to the fitted inertia."""
        coords = [
            (name, np.arange(1, rank + 1))
            for name, rank in zip(self.factors, self.ranks, strict=True)
        ]
        return xr.DataArray(self._core.copy(), coords, name="core")

    @frozen
    def components(self) -> dict[str, pd.DataFrame]:
        """For each factor, its components, orthonormal under its margin."""
        return {
            name: by_axis(basis / np.sqrt(mass)[:, None], self._cube.get_index(name))
            for name, basis, mass in zip(self.factors, self._bases, self._masses, strict=True)
        }

    @property
    def fit(self) -> float:
        """The share of what was decomposed that the components reproduce, from 0 to 1."""
        if self._part_inertia:
            return float((self._core**2).sum() / self._part_inertia)
        return 1.0

    @property
    def _part_inertia(self) -> float:
        return self._terms[THREE_WAY] if self.part == "interaction" else self.total_inertia

    @frozen
    def margins(self) -> dict[str, Analysis]:
        """The simple CA of each two-way margin, with all its axes."""
        analyses = {}
        for pair in combinations(range(3), 2):
            (other,) = set(THREE_WAY) - set(pair)
            counts = self._cube.sum(self.factors[other]).to_pandas()
            analyses[self._name(pair)] = ca(counts, ncp=None)
        return analyses

    def _two_way_terms(self, k: int | None) -> Array:
        """The sum of the margins' departures from independence, each from its first k axes."""
        terms = np.zeros(self._cube.shape)
        for other, margin in zip(reversed(THREE_WAY), self.margins.values(), strict=True):
            rows = margin.row.coord.to_numpy()[:, :k]
            cols = margin.col.standard.to_numpy()[:, :k]
            terms += np.expand_dims(rows @ cols.T, other)
        return terms

    def _approximation(self, k: int | None = None) -> Array:
        fitted = tensor.times(self._core, [frame.to_numpy() for frame in self.components.values()])
        return fitted + self._two_way_terms(k) if self.part == "interaction" else fitted

    def reconstruct(self, k: int | None = None) -> xr.DataArray:
        """The counts as the model gives them back.

        After ``part="interaction"``, it adds the first ``k`` axes of each of the three `margins`:
        all of them by default.
        """
        if k is not None:
            if self.part != "interaction":
                raise InputError(
                    "k= counts the axes of the margins, which only ca3(part='interaction') keeps "
                    "apart. Leave it out, or fit with other ranks."
                )
            k = check_count("k", k, 0, max(margin.ncp for margin in self.margins.values()))
        shares = tensor.outer(self._masses) * (1 + self._approximation(k))
        return self._cube.copy(data=shares * float(self._cube.sum()))

    @frozen
    def fit_by_term(self) -> pd.DataFrame:
        """Each interaction's inertia, what the model misses of it, and the percent that it fits.

        The model can also disturb the one-way margins, which the row "margins" counts.
        """
        error = tensor.dependence(self._cube.to_numpy()) - self._approximation()
        missed = tensor.term_inertias(error, self._masses)
        lines = {self._name(term): (inertia, missed[term]) for term, inertia in self._terms.items()}
        lines["margins"] = (0.0, sum(v for term, v in missed.items() if len(term) < 2))
        inertia, residual = np.array(list(lines.values())).T
        fitted = 100 * ratio(inertia - residual, inertia)
        columns = {"inertia": inertia, "residual": residual, "percent_fitted": fitted}
        return pd.DataFrame(columns, pd.Index(lines, name="term"))

    @property
    def inertia(self) -> pd.Series:
        """Each interaction's inertia."""
        return self.fit_by_term["inertia"].iloc[:-1]

    def fit_by_ranks(self, most: int = 3) -> pd.DataFrame:
        """The fit of every model with at most this many components for each factor."""
        array = weighted_dependence(self._cube.to_numpy(), self.part)
        limits = most_components(array.shape, self.part)
        spans = (range(1, min(check_count("most", most), limit) + 1) for limit in limits)
        triples = sorted(filter(possible, product(*spans)), key=sum)
        # The error of a fit is the square of that of its components, which so need fewer digits.
        cores = (
            tensor.tucker(array, triples[n], 50_000, tensor.SETTLED**0.5)[0]
            for n in steps("Ranks", len(triples))
        )
        fitted = np.array([(core**2).sum() for core in cores])
        columns = {"inertia": fitted, "percent": 100 * ratio(fitted, self._part_inertia)}
        return pd.DataFrame(columns, pd.MultiIndex.from_tuples(triples, names=self.factors))

    def joint_biplot(
        self, reference: str | None = None, component: int = 1
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The other two factors, for one component of ``reference``: by default the last factor.

        A scalar product of two points, times a category's score on that component, is that
        component's part of the dependence in their cell.
        """
        if not self._core.size:
            raise InputError("This part of the table has no inertia, so there are no axes to show.")
        if reference is None:
            reference = self.factors[-1]
        check_choice("reference", reference, self.factors)
        axis = self.factors.index(reference)
        at = check_count("component", component, 1, self.ranks[axis]) - 1
        # The SVD of this slice of the core. The two factors share each singular value equally.
        u, values, vt = np.linalg.svd(self._core.take(at, axis), full_matrices=False)
        first, second = (frame for name, frame in self.components.items() if name != reference)
        scale = np.sqrt(values) * signs(second.to_numpy() @ vt.T)
        rows = by_axis(first.to_numpy() @ u * scale, first.index)
        return rows, by_axis(second.to_numpy() @ vt.T * scale, second.index)

    def _header(self) -> list[str]:
        fit = f"Ranks {self.ranks} fit {self.fit:.1%} of it."
        if not self._core.size:
            fit = "There is nothing to decompose, so there are no axes."
        title = "Three-way correspondence analysis"
        if self.part == "interaction":
            title += " of the three-way interaction"
            fit = f"The three-way term has {self._part_inertia:.4g}. {fit}"
        lines = [title, *super()._header(), fit]
        if self.converged:
            return lines
        return [*lines, "The fit did not converge."]

    def _percent_notes(self) -> list[str]:
        whole = "three-way term" if self.part == "interaction" else "total inertia"
        return [f"percent is of the {whole}, and percent_fitted of the term's own."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        core = self.core.to_series().to_frame("weight")
        core["percent"] = 100 * ratio(core["weight"].to_numpy() ** 2, self._part_inertia)
        components = {f"{name}_coord": frame for name, frame in self.components.items()}
        return {"terms": self.fit_by_term, "core": core, **components}
