"""Run the quick tests on the oldest versions that we declare, and without the kernels."""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
#: These take minutes, drive a browser, or compare pages that the newest versions built.
SLOW = (
    "engine/test_memory",
    "engine/test_solvers",
    "report/test_report",
    "test_docs",
    "methods/test_identities",
    "methods/test_matrix",
    "report/test_explorer",
    "test_keywords",
)
#: The oldest pandas cannot read the time zones of a newer dateutil.
HELD = ("python-dateutil<3",)


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + [
        one
        for name in (
            "io",
            "dask",
            "biom",
            "anndata",
            "sklearn",
            "explore",
            "codons",
            "genotypes",
            "formulas",
            "text",
        )
        for one in extras[name]
    ]
    floors = [re.sub(r",<.*", "", one).replace(">=", "==") for one in wanted]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder) / "bin" / "python"
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", *floors, *extras["test"][1:], *HELD],
            check=True,
        )
        # Old libraries use what their own, newer dependencies have deprecated.
        skipped = ["-W", "ignore::DeprecationWarning"] + [
            f"--ignore=tests/{name}.py" for name in SLOW
        ]
        sys.exit(
            subprocess.run(
                [python, "-m", "pytest", "-q", "-n", "2", "tests", "--no-kernels", *skipped],
                cwd=ROOT,
                env={**os.environ, "PYTHONPATH": str(ROOT), "SCIPY_ARRAY_API": "1"},
            ).returncode
        )


if __name__ == "__main__":
    main()
