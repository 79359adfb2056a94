"""Every argument that describes points, in every container, in every arrangement.

The arguments are found by their annotations, so a new one joins without a new test.
"""

import base64
import gzip
import html
import inspect
import json
import re
import warnings
import zlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, get_args, get_type_hints

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp.core.plot_options import MapOptions
from pyctdp.plot.settings import _LATE_IMPORTS

from ..optional import optional

pl = optional("polars")
pa = optional("pyarrow")

pytestmark = pytest.mark.exhaustive

RNG = np.random.default_rng(0)
SIZES = {"rows": 14, "cols": 11}
COUNTS = RNG.poisson(6, tuple(SIZES.values())) + 1
ANSWERS = RNG.choice(list("pqr"), (SIZES["rows"], 3))
#: The member of `RecordsLike` that no other type has.
MARK = Mapping[Any, Iterable[Any]]


def arguments():
    functions = {
        name: getattr(module, name)
        for module in (ctdp, ctdp.codings, ctdp.plot)
        for name in module.__all__
        if inspect.isfunction(getattr(module, name))
    }
    functions |= {"Table": ctdp.Table.__init__, "explore": ctdp.Analysis.explore}
    for name, function in functions.items():
        hints = get_type_hints(
            function, {**vars(ctdp), **inspect.unwrap(function).__globals__, "Explorer": object}
        )
        if name == "factor_map":  # Its options are declared apart from it.
            hints["color"] = get_type_hints(MapOptions, localns=_LATE_IMPORTS)["color"]
        for parameter in list(inspect.signature(function).parameters)[1:]:
            members = get_args(hints.get(parameter))
            # Those that take labels too hold further individuals, and describe none. A saved R
            # result's data are its table.
            if MARK in members and Hashable not in members and name != "from_rds":
                yield name, parameter


ARGUMENTS = list(arguments())


class Layout(NamedTuple):
    """How the points are labelled."""

    name: str

    def index(self, side):
        numbers = np.random.default_rng(1).permutation(SIZES[side])
        return {
            "named": pd.Index([f"{side[0]}{n}" for n in numbers]),
            "sorted": pd.Index(numbers),  # What sort_values leaves of pandas' own numbers.
        }.get(self.name, pd.RangeIndex(SIZES[side]))

    def labelled(self, values, columns):
        return values if self.name == "array" else pd.DataFrame(values, self.index("rows"), columns)


def call(function, parameter, value, layout, folder):
    """The function on data in this layout, with what else it needs."""
    counts = layout.labelled(COUNTS, layout.index("cols"))
    answers = layout.labelled(ANSWERS, [0, 1, 2])
    if function == "varpart":
        other = np.arange(SIZES["rows"]) % 4
        if parameter == "data":
            return ctdp.varpart(counts, other, ".", data=value, n=10)
        return ctdp.varpart(counts, other, value, n=10)
    if function.startswith("imput"):
        gappy = counts * np.where(COUNTS == 4, np.nan, 1)
        quick = {"max_ncp": 0, "n": 1} if function == "imputation_errors" else {"ncp": 0}
        quick["kind"] = "counts"
        return pd.DataFrame(
            np.asarray(getattr(ctdp, function)(gappy, **quick, **{parameter: value}))
        )
    if (function, parameter) == ("cca", "data"):
        return ctdp.cca(counts, ".", data=value)
    if parameter in ("blocks", "plots") and function != "envfit":
        res = ctdp.cca(counts, np.arange(SIZES["rows"]) % 4)
        return getattr(ctdp, function)(res, 19, **{parameter: value})
    needed = {
        "source": lambda: layout.labelled(
            np.char.add(np.char.add(ANSWERS, "/"), ANSWERS), list("klm")
        ),
        "sequences": lambda: sequences(layout),
        "table": lambda: counts,
        "counts": lambda: counts,
        "data": lambda: answers,
        "result": lambda: ctdp.ca(counts, ncp=2),
        "rows": lambda: 0,
        "parts": lambda: ctdp.Table(counts, [7, 7]),
        "first": lambda: ctdp.ca(counts, ncp=2),
        "self": lambda: ctdp.ca(counts, ncp=2),
        "groups": lambda: {"a": [0, 1], "b": [2]},
        "constraints": lambda: np.arange(SIZES["rows"]) % 4,
        "classes": lambda: ctdp.cluster(ctdp.ca(counts), k=2),
        "texts": lambda: texts(layout),
        "path": lambda: saved(pd.DataFrame(counts), folder / "counts.csv", "site"),
    }
    owner = {"Table": ctdp, "explore": ctdp.Analysis}.get(function)
    owner = owner or next(one for one in (ctdp, ctdp.codings, ctdp.plot) if hasattr(one, function))
    signature = inspect.signature(getattr(owner, function)).parameters
    options = {
        name: needed[name]()
        for name, one in signature.items()
        if one.default is one.empty and name != parameter and one.kind is not one.VAR_KEYWORD
    }
    options |= {"label_cols": 1, "header_rows": 1} if "label_cols" in signature else {}
    options |= {"n": 19} if function in ("envfit", "typicality_test", "homogeneity_test") else {}
    if function == "crosstab":
        options |= {"cols": 1}
    options |= {"n": 19} if function in ("bootstrap", "parts_test") else {}
    options |= {"folds": None} if "folds" in signature else {}
    options |= {"fit": "least_squares"} if "fit" in signature else {}
    options |= {"label": False} if "label" in signature else {}
    return getattr(owner, function)(**options, **{parameter: value})


def texts(layout):
    words = [list(line) for line in ANSWERS]
    return words if layout.name == "array" else pd.Series(words, layout.index("rows"))


def sequences(layout):
    genes = ["ATG" * n for n in COUNTS[:, 0]]
    return genes if layout.name == "array" else pd.Series(genes, layout.index("rows"))


def saved(frame, path, key=None):
    frame.to_csv(path, index=key is not None, index_label=key)
    return path


def essence(result):
    """The numbers that any wrong pairing would change."""
    if isinstance(result, ctdp.Table):
        sides = (result.rows, result.cols)
        return np.concatenate([pd.factorize(side.get_level_values(0))[0] for side in sides])
    if isinstance(result, pd.DataFrame):
        return result.to_numpy().ravel()
    if isinstance(result, plt.Axes):
        parts = [one.get_offsets() for one in result.collections]
        parts += [one.get_array() for one in result.collections if one.get_array() is not None]
        parts += [one.get_path().vertices for one in result.patches]
        plt.close("all")
        return np.concatenate([np.ravel(part) for part in parts])
    if isinstance(result, ctdp.Result):
        frames = [frame.select_dtypes("number") for frame in result.tables().values()]
        return np.concatenate([np.sort(np.abs(frame.to_numpy(float)).ravel()) for frame in frames])
    packed = re.search(r'id="content">([^<]*)', html.unescape(result._repr_html_()))[1]
    colorings = json.loads(gzip.decompress(base64.b64decode(packed + "==")))["colorings"]
    return np.array([zlib.crc32(str(one["values"]).encode()) for one in colorings])


def candidates(size):
    rng = np.random.default_rng(2)
    kinds = rng.permutation(np.resize(list("uvw"), size))
    numbers = rng.uniform(1, 2, size).round(3)
    yield pd.DataFrame({"depth": numbers, "soil": kinds})
    yield pd.DataFrame({"soil": kinds})
    yield pd.DataFrame({"depth": numbers})
    yield pd.DataFrame({"plot": rng.permutation([f"p{n // 2}" for n in range(size)])})


def squeezed(frame):
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def keyed(frame):
    return frame.rename_axis("key").reset_index()


#: Each container, and whether it carries the labels.
CONTAINERS = {
    "frame": (lambda frame, folder: frame, True),
    "Series": (lambda frame, folder: squeezed(frame), True),
    "dict of Series": (lambda frame, folder: dict(frame.items()), True),
    "Arrow, indexed": (lambda frame, folder: pa.Table.from_pandas(frame), True),
    "path, indexed": (lambda frame, folder: saved(frame, folder / "v.csv", ""), True),
    "polars, keyed": (lambda frame, folder: pl.from_pandas(keyed(frame)), "text"),
    "path, keyed": (lambda frame, folder: saved(frame, folder / "v.csv", "key"), "text"),
    "array": (lambda frame, folder: squeezed(frame).to_numpy(), False),
    "list": (lambda frame, folder: squeezed(frame).to_numpy().tolist(), False),
    "dict": (lambda frame, folder: frame.to_dict("list"), False),
    "polars": (lambda frame, folder: pl.from_pandas(squeezed(frame).reset_index(drop=True)), False),
    "Arrow": (lambda frame, folder: pa.Table.from_pandas(frame, preserve_index=False), False),
    "path": (lambda frame, folder: saved(frame, folder / "v.csv"), False),
}


def arrangements(frame, layout, labelled):
    """The variables, and whether that must give the answer, must be refused, or may do either."""
    size = len(frame)
    has_labels = labelled and layout.name != "array"
    extra = frame.iloc[:2].set_axis(["x", "y"] if layout.name == "named" else [size, size + 1])
    longer = pd.concat([frame, extra])
    yield "in order", frame, "answer"
    yield "short", frame.iloc[1:], "refusal"
    if not has_labels:
        yield "long", longer, "refusal"
    if labelled and not has_labels:
        yield "relabelled", frame.set_axis(frame.index[::-1]), "either"
    if has_labels:
        named = layout.name == "named"
        yield "long", longer, "answer" if named else "either"
        yield "shuffled", frame.sample(frac=1, random_state=3), "answer" if named else "either"
        yield "renumbered", frame.reset_index(drop=True), "answer" if named else "either"
        strangers = frame.set_axis([f"z{n}" for n in range(size)])
        yield "relabelled", strangers, "answer" if layout.name == "numbered" else "refusal"


def test_the_arguments_are_found():
    expected = {
        ("cca", "condition"),
        ("mca", "weights"),
        ("Table", "col_bands"),
        ("rc", "row_scores"),
    }
    assert expected | {("factor_map", "color"), ("bda", "classes")} <= set(ARGUMENTS)


def clean_case(function, parameter, side, folder):
    """The first variables that suit the argument, and their answer with plain matching labels."""
    layout = Layout("named")
    for frame in candidates(SIZES[side]):
        try:
            value = frame.set_axis(layout.index(side))
            return frame, essence(call(function, parameter, value, layout, folder))
        except ctdp.InputError:
            continue
    pytest.fail("No variables suit this argument.")


@pytest.mark.parametrize(
    "layout",
    [Layout(name) for name in ("named", "sorted", "numbered", "array")],
    ids=lambda one: one.name,
)
@pytest.mark.parametrize(("function", "parameter"), ARGUMENTS)
def test_each_cell_gives_the_clean_answer_or_a_refusal(function, parameter, layout, tmp_path):
    if function == "read_table" and layout.name != "named":
        layout = Layout("sorted")  # A file's rows and columns always have labels.
    side = "cols" if parameter.startswith("col_") else "rows"
    warnings.simplefilter("ignore", ctdp.DataWarning)
    frame, expected = clean_case(function, parameter, side, tmp_path)
    frame = frame.set_axis(layout.index(side))
    assert len(expected)
    is_slow = function in ctdp.plot.__all__ or function == "explore"
    for container, (hold, labelled) in CONTAINERS.items():
        if labelled == "text" and layout.name != "named":
            continue
        if is_slow and container not in ("Series", "array", "polars, keyed", "path"):
            continue
        for arrangement, variables, outcome in arrangements(frame, layout, labelled):
            cell = f"{container}, {arrangement}"
            if labelled == "text" and arrangement == "renumbered":
                continue
            try:
                with collecting():
                    found = call(function, parameter, hold(variables, tmp_path), layout, tmp_path)
            except ctdp.InputError as error:
                assert outcome != "answer", f"{cell}: {error}"
                continue
            assert outcome != "refusal", cell
            assert np.allclose(essence(found), expected, rtol=1e-7, atol=1e-9, equal_nan=True), cell
