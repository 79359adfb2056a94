"""scikit-learn's own checks of an estimator."""

import pytest

import pyctdp as ctdp

parametrize_with_checks = pytest.importorskip(
    "sklearn.utils.estimator_checks"
).parametrize_with_checks
CATransformer = ctdp.sklearn.CATransformer
MCATransformer = ctdp.sklearn.MCATransformer


@parametrize_with_checks([CATransformer(), MCATransformer(handle_unknown="ignore")])
def test_scikit_learns_own_checks(estimator, check):
    # scikit-learn 1.6 tries weights on sparse data and on measurements, which the tags rule out.
    if "weight_equivalence" in check.func.__name__ and isinstance(estimator, MCATransformer):
        with pytest.raises(ctdp.InputError, match=r"sparse matrix|measurement"):
            check(estimator)
    elif "positive_only" in check.func.__name__ and isinstance(estimator, MCATransformer):
        with pytest.raises(AssertionError) as failure:  # It gives the iris measurements.
            check(estimator)
        assert "measurement" in str(failure.value.__cause__)
    else:
        check(estimator)
