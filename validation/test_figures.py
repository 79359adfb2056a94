"""Labels on the map of ade4's ardeche data, which is not ours to bundle."""

import pytest

import pyctdp as ctdp
import r_bridge
from tests.plot.test_plot import check_labels


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ica, ctdp.ibca])
def test_ardeche_labels(r, tmp_path, method):
    r("", "ade4")
    path = tmp_path / "ardeche.rds"
    r_bridge.run('data(ardeche, package = "ade4"); saveRDS(ardeche, path); 1', path=str(path))
    check_labels(method(ctdp.read_table(path)).plot(), 43 + 35)
