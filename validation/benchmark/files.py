"""From a file: the readers against pandas, and the whole command against R's."""

import compileall
import functools
import io
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import pyctdp as ctdp

from .. import workloads
from .common import folder, goal, head, line
from .measure import paired, process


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


def _plain(shape, draw):
    def make(scale):
        values = draw(np.random.default_rng(0), (shape[0] * scale, shape[1]))
        return pd.DataFrame(values).add_prefix("c").rename(index="r{}".format)

    return make


def _table(path):
    return ctdp.read_table(path).shape


def _indicators(path):
    return ctdp.codings.disjunctive(path).shape


def _wide_by_hand(path, **layout):
    return pd.read_csv(path, **layout).to_numpy(float).shape


def _records_by_hand(path):
    frame = pd.read_csv(path)
    (rows, _), (cols, _) = (pd.factorize(frame[name]) for name in ("doc", "word"))
    return sparse.csr_array((frame["n"].to_numpy(float), (rows, cols))).shape


def _indicators_by_hand(path):
    frame = pd.read_csv(path)
    places, n_categories = [], 0
    for _, answers in frame.items():
        codes, categories = pd.factorize(answers, sort=True)
        places.append(codes + n_categories)
        n_categories += len(categories)
    places = np.column_stack(places).ravel()
    starts = np.arange(0, len(places) + 1, frame.shape[1])
    return sparse.csr_array((np.ones(len(places)), places, starts)).shape


class File(NamedTuple):
    """What makes its frame; the way to its table, by us and by hand; and how it is written."""

    make: Callable
    ours: Callable
    by_hand: Callable
    has_index: bool = False
    quoting: str = "none"
    scales: tuple[int, ...] = (1,)


_BANDED = functools.partial(_wide_by_hand, header=[0, 1], index_col=[0, 1])
_LABELLED = functools.partial(_wide_by_hand, index_col=0)
FILES = {
    "wide integers": File(_wide, _table, _BANDED, True, scales=(1, 10)),
    "wide floats": File(
        functools.partial(_wide, floats=True), _table, _BANDED, True, scales=(1, 10)
    ),
    "full-precision floats": File(
        _plain((50_000, 64), lambda rng, shape: rng.gamma(2, 9, shape)), _table, _LABELLED, True
    ),
    "300 x 20,000": File(
        _plain((300, 20_000), lambda rng, shape: rng.poisson(2, shape)), _table, _LABELLED, True
    ),
    "long records": File(_long, _table, _records_by_hand, scales=(1, 10)),
    "long records, as R writes them": File(_long, _table, _records_by_hand, quoting="needed"),
    "long records of floats": File(functools.partial(_long, floats=True), _table, _records_by_hand),
    "questionnaire": File(_questionnaire, _indicators, _indicators_by_hand, scales=(1, 10)),
}


def written(file, scale):
    import pyarrow as pa
    import pyarrow.csv

    path, frame = Path(folder().name) / "table.csv", file.make(scale)
    frame.iloc[:0].to_csv(path, index=file.has_index)
    body = frame.set_axis(map(str, range(frame.shape[1])), axis=1).reset_index(
        drop=not file.has_index
    )
    with path.open("ab") as out:
        pyarrow.csv.write_csv(
            pa.table(body),
            out,
            pyarrow.csv.WriteOptions(include_header=False, quoting_style=file.quoting),
        )
    return path


def reading(path, read):
    ctdp.datasets.schools(), pd.read_csv(io.StringIO("a,b\nx,1"))  # Load what both need.
    return lambda: read(path)


_R = """tab <- read.csv(f <- commandArgs(TRUE)[1], skip = 3, header = FALSE)
bands <- unlist(read.csv(f, header = FALSE, nrows = 1))[-(1:2)]
dudi <- ade4::dudi.coa(data.frame(tab[-(1:2)], row.names = tab[[2]]), FALSE, 5)
cat(ade4::witwit.coa(dudi, rle(tab[[1]])$lengths, rle(bands)$lengths, FALSE, 5)$eig[1])"""


def files():
    head("File", "Size", "Time", "Memory", "By hand", "Memory", "Time ratio", "Memory ratio")
    for name, file in FILES.items():
        for scale in file.scales:
            path = written(file, scale)
            jobs = ((reading, path, read) for read in (file.ours, file.by_hand))
            mine, theirs = paired(*jobs, rounds=3 if scale == 1 else 1)
            assert mine.answer == theirs.answer, "pandas answers otherwise"
            slower, larger = mine.seconds / theirs.seconds, mine.extra / theirs.extra
            line(
                name,
                f"{path.stat().st_size / 1e6:,.0f} MB",
                *mine.cells(),
                *theirs.cells(),
                goal(f"{slower:.2f}", slower <= 2),
                goal(f"{larger:.2f}", larger <= 2),
            )
    head("Process", "Time", "Rscript with read.csv and ade4", "Times faster")
    path = written(FILES["wide integers"], 1)
    compileall.compile_dir(Path(ctdp.__file__).parent, quiet=1)  # As an install does.
    mine, summary = process([sys.executable, "-m", "pyctdp", "ica", str(path)], 5)
    theirs, first = process(["Rscript", "-e", _R.replace("\n", "; "), str(path)], 1)
    assert re.search(rf"Dim 1 +{float(first):.3f}", summary), "R answers otherwise"
    line(
        "pyctdp ica tall.csv",
        f"{mine:.3g} s",
        f"{theirs:.3g} s",
        goal(f"{theirs / mine:.3g}", theirs >= 5 * mine),
    )
