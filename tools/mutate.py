"""Plant small faults in the package, one at a time, and count those that the tests notice.

The faults are Cosmic Ray's. Each is tried against the quickest of the tests that run its line.
No file is changed: a forked process imports the faulty module in place of the true one.
"""

import argparse
import contextlib
import importlib.machinery
import io
import json
import multiprocessing
import os
import random
import subprocess
import sys
import time
import xml.etree.ElementTree as ElementTree
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from difflib import unified_diff
from pathlib import Path

import coverage
import parso
import pytest
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code

FOLDER = Path("build/mutants")
#: The slips that people make. Most of Cosmic Ray's other operators only raise a TypeError.
SLIPS = {
    "BinaryOperator": ["Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "BitAnd_BitOr", "BitOr_BitAnd"],
    "ComparisonOperator": ["Eq_NotEq", "NotEq_Eq", "Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Lt_Gt"],
    "UnaryOperator": ["Delete_USub", "Delete_Not", "Delete_Invert"],
}
OPERATORS = [f"core/Replace{kind}_{slip}" for kind, slips in SLIPS.items() for slip in slips]
OPERATORS += ["core/ReplaceTrueWithFalse", "core/ReplaceFalseWithTrue", "core/NumberReplacer"]
OPERATORS += ["core/ReplaceAndWithOr", "core/ReplaceOrWithAnd", "core/AddNot"]
#: The tests of one fault may take this many seconds. One that runs far longer has hung.
BUDGET = 20
HUNG = 120


def measure_tests() -> None:
    """Record which lines each test runs, and how long it takes."""
    options = [
        "--cov=pyctdp",
        "--cov-context=test",
        "--cov-report=",
        f"--junitxml={FOLDER}/times.xml",
    ]
    environment = os.environ | {"COVERAGE_FILE": str(FOLDER / "coverage")}
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-n",
        "2",
        "-o",
        "junit_family=xunit1",
        *options,
    ]
    subprocess.run(command, env=environment, check=True)


def test_times() -> dict[str, float]:
    cases = ElementTree.parse(FOLDER / "times.xml").iter("testcase")
    return {f"{case.get('file')}::{case.get('name')}": float(case.get("time")) for case in cases}


def _is_in_a_body(node) -> bool:
    """Whether the node is run by a function, and is not a part of a signature."""
    while node.parent is not None:
        if node.parent.type == "funcdef":
            return node.type == "suite"
        node = node.parent
    return False


def sample(count: int, seed: int) -> list[dict]:
    operators = {name: plugins.get_operator(name)() for name in OPERATORS}
    faults = []
    for path in sorted(Path("pyctdp").rglob("*.py")):
        occurrences: Counter[str] = Counter()
        for node in ast_nodes(parso.parse(path.read_text("utf-8"))):
            for name, operator in operators.items():
                for (line, _), _ in operator.mutation_positions(node):
                    if _is_in_a_body(node):
                        fault = {"path": str(path), "line": line, "operator": name}
                        faults.append(fault | {"occurrence": occurrences[name]})
                    occurrences[name] += 1
    return random.Random(seed).sample(faults, count)


def tests_of(fault: dict, data: coverage.CoverageData, times: dict[str, float]) -> list[str]:
    """One case of each test that runs the line, quickest first; then further cases."""
    (measured,) = (name for name in data.measured_files() if name.endswith(fault["path"]))
    by_line = data.contexts_by_lineno(measured)
    # A statement of several lines may be recorded at its first.
    lines = (line for line in range(fault["line"], fault["line"] - 4, -1) if by_line.get(line))
    names = {context.rpartition("|")[0] for context in by_line.get(next(lines, 0), [])}
    if names == {""}:  # The line runs only on import, when it builds the signatures and the help.
        return ["tests/test_annotations.py", "tests/test_public_names.py"]
    seen: Counter[str] = Counter()
    ranked = []
    for name in sorted(names & times.keys(), key=lambda name: (times[name], name)):
        seen[name.partition("[")[0]] += 1
        ranked.append((seen[name.partition("[")[0]], times[name], name))
    chosen = []
    seconds = 0.0
    for _, own_seconds, name in sorted(ranked):
        if seconds < BUDGET:
            chosen.append(name)
        seconds += own_seconds
    return chosen


def _run_with(path: str, source: str, tests: list[str]) -> None:
    true_code = importlib.machinery.SourceFileLoader.get_code

    def get_code(loader, name):
        if os.path.abspath(loader.path) == os.path.abspath(path):
            return compile(source, loader.path, "exec", dont_inherit=True)
        return true_code(loader, name)

    importlib.machinery.SourceFileLoader.get_code = get_code
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        options = ["-x", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:cov"]
        os._exit(int(pytest.main([*options, *tests])))


def tried(fault: dict, tests: list[str], context) -> dict:
    true_source = Path(fault["path"]).read_text("utf-8")
    operator = plugins.get_operator(fault["operator"])()
    source = mutate_code(true_source, operator, fault["occurrence"])
    changes = list(unified_diff(true_source.splitlines(), source.splitlines(), n=0))
    fault = fault | {"change": " ".join(" ".join(changes[3:]).split()), "killed": False}
    if tests:
        process = context.Process(target=_run_with, args=(fault["path"], source, tests))
        process.start()
        process.join(HUNG)
        outcome = process.exitcode
        process.kill()
        if outcome in (pytest.ExitCode.USAGE_ERROR, pytest.ExitCode.NO_TESTS_COLLECTED):
            print(f"No test ran for {fault['path']}:{fault['line']}, so it counts as a survivor.")
        else:
            fault["killed"] = outcome != pytest.ExitCode.OK
    print("." if fault["killed"] else "S", end="", flush=True)
    return fault


def main(count: int, seed: int, also: list[str] | None) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    outcomes = FOLDER / "outcomes.json"
    if also is None:
        measure_tests()
        faults = sample(count, seed)
    else:
        faults = json.loads(outcomes.read_text("utf-8"))
    data = coverage.CoverageData(str(FOLDER / "coverage"))
    data.read()
    times = test_times()
    pending = [fault for fault in faults if not fault.get("killed")]
    tests = [also or tests_of(fault, data, times) for fault in pending]

    context = multiprocessing.get_context("forkserver")
    heavy = [
        "pytest",
        "pandas",
        "xarray",
        "scipy.stats",
        "matplotlib.pyplot",
        "dask.array",
        "sklearn",
    ]
    context.set_forkserver_preload(heavy)
    start = time.monotonic()
    with ThreadPoolExecutor(2) as pool:
        done = list(pool.map(tried, pending, tests, [context] * len(pending)))
    faults = [fault for fault in faults if fault.get("killed")] + done
    outcomes.write_text(json.dumps(faults, indent=1), "utf-8")

    survivors = sorted(
        (one["path"], one["line"], one["change"]) for one in faults if not one["killed"]
    )
    print()
    for path, line, change in survivors:
        print(f"{path}:{line}  {change}")
    n_killed = len(faults) - len(survivors)
    minutes = (time.monotonic() - start) / 60
    print(
        f"Killed {n_killed} of {len(faults)} ({n_killed / len(faults):.0%}), in {minutes:.0f} min."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="the number of faults to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--also", nargs="+", help="try the last run's survivors on these test files"
    )
    main(**vars(parser.parse_args()))
