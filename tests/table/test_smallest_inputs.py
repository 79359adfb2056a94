"""Inputs at the edge of what a function takes."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import io, sparse

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.engine import lazy
from pyctdp.io.read.grid import Grid
from pyctdp.io.read.guess.names import columns_named
from pyctdp.io.read.options import Options
from pyctdp.io.write.factominer import ca_fields

from ..helpers import close, heard, survey
from ..optional import optional

da = optional("dask.array")
CATransformer = optional("pyctdp.sklearn", "CATransformer")


def test_a_word_may_be_counted_zero_times():
    table = ctdp.codings.words([Counter(sea=2, sky=0), Counter(sea=1, sky=3)])
    assert table.to_frame()["sky"].tolist() == [0, 3]


def test_a_mask_may_be_a_frame_of_one_column(brands):
    mask = pd.DataFrame({"aside": brands.rows == "C"}, brands.rows)
    assert ctdp.ca(brands, row_sup=mask).row_sup.coord.index.tolist() == ["C"]


def test_a_missing_label_is_found_in_its_own_row():
    rows = pd.MultiIndex.from_arrays([list("aabb"), ["w", "x", "y", None]])
    with pytest.raises(ctdp.InputError, match="position 3"):
        ctdp.Table(pd.DataFrame(np.ones((4, 3)), rows))


def test_a_model_with_other_levels_of_labels_is_refused(schools):
    model = schools.to_frame()
    model.index = [f"row {n}" for n in range(len(model))]
    with pytest.raises(ctdp.InputError, match="lacks the row"):
        ctdp.model_ca(schools, model)


def test_a_cube_of_two_bands_summed_over_a_factor(schools):
    cube = schools.sel(shift=["morning", "afternoon"]).to_xarray()
    assert ctdp.Table(cube.sum("score", min_count=1)).shape == (29, 2)


def test_a_sparse_table_changes_its_type():
    flat = ctdp.Table(sparse.csr_array([[1.5, 0], [0, 2]])).flat
    assert flat.data.astype(np.float32).dtype == np.float32


def test_a_negative_sample_weight_is_refused(brands):
    with pytest.raises(ValueError, match="sample_weight"):
        CATransformer().fit(brands.to_frame(), sample_weight=[-1] + [1] * 11)


def test_ten_replicates_are_the_fewest(brands):
    with pytest.raises(ctdp.InputError, match="10"):
        ctdp.bootstrap(ctdp.ca(brands), 9)


def test_a_term_is_named_as_r_writes_it(brands):
    data = pd.DataFrame({"soil ph": np.arange(1.0, 13), "x": [1.0, 5, 2] * 4})
    res = ctdp.cca(brands, "~ log(`soil ph`) + factor(ifelse(x > 2, x > 4, x < 2))", data=data)
    assert res.correlations.index.tolist() == ["log(`soil ph`)"]
    assert res.centroids.index.get_level_values(-1).tolist() == ["False", "True"]


def test_one_table_goes_to_one_file_whatever_its_suffix(tmp_path, brands):
    res = ctdp.ca(brands)
    res.to_csv(tmp_path / "eig.txt", table="eig")
    close(pd.read_csv(tmp_path / "eig.txt", index_col=0), res.eig)


def test_factominers_call_has_a_weight_for_each_row(brands):
    assert len(ca_fields(ctdp.ca(brands))["call"]["row_w"]) == 12


def test_a_column_of_counts_weighs_lines_that_repeat(tmp_path, capsys):
    survey(size=60).assign(count=[1, 2] * 30).to_csv(tmp_path / "a.csv", index=False)
    main(["mca", str(tmp_path / "a.csv")])
    assert "'count' was used for the weights" in capsys.readouterr().err


def test_a_list_beside_the_table_of_a_netcdf_file_is_passed_over(tmp_path):
    counts = [[1, 2, 3], [4, 5, 7]]
    store = xr.Dataset({"n": (("site", "species"), counts), "area": ("site", [2.0, 3.0])})
    store.to_netcdf(tmp_path / "t.nc")
    close(heard(ctdp.read_table, tmp_path / "t.nc")[0].to_frame(), counts)


def test_the_notes_of_a_10x_folder_are_its_symbols_and_types(tmp_path):
    io.mmwrite(tmp_path / "matrix.mtx", sparse.coo_array([[1, 2], [3, 0]]))
    (tmp_path / "features.tsv").write_text("g1\tA\tGene\ng2\tB\tGene\n")
    (tmp_path / "barcodes.tsv").write_text("c1\nc2\n")
    with pytest.raises(ctdp.InputError, match="one of 'symbol', 'feature_type'"):
        ctdp.read_table(tmp_path, row_bands="chromosome")


def test_a_nul_byte_is_placed_on_its_line(read):
    with pytest.raises(ctdp.InputError, match="NUL byte on line 3"):
        read("site,a,b\nx,1,2\ny,3\0,4\nz,5,6\n")


def test_a_note_of_two_cells_under_a_narrow_table(read):
    table, _ = read("site,a,b\nx,1,2\ny,3,4\nz,5,7\n\nSource:,own survey\n")
    close(table.to_frame(), [[1, 2], [3, 4], [5, 7]])
    table, _ = read("site,a,b,c\nx,1,2,9\ny,3,4,1\nz,5,7,2\n\nCompiled by,the office,in May\n")
    assert table.shape == (3, 3)


def test_an_empty_first_row_is_not_a_heading(read):
    table, _ = read("site,a,b\nw,,\nx,1,2\ny,3,4\nz,5,7\n")
    assert table.rows.nlevels == 1


def test_a_band_of_one_line_under_three_levels(read):
    table, _ = read(
        "land,region,town,a,b\nA,north,x,1,2\nA,north,y,3,9\nA,capital,,5,7\nB,south,x,8,1\nB,south,z,2,2\n"
    )
    assert table.to_frame().index[2][-1] == "capital"


def test_a_faulty_total_may_not_stand_after_the_first_row(read):
    table, _ = read("site,a,b,c\nx,1,2,3\nTotal,70,90,80\ny,3,4,1\nz,5,7,2\n")
    assert table.total == 268


def test_an_empty_row_among_headings_is_not_one(read):
    table, _ = read("site,a,b\nv,2,9\nw,,\nx,1,2\ny,,\nz,5,7\n")
    assert table.rows.tolist() == list("vwxyz")


def test_a_lone_section_makes_no_band(read):
    table, _ = read("site,a,b\n,Persons,\nx,1,2\ny,3,9\nz,5,7\n")
    assert table.rows.tolist() == list("xyz")


def test_a_name_over_all_the_columns_is_their_factor(read):
    table, _ = read("site,Colour,,\n,red,green,blue\nx,1,2,8\ny,3,9,4\nz,5,7,1\n")
    assert table.cols.name == "Colour"


def test_percentages_of_a_total_among_the_counts_are_left_out(read):
    counts = pd.DataFrame({"a": [13, 47, 81, 29], "b": [64, 35, 22, 90]}, list("wxyz"))
    counts["c"] = [50, 3, 8, 71]
    counts["Total"] = counts.sum(axis=1)
    counts["share"] = (100 * counts["a"] / counts["Total"]).round(1)
    assert read(counts.to_csv())[0].cols.tolist() == list("abc")


def test_fractions_near_a_percentage_are_not_proven_to_be_one(read):
    counts = pd.DataFrame({"a": [13, 47, 81, 29], "b": [64, 35, 22, 90]}, list("wxyz"))
    counts["share"] = np.floor(100 * counts["a"] / counts.sum(axis=1))
    assert "share" in read(counts.to_csv())[0].cols


def test_a_total_of_the_rows_just_above_it(read):
    text = "site,a,b\nv,900,70\nw,11,52\nx,23,14\nSubtotal 2,34,66\ny,5,700\n"
    assert read(text)[0].rows.tolist() == list("vwxy")


def test_a_short_line_of_numbers_is_refused(read):
    with pytest.raises(ctdp.InputError, match="Line 3 has 2 fields"):
        read("site,a,b\nx,1,2\ny,3\nz,5,7\nw,2,2\n")


def test_dask_blocks_that_are_too_tall_are_cut(monkeypatch, brands):
    monkeypatch.setattr(lazy, "DASK_BYTES", 8 * 8 * 5)
    counts = da.from_array(brands.to_frame().to_numpy(), chunks=(12, 4))
    assert lazy.dask_pieces(counts)[1] == [0, 5, 10, 12]


def test_a_known_row_is_projected_without_its_band(schools):
    res = ctdp.ca(schools.drop(rows="Chocó"))
    projected = res.project(schools.to_frame().droplevel(0).loc[["Huila"]])
    close(projected.coord, res.row.coord.droplevel(0).loc[["Huila"]])


def test_a_count_in_an_absent_cell_does_not_move_a_new_row(schools):
    frame = schools.to_frame()
    frame.loc["P5", ("morning", "low")] = 0
    res, _ = heard(ctdp.model_ca, frame, "[AB][ACD]")
    row = frame.iloc[[0]].rename(index={frame.index[0][1]: "new"})
    stray = row.copy()
    stray["morning", "low"] = 40.0
    plain, moved = (heard(res.project, one)[0].coord for one in (row, stray))
    close(moved * stray.to_numpy().sum(), plain * row.to_numpy().sum())


def test_a_row_with_negative_cells_is_projected_on_a_signed_coding():
    coded = ctdp.codings.escofier(pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3))))
    res = ctdp.ca(coded)
    assert coded.to_frame().to_numpy().min() < 0
    close(res.project(coded.to_frame()).coord, res.row.coord)


def test_the_cell_that_is_refused_is_not_a_zero_before_it(read):
    with pytest.raises(ctdp.InputError, match="'-3' at line 3"):
        read("site,a,b\nx,0,2\ny,-3,4\nz,5,7\n")


def test_points_without_labels_are_numbered_from_one(read):
    table, _ = read("1,20,3\n4,50,6\n7,8,90\n", header_rows=0, label_cols=0)
    assert table.rows.tolist() == table.cols.tolist() == ["1", "2", "3"]


def test_a_name_in_the_last_header_line_is_not_a_band():
    grid = Grid.of(enumerate([["site", "a", "", "c"], ["x", "1", "20", "3"]], 1))
    assert columns_named(grid, ["a"], Options(header_rows=1)) == [1]


def test_a_total_that_was_dropped_is_not_refused_for_the_gaps(read):
    text = "site,a,b\nx,1,\ny,,4\nz,5,\nTotal,,9\n"
    assert read(text, gaps="keep", drop_rows="Total")[0].shape == (3, 2)


def test_a_steady_column_beside_rows_of_uneven_totals_is_suspected(read):
    sizes = np.random.default_rng(0).permutation(np.geomspace(20, 2000, 12))
    counts = pd.DataFrame(np.outer(sizes, [1, 1.01, 0.99, 1.02]).round(), columns=list("abcd"))
    counts.insert(0, "depth", [50, 52, 51] * 4)
    with pytest.raises(ctdp.InputError, match="'depth' is far less variable"):
        read(counts.rename(index="s{}x".format).to_csv())


def test_the_names_of_the_features_are_those_of_the_fit(brands):
    fitted = CATransformer().fit(brands.to_frame())
    assert fitted.get_feature_names_out(brands.cols)[0] == "Dim 1"
    with pytest.raises(ValueError, match="not equal"):
        fitted.get_feature_names_out(brands.cols[::-1])
