"""One self-contained HTML page for a result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from html import escape
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, worded
from .._typing import Unit
from .._version import __version__
from ..core.analysis import Analysis
from ..core.chi_square import counted
from ..core.factor_result import FactorResult
from ..core.formats import column_texts
from ..core.result import Result, figures_of
from ..inference.reading.result import paragraphs_of
from ..io.atomic import replacing
from ..methods.between import decompose
from ..methods.canonical.result import CanonicalAnalysis
from ..methods.cluster.result import Clustering
from ..plot.files import figure_of, inline_svg
from .explorer import POLICY, Explorer, resource
from .individuals import NOTICE, Individuals, code_of
from .views import FITTED_ROWS

#: The most lines and columns of a table that a page shows.
MAX_LINES = 1000
MAX_COLUMNS = 40
#: By the function that draws the figure.
CAPTIONS = {
    "factor_map": (
        "Rows, and likewise columns, that lie close have like departures from the model. A row "
        "and a column in the same direction from the origin go together."
    ),
    "scree": "The size of each axis. Those before the bars level off matter most.",
    "contributions": "The points that make the first axis.",
    "partial_points": (
        "Each point, joined to where each band of the other side would put it. Long spokes show "
        "where the bands disagree."
    ),
    "residual_heatmap": (
        "Cells with more counts than the model expects are red, and those with fewer are blue."
    ),
    "band_map": (
        "Each band at its inertia along the two axes. One that lies far out on an axis carries it."
    ),
    "seriated_heatmap": (
        "The residuals in the order of the axis. A good axis leaves one colour in each quadrant."
    ),
    "correlation_circle": (
        "Each arrow is a variable's correlations with the two axes. One that nears the circle is "
        "well shown."
    ),
    "mosaic": (
        "Each tile is as large as its count. Red ones exceed the model, and blue ones fall short."
    ),
    "tcov_map": (
        "Each point at mass times its taxicab coordinates, so that those far out make the axes."
    ),
    "triplot": (
        "Columns, and rows at their weighted averages. An arrow points to where its "
        "variable is high, and a star is a category's mean."
    ),
    "variable_map": (
        "An arrow points to where its variable is high, and is long if it fits well. A star is a "
        "category's mean."
    ),
    "coinertia_map": (
        "Each arrow joins a row's places in the two analyses. They agree where it is short."
    ),
    "partial_axes": (
        "Each arrow is an axis of one table's own analysis. One that nears the circle is an axis "
        "of the whole too."
    ),
    "effect_map": (
        "Each arrow shows how the profile of the columns moves with one variable, when the others "
        "are held fixed."
    ),
    "block_screes": "The size of each axis, in each block's own analysis.",
    "inertia_parts": "How the inertia divides among its parts.",
    "block_grid": "Each block's own analysis, on its own axes.",
    "block_heatmap": (
        "The table in the order of its classes. Red blocks hold more counts than independence "
        "expects."
    ),
    "score_map": "The scores of the rows and the columns. Like scores mean like odds.",
    "joint_biplot": "Two factors on the components of the third.",
    "class_map": "The points, coloured by class.",
    "dendrogram": "The tree. The height of a merge is the inertia that it loses.",
    "characteristic_bars": (
        "The lines with the largest test values. One beyond 2 or -2 is characteristic."
    ),
    "ellipse_map": "A confidence region round each labelled point.",
    "group_map": "The mean point of each group, in its confidence region.",
    "interaction_map": (
        "The mean points of the groups. The lines of two factors are parallel if they do not "
        "interact."
    ),
    "null_bands": (
        "Each statistic beside what chance gives. A bar that passes its mark is significant at 5%."
    ),
    "discriminant_map": "The rows on the discriminant axes, by their true class.",
}


def write_report(
    result: Result,
    path: str | PathLike[str],
    *,
    reading: str = "",
    notices: Sequence[str] = (),
    further: Sequence[Result] = (),
    unit: Unit | None = None,
    individuals: bool = False,
    in_flags: Callable[[str], str] | None = None,
) -> None:
    """Write the page. ``reading`` is the code that read the data, and gave the ``notices``.

    A page that is made from a shell gives its advice as flags, and words any other ``in_flags``.
    """
    hidden = Individuals.to_hide(result, individuals)
    title, *notes = result._header()
    body = [
        *_reading(result, unit, in_flags, hidden),
        *_explorer(result, further, individuals),
        "<h2>What was read</h2>",
    ]
    notices = _public(notices, hidden)
    if hidden is not None and hidden.are_points:
        notices.append(NOTICE if in_flags is None else in_flags(NOTICE))
    body += [f'<p class="notice">{escape(notice)}</p>' for notice in notices]
    body += _paragraphs(_public(notes, hidden))
    if _has_parts(result):
        parts = decompose(result.table, ncp=1)  # type: ignore[attr-defined]
        body += ["<h2>Decomposition of the inertia</h2>"]
        body += ["<p>The inertia of the simple CA: between or within row bands, then columns.</p>"]
        body += [*_figures(parts, "parts", hidden), _table(parts._sections(1)["Parts"])]
    for n, one in enumerate((result, *further)):
        heading, *notes = one._header()
        notes = _public(notes, hidden)
        body += [f"<h2>{escape(heading)}</h2>", *_paragraphs(notes)] if n else ["<h2>Results</h2>"]
        body += [*_figures(one, f"r{n}", hidden), *_tables(one, hidden)]
    if hasattr(result, "call"):
        calls = [f"result = {code_of(result, hidden)}"]
        calls += [code_of(one, hidden, result) for one in further]
        code = "\n".join(filter(None, ["import pyctdp as ctdp", reading, *calls]))
        body += ["<h2>To reproduce it</h2>", f'<pre id="call">{escape(code)}</pre>']
    style = resource("report.css")
    script = resource("report.js")
    page = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
        f"<h1>{escape(title)}</h1>",
        *_with_contents(body),
        f'<p>Made with pyctdp {__version__}.</p>\n<div id="tip" hidden></div>',
        f"<script>\n{script}</script>\n</body>\n</html>\n",
    ]
    with replacing(path) as draft:
        draft.write_text("\n".join(page), encoding="utf-8", errors="backslashreplace")


def _public(lines: Sequence[str], hidden: Individuals | None) -> list[str]:
    """The lines that name no individual."""
    return [line for line in lines if hidden is None or not hidden.are_named_in(line)]


def _reading(
    result: Result,
    unit: Unit | None,
    in_flags: Callable[[str], str] | None,
    hidden: Individuals | None,
) -> list[str]:
    if not isinstance(result, Analysis):
        return []
    reading = result.interpret(unit)
    facts = reading.facts
    is_public = facts["sentence"].isin(_public(facts["sentence"].tolist(), hidden))
    if hidden is not None:  # A call that is advised may set some of them aside by name.
        facts.loc[facts["call"].map(hidden.are_named_in), ["call", "flags"]] = ""
    reading = replace(reading, _facts=facts[is_public])
    if in_flags is None:
        paragraphs = reading.paragraphs
    else:
        paragraphs = list(map(in_flags, paragraphs_of(reading, "flags")))
    return ["<h2>What it shows</h2>", *(f'<p class="reading">{escape(p)}</p>' for p in paragraphs)]


def _explorer(result: Result, further: Sequence[Result], individuals: bool) -> list[str]:
    if not isinstance(result, FactorResult) or not result.ncp:
        return []
    classes = next((one for one in further if isinstance(one, Clustering)), None)
    try:
        return [
            "<h2>Explore the map</h2>",
            Explorer.of(result, classes, None, individuals)._repr_html_(),
            '<p class="on-paper">The interactive map is not printed. See the figures below.</p>',
        ]
    except ImportError as error:
        return [f'<p class="notice">{escape(str(error))}</p>']


def _with_contents(body: list[str]) -> list[str]:
    """The parts, after a table of contents that links to their headings."""
    links: list[str] = []
    parts = []
    for part in body:
        if part.startswith("<h2>"):
            links.append(f'<li><a href="#part-{len(links)}">{part[4:-5]}</a></li>')
            part = f'<h2 id="part-{len(links) - 1}">{part[4:]}'
        parts.append(part)
    return [f'<nav aria-label="Contents"><ol>{"".join(links)}</ol></nav>', *parts]


def _paragraphs(lines: Sequence[str]) -> list[str]:
    return [f"<p>{escape(line)}</p>" for line in lines if not line.startswith("Call: ")]


def _has_parts(result: Result) -> bool:
    if not isinstance(result, FactorResult):
        return False
    table = result._fit.table
    return counted(table) and any(side.banded for side in table.sides)


def _figures(result: Result, prefix: str, hidden: Individuals | None) -> Iterator[str]:
    """Every figure that this result allows."""
    wanted: list[tuple[str, dict[str, Any]]] = []
    for kind in figures_of(result):
        if kind in ("dots", "profiles"):
            continue  # The map and the tables say the same.
        if kind in ("partial", "contrib"):
            wanted += [(kind, {"side": "rows"}), (kind, {"side": "cols"})]
        elif kind not in ("seriated", "mosaic") or not isinstance(result, Analysis):
            wanted.append((kind, {}))
        if kind == "map" and isinstance(result, FactorResult) and result.ncp > 2:
            wanted.append((kind, {"axes": (3, 4) if result.ncp > 3 else (1, 3)}))
    for n, (kind, options) in enumerate(wanted):
        function = figures_of(result)[kind]
        allowed = options if hidden is None else hidden.figure_options(function, options)
        if allowed is None:
            continue
        try:
            figure = figure_of(result, kind, **allowed)
        except InputError:
            continue  # No axes, no bands on that side, or too many cells.
        about = {"rows": "Rows. ", "cols": "Columns. "}.get(options.get("side", ""), "")
        caption = f"<figcaption>{about}{CAPTIONS[function]}</figcaption>"
        svg = inline_svg(figure, f"{prefix}-{n}-", is_anonymous=hidden is not None)
        yield f'<figure data-kind="{kind}"><div class="wide">{svg}</div>{caption}</figure>'


def _tables(result: Result, hidden: Individuals | None) -> Iterator[str]:
    yield from _paragraphs(result._percent_notes())
    sections = result._sections(5)
    if isinstance(result, CanonicalAnalysis):
        yield f"<p>{FITTED_ROWS} The figures above show the weighted averages instead.</p>"
    if isinstance(result, Clustering):
        sections["The class of each point"] = result.labels.to_frame("class")
    if isinstance(result, Analysis) and _has_parts(result) and result.ncp:
        bands = [len(side.bands) for side in result._fit.table.sides]
        if min(bands) > 1 and max(bands) <= MAX_COLUMNS:
            sections["Inertia of the blocks"] = result.block_inertia
    for heading, frame in sections.items():
        if hidden is not None and hidden.are_listed_in(frame):
            continue
        yield f"<h3>{escape(heading)}</h3>"
        if len(frame) > MAX_LINES or frame.shape[1] > MAX_COLUMNS:
            first = frame.iloc[:, 0].to_numpy()
            if first.dtype.kind != "f":
                kept = None
            else:
                kept = np.argsort(-np.abs(first), kind="stable")
            which = "first" if kept is None else "largest"
            yield (
                f"<p>The {which} {min(len(frame), MAX_LINES):,} of {len(frame):,} lines, and "
                f"{min(frame.shape[1], MAX_COLUMNS)} of {frame.shape[1]:,} columns. "
                "The exports hold them all.</p>"
            )
            frame = (frame if kept is None else frame.iloc[kept]).iloc[:MAX_LINES, :MAX_COLUMNS]
        yield _table(frame)


def _table(frame: pd.DataFrame) -> str:
    def heading(label: Any, numeric: bool) -> str:
        if isinstance(label, tuple):
            parts = label
        else:
            parts = ("" if label is None else label,)
        text = "<br>".join(escape(worded(part)) for part in parts if part != "")
        return f"<th{'' if numeric else ' class=label'}><button>{text}</button></th>"

    def cells(column: pd.Series) -> list[str]:
        if column.dtype.kind not in "iuf":
            return [f"<td class=label>{escape(worded(value))}</td>" for value in column]
        pairs = zip(column.tolist(), column_texts(column, 4), strict=True)
        return [f'<td data-value="{value:.12g}">{escape(text)}</td>' for value, text in pairs]

    levels = [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
    numeric = [False] * len(levels) + [kind.kind in "iuf" for kind in frame.dtypes]
    head = "".join(map(heading, [*frame.index.names, *frame.columns], numeric))
    columns = [cells(pd.Series(level, dtype=object)) for level in levels]
    columns += [cells(column) for _, column in frame.items()]
    rows = "\n".join(f"<tr>{''.join(line)}</tr>" for line in zip(*columns, strict=True))
    return (
        f'<div class="scroll"><table data-labels="{len(levels)}"><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{rows}\n</tbody></table></div>"
    )
