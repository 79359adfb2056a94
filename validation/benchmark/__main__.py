"""Prints the tables of docs/performance.md. A goal that is missed makes the exit status 1."""

import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

import numpy as np

import pyctdp as ctdp
import r_bridge
from pyctdp._compiled import kernels
from pyctdp.engine.threads import cores
from pyctdp.methods.taxicab.search import Deflated

from .. import workloads
from . import jobs
from .cluster import beyond_memory
from .common import MISSED, SIZES, folder, goal, head, line, ours, stored
from .files import files
from .genes import codons
from .genotypes import genotypes
from .measure import measure, paired, ticks
from .reports import reports
from .surveys import surveys
from .waits import permutation_tests, resampling, sparse_axes, waits


def versus(name, method, peer, theirs, least=None, same=1e-9, mine=None):
    mine = mine or ours(name, method)
    assert same is None or abs(mine.answer / theirs.answer - 1) < same, f"{peer} answers otherwise"
    ratio = theirs.seconds / mine.seconds
    line(
        name,
        method,
        *mine.cells(),
        peer,
        *theirs.cells(),
        goal(f"{ratio:.3g}", ratio >= (least or 0)),
    )


def speed():
    head("Table", "Method", "Time", "Memory", "Peer", "Time", "Memory", "Times faster")
    for name, ade4, prince in (("tall", 70, 5), ("square", 70, 3)):
        mine, theirs = paired(
            (jobs.ours, stored(name), "ica"), (jobs.in_r, stored(name), "ade4"), 3
        )
        versus(name, "ica", "ade4", theirs, ade4, mine=mine)
        if r_bridge.available("pamctdp"):
            versus(name, "ibca", "pamctdp", measure(jobs.in_r, stored(name), "pamctdp"))
        versus(name, "ibca", "our ica", ours(name, "ica"), 0.5, None)
        # prince's solver is randomised, and approximate.
        versus(name, "ca", "prince", measure(jobs.prince_ca, stored(name)), prince, 1e-4)
    name = "tall, 20,000 rows"
    versus(name, "mfact", "FactoMineR", measure(jobs.in_r, stored(name), "FactoMineR"), 20)


def uncompiled():
    head("Job", "With the kernels", "Without", "Times slower")

    def both(job, *arguments):
        mine, plain = paired(arguments, (jobs.without_kernels, *arguments), 3)
        assert np.allclose(mine.answer, plain.answer, rtol=1e-9, atol=0), "the twins differ"
        line(job, mine.cells()[0], plain.cells()[0], f"{plain.seconds / mine.seconds:.1f}")

    for name, ncp in (("tall", 5), ("square", 5), ("text", 5), ("corpus", 20)):
        both(f"ica, {name}, {ncp} axes", jobs.ours, stored(name), "ica", ncp)


def growth():
    head(
        "Table",
        "Method",
        "Input",
        "Memory / input",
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
                goal(f"{share:.2f}", share < most),
                *more,
            )


def taxicab():
    head("Taxicab job", "Time", "Memory")
    mine, plain, wide = (
        measure(jobs.taxicab, 22, 3),
        measure(jobs.enumeration, 3),
        measure(jobs.taxicab, 32, 1),
    )
    assert np.allclose(mine.answer, plain.answer, rtol=1e-9, atol=0)
    ratio = plain.seconds / mine.seconds
    line("60 x 22, three axes, by plain enumeration", *plain.cells())
    line(goal(f"60 x 22, three proven axes: {ratio:.0f} times faster", ratio >= 40), *mine.cells())
    line(goal("60 x 32, one proven axis", wide.seconds <= 60), *wide.cells())
    head(
        "Tables",
        "The ascent finds the first axis",
        "Worst shortfall",
        "Time over the plain ascent's",
    )
    draws = {
        "200 like the 60 x 22 workload": lambda seed: workloads.taxicab(seed=seed)[0],
        "200 of 60 x 22 pure noise": lambda seed: np.random.default_rng(seed).poisson(5, (60, 22)),
    }

    def first_axes(tables, how):
        start = time.perf_counter()
        found = [ctdp.tca(one, ncp=1, search=how).dispersion.iloc[0] for one in tables]
        return np.array(found), time.perf_counter() - start

    for name, draw in draws.items():
        tables = list(map(draw, range(200)))
        (exact, _), (found, seconds) = first_axes(tables, "exact"), first_axes(tables, "ascent")
        with patch.object(Deflated, "is_small", False):
            slower = seconds / first_axes(tables, "ascent")[1]
        short = 1 - found / exact
        share = np.mean(short < 1e-12)
        line(
            name,
            goal(f"{share:.1%}", share >= 0.95),
            f"{max(short.max(), 0):.1%}",
            goal(f"{slower:.1f}", slower <= 3),
        )


def others():
    head("Job", "Time", "Memory")
    found = measure(jobs.clustering, stored("tall"))
    line(goal("cluster, 200,000 rows", found.seconds <= 10), *found.cells())
    line("cluster, 2,000,000 rows", *measure(jobs.clustering, stored("tall x 10")).cells())
    found = measure(jobs.questionnaire)
    text = f"mca, 1,000,000 x 20: {found.peak / 1e9:.2f} GB for the whole process"
    line(goal(text, found.peak <= 2e9), *found.cells())
    found = measure(jobs.drawing, stored("tall"))
    line(goal("A map of 200,000 points, to PNG", found.seconds <= 3), *found.cells())


def dask():
    head("Zarr table", "Workers' limit", "IBCA", "Peak of a worker", "Error in the eigenvalues")
    line(*beyond_memory(Path(folder().name)))


def main(names):
    sections = {
        one.__name__: one
        for one in (
            speed,
            sparse_axes,
            files,
            codons,
            surveys,
            genotypes,
            uncompiled,
            resampling,
            permutation_tests,
            waits,
            reports,
            growth,
            taxicab,
            others,
            dask,
        )
    }
    if not set(names) <= set(sections):
        sys.exit(f"Choose among {', '.join(sections)}.")
    if not r_bridge.available("FactoMineR") or not r_bridge.available("ade4"):
        sys.exit(
            "The benchmark needs R with ade4 and FactoMineR, and rpy2. See docs/validation.md."
        )
    if not kernels:
        sys.exit("The benchmark needs the kernels. Install a C compiler, and then pyctdp again.")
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
        before = ticks()
        sections[name]()
        busy, stolen = ticks() - before
        print(
            f"\nThe host kept back {stolen / (busy + stolen):.0%} of the processor time asked for."
        )
    sys.exit(f"Goals missed: {len(MISSED)}." if MISSED else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
