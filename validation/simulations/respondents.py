"""Tables of respondents under several designs: how often their tests reject a true null."""

from functools import cache, partial

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp._sides import ROWS

from .coverage import inside_ellipses
from .levels import N, Outcome

QUESTIONS = [f"q{n}" for n in range(5)]
SIZE = 400
#: For each design: its number of clusters, and the arguments that declare it.
DESIGNS = {
    "Five related questions": (SIZE, {}),
    "Uneven weights": (SIZE, {"weights": "w"}),
    "40 clusters in 4 strata, with weights": (
        40,
        {"weights": "w", "clusters": "psu", "strata": "region"},
    ),
    "15 clusters": (15, {"clusters": "psu"}),
}
METHODS = {"ca": ctdp.ca, "ica": ctdp.ica, "ibca": ctdp.ibca, "mfact": ctdp.mfact}


def survey(rng, n_clusters, effect=0.0):
    """Groups and answers both go by cluster. Only ``effect`` links them."""
    psu = np.arange(SIZE) * n_clusters // SIZE
    of_group, of_trait = rng.normal(size=(2, SIZE)) + 0.6 * rng.normal(size=(2, n_clusters))[:, psu]
    group = np.digitize(of_group, [-0.8, 0, 0.8])
    answers = (of_trait + effect * (group - 1.5))[:, None] + rng.normal(size=(SIZE, 5))
    people = pd.DataFrame(np.digitize(answers, [-0.7, 0.7]), columns=QUESTIONS)
    design = {"w": rng.lognormal(5, 0.7, SIZE), "psu": psu, "region": psu % 4}
    return people.assign(sex=rng.integers(2, size=SIZE), group=group, **design)


def _table(design, rng, effect=0.0, rows=("sex", "group")):
    n_clusters, options = DESIGNS[design]
    return ctdp.crosstab(
        survey(rng, n_clusters, effect), list(rows), questions=QUESTIONS, **options
    )


def of_axes(design, method, seed):
    """Every other study has one true axis, and the axis after it is tested."""
    n_true = seed % 2
    table = _table(design, np.random.default_rng(seed), 0.3 * n_true)
    is_rejected = ctdp.axes_test(METHODS[method](table, ncp=2), N, seed=seed).p_values <= 0.05
    found = is_rejected.iloc[0] if n_true else np.nan
    return Outcome({"true axes": n_true}, is_rejected.iloc[n_true], found)


def of_chi_square(design, seed):
    rng = np.random.default_rng(seed)
    n_clusters, options = DESIGNS[design]
    columns = {"cols": "q0"} if seed % 2 else {"questions": QUESTIONS}
    false, true = (
        ctdp.chi2_test(
            ctdp.crosstab(survey(rng, n_clusters, effect), "group", **columns, **options)
        ).p_value
        <= 0.05
        for effect in (0, 0.3)
    )
    return Outcome({"columns": next(iter(columns))}, false, true)


def of_cells(design, seed):
    table = _table(design, np.random.default_rng(seed), rows=["group"])
    return Outcome(
        {}, (ctdp.chi2_test(table).adjusted_residuals.abs() > 1.96).mean(axis=None), np.nan
    )


def of_regions(design, seed):
    """Does each row's ellipse hold the population's point, on the sample's axes?"""
    rng = np.random.default_rng(seed)
    result = ctdp.ca(_table(design, rng, 0.5, ["group"]), ncp=2)
    # A point is a profile less the mean profile, and the population has its own mean.
    truth = _population()._fit.transition(ROWS, result.col.standard.to_numpy())
    is_inside = inside_ellipses(ctdp.bootstrap(result, 100, seed=seed), "rows", truth)
    return Outcome({}, 1 - np.mean(is_inside), np.nan)


@cache
def _population():
    rng = np.random.default_rng(0)
    people = pd.concat([survey(rng, SIZE, 0.5) for _ in range(500)], ignore_index=True)
    return ctdp.ca(ctdp.crosstab(people, "group", questions=QUESTIONS), ncp=2)


def _panel(rng):
    """80 consumers in random segments judge 6 products. Each has options that they favour."""
    consumer, product = np.divmod(np.arange(480), 6)
    taste = rng.normal(size=(80, 10))[consumer] + rng.normal(size=(480, 10))
    segment = rng.integers(3, size=80)[consumer]
    return pd.DataFrame(taste > 0.5).assign(consumer=consumer, product=product, segment=segment)


def of_segments(seed):
    panel = _panel(np.random.default_rng(seed))
    table = ctdp.crosstab(panel, ["segment", "product"], ticks=range(10), clusters="consumer")
    return Outcome(
        {}, ctdp.parts_test(table, N, seed=seed).p_values["between_within"] <= 0.05, np.nan
    )


def of_products(seed):
    table = ctdp.crosstab(
        _panel(np.random.default_rng(seed)), "product", ticks=range(10), clusters="consumer"
    )
    return Outcome(
        {}, ctdp.axes_test(ctdp.mr_ca(table, ncp=1), N, seed=seed).p_values.iloc[0] <= 0.05, np.nan
    )


def of_words(seed):
    """200 answers in five random groups. Each answer repeats a few words of its own."""
    rng = np.random.default_rng(seed)
    favoured = rng.dirichlet(3 / np.arange(1, 101), 200)
    texts = [rng.choice(100, 12, p=shares).tolist() for shares in favoured]
    table = ctdp.between_ca(ctdp.codings.words(texts, np.arange(200) % 5)).table
    return Outcome(
        {}, ctdp.axes_test(ctdp.ca(table, ncp=1), N, seed=seed).p_values.iloc[0] <= 0.05, np.nan
    )


def of_clustered_answers(method, seed):
    """Each question goes by cluster on its own. Every other study adds a common trait."""
    rng = np.random.default_rng(seed)
    n_true = seed % 2
    psu = np.arange(SIZE) // 10
    values = rng.normal(size=(SIZE, 5)) + 0.7 * rng.normal(size=(40, 5))[psu]
    values += 0.7 * n_true * rng.normal(size=(SIZE, 1))
    data = pd.DataFrame(values > 0 if method is ctdp.mca else values)
    result = method(data, ncp=2, clusters=psu, weights=rng.lognormal(0, 0.5, SIZE))
    is_rejected = ctdp.axes_test(result, N, seed=seed).p_values <= 0.05
    return Outcome(
        {"true axes": n_true}, is_rejected.iloc[n_true], is_rejected.iloc[0] if n_true else np.nan
    )


RESPONDENTS = {}
for name in DESIGNS:
    RESPONDENTS[f"`axes_test` | {name}"] = {one: partial(of_axes, name, one) for one in METHODS}
    RESPONDENTS[f"`chi2_test` | {name}"] = {"ca": partial(of_chi_square, name)}
    RESPONDENTS[f"Test values of cells | {name}"] = {"ca": partial(of_cells, name)}
    RESPONDENTS[f"`bootstrap`, points missed | {name}"] = {"ca": partial(of_regions, name)}
RESPONDENTS |= {
    "`parts_test` | Random segments of 80 consumers": {"parts": of_segments},
    "`axes_test` of `mr_ca` | 80 consumers judge every product": {"mr_ca": of_products},
    "`axes_test` | Rare words, by five groups of respondents": {"ca": of_words},
    "`axes_test` of individuals | 40 clusters, with weights": {
        method.__name__: partial(of_clustered_answers, method) for method in (ctdp.mca, ctdp.famd)
    },
}
