"""The facts of a reading, and its paragraphs."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from ..._records import record
from ...core.result import Result


class Fact(NamedTuple):
    """One sentence, the ``rule`` that gave it, its figure, and the ``call`` that follows it up."""

    topic: str
    rule: str
    value: float
    sentence: str
    call: str = ""


@record("reading", "title facts")
@dataclass(frozen=True, eq=False, repr=False)
class Reading(Result):
    """What an analysis shows, in words. Printing it gives the paragraphs."""

    title: str
    _facts: pd.DataFrame

    @property
    def facts(self) -> pd.DataFrame:
        """A line for each sentence: its topic, rule and figure, and any call that it advises."""
        return self._facts.copy()

    @property
    def paragraphs(self) -> list[str]:
        """The sentences, by topic."""
        facts = self._facts
        texts = facts["sentence"] + facts["call"].map(lambda call: call and f" Try {call}.")
        return [" ".join(sentences) for _, sentences in texts.groupby(facts["topic"], sort=False)]

    def _header(self) -> list[str]:
        return [self.title, *self.paragraphs]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {"facts": self.facts}

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Rules": self._facts[["topic", "rule", "value"]]}

    def __repr__(self) -> str:
        return "\n\n".join(textwrap.fill(text, 100) for text in self.paragraphs)

    def _repr_html_(self) -> str:
        parts = "".join(f"<p>{escape(text)}</p>" for text in self.paragraphs)
        return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'
