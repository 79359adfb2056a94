"""A geneticist's whole job: from a FASTA file to the ICA of its codons."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from pyctdp.codings.genes import CODONS

from .common import folder, goal, head, line

N_GENES = 50_000
OURS = """import sys, warnings, pyctdp as ctdp
warnings.simplefilter("ignore")
print(ctdp.ica(ctdp.codings.codons(sys.argv[1])).eig["eigenvalue"].iloc[0])"""
IN_R = """genes <- seqinr::read.fasta(commandArgs(TRUE)[1])
counts <- as.data.frame(t(sapply(genes, seqinr::uco)))
acids <- sapply(names(counts), function(x) seqinr::translate(seqinr::s2c(x)))
by_codon <- ade4::dudi.coa(as.data.frame(t(counts[, acids != "*"])), FALSE, 5)
cat(format(ade4::wca(by_codon, factor(acids[acids != "*"]), FALSE, 5)$eig[1], digits = 15))"""


def _write_genes(path):
    """Genes of 100 to 500 codons, along one gradient of codon usage."""
    rng = np.random.default_rng(0)
    sense = np.setdiff1d(CODONS, ["TAA", "TAG", "TGA"])
    preferences = rng.normal(0, 0.4, len(sense))
    with path.open("w") as file:
        for gene in range(N_GENES):
            chances = np.exp(rng.normal() * preferences)
            drawn = rng.choice(sense, rng.integers(100, 500), p=chances / chances.sum())
            file.write(f">gene{gene}\n{''.join(drawn)}TAA\n")


def _timed(*command):
    start = time.perf_counter()
    printed = subprocess.check_output(command, text=True)
    return time.perf_counter() - start, float(printed)


def codons():
    _write_genes(path := Path(folder().name) / "genes.fasta")
    mine = sorted(_timed(sys.executable, "-c", OURS, path) for _ in range(3))[1]
    theirs = _timed("Rscript", "-e", IN_R.replace("\n", "; "), path)
    assert abs(mine[1] / theirs[1] - 1) < 1e-9, "R answers otherwise"
    ratio = theirs[0] / mine[0]
    head("Process", "Time", "Rscript with seqinr and ade4", "Times faster")
    job = f"{N_GENES:,} genes, from FASTA to ICA"
    line(job, f"{mine[0]:.3g} s", f"{theirs[0]:.3g} s", goal(f"{ratio:.3g}", ratio >= 10))
