# %% [markdown]
# # A first correspondence analysis
#
# **What do people think of these companies?** Respondents ascribed eight attributes to twelve
# companies (Whitlark and Smith 2001, as printed in Choulakian 2021). Your own table would come
# from `ctdp.read_table("file.csv")`.

# %%
import pyctdp as ctdp

brands = ctdp.datasets.brands()
brands

# %% [markdown]
# The raw counts mostly say who is well known: Fedex is named far more often than C, for
# everything. Correspondence analysis sets size aside, and compares each company's *profile* with
# the average one. The chi-square statistic measures how far the profiles are from it.

# %%
test = ctdp.chi2_test(brands)
print(f"chi-square {test.statistic:.0f} on {test.df} degrees of freedom")

# %% [markdown]
# Its usual p-value does not hold here. Each respondent gave several answers, so the counts are not
# independent. A test would need the respondents' records, and `crosstab` would make the table from
# them, as in [a weighted survey](12-weighted-survey.md).
#
# The *inertia* is that chi-square over the total count, and the analysis splits it among axes, the
# largest share first.

# %%
res = ctdp.ca(brands)
res.summary(nb_elements=4, ncp=2)

# %%
ax = res.plot("scree")

# %% [markdown]
# Two axes hold 86% of the inertia, so one map is enough.

# %%
ax = res.plot()

# %% [markdown]
# Companies that lie close have like profiles, and so do attributes. The distance from a company to
# an attribute has no meaning, but a shared direction from the origin has.
#
# Two aids keep the reading honest. *Contributions* say which points made an axis. *Squared cosines*
# say how much of a point's departure from the average the map shows.

# %%
ax = res.plot("contrib", side="cols")

# %%
ax = res.plot(color="cos2")

# %% [markdown]
# ## The answer
#
# The first axis opposes *innovative* to *essential*. Nokia and Oracle are seen as innovative, and
# Fedex, F and I as essential or relevant. The second axis sets *leader* against *rapport* and
# *solution*, which mark company A. C lies farthest out, but has few counts and contributes little.
# The map shows under a fifth of G's departure, so it says nothing of G.
