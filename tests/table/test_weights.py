"""Weights mean one thing everywhere, and no input is silently taken for another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close, same_analysis, survey

PEOPLE = survey(size=120)
WEIGHTS = pd.Series(np.random.default_rng(0).uniform(0.3, 3, 120))


def aids(res, data):
    # Answers tie in Ward's method, so the classes are set here.
    codes = (res.row.coord.iloc[:, :2] > 0).sum(axis=1).to_numpy()
    found = replace(ctdp.cluster(res, 3), _codes=(codes, codes))
    described = (found.describe().categories, ctdp.describe_classes(found, data).categories)
    axes = ctdp.describe_axes(res, data).categories.sort_index()
    return [res.v_test, axes["test_value"], *(np.sort(one["test_value"]) for one in described)]


def test_frequency_weights_are_repeated_individuals():
    lines = PEOPLE.value_counts().loc[lambda n: n > 0].rename("n").reset_index()
    pairs = zip(
        aids(ctdp.mca(lines, weights="n"), lines.drop(columns="n")),
        aids(ctdp.mca(PEOPLE), PEOPLE),
        strict=True,
    )
    for ours, right in pairs:
        close(ours, right, 1e-8)


def test_the_scale_of_survey_weights_changes_nothing():
    one, other = (ctdp.mca(PEOPLE, weights=WEIGHTS * k, ncp=2) for k in (1 / WEIGHTS.sum(), 1000.5))
    for ours, right in zip(aids(one, PEOPLE), aids(other, PEOPLE), strict=True):
        close(ours, right)
    close(ctdp.bootstrap(one, 10).eig, ctdp.bootstrap(other, 10).eig)
    close(*(ctdp.axes_test(res, 10).tables()["tests"] for res in (one, other)))
    assert f"Survey weights, worth {WEIGHTS.sum() ** 2 / (WEIGHTS**2).sum():.6g}" in one.summary()


@pytest.mark.parametrize("weight", [1 / 120, 7])
def test_equal_survey_weights_are_no_weights(weight):
    res = ctdp.mca(PEOPLE, weights=np.full(120, weight), weight_type="survey")
    close(res.v_test, ctdp.mca(PEOPLE).v_test)


def test_a_series_aligns_by_label_or_raises():
    data, weights = (one.rename("r{}".format) for one in (PEOPLE, WEIGHTS))
    same_analysis(
        ctdp.mca(data, weights=weights.sort_values()), ctdp.mca(data, weights=WEIGHTS.to_numpy())
    )
    with pytest.raises(ctdp.LabelError, match="'r3'"):
        ctdp.mca(data, weights=weights.rename({"r3": "R3"}))


def test_a_repeated_label_names_all_its_lines():
    data = pd.concat([PEOPLE[:60], PEOPLE[60:].reset_index(drop=True)])
    res = ctdp.mca(data, row_sup=[2])
    close(res.ind_sup.coord, res.project(PEOPLE.iloc[[2, 62]]).coord)


def test_one_hot_answers_are_decoded():
    with pytest.warns(ctdp.DataWarning, match="one-hot"):
        result = ctdp.mca(pd.get_dummies(PEOPLE))
    same_analysis(result, ctdp.mca(PEOPLE))
    close(result.project(pd.get_dummies(PEOPLE.iloc[:2])).coord, result.ind.coord[:2])
    same_analysis(ctdp.mca(ctdp.codings.disjunctive(PEOPLE)), ctdp.mca(PEOPLE))


def test_booleans_beside_integers_keep_their_labels():
    data = pd.DataFrame({"owner": [True, False] * 3, "children": [0, 1, 2, 0, 2, 1]})
    for frame in (data, data[["children", "owner"]]):
        res = ctdp.mca(frame)
        assert list(map(str, res.var.coord.loc["children"].index)) == ["0", "1", "2"]
        assert list(map(str, res.var.coord.loc["owner"].index)) == ["False", "True"]
        close(res.project(frame).coord, res.ind.coord)


def test_a_frame_of_counts_is_not_taken_for_answers(schools):
    frame = schools.to_frame()
    found = ctdp.bda(frame, frame.index.get_level_values(0))
    assert found.confusion.equals(ctdp.bda(schools, "group").confusion)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (sparse.eye_array(6), "sparse matrix"),
        ({"a": list("xxyy"), "c": [0, 1, np.inf, 0]}, "infinite"),
        ({"a": list("xxyy"), "c": [["p"], ["p", "q"]] * 2}, "one answer in each cell"),
    ],
)
def test_what_is_no_answer_is_refused(data, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.mca(data)
