"""The factor tree, against its definition and its identities."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp.plot.files import figure_of

from ..helpers import close, like, random_table
from ..optional import optional

da = optional("dask.array")

MODELS = {"ca": ctdp.ca, "ica": ctdp.ica, "ibca": ctdp.ibca, "col_bands": ctdp.intra_ca}


def leaves_of(analysis):
    """Each column as a variable, with the roots of the rows' masses taken in."""
    expected = np.outer(analysis.row.mass, analysis.col.mass)
    return analysis.residuals.to_numpy() / analysis.table.total / np.sqrt(expected)


@pytest.mark.parametrize("shape", [(30, 14), (8, 20)])
@pytest.mark.parametrize("model", MODELS)
def test_each_merge_has_the_least_second_eigenvalue(model, shape):
    table = random_table(3, shape, mean=20)
    variables = dict(enumerate(leaves_of(MODELS[model](table)).T))
    tree = ctdp.factor_tree(table, model=model)
    for step, (left, right, height, _) in enumerate(tree.linkage):
        seconds = {
            pair: np.linalg.svd([variables[one] for one in pair], compute_uv=False)[1] ** 2
            for pair in combinations(sorted(variables), 2)
        }
        close([seconds[min(left, right), max(left, right)], height], [min(seconds.values())] * 2)
        _, singular, vectors = np.linalg.svd([variables.pop(left), variables.pop(right)])
        variables[shape[1] + step] = singular[0] * vectors[0]
        close(tree.nodes["variance"].iloc[step], singular[0] ** 2)


@pytest.mark.parametrize("model", MODELS)
def test_the_contrasts_are_a_basis_that_splits_the_inertia(schools, model):
    analysis, tree = MODELS[model](schools), ctdp.factor_tree(schools, model=model)
    close(tree.contrasts.T @ tree.contrasts, np.eye(12))
    variances = analysis.row.mass @ tree.scores**2
    close(variances, [*tree.nodes["height"], tree.nodes["variance"].iloc[-1]])
    close([variances.sum(), tree.total_inertia], [analysis.total_inertia] * 2)
    close(tree.nodes["percent"], 100 * tree.nodes["height"] / analysis.total_inertia)
    assert ((tree.contrasts != 0).sum().iloc[:-1] <= tree.nodes["size"].to_numpy()).all()


def test_a_class_is_summed_up_by_the_component_of_its_members(brands):
    leaves, tree = leaves_of(ctdp.ca(brands)), ctdp.factor_tree(brands).cut(3)
    assert tree.equals(ctdp.factor_tree(brands, k=3))
    for number, (size, inertia, variance) in tree.classes.iterrows():
        loadings = tree.members["loading"].where(tree.labels == number, 0).to_numpy()
        close([size, inertia], [np.count_nonzero(loadings), (leaves[:, loadings != 0] ** 2).sum()])
        close([loadings @ loadings, variance], [1, ((leaves @ loadings) ** 2).sum()])


def test_two_leaves_have_the_eigenvalues_of_their_doubled_table(brands):
    node = ctdp.factor_tree(brands).nodes.iloc[0]
    counts = brands.to_frame()
    pair = counts[[node["left"], node["right"]]]
    expected = np.outer(counts.sum(axis=1), pair.sum()) / brands.total
    doubled = ctdp.ca(np.hstack([pair, 2 * expected - pair]))
    share = pair.sum().sum() / brands.total
    close(doubled.eig["eigenvalue"] * share, node[["variance", "height"]].astype(float))


def test_opposite_columns_merge_with_opposite_signs():
    x, y = np.array([[1, -1, 2, -2, 0, 0], [1, 1, 0, 0, -2, 0]])
    counts = pd.DataFrame(
        20 + np.column_stack([5 * x, -5 * x, 4 * y, -y, -3 * y]), columns=[*"abcde"]
    )
    tree = ctdp.factor_tree(counts)
    assert tree.labels.tolist() == [1, 1, 2, 2, 2]
    signs = tree.members["sign"]
    assert [signs["a"] * signs["b"], *signs[["c", "d", "e"]]] == [-1, 1, -1, -1]
    assert tree.nodes.query("left in ['a', 'b']")["opposed"].item()
    labels = {text.get_text() for text in figure_of(tree, "dendrogram").axes[0].get_yticklabels()}
    assert {"c (+)", "d (-)", "e (-)"} < labels


def test_the_rows_are_the_columns_of_the_transposed_table_in_any_order_and_storage(schools):
    tree = ctdp.factor_tree(schools, "rows", k=4, model="row_bands")
    transposed = ctdp.factor_tree(schools.T, k=4, model="col_bands")
    close(tree.members, transposed.members)
    shuffled = ctdp.Table(schools.to_frame().sample(frac=1, random_state=0))
    stored = (like(schools, store(schools.counts)) for store in (sparse.csr_array, da.from_array))
    for table in (shuffled, *stored):
        again = ctdp.factor_tree(table, "rows", k=4, model="row_bands")
        close(again.nodes["height"], tree.nodes["height"])
        close(again.members["loading"].loc[tree.members.index], tree.members["loading"])


@pytest.mark.parametrize("side", ["rows", "cols"])
def test_the_classes_serve_as_bands_but_not_for_a_test(schools, side):
    tree = ctdp.factor_tree(schools, side, k=2)
    banded = tree.as_bands()
    assert getattr(banded, f"{side[:3]}_bands").tolist() == tree.classes["size"].tolist()
    assert ctdp.ica(banded).ncp
    with pytest.raises(ctdp.InputError, match="found in the same counts"):
        ctdp.parts_test(banded, 19)


def test_what_cannot_be_classified_is_refused(brands):
    with pytest.raises(ctdp.InputError, match="equals its model"):
        ctdp.factor_tree(np.outer([1, 2, 3], [2, 3, 5]))
    with pytest.raises(ctdp.InputError, match="needs row bands"):
        ctdp.factor_tree(brands, model="row_bands")
    with pytest.raises(ctdp.InputError, match="k"):
        ctdp.factor_tree(brands, k=9)
    with ctdp.set_options(max_bytes=1000), pytest.raises(ctdp.TooLargeError, match="fewer col"):
        ctdp.factor_tree(brands)
