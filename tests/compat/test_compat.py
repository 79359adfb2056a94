"""What the wrappers do besides giving R's numbers, which the validation checks."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp import compat

from ..helpers import close, same_analysis


def test_fields_answer_to_rs_spelling(schools, capsys):
    dudi = compat.dudi_coa(schools, scannf=True)
    parts = compat.partial_wwm(compat.witwit_model(dudi, schools.row_bands, [4, 4, 4], model="B"))
    assert parts["row.coor"] is parts.row_coor
    within = compat.wca(dudi, schools.rows.get_level_values(0))
    assert within["as"] is within.as_
    close(pickle.loads(pickle.dumps(dudi)).tab, dudi.tab)
    with pytest.raises(AttributeError, match=r"no 'rows'.*'li'"):
        _ = dudi.rows
    assert capsys.readouterr() == ("", "")


def test_the_result_behind_is_the_methods_own(schools):
    wwm = compat.witwit_model(compat.dudi_coa(schools), [7, 8, 7, 7], [4, 4, 4], model="B", nf=5)
    same_analysis(wwm.result, ctdp.ibca(schools))


def test_block_sizes_count_the_empty_rows_too(schools):
    frame = schools.to_frame()
    frame.iloc[2] = 0
    with pytest.warns(ctdp.DataWarning, match="Valle"):
        dudi = compat.dudi_coa(frame)
    wwm = compat.witwit_model(dudi, [7, 8, 7, 7], [4, 4, 4], nf=5)
    same_analysis(wwm.result, ctdp.ica(schools.drop("Valle")))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda t: compat.CA(t, row_sup=[0]), "numbers from 1 to 12"),
        (lambda t: compat.CA(t, col_sup="leeder"), "Did you mean 'leader'"),
        (lambda t: compat.witwit_coa(t, [12], [8]), "takes the result of dudi_coa"),
        (lambda t: compat.witwit_coa(compat.dudi_coa(t), [5, 5], [8]), "add up to its 12 rows"),
        (lambda t: compat.wca(compat.dudi_coa(t), ["a", "b"]), "2 rows of fac for 12"),
        (lambda t: compat.FactoClass(t, "dudi.pca"), "dudi_coa or dudi_acm"),
    ],
)
def test_bad_arguments(brands, call, words):
    with pytest.raises(ctdp.InputError, match=words):
        call(brands)


def test_pamctdp_gives_the_squared_cosines_in_percent(schools):
    dudi = compat.witwit_model(compat.dudi_coa(schools.to_frame()), [7, 8, 7, 7], [4, 4, 4], nf=3)
    result = dudi.result
    partial = compat.partial_wwm(dudi, dil=False)
    close(partial.row_rel, 100 * result.partial_rows.cos2)
    close(partial.col_rel, 100 * result.partial_cols.cos2)
    close(partial.betj, 100 * result.partial_rows.similarity)
    close(partial.quaj, 100 * result.partial_rows.cloud_cos2)
    bands = compat.inertia_wwm(dudi)
    close(bands.rel_row, 100 * result.row_bands.cos2)
    close(bands.rel_col, 100 * result.col_bands.cos2)
    close(bands.abs_row, result.row_bands.contrib)


def test_the_types_of_an_mfa_say_which_numbers_are_categories():
    frame = pd.DataFrame(np.random.default_rng(0).integers(3, size=(30, 4)), columns=list("abcd"))
    theirs = compat.MFA(frame, [2, 2], ["n", "s"]).result
    typed = frame.astype({"a": "category", "b": "category"})
    same_analysis(theirs, ctdp.mfa(typed, {"first": ["a", "b"], "second": ["c", "d"]}))
