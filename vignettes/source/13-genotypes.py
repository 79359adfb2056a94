# %% [markdown]
# # Population genetics
#
# **Do the stray cats of a town form separate populations, and do all the loci agree?** The file
# holds 237 cats from 17 colonies of Nancy, typed at nine microsatellites. It comes with the R
# package adegenet (Jombart 2008), so we ask R where it is. Your own file may be one of Genepop,
# STRUCTURE, VCF or PLINK.

# %%
import subprocess

import pyctdp as ctdp

where = "cat(system.file('files/nancycats.gen', package = 'adegenet'))"
path = subprocess.check_output(["Rscript", "-e", where], text=True)

cats = ctdp.codings.alleles(path)
print(cats.describe())

# %% [markdown]
# Each row is a cat, and each column an allele. The colonies are the row bands, and the loci the
# column bands. A missing call holds the frequencies of its locus, so it makes no axis.
#
# ## Do the colonies differ?
#
# The analysis between the bands maps the colonies. The table remembers that cats were sampled, so
# the test moves whole cats between the colonies.

# %%
colonies = ctdp.between_ca(cats)
ctdp.axes_test(colonies).p_values.round(3)

# %% [markdown]
# They do. But nine loci are a small sample of a genome. Would other loci give the same map? This
# bootstrap draws whole loci.

# %%
ax = ctdp.bootstrap(colonies, unit="col_bands").plot()

# %% [markdown]
# ## Do the loci agree?
#
# Multiple co-inertia analysis finds the axes that the loci support together. A locus's
# *typological value* says how much of its own variation lies along an axis.

# %%
loci = ctdp.mcoa(ctdp.codings.alleles(path, by="populations"), ncp=2)
loci.group.coord.round(2)

# %%
ax = loci.plot("bands")

# %% [markdown]
# ## The answer
#
# The colonies differ by more than the sampling of cats explains. But all except two overlap widely
# when the loci are drawn again, and no locus has much of its variation on a common axis. So the
# colonies differ in many directions, and nine loci cannot place them firmly on a plane.
