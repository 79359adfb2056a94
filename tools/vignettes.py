"""Runs the vignettes, and writes each with its output: as a page, and as a notebook.

The sources are the scripts in vignettes/source/. With --check nothing is written, and a vignette
fails if it raises, warns, or no longer prints what its page shows.
"""

import base64
import re
import sys
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parent.parent / "vignettes"
SETUP = """%matplotlib inline
%config InlineBackend.print_figure_kwargs = {"bbox_inches": None}
import warnings, pandas, pyctdp
warnings.simplefilter("error", UserWarning)
pyctdp.set_options(progress=False)
pandas.set_option("display.width", 110, "display.max_columns", 20)"""


def page_of(notebook, stem: str) -> tuple[str, dict[str, bytes]]:
    """Run a notebook, and return it as Markdown with its figures."""
    run = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SETUP), *notebook.cells])
    NotebookClient(run, timeout=900, kernel_name="python3").execute()
    parts, figures = [], {}
    for cell in run.cells[1:]:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
            continue
        parts.append(f"```python\n{cell.source}\n```")
        text, images = "", []
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                images.append(f"figures/{stem.split('-')[0]}-{len(figures) + 1}.png")
                figures[images[-1]] = base64.b64decode(data["image/png"])
            elif output.get("name") != "stderr":
                text += output.get("text", data.get("text/plain", ""))
        text = re.sub(" +\n", "\n", text).rstrip()
        parts += [f"```text\n{text}\n```"] * bool(text) + [f"![Figure]({name})" for name in images]
    return "\n\n".join(parts) + "\n", figures


def main(check: bool, only: list[str]) -> None:
    stale = []
    for source in sorted((FOLDER / "source").glob("*.py")):
        if only and source.stem.split("-")[0] not in only:
            continue
        notebook = jupytext.read(source)
        notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        for n, cell in enumerate(notebook.cells):
            cell.id, cell.metadata = str(n), {}
        files = {f"{source.stem}.ipynb": (nbformat.writes(notebook) + "\n").encode()}
        page, figures = page_of(notebook, source.stem)
        files[f"{source.stem}.md"] = page.encode()
        for name, content in (files | figures).items():
            path = FOLDER / name
            if not check:
                path.write_bytes(content)
            elif not path.exists() or (name in files and path.read_bytes() != content):
                stale.append(name)
        print(f"Ran {source.stem}.", flush=True)
    if stale:
        sys.exit(f"Out of date: {', '.join(stale)}. Run `make vignettes`, and read the changes.")


if __name__ == "__main__":
    main("--check" in sys.argv, [word for word in sys.argv[1:] if word != "--check"])
