"""From a file: the readers against pandas, and the whole command against R's."""

import compileall
import functools
import io
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import pyctdp as ctdp

from .. import workloads
from .common import folder, goal, head, line
from .measure import paired


def _wide(scale, floats=False):
    counts, rows, cols = workloads.tall(200_000 * scale)
    names = [
        np.repeat([f"{letter}{n}" for n in range(len(sizes))], sizes)
        for letter, sizes in (("s", rows), ("a", cols))
    ]
    index, header = (
        pd.MultiIndex.from_arrays([own, [f"{word}{n}" for n in range(len(own))]])
        for own, word in zip(names, ("gene", "codon"), strict=True)
    )
    values = (
        (counts * np.random.default_rng(0).uniform(0.5, 1.5, counts.shape)).round(2)
        if floats
        else counts.astype(int)
    )
    return pd.DataFrame(values, index.set_names(["species", "gene"]), header)


def _long(scale, floats=False):
    rng, size = np.random.default_rng(0), 1_000_000 * scale
    names = {
        name: np.array([f"{name}{n}" for n in range(count)], object)
        for name, count in (("doc", 20_000), ("word", 5000))
    }
    return pd.DataFrame({name: rng.choice(own, size) for name, own in names.items()}).assign(
        n=rng.uniform(1, 9, size).round(4) if floats else rng.integers(1, 9, size)
    )


def _questionnaire(scale):
    choices = np.array(["agree", "neutral", "disagree", "no opinion"], object)
    return pd.DataFrame(np.random.default_rng(0).choice(choices, (200_000 * scale, 20))).add_prefix(
        "q"
    )


class File(NamedTuple):
    """What makes its frame, our reader, what pandas must be told, and how text is quoted."""

    make: Callable
    reader: Callable = ctdp.read_table
    layout: dict | None = None
    quoting: str = "none"


_WIDE = {"header": [0, 1], "index_col": [0, 1]}
FILES = {
    "wide integers": File(_wide, layout=_WIDE),
    "wide floats": File(functools.partial(_wide, floats=True), layout=_WIDE),
    "long records": File(_long),
    "questionnaire": File(_questionnaire, ctdp.read_records),
}
RECORDS = {
    "long records": FILES["long records"],
    "long records, as R writes them": File(_long, quoting="needed"),
    "long records of floats": File(functools.partial(_long, floats=True)),
}


def written(file, scale):
    import pyarrow as pa
    import pyarrow.csv

    path, frame = Path(folder().name) / "table.csv", file.make(scale)
    frame.iloc[:0].to_csv(path, index=bool(file.layout))
    body = frame.set_axis(map(str, range(frame.shape[1])), axis=1).reset_index(drop=not file.layout)
    with path.open("ab") as out:
        pyarrow.csv.write_csv(
            pa.table(body),
            out,
            pyarrow.csv.WriteOptions(include_header=False, quoting_style=file.quoting),
        )
    return path


def reading(path, file, ours):
    read = file.reader if ours else functools.partial(pd.read_csv, **file.layout or {})
    ctdp.datasets.schools(), pd.read_csv(io.StringIO("a,b\nx,1"))  # Load what both need.
    return lambda: read(path).shape


def tabulating(path):
    """What a user of pandas does to get the table that `read_table` gives."""

    def read():
        frame = pd.read_csv(path)
        (rows, _), (cols, _) = (pd.factorize(frame[name]) for name in ("doc", "word"))
        return sparse.csr_array((frame["n"].to_numpy(float), (rows, cols))).shape

    return read


_R = """tab <- read.csv(f <- commandArgs(TRUE)[1], skip = 3, header = FALSE)
bands <- unlist(read.csv(f, header = FALSE, nrows = 1))[-(1:2)]
dudi <- ade4::dudi.coa(data.frame(tab[-(1:2)], row.names = tab[[2]]), FALSE, 5)
cat(ade4::witwit.coa(dudi, rle(tab[[1]])$lengths, rle(bands)$lengths, FALSE, 5)$eig[1])"""


def _process(command, times):
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), printed


def files():
    head(
        "File", "Size", "Time", "Memory", "pandas.read_csv", "Memory", "Time ratio", "Memory ratio"
    )
    for scale, (name, file) in product((1, 10), FILES.items()):
        path = written(file, scale)
        jobs = ((reading, path, file, ours) for ours in (True, False))
        mine, theirs = paired(*jobs, rounds=1 if file.layout else 5)
        slower, larger = mine.seconds / theirs.seconds, mine.extra / theirs.extra
        size = f"{path.stat().st_size / 1e6:,.0f} MB"
        line(
            name,
            size,
            *mine.cells(),
            *theirs.cells(),
            goal(f"{slower:.2f}", slower <= 1.5),
            goal(f"{larger:.2f}", larger <= 2),
        )
    head("Long records", "Time", "pandas.read_csv, factorize and SciPy", "Time ratio")
    for name, file in RECORDS.items():
        path = written(file, 1)
        mine, theirs = paired((reading, path, file, True), (tabulating, path))
        assert mine.answer == theirs.answer, "pandas answers otherwise"
        line(name, mine.cells()[0], theirs.cells()[0], f"{mine.seconds / theirs.seconds:.2f}")
    head("Process", "Time", "Rscript with read.csv and ade4", "Times faster")
    path = written(FILES["wide integers"], 1)
    compileall.compile_dir(Path(ctdp.__file__).parent, quiet=1)  # As an install does.
    mine, summary = _process([sys.executable, "-m", "pyctdp", "ica", str(path)], 5)
    theirs, first = _process(["Rscript", "-e", _R.replace("\n", "; "), str(path)], 1)
    assert re.search(rf"Dim 1 +{float(first):.3f}", summary), "R answers otherwise"
    line(
        "pyctdp ica tall.csv",
        f"{mine:.3g} s",
        f"{theirs:.3g} s",
        goal(f"{theirs / mine:.3g}", theirs >= 5 * mine),
    )
