"""Models that are given, or fitted by likelihood, against their definitions."""

import numpy as np
import pytest
import xarray as xr

import pyctdp as ctdp

from ..helpers import close, same_analysis

COUNTS = np.random.default_rng(0).poisson(20, (3, 4, 2))


def test_the_u_terms_add_up_to_the_log_of_the_fitted_counts():
    model = ctdp.loglinear(COUNTS, "[AB][BC]")
    first, second, third = model.fitted.dims
    terms = model.parameters
    assert list(terms) == [(), (first,), (second,), (third,), (first, second), (second, third)]
    close(sum(terms.values()).transpose(*model.fitted.dims), np.log(model.fitted))
    for factors, term in terms.items():
        for factor in factors:
            close(term.sum(factor), xr.zeros_like(term.sum(factor)))


@pytest.mark.parametrize("as_shares", [False, True])
def test_a_model_may_be_given_as_counts_or_as_shares(brands, as_shares):
    simple = ctdp.ca(brands)
    model = simple.model / (brands.total if as_shares else 1)
    same_analysis(ctdp.model_ca(brands, model), simple)
    same_analysis(ctdp.model_ca(brands, model.iloc[::-1, ::-1]), simple)


def test_scores_within_a_span_solve_the_equations_of_the_likelihood(brands):
    covariates = np.random.default_rng(0).normal(size=(12, 2))
    model = ctdp.rc(brands, row_scores=covariates)
    residuals = brands.counts - np.asarray(model.model)
    scale = brands.counts.max()
    close(residuals.sum(axis=0) / scale, np.zeros(8), 1e-7)
    close(residuals.sum(axis=1) / scale, np.zeros(12), 1e-7)
    close(covariates.T @ residuals @ model.col.coord.to_numpy() / scale, np.zeros((2, 1)), 1e-7)
