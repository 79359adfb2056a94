"""The report, in headless Chromium."""

import html
import re

import matplotlib.pyplot as plt
import pandas as pd

import pyctdp as ctdp
from pyctdp.cli import main

from ..browser import HOSTILE, find
from ..helpers import same_analysis


def hover(browser, label):
    from selenium.webdriver import ActionChains

    point = next(
        p
        for p in find(browser, "[data-kind=map] .point")
        if p.get_attribute("aria-label").startswith(label)
    )
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", point)
    ActionChains(browser).move_to_element(point).perform()
    return find(browser, "#tip")[0].text


def test_the_page_hovers_sorts_and_needs_no_network(browser, schools, tmp_path):
    res = ctdp.ibca(schools, row_sup="Chocó")
    res.report(tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    text = find(browser, "body")[0].text
    assert all(words in text for words in ("28 rows", "0.1863", "Eigenvalues", res.call))
    assert [link.text for link in find(browser, "nav a")] == [
        one.text for one in find(browser, "h2")
    ]
    assert find(browser, "h2")[0].text == "What it shows"
    assert len(find(browser, "figcaption")) == len(find(browser, "figure"))
    assert not re.search(r"\('|between_within", text)
    coord, contrib = (
        aid.loc[("P5", "Bogotá"), "Dim 1"] for aid in (res.row.coord, res.row.contrib)
    )
    assert f"Dim 1: {coord:.3g}, contrib {contrib:.3g}" in hover(browser, "P5: Bogotá")
    table = browser.find_element("xpath", "//h3[.='Rows']/following-sibling::div[1]")
    order = res.row.coord["Dim 1"].sort_values().index.get_level_values(1).tolist()
    for expected in (order[::-1], order):
        find(table, "th")[3].click()
        assert [cell.text for cell in find(table, "td:nth-child(2)")] == expected
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_labels_stay_text(browser, brands, tmp_path):
    frame = pd.DataFrame(brands.counts[:4], HOSTILE)
    ctdp.ca(frame, col_sup=[0]).report(tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    assert browser.title == "Correspondence analysis"
    assert (len(find(browser, "script")), find(browser, "img")) == (1, [])
    assert set(HOSTILE) <= {cell.text for cell in find(browser, "td.label")}
    assert HOSTILE[1] in {text.text for text in find(browser, "[data-kind=map] text")}
    assert hover(browser, "<script>").startswith(HOSTILE[0])
    assert browser.get_log("browser") == []


def test_every_result_has_a_page_that_stands_alone(result, tmp_path):
    result.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<svg" in page
    assert "<table" in page
    assert not re.search(r"https?:|src=", page.replace("img-src", ""))
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', page)) <= set(ids)
    assert not plt.get_fignums()


def test_the_call_on_the_page_reproduces_the_result(schools, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The page names the file without its folder.
    schools.to_frame().to_csv(data := tmp_path / "it's.csv", sep=";")
    options = ["--sep", ";", "--row-sup", "Chocó", "--balance", "col_bands", "--clusters", "3"]
    assert main(["ibca", str(data), *options, "--report", str(tmp_path / "page.html")]) == 0
    code = re.search(
        '<pre id="call">(.*?)</pre>', (tmp_path / "page.html").read_text("utf-8"), re.S
    )
    exec(html.unescape(code[1]), names := {})
    same_analysis(names["result"], ctdp.ibca(schools, row_sup="Chocó", balance="col_bands"))
