# %% [markdown]
# # A questionnaire, from its file to its classes
#
# **Which kinds of voter were there in 1996?** statsmodels ships 944 answers to the American
# National Election Studies of that year, which are in the public domain. We read its file as it is.

# %%
from importlib.resources import files

import pandas as pd

import pyctdp as ctdp

file = files("statsmodels.datasets.anes96") / "anes96.csv"
raw = ctdp.read_records(file, numeric=["'age'"]).rename(columns=lambda name: name.strip("'"))
raw.head(3)

# %% [markdown]
# The answers are codes. Three questions place the respondent, Clinton and Dole from 1, extremely
# liberal, to 7, extremely conservative. We name the codes, and join the rare ones.

# %%
scale = ["liberal", "liberal", "leans liberal", "moderate", "leans conservative"]
scale = dict(enumerate([*scale, "conservative", "conservative"], 1))
party = ["Democrat"] * 2 + ["independent"] * 3 + ["Republican"] * 2
school = ["no diploma"] * 2 + ["high school"] + ["some college"] * 2 + ["degree"] * 2
levels = pd.CategoricalDtype(list(dict.fromkeys(school)))
codes = raw.astype(int)
people = codes[["age"]].assign(
    respondent=codes["selfLR"].map(scale),
    Clinton=codes["ClinLR"].map(scale),
    Dole=codes["DoleLR"].map(scale),
    party=codes["PID"].map(dict(enumerate(party))),
    education=codes["educ"].map(dict(enumerate(school, 1))).astype(levels),
    vote=codes["vote"].map({0: "Clinton", 1: "Dole"}),
)

# %% [markdown]
# ## The axes
#
# The four opinions are active. Vote, education and age only help to read the axes.

# %%
res = ctdp.mca(people, quali_sup=["vote", "education"], quanti_sup="age")
res.interpret()

# %%
ax = res.plot(show="cols", title="Opinions, with vote and education")

# %% [markdown]
# MCA's percentages are low by construction. The corrected ones are fairer.

# %%
res.corrected.head(3).round(2)

# %%
options = {"show": "rows", "labels": False, "ellipses": True, "centroids": True}
ax = res.plot(color="vote", **options, title="The respondents, by their vote")

# %% [markdown]
# ## Without the rare answers
#
# Few call Clinton conservative or Dole liberal, and those answers pull the second axis. A specific
# MCA excludes them, and keeps their respondents. Junk answers go the same way: `exclude="NA"`.

# %%
rare = [("Clinton", "conservative"), ("Dole", "liberal")]
specific = ctdp.mca(people, quali_sup=["vote", "education"], quanti_sup="age", exclude=rare)
ax = specific.plot(show="rows", density=True, title="Where the respondents gather")

# %% [markdown]
# ## Education and vote
#
# How much of each axis do these two account for, in percent, and do they interact?

# %%
parts = ctdp.group_variance(specific, ["vote", "education"])
parts.percent.iloc[:, :2].round(1)

# %%
ax = parts.plot()

# %% [markdown]
# Is a level of education atypical of the whole sample? Its scaled deviation says by how much.

# %%
typicality = ctdp.typicality_test(specific, "education")
typicality.by_axis[["size", "scaled_deviation", "test_value", "p_value"]].round(3)

# %%
ax = typicality.plot()

# %% [markdown]
# A significant difference may still be small. Here are the probabilities that the true difference
# between two levels is over half a standard deviation of the second axis, and that it is less.

# %%
pairs = ctdp.homogeneity_test(specific, "education", axes=2).by_axis
pairs[["scaled_deviation", "p_value", "prob_large", "prob_negligible"]].round(3)

# %% [markdown]
# ## Between and within the two electorates
#
# The inertia of the specific MCA lies between the two votes, or within them. The analysis within
# them shows what divides people who vote alike.

# %%
opinions = people[["respondent", "Clinton", "Dole", "party"]]
by_vote = ctdp.Table(ctdp.codings.disjunctive(opinions), row_bands=people["vote"])
between = ctdp.between_ca(by_vote, exclude=rare)
within = ctdp.intra_ca(by_vote, "row_bands", exclude=rare)
print(f"Between the votes: {between.total_inertia / specific.total_inertia:.0%} of the inertia.")
within.col_bands.contrib.iloc[:, :2].round(0)

# %% [markdown]
# ## Two sets of questions
#
# Two questions are about the respondent, and two about the candidates. Co-inertia measures what the
# sets share, and a multiple factor analysis gives them an equal say.

# %%
sets = {"self": ["respondent", "party"], "candidates": ["Clinton", "Dole"]}
own = ctdp.mca(people[sets["self"]])
candidates = ctdp.mca(people[sets["candidates"]], exclude=rare)
print(f"RV: {ctdp.coinertia(own, candidates).rv:.2f}")
ctdp.mfa(people, sets, exclude=rare).group.contrib.iloc[:, :2].round(0)

# %% [markdown]
# ## The classes

# %%
found = ctdp.cluster(res, 4, ncp=3)
about = ctdp.describe_classes(found, people).categories
about.groupby("class").head(3)[["test_value", "percent_in_class", "percent_overall"]].round(1)

# %%
people.groupby(found.labels.to_numpy())["vote"].value_counts().unstack()

# %% [markdown]
# ## One class on its own
#
# The independents have axes of their own. A class-specific analysis finds them, and keeps the
# distances of the whole sample.

# %%
independents = ctdp.class_specific(res, people["party"] == "independent")
independents.eta2.iloc[:, :2].round(2)

# %% [markdown]
# ## Had there been missing answers
#
# This file has none, so we hide every tenth respondent's party and impute it. A result on imputed
# answers says so, and is not tested. For a map alone, `mca(missing="impute")` does it in one step.

# %%
is_hidden = opinions.index % 10 == 0
filled = ctdp.impute(opinions.assign(party=opinions["party"].mask(is_hidden)), ncp="cv")
n_right = (filled["party"] == opinions["party"])[is_hidden].sum()
print(f"{n_right} of {is_hidden.sum()} parties were found again.")

# %% [markdown]
# ## For the paper
#
# The map with Benzécri's modified rates, and the categories that make the first axis.
# `res.to_latex(table="leaders")` writes that table for every axis.

# %%
ax = res.plot(rates="modified", supplementary="vote", title="Opinions in 1996")

# %%
res.leaders.xs(("Dim 1", "cols")).round(1)

# %% [markdown]
# ## The answer
#
# Two classes are partisans, of whom over nine in ten vote with their party. The independents and
# moderates are a third class, and lean to Clinton. The last and smallest turns the scale round:
# many of its members call Clinton conservative or Dole liberal, and nearly all vote for Clinton.
# They make the lower end of the second axis.
