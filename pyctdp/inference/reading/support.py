"""Which axes are more than noise, and on what condition."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._errors import InputError, collecting
from ..._sides import Side
from ..._typing import Unit
from ...core.analysis import Analysis, share_text
from ...core.factor_result import fit_of, with_fit
from ...core.result import axis_names
from ...core.selection import imputation_note
from ..nulls.signs import has_sign_flip_null, too_short_side
from ..sampling.units import checked_unit, has_documents
from ..testing.axes import axes_test
from .nouns import dims, points_noun, spelled
from .result import Fact

#: The most axes that are tested.
TESTED = 5
#: Above this many stored cells the tests take a minute or more, and are left to the user.
UNTESTED = 2_000_000
LEVEL = 0.05
#: Between these p-values, another sample or another seed may well give the other verdict.
BORDERLINE = (0.02, 0.1)
_RULE = "axes_test rejects at 5%"


@dataclass(frozen=True)
class Verdict:
    """One test of the axes. ``p_values`` are NaN where it was refused, for the ``reason``."""

    unit: Unit
    p_values: np.ndarray
    reason: str = ""
    #: A side with so few points that the first axis to fail could hardly have passed.
    too_short: Side | None = None

    @property
    def cannot_tell(self) -> bool:
        return self.too_short is not None

    @property
    def n_passed(self) -> int:
        return int((self.p_values <= LEVEL).sum())


def _verdict(result: Analysis, unit: Unit, seed: int, may_refuse: bool) -> Verdict:
    fit = fit_of(result)
    n_axes = min(result.ncp, TESTED)
    coord = tuple(points[:, :n_axes] for points in fit.axes.coord)
    first_axes = with_fit(result, replace(fit, axes=replace(fit.axes, coord=coord)))
    try:
        with collecting():
            p_values = axes_test(first_axes, unit=unit, seed=seed).p_values.to_numpy()
    except InputError as error:
        if not may_refuse:
            raise
        return Verdict(unit, np.full(n_axes, np.nan), str(error))
    verdict = Verdict(unit, p_values)
    if unit != "counts" and verdict.n_passed < n_axes and has_sign_flip_null(fit, Side.named(unit)):
        return replace(verdict, too_short=too_short_side(fit, Side.named(unit), verdict.n_passed))
    return verdict


class Support:
    """The axes that are firm, and those that hold only if each count is an observation."""

    def __init__(self, result: Analysis, unit: Unit | None, seed: int) -> None:
        self._result = result
        self._n_tested = min(result.ncp, TESTED)
        self._verdicts: list[Verdict] = []
        self._refusal = ""
        try:
            units = self._units(unit)
        except InputError as error:
            if unit is not None:
                raise
            units = []
            self._refusal = str(error)
        if fit_of(result).table.raw.size > UNTESTED:
            units = []
            self._refusal = "On a table so large, axes_test takes a while."
        self._verdicts = [_verdict(result, one, seed, may_refuse=unit is None) for one in units]

        held = [verdict for verdict in self._verdicts if not verdict.reason]
        self.is_tested = bool(held)
        self.n_firm = min((verdict.n_passed for verdict in held), default=0)
        #: The firm axes and the conditional ones together.
        self.n_supported = held[0].n_passed if held else 0
        if len(self._verdicts) == 2 and self._verdicts[1].reason:
            self.n_firm = 0
        self._deciding = held[-1] if held else None

    def _units(self, unit: Unit | None) -> list[Unit]:
        """The unit that was named or is known; or else both that a plain table may have."""
        fit = fit_of(self._result)
        chosen = checked_unit(fit, unit)
        if unit is not None or fit.source.table.coding is not None:
            return [chosen]
        if chosen != "counts" and not has_documents(fit):
            return [chosen]
        if chosen != "counts":
            return [chosen] if fit.geometry.kind != "none" else ["counts", chosen]
        try:
            return ["counts", checked_unit(fit, "rows")]
        except InputError:  # The method itself rules out whole rows.
            return ["counts"]

    @property
    def is_unsure(self) -> bool:
        """Whether no test could tell about the first axis that is not supported."""
        if self._deciding is None:
            return True
        return self._deciding.cannot_tell and self._deciding.n_passed == self.n_supported

    @property
    def n_worth_reading(self) -> int:
        """The supported axes; or else a borderline one, or the first plane if no test can tell."""
        if self.n_supported:
            return self.n_supported
        return min(2, self._result.ncp) if self.is_unsure else len(self._borderline())

    def series(self) -> pd.Series:
        labels: list[str | None] = ["firm"] * self.n_firm
        labels += ["conditional"] * (self.n_supported - self.n_firm)
        is_known = self.is_tested and not (self.is_unsure and self._verdicts[0] is self._deciding)
        n_noise = self._result.ncp - len(labels)
        if len(labels) == self._n_tested or not is_known:
            labels += [None] * n_noise
        else:
            labels += ["noise"] * n_noise
        return pd.Series(labels, axis_names(self._result.ncp), dtype=object, name="support")

    def facts(self) -> list[Fact]:
        if not self.is_tested:
            reason = self._refusal or self._verdicts[0].reason
            sentence = f"The axes were not tested, so they are read as they stand. {reason}"
            return [Fact("noise", "axes_test was not run", np.nan, sentence)]
        facts = [Fact("noise", _RULE, self.n_firm, self._finding()), *self._borderline()]
        if imputation_note(fit_of(self._result).source):
            sentence = "Some values were imputed, so that overstates the evidence."
            facts.append(Fact("noise", "imputed values", np.nan, sentence))
        if self._verdicts[0].reason:
            sentence = (
                f"That is for whole rows: single counts were not tested. {self._verdicts[0].reason}"
            )
            facts.append(Fact("noise", "axes_test refuses unit='counts'", np.nan, sentence))
        if self.n_supported > self.n_firm:
            facts.append(self._condition())
        elif self._deciding is not None and self._verdicts[0] is self._deciding and self.is_unsure:
            facts.append(Fact("noise", "too few columns", np.nan, self._cannot_tell()))
        return facts

    def _stand_out(self, first: int, stop: int) -> str:
        axes = range(first, stop)
        verb = "stands" if len(axes) == 1 else "stand"
        share = share_text(self._result, list(axes))
        return f"{dims(axes)} {verb} out from noise, with {share}"

    def _finding(self) -> str:
        n_firm = self.n_firm
        sentences = []
        if n_firm:
            sentences.append(f"{self._stand_out(0, n_firm)}.")
        if self.n_supported > n_firm:
            conditional = self._stand_out(n_firm, self.n_supported)
            conditional = conditional.replace(" stand", " also stand", bool(n_firm))
            sentences.append(f"If each count is an independent observation, {conditional}.")
        if self.n_supported == self._n_tested < len(self._result.eig):
            sentences.append("Later axes were not tested.")
        if sentences:
            return " ".join(sentences)
        if self._borderline():
            return "No axis stands out clearly from sampling noise."
        if self._verdicts[0].cannot_tell:
            return "The test cannot tell whether any axis is more than noise."
        return "No axis stands out from sampling noise, so the map may show chance alone."

    def _cannot_tell(self) -> str:
        assert self._deciding is not None and self._deciding.too_short is not None
        side = self._deciding.too_short
        points = f"{spelled(self._result.table.shape[side])} {points_noun(self._result, side)}"
        axis = dims([self._deciding.n_passed])
        return f"With only {points}, the test cannot tell {axis} from overdispersion."

    def _condition(self) -> Fact:
        """What becomes of the conditional axes if whole rows were sampled."""
        by_rows = self._verdicts[1]
        noun = points_noun(self._result, Side.named(by_rows.unit))
        sentence = f"If instead whole {noun} were sampled, as sites or documents are, "
        if by_rows.reason:
            sentence += "this method has no test."
        elif by_rows.cannot_tell:
            sentence += self._cannot_tell().replace("With", "then with", 1)
        else:
            axes = range(self.n_firm, self.n_supported)
            sentence += f"{'it' if len(axes) == 1 else 'they'} may be noise."
        call = "result.interpret(unit='counts') or result.interpret(unit='rows'), whichever holds"
        flags = "--unit counts or --unit rows, whichever holds"
        rule = "axes_test rejects with unit='counts' alone"
        return Fact("noise", rule, self.n_supported - self.n_firm, sentence, call, flags)

    def _borderline(self) -> list[Fact]:
        p_of_axis: dict[int, float] = {}
        for verdict in self._verdicts:
            # The last axis that passes and the first that fails are those that could turn.
            for axis in (verdict.n_passed - 1, verdict.n_passed):
                is_read = 0 <= axis < min(self._n_tested, self.n_supported + 1)
                if is_read and BORDERLINE[0] < verdict.p_values[axis] <= BORDERLINE[1]:
                    p_of_axis[axis] = verdict.p_values[axis]
        rule = f"a p-value from {BORDERLINE[0]} to {BORDERLINE[1]}"
        return [
            Fact("noise", rule, p, f"{dims([axis])} is borderline (p = {p:.2g}).")
            for axis, p in sorted(p_of_axis.items())
        ]
