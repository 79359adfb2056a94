# %% [markdown]
# # From R
#
# **How much does each shift weigh in the schools analysis, and does Python say what R says?** Here
# is a pamctdp script for Table 2 of Pardo et al. (2013).
#
# ```r
# library(pamctdp)
# dudi <- dudi.coa(tab, scannf = FALSE, nf = 2)
# rbl <- c(P5 = 7, P4 = 8, P3 = 7, P2 = 6)
# cbl <- c(full = 4, morning = 4, afternoon = 4)
# wwm <- witwit.model(dudi, rbl, cbl, model = "B", scannf = FALSE, nf = 2)
# round(wwm$eig[1:3], 4)                         # 0.1299 0.0254 0.0108
# pamctdp:::inertia.wwm(wwm, ti = 10000)$col
# round(partial.wwm(wwm, dil = FALSE)$betj, 1)   # 81.1 29.9
# ```
#
# ## Line for line
#
# `pyctdp.compat` has the same functions, arguments and fields, with underscores for dots. `tab`
# could be read from R's own file, with `ctdp.read_table("tab.rds")`.

# %%
import pyctdp as ctdp
from pyctdp.compat import dudi_coa, inertia_wwm, partial_wwm, witwit_model

tab = ctdp.datasets.schools().drop("Chocó")
rbl, cbl = {"P5": 7, "P4": 8, "P3": 7, "P2": 6}, {"full": 4, "morning": 4, "afternoon": 4}

dudi = dudi_coa(tab, scannf=False, nf=2)
wwm = witwit_model(dudi, rbl, cbl, model="B", scannf=False, nf=2)
wwm.eig[:3].round(4)

# %%
inertia_wwm(wwm, ti=10000).col

# %%
partial_wwm(wwm, dil=False).betj.round(1)

# %% [markdown]
# The sign of an axis is arbitrary, so a map may be the mirror image of R's. `flip=` turns it.
#
# ## The same, natively
#
# A table carries its bands, so one call does it, and the aids are fields of the result.

# %%
res = ctdp.ibca(tab, ncp=2)
res.col_bands.contrib.round(1)

# %%
ax = res.plot("bands")

# %% [markdown]
# ## From R and back
#
# A script can stay in R, and hand over only the fit. Save the table, run the command, and read its
# result. The bands are given as sizes, as pamctdp takes them.
#
# ```r
# saveRDS(tab, "tab.rds")
# system("pyctdp ibca tab.rds --row-bands 7,8,7,6 --col-bands 4,4,4 --output ibca.rds")
# ibca <- readRDS("ibca.rds")
# ibca$row$coord
# ```
#
# From Python, `to_rds` writes the same file. As a `dudi`, ade4 and factoextra can draw it:
#
# ```python
# res.to_rds("ibca.rds", "dudi")
# ```
#
# ```r
# factoextra::fviz_ca_biplot(readRDS("ibca.rds"))
# ```
#
# [The guide for R users](../docs/from-r.md) maps every call and field, and lists the differences.
#
# ## The answer
#
# The numbers are R's. Morning schools are 40% of all, and give 47% of the first axis. The second
# axis is mostly the full day's (60%), and the afternoon has almost no part in it (4%).
