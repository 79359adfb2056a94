"""The facts of a reading, and its paragraphs."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from html import escape
from typing import Literal, NamedTuple

import pandas as pd

from ..._records import record
from ...core.result import Result, axis_names


class Fact(NamedTuple):
    """One sentence, the ``rule`` that gave it, and its figure.

    ``call`` follows it up in Python, and ``flags`` do the same from a shell.
    """

    topic: str
    rule: str
    value: float
    sentence: str
    call: str = ""
    flags: str = ""


@record("reading", "title facts support")
@dataclass(frozen=True, eq=False, repr=False)
class Reading(Result):
    """What an analysis shows, in words. Printing it gives the paragraphs."""

    title: str
    _facts: pd.DataFrame
    _support: pd.Series | None = None

    @property
    def support(self) -> pd.Series:
        """For each axis, "firm", "conditional", "borderline" or "noise"; or missing if untested.

        A plain table is tested both for independent counts and for whole rows, unless the unit was
        named. A test that has no power is left out. An axis is firm if every p-value is at most
        0.02, and noise if every one is over 0.1. It is conditional if only one of the two tests
        is that clear. Otherwise it is borderline.
        """
        if self._support is None:
            return pd.Series([], axis_names(0), dtype=object, name="support")
        return self._support.copy()

    @property
    def facts(self) -> pd.DataFrame:
        """A row for each sentence: its topic, rule and figure, and any call that it advises."""
        return self._facts.copy()

    @property
    def paragraphs(self) -> list[str]:
        """The sentences, by topic."""
        return paragraphs_of(self, "call")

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


def paragraphs_of(reading: Reading, advice: Literal["call", "flags"]) -> list[str]:
    """The sentences by topic, each with its advice for Python or for a shell."""
    facts = reading._facts
    texts = facts["sentence"] + facts[advice].map(lambda step: step and f" Try {step}.")
    return [" ".join(sentences) for _, sentences in texts.groupby(facts["topic"], sort=False)]
