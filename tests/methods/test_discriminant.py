"""Discriminant analyses, and the scikit-learn transformers."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close, survey
from ..optional import optional

LinearDiscriminantAnalysis = optional("sklearn.discriminant_analysis", "LinearDiscriminantAnalysis")
LogisticRegression = optional("sklearn.linear_model", "LogisticRegression")
cross_val_score = optional("sklearn.model_selection", "cross_val_score")
make_pipeline = optional("sklearn.pipeline", "make_pipeline")
CATransformer = optional("pyctdp.sklearn", "CATransformer")
MCATransformer = optional("pyctdp.sklearn", "MCATransformer")


def test_bda_projects_rows_on_the_ca_of_the_classes(schools):
    rule, between = ctdp.bda(schools, "group"), ctdp.between_ca(schools)
    close(rule.scores(), between.project(schools).coord)
    gaps = np.linalg.norm(rule.scores().to_numpy()[:, None] - between.row.coord.to_numpy(), axis=2)
    assert list(rule.predict()) == list(between.row.coord.index[gaps.argmin(axis=1)])
    assert rule.predict(schools.to_frame().iloc[:3, ::-1]).equals(rule.predict().iloc[:3])


def test_disqual_is_lda_on_the_axes():
    frame = survey(questions=5)
    axes = ctdp.mca(frame.drop(columns="q0"), ncp=4).ind.coord
    expected = LinearDiscriminantAnalysis().fit(axes, frame["q0"]).predict(axes)
    assert list(ctdp.disqual(frame, "q0", ncp=4).predict()) == list(expected)


@pytest.mark.parametrize("method", [ctdp.bda, ctdp.disqual])
def test_leaving_one_out_refits_the_rule(method):
    frame = survey(size=30)
    held_out = [
        method(frame.drop(n), "q0", folds=None).predict(frame.loc[[n]]).item() for n in frame.index
    ]
    close(method(frame, "q0", folds=30).confusion, pd.crosstab(frame["q0"], pd.Series(held_out)))


@pytest.mark.parametrize("method", [ctdp.bda, ctdp.disqual])
def test_cross_validation_is_not_fooled_by_noise(method):
    rng = np.random.default_rng(0)
    rule = method(pd.DataFrame(rng.choice(list("abcd"), (80, 40))), np.repeat(["x", "y"], 40))
    assert np.trace(rule.training_confusion) / 80 > 0.85
    assert rule.accuracy < 0.7
    with pytest.raises(ctdp.LabelError, match="did not see"):
        rule.predict(pd.DataFrame([["z"] * 40]))


def test_transformers_give_the_methods_coordinates(brands):
    frame, answers = brands.to_frame(), survey()
    out = CATransformer(3).set_output(transform="pandas").fit_transform(frame)
    close(out, ctdp.ca(brands, ncp=3).row.coord)
    assert out.index.equals(frame.index)
    close(CATransformer(3).fit_transform(sparse.csr_matrix(frame)), out)
    close(MCATransformer(3).fit(answers).transform(answers), ctdp.mca(answers, ncp=3).ind.coord)


def test_a_pipeline_with_pandas_output():
    frame = survey(questions=6)
    answers, target = frame.drop(columns="q0"), frame["q0"]
    pipeline = make_pipeline(MCATransformer(3), LogisticRegression()).set_output(transform="pandas")
    assert cross_val_score(pipeline, answers, target, cv=3).mean() > 0.4
    assert list(pipeline.fit(answers, target)[-1].feature_names_in_) == ["Dim 1", "Dim 2", "Dim 3"]


def test_unseen_categories_in_a_transformer():
    new = survey().iloc[:1].astype(str).assign(q0="z")
    with pytest.raises(ctdp.LabelError, match="'z'"):
        MCATransformer().fit(survey()).transform(new)
    assert np.isfinite(MCATransformer(handle_unknown="ignore").fit(survey()).transform(new)).all()


@pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")
def test_transformers_keep_names_invert_and_weigh(brands):
    frame, people = brands.to_frame(), survey().astype(str)
    fitted = CATransformer(7).fit(frame)
    assert fitted.result_.table.equals(
        brands.to_frame().pipe(lambda f: ctdp.Table(f.rename_axis(columns=None)))
    )
    close(fitted.inverse_transform(fitted.transform(frame)), frame.div(frame.sum(axis=1), axis=0))
    fitted = MCATransformer(8).fit(people)
    assert (fitted.inverse_transform(fitted.transform(people)) == people.to_numpy()).all()
    for kind, data in ((CATransformer, frame), (MCATransformer, people)):
        times = np.resize([1, 3, 0, 2], len(data))
        repeated = kind().fit(data.iloc[np.repeat(np.arange(len(data)), times)])
        close(kind().fit(data, sample_weight=times).transform(data), repeated.transform(data))


def test_a_transformer_takes_bands(schools):
    counts, groups = schools.counts, schools.rows.get_level_values(0)
    close(
        CATransformer(3, [4, 4, 4]).fit_transform(counts), ctdp.intra_ca(schools, ncp=3).row.coord
    )
    within = CATransformer(3, [4, 4, 4])
    close(within.fit_transform(counts, row_bands=groups), ctdp.ica(schools, ncp=3).row.coord)
    with pytest.raises(ctdp.InputError, match="both fit and transform"):
        within.transform(counts)
