# %% [markdown]
# # Codon usage
#
# **Why do the genes of one bacterium prefer different codons for the same amino acid?** The Python
# package pyrodigal finds genes, and installs the genome of *Corynebacterium diphtheriae* NCTC 11397
# (RefSeq GCF_001457455.1). With genes of your own, `ctdp.codings.codons("genes.fasta")` takes the
# place of this first cell, and several files make a band each.

# %%
import gzip
from importlib.resources import files

import numpy as np
import pandas as pd
import pyrodigal

import pyctdp as ctdp

file = files("pyrodigal") / "tests/data/GCF_001457455.1_NCTC11397_genomic.fna.gz"
header, _, bases = gzip.decompress(file.read_bytes()).decode().partition("\n")
genome = bases.replace("\n", "")

finder = pyrodigal.GeneFinder(closed=True)
finder.train(genome)
long_genes = [gene for gene in finder.find_genes(genome) if gene.end - gene.begin >= 300]
genes = {f"at {gene.begin}": gene.sequence() for gene in long_genes}

# %% [markdown]
# ## The table
#
# We kept the genes of over 100 codons, since the profile of a short one is mostly noise. Methionine
# and tryptophan have one codon each, so they leave no choice to study.

# %%
table = ctdp.codings.codons(genes).drop(cols=["Met", "Trp"])
print(table.shape)
ctdp.decompose(table).inertia.round(3)

# %% [markdown]
# Part of the inertia lies between the amino acids: proteins differ in what they are made of. A
# simple CA would mix that with the choice among synonymous codons. `ica` keeps that choice alone.
#
# ## The axes
#
# Whole genes were sampled, and their codons are not independent, so the test takes the rows as its
# unit.

# %%
res = ctdp.ica(table, ncp=3)
ctdp.axes_test(res, n=99, unit="rows").p_values

# %% [markdown]
# Two things are known of each gene without the map: its GC content at third positions, and its
# strand. The chromosome is copied in both directions, from an origin to a terminus, and a gene that
# runs the same way is on the *leading* strand. That strand has more G than C, so the two points are
# where the running total of G less C turns.

# %%
known = pd.DataFrame({"GC3": table.flat["GC3"].to_series()})
skew = np.cumsum([(base == "G") - (base == "C") for base in genome])
origin, terminus = skew.argmin(), skew.argmax()
span = (terminus - origin) % len(genome)
is_leading = [
    (gene.strand == 1) == ((gene.begin - origin) % len(genome) < span) for gene in long_genes
]
known["strand"] = ["leading" if one else "lagging" for one in is_leading]
fitted = ctdp.envfit(res, known, n=199, scaling="sites")
pd.concat([fitted.vectors, fitted.centroids.droplevel(0)]).round(2)

# %% [markdown]
# ## For the paper

# %%
ax = res.plot(color=known["strand"], labels={"rows": False}, title="Synonymous codon usage")

# %%
leaders = res.leaders.xs(("Dim 1", "cols"))
leaders.groupby("sign").head(6).round(1)

# %% [markdown]
# `res.to_latex(table="leaders")` writes that table for every axis, and `ax.figure.savefig` the
# map.
#
# ## The answer
#
# The first axis opposes the codons that end in C to those that end in G or T. Genes of the leading
# strand lean to the second kind, but the two strands overlap widely, so the strand is a small part
# of the cause. The second axis mostly follows GC content, with the codons that end in A at its top.
