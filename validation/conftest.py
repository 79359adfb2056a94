"""What a comparison needs, what happens without it, and the closing table."""

import os

import pytest

import r_bridge

from . import cases, compare


def lacking(reason: str) -> None:
    """CI installs R and has the external tables, so there a skip would hide a fault."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def r():
    """``r(method, package)`` gives the check against that live package."""

    def check(method: str, package: str) -> compare.Agree:
        if not r_bridge.available(package):
            lacking(f"R, rpy2 or the R package {package} is not installed")
        name = "R" if package == "stats" else package
        return compare.Agree(method, f"{name} {r_bridge.version(package)}, live")

    return check


@pytest.fixture
def table():
    def named(name: str):
        if (found := cases.table(name)) is None:
            lacking(f"{name} may not be distributed; set {cases.EXTERNAL} to a folder that has it")
        return found

    return named


@pytest.fixture(params=["recorded", "live"])
def answers(request, table):
    """``answers(case)`` gives a package's answers, and its name for the table of errors."""

    def load(case: str) -> tuple[dict, str]:
        name, script = case.split("-")
        table(name)
        if request.param == "live":
            if not cases.is_installed(script):
                pytest.skip(f"{cases.PACKAGES[script]} is not installed; its recorded answers ran")
            found = cases.live(case)
        elif case in cases.RECORDED:
            found = cases.read(cases.HERE / "recorded" / f"{case}.json")
        elif path := cases.external("reference", f"{case}.json"):
            found = cases.read(path)
        else:
            lacking(f"the folder that {cases.EXTERNAL} names lacks reference/{case}.json")
        return found, f"{found['source']}, {request.param}"

    return load


def pytest_terminal_summary(terminalreporter):
    if compare.WORST:
        terminalreporter.section("worst errors")
        terminalreporter.write_line(compare.worst_table())
