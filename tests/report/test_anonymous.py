"""A page names no individual, and holds nobody's answers, unless it is asked to."""

import base64
import gzip
import html
import json
import re

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import close, survey

pytest.importorskip("plotly")
NAMES = [f"zq{n}x@example.org" for n in range(30)]


def people():
    return survey(size=30).set_axis(NAMES)


def content_of(page):
    packed = re.search(r'id="content">([^<]*)', html.unescape(page))
    return json.loads(gzip.decompress(base64.b64decode(packed[1] + "=="))) if packed else {}


def names_in(path):
    page = path.read_text("utf-8")
    texts = re.sub(r"[\w+/]{200,}", "", page) + json.dumps(content_of(page))
    return set(re.findall(r"zq\d+x", texts))


def fitted():
    return ctdp.mca(people(), ncp=2, row_sup=NAMES[:2], quali_sup="q3")


def texts():
    return ctdp.codings.words(
        people().astype(str).apply(lambda row: " ".join(row.index + row), axis=1)
    )


def households():
    index = pd.MultiIndex.from_arrays([np.repeat(NAMES[:15], 2), range(30)], names=["home", "who"])
    return ctdp.mca(people().set_axis(index), ncp=2)


def slow(name, make):
    return pytest.param(make, id=name, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(fitted, id="mca"),
        pytest.param(lambda: ctdp.cluster(fitted(), k=3), id="cluster"),
        slow("burt", lambda: ctdp.mca(people(), "burt", ncp=2, row_sup=NAMES[0])),
        slow("famd", lambda: ctdp.famd(people().assign(x=np.arange(30.0) ** 2), ncp=2)),
        slow("mfa", lambda: ctdp.mfa(people(), {"a": ["q0", "q1"], "b": ["q2"]}, ncp=2)),
        slow("tca", lambda: ctdp.tca(ctdp.codings.disjunctive(people()), ncp=2)),
        slow("transposed", lambda: ctdp.ca(ctdp.codings.disjunctive(people()).T, ncp=2)),
        slow("class", lambda: ctdp.class_specific(fitted(), NAMES[5:20])),
        slow("bootstrap", lambda: ctdp.bootstrap(fitted(), 10)),
        slow("axes_test", lambda: ctdp.axes_test(fitted(), 10)),
        slow("bda", lambda: ctdp.bda(people(), "q0", folds=2)),
        slow("envfit", lambda: ctdp.envfit(fitted(), people()[["q3"]], n=19)),
        slow("typicality", lambda: ctdp.typicality_test(fitted(), "q3", n=19)),
        slow("coinertia", lambda: ctdp.coinertia(fitted(), people()[["q3"]])),
        slow("cocluster", lambda: ctdp.cocluster(texts(), 2, 2)),
        slow("texts", lambda: ctdp.ca(texts(), ncp=2)),
        slow("households", households),
    ],
)
def test_a_report_names_nobody(make, tmp_path):
    make().report(path := tmp_path / "page.html")
    assert not names_in(path)


def test_they_are_named_on_request(tmp_path):
    fitted().report(path := tmp_path / "page.html", individuals=True)
    assert len(names_in(path)) == 30
    fitted().explore(path, individuals=True)
    assert len(names_in(path)) == 30
    assert "q0" in [one["name"] for one in content_of(path.read_text("utf-8"))["colorings"]]


def test_the_explorer_keeps_the_cloud_but_not_its_order_or_the_answers(tmp_path):
    result = fitted()
    classes = ctdp.cluster(result, k=3)
    result.explore(path := tmp_path / "map.html", classes=classes)
    content = content_of(path.read_text("utf-8"))
    clouds = content["views"][0]["clouds"]
    assert not any(cloud["unfolded"] for cloud in clouds)
    (coloring,) = content["colorings"]
    expected = result.ind.coord.assign(code=classes.labels - 1).sort_values(["Dim 1", "Dim 2"])
    coord = np.frombuffer(base64.b64decode(clouds[0]["coord"]), "<f4").reshape(-1, 2)
    close(coord, expected.iloc[:, :2], 1e-6)
    close(np.frombuffer(base64.b64decode(coloring["values"]), "<f4"), expected["code"])


def test_the_command_names_nobody_unless_asked(tmp_path):
    people().rename_axis("email").to_csv(data := tmp_path / "answers.csv")
    command = ["mca", str(data), "--ncp", "1", "--row-sup", NAMES[0], "--report"]
    assert main([*command, str(path := tmp_path / "page.html")]) == 0
    assert not names_in(path)
    assert main([*command, str(path), "--individuals"]) == 0
    assert len(names_in(path)) == 30
