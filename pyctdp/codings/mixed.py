"""Numbers, categories and counts side by side, on one set of row masses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, show, worded
from .._records import record
from .._sides import COLS
from .._typing import Array
from ..engine import storage
from ..engine.partition import Partition, ratio
from ..table import answers
from ..table.coding import Coding
from ..table.labels import Labels, make_labels
from ..table.stacked import Stacked
from ..table.table import stacked
from ..table.unseen import REFUSE, UnseenRule
from ..table.variables import kinds
from .scales import poles, restandardised, standardised


@record("mixed_coding", "variables groups unscaled")
@dataclass(frozen=True, eq=False)
class Mixed(Coding):
    """Escofier's coding, with each row multiplied by its total in the columns of counts.

    A variable's parameters are its (mean, scale), the list of its categories, or None for counts.
    ``groups`` gives each variable's band; without it, each is a band of its own.
    """

    parameters: dict[Any, Any]
    groups: dict[Any, Any] | None = None
    unscaled: tuple[Any, ...] = ()
    estimated = True

    @classmethod
    def of(
        cls, frame: pd.DataFrame, weights: Array, groups: dict | None, counted: list, unscaled: list
    ) -> Mixed:
        """The parameters of these variables, under the rows' weights."""
        parameters: dict[Any, Any] = dict.fromkeys(frame.columns)
        for name in frame.columns[~frame.columns.isin(counted)]:
            if kinds.is_number(frame[name]):
                parameters[name] = _mean_and_spread(frame, name, weights)
                continue
            kinds.check_categories(frame[name])
            parameters[name] = kinds.categories(frame[name])[1]
        if groups is not None:
            parameters |= _without_scaling(parameters, groups, unscaled)
        return cls(parameters, groups, tuple(unscaled))

    @property
    def variables(self) -> pd.Index:
        return pd.Index(list(self.parameters), tupleize_cols=False)

    def named(self, kind: type) -> list[Any]:
        """The variables whose parameters are a tuple, a list or None."""
        return [name for name, fitted in self.parameters.items() if isinstance(fitted, kind)]

    @property
    def numbers(self) -> list[Any]:
        return [name for name, fitted in self.parameters.items() if not isinstance(fitted, list)]

    def kinds_note(self, heading: str = "Variables") -> list[str]:
        return kinds.kinds_sentence(
            heading, self.named(tuple), self.named(list), self.named(type(None))
        )

    @property
    def separable(self) -> bool:
        return not self.named(type(None))

    @property
    def bands_noun(self) -> str:
        return "variables" if self.groups is None else "groups"

    @cached_property
    def columns(self) -> pd.MultiIndex:
        """The (variable, category) of each coded column."""
        fixed = {tuple: ["+", "-"], type(None): [""]}
        pairs = [
            (n, c) for n, fitted in self.parameters.items() for c in fixed.get(type(fitted), fitted)
        ]
        return answers.category_labels(pairs).index

    @cached_property
    def labels(self) -> Labels:
        if self.groups is None:
            return Labels(self.columns)
        forms = {tuple: "{} {}", list: "{}={}", type(None): "{}{}"}
        pairs = [
            (self.groups[n], forms[type(self.parameters[n])].format(_short(n), c))
            for n, c in self.columns
        ]
        return make_labels(pd.MultiIndex.from_tuples(pairs, names=["group", "variable"]), COLS)

    def code(
        self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE, masses: Array | None = None
    ) -> Stacked:
        self.check_variables(frame)
        unseen = unseen.relabelled(self.labels.index, self.columns)
        counted = self.named(type(None))
        counts = counts_of(frame, counted)
        if masses is None:
            masses = counts.sum(axis=1) if counted else np.ones(len(frame))
        blocks = [counts]
        order = list(counted)
        for name, fitted in self.parameters.items():
            if isinstance(fitted, tuple):
                values = standardised(frame, name, fitted[0], fitted[1], unseen)
                block = sparse.csr_array(poles(values))
            elif fitted is not None:
                known = answers.category_labels([(name, label) for label in fitted])
                block = answers.recoded(frame[[name]], known, unseen).raw
            else:
                continue
            blocks.append(storage.scaled_rows(block, masses))
            order += [name] * block.shape[1]
        at = np.argsort(self.variables.get_indexer(order), kind="stable")
        whole = storage.canonical(sparse.hstack(blocks, format="csr")[:, at])
        if 3 * whole.nnz > np.prod(whole.shape):
            whole = whole.toarray()
        return Stacked.of(whole, answers.individuals(frame), self.labels, True, self)

    def variable_columns(self, table: Stacked) -> pd.MultiIndex:
        return self.columns[self.labels.index.get_indexer(table.cols)]

    def _places(self, table: Stacked) -> dict[Any, Array]:
        """Each variable's columns in a table that this coding made."""
        owners = self.variable_columns(table).get_level_values(0)
        codes, names = pd.factorize(owners)
        return dict(zip(names, Partition(codes, len(names)).members(), strict=True))

    def _pair(self, table: Stacked, at: Array) -> tuple[Array, Array]:
        """A number's standardised values, and the rows' masses."""
        plus, minus = storage.dense(storage.take(table.raw, None, at), "The variable").T
        return ratio(plus - minus, plus + minus), plus + minus

    def decoded(self, table: Stacked) -> pd.DataFrame:
        data: dict[Any, Any] = {}
        names = self.variable_columns(table).get_level_values(1)
        for name, at in self._places(table).items():
            fitted = self.parameters[name]
            if isinstance(fitted, tuple):
                data[name] = self._pair(table, at)[0] * fitted[1] + fitted[0]
            elif fitted is not None:
                data[name] = answers.chosen_categories(table, at, names)
        return pd.DataFrame(data, table.rows)

    def refitted(self, table: Stacked) -> Stacked:
        places = {
            n: at for n, at in self._places(table).items() if isinstance(self.parameters[n], tuple)
        }
        if not places:
            return table
        changes = []
        for name, at in places.items():
            values, masses = self._pair(table, at)
            new_values = restandardised(values, masses, name not in self.unscaled)
            # A number t has the poles (1 + t) / 2 and (1 - t) / 2, which move in opposite
            # directions.
            change = masses * (new_values - values) / 2
            changes += [change, -change]
        at = np.concatenate(list(places.values()))
        into = sparse.csr_array(
            (np.ones(len(at)), (np.arange(len(at)), at)), (len(at), table.shape[1])
        )
        counts = table.raw + sparse.csr_array(np.column_stack(changes)) @ into
        return table.with_counts(storage.canonical(counts) if sparse.issparse(counts) else counts)


#: Beside the 1 that the coding adds, an unscaled number keeps its digits within this factor of 1.
WIDEST_SPREAD = 1e6


def _short(name: Any) -> Any:
    """A variable's name for a label, if it has two levels."""
    return worded(name) if isinstance(name, tuple) else name


def _mean_and_spread(frame: pd.DataFrame, name: Any, weights: Array) -> tuple[float, float]:
    """Over the values that the variable has. The coding refuses or fills its missing values."""
    values = kinds.numbers(frame[name])
    is_known = np.isfinite(values)
    if not is_known.any():
        raise InputError(f"The variable {show(name)} has only missing values. Leave it out.")
    mean = float(np.average(values[is_known], weights=weights[is_known]))
    deviations = np.where(is_known, values - mean, 0)
    return mean, float(np.average(deviations**2, weights=weights)) ** 0.5


def _without_scaling(parameters: dict, groups: dict, unscaled: list) -> dict:
    """The parameters of the numbers that keep their own units, or an extreme group's common one."""
    members: dict[Any, list[Any]] = {}
    for name in unscaled:
        if isinstance(parameters.get(name), tuple):
            members.setdefault(groups[name], []).append(name)
    changed: dict[Any, Any] = {}
    for group, names in members.items():
        spread = max(parameters[name][1] for name in names)
        has_only_numbers = len(names) == sum(groups[name] == group for name in parameters)
        scale = 1.0
        if has_only_numbers and not 1 / WIDEST_SPREAD < spread < WIDEST_SPREAD:
            # The group is divided by its first eigenvalue, so no axis depends on this unit.
            scale = 10.0 ** np.round(np.log10(spread))
        changed |= {name: (parameters[name][0], float(scale)) for name in names}
    return changed


def counts_of(frame: pd.DataFrame, names: list[Any]) -> sparse.csr_array:
    """Some columns as checked counts. Sparse columns stay sparse."""
    if not names:
        return sparse.csr_array((len(frame), 0))
    table = stacked(frame[names].set_axis(answers.individuals(frame).index))
    return sparse.csr_array(table.counts)
