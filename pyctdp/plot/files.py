"""Figures drawn without pyplot: for a file, or as SVG inside a page."""

from __future__ import annotations

import io
import re
from os import PathLike
from pathlib import Path
from typing import Any, cast
from xml.etree import ElementTree

import matplotlib
from matplotlib.figure import Figure

from .._errors import InputError, ignoring
from ..core.plot_options import FigureKind
from ..core.result import Result
from ..io.atomic import replacing
from .plane import TIPS
from .style import DETACHED

_XLINK = "{http://www.w3.org/1999/xlink}href"


def figure_of(result: Result, kind: str | None = None, **options: Any) -> Figure:
    """A result's figure, which no window or notebook will show."""
    token = DETACHED.set(True)
    try:
        drawn = result.plot(cast("FigureKind | None", kind), **options)
    finally:
        DETACHED.reset(token)
    return getattr(drawn, "flat", [drawn])[0].figure


def save(figure: Figure, path: str | PathLike[str]) -> None:
    """Write a figure in the format that its file's ending names."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf", ".eps", ".tif", ".tiff", ".jpg"):
        raise InputError(f"{path} has no known ending. Use .png, .svg, .pdf, .eps, .tif or .jpg.")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=200)


def inline_svg(figure: Figure, prefix: str, is_anonymous: bool = False) -> str:
    """The figure as an element whose ids start with ``prefix``, and whose points have tips.

    Anonymous points have none. They are drawn as one image, which does not keep their order.
    """
    tips: list[str] = []
    for cloud in (cloud for ax in figure.axes for cloud in ax.collections):
        if is_anonymous:
            cloud.set_rasterized(True)
        if is_anonymous or not hasattr(cloud, TIPS):
            continue
        cloud_tips = getattr(cloud, TIPS)()
        # The SVG writer wraps each marker that has a link in an element of its own.
        cloud.set_urls([str(len(tips) + n) for n in range(len(cloud_tips))])
        tips += cloud_tips
    text = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": prefix, "svg.image_inline": True}
    with ignoring("Glyph"), matplotlib.rc_context(settings):  # The browser brings its own fonts.
        figure.savefig(text, format="svg", dpi=150, metadata={"Date": None})
    root = ElementTree.fromstring(text.getvalue())
    for node in list(root.iter()):
        node.tag = node.tag.rpartition("}")[2]
        link = node.attrib.pop(_XLINK, None)
        for name, value in node.attrib.items():
            node.set(
                name, prefix + value if name == "id" else value.replace("url(#", f"url(#{prefix}")
            )
        if node.tag == "a" and link is not None:
            node.tag = "g"
            node.attrib = {"class": "point"}
            ElementTree.SubElement(node, "title").text = tips[int(link)]
        elif link is not None:
            node.set("href", re.sub("^#", f"#{prefix}", link))
    root.remove(root[0])  # The metadata, which holds web addresses.
    return ElementTree.tostring(root, encoding="unicode")
