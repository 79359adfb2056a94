"""Runs R through rpy2 and returns NumPy and pandas. For the validation alone; not in the wheel."""

from .session import available, run, version

__all__ = ["available", "run", "version"]
