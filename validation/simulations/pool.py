"""Trials on every core."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

import pyctdp as ctdp


def _start() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore", ctdp.DataWarning)
    warnings.simplefilter("ignore", ctdp.ConvergenceWarning)


def workers() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), initializer=_start)


def rate(pool: ProcessPoolExecutor, trial, samples: int):
    return np.mean(list(pool.map(trial, range(samples), chunksize=10)), axis=0)
