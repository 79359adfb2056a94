"""Runs the Python of the manual's pages, and checks what a page says that it prints.

A block of text straight after a block of Python is its output. Run as a script, this writes it.
"""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from unittest.mock import patch

from pyctdp._records import BY_KIND
from pyctdp._registry import REGISTERED

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "CHANGELOG.md")]
PAGES += sorted((ROOT / "docs").rglob("*.md"))
WITH_OUTPUT = [page for page in PAGES if "```\n\n```text" in page.read_text("utf-8")]
_EXAMPLE = re.compile(r"```python\n(.*?)```\n(\n```text\n.*?```\n)?", re.S)


def with_output(page: Path) -> str:
    """The page's text, with the output that its examples give now. A failed assertion raises."""
    names = {"__name__": "__main__"}

    def run(example: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example[1], page.name, "exec"), names)
        if example[2] is None:
            return example[0]
        output = re.sub(" +\n", "\n", printed.getvalue())
        return f"```python\n{example[1]}```\n\n```text\n{output}```\n"

    # A page may write files, and register a method of its own.
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        patch.dict(REGISTERED),
        patch.dict(BY_KIND),
    ):
        BY_KIND.pop("power_ca", None)
        return _EXAMPLE.sub(run, page.read_text("utf-8"))


def outdated_pages() -> list[str]:
    """A complaint for each page that shows other output than its examples give."""
    return [
        f"{page.name} no longer prints what it shows. Run python -m tools.examples."
        for page in WITH_OUTPUT
        if with_output(page) != page.read_text("utf-8")
    ]


if __name__ == "__main__":
    for path in WITH_OUTPUT:
        path.write_text(with_output(path), "utf-8")
