"""Small data for the tests of what is refused, and the check that they share."""

import re

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from .helpers import survey

BRANDS = ctdp.datasets.brands()
SCHOOLS = ctdp.datasets.schools()
COUNTS = BRANDS.to_frame()
ANSWERS = survey(size=40)
NUMBERS = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)) ** 3, columns=list("xyz"))
PEOPLE = ANSWERS.join(NUMBERS).assign(w=np.linspace(0.5, 2, 40), psu=np.arange(40) // 4)
SITES = pd.DataFrame({"depth": np.arange(12.0), "use": list("abc") * 4}, COUNTS.index)
#: Escofier's coding of these numbers has negative cells.
SIGNED = ctdp.codings.escofier(NUMBERS)
CROSSED = ctdp.crosstab(PEOPLE, ["q0", "q1"], questions=["q2", "q3"], weights="w")
INDEPENDENT = np.outer([1, 2, 3], [4, 5, 6])


def each_refusal(cases):
    """A test of the pairs (what the error names, a call)."""

    @pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")
    @pytest.mark.parametrize(("named", "call"), cases, ids=[named for named, _ in cases])
    def test(named, call):
        with pytest.raises(ctdp.InputError, match=re.escape(named)):
            call()

    return test
