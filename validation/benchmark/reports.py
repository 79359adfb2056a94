"""What a user waits for: the reading, the report, the bootstrap and a small command."""

import compileall
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import pyctdp as ctdp
import r_bridge
from tests.browser import chromium
from tests.report.explorer_page import Page

from .common import folder, goal, head, line
from .measure import measure, process

#: The goals, in fits of the same table: a third of the 400 and the 970 that were first measured.
REPORT_FITS = 133
BOOTSTRAP_FITS = 322


def _after_a_fit(job, out):
    rng = np.random.default_rng(0)
    effects = rng.normal(size=(20_000, 3)) @ rng.normal(0, 0.25, (3, 60))
    counts = pd.DataFrame(rng.poisson(np.exp(1 + effects)))
    result = ctdp.ca(counts)
    opinions = rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 12))
    answers = pd.DataFrame(np.digitize(opinions, [-1, 0, 1])).add_prefix("q").astype("category")
    run = {
        "fit": lambda: ctdp.ca(counts).row.cos2,
        "reading": lambda: ctdp.ca(counts).interpret(),
        "report": lambda: ctdp.ca(counts).report(f"{out}/report.html"),
        "bootstrap": lambda: ctdp.bootstrap(result, unit="counts"),
        "respondents": lambda: ctdp.mca(answers).report(f"{out}/report.html"),
    }[job]
    return lambda: run() is None


def reports():
    def seconds(job):
        return measure(_after_a_fit, job, folder().name).seconds

    head("Job", "Time", "In fits")
    fit = seconds("fit")
    for job, most in (("reading", np.inf), ("report", REPORT_FITS), ("bootstrap", BOOTSTRAP_FITS)):
        own = seconds(job)
        line(
            f"The {job} of 20,000 x 60", f"{own:.3g} s", goal(f"{own / fit:.0f}", own <= most * fit)
        )
    line("The report of 2,000 respondents", f"{seconds('respondents'):.3g} s", "")

    _search()
    _small_command()


def _search():
    head("In the explorer of 50,000 rows", "Time", "Times drawn")
    counts = np.random.default_rng(0).poisson(5, (50_000, 8)) + 1
    path = Path(folder().name, "map.html")
    ctdp.ca(pd.DataFrame(counts).rename(index="site {}".format), ncp=2).explore(path)
    with chromium(Path(folder().name, "profile")) as browser:
        page = Page(browser, path)
        page.js("(window.draws = 0, $('map').on('plotly_react', () => draws++), 0)")
        start = time.perf_counter()
        page.type("search", "site 49999")
        seconds = time.perf_counter() - start
        assert page.listed == ["site 49999"]
        n_draws = page.js("draws")
    line("Typing a name of 10 keys", f"{seconds:.3g} s", goal(str(n_draws), n_draws == 1))


def _small_command():
    peer = "pamctdp" if r_bridge.available("pamctdp") else "ade4"
    head("Process", "Time", "Importing pandas and xarray", f"Rscript with {peer}", "Ratio to R")
    path = Path(folder().name, "schools.csv")
    counts = pd.DataFrame(ctdp.datasets.schools().counts)
    counts.rename(index="d{}".format).add_prefix("s").to_csv(path)
    compileall.compile_dir(Path(ctdp.__file__).parent, quiet=1)  # As an install does.
    ours = process([sys.executable, "-m", "pyctdp", "ca", path], 5)[0]
    imports = process([sys.executable, "-c", "import pandas, scipy.sparse, xarray"], 5)[0]
    code = f"library({peer}); dudi.coa(read.csv(commandArgs(TRUE)[1], row.names = 1), FALSE)"
    theirs = process(["Rscript", "-e", code, path], 5)[0]
    ratio = goal(f"{ours / theirs:.3g}", ours < theirs)
    line("pyctdp ca schools.csv", f"{ours:.3g} s", f"{imports:.3g} s", f"{theirs:.3g} s", ratio)
