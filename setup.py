"""The optional compiled kernels. All the rest is in pyproject.toml."""

import os
import sysconfig
from glob import glob

from setuptools import Extension, setup

# One wheel serves every Python from 3.11 on, except those without the global lock.
stable = not sysconfig.get_config_var("Py_GIL_DISABLED")
kernels = Extension(
    "pyctdp._kernels",
    sorted(glob("kernels/*.c")),
    depends=glob("kernels/*.h"),
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    extra_compile_args=[] if os.name == "nt" else ["-O3"],
    py_limited_api=True,
    optional=True,
)
setup(
    ext_modules=[kernels] if stable else [],
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if stable else {},
)
