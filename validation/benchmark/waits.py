"""Where people wait: many axes of sparse tables, resampling, aids and exports."""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import pyctdp as ctdp
import r_bridge

from .. import workloads
from . import jobs
from .common import folder, goal, head, line, ours, stored
from .measure import measure, paired

#: A sparse fit is level with svds within this ratio, which is the spread between runs.
LEVEL = 1.3
#: The replicates that are timed, to give the time of one.
REPLICATES = 20


def sparse_axes():
    head("Table", "Axes", "svds", "RSpectra", "irlba", "CA", "ICA", "IBCA")
    for name, ncp in product(("corpus", "text"), (5, 20, 50)):
        bare = measure(jobs.bare_svds, stored(name), ncp)
        # On text, R takes minutes over many axes.
        timed = [
            one
            for one in ("RSpectra", "irlba")
            if r_bridge.available(one) and (name, ncp) < ("text", 6)
        ]
        in_r = {one: measure(jobs.sparse_in_r, stored(name), one, ncp) for one in timed}
        mine = [measure(jobs.ours, stored(name), method, ncp) for method in ("ca", "ica", "ibca")]
        assert all(abs(one.answer / mine[0].answer - 1) < 1e-9 for one in (bare, *in_r.values()))
        cells = [
            goal(
                f"{one.seconds:.3g} s ({one.seconds / bare.seconds:.2f})",
                one.seconds <= LEVEL * bare.seconds,
            )
            for one in mine
        ]
        line(
            name,
            str(ncp),
            bare.cells()[0],
            *(in_r[one].cells()[0] if one in in_r else "" for one in ("RSpectra", "irlba")),
            *cells,
        )


def _schools(job):
    res = ctdp.ibca(ctdp.datasets.schools(), row_sup="Chocó")
    cells, rng, parts = res.table.counts, np.random.default_rng(0), ctdp.decompose(res.table)

    def batch():
        drawn = rng.multinomial(int(cells.sum()), cells.ravel() / cells.sum(), 1000).reshape(
            -1, *cells.shape
        )
        drawn = drawn / np.sqrt(drawn.sum(1, keepdims=True) * drawn.sum(2, keepdims=True) + 1)
        return np.linalg.eigh(drawn.mT @ drawn)[0].shape

    return {
        "batch": batch,
        "bootstrap": lambda: ctdp.bootstrap(res, 1000).level,
        "axes_test": lambda: ctdp.axes_test(res, 200).significant(),
        "parts_test": lambda: ctdp.parts_test(parts, 250).significant(),
    }[job]


def _tall(path, job, out):
    warnings.simplefilter("ignore", ctdp.DataWarning)  # Two bands have one column.
    counts, rows, cols = jobs.load(path)
    res, rng = ctdp.ica(table := ctdp.Table(counts, rows, cols)), np.random.default_rng(0)
    if job == "saveRDS":
        res.to_rds(f"{out}/r.rds")
        r_bridge.run(f'options(held = readRDS("{out}/r.rds")); 1')
    if "excel" in job.lower():
        res = ctdp.ica(ctdp.Table(*workloads.tall(20_000)))

    def by_pandas():
        with pd.ExcelWriter(f"{out}/r.xlsx", engine="xlsxwriter") as book:
            for name, frame in res.tables().items():
                frame.to_excel(book, sheet_name=name, merge_cells=False)

    def by_arrow():
        import pyarrow.csv

        for name, frame in res.tables().items():
            pyarrow.csv.write_csv(
                pyarrow.Table.from_pandas(frame.reset_index()), f"{out}/{name}.csv"
            )

    run = {
        "multinomial": lambda: rng.multinomial(int(table.total), counts.ravel() / table.total),
        "counts": lambda: ctdp.bootstrap(res, 10, unit="counts"),
        "partial": lambda: res.partial("rows").coord,
        "both": lambda: ctdp.ica(table, balance="both"),
        "to_rds": lambda: res.to_rds(f"{out}/r.rds"),
        "saveRDS": lambda: r_bridge.run(f'saveRDS(getOption("held"), "{out}/s.rds"); 1'),
        "to_excel": lambda: res.to_excel(f"{out}/r.xlsx"),
        "ExcelWriter": by_pandas,
        "to_csv": lambda: res.to_csv(f"{out}/csv"),
        "arrow": by_arrow,
    }[job]
    return lambda: run() is None


def _resampled(path, job, unit):
    res = ctdp.ca(ctdp.Table(jobs.load(path)[0]))
    if job == "axes_test":
        first_axis = ctdp.ca(res.table, ncp=1)
        return lambda: ctdp.axes_test(first_axis, REPLICATES, unit=unit).significant()
    return lambda: ctdp.bootstrap(res, REPLICATES, unit=unit).level


def resampling():
    head("Table", "A fit", "axes_test, counts", "axes_test, rows", "bootstrap, rows")
    for name in ("community", "tall", "corpus"):
        fit = ours(name, "ca").seconds
        cells = []
        for job, unit in (("axes_test", "counts"), ("axes_test", "rows"), ("bootstrap", "rows")):
            seconds = measure(_resampled, stored(name), job, unit).seconds / REPLICATES
            cells.append(f"{seconds:.3g} s ({seconds / fit:.2f} fits)")
        most = 2 if name == "tall" else 1
        line(name, f"{fit:.3g} s", *cells[:-1], goal(cells[-1], seconds <= most * fit))


def _permutation_test(job, n_sites, n_species, in_r):
    """Sites with five numbers and two factors, and 999 permutations."""
    warnings.simplefilter("ignore", ctdp.DataWarning)
    rng = np.random.default_rng(0)
    sites = pd.DataFrame(rng.normal(size=(n_sites, 5))).add_prefix("x")
    effects = sites.to_numpy() @ rng.normal(0, 0.2, (5, n_species))
    counts = pd.DataFrame(rng.poisson(np.exp(1 + effects)))
    sites = sites.assign(
        use=rng.choice(list("abc"), n_sites), soil=rng.choice(list("abcd"), n_sites)
    )
    if in_r:
        r_bridge.run(
            "options(held = list(vegan::cca(counts ~ ., sites), vegan::cca(counts), sites)); 1",
            counts=counts,
            sites=sites,
        )
        calls = {
            "constraints_test": 'anova(held[[1]]); anova(held[[1]], by = "terms")',
            "envfit": "vegan::envfit(held[[2]], held[[3]])",
        }
        return lambda: r_bridge.run(f'held <- getOption("held"); {calls[job]}; 1')
    if job == "envfit":
        plain = ctdp.ca(counts)
        return lambda: ctdp.envfit(plain, sites).r2.size
    constrained = ctdp.cca(counts, sites)
    return lambda: ctdp.constraints_test(constrained, by="terms").significant()


def permutation_tests():
    head("Test", "Sites x species", "Time", f"vegan {r_bridge.version('vegan')}", "Times faster")
    for job, shape in product(("constraints_test", "envfit"), ((30, 40), (300, 100), (2000, 200))):
        mine, theirs = (measure(_permutation_test, job, *shape, in_r).seconds for in_r in (0, 1))
        speed = goal(f"{theirs / mine:.3g}", mine < theirs)
        line(job, f"{shape[0]:,} x {shape[1]}", f"{mine:.3g} s", f"{theirs:.3g} s", speed)


def waits():
    def tall(job):
        return measure(_tall, stored("tall"), job, folder().name).seconds

    def compare(job, seconds, peer, theirs, most):
        line(
            job,
            f"{seconds:.3g} s",
            peer,
            f"{theirs:.3g} s",
            goal(f"{seconds / theirs:.3g}", seconds <= most * theirs),
        )

    def in_fits(name, job, most):
        fit = jobs.ours, stored("tall"), "ica"
        mine, theirs = paired((_tall, stored("tall"), job, folder().name), fit, 3)
        compare(name, mine.seconds, "a fit", theirs.seconds, most)

    head("Job", "Time", "Peer", "Time", "Ratio")
    batch = measure(_schools, "batch").seconds
    for job in ("bootstrap", "axes_test", "parts_test"):
        compare(
            f"{job}, 1,000 replicates of the schools",
            measure(_schools, job).seconds,
            "one NumPy batch",
            batch,
            5,
        )
    compare(
        "A bootstrap replicate, tall",
        tall("counts") / 10,
        "a multinomial draw",
        tall("multinomial"),
        0.7,
    )
    in_fits("partial_rows, tall", "partial", 4)
    in_fits('balance="both", tall', "both", 4)
    compare(
        "cocluster, text",
        measure(_coclustering, stored("text")).seconds,
        "a fit",
        ours("text", "ca").seconds,
        20,
    )
    compare("to_rds, tall", tall("to_rds"), "R's saveRDS", tall("saveRDS"), 3)
    compare(
        "to_excel, 20,000 rows",
        tall("to_excel"),
        "pandas with XlsxWriter",
        tall("ExcelWriter"),
        1.5,
    )
    compare("to_csv, tall", tall("to_csv"), "Arrow's writer", tall("arrow"), 3)


def _coclustering(path):
    counts = jobs.load(path)[0]
    return lambda: ctdp.cocluster(counts).inertia
