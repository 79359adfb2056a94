"""Genotypes in each format give one table, whose missing calls make no axis. All is invented."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close, heard

RNG = np.random.default_rng(0)
DOSES = RNG.binomial(2, np.repeat(RNG.uniform(0.2, 0.8, (3, 7)), 8, axis=0))
IS_MISSING = RNG.random(DOSES.shape) < 0.08
NAMES = [f"cat{n}" for n in range(24)]
FARMS = np.repeat(["north", "east", "south"], 8)
LOCI = [f"rs{n}" for n in range(7)]


def calls(spellings, missing):
    return pd.DataFrame(np.where(IS_MISSING, missing, np.array(spellings)[DOSES]), NAMES, LOCI)


def expected():
    doses = pd.DataFrame(DOSES).mask(IS_MISSING)
    doses = doses.fillna(doses.mean()).to_numpy()
    return np.stack([doses, 2 - doses], axis=2).reshape(24, -1)


def lines(frame, *first):
    return "".join(
        " ".join([*own, *row]) + "\n" for *own, row in zip(*first, frame.to_numpy(), strict=True)
    )


def genepop(path):
    frame = calls(["0202", "0102", "0101"], "0000")
    farms = [lines(frame[farm == FARMS], [f"{farm},"] * 8) for farm in dict.fromkeys(FARMS)]
    path.write_text("Cats\n" + "\n".join(LOCI) + "\nPop\n" + "Pop\n".join(farms) + "\n")


def structure(path):
    first, second = (
        lines(calls(list(one), "-9"), NAMES, FARMS).splitlines(True) for one in ("211", "221")
    )
    path.write_text("".join(one + other for one, other in zip(first, second, strict=True)))


def structure_in_one_line(path):
    path.write_text(
        " ".join(LOCI) + "\n" + lines(calls(["2 2", "1 2", "1 1"], "-9 -9"), NAMES, FARMS)
    )


def raw(path):
    header = "FID IID PAT MAT SEX PHENOTYPE " + " ".join(f"{one}_A" for one in LOCI)
    path.write_text(f"{header}\n" + lines(calls(list("012"), "NA"), FARMS, NAMES, ["0 0 1 2"] * 24))


def ped(path):
    path.write_text(lines(calls(["G G", "A G", "A A"], "0 0"), FARMS, NAMES, ["0 0 1 2"] * 24))
    path.with_suffix(".map").write_text("".join(f"1 {one} 0 1\n" for one in LOCI))


def bed(path):
    properties = {"fid": FARMS, "iid": NAMES, "sid": LOCI}
    pytest.importorskip("bed_reader").to_bed(path, np.where(IS_MISSING, np.nan, DOSES), properties)


def vcf(path):
    pytest.importorskip("cyvcf2")
    sites = [f"1 {n + 1} {one} A G . . . GT" for n, one in enumerate(LOCI)]
    text = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(NAMES) + "\n"
    text += lines(calls(["1/1", "0|1", "0/0"], "./.").T, sites)
    about = '##contig=<ID=1>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="Call">\n'
    path.write_text("##fileformat=VCFv4.2\n" + about + text.replace(" ", "\t"))


@pytest.mark.parametrize(
    ("write", "ending"),
    [
        (genepop, "txt"),
        (structure, "str"),
        (structure_in_one_line, "str"),
        (raw, "raw"),
        (ped, "ped"),
        (bed, "bed"),
        (vcf, "vcf"),
    ],
)
def test_every_file_gives_the_table_and_is_never_added_up(tmp_path, write, ending):
    write(path := tmp_path / f"cats.{ending}")
    table = ctdp.codings.alleles(path, FARMS if write is vcf else None)
    close(table.counts, expected())
    assert table.row_bands.to_dict() == {"north": 8, "east": 8, "south": 8}
    with pytest.raises(ctdp.InputError, match=r"codings\.alleles"):
        ctdp.read_table(path)


@pytest.mark.parametrize(
    ("spellings", "missing"),
    [
        (["183/183", "183/181", "181/181"], None),
        (["183/183", "181/183", "181/181"], "0/0"),
        (["183183", "181183", "181181"], "000000"),
        (["GG", "AG", "AA"], "NN"),
        (["1/1", "0/1", "0/0"], "./."),
        (["0", "1", "2"], None),
    ],
)
def test_frames_of_calls(tmp_path, spellings, missing):
    frame = calls(spellings, missing).assign(farm=FARMS)
    frame.rename_axis("cat").to_csv(tmp_path / "cats.csv")
    for source in (frame, tmp_path / "cats.csv"):
        table = ctdp.codings.alleles(source, "farm")
        close(table.counts, expected())
        assert table.rows[0] == ("north", "cat0")


def test_any_ploidy():
    frame = pd.DataFrame({"a": ["1/1/1/2", "2/2", "1/2/2"], "b": [None, "7/8", "7/7/7"]})
    close(ctdp.codings.alleles(frame).counts, [[3, 1, 3.2, 0.8], [0, 2, 1, 1], [1, 2, 3, 0]])


def test_populations_add_up_what_was_called_and_remember_their_individuals():
    frame = calls(["G/G", "A/G", "A/A"], None)
    table = ctdp.codings.alleles(frame, FARMS, by="populations")
    close(table.counts[:, ::2], (DOSES * ~IS_MISSING).reshape(3, 8, 7).sum(axis=1))
    assert table.unit == "respondents"
    with pytest.raises(ctdp.InputError, match="populations="):
        ctdp.codings.alleles(frame, by="populations")
    with pytest.raises(ctdp.InputError, match="'farm' holds no calls"):
        ctdp.codings.alleles(frame.assign(farm=FARMS))


def test_neither_missing_calls_nor_the_two_alleles_of_a_locus_make_an_axis():
    n_found = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        doses = pd.DataFrame(rng.binomial(2, 0.4, (40, 12)), dtype=float)
        doses.iloc[:10, :6] = np.nan
        n_found += ctdp.axes_test(ctdp.ca(ctdp.codings.alleles(doses)), 39).significant() > 0
    assert n_found <= 2


def test_an_imputed_diploid_has_two_alleles():
    counts = np.where(IS_MISSING.repeat(2, axis=1), np.nan, expected())
    filled = ctdp.impute(counts, kind="counts", col_bands=[2] * 7, ncp=1)
    close(filled.counts.reshape(24, 7, 2).sum(axis=2), 2)


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ica, ctdp.mfact, ctdp.mcoa, ctdp.sa])
def test_identical_loci_move_no_population(method):
    locus = np.array([[30, 8, 2], [10, 25, 5], [4, 6, 30], [15, 15, 10]])
    drawn = ctdp.bootstrap(
        method(ctdp.Table(np.tile(locus, 6), col_bands=[3] * 6)), 10, unit="col_bands"
    )
    close(drawn.standard_errors("rows"), 0, 1e-7)
    assert drawn.unit == "whole column bands"


def test_drawing_loci_gives_the_standard_error_of_their_mean():
    doses = np.random.default_rng(1).binomial(2, 0.5, (25, 60))
    table = ctdp.codings.alleles(pd.DataFrame(doses))
    res = ctdp.ca(table, ncp=2, row_sup=[0])
    by_locus = (table.counts[0, :, None] * res.col.standard.to_numpy()).reshape(60, 2, 2).sum(
        axis=1
    ) / 2
    drawn = ctdp.bootstrap(res, 300, unit="col_bands")
    close(drawn.standard_errors("row_sup").iloc[0], by_locus.std(axis=0) / np.sqrt(60), 0.15)
    turned = heard(ctdp.bootstrap, ctdp.ca(table.T, ncp=2, col_sup=[0]), 300, unit="row_bands")[0]
    close(turned.standard_errors("col_sup"), drawn.standard_errors("row_sup"), 1e-6)
    with pytest.raises(ctdp.InputError, match="needs row bands"):
        ctdp.bootstrap(res, 10, unit="row_bands")


def test_a_first_column_of_names_labels_the_individuals():
    calls = pd.DataFrame({"cat": list("pqrs"), "L1": ["1/2", "1/1", "2/2", "1/2"], "L2": "3/4"})
    table = ctdp.codings.alleles(calls)
    assert table.rows.get_level_values(-1).tolist() == list("pqrs")
    assert list(table.col_bands.index) == ["L1", "L2"]
