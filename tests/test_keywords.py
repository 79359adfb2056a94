"""Every optional argument changes the result, or is refused. The list comes from the signatures."""

import hashlib
import inspect
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pyctdp as ctdp
from tools.reference import MODULES, result_classes

from .keywords import CALLS, IGNORED, USUAL, Refused, With, given_axes

pytestmark = [pytest.mark.exhaustive, pytest.mark.filterwarnings("ignore::UserWarning")]


def public_functions():
    functions = {}
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            if (
                inspect.isfunction(value)
                or name in ("Table", "set_options")
                or "Transformer" in name
            ):
                functions[f"{module.__name__}.{name}".removeprefix("pyctdp.")] = value
    for kind in (ctdp.Table, *result_classes().values()):
        for name in dir(kind):
            member = inspect.getattr_static(kind, name)
            member = getattr(member, "__func__", member)
            if name[0] != "_" and inspect.isfunction(member) and "pyctdp" in member.__module__:
                functions[member.__qualname__] = member
    return functions


def is_option_of_a_map(function, parameter):
    """`test_map_options` crosses those with the maps."""
    is_map = function.__module__.startswith("pyctdp.plot")
    return is_map and parameter.name not in inspect.signature(inspect.unwrap(function)).parameters


FUNCTIONS = public_functions()
KEYWORDS = [
    (name, parameter.name)
    for name, function in FUNCTIONS.items()
    for parameter in inspect.signature(function).parameters.values()
    if parameter.default is not parameter.empty and not is_option_of_a_map(function, parameter)
]


def fingerprint(value):
    """What a result holds, but for the text of its call, which merely repeats the arguments."""
    if isinstance(value, Axes | Figure):
        figure = value.figure
        figure.set_dpi(40)
        figure.canvas.draw()
        return hashlib.sha1(figure.canvas.buffer_rgba()).hexdigest()
    if isinstance(value, ctdp.Table):
        return fingerprint(value.to_frame())
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv(float_format="%.8g") + str(value.dtypes)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return value.round(8).tolist()
    if isinstance(value, ctdp.Result):
        further = [
            getattr(value, "quali_sup", None),
            dict(value) if isinstance(value, Mapping) else {},
        ]
        return fingerprint([value.tables(), further])
    if hasattr(value, "coord"):
        return fingerprint([value.coord, getattr(value, "v_test", None)])
    if isinstance(value, Mapping):
        return {key: fingerprint(item) for key, item in value.items() if key != "call"}
    if isinstance(value, list | tuple | np.ndarray):
        return [fingerprint(item) for item in value]
    if hasattr(value, "_repr_html_"):
        return value._repr_html_()
    return re.sub("0x[0-9a-f]+", "", repr(value))


def other_value(name, keyword):
    """The value to try, and the arguments that go with it."""
    assert name in CALLS, f"Add {name} to tests/keywords.py."
    values = USUAL | CALLS[name][1]
    if keyword == "ax":
        values.setdefault("ax", given_axes())
    assert keyword in values, f"Give a value of {keyword} for {name} in tests/keywords.py."
    value = values[keyword]
    if keyword == "classes":  # It is a fitted result.
        value = value()
    return value if isinstance(value, With) else With(value, {})


@pytest.mark.parametrize(("name", "keyword"), KEYWORDS)
def test_the_argument_is_used_or_refused(name, keyword):
    value, others = other_value(name, keyword)
    call = CALLS[name][0]
    if value is IGNORED:
        entry = re.search(rf"^(\w+, )*{keyword}\b.*\n(.+)", inspect.getdoc(FUNCTIONS[name]), re.M)
        assert name.startswith("compat.")
        assert "ignored" in entry[2].lower()
        return
    if isinstance(value, Refused):
        call(**others)
        with pytest.raises((ctdp.InputError, OSError)):
            call(**(others | {keyword: value.value}))
        return
    changed = fingerprint(call(**(others | {keyword: value})))
    try:
        usual = fingerprint(call(**others))
    except ctdp.InputError:  # The argument is what makes this call possible.
        usual = None
    assert changed != usual

    if type(value) is int:  # R's whole numbers come as floats.
        for number in (float(value), np.int32(value)):
            assert fingerprint(call(**(others | {keyword: number}))) == changed


def test_every_entry_is_of_a_public_function():
    assert set(CALLS) == {name for name, _ in KEYWORDS}


@pytest.mark.parametrize("name", CALLS)
def test_the_same_call_has_the_same_fingerprint(name):
    """Otherwise any argument would seem to change the result."""
    keywords = [keyword for owner, keyword in KEYWORDS if owner == name and keyword != "ax"]
    cases = {keyword: other_value(name, keyword) for keyword in keywords}
    for keyword, (value, others) in cases.items():
        if value is not IGNORED and not isinstance(value, Refused):
            first, second = (CALLS[name][0](**(others | {keyword: value})) for _ in range(2))
            assert fingerprint(first) == fingerprint(second)
            return


@pytest.mark.parametrize("name", [name for name in CALLS if "." not in name])
def test_the_call_of_a_result_names_each_argument_that_was_given(name):
    for keyword in (keyword for owner, keyword in KEYWORDS if owner == name):
        value, others = other_value(name, keyword)
        if value is IGNORED or isinstance(value, Refused):
            continue
        call = getattr(CALLS[name][0](**(others | {keyword: value})), "call", "")
        if not call.startswith(f"ctdp.{name}("):
            pytest.skip("It gives no result that has its call.")
        assert f"{keyword}=" in call
