"""Gives the site its search."""

import json
import shutil
from pathlib import Path


def replace_search(site: Path) -> None:
    """MkDocs' own script splits no dotted name, and needs a server to fetch its index."""
    folder = site / "search"
    sections = json.loads((folder / "search_index.json").read_text("utf-8"))["docs"]
    shutil.rmtree(folder)
    folder.mkdir()
    (folder / "sections.js").write_text(f"const SECTIONS = {json.dumps(sections)};", "utf-8")
    shutil.copy(Path(__file__).with_suffix(".js"), folder / "main.js")
