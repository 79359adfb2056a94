"""Generated tables in random dress give the same table or a refusal, never another table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp.io.read.formats import text_grid
from pyctdp.io.read.options import Options

pytestmark = pytest.mark.exhaustive

FILES = Path(__file__).parents[1] / "files" / "as-saved"


def dressed(seed, height=None):
    """A table, and the bytes of a file that shows it in a random combination of layouts."""
    rng = np.random.default_rng(seed)

    def chance(share=0.25):
        return rng.random() < share

    height, width = height or rng.integers(4, 9), rng.integers(3, 6)
    counts = rng.poisson(rng.gamma(2, 40, (height, width))) * (rng.random((height, width)) > 0.08)
    counts[:, 0] += 1
    rows, cols = (
        [f"Región {n}x" for n in range(height)],
        ["tea", "milk", "wine", "beer", "ale"][:width],
    )
    right, sep = pd.DataFrame(counts, rows, cols), rng.choice(list(",;\t"))
    frame = right.assign(Total=counts.sum(axis=1)) if chance() else right.copy()
    if chance():
        frame.loc["Total"] = frame.sum()
    cells, nil, flag = frame.map(str), rng.choice(["0", "", "-"]), rng.choice([" p", "*", " (1)"])
    cells = cells.mask(frame == 0, nil).mask(
        (rng.random(frame.shape) < 0.1 * chance()) & (frame > 0), cells + flag
    )
    shares = (100 * frame / counts.sum(axis=1).max()).round(2)
    layout = rng.choice(["wide", "long", "statistics"], p=[0.55, 0.3, 0.15])
    if layout == "long":
        lines = (
            cells.rename_axis(index="area", columns="drink")
            .stack()
            .rename(rng.choice(["n", "value", "COUNT"]))
            .reset_index()
        )
        if chance():
            lines["percent"] = shares.to_numpy().ravel()
        if chance():
            lines.insert(2, "year", 2021)
    elif layout == "statistics":
        both = pd.concat(
            {"Count": cells, "% within area": shares.map("{:.1f}%".format)}
        ).swaplevel()
        lines = both.loc[frame.index].rename_axis(["area", "statistic"]).reset_index()
    else:
        lines = cells.rename_axis("area").reset_index()
        if chance():
            lines.insert(
                1, rng.choice(["code", "DANE"]), [f"{n + 1:06}" for n in range(len(lines))]
            )
        if chance():
            lines.insert(1, "sex", "Total")
        if chance():
            lines["tea %"] = shares["tea"].to_numpy()
        if chance():
            lines["taxonomy"] = rng.choice(["k__A p__B", "k__A p__C"], len(lines))
    text = lines.to_csv(sep=sep, index=False, quoting=int(chance()), lineterminator="\n")
    text = (
        "Table 4. Drinks by area\n\n" * chance()
        + text
        + "\nSource: invented\n(1) Provisional\n" * chance()
    )
    return right, text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
    )


def outcome(path, content, read=ctdp.read_table):
    path.write_bytes(content)
    try:
        with collecting():
            return read(path)
    except ctdp.InputError as error:
        return re.split(" The file reads| If the layout", str(error))[0]


@pytest.mark.parametrize(
    ("height", "trials"), [(None, 400), (1500, 30)], ids=["small", "in blocks"]
)
def test_the_same_table_or_a_refusal(tmp_path, monkeypatch, height, trials):
    monkeypatch.setattr(text_grid, "LARGE", 10_000)
    refusals = []
    for seed in range(trials):
        right, content = dressed(seed, height)
        if isinstance(table := outcome(tmp_path / "t.csv", content), str):
            refusals.append((seed, table))
        else:
            assert (list(table.rows), list(table.cols)) == (list(right.index), list(right)), seed
            assert (table.counts == right.to_numpy()).all(), seed
    assert len(refusals) < trials / 20, refusals[:3]


FAULTS = [
    "x,1,2",
    "x,1,2,3,4",
    "x,1,-2,3",
    "x,1,NA,3",
    "x,1,2.500,3",
    "x,1,,3",
    "x,1,2 p,3",
    ",,,",
    "",
    '"x\ny",1,2,3',
    "x,True,2,3",
    "x,1e2,2,3",
    "r7,1,2,3",
    " x  y ,1, 2,3",
    "x,inf,2,3",
    '5" x,1,2,3',
    "x,1,0x1,3",
]


@pytest.mark.parametrize("line", FAULTS)
@pytest.mark.parametrize("read", [ctdp.read_table, ctdp.read_records])
def test_blocks_and_the_whole_file_agree_on_an_odd_line(tmp_path, monkeypatch, line, read):
    counts = np.random.default_rng(0).integers(1, 500, (3000, 3))
    lines = (
        pd.DataFrame(counts, [f"r{n}" for n in range(3000)], list("abc"))
        .to_csv(index_label="name")
        .splitlines()
    )
    content = "\n".join([*lines[:1700], line, *lines[1700:]]).encode()
    whole = outcome(tmp_path / "t.csv", content, read)
    monkeypatch.setattr(text_grid, "LARGE", 10_000)
    assert text_grid.text_grid(content, Options(), False).whole is not None
    blocks = outcome(tmp_path / "t.csv", content, read)
    assert (str(blocks) == whole) if isinstance(whole, str) else whole.equals(blocks), (
        whole,
        blocks,
    )


@pytest.mark.parametrize("read", [ctdp.read_table, ctdp.read_records])
def test_damaged_text_gives_a_table_or_an_input_error(tmp_path, read):
    rng, refused = np.random.default_rng(0), 0
    samples = [
        path.read_bytes()
        for path in sorted(FILES.iterdir())
        if path.suffix in (".csv", ".tsv", ".txt")
    ]
    marks = [
        b"",
        b",",
        b"\n",
        b'"',
        b";",
        b"\t",
        b" ",
        b"-",
        b"0",
        b"Total",
        b"%",
        b"|",
        b"\xff",
        b".",
    ]
    for _ in range(700):
        content = bytearray(samples[rng.integers(len(samples))])
        for at in rng.integers(len(content), size=rng.integers(1, 5)):
            content[at : at + rng.choice([0, 1, 3, 30])] = marks[rng.integers(len(marks))]
        refused += isinstance(outcome(tmp_path / "t.csv", content, read), str)
    assert 0 < refused < 700
