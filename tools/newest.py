"""Run the quick tests on the newest Python that this computer has."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ASK_VERSION = "import ensurepip, sys; print(*sys.version_info[:3])"


def pythons() -> dict[tuple[int, ...], Path]:
    """The interpreters on the PATH and in pyenv that can make an environment, by version."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    folders += Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/*/bin")
    found = {tuple(sys.version_info[:3]): Path(sys.executable)}
    for folder in folders:
        for python in folder.glob("python3.[1-9][0-9]"):
            answer = subprocess.run([python, "-c", ASK_VERSION], capture_output=True, text=True)
            if answer.returncode == 0:
                found.setdefault(tuple(map(int, answer.stdout.split())), python)
    return found


def main() -> None:
    version, newest = max(pythons().items())
    print(f"Testing on Python {'.'.join(map(str, version))}.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([newest, "-m", "venv", folder], check=True)
        python = Path(folder) / "bin" / "python"
        install = [python, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}[test]"]
        subprocess.run(install, check=True)
        tests = [
            python,
            "-m",
            "pytest",
            "-q",
            "-n",
            "2",
            "--dist",
            "worksteal",
            "-m",
            "not exhaustive",
        ]
        sys.exit(subprocess.run(tests, cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
