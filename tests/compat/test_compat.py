"""What the wrappers do besides giving R's numbers, which the validation checks."""

import pickle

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
