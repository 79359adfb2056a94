"""Builds the manual as a site, in build/site. Any warning fails the build.

The pages keep their places in the repository, so their links hold in both.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert

from .examples import outdated_pages
from .gallery import gallery
from .reference import reference_pages, wrong_defaults
from .search import replace_search

ROOT = Path(__file__).resolve().parent.parent
PAGES = ROOT / "build" / "pages"
#: A displayed formula; code, where a dollar is only a dollar; or a formula in a sentence.
_FORMULA = re.compile(r"```math\n(?P<block>.*?)```|```.*?```|`[^`]*`|\$(?P<inline>[^$]+)\$", re.S)


def with_mathml(text: str) -> str:
    """A git host draws the TeX itself. A browser draws MathML, with no script and no network."""

    def typeset(found: re.Match[str]) -> str:
        if found["block"]:
            return f"<p>{convert(found['block'], display='block')}</p>"
        if found["inline"]:
            # Without the span, Markdown ends the paragraph at a formula that starts a line.
            return f"<span>{convert(found['inline'])}</span>"
        return found[0]

    return _FORMULA.sub(typeset, text)


def gather_pages() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    for folder in ("docs", "vignettes"):
        shutil.copytree(ROOT / folder, PAGES / folder, ignore=shutil.ignore_patterns("source"))
    for page in ("README.md", "CONTRIBUTING.md", "CHANGELOG.md"):
        shutil.copy(ROOT / page, PAGES)
    for page in (PAGES / "docs" / "guide").glob("*.md"):
        page.write_text(with_mathml(page.read_text("utf-8")), "utf-8")
    (PAGES / "gallery.md").write_text(gallery(PAGES), "utf-8")
    (PAGES / "api").mkdir()
    for name, text in reference_pages().items():
        (PAGES / "api" / f"{name}.md").write_text(text, "utf-8")


def main() -> str | None:
    faults = outdated_pages()
    gather_pages()
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict"], cwd=ROOT, check=True)
    replace_search(ROOT / "build" / "site")
    faults += wrong_defaults(ROOT / "build" / "site" / "api")
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
