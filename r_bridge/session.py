"""One embedded R session."""

from __future__ import annotations

import os
import shutil
import warnings
from functools import cache
from typing import Any

from . import convert


@cache
def _r() -> Any:
    libraries = os.environ.get("LD_LIBRARY_PATH")
    from rpy2 import rinterface

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
        rinterface.initr()
    # With R's library path, a child process could load the system's libpython in place of ours.
    os.environ.pop("LD_LIBRARY_PATH", None)
    os.environ.update({} if libraries is None else {"LD_LIBRARY_PATH": libraries})
    rinterface.evalr("options(warn = -1, device = function(...) grDevices::pdf(NULL))")
    return rinterface


def available(package: str = "base") -> bool:
    """Whether R, rpy2 and this R package are all installed."""
    try:
        return shutil.which("R") is not None and bool(version(package))
    except ImportError:
        return False


@cache
def version(package: str) -> str:
    """The package's version, or "" if it is not installed."""
    code = 'if (nzchar(system.file(package = name))) as.character(packageVersion(name)) else ""'
    return str(run(code, name=package))


def run(code: str, **inputs: Any) -> Any:
    """Evaluate R code quietly, with the inputs as global variables, and return its value.

    Some packages look their arguments up by name in the global environment.
    """
    r = _r()
    r.evalr("rm(list = ls(globalenv()), envir = globalenv())")
    for name, value in inputs.items():
        r.globalenv[name] = convert.to_r(r, value)
    quiet = f"invisible(capture.output(.value <- suppressMessages({{\n{code}\n}}))); .value"
    return convert.from_r(r, r.evalr(quiet, envir=r.globalenv))
