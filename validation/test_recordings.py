"""Our recordings agree with reference answers that were recorded apart from this project."""

import numpy as np
import pytest

from . import cases
from .compare import TOLERANCE, relative_error
from .conftest import lacking


def number(value):
    if isinstance(value, str):
        return complex(value.replace("i", "j")).real
    return np.nan if value is None else value


def leaves(reference, recorded, path=()):
    if not isinstance(reference, dict):
        # pamctdp gives Lg and RV as complex numbers, which JSON holds as text.
        yield path, np.vectorize(number, [float])(np.array(reference, object)), recorded
    elif set(reference) == {"column", "test_value"}:
        names = cases.r_inputs(cases.table("schools"))["tab"].columns
        assert list(names[np.subtract(reference["column"], 1)]) == list(recorded.index)
        yield path, reference["test_value"], recorded["Test.Value"]
    else:
        for name in reference.keys() - {"source"}:
            yield from leaves(reference[name], recorded[name], (*path, name))


@pytest.mark.parametrize("case", cases.REFERENCED)
def test_recording(case):
    if (path := cases.external("reference", f"{case}.json")) is None:
        lacking(f"set {cases.EXTERNAL} to the folder that has reference/{case}.json")
    recorded = cases.read(cases.HERE / "recorded" / f"{case}.json")
    found = list(leaves(cases.read(path), recorded))
    assert len(found) >= 3
    for where, theirs, ours in found:
        ours = ours["Indice"] if where == ("indices",) else ours
        if where[-1] == "resin":  # Past the rank, the eigenvalues are rounding.
            ours, theirs = np.asarray(ours)[:9], theirs[:9]
        assert relative_error(np.abs(np.asarray(ours, float)), np.abs(theirs)) <= TOLERANCE, where
