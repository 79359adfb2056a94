"""Results that go out to R under their true class, and R's own that come in."""

import numpy as np
import pytest

import pyctdp as ctdp
import r_bridge
from pyctdp.cli import main

from .cases import r_data as data

DRAWN = """
    drawn <- function(figure) {
        layers <- Filter(function(x) "label" %in% names(x), ggplot2::ggplot_build(figure)$data)
        cbind(layers[[1]]$x, layers[[1]]$y)
    }
    stops <- function(x) inherits(try(x, silent = TRUE), "try-error")
    library(FactoMineR); library(factoextra); res <- readRDS(path)
"""


@pytest.fixture
def in_r(tmp_path):
    def run(result, code, kind="auto", **inputs):
        result.to_rds(tmp_path / "res.rds", kind)
        return r_bridge.run(DRAWN + code, path=str(tmp_path / "res.rds"), **inputs)

    return run


def test_a_ca(r, in_r):
    agree, frame = r("to_rds", "FactoMineR"), data("children", "FactoMineR")
    res = ctdp.ca(frame, ncp=4, row_sup=frame.index[14:], col_sup=frame.columns[5:])
    code = """list(class = class(res), new = predict(res, X[15:18, 1:5])$coord,
            text = capture.output(summary(res)),
        axis = dimdesc(res, 1)[[1]], counts = FactoMineR::reconst(res, 4),
            drawn = drawn(fviz_ca_row(res)),
        classes = nlevels(HCPC(res, -1, graph = FALSE)$data.clust$clust))"""
    theirs = in_r(res, code, X=frame)
    assert theirs["class"][0] == "CA"
    agree(res.row_sup.coord, theirs["new"])
    agree(res.table.to_frame(), theirs["counts"])
    agree(res.row.coord.iloc[:, :2], theirs["drawn"])
    assert (len(theirs["axis"]["row"]), len(theirs["axis"]["col"]), theirs["classes"]) == (18, 8, 5)
    assert f"{res.chi2.statistic:.7g}" in " ".join(theirs["text"])


def test_an_mca(r, in_r):
    agree, frame = r("to_rds", "FactoMineR"), data("tea[, c(1:6, 19, 20)]", "FactoMineR")
    res = ctdp.mca(frame, quanti_sup="age", quali_sup="sex", row_sup=frame.index[:2])
    code = """summary(res); plot(res); fviz_mca_biplot(res); fviz_mca_var(res, "mca.cor")
        list(class = class(res), new = predict(res, X[1:9, 1:6])$coord,
            var = drawn(fviz_mca_var(res)),
             axis = unclass(dimdesc(res, 1, 1)[[1]])[1:2])"""
    theirs = in_r(res, code, X=frame)
    assert theirs["class"][0] == "MCA"
    agree(res.project(frame.iloc[:9]).coord, theirs["new"])
    agree(res.col.coord.iloc[:, :2], theirs["var"])
    agree(res.quanti_sup.iloc[0, 0], theirs["axis"]["quanti"].iloc[0, 0])
    agree(res.eta2["Dim 1"], theirs["axis"]["quali"].loc[res.eta2.index, "R2"])


def test_a_specific_mca_is_drawn_and_not_mispredicted(r, in_r):
    agree, frame = r("to_rds", "factoextra"), data("tea[, 1:6]", "FactoMineR")
    res = ctdp.mca(frame, exclude=[("lunch", "lunch")])
    theirs = in_r(
        res, "list(ind = drawn(fviz_mca_ind(res)), stops = stops(predict(res, X)))", X=frame
    )
    agree(res.row.coord.iloc[:, :2], theirs["ind"])
    assert theirs["stops"]


@pytest.mark.parametrize("method", ["mfact", "mfa", "famd"])
def test_an_mfa(r, in_r, method):
    agree, wine = r("to_rds", "factoextra"), data("wine[, 1:10]", "FactoMineR")
    groups = {"origin": wine.columns[:2], "odour": wine.columns[2:7], "look": wine.columns[7:]}
    res = {
        "mfact": lambda: ctdp.mfact(ctdp.datasets.schools()),
        "mfa": lambda: ctdp.mfa(wine, groups),
        "famd": lambda: ctdp.famd(wine),
    }[method]()
    kind, choice = ("famd", "var") if method == "famd" else ("mfa", "group")
    code = f"""summary(res); {'fviz_mfa_var(res, "quanti.var");' * (method == "mfa")}
        list(class = class(res), ind = drawn(fviz_{kind}_ind(res, invisible = "quali.var")),
            group = drawn(fviz_{kind}_var(res, "{choice}")),
             stops = stops(predict(res, res$call$X)))"""
    theirs = in_r(res, code)
    assert (theirs["class"][0], theirs["stops"]) == (kind.upper(), True)
    agree(res.row.coord.iloc[:, :2], theirs["ind"])
    agree((res.variables if method == "famd" else res.group.coord).iloc[:, :2], theirs["group"])


SAME = {
    "mca": ("MCA(X[, 1:2], graph = FALSE)", lambda X: ctdp.mca(X.iloc[:, :2])),
    "famd": ("FAMD(X, graph = FALSE)", ctdp.famd),
    "mfa": (
        "MFA(X, c(2, 8), c('n', 's'), graph = FALSE)",
        lambda X: ctdp.mfa(X, {"a": X.columns[:2], "b": X.columns[2:]}),
    ),
}
READINGS = {
    "dimdesc": "x <- dimdesc(x, 1, 1)[[1]]; sort(abs(c(x$quanti[, 1], x$quali[, 1])))",
    "HCPC": "tail(HCPC(x, 3, graph = FALSE)$call$t$tree$height, 3)",
    "reconst": "as.matrix(FactoMineR::reconst(x, 2))",
}


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("method", SAME)
def test_r_reads_ours_as_its_own_or_stops(r, in_r, method, reading):
    agree, wine, (call, fit) = (
        r("to_rds", "FactoMineR"),
        data("wine[, 1:10]", "FactoMineR"),
        SAME[method],
    )
    code = f"""read <- function(x) {{ {READINGS[reading]} }}
        if (stops(read(res))) NULL else list(read(res), read({call}))"""
    found = in_r(fit(wine), code, X=wine)
    assert found is not None or reading == "reconst" or (method, reading) == ("mfa", "dimdesc")
    if found is not None:
        agree(*found)


@pytest.mark.parametrize("method", ["intra_ca", "ica", "ibca", "sa", "nsca"])
def test_what_is_no_ca_is_not_taken_for_one(r, in_r, method):
    agree, res = r("to_rds", "FactoMineR"), getattr(ctdp, method)(ctdp.datasets.schools())
    code = """list(coord = res$row$coord, text = capture.output(summary(res)),
        stops = c(stops(predict(res, res$call$X)), stops(dimdesc(res)), stops(reconst(res))))"""
    theirs = in_r(res, code)
    agree(res.row.coord, theirs["coord"])
    assert theirs["stops"].all()
    assert "chi square" not in " ".join(theirs["text"])


@pytest.mark.parametrize("method", ["ca", "intra_ca", "ica", "ibca", "sa", "mfact", "nsca"])
def test_a_dudi(r, in_r, method):
    agree, res = r("to_rds", "ade4"), getattr(ctdp, method)(ctdp.datasets.schools(), ncp=3)
    code = """library(ade4); print(res); summary(res); scatter(res)
        list(inertia = inertia.dudi(res, TRUE)[c("row.abs", "row.rel")], class = class(res),
             again = as.dudi(res$tab, res$cw, res$lw, FALSE, 3, NULL, "x")$eig[1:3],
             drawn = if (inherits(res, "coa")) drawn(fviz_ca_row(res)))"""
    theirs = in_r(res, code, "dudi")
    agree(res.eig["eigenvalue"].iloc[:3], theirs["again"])
    agree(res.row.contrib, theirs["inertia"]["row.abs"])
    agree(100 * res.row.cos2, theirs["inertia"]["row.rel"].abs())
    assert ("witwit" in np.ravel(theirs["class"])) == (method in ("intra_ca", "ica", "ibca"))
    if method.endswith("ca") and method != "nsca":
        agree(res.row.coord.iloc[:, :2], theirs["drawn"])


DUDI = "dudi.coa(tasks, FALSE, 3)"
#: The call; the field of its rows' coordinates; and the data, if the object lacks them.
SAVED = {
    "CA": ("CA(children, row.sup = 15:18, col.sup = 6:8, graph = FALSE)", "row$coord", None),
    "CA, weighted": ("CA(tasks, row.w = 1:13, graph = FALSE)", "row$coord", None),
    "MCA": (
        "MCA(tea[, c(1:6, 19, 20)], ind.sup = 1:2, quanti.sup = 7, quali.sup = 8, graph = FALSE)",
        "ind$coord",
        None,
    ),
    "MCA, Burt": ("MCA(tea[, 1:6], method = 'Burt', graph = FALSE)", "ind$coord", None),
    "MCA, specific": ("MCA(tea[, 1:6], excl = 3, graph = FALSE)", "ind$coord", None),
    "FAMD": ("FAMD(wine[, 1:7], sup.var = 7, graph = FALSE)", "ind$coord", None),
    "MFA": ("MFA(wine[, 1:10], c(2, 5, 3), c('n', 's', 'c'), graph = FALSE)", "ind$coord", None),
    "MFA, counts": ("MFA(tasks, c(2, 2), c('f', 'f'), graph = FALSE)", "ind$coord", "tasks"),
    "coa": (DUDI, "li", None),
    "acm": ("dudi.acm(tea[, 1:6], scannf = FALSE)", "li", None),
    "nsc": ("dudi.nsc(tasks, FALSE)", "li", "tasks"),
    "bca": (f"bca({DUDI}, gl(4, 1, 13), FALSE)", "li", None),
    "wca": (f"wca({DUDI}, gl(4, 1, 13), FALSE)", "li", "tasks"),
    "witwit": (f"witwit.coa({DUDI}, c(6, 7), c(2, 2), FALSE)", "li", "tasks"),
    "wwmodel": (
        f"pamctdp::witwit.model({DUDI}, c(6, 7), c(2, 2), model = 'B', weight = 'mfac', scannf = "
        f"FALSE)",
        "li",
        None,
    ),
    "ca": ("ca::ca(tasks, suprow = 2)", None, None),
    "ca, subset": ("ca::ca(tasks, subsetcol = 1:3)", None, "tasks"),
    "mjca": ("ca::mjca(tea[, 1:6], lambda = 'indicator')", None, "tea[, 1:6]"),
}
SETUP = """library(FactoMineR); library(ade4); data(children); data(tea); data(wine)
    data(housetasks, package = "ade4"); tasks <- housetasks
"""


@pytest.mark.parametrize("case", SAVED)
def test_a_saved_result_is_fitted_again_with_its_signs(r, tmp_path, case):
    call, field, needed = SAVED[case]
    agree, path = r("from_rds", "FactoMineR"), tmp_path / "res.rds"
    if case == "wwmodel" and not r_bridge.available("pamctdp"):
        pytest.skip("pamctdp is not installed")
    theirs = r_bridge.run(
        f"{SETUP} x <- {call}; saveRDS(x, path); x${field or 'colcoord'}", path=str(path)
    )
    table = needed and data(
        needed.replace("tasks", "housetasks"), "ade4" if needed == "tasks" else "FactoMineR"
    )
    res = ctdp.from_rds(path, table)
    assert res.agreement.max() < 1e-9
    assert "differences from R's result" in res.summary()
    ours = (
        res.col.standard.iloc[: len(theirs)]
        if field is None
        else getattr(res, "ind", res.row).coord
    )
    agree(ours, theirs.iloc[:, : res.ncp])
    res.to_netcdf(tmp_path / "res.nc")
    assert ctdp.load(tmp_path / "res.nc").equals(res)
    with pytest.raises(ctdp.InputError, match="from_rds"):
        ctdp.read_table(path)
    if needed and case != "ca, subset":
        with pytest.raises(ctdp.InputError, match="table="):
            ctdp.from_rds(path)


def test_the_command_tells_a_changed_result(r, tmp_path, capsys):
    r("from_rds", "ade4")
    for name, factor, status in (("right", 1, 0), ("wrong", 1.001, 1)):
        path = str(tmp_path / f"{name}.rds")
        r_bridge.run(f"{SETUP} x <- {DUDI}; x$li <- x$li * {factor}; saveRDS(x, path)", path=path)
        assert main(["check", path]) == status
    said = capsys.readouterr()
    assert "The two agree." in said.out
    assert "differ by 1.0e-03, in the row coordinates" in said.err
