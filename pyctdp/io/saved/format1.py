"""The reader of format 1, whose tree names the classes and fields of the release that wrote it."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from ..._records import BY_KIND
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...codings.crossings import Burt, Exchange
from ...core.analysis import Analysis
from ...core.fit import Estimates, Fit
from ...core.method import Method
from ...core.selection import Selection
from ...engine import storage
from ...inference.regions.result import Bootstrap
from ...inference.testing.result import MonteCarloTest
from ...methods.association.result import LogLinearModel
from ...methods.ca import CA
from ...methods.exchange import Flux
from ...methods.interaction import Interaction
from ...methods.intra import Within
from ...methods.mca.fit import Multiple
from ...methods.mca.result import MultipleAnalysis
from ...methods.model import Fixed, LogLinear
from ...methods.sets.fit import Mfact, Simultaneous, Statis
from ...methods.taxicab.fit import Interbattery, Taxicab
from ...methods.taxicab.result import TaxicabAnalysis
from ...methods.taxicab.search import TaxicabAxes
from ...methods.weighted import Weighted
from ...table.answers import Answers
from ...table.coding import Coding, Merged, Summed
from ...table.stacked import Stacked
from ...table.table import wrap_table
from .arrays import Damaged, table_of, typed
from .format2 import COMMON

Fields: TypeAlias = dict[str, Any]


class Reader:
    """A node is a JSON scalar or ``[tag, *parts]``. A table or object met twice is stored once."""

    def __init__(self, read: Callable[[int], Array]) -> None:
        self._read = read
        self._seen: list[Any] = []

    def __call__(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        tag, *parts = node
        if tag == "same":
            return self._seen[parts[0]]
        if tag == "array":
            return typed(self._read(parts[0]), *parts[1:])
        if tag == "object":
            value = _OBJECTS[parts[0]](
                {name.lstrip("_"): self(part) for name, part in parts[1].items()}
            )
        else:
            value = _BUILDERS[tag](*map(self, parts))
        if tag in ("object", "table"):
            self._seen.append(value)
        return value


def _time(text: str, zone: str | None) -> pd.Timestamp:
    """A zone of dateutil was written as its repr."""
    if zone is None:
        return pd.Timestamp(text)
    file = re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?([\w/+-]+)'\)", zone)
    if file:
        return pd.Timestamp(text).tz_convert(f"dateutil/{file[1]}")
    if "(" in zone:
        return pd.Timestamp(text)
    return pd.Timestamp(text).tz_convert(zone)


_BUILDERS: dict[str, Callable[..., Any]] = {
    **COMMON,
    "table": lambda *parts: wrap_table(table_of(*parts)),
    "index": lambda values, name: pd.Index(values, name=name, tupleize_cols=False),
    "dict": COMMON["mapping"],
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "interval": pd.Interval,
    "period": pd.Period,
    "time": _time,
    "date": datetime.date.fromisoformat,
}


def _selection(old: Fields) -> Selection:
    rows, cols = (None if points is None else points._stacked for points in old["sup"])
    return Selection(old["table"]._stacked, (rows, cols), old["empty"])


def _coded(table: Stacked, coding: Coding) -> Stacked:
    table = table.with_counts(table.raw)
    table.coding = coding
    return table


def _within(geometry: Fields, recipe: Fields) -> tuple[Method, Estimates]:
    balance = recipe.get("balance")
    masses = geometry.get("masses", (None, None))
    method: Method = CA() if recipe["method"] == "ca" else Within(geometry["kind"], balance)
    if any(given is not None for given in masses):
        method = Weighted(geometry["kind"], balance, given=masses)
    if balance is None:
        return method, {}
    return method, {
        "factors": geometry["factors"],
        "homothety": recipe["_homothety"],
        "first_eigenvalues": recipe["_first_eigenvalues"],
        "balanced": ["row_bands", "col_bands"] if balance == "both" else [balance],
    }


def _sets(old: Fields) -> tuple[Method, Estimates]:
    recipe = old["recipe"]
    side = Side(old["banded"])
    estimates = {"weights": old["geometry"]["factors"][side]}
    if recipe["method"] == "statis":
        return Statis(recipe["shared"]), estimates | {"rv": old["rv"]}
    if recipe["method"] == "mfact":
        return Mfact(recipe["shared"]), estimates
    weighting = recipe["weighting"]
    if isinstance(weighting, list):
        weighting = dict(
            zip(old["geometry"]["selection"].table.sides[side].bands, weighting, strict=True)
        )
    return Simultaneous(recipe["shared"], weighting), estimates


def _method(old: Fields) -> tuple[Method, Estimates]:
    geometry = old["geometry"]
    recipe = old["recipe"]
    name = recipe["method"]
    model = {"model": geometry["given"]}
    if "banded" in old:
        return _sets(old)
    if name == "model_ca" and "model" in recipe:
        return LogLinear(recipe["model"], None, recipe["generalised"]), model
    if name == "model_ca":
        return Fixed(geometry["given"], geometry["given_sup"], recipe["generalised"]), model
    if name == "interaction_ca":
        return Interaction("printed"), model
    if name == "exchange_ca":
        return Flux() if recipe["part"] == "flux" else CA(), {}
    if name == "mca":
        return Multiple(recipe["burt"]), {}
    if name == "interbattery":
        return (Interbattery(), {})
    return _within(geometry, recipe)


def _selections(old: Fields) -> tuple[Selection, Selection]:
    """What the method was given, and what it analysed."""
    selection = old["geometry"]["selection"]
    part = old["recipe"].get("part")
    table = selection.table
    if "answers" in old:
        answers = old["answers"]._stacked
        weights = old["weights"]
        answers = _coded(answers, Answers(answers.cols))
        if old["recipe"]["burt"]:
            codings: tuple[Any, Any] = (Burt(answers), Summed())
        else:
            codings = (Answers(answers.cols), Merged())
        analysed = replace(selection, table=_coded(table, codings[weights is not None]))
        return Selection(answers, (selection.sup[ROWS], None), weights=weights), analysed
    if part == "flux":
        selection = replace(selection, table=table.with_counts(old["geometry"]["given"].T.clip(0)))
    elif part == "symmetric":
        # Only the sums of the flows both ways were kept, and they are all that matters.
        flows = table.with_counts(np.triu(table.raw) + np.triu(table.raw, 1))
        selection = replace(selection, table=_coded(table, Exchange(flows, "symmetric")))
    return selection, selection


def _check(fit: Fit) -> None:
    """Format 1 has no checksums, but its axes must be those of its table."""
    axes = fit.axes
    weights = fit.geometry.weights
    singular = fit.singular
    # Three identities: an axis's variance is its eigenvalue; Z v = s u; and the inertias add up.
    gaps = [np.sqrt(weights[side] @ axes.coord[side] ** 2) - singular for side in Side]
    if len(singular):
        vectors = fit.singular_vectors(COLS)
        gaps.append(fit.geometry.residual.dot(vectors) - fit.singular_vectors(ROWS) * singular)
        gaps += [
            np.sqrt([weights[side] @ axes.dist2[side]]) - np.sqrt(fit.inertia) for side in Side
        ]
    if len(singular) and axes.solver != "lanczos":
        gaps.append(np.sqrt([axes.singular @ axes.singular]) - np.sqrt(fit.inertia))
    most = 1e-6 * singular.max(initial=0) + 1e-9 * fit.geometry.residual.scale
    if not all((np.abs(gap) <= most).all() for gap in gaps):
        raise Damaged("its axes are not those of its table")


def _analysis(old: Fields) -> Analysis:
    method, estimates = _method(old)
    fit = Fit(method, *_selections(old), estimates, old["axes"])
    _check(fit)
    if "correlations" in old:
        return MultipleAnalysis(old["title"], old["call"], fit, old["correlations"])
    return replace(method.result(old["title"], old["call"], fit), title=old["title"])


def _taxicab(old: Fields) -> TaxicabAnalysis:
    selection = old["geometry"]["selection"]
    method = Taxicab(old["geometry"]["kind"])
    axes = TaxicabAxes(*(old[name] for name in ("dispersion", "scores", "signs", "proven")))
    return TaxicabAnalysis(old["title"], old["call"], Fit(method, selection, selection, {}, axes))


def _unit(call: str) -> str:
    return "individuals" if "(ctdp.mca(" in call else "counts"


def _bootstrap(old: Fields) -> Bootstrap:
    pairs = zip(("row", "col"), old["covariance"], old["draws"], strict=True)
    spreads = {
        name: (covariance, draws, np.full(len(draws), np.inf))
        for name, covariance, draws in pairs
        if draws is not None
    }
    return Bootstrap(
        old["call"], old["analysis"], old["level"], old["singular"], spreads, _unit(old["call"])
    )


def _test(old: Fields) -> MonteCarloTest:
    sampling_unit = _unit(old["call"])
    if old["sequential"]:
        null = "the model and the earlier axes"
    else:
        null = "the part is absent"
    fields = (old[name] for name in ("title", "call", "observed", "simulated", "sequential"))
    return cast(Any, MonteCarloTest)(
        *fields,
        null if sampling_unit == "counts" else "the variables are independent",
        sampling_unit,
    )


def _loglinear(old: Fields) -> LogLinearModel:
    """The cells that were set aside are those that were fitted exactly."""
    counts = storage.dense(old["table"].counts, "The counts")
    if "absent=" not in old["call"]:
        absent = None
    else:
        absent = old["fitted"] == counts
    return _in_order("loglinear_model", "title call table fitted df converged terms absent")(
        old | {"absent": absent}
    )


def _in_order(kind: str, names: str) -> Callable[[Fields], Any]:
    """The record of today's format whose fields are these old ones."""
    return lambda old: BY_KIND[kind].builds(*(old[name] for name in names.split()))


def _clustering(old: Fields) -> Any:
    build = _in_order("clustering", "call analysis suggested_k side ncp linkage codes leaves")
    return build(old | {"side": Side(old["side"]).key})


_GEOMETRIES = ("Geometry", "WeightedGeometry", "CovarianceGeometry", "SimultaneousGeometry")
_ANALYSES = (
    "Analysis",
    "SetAnalysis",
    "SimultaneousAnalysis",
    "StatisAnalysis",
    "MultipleAnalysis",
)
_OBJECTS: dict[str, Callable[[Fields], Any]] = {
    **dict.fromkeys(_GEOMETRIES, dict),
    **dict.fromkeys(_ANALYSES, _analysis),
    "Selection": _selection,
    "Axes": _in_order("axes", "singular coord dist2 solver"),
    "TaxicabAnalysis": _taxicab,
    "Bootstrap": _bootstrap,
    "MonteCarloTest": _test,
    "LogLinearModel": _loglinear,
    "Clustering": _clustering,
    "Interactions": lambda old: BY_KIND["interactions"].builds(
        old["call"], old["cube"], "lancaster"
    ),
    "ChiSquareTest": _in_order("chi_square_test", "table statistic"),
    "Decomposition": _in_order("decomposition", "table call parts"),
    "SeparateAnalyses": _in_order("separate_analyses", "table call labels analyses empty"),
    "RCModel": _in_order("rc_model", "title call table fitted df converged scores association"),
    "ThreeWayAnalysis": _in_order("three_way_analysis", "call cube core bases converged"),
    "Description": _in_order("description", "title frames"),
    "Rule": _in_order("rule", "loadings offset centres bonus"),
    "Discriminant": _in_order(
        "discriminant", "title call table classes categorical rule truth held_out"
    ),
}
