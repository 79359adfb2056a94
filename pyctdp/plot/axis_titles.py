"""The titles of a map's axes: our own words, or the user's template."""

from __future__ import annotations

from collections.abc import Callable
from string import Formatter
from typing import Any, NamedTuple, TypeAlias

from .._errors import InputError, check_choice, listing
from ..core.analysis import Analysis, reported_percent
from ..core.factor_result import FactorResult
from ..methods.mca.result import MultipleAnalysis, corrected_rates


class AxisTitle(NamedTuple):
    """Our title of an axis, and the figures that a template may ask for, if the axis has them."""

    text: str
    percent: float | None = None
    eigenvalue: float | None = None

    @property
    def short(self) -> str:
        """For a figure that has no room for the whole text."""
        if self.percent is None:
            return self.text
        return f"{self.text.partition(':')[0].partition(' (')[0]} ({self.percent:.1f}%)"


#: From the position of an axis to its title.
Titles: TypeAlias = Callable[[int], AxisTitle]


def numbered(axis: int) -> AxisTitle:
    return AxisTitle(f"Dim {axis + 1}")


def titles_of(result: FactorResult, rates: str = "raw") -> Titles:
    check_choice("rates", rates, ("raw", "modified", "greenacre"))
    if rates != "raw":
        return _corrected_titles(result, rates)

    def title(axis: int) -> AxisTitle:
        text = result._axis_label(axis)
        if not isinstance(result, Analysis):
            return AxisTitle(text)
        return AxisTitle(text, reported_percent(result, axis), result.eig["eigenvalue"].iloc[axis])

    return title


def _corrected_titles(result: FactorResult, rates: str) -> Titles:
    if not isinstance(result, MultipleAnalysis):
        raise InputError("Only an MCA has corrected rates. Leave rates= out.")
    corrected = corrected_rates(result, "benzecri" if rates == "modified" else rates)
    what = "modified rate" if rates == "modified" else "of the adjusted inertia"

    def title(axis: int) -> AxisTitle:
        eigenvalue, percent = corrected.iloc[axis]
        return AxisTitle(f"Dim {axis + 1} ({percent:.1f}% {what})", percent, eigenvalue)

    return title


def filled_in(templates: Any, titles: Titles, axes: list[int]) -> list[str]:
    """The user's template, or each of their templates, with the figures of its axis."""
    if isinstance(templates, str):
        templates = [templates] * len(axes)
    if not isinstance(templates, tuple | list) or len(templates) != len(axes):
        raise InputError(
            f"axis_titles={templates!r} cannot be used. Give one text, or one for each axis."
        )
    texts = []
    for template, axis in zip(templates, axes, strict=True):
        title = titles(axis)
        figures = {"axis": axis + 1, "percent": title.percent, "eigenvalue": title.eigenvalue}
        figures = {name: value for name, value in figures.items() if value is not None}
        try:
            # Only plain names pass, since a field may also reach into an object.
            for _, field, format_spec, _ in Formatter().parse(template):
                if field is not None and (field not in figures or "{" in (format_spec or "")):
                    raise KeyError(field)
            texts.append(template.format(**figures))
        except (KeyError, ValueError, TypeError):
            raise InputError(
                f"axis_titles={template!r} cannot be filled in. The fields of this map are "
                f"{listing(figures)}. Write them in braces, as in 'Axis {{axis}}'."
            ) from None
    return texts
