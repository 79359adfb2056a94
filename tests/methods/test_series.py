"""Series of tables, periods and net effects; and the figures that follow them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.plot.style import color_of

from ..helpers import all_finite, close

RNG = np.random.default_rng(0)
MEANS = RNG.gamma(3, 10, (6, 3))
TABLES = {
    f"year {t}": pd.DataFrame(
        RNG.poisson(MEANS) + 1, list("abcdef"), ["north", "east", "south"]
    ).rename_axis(columns="region")
    for t in range(4)
}
WORDS = pd.DataFrame(RNG.poisson(4, (60, 8)) + 1)
PEOPLE = pd.DataFrame(
    {"age": RNG.normal(40, 9, 60), "health": RNG.choice(["good", "fair", "poor"], 60)}
)
RESULTS = {
    "pta": lambda: ctdp.pta(TABLES),
    "mcoa": lambda: ctdp.mcoa(TABLES),
    "periods": lambda: ctdp.cluster(ctdp.ca(WORDS), 3, contiguous=True),
    "effects": lambda: ctdp.bootstrap(ctdp.cca(WORDS, PEOPLE), 10),
    "alleles": lambda: ctdp.ca(ctdp.codings.alleles(WORDS % 3)),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_saves_exports_plots_and_reports(name, tmp_path):
    result = RESULTS[name]()
    all_finite(result)
    result.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(result)
    for method, file in (("to_excel", "r.xlsx"), ("to_rds", "r.rds"), ("report", "r.html")):
        getattr(result, method)(tmp_path / file)
        assert (tmp_path / file).stat().st_size > 500


@pytest.mark.parametrize("method", ["pta", "mcoa"])
def test_the_commands(method, tmp_path, capsys):
    ctdp.datasets.schools().flatten("group", ["shift", "score"]).to_frame().to_csv(
        tmp_path / "t.csv"
    )
    assert main([method, str(tmp_path / "t.csv")]) == 0
    assert "Tables" in capsys.readouterr().out


def test_copies_of_one_table_have_its_ca_as_their_compromise():
    table = TABLES["year 0"]
    res = ctdp.pta({"once": table, "twice": 2 * table, "thrice": 3 * table})
    close(res.eig["eigenvalue"], 3 * ctdp.ca(table).eig["eigenvalue"])
    close(res.row_sup.coord.iloc[:6], res.row.coord)


def test_typological_values_are_those_of_ade4():
    counts = [
        [12, 6, 2, 15, 5, 3, 9, 8],
        [10, 8, 2, 13, 7, 5, 5, 10],
        [4, 6, 10, 6, 14, 9, 8, 3],
        [2, 9, 9, 8, 12, 12, 2, 6],
        [7, 7, 6, 3, 17, 6, 7, 7],
    ]
    table = ctdp.Table(counts, col_bands={"L1": 3, "L2": 2, "L3": 3})
    res = ctdp.mcoa(table)
    close(res.group.coord["Dim 1"], [0.886244613, 0.728585914, 0.545742111])
    close(res.project(table).coord, res.row.coord)
    close(ctdp.mcoa(table.T, shared="cols").group.coord, res.group.coord)
    assert (res.col.cos2.sum(axis=1) <= 1 + 1e-9).all()


def test_contiguous_classes_are_periods_and_their_merges_lose_all_the_inertia():
    early, middle = [40, 10, 5, 5], [5, 10, 40, 5]
    res = ctdp.ca(np.array([early, early, middle, middle, early, early]) + np.eye(6, 4))
    periods = ctdp.cluster(res, 3, contiguous=True)
    assert periods.labels.tolist() == [1, 1, 2, 2, 3, 3]
    close(periods.indices.sum(), res.total_inertia)
    assert [one.get_text() for one in periods.plot("dendrogram").get_yticklabels()] in (
        list("012345"),
        list("543210"),
    )
    with pytest.raises(ctdp.InputError, match="consolidate="):
        ctdp.cluster(res, 3, contiguous=True, consolidate=True)


def test_a_factor_is_followed_across_the_bands():
    res = ctdp.ica(TABLES)
    ax = res.plot(show="cols", trajectories="region")
    east = res.col.coord.xs("east", level="region").iloc[:, :2].to_numpy()
    assert any(np.array_equal(line.get_xydata(), east) for line in ax.lines)


@pytest.mark.parametrize("fit", [ctdp.pta, lambda tables: ctdp.ternary_ca(tables, "foucart")])
def test_a_series_has_its_trajectories_and_its_stars(fit):
    res = fit(TABLES)
    east = res.col_sup.coord.filter(like="| east", axis=0).iloc[:, :2].to_numpy()

    def lines(ax):
        drawn = [one for one in ax.collections if isinstance(one, LineCollection)]
        return [path for one in drawn for path in one.get_segments()]

    paths = lines(res.plot(show="cols", trajectories="cols"))
    assert list(map(len, paths)) == [4, 4, 4]
    close(paths[1], east)
    rays = np.array(lines(res.plot("partial", side="cols", points="east")))
    close(rays[:, 1], east)
    close(rays[:, 0], np.tile(res.col.coord.loc["east"].iloc[:2], (4, 1)))


def test_the_grid_of_eigenvalues_has_one_scale(schools):
    blocks = ctdp.separate_ca(schools)
    panels = blocks.plot("scree").ravel()
    assert len({panel.get_ylim() for panel in panels}) == 1
    close(
        [bar.get_height() for bar in panels[0].patches],
        next(iter(blocks.values())).eig["eigenvalue"],
    )


def test_the_circle_of_partial_axes():
    res = ctdp.mfact(TABLES)
    tips = [arrow._posA_posB[1] for arrow in res.plot("axes", n=1).patches[1:]]
    close(tips, res.group.own_axes.xs("Dim 1", level=1).iloc[:, :2])


def test_no_two_bands_share_a_colour_and_a_repeated_label_says_its_band():
    assert len({color_of(number) for number in range(60)}) == 60
    labels = pd.MultiIndex.from_product([[f"election {n}" for n in range(9)], ["red", "blue"]])
    table = ctdp.Table(pd.DataFrame(RNG.poisson(30, (6, 18)), columns=labels), [2, 2, 2])
    assert any("election 3" in text.get_text() for text in ctdp.ca(table).plot().texts)


def test_few_points_are_not_buried_under_the_regions_of_many():
    regions = ctdp.bootstrap(ctdp.ca(RNG.poisson(30, (6, 31))), 10, unit="counts")
    assert len(regions.plot().patches) == 6
    assert len(regions.plot(show="both").patches) == 37


def test_net_effects_have_the_standard_errors_of_a_regression():
    res = ctdp.cca(WORDS, PEOPLE, ncp=2)
    roots = np.sqrt(res.row.mass.to_numpy())[:, None]
    age = PEOPLE["age"] / np.sqrt(np.cov(PEOPLE["age"], aweights=res.row.mass, bias=True))
    design = np.column_stack([age, pd.get_dummies(PEOPLE["health"])]) * roots
    scores = res.weighted_averages.to_numpy() * roots
    solver = np.linalg.pinv(design)
    close(res.effects.loc["age"].squeeze(), (solver @ scores)[0])
    # White's standard errors.
    errors = np.sqrt(solver[0] ** 2 @ (scores - design @ solver @ scores) ** 2)
    regions = ctdp.bootstrap(res, 400)
    close(regions.standard_errors("effects").loc["age"].squeeze(), errors, 0.2)
    assert len(regions.plot("effects").patches) == 4
