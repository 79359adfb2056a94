"""The codings, through the equivalences of Cazes (2011), section IV."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp import codings

from ..helpers import close, close_axes, survey


def normed_pca(frame):
    standard = ((frame - frame.mean()) / frame.std(ddof=0)).to_numpy()
    u, s, _ = np.linalg.svd(standard, full_matrices=False)
    return s**2 / len(frame), u * s


@pytest.mark.parametrize("coding", ["doubling", "escofier"])
def test_doubled_zeros_and_ones_and_escofiers_coding_give_normed_pca(coding):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(30, 4)) @ rng.normal(size=(4, 4))
    frame = pd.DataFrame(1.0 * (values > 0.3) if coding == "doubling" else values)
    table = getattr(codings, coding)(frame)
    res, (eigenvalues, scores) = ctdp.ca(table), normed_pca(frame)
    assert (table.counts.min() < 0) == (coding == "escofier")
    close(res.eig["eigenvalue"], eigenvalues / 4)
    close_axes(res.row.coord, scores / 2)


def test_indicator_and_burt_tables_have_the_same_axes():
    indicator, burt = codings.disjunctive(survey()), codings.burt(survey())
    assert sparse.issparse(indicator.counts)
    first, second = ctdp.ca(indicator), ctdp.ca(burt)
    close(second.eig["eigenvalue"], first.eig["eigenvalue"] ** 2)
    close(second.col.standard, first.col.standard)
    close(ctdp.mca(survey()).ind.coord, first.row.coord)


def test_exchange_tables_split_into_symmetric_and_flux_parts():
    flows = np.random.default_rng(0).poisson(20, (5, 5)) * np.arange(1, 6)
    whole = ctdp.ca(codings.exchange(flows, "yagolnitzer"))
    mean, flux = (ctdp.exchange_ca(flows, part).eig["eigenvalue"] for part in ("symmetric", "flux"))
    close(whole.eig["eigenvalue"], np.sort([*mean, *flux])[::-1])
    close(flux[::2], flux[1::2])
    close(
        codings.exchange(flows, "symmetric").counts + codings.exchange(flows, "flux").counts, flows
    )
    close(codings.exchange(flows).counts, np.hstack([flows, flows.T]))


def test_exchange_tables_are_matched_by_label():
    flows = pd.DataFrame([[0, 3], [1, 0]], list("ab"), list("ab"))
    assert codings.exchange(flows[["b", "a"]], "flux").equals(codings.exchange(flows, "flux"))
    with pytest.raises(ctdp.LabelError, match="'b', 'c' is on one side only"):
        codings.exchange(flows.rename(columns={"b": "c"}))


def test_fuzzy_coding_loses_nothing():
    values = np.random.default_rng(0).uniform(0, 10, 50)
    table = codings.fuzzy({"x": values}, [0, 2, 7, 10])
    close(table.counts.sum(axis=1), 1)
    close(table.counts @ [0, 2, 7, 10], values)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: codings.doubling({"x": [1, 9]}, upper=5), "9 for the individual 1, outside"),
        (lambda: codings.escofier({"x": [1.0, np.nan]}), "'x' has nan for the individual 1"),
        (lambda: codings.escofier({"x": [2, 2]}), "constant"),
        (lambda: codings.fuzzy({"x": [1, 2]}, [3, 1]), "increase"),
        (lambda: codings.disjunctive({"x": [0.5, 1.2]}), "measurements"),
    ],
)
def test_bad_values(call, words):
    with pytest.raises(ctdp.InputError, match=words):
        call()
