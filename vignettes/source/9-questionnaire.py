# %% [markdown]
# # A questionnaire, from its file to its classes
#
# **Which kinds of voter were there in 1996?** statsmodels ships 944 answers to the American
# National Election Studies of that year, which are in the public domain. We read its file as it is.

# %%
from importlib.resources import files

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
codes = raw.astype(int)
people = codes[["age"]].assign(
    respondent=codes["selfLR"].map(scale),
    Clinton=codes["ClinLR"].map(scale),
    Dole=codes["DoleLR"].map(scale),
    party=codes["PID"].map(dict(enumerate(party))),
    education=codes["educ"].map(dict(enumerate(school, 1))),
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
# answers says so, and its tests warn. For a map alone, `mca(missing="impute")` does it in one step.

# %%
opinions = people[["respondent", "Clinton", "Dole", "party"]]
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
