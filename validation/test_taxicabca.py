"""Taxicab CA against TaxicabCA."""

import numpy as np
import pytest

import pyctdp as ctdp

from .compare import Agree, signs


@pytest.mark.parametrize("name", ["brands", "rodents"])
def test_taxicab(answers, table, name):
    theirs, peer = answers(f"{name}-taxicabca")
    res, agree = ctdp.tca(table(name), ncp=4), Agree("tca", peer)
    by = signs(res.row.coord, theirs["rowScores"])
    assert res.proven.all()
    agree(res.dispersion, theirs["dispersion"], "dispersion")
    agree(res.row.coord * by, theirs["rowScores"], "rowScores")
    agree(res.col.coord * by, np.transpose(theirs["colScores"]), "colScores")
