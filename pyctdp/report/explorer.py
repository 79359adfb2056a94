"""The interactive map: one page that holds Plotly, the data and the controls."""

from __future__ import annotations

import base64
import gzip
import json
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib import resources
from math import prod
from typing import Any

from .._errors import collecting, require
from .._sides import COLS, ROWS, Side
from .._typing import FilePath
from ..core.analysis import Analysis, need_axes
from ..core.calls import Call, Code
from ..core.chi_square import counted
from ..core.factor_result import FactorResult
from ..core.selection import Selection
from ..engine.model import ModelKind
from ..io.atomic import replacing
from ..methods.intra import Within
from . import views
from .individuals import Individuals, code_of

POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
)
#: The analyses to switch to: each one's name, model and function, and the sides that need bands.
_MODELS = (
    ("CA", ModelKind.INDEPENDENCE, "ca", ()),
    ("CA within column bands", ModelKind.COL_BANDS, "intra_ca", (COLS,)),
    ("CA within row bands", ModelKind.ROW_BANDS, "intra_ca", (ROWS,)),
    ("ICA", ModelKind.INTERNAL, "ica", (ROWS, COLS)),
    ("IBCA", ModelKind.BLOCKS, "ibca", (ROWS, COLS)),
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
    fit = result._fit
    banded = {side for side in Side if len(fit.table.sides[side].bands) > 1}
    if not counted(fit.table) or not banded or prod(fit.table.shape) > views.CELLS:
        return []
    data, supplementary = _same_data(result)
    # The page shows no points that the printed call would lack.
    aside = fit.selection.sup if supplementary else (None, None)
    alternatives = []
    for name, kind, function, needed in _MODELS:
        is_own = isinstance(result, Analysis) and fit.geometry.plain and fit.geometry.kind is kind
        if is_own or not banded.issuperset(needed):
            continue
        with collecting():
            other = Within(kind).analyse(Selection(fit.table, aside), 5, name, "")
            if other.ncp:
                within = kind.value if function == "intra_ca" else None
                code: str = Call(function, data, within=within, **supplementary)
                if hidden is not None:
                    code = hidden.left_out_of(code)
                title = f"{name}: inertia {other.total_inertia:.3g}"
                alternatives.append(views.view(other, title, code))
    return alternatives


def _same_data(result: FactorResult) -> tuple[str, dict[str, Code]]:
    """The code for the result's table, and for its supplementary points."""
    fit = result._fit
    names = [f"{side.prefix}_sup" for side in Side if fit.selection.sup[side] is not None]
    given = result.call.keywords if isinstance(result.call, Call) else {}
    if names and fit.table is fit.source.table and given.keys() >= set(names):
        return "table", {name: given[name] for name in names}
    return "result.table", {}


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
        if classes is not None:
            colorings[0]["setup"] = f"classes = {code_of(classes, hidden, result)}"
        if hidden is not None and hidden.are_points:
            views.make_anonymous(shown, colorings, hidden)
        content = {
            "views": shown,
            "colorings": colorings,
            "palette": views.palette(shown, colorings),
            "markers": views.markers(),
        }
        script = "".join(resource(f"explorer{part}.js") for part in ("_data", "_export", ""))
        lines = [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(result.title)}</title>\n<style>\n{resource('explorer.css')}</style>\n</head>\n<body>",
            resource("explorer.html"),
            f'<script type="text/plain" id="library">{library}</script>',
            f'<script type="text/plain" id="content">{_zipped(json.dumps(content))}</script>',
            f"<script>\n{script}</script>\n</body>\n</html>\n",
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
