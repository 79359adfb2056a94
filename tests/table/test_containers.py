"""Texts, sequences, masks and band sizes give one answer in every container, or are refused."""

import gzip
import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pyctdp as ctdp
from pyctdp import codings
from pyctdp.codings.genes import GENES_AT_ONCE

from ..helpers import close, survey
from ..optional import optional

pl = optional("polars")
pa = optional("pyarrow")
SeqIO = optional("Bio.SeqIO")

#: Each takes the values, and their labels.
LABELLED = {
    "dict": lambda values, labels: dict(zip(labels, values, strict=True)),
    "Series": pd.Series,
    "frame": lambda values, labels: pd.DataFrame({"value": values}, labels),
    "xarray": lambda values, labels: xr.DataArray(values, {"dim_0": labels}),
}
BARE = {
    "list": list,
    "tuple": tuple,
    "array": np.array,
    "Index": pd.Index,
    "polars": pl.Series,
    "arrow": pa.array,
    "chunked": lambda values: pa.chunked_array([values]),
    "bare xarray": xr.DataArray,
}
CONTAINERS = LABELLED | {name: lambda v, _, make=make: make(v) for name, make in BARE.items()}
ONE_COLUMN = CONTAINERS | {
    "generator": lambda values, _: iter(values),
    "polars frame": lambda values, _: pl.DataFrame({"value": values}),
}
TEXTS = ["red plum jam", "green plum plum"]
WORDS = [[0, 1, 1, 1], [1, 0, 2, 0]]
GENES = ["ATGAAAAAA", "ATGAAGAAA"]
FASTA = ">one first\nATGAAA\nAAA\n>two\nATGAAGAAA\n"


@pytest.mark.parametrize("name", ONE_COLUMN)
def test_texts(name):
    table = codings.words(ONE_COLUMN[name](TEXTS, ["one", "two"]))
    assert table.to_frame().to_numpy().tolist() == WORDS
    assert table.rows.tolist() == (["one", "two"] if name in LABELLED else [0, 1])


@pytest.mark.parametrize(
    "texts",
    [io.StringIO("\n".join(TEXTS)), [Counter(text.split()) for text in TEXTS]],
    ids=["open file", "counters"],
)
def test_texts_in_other_forms(texts):
    assert codings.words(texts).to_frame().to_numpy().tolist() == WORDS


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (io.BytesIO(b"red plum"), "as text"),
        (io.TextIOWrapper(io.BytesIO(b"caf\xe9 noir"), "utf-8"), "encoding"),
        (pd.DataFrame({"a": TEXTS, "b": TEXTS}), "Give one"),
        ([{"plum": 1.5}], "whole number"),
        (3, "as a list"),
    ],
)
def test_texts_that_are_refused(texts, words):
    with pytest.raises(ctdp.InputError, match=words):
        codings.words(texts)


def lysine(table):
    return table.to_frame()["Lys"].to_numpy().tolist()


@pytest.mark.parametrize("name", ONE_COLUMN)
def test_sequences(name):
    table = codings.codons(ONE_COLUMN[name](GENES, ["one", "two"]))
    assert lysine(table) == [[2, 0], [1, 1]]
    assert table.rows.tolist() == (["one", "two"] if name in LABELLED else [0, 1])


FILES = {
    "text": lambda: FASTA,
    "open": lambda: io.StringIO(FASTA),
    "binary": lambda: io.BytesIO(FASTA.replace("\n", "\r").encode()),
    "gzip": lambda: io.BytesIO(gzip.compress(FASTA.encode(), mtime=0)),
    "utf-16": lambda: io.BytesIO(FASTA.encode("utf-16")),
    "records": lambda: SeqIO.parse(io.StringIO(FASTA), "fasta"),
}


@pytest.mark.parametrize("name", FILES)
def test_fasta(name):
    table = codings.codons(FILES[name]())
    assert lysine(table) == [[2, 0], [1, 1]]
    assert table.rows.tolist() == ["one", "two"]


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        (gzip.compress(FASTA.encode(), mtime=0)[:-9], "cannot be read"),
        (FASTA.encode() + bytes(50), "damaged"),
        (b"@read\nATG\n+\n>II\n", "FASTA"),
        (b"", "FASTA"),
    ],
)
def test_a_damaged_fasta_file_is_named(contents, words, tmp_path):
    (tmp_path / "genes.fa.gz").write_bytes(contents)
    with pytest.raises(ctdp.InputError, match=f"genes.fa.gz.*{words}"):
        codings.codons(tmp_path / "genes.fa.gz")


def test_each_of_many_genes_has_its_own_counts():
    n_lysines = 1 + np.arange(2 * GENES_AT_ONCE + 50) % 7
    table = codings.codons(["ATG" + "AAA" * n for n in n_lysines])
    assert np.array_equal(table.to_frame()["Lys", "AAA"], n_lysines)


@pytest.mark.parametrize(("code", "stop"), [(27, "TGA"), (28.0, "TAA"), (np.int64(31), "TAG")])
def test_a_codon_that_may_be_a_stop_is_one_at_the_end(code, stop):
    counts = codings.codons([f"ATG{stop}AAA{stop}"], code=code).to_frame().droplevel(0, axis=1)
    assert counts[stop].tolist() == [1]


def test_turkish_and_hebrew():
    assert codings.words(["\u0130nsan insan"]).cols.tolist() == ["insan"]
    turkish = codings.words(
        ["\u0130\xe7in I\u015eIK \u0131\u015f\u0131k bir\u015fey"], stop_words="tr"
    )
    assert turkish.to_frame().to_dict("list") == {"\u0131\u015f\u0131k": [2]}
    cat = "\u05d7\u05ea\u05d5\u05dc"
    assert codings.words([f"\u05d0\u05d1\u05dc {cat}"], stop_words="hebrew").cols.tolist() == [cat]


PEOPLE = survey(size=30).rename(index="p{}".format)
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(9, (30, 5)), PEOPLE.index)
IS_CHOSEN = np.arange(30) % 3 == 1
CHOOSERS = {
    "class_specific": lambda mask: ctdp.class_specific(ctdp.mca(PEOPLE), mask).row.coord.index,
    "mca": lambda mask: ctdp.mca(PEOPLE, row_sup=mask).row_sup.coord.index,
    "ca": lambda mask: ctdp.ca(COUNTS, row_sup=mask).row_sup.coord.index,
    "drop": lambda mask: COUNTS.index.difference(ctdp.Table(COUNTS).drop(mask).rows, sort=False),
}


@pytest.mark.filterwarnings("ignore:.*a category that the fit did not see")
@pytest.mark.parametrize("kind", [bool, int, float])
@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize("chooser", CHOOSERS)
def test_masks(chooser, name, kind):
    order = slice(None, None, -1 if name in LABELLED else 1)
    mask = CONTAINERS[name](IS_CHOSEN.astype(kind)[order].tolist(), PEOPLE.index[order])
    assert CHOOSERS[chooser](mask).tolist() == PEOPLE.index[IS_CHOSEN].tolist()


def test_two_labels_are_not_a_mask():
    assert ctdp.ca(COUNTS.to_numpy(), row_sup=[0, 1]).row_sup.coord.index.tolist() == [0, 1]
    with pytest.raises(ctdp.InputError, match="missing value at position 1"):
        ctdp.ca(COUNTS, row_sup=[True, None, *[False] * 28])
    with pytest.raises(ctdp.InputError, match="True or False"):
        ctdp.ca(COUNTS, row_sup={"p1": "aside"})


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("name", CONTAINERS)
def test_band_sizes(name, kind):
    sizes = CONTAINERS[name]([kind(10), kind(20)], ["north", "south"])
    names = ["north", "south"] if name in LABELLED else ["R1", "R2"]
    assert ctdp.Table(COUNTS, sizes).row_bands.to_dict() == dict(zip(names, [10, 20], strict=True))


@pytest.mark.parametrize("summed", ["hair", "eye", "sex"])
def test_a_cube_summed_over_one_factor(summed):
    coords = {"hair": list("abcd"), "eye": list("wxyz"), "sex": list("fmo")}
    array = xr.DataArray(np.random.default_rng(0).poisson(20, (4, 4, 3)), coords)
    margin = ctdp.Table(array).cube.sum(summed)
    for result in (ctdp.ca(margin), margin.ctdp.ca()):
        close(result.eig, ctdp.ca(array.sum(summed).to_numpy()).eig)


def test_an_answer_is_excluded_from_every_question():
    people = PEOPLE.astype(object).mask(np.eye(30, PEOPLE.shape[1], dtype=bool), "NA")
    close(
        ctdp.mca(people, exclude="NA").eig,
        ctdp.mca(people, exclude=[(q, "NA") for q in people]).eig,
    )
