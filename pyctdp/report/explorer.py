"""The interactive map: one page that holds Plotly, the data and the controls."""

from __future__ import annotations

import ast
import base64
import gzip
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib import resources
from math import prod
from typing import Any

from .._errors import collecting, require
from .._typing import FilePath
from ..core.analysis import Analysis, need_axes
from ..core.chi_square import counted
from ..core.factor_result import FactorResult, fit_of
from ..core.selection import Selection
from ..io.atomic import replacing
from ..methods.intra import Within
from . import views
from .individuals import Individuals

POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)


def resource(name: str) -> str:
    return (resources.files(__package__) / name).read_text("utf-8")


def _zipped(text: str) -> str:
    """Compressed, so that the page is small and no label can close its tag."""
    return base64.b64encode(gzip.compress(text.encode(), 3, mtime=0)).decode().replace("=", "")


@cache
def _plotly() -> str:
    return _zipped(require("plotly.offline", "plotly", "explore", "The explorer").get_plotlyjs())


def _other_models(result: FactorResult, hidden: Individuals | None) -> list[dict[str, Any]]:
    """The analyses of the same table that take out other parts of it."""
    fit = fit_of(result)
    rows, cols = (len(labels.bands) > 1 for labels in fit.table.sides)
    if not counted(fit.table) or not (rows or cols) or prod(fit.table.shape) > views.CELLS:
        return []
    models: dict[str, tuple[str, str, str]] = {"CA": ("independence", "ca", "")}
    if cols:
        models["CA within column bands"] = "col_bands", "intra_ca", ", 'col_bands'"
    if rows:
        models["CA within row bands"] = "row_bands", "intra_ca", ", 'row_bands'"
    if rows and cols:
        models |= {"ICA": ("internal", "ica", ""), "IBCA": ("blocks", "ibca", "")}
    alternatives = []
    for name, (kind, function, argument) in models.items():
        if isinstance(result, Analysis) and fit.geometry.plain and fit.geometry.kind == kind:
            continue
        with collecting():
            other = Within(kind).analyse(Selection(fit.table, fit.selection.sup), 5, name, "")
            if other.ncp:
                data, supplementary = _data_in_call(result)
                code = f"ctdp.{function}({data}{argument}{supplementary})"
                if hidden is not None:
                    code = hidden.left_out_of(code)
                title = f"{name}: inertia {other.total_inertia:.3g}"
                alternatives.append(views.view(other, title, code))
    return alternatives


def _data_in_call(result: FactorResult) -> tuple[str, str]:
    """The code for the table, and for the result's supplementary points."""
    fit = fit_of(result)
    keywords: list[ast.keyword] = []
    if fit.table is fit.source.table:
        with suppress(SyntaxError):
            keywords = getattr(ast.parse(result.call, mode="eval").body, "keywords", [])
    supplementary = [ast.unparse(one) for one in keywords if one.arg in ("row_sup", "col_sup")]
    if not supplementary:
        return "result.table", ""
    return "table", "".join(f", {text}" for text in supplementary)


@dataclass(frozen=True, repr=False)
class Explorer:
    """An interactive map, which a notebook shows."""

    _page: str

    @classmethod
    def of(
        cls, result: FactorResult, classes: Any = None, data: Any = None, individuals: bool = False
    ) -> Explorer:
        need_axes(result, FactorResult, "explore")
        library = _plotly()
        name = result.title
        name += f": inertia {result.total_inertia:.3g}" if isinstance(result, Analysis) else ""
        hidden = Individuals.to_hide(result, individuals)
        shown = [views.view(result, name, "result"), *_other_models(result, hidden)]
        colorings = views.colorings(result, classes, data, has_answers=hidden is None)
        if hidden is not None and hidden.are_points:
            views.make_anonymous(shown, colorings, hidden)
        content = {
            "views": shown,
            "colorings": colorings,
            "palette": views.palette(),
            "markers": views.markers(),
        }
        lines = [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(result.title)}</title>\n<style>\n{resource('explorer.css')}</style>\n</head>\n<body>",
            resource("explorer.html"),
            f'<script type="text/plain" id="library">{library}</script>',
            f'<script type="text/plain" id="content">{_zipped(json.dumps(content))}</script>',
            f"<script>\n{resource('explorer_data.js')}{resource('explorer.js')}</script>\n</body>\n</html>\n",
        ]
        return cls("\n".join(lines))

    def write(self, path: FilePath) -> None:
        """Write the page to a file."""
        with replacing(path) as draft:
            draft.write_text(self._page, encoding="utf-8", errors="backslashreplace")

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 760px; border: 0"
        return (
            f'<iframe title="Interactive map" style="{style}" '
            f'srcdoc="{escape(self._page)}"></iframe>'
        )

    def __repr__(self) -> str:
        return "<An interactive map. A notebook shows it; elsewhere, give explore a path.>"


def frame_of(explorer: Explorer) -> str:
    """The explorer as an element of another page."""
    return explorer._repr_html_()
