"""A user's own method is right, or is refused. `test_matrix` runs it through every tool."""

import ast
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp import extend
from pyctdp._registry import REGISTERED
from pyctdp.cli import main
from pyctdp.core.method import Method

from ..helpers import close, like, manual_method

power_ca = manual_method().function


def analysis_of(function, table, model="ca", **options):
    members = {"transform": lambda self, counts: function(counts), "model": model}
    method = dataclass(frozen=True)(type("Mine", (extend.Method,), members))
    return extend.analyse(method(), table, name="mine", **options)


def test_power_ca_is_the_ca_of_the_powers(brands):
    res = power_ca(brands, 0.25, row_sup="Nokia", col_sup="trusted")
    by_hand = ctdp.ca(brands.to_frame() ** 0.25, row_sup="Nokia", col_sup="trusted")
    for points in ("row", "col", "row_sup", "col_sup"):
        close(getattr(res, points).coord, getattr(by_hand, points).coord)
    assert res.call == "power_ca(table, power=0.25, ncp=5, row_sup='Nokia', col_sup='trusted')"


def test_supplementary_points_are_resampled_as_counts(brands):
    errors = ctdp.bootstrap(power_ca(brands, row_sup=brands), 300, method="refit")
    ratios = errors.standard_errors("row_sup") / errors.standard_errors("rows")
    assert 0.8 < ratios["Dim 1"].median() < 1.25


def test_transformed_cells_are_never_tested_as_counts(brands):
    res = power_ca(brands, 2)
    assert np.isnan(res.chi2.p_value)
    assert "p_value" not in res.spectrum
    assert "not tested" in res.interpret().paragraphs[0]
    counted = ctdp.cluster(res, 2).describe().frequencies["count"].sum()
    assert counted == brands.total


def test_a_sparse_tables_zeros_are_transformed_too(schools):
    table = like(schools, sparse.csr_array(schools.counts))
    res = analysis_of(lambda counts: counts + 1, table, "ibca")
    close(res.row.coord, ctdp.ibca(like(schools, schools.counts + 1)).row.coord)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda counts: counts / counts.sum(), "each count alone"),
        (lambda counts: counts.argsort().argsort() + 1.0, "each count alone"),
        (lambda counts: np.log(counts / 100), "finite number that is zero or more"),
        (lambda counts: counts[1:], "one number for each count"),
        (lambda counts: counts * (counts > 300), "all the cells of the row"),
    ],
)
def test_a_transform_that_would_mislead_is_refused(brands, function, words):
    with pytest.raises(ctdp.InputError, match=words):
        analysis_of(function, brands)


def test_a_bootstrap_of_another_size_keeps_the_scale_of_the_table(brands):
    # Freeman and Tukey's transform is not homogeneous: scaling the counts changes its CA.
    def freeman_tukey(counts):
        return np.sqrt(counts) + np.sqrt(counts + 1)

    percents = 100 * brands.to_frame() / brands.total
    result = analysis_of(freeman_tukey, percents, row_sup=percents.iloc[:1].set_axis(["copy"]))
    drawn = ctdp.bootstrap(result, 40, size=10**9)
    assert np.allclose(drawn.eig["lower"], result.eig["eigenvalue"].head(len(drawn.eig)), rtol=0.05)
    assert np.allclose(drawn.eig["upper"], result.eig["eigenvalue"].head(len(drawn.eig)), rtol=0.05)
    errors = ctdp.bootstrap(result, 40, size=10**9).standard_errors("row_sup")
    assert (errors < 1e-3).all(axis=None)


def test_our_names_cannot_be_taken():
    def ca(table):
        return table

    with pytest.raises(ctdp.InputError, match="already a method"):
        extend.register_method()(ca)
    with pytest.raises(ctdp.InputError, match="already have a kind"):
        extend.record("ca")(dataclass(type("Mine", (), {"__module__": __name__})))


def test_its_arguments_are_flags(brands, tmp_path, capsys):
    brands.to_frame().to_csv(path := tmp_path / "brands.csv")
    with patch.dict(REGISTERED, power_ca=manual_method()):
        assert main(["power-ca", str(path), "--power", "0.3", "--row-sup", "Nokia"]) == 0
    assert str(power_ca(brands, 0.3, row_sup=["Nokia"]).summary()) in capsys.readouterr().out


def test_no_tool_switches_on_the_class_of_a_method():
    def names(kind):
        return {kind.__name__}.union(*map(names, kind.__subclasses__()))

    methods = names(Method) - {"Method"}
    assert "Within" in methods
    for path in Path(ctdp.__file__).parent.rglob("*.py"):
        if path.name == "r_classes.py":  # It is the list of the methods that R has too.
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
                classes = {n.id for n in ast.walk(node.args[1]) if isinstance(n, ast.Name)}
                assert not classes & methods, f"{path.name}, line {node.lineno}"
