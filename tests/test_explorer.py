"""Every control of the explorer, in headless Chromium."""

import sys

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.core.analysis import with_signs
from pyctdp.report import explorer

from .browser import HOSTILE, find
from .helpers import close, survey


class Page:
    def __init__(self, browser, path, width=1200):
        self.browser = browser
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.get(path.as_uri())
        if frames := find(browser, "iframe"):
            browser.switch_to.frame(frames[0])
        self.settle()

    def settle(self):
        from selenium.webdriver.support.ui import WebDriverWait

        ready = "return document.body.getAttribute('aria-busy') === 'false' && !!$('reset').onclick"
        WebDriverWait(self.browser, 60, 0.05).until(lambda own: own.execute_script(ready))

    def js(self, code):
        return self.browser.execute_script(f"return {code}")

    def texts(self, selector):
        return self.js(f"[...document.querySelectorAll('{selector}')].map(x => x.textContent)")

    def choose(self, name, text):
        next(
            one for one in find(self.browser, f"#{name} option") if one.text.startswith(text)
        ).click()
        self.settle()

    def type(self, name, text):
        find(self.browser, f"#{name}")[0].send_keys(text)
        self.settle()

    def press(self, text):
        next(one for one in find(self.browser, "button") if one.text.endswith(text)).click()
        self.settle()

    def _to(self, actions, x, y):
        pixels = f"""(({{xaxis, yaxis}}) => [xaxis.l2p({x}) - xaxis._length / 2,
            yaxis.l2p({y}) - yaxis._length / 2])($('map')._fullLayout)"""
        area = find(self.browser, ".nsewdrag")[0]
        return actions.move_to_element_with_offset(area, *map(round, self.js(pixels)))

    def mouse(self, start, end=None):
        """Click at a place on the map, or drag from it to another."""
        from selenium.webdriver import ActionChains

        actions = self._to(ActionChains(self.browser, 50), *start).pause(0.2)
        actions = (
            actions.click() if end is None else self._to(actions.click_and_hold(), *end).release()
        )
        actions.pause(0.4).perform()
        self.settle()

    @property
    def points(self):
        return np.column_stack([self.js(f"$('map').data[0].{axis}") for axis in "xy"])

    @property
    def listed(self):
        return self.texts("#lines td:first-child")

    def figure(self, **names):
        """Run the call that the page shows."""
        exec(self.texts("#call")[0], names := {"ctdp": ctdp, "pd": pd, **names})
        return names["ax"]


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
    res = with_signs(ctdp.ibca(schools, row_sup="Chocó"), np.array([-1, 1, 1, 1, 1]))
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
