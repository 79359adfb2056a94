"""Builds the manual as a site, in build/site. Any warning fails the build.

The pages keep their places in the repository, so their links hold in both.
"""

import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import pyctdp
from pyctdp.core.points import Located
from pyctdp.methods.multiway.result import Multiway
from pyctdp.report.explorer import Explorer

ROOT = Path(__file__).resolve().parent.parent
PAGES = ROOT / "build" / "pages"
MODULES = [
    pyctdp,
    pyctdp.codings,
    pyctdp.compat,
    pyctdp.datasets,
    pyctdp.extend,
    pyctdp.plot,
    pyctdp.sklearn,
]


def result_classes() -> dict[str, type]:
    """The classes that users meet as results, or as parts of results."""
    exported = [getattr(pyctdp, name) for name in pyctdp.__all__]
    folders = ("pyctdp.core", "pyctdp.methods", "pyctdp.inference")
    classes = [v for v in exported if isinstance(v, type) and v.__module__.startswith(folders)]
    return {kind.__name__: kind for kind in (*classes, Located, Multiway, Explorer)}


def is_ours(value: object) -> bool:
    """Whether it is one of our classes or functions, and no module or alias of a type."""
    return inspect.isfunction(value) or inspect.isclass(value)


def reference(title: str, about: str, values: list) -> str:
    entries = [f"::: {value.__module__}.{value.__name__}" for value in values]
    return "\n\n".join([f"# {title}", about, *entries]) + "\n"


def gallery() -> str:
    """Each kind of figure, under the call that draws it."""
    from pyctdp.plot.files import figure_of, save

    setup = """import pyctdp as ctdp

schools, brands = ctdp.datasets.schools(), ctdp.datasets.brands()
res, three = ctdp.ibca(schools, row_sup="Chocó"), ["group", "shift", "score"]
totals = brands.to_frame().sum(axis=1)
about = {"log size": totals.map(math.log), "named": totals.index.str.len() > 1}"""
    setup = f"import math\n\n{setup}"
    figures = {
        "res": ("map", "scree", "contrib", "partial", "residuals", "bands"),
        "ctdp.ca(brands)": ("mosaic",),
        "ctdp.tca(brands)": ("tcov", "seriated"),
        "ctdp.decompose(schools)": ("inertia",),
        'ctdp.separate_ca(schools.sel(group="P5"), rotate=True)': ("grid",),
        "ctdp.cca(brands, about)": ("triplot",),
        "ctdp.famd(brands.to_frame().div(totals, axis=0))": ("circle",),
        "ctdp.coinertia(ctdp.ca(brands), about)": ("map",),
        "ctdp.envfit(ctdp.ca(brands), about)": ("map",),
        "ctdp.rc(brands, ncp=2)": ("map",),
        "ctdp.ca3(schools, factors=three)": ("map",),
        "ctdp.cluster(res, 4)": ("map", "dendrogram"),
        "ctdp.cluster(res, 4).describe()": ("test_values",),
        "ctdp.cocluster(schools, 4, 3)": ("blocks",),
        "ctdp.bootstrap(ctdp.between_ca(schools))": ("map",),
        "ctdp.axes_test(res)": ("test",),
        'ctdp.bda(schools, "group")': ("map",),
    }
    exec(setup, names := {})
    parts = ["# Gallery", f"```python\n{setup}\n```"]
    (PAGES / "gallery").mkdir()
    for code, kinds in figures.items():
        result = eval(code, names)
        for kind in kinds:
            save(figure_of(result, kind), PAGES / (file := f"gallery/{len(parts)}.png"))
            parts.append(f'```python\n{code}.plot("{kind}")\n```\n\n![{kind}]({file})')
    names["res"].explore(PAGES / "gallery" / "explorer.html")
    return "\n\n".join([*parts, "And [the explorer](gallery/explorer.html): `res.explore()`.\n"])


def main() -> int:
    shutil.rmtree(PAGES, ignore_errors=True)
    for folder in ("docs", "vignettes"):
        shutil.copytree(ROOT / folder, PAGES / folder, ignore=shutil.ignore_patterns("source"))
    for page in ("README.md", "CONTRIBUTING.md"):
        shutil.copy(ROOT / page, PAGES)
    results = result_classes()
    about = "What the methods return. Users do not build these."
    pages = {
        "gallery.md": gallery(),
        "api/results.md": reference("Results", about, [*results.values()]),
    }
    for module in MODULES:
        values = [
            getattr(module, name)
            for name in sorted(module.__all__, key=str.lower)
            if name not in results
        ]
        name = module.__name__
        pages[f"api/{name}.md"] = reference(name, module.__doc__, list(filter(is_ours, values)))
    (PAGES / "api").mkdir()
    for name, text in pages.items():
        (PAGES / name).write_text(text, "utf-8")
    return subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict"], cwd=ROOT
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
