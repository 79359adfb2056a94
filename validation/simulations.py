"""Do 95% regions cover 95%, and do 5% tests reject 5%? ``python -m validation.simulations``.

Each population is a known table of probabilities, from which samples are drawn anew.
"""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp.methods.alignment import Pair
from pyctdp.results.decomposition import PARTS

from . import cases


def sample(expected: pd.DataFrame, rng) -> pd.DataFrame:
    cells = expected.to_numpy().ravel()
    drawn = rng.multinomial(round(cells.sum()), cells / cells.sum())
    return pd.DataFrame(drawn.reshape(expected.shape), expected.index, expected.columns)


def respondents() -> pd.DataFrame:
    """Schools as a questionnaire of three questions, with a cell for each pattern of answers."""
    return cases.table("schools").flatten("group", ["shift", "score"]).to_frame()


POPULATIONS = {
    "ca, brands": (ctdp.ca, lambda: cases.table("brands").to_frame()),
    "ibca, schools": (ctdp.ibca, lambda: cases.table("schools").to_frame()),
    "sa, schools": (ctdp.sa, lambda: cases.table("schools").to_frame()),
    "mca, schools": (lambda frame, ncp: ctdp.mca(ctdp.Table(frame), ncp=ncp), respondents),
}


def covered(population: str, how: str, replicates: int, seed: int) -> list[float]:
    """The shares of points in their ellipse, and whether each eigenvalue is in its interval."""
    method, expected = POPULATIONS[population][0], POPULATIONS[population][1]()
    rng = np.random.default_rng(seed)
    # The comparison needs every point in the sample; in MCA, every pattern of answers.
    while True:
        drawn = sample(expected, rng)
        res, truth = method(drawn, ncp=2), method(expected, ncp=2)
        if res.table.shape == truth.table.shape:
            break
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctdp.DataWarning)
        boot = ctdp.bootstrap(res, replicates, method=how, seed=seed)
    pair, inside = Pair(res, truth, [np.arange(n) for n in res.table.shape]), []
    for side in boot._sides:
        true = pair.positions(int(side == "cols"), how)
        x, y, major, minor, angle = boot.ellipses(side).to_numpy().T
        offset = (true[:, 0] - x + 1j * (true[:, 1] - y)) * np.exp(-1j * np.radians(angle))
        inside += list((offset.real / major) ** 2 + (offset.imag / minor) ** 2 <= 1)
    values = truth.eig["eigenvalue"][:2]
    return [np.mean(inside), *((boot.eig["lower"] <= values) & (values <= boot.eig["upper"]))]


def axis_rejected(method: str, axis: int, seed: int) -> bool:
    """In a population that has only the axes before this one."""
    rng = np.random.default_rng(seed)
    if method == "mca":
        res = ctdp.mca(pd.DataFrame(rng.choice(list("abc"), (100, 4), p=[0.5, 0.3, 0.2])), ncp=1)
    else:
        fit = partial(getattr(ctdp, method), ncp=axis)
        whole = cases.table("brands" if method == "ca" else "schools")
        res = fit(sample(fit(whole).reconstruct(axis - 1).clip(lower=0), rng))
    return bool(ctdp.axes_test(res, 19, seed=seed).p_values.iloc[-1] <= 0.05)


def part_rejected(part: str, seed: int) -> bool:
    """In a population that has the other three parts of the schools table, and not this one."""
    table = cases.table("schools").sel(group=["P5", "P4"])
    models = [
        fit(table).model
        for fit in (ctdp.ca, ctdp.intra_ca, partial(ctdp.intra_ca, within="row_bands"), ctdp.ica)
    ]
    h, by_cols, by_rows, c = models
    e = by_cols + by_rows - c
    terms = dict(zip(PARTS, (e - h, by_cols - e, by_rows - e, table.to_frame() - c), strict=True))
    # At half their strength, the other parts leave no cell negative.
    expected = h + sum(term for name, term in terms.items() if name != part) / 2
    assert (expected >= 0).all(axis=None)
    drawn = sample(expected, np.random.default_rng(seed))
    return bool(ctdp.parts_test(drawn, 19, seed=seed).p_values[part] <= 0.05)


LEVELS = {
    "axes_test, ca, axis 1": partial(axis_rejected, "ca", 1),
    "axes_test, ca, axis 2": partial(axis_rejected, "ca", 2),
    "axes_test, ibca, axis 1": partial(axis_rejected, "ibca", 1),
    "axes_test, ibca, axis 2": partial(axis_rejected, "ibca", 2),
    "axes_test, sa, axis 1": partial(axis_rejected, "sa", 1),
    "axes_test, mca, axis 1": partial(axis_rejected, "mca", 1),
    **{f"parts_test, {part}": partial(part_rejected, part) for part in PARTS},
}


def rate(trial, samples: int):
    with ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), initializer=_one_thread
    ) as pool:
        return np.mean(list(pool.map(trial, range(samples), chunksize=10)), axis=0)


def _one_thread() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def main() -> None:
    print("| Population | Method | Ellipses | Eigenvalue 1 | Eigenvalue 2 |\n" + "| --- " * 5 + "|")
    for population in POPULATIONS:
        for how in ("projected", "refit"):
            found = rate(partial(covered, population, how, 200), 200)
            print(f"| {population} | {how} |", *(f"{share:.1%} |" for share in found), flush=True)
    print("\n| Test | Rejections |\n| --- | --- |")
    for name, trial in LEVELS.items():
        print(f"| {name} | {rate(trial, 1000):.1%} |", flush=True)


if __name__ == "__main__":
    main()
