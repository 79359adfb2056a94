"""Saved files: whole when they are sound, and refused when they are not."""

import datetime
import decimal
import json
import re
import tarfile
from pathlib import Path

import dateutil.tz
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

import pyctdp as ctdp
from pyctdp._records import BY_KIND
from pyctdp.core.method import Method
from pyctdp.io.saved import netcdf

from ..helpers import close, like, survey
from ..optional import optional

h5py = optional("h5py")


def unpacked(version, folder):
    """These files are never written again: a new format adds its own beside them."""
    with tarfile.open(Path(__file__).parents[1] / "files" / f"format-{version}.tar.xz") as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def test_a_loaded_result_still_computes(schools, tmp_path):
    res = ctdp.ibca(schools, balance="both", row_sup="Chocó")
    res.to_netcdf(tmp_path / "r.nc")
    again = ctdp.load(tmp_path / "r.nc")
    close(again.partial_cols.coord, res.partial_cols.coord)
    close(again.project(schools).coord, res.project(schools).coord)
    assert ctdp.bootstrap(again, 10).equals(ctdp.bootstrap(res, 10))


def test_tables_come_back_with_their_types(schools, tmp_path):
    odd = pd.DataFrame([[1, 2], [3, 4]], pd.to_datetime(["2008-01-01", "2009-01-01"]), [1, "1"])
    for table in (schools, like(schools, sparse.csr_array(schools.counts)), ctdp.Table(odd)):
        table.to_netcdf(tmp_path / "t.nc")
        for again in (ctdp.load(tmp_path / "t.nc"), ctdp.read_table(tmp_path / "t.nc")):
            assert again.equals(table)
            assert type(again.counts) is type(table.counts)


@pytest.mark.parametrize("version", [1, 2])
def test_files_of_each_format_open_whole(schools, tmp_path, version):
    folder = unpacked(version, tmp_path)
    for name in ("dense", "sparse"):
        assert ctdp.load(folder / f"table-{name}.nc").equals(schools)
    saved = list(folder.glob("result-*.nc"))
    assert len(saved) >= 26
    for path in saved:
        plain, rebuilt = xr.load_dataset(path), ctdp.load(path).to_xarray()
        assert plain.attrs["pyctdp_format_version"] == version
        for key, values in plain.items():
            if values.dtype.kind == "f":
                # Some aids are zero but for rounding, which differs between machines.
                np.testing.assert_allclose(rebuilt[key], values, 1e-9, 1e-12, err_msg=path.name)
            else:
                assert (rebuilt[key].values == values.values).all()


def test_a_newer_format_asks_for_an_upgrade(brands, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(netcdf, "FORMAT_VERSION", 99)
        brands.to_netcdf(tmp_path / "t.nc")
    with pytest.raises(ctdp.InputError, match=r"version 99.*Upgrade"):
        ctdp.load(tmp_path / "t.nc")


@pytest.mark.parametrize("version", [1, 2])
def test_old_results_still_project_plot_and_resample(results, tmp_path, version):
    for kind in ("ibca", "balanced", "model_ca", "sa", "statis", "exchange_ca", "mca", "burt"):
        old, new = ctdp.load(unpacked(version, tmp_path) / f"result-{kind}.nc"), results[kind]
        assert len(old.plot().texts) == len(new.plot().texts)
        data = survey(size=40) if kind in ("mca", "burt") else new.table
        if kind != "exchange_ca":  # Its two axes are tied.
            close(old.project(data).coord, new.project(data).coord)
        unit = None if kind in ("mca", "burt") else "counts"  # Old files do not say.
        close(ctdp.bootstrap(old, 10, unit=unit).eig, ctdp.bootstrap(new, 10, unit=unit).eig, 1e-7)
        old.to_netcdf(tmp_path / "again.nc")
        assert ctdp.load(tmp_path / "again.nc").equals(old)


def days(**options):
    return pd.date_range("2020-01-01", periods=4, **options)


LABELS = {
    "control": ["a\0b", "", "c", "d"],
    "surrogate": pd.Index(["a\udcff", "b", "c", "d"], dtype=object),
    "dates": days(),
    "utc": days(tz="UTC"),
    "zone": days(tz="Europe/Paris"),
    "dateutil": days(tz=dateutil.tz.gettz("Europe/Paris")),
    "offset": days(tz=datetime.timezone(datetime.timedelta(hours=2))),
    "durations": pd.to_timedelta(range(4), "D"),
    "periods": pd.period_range("2020", periods=4, freq="Q"),
    "intervals": pd.interval_range(0, 4),
    "Int64": pd.Index([1, 2, 3, 4], dtype="Int64"),
    "string": pd.Index(list("abcd"), dtype="string"),
    "times": [datetime.time(hour) for hour in range(4)],
    "float32": pd.Index(np.array([0.1, 0.2, 0.3, np.inf], "f4")),
    "huge": [2**70, 1, 2, 3],
    "mixed": [1, "1", 2.5, "x"],
    "bytes": [b"a", b"b", b"c", b"d"],
    "decimals": list(map(decimal.Decimal, range(4))),
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_load_back_equal(brands, tmp_path, kind):
    res = ctdp.ca(pd.DataFrame(brands.counts[:4], LABELS[kind]))
    res.to_netcdf(tmp_path / "r.nc")
    again = ctdp.load(tmp_path / "r.nc")
    assert again.equals(res)
    assert again.table.equals(res.table)


@pytest.mark.parametrize("name", ["yes/no", "", "pyctdp", "count", "axis", "性别", ".", "x" * 300])
def test_any_factor_name_is_saved(tmp_path, name):
    array = xr.DataArray(np.random.default_rng(0).poisson(9, (3, 3, 3)), dims=[name, "a b", "a_b"])
    for value in (ctdp.Table(array), ctdp.ica(array), ctdp.ca3(array)):
        value.to_netcdf(tmp_path / "r.nc")
        assert ctdp.load(tmp_path / "r.nc").equals(value)


def test_any_flipped_bit_is_refused_or_harmless(brands, tmp_path):
    res, rng, path = ctdp.ca(brands, ncp=2), np.random.default_rng(0), tmp_path / "r.nc"
    res.to_netcdf(path)
    sound, refused = path.read_bytes(), 0
    for at in (*rng.integers(len(sound), size=200), *range(-80, 0, 8)):
        damaged = bytearray(sound)
        damaged[at] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            assert ctdp.load(path).equals(res)
        except ctdp.InputError:
            refused += 1
    assert refused >= 200


def test_without_its_seal_a_file_still_has_checksums(brands, tmp_path):
    ctdp.ca(brands).to_netcdf(path := tmp_path / "r.nc")
    path.write_bytes(path.read_bytes()[:-79])
    assert ctdp.load(path).equals(ctdp.ca(brands))
    with h5py.File(path, "r+") as file:
        file["pyctdp/saved.fit.axes.singular_values"][0] *= 1.01
    with pytest.raises(ctdp.InputError, match=r"checksum of saved.fit.axes.singular_values"):
        ctdp.load(path)


def test_a_cut_file_is_refused(brands, tmp_path):
    brands.to_netcdf(path := tmp_path / "t.nc")
    sound = path.read_bytes()
    for length in (0, 6, 100, len(sound) // 2, len(sound) - 200):
        path.write_bytes(sound[:length])
        with pytest.raises(ctdp.InputError):
            ctdp.load(path)


def test_damage_to_format_1_is_noticed(tmp_path):
    folder = unpacked(1, tmp_path)
    with h5py.File(folder / "table-sparse.nc", "r+") as file:
        file["state/a1"][3] ^= 1 << 30
    with pytest.raises(ctdp.InputError, match="damaged indices"):
        ctdp.load(folder / "table-sparse.nc")
    first = ctdp.load(folder / "result-ca.nc").eig.iloc[0, 0] ** 0.5
    with h5py.File(folder / "result-ca.nc", "r+") as file:
        (singular,) = (one for one in file["state"].values() if np.isclose(one[0], first))
        singular[0] *= 1.01
    with pytest.raises(ctdp.InputError, match="not those of its table"):
        ctdp.load(folder / "result-ca.nc")


FOUR = ["array", 0, "float64", [2, 2]]


@pytest.mark.parametrize(
    "tree",
    [
        5,
        "[" * 5000 + "]" * 5000,
        ["object", "Analysis", []],
        ["array", 0, "U20000000", [4]],
        ["table", FOUR, ["range", 0, 3, 1, "r"], ["range", 0, 2, 1, "c"], False],
        ["table", FOUR, ["range", 0, 10**12, 1, "r"], ["range", 0, 2, 1, "c"], False],
    ],
    ids=["number", "deep", "fields", "wide type", "shape", "vast labels"],
)
def test_a_file_that_lies_is_refused(tmp_path, tree):
    with h5py.File(tmp_path / "x.nc", "w") as file:
        file.attrs["pyctdp_format_version"] = 1
        text = tree if isinstance(tree, str) else json.dumps(tree)
        file["state/tree"], file["state/a0"] = np.frombuffer(text.encode(), "u1"), np.arange(4.0)
    with pytest.raises(ctdp.InputError):
        ctdp.load(tmp_path / "x.nc")


def test_a_small_file_cannot_ask_for_much(tmp_path):
    with h5py.File(tmp_path / "x.nc", "w") as file:
        file.attrs["pyctdp_format_version"] = 1
        file.create_dataset("state/tree", (320_000_000,), "u1", chunks=(1000,))
    with pytest.raises(ctdp.InputError, match="claims more"):
        ctdp.load(tmp_path / "x.nc")


def test_the_manual_lists_every_kind_and_field():
    page = (Path(__file__).parents[2] / "docs" / "file-format.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \|(.*?)\|", page.partition("## Records")[2], re.M))
    for kind, found in BY_KIND.items():
        is_ours = found.builds.__module__.startswith("pyctdp")
        if is_ours and (found.fields or not issubclass(found.builds, Method)):
            assert re.findall(r"\w+", listed[kind]) == list(found.fields), kind


@pytest.mark.parametrize("solver", ["gram", "lanczos"])
def test_what_is_derived_after_loading_is_the_same_to_the_last_digit(tmp_path, solver):
    counts = np.random.default_rng(0).poisson(4, (900, 160))
    with ctdp.set_options(solver=solver):
        res = ctdp.ibca(ctdp.Table(counts, [300] * 3, [40] * 4))
    for result in (res, ctdp.bootstrap(res, 10), ctdp.cluster(res, 3)):
        result.to_netcdf(tmp_path / "r.nc")
        assert ctdp.load(tmp_path / "r.nc").equals(result)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("aside", [1, 4])
def test_supplementary_points_are_placed_to_the_last_digit_after_loading(tmp_path, order, aside):
    counts = np.asarray(np.random.default_rng(0).poisson(40, (18, 9)), order=order)
    for table in (ctdp.Table(counts), ctdp.Table(counts).T):
        res = ctdp.ca(table, row_sup=list(range(aside)), col_sup=list(range(aside)))
        res.to_netcdf(tmp_path / "r.nc")
        assert ctdp.load(tmp_path / "r.nc").equals(res)
