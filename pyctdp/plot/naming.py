"""Which points of a map are labelled, and with what."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._errors import worded
from .._sides import Side
from .._typing import Array
from ..table.labels import Labels, as_list, unknown
from .clouds import Layer
from .options import asked_for, for_side, is_automatic, n_labelled
from .style import COLORS

#: A cloud of up to this many points is labelled in full.
ALL_LABELLED = 80
#: Of a larger one, this many that contribute most, and the farthest out in so many directions.
LEADING = 20
DIRECTIONS = 24
#: A band's name of up to this many letters costs a label little room.
SHORT_NAME = 4
#: Answers that mean nothing without their question: numbers, ranges, letters, yes and no.
_BARE_ANSWER = re.compile(
    r"[\W\d_]*|.|yes|no|oui|non|s[ií]|ja|nein|true|false|none|other|\(missing\)", re.IGNORECASE
)


def check_labels(layers: list[Layer], labels: Any) -> None:
    """Refuse a label to show that is not on the map."""
    for side in Side:
        wanted = for_side("labels", labels, side, "auto")
        if is_automatic(wanted) or n_labelled(wanted, 0) is not None:
            continue
        among = [one for one in layers if one.side is side or not isinstance(labels, dict)]
        points = [label for layer in among for label in layer.labels.index.get_level_values(-1)]
        known = {*points, *(label for layer in among for label in layer.labels.index)}
        for label in as_list(wanted):
            if label not in known:
                raise unknown(label, "point on this map called", points or ["(none)"])


def labelled(layer: Layer, mask: Array, labels: Any) -> Array:
    """The positions to label, the leading ones first."""
    labels = for_side("labels", labels, layer.side, "auto")
    order = layer.ranking()
    order = order[mask[order]]
    if is_automatic(labels):
        return _worth_a_label(layer, order)
    return asked_for(labels, layer.labels.index, order)


def _worth_a_label(layer: Layer, order: Array) -> Array:
    if layer.is_anonymous and len(order) > 2 * LEADING:
        are_numbered = layer.labels.points[order[:LEADING]].astype(str).str.isdigit().all()
        if are_numbered or layer.is_background:
            return order[:0]
    if len(order) <= ALL_LABELLED:
        return order
    angles = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
    reaches = layer.xy[order] @ np.array([np.cos(angles), np.sin(angles)])
    return pd.unique(np.concatenate([order[:LEADING], order[reaches.argmax(axis=0)]]))


def texts(side: Labels, at: Array, bands_shown: bool) -> pd.Index:
    """Labels without their band, where colour gives it or no other point has that label."""
    has_poles = side.banded and side.index.get_level_values(-1).isin(["+", "-"]).any()
    if has_poles or not (bands_shown or side.nested):
        return side.index[at]
    return side.points[at]


def names_band(layer: Layer, layers: list[Layer]) -> Array:
    """For each point, whether its label needs its band or its question."""
    labels = layer.labels
    if not layer.has_questions:
        is_short = all(len(worded(band)) <= SHORT_NAME for band in labels.bands)
        colors_run_out = len(labels.bands) > len(COLORS) and len(labels) <= ALL_LABELLED
        # Beyond the first colours, a reader cannot match a point with its line of the legend.
        n_colors = sum(len(one.labels.bands) for one in layers if not one.supplementary)
        is_unclear = n_colors > len(COLORS) or layer.plane.palette.only_color is not None
        is_repeated = labels.points.duplicated(keep=False)
        return (is_short and colors_run_out) | (is_unclear & is_repeated)
    same_side = [one for one in layers if one.side is layer.side]
    every_answer = [name for one in same_side for name in one.labels.points]
    return are_unclear_answers(labels.points, every_answer)


def are_unclear_answers(answers: Iterable[Any], every_answer: Iterable[Any]) -> Array:
    """Whether each answer needs its question: it is bare, or another question has it too."""
    times = Counter(map(worded, every_answer))
    texts = map(worded, answers)
    return np.array([times[text] > 1 or bool(_BARE_ANSWER.fullmatch(text)) for text in texts])


def bands_in_labels(layer: Layer, layers: list[Layer]) -> Array:
    """For each band, whether all its points' labels name it, so that the legend need not."""
    return layer.labels.partition.sums(1.0 * ~names_band(layer, layers)) == 0


def map_texts(layer: Layer, layers: list[Layer], at: Array, has_legend: bool) -> list[Any]:
    """The labels of some points. ``has_legend`` says whether their bands are in the legend."""
    labels = layer.labels
    short = labels.points[at] if layer.has_questions else texts(labels, at, has_legend)
    choices = zip(labels.index[at], short, names_band(layer, layers)[at], strict=True)
    return [full if needs_band else text for full, text, needs_band in choices]
