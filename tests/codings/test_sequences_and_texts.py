"""Codons from sequences and files, and words from texts in any script."""

import gzip
import unicodedata

import pytest

import pyctdp as ctdp
from pyctdp.codings import codons, words


def used(table, row=0):
    counts = table.to_frame().iloc[row]
    return {label[-1] if isinstance(label, tuple) else label: n for label, n in counts.items() if n}


def test_each_file_is_a_band(tmp_path):
    (tmp_path / "coli.fasta").write_text(">a first\nATGAAA\nAAGTAA\n>b\natggcc\n")
    (tmp_path / "yeast.fa.gz").write_bytes(gzip.compress(b">a\r\nAUGUUU\r\n"))
    table = codons([tmp_path / "coli.fasta", str(tmp_path / "yeast.fa.gz")])
    assert table.rows.tolist() == [("coli", "a"), ("coli", "b"), ("yeast", "a")]
    assert (len(table.col_bands), table.shape[1]) == (20, 61)
    assert used(table) == {"ATG": 1, "AAA": 1, "AAG": 1}
    assert used(table, 2) == {"ATG": 1, "TTT": 1}
    assert table.flat["length"].values.tolist() == [12, 6, 6]
    assert table.flat["GC3"].values.tolist() == [2 / 3, 1, 0.5]


@pytest.mark.parametrize(
    ("gene", "notice"),
    [("ATGAAAG", "no multiple of 3"), ("ATGTGAAAA", "stop"), ("ATGANA---AAA", "ambiguous")],
)
def test_a_faulty_gene_is_named_and_kept(gene, notice):
    with pytest.warns(ctdp.DataWarning, match=f"'odd'.*{notice}"):
        assert used(codons({"odd": gene, "sound": "ATGTAA"})) == {"ATG": 1, "AAA": 1}


def test_another_genetic_code():
    table = codons(["ATGTGAAAAAGA"], code=2)  # In mitochondria TGA is Trp, and AGA a stop.
    assert table.to_frame()["Trp"].iloc[0].to_dict() == {"TGA": 1, "TGG": 0}
    assert table.total == 3


@pytest.mark.parametrize(
    ("genes", "options", "message"),
    [
        (["MKVLEEPQRSFF"], {}, "DNA or RNA"),
        ("absent.fasta", {}, "no file"),
        (["ATG"], {"code": 99}, "genetic code"),
        (["ATG", None], {}, "gene 1"),
    ],
)
def test_what_is_no_gene_is_refused(genes, options, message):
    with pytest.raises(ctdp.InputError, match=message):
        codons(genes, **options)


def test_genes_are_coloured_by_their_metadata():
    genes = ["AAAAAGGCC" * n + "GCAAAA" * (5 - n) + "GCG" * (n % 2) for n in range(5)]
    with pytest.warns(ctdp.DataWarning, match="no counts"):
        res = ctdp.ca(table := codons(genes))
    shaded = [one.get_array() for one in res.plot(color="GC3").collections]
    assert next(one for one in shaded if one is not None).tolist() == list(table.flat["GC3"].values)


def test_combining_marks_stay_in_their_words():
    assert used(words(["हिन्दी भाषा, हिन्दी।"])) == {"हिन्दी": 2, "भाषा": 1}
    assert used(words([unicodedata.normalize("NFD", "Niño") + " niño"])) == {"niño": 2}


def test_stop_words():
    assert used(words(["The cat and the dog"], stop_words=["The", "AND"])) == {"cat": 1, "dog": 1}
    assert used(words(["El gato y el perro"], stop_words="spanish")) == {"gato": 1, "perro": 1}
    with pytest.raises(ctdp.InputError, match="language 'the'"):
        words(["the cat"], stop_words="the")
    with pytest.warns(ctdp.DataWarning, match="cut in parts"):
        words(["don't"], stop_words=["don't"])


def test_a_least_number_of_documents_and_a_tokenizer():
    assert used(words(["a a a b", "b c"], min_documents=2)) == {"b": 1}
    assert used(words(["C++ c"], tokenizer=str.split)) == {"C++": 1, "c": 1}
    with pytest.raises(ctdp.InputError, match="list of tokens"):
        words(["a b"], tokenizer=str.upper)
