"""The result of an analysis of mixed data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from ..._frozen import frozen
from ..._records import record
from ..._sides import COLS, Side
from ...codings.mixed import Mixed
from ...core.factor_result import Subjects
from ...core.points import Points, Supplementary
from ...core.result import by_axis
from ...engine.significance import mean_test_values
from ...table import answers
from ...table.labels import Labels
from ...table.stacked import Stacked
from ..mca.result import CategoryMeans
from ..sets.result import SetAnalysis


@record("mixed_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class MixedAnalysis(SetAnalysis):
    """A `SetAnalysis` of individuals. In ``col``, a number has a "+" and a "-" point.

    `correlations`, `categories` and `variables` list the supplementary variables last.
    """

    _plots: ClassVar[dict[str, str]] = {
        "map": "factor_map",
        "circle": "correlation_circle",
        "scree": "scree",
        "contrib": "contributions",
        "partial": "partial_points",
        "bands": "band_map",
        "axes": "partial_axes",
        "dots": "dot_plot",
    }

    @property
    def ind(self) -> Points:
        """The active individuals: the same as ``row``."""
        return self.row

    def _subjects(self, side: Side) -> Subjects:
        source = self._fit.source
        if side is COLS or source.weights is None:
            return super()._subjects(side)
        return Subjects(self.row, source.table, self.row_sup, source.sizes)

    def _by_variable(self, kind: type) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
        """The coordinates, squared distances and shares of the columns of one kind of variable."""
        further = self._fit.selection.sup[COLS]
        parts = []
        for table, cloud in ((self._fit.table.T, self.col), (further, self.col_sup)):
            if table is not None and cloud is not None:
                coding = cast(Mixed, table.coding)
                index = coding.columns[coding.labels.index.get_indexer(table.rows)]
                frame = cloud.coord.assign(dist2=cloud.dist2, total=table.margins.rows).set_axis(
                    index
                )
                parts.append(frame[index.get_level_values(0).isin(coding.named(kind))])
        frame = pd.concat(parts)
        shares = frame["total"] / frame.groupby(level=0, sort=False)["total"].transform("sum")
        return by_axis(frame.iloc[:, :-2].to_numpy(), frame.index), frame["dist2"], shares

    @frozen
    def correlations(self) -> pd.DataFrame:
        """The correlation of each numeric variable with each axis."""
        coord, dist2, _ = self._by_variable(tuple)
        return coord.div(np.sqrt(dist2), axis=0).iloc[::2].droplevel(1)

    @frozen
    def categories(self) -> pd.DataFrame:
        """Each category, at the mean of its individuals."""
        return self._by_variable(list)[0] * self._fit.singular

    @frozen
    def variables(self) -> pd.DataFrame:
        """Each variable's squared correlation, or squared correlation ratio, with each axis."""
        coord, _, shares = self._by_variable(list)
        ratios = (coord**2).mul(shares, axis=0).groupby(level=0, sort=False).sum()
        return pd.concat([part for part in (self.correlations**2, ratios) if len(part)] or [ratios])

    @property
    def ind_sup(self) -> Supplementary | None:
        """The supplementary individuals, or None: the same as ``row_sup``."""
        return self.row_sup

    def _supplementary_names(self, kind: type) -> list[Any]:
        further = self._fit.selection.sup[COLS]
        if further is None:
            return []
        return cast(Mixed, further.coding).named(kind)

    @frozen
    def quanti_sup(self) -> pd.DataFrame | None:
        """The correlations of the supplementary numbers with the axes, or None."""
        correlations = self.correlations
        chosen = correlations[correlations.index.isin(self._supplementary_names(tuple))]
        return chosen if len(chosen) else None

    @frozen
    def quali_sup(self) -> CategoryMeans | None:
        """The supplementary categories, with ``coord``, ``v_test`` and ``eta2``; or None."""
        names = self._supplementary_names(list)
        if not names:
            return None
        standard, _, shares = self._by_variable(list)
        is_chosen = standard.index.get_level_values(0).isin(names)
        labels = Labels.of(standard.index[is_chosen])
        # These are the means of the categories' individuals, on axes of variance 1.
        means = standard.to_numpy()[is_chosen]
        sizes = shares.to_numpy()[is_chosen, None]
        total = self._fit.source.sizes.sum()
        v_test = mean_test_values(means, total * sizes, total, np.ones(1))
        source = self._fit.source
        if source.design is not None:
            further = cast(Stacked, source.sup[COLS]).T
            indicator = answers.indicator(cast(Mixed, further.coding).decoded(further)[names])
            places = indicator.cols.get_indexer(labels.index)
            v_test = source.design.link_tests(self.row._coord, indicator.raw[:, places])[0].T
        eta2 = labels.partition.sums(sizes * means**2)
        return CategoryMeans(labels, means * self._fit.singular, v_test, eta2)

    def _extras(self) -> dict[str, pd.DataFrame]:
        frames = {name: getattr(self, name) for name in ("correlations", "categories", "variables")}
        return {name: frame for name, frame in frames.items() if len(frame)}

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        extras = {n.capitalize(): f.iloc[:, :ncp] for n, f in self._extras().items() if self.ncp}
        return super()._sections(ncp) | extras

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return self._with_synonyms(super().tables() | self._extras())

    def _synonyms(self) -> dict[str, str]:
        return {"ind": "row", "ind_sup": "row_sup"}
