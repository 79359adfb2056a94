"""The names that docstring examples use, and figures that need no screen."""

import matplotlib
import numpy as np
import pandas as pd
import pytest

import pyctdp

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _example_names(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        doctest_namespace.update(ctdp=pyctdp, np=np, pd=pd, folder=folder)
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
