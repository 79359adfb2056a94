"""Time and peak memory of one job, in a process of its own. Memory is read from Linux's /proc."""

import gc
import multiprocessing
import re
import statistics
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Measure(NamedTuple):
    seconds: float
    #: The rise of the resident set over what held the input, and its highest level.
    extra: float
    peak: float
    answer: Any

    def cells(self) -> list[str]:
        return [f"{self.seconds:.3g} s", f"{self.extra / 1e6:,.0f} MB"]


def _resident(field: str) -> float:
    return 1024 * float(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _run(prepare, arguments) -> Measure:
    job = prepare(*arguments)
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")  # Forget the peak of the preparation.
    before, times = _resident("VmRSS"), []
    while len(times) < 9 and sum(times) < 8:
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = _resident("VmHWM")
    return Measure(statistics.median(times), peak - before, peak, answer)


def measure(prepare, *arguments) -> Measure:
    """``prepare`` loads the input and returns the job: the median of nine runs, or of 8 s."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, prepare, arguments).result()


def process(command, times):
    """The median time of a whole process, and what it printed."""
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), printed


def ticks():
    """The machine's busy time so far, and what the host of a virtual one gave to others instead."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([user + nice + system, stolen])


def paired(ours: tuple, theirs: tuple, rounds: int = 5) -> tuple[Measure, Measure]:
    """Two jobs in turn, several times over: the round with the median ratio.

    A shared machine's speed changes within seconds, so one round of short jobs says little.
    """
    found = [(measure(*ours), measure(*theirs)) for _ in range(rounds)]
    return sorted(found, key=lambda pair: pair[0].seconds / pair[1].seconds)[rounds // 2]
