"""A user's script, for `make lint`: the right lines must pass mypy, and the wrong ones fail.

A wrong line carries the error that it must raise. If it no longer does, mypy reports the comment.
Nothing here is run.
"""

from typing import assert_type

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import pyctdp as ctdp


def right(table: ctdp.Table, answers: pd.DataFrame) -> None:
    res = ctdp.ibca(table, ncp=2, row_sup=["Chocó"])
    assert_type(res, ctdp.Analysis)
    assert_type(res.row, ctdp.Points)
    assert_type(res.row_sup, ctdp.Supplementary | None)
    assert_type(res.project(table), ctdp.Supplementary)
    assert_type(res.plot("map", top=10, show="rows"), Axes)
    assert_type(ctdp.plot.class_map(ctdp.cluster(res, 3), legend=False), Axes)
    assert_type(ctdp.tca(table).row, ctdp.TaxicabPoints)
    assert_type(ctdp.mca(answers).quali_sup, ctdp.Categories | None)
    assert_type(ctdp.cca(table, {"depth": [1, 2]}), ctdp.CanonicalAnalysis)
    assert_type(ctdp.cca(table, None, {"depth": [1, 2]}), ctdp.Analysis)
    assert_type(ctdp.lra(table), ctdp.Analysis)
    assert_type(ctdp.lra(table, taxicab=True), ctdp.TaxicabAnalysis)
    assert_type(ctdp.decompose(table).within_within, ctdp.Analysis)
    assert_type(ctdp.load("saved.nc"), ctdp.Table | ctdp.Result)
    assert_type(ctdp.load("saved.nc", ctdp.Analysis), ctdp.Analysis)
    assert_type(ctdp.from_rds("saved.rds"), ctdp.Analysis)
    assert_type(ctdp.bootstrap(res, seed=np.random.default_rng()), ctdp.Bootstrap)
    assert_type(ctdp.axes_test(res, seed=None), ctdp.MonteCarloTest)


def wrong(table: ctdp.Table, res: ctdp.Analysis) -> None:
    ctdp.icaa(table)  # type: ignore[attr-defined]
    ctdp.ica(table, npc=2)  # type: ignore[call-arg]
    ctdp.ica(table, balance="cols")  # type: ignore[arg-type]
    print(res.row.cord)  # type: ignore[attr-defined]
    print(res.project(table).contrib)  # type: ignore[attr-defined]
    print(ctdp.tca(table).row.cos2)  # type: ignore[attr-defined]
    print(ctdp.lra(table, taxicab=True).eig)  # type: ignore[attr-defined]
    print(ctdp.decompose(table).within_witin)  # type: ignore[attr-defined]
    print(ctdp.load("saved.nc", ctdp.Analysis).rows)  # type: ignore[attr-defined]
    res.plot("scre")  # type: ignore[arg-type]
    res.plot(colour="band")  # type: ignore[call-arg]
    res.plot().set_titel("Schools")  # type: ignore[attr-defined]
    ctdp.plot.tcov_map(ctdp.tca(table), tittle="Brands")  # type: ignore[call-arg]
    ctdp.bootstrap(res, seed="1")  # type: ignore[arg-type]
