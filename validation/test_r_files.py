"""Files that R writes are read, and files that we write are read by R."""

import numpy as np
import pytest

import pyctdp as ctdp
import r_bridge

from . import cases

WRITERS = [
    "write.csv(tab, path)",
    "write.csv2(tab, path)",
    "write.table(tab, path)",
    'write.table(tab, path, sep = "\\t", quote = FALSE)',
    "saveRDS(tab, path)",
    "saveRDS(as.matrix(tab), path, compress = 'xz')",
    "saveRDS(as.table(as.matrix(tab)), path, version = 2)",
    "save(tab, file = path)",
    "write.csv(as.data.frame(as.table(as.matrix(tab))), path)",
    "saveRDS(as.data.frame(as.table(as.matrix(tab))), path)",
]


@pytest.mark.parametrize("code", WRITERS)
def test_two_way_files(r, tmp_path, code):
    agree, tab = r("read_table", "stats"), cases.r_inputs(cases.table("schools"))["tab"] / 4
    r_bridge.run(code + "; 1", tab=tab, path=str(tmp_path / "file"))
    found = ctdp.read_table(tmp_path / "file")
    agree(found.counts, tab)
    assert list(found.cols) == list(tab.columns)
    assert [label[:3] for label in found.rows] == [label[:3] for label in tab.index]


@pytest.mark.parametrize(
    "code",
    [
        "write.ftable(ftable(Titanic, row.vars = 1:2), path)",
        "write.ftable(ftable(Titanic, row.vars = 1:2), path, quote = FALSE)",
        "saveRDS(ftable(Titanic, row.vars = 1:2), path)",
        "saveRDS(Titanic, path)",
        "write.csv(Titanic, path)",
        "write.table(Titanic, path, row.names = FALSE)",
    ],
)
def test_four_way_files(r, tmp_path, code):
    agree = r("read_table", "stats")
    theirs = r_bridge.run(code + "; unclass(Titanic)", path=str(tmp_path / "file"))
    found = ctdp.read_table(tmp_path / "file")
    assert found.factors == ("Class", "Sex", "Age", "Survived")
    agree(found.cube.values.ravel(), theirs.ravel())


def test_margins_added_by_r_are_left_out(r, tmp_path):
    agree = r("read_table", "stats")
    code = "write.ftable(ftable(addmargins(Titanic), row.vars = 1:2), path); unclass(Titanic)"
    theirs = r_bridge.run(code, path=str(tmp_path / "file"))
    with pytest.warns(ctdp.DataWarning, match="Left out .* total"):
        found = ctdp.read_table(tmp_path / "file")
    agree(found.cube.values.ravel(), theirs.ravel())


def test_the_ardeche_list(r, tmp_path):
    agree = r("read_table", "ade4")
    code = 'data(ardeche, package = "ade4"); save(ardeche, file = path); ardeche'
    theirs = r_bridge.run(code, path=str(tmp_path / "ardeche.rda"))
    found = ctdp.read_table(tmp_path / "ardeche.rda")
    agree(found.counts, theirs["tab"])
    assert found.row_bands.to_dict() == theirs["row.blocks"].to_dict()
    assert found.col_bands.to_dict() == theirs["col.blocks"].to_dict()


def test_factoextra_draws_our_results(r, tmp_path):
    agree = r("to_rds", "factoextra")
    res = ctdp.ca(ctdp.datasets.schools(), row_sup=["Chocó"])
    res.to_rds(tmp_path / "res.rds")
    code = """res <- readRDS(path); figure <- factoextra::fviz_ca_biplot(res)
        ggplot2::ggsave(picture, figure, width = 6, height = 5)
        layers <- Filter(function(x) "label" %in% names(x), ggplot2::ggplot_build(figure)$data)
        factoextra::fviz_contrib(res, "row"); factoextra::fviz_screeplot(res)
        list(class = class(res), drawn = lapply(layers, function(x) cbind(x$x, x$y)),
             labels = as.character(layers[[1]]$label))"""
    paths = {"path": str(tmp_path / "res.rds"), "picture": str(tmp_path / "map.pdf")}
    theirs = r_bridge.run(code, **paths)
    assert theirs["class"][0] == "CA"
    assert (tmp_path / "map.pdf").stat().st_size > 1000
    assert list(theirs["labels"]) == list(res.table.rows.get_level_values(-1))
    wanted = np.vstack([res.row.coord, res.row_sup.coord, res.col.coord])[:, :2]
    agree(wanted, np.vstack(theirs["drawn"]))


_PLAIN = "m <- matrix(c(5, 2, 9, 1, 7, 3), 3, dimnames = list(c('a', 'b', 'c'), c('x', 'y')))"
ODD = {
    "table(rep(rownames(m)[row(m)], m), rep(colnames(m)[col(m)], m))": list("abc"),
    "ftable(table(rep(rownames(m)[row(m)], m), rep(colnames(m)[col(m)], m)))": list("abc"),
    "data.frame(m, row.names = NULL)": list("123"),
    "data.frame(day = as.Date('2020-01-01') + 0:2, m, row.names = NULL)": [
        f"2020-01-0{n}" for n in (1, 2, 3)
    ],
    "{k <- data.frame(m); k$x <- structure(k$x * 2^-1074, class = 'integer64'); k}": list("abc"),
}


@pytest.mark.parametrize("code", ODD)
def test_unnamed_dimensions_dates_and_long_integers(r, tmp_path, code):
    agree, path = r("read_table", "stats"), tmp_path / "odd.rds"
    counts = r_bridge.run(f"{_PLAIN}; saveRDS({code}, '{path}'); m")
    table = ctdp.read_table(path)
    assert (list(table.rows), list(table.cols)) == (ODD[code], ["x", "y"])
    agree(table.counts, counts)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("setNames(data.frame(m, m[, 1] + 1), c('x', 'x', 'z'))", "'x' is repeated"),
        (
            "{k <- as(Matrix::Matrix(m), 'CsparseMatrix'); k@i[2] <- 1073741825L; k}",
            "damaged indices",
        ),
    ],
)
def test_a_repeated_name_or_a_damaged_index_is_refused(r, tmp_path, code, words):
    r("", "stats")
    r_bridge.run(f"{_PLAIN}; saveRDS({code}, '{tmp_path / 'odd.rds'}'); 1")
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.read_table(tmp_path / "odd.rds")


def test_an_ordered_factor_keeps_its_order(r, tmp_path):
    r("read_records", "base")
    code = (
        "saveRDS(data.frame(a = ordered(c('hi', 'lo'), c('lo', 'hi')), b = c('u', 'v')), path); 1"
    )
    r_bridge.run(code, path=str(path := tmp_path / "file"))
    assert ctdp.read_records(path)["a"].cat.ordered
    assert ctdp.read_table(path, rows="a", cols="b").rows.tolist() == ["lo", "hi"]
