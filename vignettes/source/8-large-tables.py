# %% [markdown]
# # Texts, and other large tables
#
# **What sets the verses of the King James Bible apart, within each book?** Texts give tables of
# thousands of rows and columns, nearly all zeros. This one is in the public domain. It comes from
# the program `bible`, in Debian's packages `bible-kjv` and `bible-kjv-text`.

# %%
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

import pyctdp as ctdp

printed = subprocess.check_output(["bible", "-f", "gen1:1-rev22:21"], text=True)
pattern = r"(?P<verse>(?P<book>\d?\D+)\d+:\d+) (?P<text>.*)"
verses = pd.Series(printed.splitlines()).str.extract(pattern).set_index("verse")
table = ctdp.codings.words(verses["text"], verses["book"], min_count=5)
print(table.describe())

# %% [markdown]
# ## A captured axis
#
# The table is sparse, and stays so. Three verses have only rare words, and are set aside. The books
# differ in their vocabulary, and `ibca` takes that out.

# %%
table = table.drop(table.rows[table.counts.sum(axis=1) == 0])
res = ctdp.ibca(table)
facts = res.interpret().facts
print(facts.query("topic == 'warnings'")["sentence"].iloc[0])

# %% [markdown]
# That is usual in sparse tables. Only five axes were computed, but the total inertia and the
# squared cosines are exact. What cannot fit in memory is refused at once. A low limit shows how.

# %%
with ctdp.set_options(max_bytes=1_000_000):
    try:
        res.reconstruct()
    except ctdp.TooLargeError as error:
        print(error)

# %% [markdown]
# ## Two remedies
#
# Subset CA keeps every word in the margins, and lets only the common ones shape the axes. Taxicab
# CA resists rare words by itself. Here is the first remedy on the books, and the second on the
# verses within them.

# %%
totals = pd.Series(table.counts.sum(axis=0), table.cols)
books = ctdp.between_ca(table, ncp=1).table
common = ctdp.ca(books, col_subset=totals.nlargest(200).index)
ax = common.plot(top=18, title="The books, by their 200 commonest words")

# %%
robust = ctdp.tca(table, model="ibca", ncp=2)
ax = robust.plot("tcov", show="cols", labels=16, title="Words, within the books")

# %% [markdown]
# ## Dask
#
# A table in Parquet or Zarr stays on disk, and is analysed block by block on the active cluster.
# The calls are the same.

# %%
from distributed import Client  # noqa: E402

gospels = table.sel(book=["Mat", "Mark", "Luke", "John"])
records = gospels.to_long().query("count > 0").astype({"book": str, "verse": str, "word": str})
local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with tempfile.TemporaryDirectory() as folder, Client(**local):
    records.to_parquet(path := Path(folder) / "words.parquet")
    lazy = ctdp.read_table(path, rows=("book", "verse"), cols="word", count="count")
    print(ctdp.between_ca(lazy).row.coord.round(2))

# %% [markdown]
# [The performance page](../docs/performance.md) has timings on far larger tables.
#
# ## For the paper
#
# To compare the books by their subjects, leave out English stop words, their old forms, and the
# words of only a few books. `subjects.to_latex(table="leaders")` writes the table below.

# %%
whole_books = verses.groupby("book", sort=False)["text"].agg(" ".join)
by_book = ctdp.codings.words(whole_books, min_count=100, min_documents=10, stop_words="english")
old_forms = by_book.cols.intersection(["thee", "thou", "thy", "thine", "ye", "hath", "shalt"])
subjects = ctdp.ca(by_book.drop(cols=old_forms))
ax = subjects.plot(title="The books and their words")

# %%
subjects.leaders.xs(("Dim 1", "cols")).sort_values("coord").iloc[
    [0, 1, 2, 3, -4, -3, -2, -1]
].round(2)

# %% [markdown]
# ## The answer
#
# Between the books, the first axis runs from the letters, with "we", "you" and "christ", to the
# chronicles, with "king", "son" and "david". Within a book, the broadest contrast is between verses
# that tell or list, with "the", "of" and "and", and verses that speak, with "I", "thou" and "not".
