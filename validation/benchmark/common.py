"""The stored workloads, and the printing of lines and goals."""

import pickle
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from .. import workloads
from . import jobs
from .measure import measure

SIZES, MISSED = {}, []


def narrow_tall():
    """The tall workload at 20,000 rows, without its one-column bands."""
    counts, _, cols = workloads.tall()
    kept = np.repeat(np.array(cols) > 1, cols)
    return counts[:20_000, kept], [20_000], [size for size in cols if size > 1]


WORKLOADS = {
    "tall": workloads.tall,
    "square": workloads.square,
    "community": lambda: workloads.square(500, 2_000),
    "text": workloads.text,
    "corpus": workloads.real_text,
    "tall, 20,000 rows": narrow_tall,
    "tall x 10": lambda: workloads.tall(2_000_000),
    "text x 10": lambda: workloads.text(1_000_000),
}


@cache
def folder():
    return tempfile.TemporaryDirectory()


@cache
def stored(name):
    data, path = WORKLOADS[name](), Path(folder().name) / f"{len(SIZES)}.pickle"
    parts = (
        [data[0].data, data[0].indices, data[0].indptr] if sparse.issparse(data[0]) else data[:1]
    )
    SIZES[name] = sum(part.nbytes for part in parts)
    path.write_bytes(pickle.dumps(data))
    return path


@cache
def ours(name, method):
    return measure(jobs.ours, stored(name), method)


def line(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def head(*cells):
    print()
    line(*cells)
    line(*["---"] * len(cells))


def goal(text, met):
    if not met:
        MISSED.append(text)
    return text if met else f"**missed:** {text}"
