"""The comparison itself can fail."""

import numpy as np
import pandas as pd
import pytest

from . import compare


@pytest.fixture
def agree(monkeypatch):
    monkeypatch.setattr(compare, "WORST", {})
    return compare.Agree("method", "peer")


@pytest.mark.parametrize("ours", [[1, 0.01 + 2e-11], [1, np.nan], [1], [-1, -0.01]])
def test_a_small_error_a_gap_a_shape_or_a_sign_fails(agree, ours):
    with pytest.raises(AssertionError):
        agree(ours, [1, 0.01])


def test_another_label_fails(agree):
    with pytest.raises(AssertionError, match="labels"):
        agree.fields({"x": pd.Series([1.0], ["a"])}, {"x": pd.Series([1.0], ["b"])})


def test_another_last_digit_fails(agree):
    with pytest.raises(AssertionError):
        agree.printed([0.1256], [0.125], 3)
