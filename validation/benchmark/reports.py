"""What a user waits for: the reading, the report, the bootstrap and a small command."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import pyctdp as ctdp

from .common import folder, goal, head, line
from .measure import measure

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


def _seconds(command):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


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

    head("Process", "Time", "Importing pandas and xarray", "Rscript with ade4", "Ratio to R")
    path = Path(folder().name, "schools.csv")
    pd.DataFrame(ctdp.datasets.schools().counts).rename(index="d{}".format).add_prefix("s").to_csv(
        path
    )
    ours = _seconds([sys.executable, "-m", "pyctdp", "ca", path])
    imports = _seconds([sys.executable, "-c", "import pandas, scipy.sparse, xarray"])
    code = "ade4::dudi.coa(read.csv(commandArgs(TRUE)[1], row.names = 1), scannf = FALSE)"
    theirs = _seconds(["Rscript", "-e", code, path])
    ratio = goal(f"{ours / theirs:.3g}", ours < theirs)
    line("pyctdp ca schools.csv", f"{ours:.3g} s", f"{imports:.3g} s", f"{theirs:.3g} s", ratio)
