"""scikit-learn transformers that give CA and MCA coordinates. They need the [sklearn] extra."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from ._errors import check_choice, require
from ._typing import Array, Counts
from .core.analysis import Analysis
from .engine.partition import ratio
from .methods.ca import scored_ca
from .methods.mca.fit import mca
from .table import answers
from .table.stacked import Stacked
from .table.table import held, stacked

require("sklearn", "scikit-learn", "sklearn", "pyctdp.sklearn")

from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["CATransformer", "MCATransformer"]


class _Coordinates(TransformerMixin, BaseEstimator):
    """A row's coordinates are the mean of the standard column coordinates over its profile."""

    result_: Analysis
    components_: Array

    def _coordinates(self, counts: Counts, totals: Array | float) -> Array:
        return ratio(np.asarray(counts @ self.components_.T), np.reshape(totals, (-1, 1)))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Dim 1, Dim 2, ..."""
        check_is_fitted(self)
        return np.asarray(self.result_.row.coord.columns, dtype=object)


class CATransformer(_Coordinates):
    """Rows of counts as their coordinates on ``n_components`` CA axes.

    A column that is empty in training counts as an average one, and an empty row goes to the
    origin. The fitted analysis is ``result_``.

    Examples
    --------
    >>> counts = ctdp.datasets.brands().to_frame()
    >>> CATransformer(2).set_output(transform="pandas").fit_transform(counts).shape
    (12, 2)
    """

    def __init__(self, n_components: int = 2) -> None:
        self.n_components = n_components

    def _table(self, data: Any, reset: bool) -> Stacked:
        checks = {"accept_sparse": "csr", "ensure_non_negative": True, "dtype": float}
        values = validate_data(self, data, reset=reset, **checks)
        return stacked(sparse.csr_array(values) if sparse.issparse(values) else values)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the axes."""
        table = self._table(X, reset=True)
        self.result_, standard = scored_ca(table, self.n_components)
        self.components_ = standard.T
        return self

    def transform(self, X: Any) -> Array:
        """Project rows on the axes."""
        check_is_fitted(self)
        table = self._table(X, reset=False)
        return self._coordinates(table.raw, table.margins.rows)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags


class MCATransformer(_Coordinates):
    """Categorical answers as their coordinates on ``n_components`` MCA axes.

    A category unseen in training is an error or, with ``handle_unknown="ignore"``, counts as an
    average answer. The fitted analysis is ``result_``.

    Examples
    --------
    >>> data = pd.DataFrame({"a": list("xxyyz"), "b": list("uuvvv")})
    >>> MCATransformer(2).fit_transform(data).shape
    (5, 2)
    """

    def __init__(self, n_components: int = 2, handle_unknown: str = "error") -> None:
        self.n_components = n_components
        self.handle_unknown = handle_unknown

    def _frame(self, data: Any, reset: bool) -> pd.DataFrame:
        validate_data(self, data, reset=reset, skip_check_array=True)
        frame = answers.as_frame(data)
        return frame.set_axis(getattr(self, "feature_names_in_", range(frame.shape[1])), axis=1)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the axes."""
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        self.result_ = mca(self._frame(X, reset=True), ncp=self.n_components)
        self.components_ = self.result_.col.standard.to_numpy().T
        return self

    def transform(self, X: Any) -> Array:
        """Project individuals on the axes."""
        check_is_fitted(self)
        cols = held(self.result_.table).col_labels
        table = answers.recoded(self._frame(X, reset=False), cols, self.handle_unknown == "ignore")
        return self._coordinates(table.raw, len(cols.bands))
