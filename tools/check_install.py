"""Install from a built wheel, and from a git URL with no C compiler, and use both."""

import os
import subprocess
import sys
import tarfile
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USE = """
import sys, pyctdp as ctdp
assert ctdp.__file__.startswith(sys.prefix)
res = ctdp.ibca(ctdp.datasets.schools(), row_sup="Chocó")
assert round(res.total_inertia, 4) == 0.1856
res.table.to_frame().to_excel("table.xlsx")
assert ctdp.read_table("table.xlsx").equals(res.table)
res.to_excel("results.xlsx")
assert "Bogotá" in str(res.interpret())
assert ctdp.cocluster(res.table).inertia > 0
res.report("static.html")
assert "pip install plotly" in open("static.html", encoding="utf-8").read()
try:
    res.to_netcdf("results.nc")
except ImportError as error:
    assert "pip install h5netcdf" in str(error)
else:
    raise AssertionError("an optional library came with the core")
"""


def run(*command: object, cwd: Path, **settings: str) -> str:
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | settings
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}\n{done.stderr}")
    return done.stdout


def use(source: object, folder: Path, compiled: bool) -> None:
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    compiler = {} if compiled else {"CC": "no-such-compiler"}
    run(python, "-m", "pip", "install", source, cwd=folder, **compiler)
    check = f"from pyctdp._compiled import kernels; assert bool(kernels) is {compiled}"
    run(python, "-c", check, cwd=folder)
    run(python, "-c", USE, cwd=folder)
    (folder / "table.csv").write_bytes((ROOT / "pyctdp/datasets/schools.csv").read_bytes())
    flags = "--row-sup", "Chocó", "--plot", "map.png", "--report", "page.html"
    printed = run(folder / "bin" / "pyctdp", "ibca", "table.csv", *flags, cwd=folder)
    assert "Total inertia: 0.1856" in printed
    assert "<svg" in (folder / "page.html").read_text("utf-8")
    assert (folder / "map.png").stat().st_size > 10_000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        names = zipfile.ZipFile(wheel).namelist()
        files = run("git", "ls-files", "pyctdp", cwd=ROOT).split()
        assert set(files) <= set(names), f"the wheel lacks {set(files) - set(names)}"
        assert all(name.startswith("pyctdp") for name in names), "the wheel holds other folders"
        (archive,) = folder.glob("*.tar.gz")
        with tarfile.open(archive) as sources:
            assert not any("/tests/" in name for name in sources.getnames()), (
                "tests cannot run there"
            )
        use(wheel, folder / "from-wheel", compiled=True)
        use(f"git+{ROOT.as_uri()}", folder / "from-git", compiled=False)
    print("The wheel and the git URL both install and work.")


if __name__ == "__main__":
    main()
