"""Excluded categories and subsets, in the analyses within and between bands, and of mixed data."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close, close_axes, like, random_table, survey

PEOPLE = survey(size=120)
CLASSES = np.arange(120) % 3
CODED = ctdp.Table(ctdp.codings.disjunctive(PEOPLE), row_bands=pd.Series(CLASSES).astype(str))


@pytest.mark.parametrize("within", ["row_bands", "col_bands"])
@pytest.mark.parametrize("shape", [(20, 12), (30_000, 12), (900, 700)])
def test_a_subset_within_bands_is_the_svd_of_its_part_of_the_residuals(within, shape):
    table = random_table(1, shape, mean=9)
    whole = ctdp.intra_ca(table, within, ncp=1)
    z = whole.residuals.to_numpy() / table.total / np.sqrt(np.outer(whole.row.mass, whole.col.mass))
    rows, cols = np.arange(shape[0]) % 5 > 0, np.arange(shape[1]) % 4 > 0
    singular = np.linalg.svd(z[rows][:, cols], compute_uv=False)
    for stored in (table, like(table, sparse.csr_array(table.counts))):
        res = ctdp.intra_ca(stored, within, ncp=2, row_subset=rows, col_subset=cols)
        close(res.eig["eigenvalue"].iloc[:2], singular[:2] ** 2)
        close(res.total_inertia, singular @ singular)


def test_between_and_within_add_up_to_the_specific_mca():
    within = ctdp.intra_ca(CODED, "row_bands", exclude="a")
    between = ctdp.between_ca(CODED, exclude="a")
    close(within.total_inertia + between.total_inertia, ctdp.mca(PEOPLE, exclude="a").total_inertia)
    kept = [label for label in CODED.cols if label[1] != "a"]
    close(ctdp.between_ca(CODED, col_subset=kept).row.coord, between.row.coord)
    assert "Outside the subset" in within.summary()
    assert "hi-square" not in ctdp.between_ca(ctdp.datasets.schools(), exclude="low").summary()


def test_the_test_between_bands_is_of_the_subset():
    between = ctdp.between_ca(CODED, exclude="a")
    within = ctdp.intra_ca(CODED, "row_bands", exclude="a")
    f_ratios = ctdp.axes_test(between, 19).tables()["tests"]["F"]
    close(f_ratios, between.eig["eigenvalue"] * (120 - 3) / within.total_inertia)


@pytest.mark.parametrize("method", [ctdp.intra_ca, ctdp.between_ca])
def test_a_subset_is_not_resampled_as_a_sample(schools, method):
    with pytest.raises(ctdp.InputError, match="chosen as a subset"):
        ctdp.bootstrap(method(schools, "row_bands", exclude="low"), 10, unit="cols")


def test_famd_and_mfa_of_categories_are_specific_mca():
    junk = [("q0", "a"), ("q0", "b"), ("q2", "c")]
    specific = ctdp.mca(PEOPLE, exclude=junk)
    close_axes(ctdp.famd(PEOPLE, exclude=junk).ind.coord / 2, specific.ind.coord)
    one_group = ctdp.mfa(PEOPLE, {"all": list(PEOPLE)}, exclude=junk)
    close_axes(one_group.ind.coord * specific.eig.iloc[0, 0] ** 0.5, specific.ind.coord)
    close(one_group.variables, specific.eta2)


def test_only_categories_are_excluded():
    with pytest.raises(ctdp.InputError, match="no active variable has any"):
        ctdp.famd({"x": [1.5, 2, 4], "y": [3.5, 1, 2]}, exclude="+")
    with pytest.raises(ctdp.InputError, match="no category"):
        ctdp.famd(PEOPLE.assign(x=np.arange(120.0)), exclude=[("x", "+")])


def test_burt_takes_a_name_for_the_variable_and_not_for_a_category():
    table = ctdp.codings.burt(
        {"often": ["daily", "never"], "daily": ["yes", "no"]}, "often", "daily"
    )
    assert table.cols.tolist() == [("daily", "no"), ("daily", "yes")]


def test_a_common_answer_is_not_called_rare_for_being_in_a_large_group():
    rng = np.random.default_rng(0)
    people = pd.DataFrame(rng.choice(["no", "yes"], (600, 8))).add_prefix("q")
    groups = {"a": list(people.columns[:4]), "b": list(people.columns[4:])}
    for share, is_rare in ((0.12, False), (0.02, True)):
        marked = np.where(np.arange(600) < 600 * share, "yes", "no")
        reading = str(ctdp.mfa(people.assign(q0=marked, q4=marked), groups).interpret())
        assert ("exclude=[(" in " ".join(reading.split())) == is_rare
