"""Prints the tables of docs/performance.md. A goal that is missed makes the exit status 1."""

import platform
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np

import pyctdp as ctdp
import r_bridge
from pyctdp.engine.threads import cores

from .. import workloads
from . import jobs
from .cluster import beyond_memory
from .common import MISSED, SIZES, folder, goal, head, line, ours, stored
from .files import files
from .measure import measure


def versus(name, method, peer, theirs, least=None, same=1e-9):
    mine = ours(name, method)
    assert same is None or abs(mine.answer / theirs.answer - 1) < same, f"{peer} answers otherwise"
    ratio = theirs.seconds / mine.seconds
    wanted = "" if least is None else goal(f"{least:g}", ratio >= least)
    line(name, method, *mine.cells(), peer, *theirs.cells(), f"{ratio:.3g}", wanted)


def speed():
    head("Table", "Method", "Time", "Memory", "Peer", "Time", "Memory", "Times faster", "Goal")
    for name, ade4, prince in (("tall", 40, 5), ("square", 50, 3)):
        versus(name, "ica", "ade4", measure(jobs.in_r, stored(name), "ade4"), ade4)
        if r_bridge.available("pamctdp"):
            versus(name, "ibca", "pamctdp", measure(jobs.in_r, stored(name), "pamctdp"))
        versus(name, "ibca", "our ica", ours(name, "ica"), 0.5, None)
        # prince's solver is randomised, and approximate.
        versus(name, "ca", "prince", measure(jobs.prince_ca, stored(name)), prince, 1e-4)
    bare = measure(jobs.bare_svds, stored("text"))
    for method in ("ica", "ibca"):
        versus("text", method, "bare svds", bare, 0.5, None)
    name = "tall, 20,000 rows"
    versus(name, "mfact", "FactoMineR", measure(jobs.in_r, stored(name), "FactoMineR"), 20)


def growth():
    head(
        "Table",
        "Method",
        "Input",
        "Memory / input",
        "Goal",
        "Time at 10 x rows",
        "Memory at 10 x rows",
    )
    for name, most in (("tall", 0.5), ("square", 0.5), ("text", 3)):
        for method in ("ica", "ibca"):
            one, more = ours(name, method), ["", ""]
            if name != "square":
                ten = ours(f"{name} x 10", method)
                more = [f"{ten.seconds / one.seconds:.1f} x", f"{ten.extra / one.extra:.1f} x"]
            share = one.extra / SIZES[name]
            line(
                name,
                method,
                f"{SIZES[name] / 1e6:.0f} MB",
                f"{share:.2f}",
                goal(f"under {most}", share < most),
                *more,
            )


def taxicab():
    head("Taxicab job", "Time", "Memory", "Goal")
    mine, plain, wide = (
        measure(jobs.taxicab, 22, 3),
        measure(jobs.enumeration, 3),
        measure(jobs.taxicab, 32, 1),
    )
    assert np.allclose(mine.answer, plain.answer, rtol=1e-9, atol=0)
    ratio = plain.seconds / mine.seconds
    line("60 x 22, three axes, by plain enumeration", *plain.cells(), "")
    line(
        f"60 x 22, three proven axes: {ratio:.0f} times faster",
        *mine.cells(),
        goal("40 times", ratio >= 40),
    )
    line("60 x 32, one proven axis", *wide.cells(), goal("60 s", wide.seconds <= 60))
    head("Tables", "First axes on which the ascent finds the optimum", "Worst shortfall")
    draws = {
        "200 like the 60 x 22 workload": lambda seed: workloads.taxicab(seed=seed)[0],
        "200 of 60 x 22 pure noise": lambda seed: np.random.default_rng(seed).poisson(5, (60, 22)),
    }
    for name, draw in draws.items():
        pairs = [
            [
                ctdp.tca(draw(seed), ncp=1, search=how).dispersion.iloc[0]
                for how in ("ascent", "exact")
            ]
            for seed in range(200)
        ]
        short = 1 - np.divide(*np.transpose(pairs))
        line(name, f"{np.mean(short < 1e-12):.1%}", f"{max(short.max(), 0):.1%}")


def others():
    head("Job", "Time", "Memory", "Goal")
    found = measure(jobs.clustering, stored("tall"))
    line("cluster, 200,000 rows", *found.cells(), goal("10 s", found.seconds <= 10))
    line("cluster, 2,000,000 rows", *measure(jobs.clustering, stored("tall x 10")).cells(), "")
    found = measure(jobs.questionnaire)
    text = f"mca, 1,000,000 x 20: {found.peak / 1e9:.2f} GB for the whole process"
    line(text, *found.cells(), goal("2 GB", found.peak <= 2e9))
    found = measure(jobs.drawing, stored("tall"))
    line("A map of 200,000 points, to PNG", *found.cells(), goal("3 s", found.seconds <= 3))


def dask():
    head("Zarr table", "Workers' limit", "IBCA", "Peak of a worker", "Error in the eigenvalues")
    line(*beyond_memory(Path(folder().name)))


def main(names):
    sections = {one.__name__: one for one in (speed, files, growth, taxicab, others, dask)}
    if not set(names) <= set(sections):
        sys.exit(f"Choose among {', '.join(sections)}.")
    if not r_bridge.available("FactoMineR") or not r_bridge.available("ade4"):
        sys.exit(
            "The benchmark needs R with ade4 and FactoMineR, and rpy2. See docs/validation.md."
        )
    info = Path("/proc/cpuinfo").read_text().partition("model name")[2].split("\n")[0].strip("\t: ")
    python = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "prince"))
    r = ", ".join(f"{name} {r_bridge.version(name)}" for name in ("ade4", "FactoMineR"))
    print(
        f"{cores()} cores of {info or platform.machine()}; "
        f"Python {platform.python_version()}, {python};"
    )
    blas = r_bridge.run('basename(dirname(extSoftVersion()[["BLAS"]]))')
    print(f"R {r_bridge.version('base')} on {blas}, {r}.")
    for name in names or sections:
        sections[name]()
    sys.exit(f"Goals missed: {len(MISSED)}." if MISSED else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
