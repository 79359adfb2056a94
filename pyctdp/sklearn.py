"""scikit-learn transformers that give coordinates on the axes. They need the [sklearn] extra."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal, Self, cast

import numpy as np
import pandas as pd
from scipy import sparse

from ._errors import InputError, LabelError, check_choice, listing, require
from ._typing import Array, BandsLike, Counts, Unseen
from .core.analysis import Analysis
from .core.result import axis_names
from .core.selection import select
from .engine import storage
from .engine.margins import band_totals
from .engine.partition import ratio
from .methods.ca import ca
from .methods.intra import ica
from .methods.mca.fit import mca
from .methods.mixed.fit import famd
from .table import answers
from .table.build import built
from .table.foreign import as_pandas
from .table.stacked import Stacked
from .table.table import wrap_table
from .table.unseen import UnseenRule
from .table.variables import kinds
from .table.variables.given import Variables, typed_frame

require("sklearn", "scikit-learn", "sklearn", "pyctdp.sklearn")

from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_array, check_is_fitted, validate_data  # noqa: E402

__all__ = ["CATransformer", "FAMDTransformer", "MCATransformer"]


class _Coordinates(TransformerMixin, BaseEstimator):
    """A row's coordinates are the mean of the standard column coordinates over its profile."""

    result_: Analysis
    components_: Array
    mean_: Array

    def _coordinates(self, counts: Counts, totals: Array | float) -> Array:
        return ratio(np.asarray(counts @ self.components_.T), np.reshape(totals, (-1, 1)))

    def _profiles(self, X: Any) -> Array:
        """The reconstruction formula, about the mean profile."""
        check_is_fitted(self)
        coord = check_array(X, ensure_min_features=0)
        if coord.shape[1] != len(self.components_):
            raise InputError(f"X has {coord.shape[1]} axes. Give {len(self.components_)}.")
        return self.mean_ * (1 + coord @ self.components_)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Dim 1, Dim 2, ..."""
        check_is_fitted(self)
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to {self.n_features_in_}."
                )
            if not np.array_equal(
                getattr(self, "feature_names_in_", input_features), input_features
            ):
                raise InputError("input_features is not equal to feature_names_in_.")
        return np.asarray(axis_names(len(self.components_)), dtype=object)


def _weight_type(weights: Array | None) -> Literal["auto", "frequency"]:
    """In scikit-learn, a weight of 2 means the same row twice."""
    return "auto" if weights is None else "frequency"


def _weights(given: Any, length: int) -> Array:
    weights = check_array(
        given, ensure_2d=False, dtype=float, ensure_non_negative=True, input_name="sample_weight"
    )
    if weights.shape != (length,):
        raise InputError(
            f"sample_weight has the shape {weights.shape}. Give one for each of {length} rows."
        )
    if not weights.any():
        raise InputError("Every sample weight is zero. Give some a positive one.")
    return weights


class CATransformer(_Coordinates):
    """Rows of counts as their coordinates on ``n_components`` CA axes.

    With ``col_bands``, as `Table` takes them, the axes are those within the column bands. With
    ``row_bands`` given to `fit` and to `transform`, they are within those too, which is `ica`.
    A column that is empty in training counts as an average one, and an empty row goes to the
    origin. The fitted analysis is ``result_``.

    Examples
    --------
    >>> counts = ctdp.datasets.brands().to_frame()
    >>> CATransformer(2).set_output(transform="pandas").fit_transform(counts).shape
    (12, 2)
    """

    def __init__(self, n_components: int = 2, col_bands: BandsLike | None = None) -> None:
        self.n_components = n_components
        self.col_bands = col_bands

    def _counts(self, data: Any, reset: bool) -> Counts:
        checks = {"accept_sparse": "csr", "ensure_non_negative": True, "dtype": float}
        values = validate_data(self, data, reset=reset, **checks)
        if sparse.issparse(values):
            return storage.canonical(values)
        return values

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        row_bands: Iterable[Hashable] | None = None,
    ) -> Self:
        """Find the axes. A weight multiplies a row's counts; ``row_bands`` has a band for each."""
        counts = self._counts(X, reset=True)
        # The fit keeps a copy, so that it outlives any change to X.
        if sample_weight is None:
            counts = counts.copy()
        else:
            counts = storage.scaled_rows(counts, _weights(sample_weight, counts.shape[0]))
        labelled = isinstance(X, pd.DataFrame) and X.index.is_unique and not X.index.nlevels > 1
        if labelled and not X.index.hasnans:
            rows = X.index
        else:
            rows = pd.RangeIndex(counts.shape[0])
        cols = pd.Index(getattr(self, "feature_names_in_", range(counts.shape[1])))
        if row_bands is None:
            bands = None
        else:
            bands = pd.Series(list(row_bands), dtype=object)
        table = built(Stacked.labelled(counts, rows, cols), (bands, self.col_bands))
        method = ca if bands is None and self.col_bands is None else ica
        self.result_ = method(wrap_table(select(table, quiet=True).table), ncp=self.n_components)
        self.mean_ = table.margins.cols / table.total
        self.components_ = np.zeros((self.result_.ncp, counts.shape[1]))
        self.components_[:, self.mean_ > 0] = self.result_.col.standard.T
        self.centres_ = None
        if bands is not None:
            totals = band_totals(counts, table.row_labels.partition)
            self.centres_ = pd.DataFrame(
                self._coordinates(totals, totals.sum(axis=1)), table.row_labels.bands
            )
        return self

    def transform(self, X: Any, row_bands: Iterable[Hashable] | None = None) -> Array:
        """Project rows on the axes, each from its band's centre if the fit had row bands."""
        check_is_fitted(self)
        counts = self._counts(X, reset=False)
        coord = self._coordinates(counts, np.asarray(counts.sum(axis=1)))
        if (row_bands is None) != (self.centres_ is None):
            raise InputError("Give row_bands to both fit and transform, or to neither.")
        if row_bands is None or self.centres_ is None:
            return coord
        bands = pd.Index(list(row_bands))
        if len(bands) != len(coord) or not bands.isin(self.centres_.index).all():
            raise LabelError(f"row_bands needs one of {listing(self.centres_.index)} for each row.")
        return coord - self.centres_.loc[bands].to_numpy()

    def fit_transform(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        row_bands: Iterable[Hashable] | None = None,
    ) -> Array:
        """`fit`, then `transform`."""
        return self.fit(X, y, sample_weight, row_bands).transform(X, row_bands)

    def inverse_transform(self, X: Any) -> Array:
        """The row profiles that these coordinates stand for; with bands, in an average band."""
        return self._profiles(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags


class MCATransformer(_Coordinates):
    """Categorical answers as their coordinates on ``n_components`` MCA axes.

    A category unseen in training is an error or, with ``handle_unknown="ignore"``, counts as an
    average answer. A measurement is refused, as in `mca`. The fitted analysis is ``result_``.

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
        if not hasattr(data, "columns") and not sparse.issparse(data):
            data = check_array(data, dtype=None, ensure_all_finite="allow-nan")
        frame = Variables.of(data if sparse.issparse(data) else pd.DataFrame(as_pandas(data))).frame
        validate_data(self, data, reset=reset, skip_check_array=True)
        return frame.set_axis(getattr(self, "feature_names_in_", range(frame.shape[1])), axis=1)

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the axes."""
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        frame = self._frame(X, reset=True)
        if sample_weight is None:
            weights = None
        else:
            weights = _weights(sample_weight, len(frame))
        weight_type = _weight_type(weights)
        self.result_ = mca(frame, ncp=self.n_components, weights=weights, weight_type=weight_type)
        # A category whose weights are all zero was seen, and has no place of its own.
        self._seen = answers.indicator(frame).col_labels
        self.components_ = self.result_.col.standard.to_numpy().T
        self.mean_ = self.result_.col.mass.to_numpy()
        return self

    def transform(self, X: Any) -> Array:
        """Project individuals on the axes."""
        check_is_fitted(self)
        frame = self._frame(X, reset=False)
        cols = self.result_.table._stacked.col_labels
        masses = self.result_.col.mass
        if self.handle_unknown == "error":
            answers.recoded(frame, self._seen, UnseenRule(option="handle_unknown='ignore'"))
        table = answers.recoded(frame, cols, UnseenRule(masses))
        return self._coordinates(table.raw, len(cols.bands))

    def inverse_transform(self, X: Any) -> Array:
        """For each variable, the category that these coordinates make likeliest."""
        shares = self._profiles(X)
        cols = self.result_.table._stacked.col_labels
        labels = cols.points.to_numpy(object)
        return np.column_stack(
            [labels[at[shares[:, at].argmax(axis=1)]] for at in cols.partition.members()]
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = tags.input_tags.string = tags.input_tags.allow_nan = True
        return tags


class FAMDTransformer(_Coordinates):
    """Numbers and categories as their coordinates on ``n_components`` FAMD axes.

    A category unseen in training, or a missing number, is an error or, with
    ``handle_unknown="ignore"``, counts as the average. The fitted analysis is ``result_``.

    Examples
    --------
    >>> data = pd.DataFrame({"size": [1.0, 2, 6, 7], "kind": list("aabb")})
    >>> FAMDTransformer(2).fit_transform(data).shape
    (4, 2)
    """

    def __init__(self, n_components: int = 2, handle_unknown: str = "error") -> None:
        self.n_components = n_components
        self.handle_unknown = handle_unknown

    def _frame(self, data: Any, reset: bool) -> pd.DataFrame:
        if not hasattr(data, "columns"):
            least = 2 if reset else 1
            finite = "allow-nan" if self.handle_unknown == "ignore" else True
            data = check_array(data, dtype=None, ensure_min_samples=least, ensure_all_finite=finite)
        validate_data(self, data, reset=reset, skip_check_array=True)
        frame = pd.DataFrame(as_pandas(data)).reset_index(drop=True)
        return frame.set_axis(getattr(self, "feature_names_in_", range(frame.shape[1])), axis=1)

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the axes."""
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        frame = self._frame(X, reset=True)
        weights = None if sample_weight is None else _weights(sample_weight, len(frame))
        if self.handle_unknown == "ignore":
            frame = _with_mean_for_missing(typed_frame(frame), weights)
        self.result_ = famd(
            frame,
            ncp=self.n_components,
            weights=weights,
            weight_type=_weight_type(weights),
        )
        self.components_ = self.result_.col.standard.to_numpy().T
        return self

    def transform(self, X: Any) -> Array:
        """Project individuals on the axes."""
        check_is_fitted(self)
        frame = self._frame(X, reset=False)
        try:
            placed = self.result_.project(frame, unseen=cast(Unseen, self.handle_unknown))
        except InputError as error:
            raise type(error)(str(error).replace("unseen=", "handle_unknown=")) from None
        return placed.coord.to_numpy(copy=True)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.allow_nan = self.handle_unknown == "ignore"
        return tags


def _with_mean_for_missing(frame: pd.DataFrame, weights: Array | None) -> pd.DataFrame:
    masses = np.ones(len(frame)) if weights is None else weights
    means = {}
    for name, column in frame.items():
        is_known = column.notna().to_numpy()
        if kinds.is_number(column) and not is_known.all() and masses[is_known].any():
            means[name] = np.average(column[is_known].astype(float), weights=masses[is_known])
    return frame.astype(dict.fromkeys(means, float)).fillna(means)
