"""The values that colour or size a map's points: given by the user, or kept by the result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._errors import InputError, collecting
from ..core.factor_result import FactorResult, described
from ..inference.describing.variables import row_variables
from ..methods.cluster.result import Clustering
from ..table.labels import unknown
from ..table.variables.given import Variables, column_of, is_lookup, single
from ..table.variables.pairing import by_label
from .clouds import Layer


def named_variable(result: FactorResult, name: str, option: str, words: Iterable[str]) -> pd.Series:
    """One of the result's variables. ``words`` are what else the option takes."""
    frame = row_variables(result)
    if frame is None or name not in frame:
        raise unknown(name, option, [*words, *(() if frame is None else frame.columns)])
    return frame[name]


def values_on_layer(
    result: FactorResult, layers: list[Layer], given: Any, option: str
) -> tuple[Layer, pd.Series]:
    """The layer that these values belong to, and the values in its order."""
    active = [layer for layer in layers if not layer.supplementary]
    if isinstance(given, Clustering):
        active = [layer for layer in active if layer.side == given._side]
        classes = given.labels.astype("category").cat.rename_categories("class {}".format)
        given = classes.rename(None)
    if not active:
        raise InputError(
            f"{option} matches neither the rows nor the columns that are shown. Give a value for "
            "each row or column."
        )
    with collecting():  # Any notice comes when the points are known.
        if is_lookup(given):
            unpaired = single(given, option)
        else:
            unpaired = Variables.of(given, option)
    layer = max(active, key=lambda layer: _fit_to(result, layer, unpaired))
    points = described(result, layer.side)
    if len(points.labels) != len(layer.labels):
        whole = None
    else:
        whole = points.whole
    return layer, column_of(single(given, option, layer.labels).typed().on(layer.labels, whole))


def _fit_to(result: FactorResult, layer: Layer, values: Variables) -> tuple[bool, bool, bool]:
    """How well values suit a layer: by its names, by its length, and by its numbers."""
    index = values.lines.index
    whole = described(result, layer.side).whole
    has_labels = not values.lines.invented and by_label(layer.labels.index, index) is not None
    has_length = len(index) == len(layer.labels) or (whole is not None and len(index) == len(whole))
    return has_labels and index.inferred_type != "integer", has_length, has_labels
