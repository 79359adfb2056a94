"""The reading says a thing where it holds, and only there."""

import numpy as np
import pandas as pd

import pyctdp as ctdp
from pyctdp._errors import in_words
from pyctdp.inference.nulls.counts import count_null


def reading(result, **options):
    return " ".join(str(result.interpret(**options)).split())


def test_a_point_is_named_with_its_band():
    assert in_words([("P4", "Huila")]) == "Huila (P4)"


def test_categories_are_named_only_at_the_end_where_they_lie():
    rng = np.random.default_rng(0)
    is_wet = np.arange(60) < 10
    counts = rng.poisson(np.where(is_wet[:, None], [90, 40, 10, 5], [10, 20, 40, 60]))
    by_category = ctdp.cca(counts, {"soil": np.where(is_wet, "wet", "dry")})
    assert "soil=wet" in reading(by_category)
    assert "categories" not in reading(ctdp.cca(counts, {"water": is_wet + rng.random(60) / 9}))


def test_points_that_the_plane_hides_are_named():
    # Each row departs in a column of its own, and the plane shows only two such contrasts.
    hidden = pd.DataFrame(300 + np.diag([900, 850, 800, 750, 700, 0, 0, 0, 0, 0]))
    assert "hides most of what sets apart" in reading(ctdp.ca(hidden), unit="counts")
    plane = ctdp.ca([[90, 10, 20], [10, 90, 20], [20, 10, 90]])
    assert "hides" not in reading(plane, unit="counts")


def test_later_axes_are_said_to_be_untested_only_after_a_real_one(brands):
    assert "Later axes were not tested" in reading(ctdp.ca(brands, ncp=1), unit="counts")
    noise = np.random.default_rng(1).poisson(50, (8, 8))
    assert "Later axes" not in reading(ctdp.ca(noise, ncp=2), unit="counts")


def test_a_quick_reading_draws_all_its_replicates(brands):
    assert "To be quick" not in reading(ctdp.ca(brands), unit="counts")


def test_a_point_that_captures_an_axis_is_given_with_its_mass():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(100, (8, 12)).astype(float))
    counts.loc[8] = [0] * 11 + [60]
    share = 100 * 60 / counts.to_numpy().sum()
    assert f"with {share:.2g}% of the mass" in reading(ctdp.ca(counts), unit="counts")


def test_the_null_of_a_whole_part_has_no_earlier_axes(schools):
    assert "earlier axes" not in " ".join(str(ctdp.parts_test(schools, 19)).split())
    null = count_null(ctdp.model_ca(schools, "[AB][ACD]"), None, by_axis=False)
    assert "axis by axis" not in null.procedure


def test_the_report_of_bands_on_one_side_has_no_blocks(tmp_path, schools):
    frame = schools.to_frame()
    frame.columns = frame.columns.map(" ".join)
    ctdp.intra_ca(frame, "row_bands").report(tmp_path / "r.html", unit="counts")
    assert "Inertia of the blocks" not in (tmp_path / "r.html").read_text("utf-8")
