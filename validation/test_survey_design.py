"""Tables of respondents, against R's package survey on its NHANES sample."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
import r_bridge

LOAD = "suppressMessages(library(survey)); data(nhanes); nhanes$one <- 1; "
DESIGNS = {
    "id = ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE": {
        "clusters": "SDMVPSU",
        "strata": "SDMVSTRA",
        "weights": "WTMEC2YR",
    },
    "id = ~1, weights = ~WTMEC2YR": {"weights": "WTMEC2YR"},
    "id = ~SDMVSTRA, weights = ~one": {"clusters": "SDMVSTRA"},
    "id = ~1, strata = ~SDMVSTRA, weights = ~one": {"strata": "SDMVSTRA"},
}


@pytest.fixture
def nhanes(r, tmp_path):
    r("crosstab", "survey")
    r_bridge.run(
        LOAD + "write.csv(nhanes, path, row.names = FALSE); 1", path=str(tmp_path / "n.csv")
    )
    return pd.read_csv(tmp_path / "n.csv")


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize("cols", ["agecat", "HI_CHOL"])
@pytest.mark.parametrize("design", DESIGNS)
def test_rao_and_scott(r, nhanes, design, cols):
    theirs = r_bridge.run(
        LOAD + f"design <- svydesign({design}, data = nhanes);"
        f"test <- svychisq(~race + {cols}, subset(design, !is.na({cols})));"
        "unname(c(test$statistic, test$parameter, test$p.value))"
    )
    test = ctdp.chi2_test(ctdp.crosstab(nhanes, "race", cols, **DESIGNS[design]))
    ours = test.statistic, test.df, test.residual_df, test.p_value
    for value, expected in zip(ours, theirs, strict=True):
        r("chi2_test", "survey")([value], [expected])


def test_a_cells_test_value_is_that_of_its_linearised_total(r, nhanes):
    design = next(iter(DESIGNS))
    p_value = r_bridge.run(
        LOAD + f"design <- svydesign({design}, data = nhanes);"
        "centred <- function(x) x - weighted.mean(x, nhanes$WTMEC2YR);"
        "design <- update(design, u = centred(race == 3) * centred(RIAGENDR == 2));"
        "total <- svytotal(~u, design); "
        "qnorm(pt(as.numeric(coef(total) / SE(total)), degf(design)))"
    )
    test = ctdp.chi2_test(ctdp.crosstab(nhanes, "race", "RIAGENDR", **DESIGNS[design]))
    r("chi2_test", "survey")([test.adjusted_residuals.loc[3, 2]], np.ravel(p_value))
