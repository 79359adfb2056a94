# %% [markdown]
# # Codon usage
#
# **Why do the genes of *Escherichia coli* prefer different codons for the same amino acid?** The R
# package seqinr installs 999 of them, which Lobry and Gautier (1994) studied. With genes of your
# own, `ctdp.codings.codons("genes.fasta")` takes the place of this first cell, and several files
# make a band each.

# %%
import subprocess
import warnings

import pandas as pd
import rdata

import pyctdp as ctdp

where = 'cat(system.file("data", "ec999.RData", package = "seqinr"))'
file = subprocess.check_output(["Rscript", "-e", where], text=True)
bases = rdata.read_rda(file, default_encoding="ascii")["ec999"]
genes = {str(name): "".join(letters) for name, letters in bases.items()}

# %% [markdown]
# ## The table
#
# A few genes are not plain coding sequences, and warnings name them. Methionine and tryptophan
# have one codon each, so they leave no choice to study.

# %%
with warnings.catch_warnings(record=True) as notices:
    warnings.simplefilter("always", ctdp.DataWarning)
    table = ctdp.codings.codons(genes)
print(*(notice.message for notice in notices), sep="\n")

# %%
table = table.drop(cols=["Met", "Trp"])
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
# Two things are known of each gene without the map: its GC content at third positions, and whether
# it codes for a ribosomal protein, which the cell makes in great numbers.

# %%
known = pd.DataFrame({"GC3": table.flat["GC3"].to_series()})
known["ribosomal"] = known.index.str.contains(r"\.RP[LSM]")
fitted = ctdp.envfit(res, known, n=199, scaling="sites")
pd.concat([fitted.vectors, fitted.centroids.tail(1).set_axis(["ribosomal"])]).round(2)

# %% [markdown]
# ## For the paper

# %%
ax = res.plot(color="GC3", labels={"rows": False}, title="Synonymous codon usage in 999 genes")

# %%
leaders = res.leaders.xs(("Dim 1", "cols"))
leaders.groupby("sign").head(6).round(1)

# %% [markdown]
# `res.to_latex(table="leaders")` writes that table for every axis, and `ax.figure.savefig` the
# map.
#
# ## The answer
#
# The first axis follows expression. The ribosomal genes lie far out at one end, with CTG for
# leucine and CGT for arginine, and rare codons such as ATA and AGA lie at the other. The second
# axis goes with GC content, and sets apart a small group of genes that are rich in A and T.
