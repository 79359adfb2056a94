"""Every control of the explorer, in headless Chromium."""

import base64
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.report import explorer

from ..browser import HOSTILE, find
from ..helpers import close, survey
from .explorer_page import Page


@pytest.fixture
def opened(browser, tmp_path):
    def page(result, width=1200, **options):
        result.explore(tmp_path / "map.html", **options)
        return Page(browser, tmp_path / "map.html", width)

    yield page
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    browser.switch_to.default_content()
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def by_place(xy):
    return (xy := np.asarray(xy))[np.argsort(xy[:, 0])]


def test_the_filters_give_the_figure_that_the_call_draws(opened, schools):
    page = opened(res := ctdp.ibca(schools, row_sup="Chocó"))
    close(by_place(page.points), by_place(res.row.coord.iloc[:, :2]), 1e-6)
    page.choose("y", "Dim 3")
    close(by_place(page.points), by_place(res.row.coord.iloc[:, [0, 2]]), 1e-6)
    page.press("P5")
    page.type("cos2", "0.5")
    page.type("top", "6")
    assert len(page.points) == 6
    assert "Bogotá" not in page.listed
    assert {text.get_text() for text in page.figure(result=res).texts} == {
        name.split(": ")[-1] for name in page.listed
    }
    page.press("Reset")
    page.type("search", "san")
    assert sorted(page.listed) == ["Casanare", "Norte de Santander", "Santander"]


def test_zooming_and_selecting(opened, schools):
    page, xy = opened(res := ctdp.ibca(schools, row_sup="Chocó")), res.row.coord.droplevel(0)
    page.choose("drag", "select")
    page.mouse((0.33, -0.05), (0.78, 0.3))
    inside = xy.index[xy["Dim 1"].between(0.33, 0.78) & xy["Dim 2"].between(-0.05, 0.3)]
    assert {name for name in page.listed if name in xy.index} == set(inside) != set()
    page.choose("drag", "zoom")
    page.mouse((-0.3, -0.2), (0.1, 0.1))
    assert 0 < len(page.points) < 20
    close(page.figure(result=res).get_xlim(), page.js("$('map').layout.xaxis.range"), 1e-3)


def test_a_point_unfolds(opened, schools):
    page, key = opened(res := ctdp.ibca(schools, row_sup="Chocó")), ("P5", "Bogotá")
    page.mouse(res.row.coord.loc[key].iloc[:2])
    assert page.texts("#detail h3") == ["Bogotá"]
    assert page.texts("#detail th:first-child") == ["full day", "morning", "afternoon"]
    close(
        list(map(float, page.texts("#detail td:last-child"))),
        res.pearson_residuals.loc[key].round(2),
    )
    ends = page.js("$('map').data.filter(x => x.name === 'partial').map(x => [x.x[1], x.y[1]])")
    close(ends, res.partial_rows.coord.xs("Bogotá", level="department").iloc[:, :2], 1e-6)


def test_colours(opened):
    res = ctdp.mca(people := survey(size=60).assign(age=np.arange(60.0)), quanti_sup="age")
    page = opened(res, classes=(classes := ctdp.cluster(res, 4)), individuals=True)
    for name, count in (("rows and", 1), ("class", 4), ("q1", 3), ("age", 60)):
        page.choose("color", name)
        assert len(set(page.js("$('map').data[0].marker.color"))) == count
        assert page.figure(result=res, classes=classes, data=people).collections


def test_the_report_switches_between_models(browser, opened, schools, tmp_path):
    (res := ctdp.ibca(schools)).report(tmp_path / "page.html")
    page = Page(browser, tmp_path / "page.html")
    for name, other in (("CA:", ctdp.ca), ("CA within column", ctdp.intra_ca), ("ICA", ctdp.ica)):
        page.choose("model", name)
        coord = other(schools).row.coord.iloc[:, :2]
        close(by_place(np.abs(page.points)), by_place(coord.abs()), 1e-6)
        assert page.figure(result=res).get_xlabel() == other(schools).plot().get_xlabel()


def test_hostile_labels_at_a_phones_width(opened, brands):
    labels = [*HOSTILE, '<a href="x">y</a>', "%{x}"]
    table = ctdp.Table(pd.DataFrame(brands.counts[:6], labels), [HOSTILE[0], "it's"] * 3)
    page = opened(res := ctdp.tca(table), width=360)
    assert set(labels) <= set(page.listed)
    page.type("search", "href")
    assert labels[4] in page.texts(".annotation-text")
    page.press("it's")
    assert page.figure(result=res).collections
    find(page.browser, "#search")[0].clear()
    page.press("Reset")
    find(page.browser, "#lines tr")[0].click()
    page.settle()
    assert page.texts("#detail h3") == page.listed[:1]
    assert find(page.browser, "img, a") == []
    assert page.browser.title == res.title
    assert page.js("document.documentElement.scrollWidth") <= 360


@pytest.mark.exhaustive
def test_200_000_points_are_thinned_and_all_found(opened):
    counts = np.random.default_rng(0).poisson(5, (200_000, 8)) + 1
    page = opened(ctdp.ibca(ctdp.Table(counts, col_bands=[4, 4]), ncp=2))
    assert "2,008 of 200,008 points drawn" in page.texts("#status")[0]
    page.type("search", "199999")
    assert page.listed == ["199999"]
    assert "199999" in page.texts(".annotation-text")


def test_without_plotly_the_report_says_what_to_install(brands, tmp_path, monkeypatch):
    explorer._plotly.cache_clear()
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    ctdp.ca(brands).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "pip install plotly" in page
    assert "<iframe" not in page
    with pytest.raises(ImportError, match=r"\[explore\]"):
        ctdp.ca(brands).explore()


def test_a_model_is_turned_to_the_one_shown_and_keeps_the_supplementary(opened, schools):
    res = ctdp.ibca(schools, row_sup="Chocó")._with_signs(np.array([-1, 1, 1, 1, 1]))
    page = opened(res)
    bogota = "$('map').data[0].x[$('map').data[0].hovertext.findIndex(x => x.startsWith('Bog'))]"
    before = page.js(bogota)
    page.choose("model", "ICA")
    assert page.js(bogota) * before > 0
    assert "Chocó" in page.listed
    drawn = {text.get_text(): text.xy for text in page.figure(table=schools).texts}
    close(drawn["Bogotá"][0], page.js(bogota), 1e-6)
    assert "Chocó" in drawn


def test_the_keyboard_keeps_its_place_and_search_passes_over_accents(opened, schools):
    from selenium.webdriver import ActionChains, Keys

    page = opened(ctdp.ibca(schools))
    page.js("$('lines').firstChild.focus()")
    ActionChains(page.browser).send_keys(Keys.TAB, Keys.ENTER).perform()
    page.settle()
    assert page.texts("#detail h3") == [page.listed[1]]
    assert page.js("document.activeElement.firstChild.textContent") == page.listed[1]
    page.type("search", "narino")
    assert page.listed == ["Nariño"]


def test_markers_tell_bands_apart_once_colours_repeat(opened):
    counts = np.random.default_rng(0).poisson(9, (30, 42))
    page = opened(ctdp.ca(ctdp.Table(counts, col_bands=[2] * 21)))
    styles = page.js(
        "(({color, symbol}) => color.map((x, n) => x + symbol[n]))($('map').data[1].marker)"
    )
    assert len(set(styles)) == 21


def drawn_places(ax):
    return np.vstack([one.get_offsets() for one in ax.collections if hasattr(one, "get_sizes")])


def has_places(ax, places):
    gaps = np.abs(drawn_places(ax)[:, None] - np.asarray(places)).max(axis=2)
    return (gaps.min(axis=0) < 1e-5).all()


def test_a_cca_shows_the_rows_of_its_table_and_its_arrows(opened, brands):
    result = ctdp.cca(brands, {"depth": np.arange(12.0) ** 2, "soil": list("abc") * 4})
    page = opened(result)
    close(by_place(page.points), by_place(result.row.coord.iloc[:, :2]), 1e-5)
    assert "linear combinations" in page.texts("#note")[0]
    assert "ctr of the plane" in page.texts("#head th")
    (arrow,) = page.js("$('map').layout.annotations.filter(one => one.axref)")
    x, y = result.scores()["biplot"].loc["depth"].iloc[:2]
    close(np.arctan2(arrow["y"], arrow["x"]), np.arctan2(y, x), 1e-6)
    ax = page.figure(result=result)
    assert has_places(ax, page.points)
    assert "depth" in [text.get_text() for text in ax.texts]


def test_the_printed_call_has_the_classes_the_partial_points_and_the_selection(opened, schools):
    result = ctdp.ibca(schools)
    page = opened(result, classes=ctdp.cluster(result, k=3))
    page.choose("color", "class")
    page.choose("drag", "select")
    page.mouse((0.05, -0.2), (0.6, 0.2))
    find(page.browser, "#lines tr")[0].click()
    page.settle()
    partial = page.js(
        "$('map').data.filter(one => one.name === 'partial').map(one => [one.x[1], one.y[1]])"
    )
    ax = page.figure(result=result)
    assert len(partial) >= 3
    assert has_places(ax, [*page.points, *partial])
    labels = {text.get_text().split(": ")[-1] for text in ax.texts}
    assert labels == {text.split(": ")[-1] for text in page.listed}


def test_a_band_is_hidden_on_its_own_side_only(opened, brands):
    table = ctdp.Table(brands.to_frame(), list("xy") * 6, list("xy") * 4)
    result = ctdp.ca(table)
    page = opened(result)
    page.press(" x")
    assert len(page.figure(result=result).texts) == len(page.listed) == 6 + 8


def test_a_selection_is_seen_saved_and_cleared_and_does_not_block_the_search(opened, tmp_path):
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(9, (400, 5)), [f"=row {n}" for n in range(400)])
    result = ctdp.ca(ctdp.Table(counts, ["north", "south"] * 200))
    page = opened(result, classes=ctdp.cluster(result, k=2))
    saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    page.type("map", "+\ue007")  # Zoom in, and select what is in view.
    (box,) = page.js("$('map').layout.shapes")
    x, y = result.row.coord.to_numpy().T[:2]
    is_inside = (box["x0"] < x) & (x < box["x1"]) & (box["y0"] < y) & (y < box["y1"])
    assert 200 < is_inside.sum() < 400
    for ending in ("CSV", "SVG", "PNG"):
        page.press(ending)
    files = [tmp_path / name for name in ("points.csv", "map.svg", "map.png")]
    WebDriverWait = pytest.importorskip("selenium.webdriver.support.ui").WebDriverWait
    WebDriverWait(page.browser, 30).until(lambda _: all(file.exists() for file in files))
    rows = pd.read_csv(files[0]).query("side == 'rows'")
    assert set(rows["point"]) == {f"'{name}" for _, name in result.row.coord.index[is_inside]}
    assert set(rows["band"]) == {"north", "south"}
    assert rows["class"].nunique() == 2
    assert "0.0" not in page.texts("#lines td:nth-child(4)")

    permissions = {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]}
    page.browser.execute_cdp_cmd("Browser.grantPermissions", permissions)
    page.press("Copy the list")
    copied = page.js("navigator.clipboard.readText()")
    assert copied.splitlines() == files[0].read_text("utf-8-sig").splitlines()

    outside = result.row.coord.index[~is_inside][0][1]
    page.type("search", outside)
    assert outside in page.listed
    page.press("Clear the selection")
    assert not page.js("$('map').layout.shapes?.length")
    assert page.js("state.zoom") is not None


def test_another_analysis_keeps_the_axes_and_typing_draws_once(opened, schools):
    page = opened(ctdp.ibca(schools))
    page.choose("y", "Dim 3")
    page.choose("model", "ICA")
    assert page.js("state.axes") == [0, 2]
    page.js("(window.draws = 0, $('map').on('plotly_react', () => draws++), 0)")
    page.js("[...'Nari'].map(key => ($('search').value += key, $('search').oninput()))")
    page.settle()
    assert page.js("draws") == 1


def test_a_questionnaires_labels_keep_their_answers(opened):
    rng = np.random.default_rng(0)
    topics = ("public transport", "the parks of the town", "schools")
    answers = {
        f"How satisfied are you with {topic}?": rng.choice(["Very", "Not at all"], 300)
        for topic in topics
    }
    page = opened(ctdp.mca(pd.DataFrame(answers)), individuals=True)
    labels = page.js("$('map').layout.annotations.map(one => one.text)")
    assert len(set(labels)) == len(labels) >= 4
    assert all(label.endswith((": Very", ": Not at all")) for label in labels)


def test_a_printed_report_has_every_column_and_every_member(browser, schools, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    result = ctdp.ibca(schools)
    result.report(tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    last = browser.execute_script(
        "return [...document.querySelectorAll('tbody tr')].map(row => row.lastChild.textContent)"
    )
    pdf = browser.execute_cdp_cmd("Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69})
    (tmp_path / "report.pdf").write_bytes(base64.b64decode(pdf["data"]))
    text = subprocess.check_output(
        ["pdftotext", "-layout", tmp_path / "report.pdf", "-"], text=True
    )
    assert set(" ".join(last).split()) <= set(text.split())
    assert "Top contributors" not in text

    classes = ctdp.cluster(result, k=3)
    classes.report(tmp_path / "classes.html")
    browser.get((tmp_path / "classes.html").as_uri())
    lines = [row.text for row in find(find(browser, "table")[-1], "tbody tr")]
    assert lines == [f"{band} {row} {k}" for (band, row), k in classes.labels.items()]


def test_on_a_phone_a_swipe_scrolls_and_labels_stay(browser, schools, tmp_path):
    ctdp.ibca(schools).report(tmp_path / "report.html")
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        page = Page(browser, tmp_path / "report.html", 390)
        assert page.js("$('map').layout.dragmode") is False
        browser.switch_to.default_content()
        assert find(browser, "figure svg")[0].size["width"] > 600
        assert find(browser, "td.pinned")[0].value_of_css_property("position") == "sticky"
    finally:
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
