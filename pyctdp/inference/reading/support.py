"""Which axes are more than noise, and on what condition."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._errors import InputError, collecting
from ..._sides import Side
from ..._typing import Unit
from ...core.analysis import Analysis, share_text
from ...core.result import axis_names
from ..nulls.signs import has_sign_flip_null, too_short_side
from ..sampling.units import possible_units
from ..testing.axes import CLEAR, NOISE, QUICK_REPLICATES, TESTED, axes_test, first_axes
from .nouns import dims, points_noun, spelled
from .result import Fact

#: Above this many stored cells the tests take a minute or more, and are left to the user.
UNTESTED = 2_000_000
FIRM = "firm"
CONDITIONAL = "conditional"
BORDERLINE = "borderline"


@dataclass(frozen=True)
class Verdict:
    """One test of the axes. ``p_values`` are NaN where it was refused, for the ``reason``."""

    unit: Unit
    p_values: np.ndarray
    n_replicates: int = 0
    reason: str = ""
    #: For each axis, a side with so few points that the test could hardly find it; or None.
    too_short: tuple[Side | None, ...] = (None,) * TESTED
    #: What the test warned of.
    warnings: tuple[str, ...] = ()

    def can_tell(self, axis: int) -> bool:
        """A test with no power may find an axis, but cannot deny one.

        If it had the power to deny an earlier axis, that holds for the later ones too.
        """
        if np.isnan(self.p_values[axis]):
            return False
        if self.p_values[axis] <= CLEAR:
            return True
        limit = NOISE if self.p_values[axis] > NOISE else CLEAR
        first_to_fail = int(np.argmax(self.p_values > limit))
        return self.too_short[first_to_fail] is None


def _verdict(result: Analysis, unit: Unit, seed: int, may_refuse: bool) -> Verdict:
    fit = result._fit
    n_axes = min(result.ncp, TESTED)
    try:
        with collecting() as heard:
            tests = axes_test(first_axes(result), QUICK_REPLICATES, unit=unit, seed=seed).tables()[
                "tests"
            ]
    except InputError as error:
        if not may_refuse:
            raise
        return Verdict(unit, np.full(n_axes, np.nan), reason=str(error))
    p_values = tests["p_value"].to_numpy(copy=True)
    for axis in range(1, n_axes):  # An axis with no test is no better than noise before it.
        if np.isnan(p_values[axis]) and p_values[axis - 1] > NOISE:
            p_values[axis] = p_values[axis - 1]
    verdict = Verdict(unit, p_values, tests["replicates"].max(), warnings=tuple(heard))
    if unit in ("counts", "respondents") or not has_sign_flip_null(fit, Side.named(unit)):
        return verdict

    too_short = [too_short_side(fit, Side.named(unit), axis) for axis in range(n_axes)]
    return replace(verdict, too_short=tuple(too_short))


class Support:
    """For each axis, how far the tests back it."""

    def __init__(self, result: Analysis, unit: Unit | None, seed: int) -> None:
        self._result = result
        fit = result._fit
        self._refusal = ""
        try:
            units = possible_units(fit, unit)
        except InputError as error:
            if unit is not None:
                raise
            units = []
            self._refusal = str(error)
        # Frequency weights stand for so many rows, which the test permutes one by one.
        if fit.table.raw.size * fit.source.sizes.mean() > UNTESTED:
            units = []
            self._refusal = "On a table so large, axes_test takes a while."
        self._verdicts = [_verdict(result, one, seed, may_refuse=unit is None) for one in units]
        self._run = [verdict for verdict in self._verdicts if not verdict.reason]

        self.labels = [self._label(axis) for axis in range(min(result.ncp, TESTED))]
        for axis in range(1, len(self.labels)):
            if self.labels[axis] == FIRM:  # It is no firmer than the axis before it.
                self.labels[axis] = self.labels[axis - 1]
        # No axis after a noisy one counts, whether or not it could be tested.
        if "noise" in self.labels:
            n_before = self.labels.index("noise")
            self.labels[n_before:] = ["noise"] * (result.ncp - n_before)
        self.labels += [None] * (result.ncp - len(self.labels))

    def _telling(self, axis: int) -> list[Verdict]:
        return [verdict for verdict in self._run if verdict.can_tell(axis)]

    def _label(self, axis: int) -> str | None:
        p_values = np.array([verdict.p_values[axis] for verdict in self._telling(axis)])
        # Whole rows are the stricter unit. Where counts could not be tested, they may find an
        # axis, but cannot deny it.
        lacks_counts = len(self._verdicts) == 2 and bool(self._verdicts[0].reason)
        if not len(p_values) or (lacks_counts and p_values.min() > NOISE):
            return None
        if p_values.min() > NOISE:
            return "noise"
        if p_values.min() > CLEAR:
            # Counts are the more lenient unit. A second try at a weak finding is no evidence.
            if p_values[0] > NOISE:
                return "noise"
            return BORDERLINE
        has_no_test_of_rows = len(self._verdicts) == 2 and bool(self._verdicts[1].reason)
        if p_values.max() > CLEAR or has_no_test_of_rows:
            return CONDITIONAL
        return FIRM

    def _axes(self, label: str | None) -> list[int]:
        return [axis for axis, own in enumerate(self.labels[:TESTED]) if own == label]

    def is_in_doubt(self, axis: int) -> bool:
        """Whether a test was run, and did not make this axis firm."""
        return bool(self._run) and self.labels[axis] != FIRM

    @property
    def n_worth_reading(self) -> int:
        """The axes that have some support; or the first plane, if no test can tell."""
        if self.labels[0] is None:
            return min(2, self._result.ncp)
        return sum(label not in ("noise", None) for label in self.labels)

    def series(self) -> pd.Series:
        return pd.Series(self.labels, axis_names(self._result.ncp), dtype=object, name="support")

    def facts(self) -> list[Fact]:
        if not self._run:
            reason = self._refusal or self._verdicts[0].reason
            sentence = f"The axes were not tested, so they are read as they stand. {reason}"
            return [Fact("noise", "axes_test was not run", np.nan, sentence)]
        facts = [*self._findings(), *self._conditions(), *self._powerless()]
        if self._verdicts[0].reason:
            sentence = f"Single counts could not be tested. {self._verdicts[0].reason}"
            facts.append(Fact("noise", "axes_test refuses unit='counts'", np.nan, sentence))
        for message in dict.fromkeys(text for verdict in self._run for text in verdict.warnings):
            facts.append(Fact("noise", "a warning of axes_test", np.nan, message))
        fewest = min(verdict.n_replicates or QUICK_REPLICATES for verdict in self._run)
        if fewest < QUICK_REPLICATES:
            sentence = (
                f"To be quick, this reading drew only {fewest} replicates. Run axes_test for "
                "p-values to report."
            )
            facts.append(Fact("noise", "fewer replicates than usual", fewest, sentence))
        return facts

    def _stand_out(self, axes: list[int]) -> str:
        verb = "stands" if len(axes) == 1 else "stand"
        return f"{dims(axes)} {verb} out from noise, with {share_text(self._result, axes)}"

    def _findings(self) -> list[Fact]:
        firm = self._axes(FIRM)
        conditional = self._axes(CONDITIONAL)
        sentences = []
        if firm:
            sentences.append(f"{self._stand_out(firm)}.")
        if conditional:
            finding = self._stand_out(conditional).replace(" stand", " also stand", bool(firm))
            sentences.append(f"If {self._assumption(conditional[0])}, {finding}.")
        if not sentences and self._axes(BORDERLINE):
            sentences.append("No axis stands out beyond doubt.")
        elif not sentences and self.labels[0] is None:
            sentences.append("The test cannot tell whether any axis is more than noise.")
        elif not sentences:
            sentences.append(
                "No axis stands out from sampling noise, so the map may show chance alone."
            )
        facts = [Fact("noise", f"axes_test gives p <= {CLEAR}", len(firm), " ".join(sentences))]

        for axis in self._axes(BORDERLINE):
            best = min(self._telling(axis), key=lambda one: one.p_values[axis])
            p_value = best.p_values[axis]
            unit = f" if {self._sampled(best)}" if len(self._run) > 1 else ""
            sentence = f"{dims([axis])} is borderline (p = {p_value:.2g}{unit})."
            facts.append(Fact("noise", f"a p-value from {CLEAR} to {NOISE}", p_value, sentence))
        n_tested = min(self._result.ncp, TESTED)
        if self.labels[n_tested - 1] not in ("noise", None) and n_tested < len(self._result.eig):
            facts.append(
                Fact("noise", "axes that are tested", n_tested, "Later axes were not tested.")
            )
        return facts

    def _sampled(self, verdict: Verdict) -> str:
        if verdict.unit == "counts":
            return "each count is an independent observation"
        if verdict.unit == "respondents":
            return "the respondents were sampled by their design"
        return f"whole {points_noun(self._result, Side.named(verdict.unit))} were sampled"

    def _assumption(self, axis: int) -> str:
        """What a conditional axis depends on."""
        return self._sampled(min(self._telling(axis), key=lambda one: one.p_values[axis]))

    def _conditions(self) -> list[Fact]:
        """What becomes of the conditional axes if the other unit was sampled."""
        axes = self._axes(CONDITIONAL)
        if not axes:
            return []
        first, second = self._verdicts
        other = second if first.p_values[axes[0]] <= CLEAR else first
        outcome = f"{'it' if len(axes) == 1 else 'they'} may be noise"
        if other.reason:
            outcome = "this method has no test"
        sentence = f"If instead {self._sampled(other)}, {outcome}."
        call = "result.interpret(unit='counts') or result.interpret(unit='rows'), whichever holds"
        flags = "--unit counts or --unit rows, whichever holds"
        return [Fact("noise", "axes_test rejects for one unit", len(axes), sentence, call, flags)]

    def _powerless(self) -> list[Fact]:
        """The first axis that matters, of which the test of whole rows can say nothing."""
        by_rows = self._run[-1]
        for axis, label in enumerate(self.labels[:TESTED]):
            side = by_rows.too_short[axis]
            if label == "noise":
                break
            if side is None or by_rows.can_tell(axis):
                continue
            points = f"{spelled(self._result.table.shape[side])} {points_noun(self._result, side)}"
            sentence = (
                f"With only {points}, the test cannot tell {dims([axis])} from overdispersion."
            )
            if label is not None:
                sentence += " So the verdict takes each count for an independent observation."
            return [Fact("noise", f"too few {side.noun}s", np.nan, sentence)]
        return []
