"""Simultaneous Analysis against SimultAnR."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp import compat

from . import cases
from .compare import Agree, signs

WEIGHTS = {"1_none": None, "2_first_eigenvalue": "first_eigenvalue", "3_inertia": "inertia"}


def layout(mass, cloud):
    """SimultAnR's tables of aids, on the plane and on each axis."""
    return np.column_stack(
        [
            mass,
            cloud.dist2,
            cloud.coord,
            *([cloud.contrib] if hasattr(cloud, "contrib") else []),
            cloud.cos2,
        ]
    )


@pytest.mark.parametrize("shared", ["rows", "cols"])
@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("name", ["schools", "shoplifting"])
def test_simultaneous_analysis(answers, table, name, weight, shared):
    found, peer = answers(f"{name}-simultanr")
    theirs, agree = found[f"weight_{weight}"], Agree("sa", peer)
    if shared == "rows":
        res = ctdp.sa(table(name), WEIGHTS[weight], ncp=3)
        rows, cols, partial = res.row, res.col, res.partial_rows
    else:
        res = ctdp.sa(table(name).T, WEIGHTS[weight], shared="cols", ncp=3)
        rows, cols, partial = res.col, res.row, res.partial_cols
    by = signs(rows.coord, theirs["Fs"])
    agree(res.total_inertia, theirs["totalin"], "totalin")
    agree(res.eig, np.asarray(theirs["resin"])[: len(res.eig)], "resin")
    agree(rows.coord * by, theirs["Fs"], "Fs")
    agree(cols.coord * by, theirs["Gs"], "Gs")
    agree(partial.coord * by, theirs["Fsig"], "Fsig")
    agree(res.group.coord, theirs["Fsg"], "Fsg")
    agree(res.group.contrib / 100, theirs["ctrg"], "ctrg")
    flip = np.concatenate([[1, 1], by, np.ones(6)])
    agree(layout(rows.mass, rows) * flip, theirs["resi"], "resi")
    agree(layout(100 * cols.mass, cols) * flip, theirs["resj"], "resj")
    agree(layout(100 * res.own_mass, partial) * flip[:8], theirs["resig"], "resig")
    agree(partial.correlation, theirs["riig"], "riig")


def test_supplementary_points(answers):
    found, peer = answers("schools-simultanr")
    theirs, agree, table = found["supplementary"], Agree("sa", peer), cases.table("schools")
    res = ctdp.sa(table, ncp=3, row_sup=list(table.rows[:2]))
    by = signs(res.row.coord, theirs["Fs"])
    agree(res.col.coord * by, theirs["Gs"], "Gs")
    agree(res.row_sup.coord * by, theirs["Fssr"], "Fssr")
    agree(res.row_sup.partial * by, theirs["Fsigsr"], "Fsigsr")
    extra = pd.Series(table.counts[:, 0] + table.counts[::-1, 1], table.rows)
    placed = [res.project(cols=extra, bands=band).coord for band in table.col_bands.index]
    agree(pd.concat(placed) * by, theirs["Gssc"], "Gssc")


def test_the_function_under_its_own_name(answers):
    found, peer = answers("schools-simultanr")
    theirs, tab = found["weight_3_inertia"], cases.r_inputs(cases.table("schools"))["tab"]
    ours = compat.SimAn(tab, 3, np.arange(1, 13).reshape(3, 4), 3, nd=3)
    by = signs(ours.Fs, theirs["Fs"])
    aids = np.concatenate([[1, 1], by, np.ones(6)])
    flip = dict.fromkeys(("Fs", "Gs", "Fsig"), by) | {"resi": aids, "resj": aids, "resig": aids[:8]}
    Agree("sa", peer).fields(ours, theirs, flip, skip=("resin",))
