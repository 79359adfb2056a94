"""2,000 individuals by 100,000 SNPs, from a PLINK file to the first axes."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import pyctdp as ctdp

from .common import goal, head, line
from .measure import measure

INDIVIDUALS = 2000
SNPS = 100_000
#: adegenet is timed on this share of the SNPs, since its time grows with their number.
ADEGENET_SHARE = 0.02
_R = """library(adegenet)
genotypes <- read.PLINK(commandArgs(TRUE)[1], quiet = TRUE, parallel = FALSE)
cat(glPca(genotypes, nf = 2, loadings = FALSE, parallel = FALSE)$eig[1])"""


def _write(folder):
    from bed_reader import to_bed

    rng = np.random.default_rng(0)
    shares = (rng.uniform(0.1, 0.9, SNPS) + rng.normal(0, 0.03, (4, SNPS))).clip(0.02, 0.98)
    doses = np.empty((INDIVIDUALS, SNPS), np.int8)
    for place, row in enumerate(doses):
        row[:] = (rng.random((2, SNPS), np.float32) < shares[place % 4]).sum(axis=0)
        row[rng.integers(SNPS, size=SNPS // 100)] = -127
    to_bed(folder / "snps.bed", doses)
    some = doses[:, : int(ADEGENET_SHARE * SNPS)]
    with (folder / "some.raw").open("w") as out:
        print("FID IID PAT MAT SEX PHENOTYPE", *(f"s{n}_A" for n in range(some.shape[1])), file=out)
        for place, row in enumerate(some):
            print(
                place % 4, place, "0 0 1 1", " ".join(map(str, row)).replace("-127", "NA"), file=out
            )


def _job(path):
    return lambda: ctdp.ca(ctdp.codings.alleles(path), ncp=2).row.coord.shape


def _seconds(*command):
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


def genotypes():
    head("From the file to two axes", "SNPs", "Time", "Memory", "Over pyctdp's time")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(folder)
        mine = measure(_job, folder / "snps.bed")
        memory = goal(mine.cells()[1], mine.extra <= 2 * 8 * INDIVIDUALS * 2 * SNPS)
        line("pyctdp", f"{SNPS:,}", mine.cells()[0], memory, "")
        if shutil.which("plink2"):
            files = "--bfile", folder / "snps", "--out", folder / "out", "--allow-extra-chr"
            seconds = _seconds("plink2", *files, "--pca", 2)
            line(
                "plink2 --pca", f"{SNPS:,}", f"{seconds:.3g} s", "", f"{seconds / mine.seconds:.2g}"
            )
        size = f"{ADEGENET_SHARE * SNPS:,.0f}"
        mine = measure(_job, folder / "some.raw")
        line("pyctdp", size, *mine.cells(), "")
        seconds = _seconds("Rscript", "-e", _R, folder / "some.raw")
        ratio = goal(f"{seconds / mine.seconds:.3g}", seconds >= 10 * mine.seconds)
        line("adegenet: read.PLINK and glPca", size, f"{seconds:.3g} s", "", ratio)
