"""A million respondents and 20 questions: the table, its test and a replicate."""

import numpy as np
import pandas as pd

import pyctdp as ctdp

from .common import goal, head, line
from .measure import measure

SIZE = 1_000_000
QUESTIONS = [f"q{n}" for n in range(20)]
REPLICATES = 10


def _job(name):
    rng = np.random.default_rng(0)
    sizes = {"sex": 2, "age": 6} | dict.fromkeys(QUESTIONS, 5)
    people = pd.DataFrame(
        {
            column: pd.Categorical.from_codes(rng.integers(size, size=SIZE), list("abcdef")[:size])
            for column, size in sizes.items()
        }
    )
    people = people.assign(w=rng.lognormal(size=SIZE), psu=np.arange(SIZE) // 200)

    def crossed():
        return ctdp.crosstab(
            people, ["sex", "age"], questions=QUESTIONS, weights="w", clusters="psu"
        )

    def by_hand():
        sums = [people.groupby(["sex", "age", one], observed=True)["w"].sum() for one in QUESTIONS]
        return pd.concat([one.unstack() for one in sums], axis=1).to_numpy()

    if name == "crosstab":
        return lambda: crossed().counts
    if name == "pandas":
        return by_hand
    table = crossed()
    if name == "chi2_test":
        return lambda: ctdp.chi2_test(table).p_value
    result = ctdp.ica(table)
    return lambda: ctdp.axes_test(result, REPLICATES).significant()


def surveys():
    head("1,000,000 respondents, 20 questions", "Time", "Memory", "Over pandas")
    theirs = measure(_job, "pandas")
    line("pandas: a weighted groupby for each question", *theirs.cells(), "")
    mine = measure(_job, "crosstab")
    assert np.allclose(mine.answer, theirs.answer, rtol=1e-9, atol=0)
    ratio = mine.seconds / theirs.seconds
    line("`crosstab`", *mine.cells(), goal(f"{ratio:.2f}", ratio <= 2))
    for name, label, share in (
        ("chi2_test", "`chi2_test`", 1),
        ("axes_test", "A replicate of `axes_test`", REPLICATES),
    ):
        found = measure(_job, name)
        found = found._replace(seconds=found.seconds / share)
        line(label, *found.cells(), f"{found.seconds / theirs.seconds:.2f}")
