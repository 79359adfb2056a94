"""What an editor and ``help`` show of the public functions."""

import inspect
import re
from typing import Any, get_type_hints

import pytest

import pyctdp as ctdp

FUNCTIONS = {
    name: value
    for module in (ctdp, ctdp.plot, ctdp.codings)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_has_short_types_and_each_parameters_own_text(name):
    assert "pyctdp." not in str(inspect.signature(FUNCTIONS[name]))
    assert not re.findall(r"^ +As in `\w+`\..*", FUNCTIONS[name].__doc__, re.M)


@pytest.mark.parametrize("name", [n for n in ctdp.__all__ if inspect.isfunction(getattr(ctdp, n))])
def test_public_arguments_have_real_types(name):
    hints = get_type_hints(getattr(ctdp, name))
    assert not [
        argument for argument, hint in hints.items() if hint is Any and argument != "return"
    ]
