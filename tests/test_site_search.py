"""The site's search, opened from disk."""

import json

from tools.search import replace_search

from .browser import find

SECTIONS = [
    {"location": "a.html", "title": "Bands", "text": "ibca, ibca and ibca. Use result.to_excel."},
    {"location": "b.html", "title": "ibca", "text": "Intra-block <b>analysis</b>."},
]
PAGE = """<script src="search/main.js"></script>
    <input id="mkdocs-search-query"><div id="mkdocs-search-results"></div>"""


def test_a_function_comes_first_and_a_part_of_a_name_is_found(browser, tmp_path):
    (tmp_path / "search").mkdir()
    (tmp_path / "search" / "search_index.json").write_text(json.dumps({"docs": SECTIONS}))
    (tmp_path / "search.html").write_text(PAGE)
    replace_search(tmp_path)
    for query, titles in (("ctdp.ibca", ["ibca", "Bands"]), ("Excel", ["Bands"])):
        browser.get(f"{(tmp_path / 'search.html').as_uri()}?q={query}")
        assert [link.text for link in find(browser, "article a")] == titles
