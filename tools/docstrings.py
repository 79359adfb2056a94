"""Checks that each public function documents its parameters, its result and its publication."""

import inspect
import re
import sys
from pathlib import Path

from numpydoc.docscrape import FunctionDoc
from numpydoc.validate import validate

from .reference import MODULES

#: numpydoc's checks: a docstring, known sections in order, each parameter, and the result.
CHECKS = {"GL06", "GL07", "GL08", "PR01", "PR02", "PR07", "RT01", "RT03"}
#: The functions that carry out no published method.
UNPUBLISHED = {
    "read_table",
    "read_records",
    "load",
    "from_rds",
    "analyse",
    "record",
    "register_method",
}
BIBLIOGRAPHY = Path(__file__).resolve().parent.parent / "docs" / "bibliography.md"


def faults(name: str, function: object) -> list[str]:
    messages = [message for code, message in validate(name)["errors"] if code in CHECKS]
    references = " ".join(FunctionDoc(function)["References"]).removesuffix(".")
    if references:
        entries = re.findall(r"^- \*\*(.*?)\.\*\*", BIBLIOGRAPHY.read_text("utf-8"), re.M)
        unlisted = set(references.split("; ")) - set(entries)
        messages += [f"{source} is not in the bibliography" for source in unlisted]
    elif name.split(".")[-1] not in UNPUBLISHED:
        messages.append("No References section found")
    return [f"{name}: {message}" for message in messages]


def main() -> int:
    functions = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in MODULES
        for name in module.__all__
        if inspect.isfunction(getattr(module, name))
    }
    lines = [line for name, function in functions.items() for line in faults(name, function)]
    print(*lines, f"{len(functions)} public functions, {len(lines)} faults", sep="\n")
    return int(bool(lines))


if __name__ == "__main__":
    sys.exit(main())
