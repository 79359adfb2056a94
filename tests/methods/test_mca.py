import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close, same_analysis, survey


def test_two_questions_give_simple_ca_once_corrected():
    frame = survey(questions=2)
    simple = ctdp.ca(pd.crosstab(frame["q0"], frame["q1"]))
    for method in ("indicator", "burt"):
        corrected = ctdp.mca(frame, method).corrected
        close(corrected["eigenvalue"], simple.eig["eigenvalue"])
        close(corrected["benzecri"], simple.eig["percent"])
        close(corrected["greenacre"], simple.eig["percent"])


def test_corrected_inertias_do_not_depend_on_the_solver():
    with ctdp.set_options(solver="lanczos"):
        res = ctdp.mca(survey(questions=8), ncp=1)
    close(res.corrected, ctdp.mca(survey(questions=8)).corrected)


@pytest.mark.parametrize("method", ["indicator", "burt"])
def test_active_answers_given_again_land_on_themselves(method):
    frame = survey()
    res = ctdp.mca(frame.assign(copy=frame["q1"]), method, row_sup=frame.iloc[:5], quali_sup="copy")
    close(res.ind_sup.coord, res.ind.coord.iloc[:5])
    close(res.quali_sup.coord, res.var.coord.loc["q1"])
    close(res.project(frame.iloc[:, ::-1]).coord, res.ind.coord)
    close(res.project(cols=frame[["q2"]]).coord, res.var.coord.loc["q2"])


def test_weights_are_repeats():
    frame = survey()
    cells = frame.value_counts().rename("n").reset_index()
    close(ctdp.mca(cells, weights="n").var.coord, ctdp.mca(frame).var.coord)
    close(ctdp.mca(cells, weights="n").v_test, ctdp.mca(frame).v_test)
    with pytest.warns(ctdp.DataWarning, match="'n' was used for the weights"):
        close(ctdp.mca(cells).v_test, ctdp.mca(frame).v_test)


def test_missing_answers():
    frame = survey()
    frame.loc[[3, 8], "q1"] = np.nan
    assert ("q1", "(missing)") in ctdp.mca(frame).var.coord.index
    same_analysis(ctdp.mca(frame, missing="drop"), ctdp.mca(frame.dropna()))
    with pytest.raises(ctdp.InputError, match="individual 3 has no answer to 'q1'"):
        ctdp.mca(frame, missing="error")


def test_unused_and_unseen_categories():
    frame = survey()
    res = ctdp.mca(frame.assign(q0=frame["q0"].cat.add_categories("never")))
    same_analysis(res, ctdp.mca(frame))
    with pytest.raises(ctdp.LabelError, match=r"answers 'never' to 'q0'.*'a', 'b', 'c'"):
        res.project(frame.iloc[:1].assign(q0="never"))


def test_a_million_respondents_fit_in_two_gigabytes():
    codes = np.random.default_rng(0).integers(0, 5, (20, 1_000_000), dtype=np.int8)
    frame = pd.DataFrame(
        {f"q{n}": pd.Categorical.from_codes(c, list("abcde")) for n, c in enumerate(codes)}
    )
    tracemalloc.start()
    res = ctdp.mca(frame)
    shapes = [aid.shape for aid in (res.ind.coord, res.ind.contrib, res.ind.cos2)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shapes == [(1_000_000, 5)] * 3
    close(res.total_inertia, (100 - 20) / 20)
    assert peak < 1.5e9  # The rest is room for Python, the libraries and the answers.


def test_the_summary_of_a_wide_mca_stays_within_the_limit():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {
            name: rng.integers(0, size, 6000)
            for name, size in zip("abcd", (3000, 3, 400, 300), strict=True)
        }
    )
    data = data.astype("category")
    with ctdp.set_options(max_bytes=30_000_000):
        res = ctdp.mca(data, ncp=2)
        tracemalloc.start()
        assert "greenacre" in res.summary()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        with pytest.raises(ctdp.TooLargeError, match="Burt table"):
            _ = res.corrected
    assert peak < 30_000_000
    close(res.tables()["corrected"]["greenacre"], res.corrected["greenacre"][:2])
