"""The loops of ``kernels/``, if the install found a C compiler. Each has a slower twin in NumPy."""

from importlib import import_module
from types import ModuleType
from typing import Any


class Kernels:
    """The functions of ``module``. It is false if there is none."""

    def __init__(self) -> None:
        try:
            self.module: ModuleType | None = import_module("pyctdp._kernels")
        except ImportError:
            self.module = None

    def __bool__(self) -> bool:
        return self.module is not None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.module, name)


kernels = Kernels()
