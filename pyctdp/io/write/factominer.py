"""Analyses laid out as FactoMineR's objects, with underscores for dots.

They serve `compat` and ``to_rds``.
"""

from math import prod
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._sides import COLS, ROWS
from ..._typing import Array
from ...codings.mixed import Mixed
from ...core.analysis import Analysis
from ...core.geometry import passive
from ...engine import storage
from ...engine.significance import mean_test_values
from ...methods.mca.result import MultipleAnalysis, numbers_of
from ...methods.mixed.result import MixedAnalysis
from ...methods.sets.result import SetAnalysis
from ...table.answers import Answers
from ...table.stacked import Stacked
from .r_names import category_names, flat_labels

#: Larger tables are left out of ``call``: R would hold them dense.
MAX_CELLS = 20_000_000
_AIDS = ("coord", "contrib", "cos2")


def _small(result: Analysis) -> bool:
    return not storage.is_dask(result.table.counts) and prod(result.table.shape) <= MAX_CELLS


def _eig(result: Analysis, prefix: str = "dim") -> pd.DataFrame:
    names = ["eigenvalue", "percentage of variance", "cumulative percentage of variance"]
    labels = [f"{prefix} {n + 1}" for n in range(len(result.eig))]
    return result.eig.set_axis(names, axis=1).set_axis(labels)


def _aids(cloud: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(cloud, name) for name in names or _AIDS if hasattr(cloud, name)}


def _svd(result: Analysis) -> dict[str, Any]:
    singular = np.array(result._fit.axes.singular)
    return {"vs": singular, "U": result.row.standard, "V": result.col.standard}


def ca_fields(result: Analysis) -> dict[str, Any]:
    """The fields of ``CA``."""
    table = result.table
    call: dict[str, Any] = {"marge_col": result.col.mass, "marge_row": result.row.mass}
    if _small(result):
        call["X"] = call["Xtot"] = table.to_frame()
    call |= {"ncp": result.ncp, "row_w": np.ones(table.shape[0]), "N": table.total}
    fields: dict[str, Any] = {"eig": _eig(result), "call": call}
    fields |= {name: _aids(getattr(result, name), *_AIDS, "inertia") for name in ("row", "col")}
    fields["svd"] = _svd(result)
    for name, points in (("row_sup", result.row_sup), ("col_sup", result.col_sup)):
        if points is not None:
            fields[name] = _aids(points)
    return fields


def whole_table(result: Analysis) -> dict[str, Any]:
    """The fields of ``CA``'s call that hold the supplementary counts too."""
    selection = result._fit.selection
    if not _small(result) or selection.sup == (None, None):
        return {}
    height, width = selection.table.shape
    below, beside = selection.sup
    sides = [
        flat_labels(labels.index)
        if more is None
        else flat_labels(labels.index).append(flat_labels(more.rows))
        for labels, more in zip(selection.table.sides, selection.sup, strict=True)
    ]
    cells = np.full(list(map(len, sides)), np.nan)
    fields = {}
    cells[:height, :width] = storage.dense(selection.table.counts, "The table")
    if below is not None:
        cells[height:, :width] = storage.dense(below.counts, "The table")
        fields["row_sup"] = np.arange(height, len(cells)) + 1
    if beside is not None:
        cells[:height, width:] = storage.dense(beside.counts, "The table").T
        fields["col_sup"] = np.arange(width, cells.shape[1]) + 1
    return {"Xtot": pd.DataFrame(cells, *sides), **fields}


def mca_fields(result: MultipleAnalysis) -> dict[str, Any]:
    """The fields of ``MCA``."""
    source = result._fit.source
    extra = result.quali_sup
    active = source.table
    width = source.table.shape[COLS]
    if extra is None:
        pairs = active.cols
    else:
        pairs = active.cols.append(extra.coord.index)
    names = category_names(pairs)
    kept = ~passive(result.col.mass.to_numpy())
    aids = _aids(result.col) | {"v_test": result.v_test}
    var = {name: aid.set_axis(names[:width])[kept] for name, aid in aids.items()}
    call: dict[str, Any] = {
        "marge_col": result.col.mass.set_axis(names[:width]),
        "marge_row": result.ind.mass,
        "ncp": result.ncp,
        "row_w": np.ones(active.shape[ROWS]) if source.weights is None else source.weights,
        "excl": None if kept.all() else np.flatnonzero(~kept) + 1,
        "N": result.table.total,
        "quali": np.arange(len(active.col_labels.bands)) + 1,
    }
    fields = {"eig": _eig(result), "call": call, "ind": _aids(result.ind)}
    fields |= {"var": var | {"eta2": result.eta2}, "svd": _svd(result)}
    if not kept.all() and result.ncp:
        fields["var"]["eta2"] = result.col_bands.projected_inertia * len(call["quali"])
        rates = (
            result.corrected.get("benzecri", pd.Series(dtype=float))
            .reindex(result.eig.index, fill_value=0)
            .to_numpy()
        )
        fields["eig"][["modified rates", "cumulative modified rates"]] = np.column_stack(
            [rates, rates.cumsum()]
        ).round(2)
    renamed = dict(zip(pairs, names, strict=True))
    further = source.sup[COLS]
    data = pd.concat(
        [Answers(table.cols).decoded(table) for table in (active, further and further.T) if table],
        axis=1,
    )
    data = data.apply(
        lambda column: column.cat.rename_categories(lambda c: renamed[column.name, c])
    )
    if result.row_sup is not None:
        fields["ind_sup"] = _aids(result.row_sup)
    if extra is not None:
        category_aids = {
            n: aid.set_axis(names[width:])
            for n, aid in _aids(extra, "coord", "cos2", "v_test").items()
        }
        fields["quali_sup"] = category_aids | {"eta2": extra.eta2}
        call["quali_sup"] = np.arange(len(call["quali"]), data.shape[1]) + 1
    if result.quanti_sup is not None:
        fields["quanti_sup"] = {"coord": result.quanti_sup}
    numbers = numbers_of(result)
    if numbers is not None:
        call["quanti_sup"] = data.shape[1] + np.arange(numbers.shape[1]) + 1
        data = pd.concat([data, numbers.set_axis(data.index)], axis=1)
    call["X"] = data
    return fields


def _dimensions(fields: Any) -> Any:
    """Axes named as MFA and FAMD name them."""
    if isinstance(fields, dict):
        return {name: _dimensions(value) for name, value in fields.items()}
    if isinstance(fields, pd.DataFrame) and fields.columns.name == "axis":
        return fields.rename(columns=lambda name: name.replace(" ", "."))
    return fields


def _variables(result: MixedAnalysis) -> dict[str, Any]:
    """The numeric variables, the categories and the counts: active, and then supplementary."""
    fit = result._fit
    fields = {}
    size = fit.source.sizes.sum()
    sources = (fit.table.T, result.col, ""), (fit.selection.sup[COLS], result.col_sup, "_sup")
    for table, cloud, end in sources:
        if table is None:
            continue
        coding = cast(Mixed, table.coding)
        index = coding.columns[coding.labels.index.get_indexer(table.rows)]
        aids = {name: aid.set_axis(index) for name, aid in _aids(cloud).items()}
        owners = index.get_level_values(0)
        numbers, answers, counts = (
            owners.isin(coding.named(kind)) for kind in (tuple, list, type(None))
        )
        # A number is coded as two poles. R shows it once, with the contribution of both.
        if numbers.any():
            variable_aids = {
                n: aid[numbers].iloc[::2].droplevel(1) * (1 + (n == "contrib"))
                for n, aid in aids.items()
            }
            fields[f"quanti_var{end}"] = variable_aids | {
                "cor": result.correlations.loc[variable_aids["coord"].index]
            }
        if answers.any():
            totals = pd.Series(table.margins.rows, index)[answers]
            sizes = size * totals / totals.groupby(level=0, sort=False).transform("sum")
            # R puts a category at the mean of its individuals, which is sqrt(eigenvalue) times our
            # point.
            coord = aids["coord"][answers]
            variable_aids = {
                "coord": coord * fit.singular,
                **({"contrib": aids["contrib"][answers]} if not end else {}),
            }
            centres = fit.geometry.operator().tdot(
                _directions(table, answers, fit.geometry.weights[ROWS])
            )
            variable_aids["cos2"] = (variable_aids["coord"] ** 2).div(
                np.square(centres).sum(axis=0), axis=0
            )
            variable_aids["v_test"] = (
                coord * mean_test_values(np.ones(1), sizes.to_numpy(), size, np.ones(1))[:, None]
            )
            fields[f"quali_var{end}"] = {
                n: aid.set_axis(category_names(coord.index)) for n, aid in variable_aids.items()
            }
        if counts.any():
            fields[f"freq{end}"] = {n: aid[counts].droplevel(1) for n, aid in aids.items()}
    return fields


def _directions(points: Stacked, chosen: Array, masses: Array) -> Array:
    """Individuals x categories: the vectors that take each category's mean of the scaled rows."""
    cells = storage.dense(storage.take(points.raw, np.flatnonzero(chosen)), "The categories")
    return (cells / cells.sum(axis=1, keepdims=True) / np.sqrt(masses)).T


def _data(result: MixedAnalysis) -> dict[str, Any]:
    source = result._fit.source
    further = source.sup[COLS]
    if further is None:
        tables = [source.table]
    else:
        tables = [source.table, further.T]
    frame = pd.concat([cast(Mixed, table.coding).decoded(table) for table in tables], axis=1)
    weights = result.row.mass.to_numpy()
    nature = ["quanti" if kind.kind == "f" else "quali" for kind in frame.dtypes]
    return {
        "X": frame,
        "nature_var": nature,
        "row_w": weights,
        "row_w_init": weights * source.sizes.sum(),
        "ncp": result.ncp,
    }


def _sizes(result: MixedAnalysis) -> Array:
    coding = cast(Mixed, result._fit.table.coding)
    return np.bincount(pd.factorize(coding.variables.map(coding.groups))[0])


def _types(result: MixedAnalysis) -> list[str]:
    """FactoMineR's letter for each active group. Its results say "c" for any numbers."""
    coding = cast(Mixed, result._fit.table.coding)
    kinds: dict[Any, str] = {}
    for name, fitted in coding.parameters.items():
        if fitted is None:
            letter = "f"
        elif isinstance(fitted, tuple):
            letter = "c"
        else:
            letter = "n"
        group = (coding.groups or {})[name]
        kinds[group] = letter if kinds.get(group, letter) == letter else "m"
    return list(kinds.values())


def _summaries(result: MixedAnalysis) -> dict[str, pd.DataFrame]:
    """The number of each active variable's group, which factoextra colours by."""
    coding = cast(Mixed, result._fit.table.coding)
    bands = result.table.col_bands.index
    groups = {
        name: bands.get_loc(group) + 1
        for name, group in (coding.groups or {}).items()
        if group in bands
    }
    numbers = [(groups[n], str(n), *coding.parameters[n]) for n in coding.named(tuple)]
    answers = [
        (groups[n], str(n), str(c)) for n in coding.named(list) for c in coding.parameters[n]
    ]
    frames = {
        "summary_quanti": pd.DataFrame(
            numbers, columns=["group", "variable", "moyenne", "ecart.type"]
        ),
        "summary_quali": pd.DataFrame(answers, columns=["group", "variable", "modalite"]),
    }
    return {name: frame for name, frame in frames.items() if len(frame)}


def famd_fields(result: MixedAnalysis) -> dict[str, Any]:
    """The fields of ``FAMD``."""
    fields = _variables(result)
    group = result.group
    fields = {name.replace("var_sup", "sup"): field for name, field in fields.items()}
    order = [name for name in result.variables.index if name in group.coord.index]
    var = {aid: getattr(group, aid).loc[order] for aid in _AIDS}
    aside = result.variables.drop(order)
    if len(aside):
        var["coord_sup"] = aside
    fields |= {"eig": _eig(result, "comp"), "var": var, "call": _data(result), "svd": _svd(result)}
    fields["ind"] = _aids(result.row) | {"dist": np.sqrt(result.row.dist2)}
    return _dimensions(
        fields | ({} if result.row_sup is None else {"ind_sup": _aids(result.row_sup)})
    )


def mfa_fields(result: SetAnalysis) -> dict[str, Any]:
    """The fields of ``MFA``, for `mfa` and for `mfact` of tables that share their rows."""
    group = result.group
    partial = result.partial_rows
    bands = result.table.col_bands
    if isinstance(result, MixedAnalysis):
        fields = _variables(result)
        call = _data(result)
        fields |= _summaries(result)
        call |= {"type": _types(result), "group": _sizes(result)}
    else:
        fields = {"freq": _aids(result.col)}
        call = {"ncp": result.ncp, "row_w": result.row.mass.to_numpy()}
        fields |= {} if result.col_sup is None else {"freq_sup": _aids(result.col_sup)}
        call |= {"X": result.table.to_frame()} if _small(result) else {}
        call |= {"type": ["f"] * len(bands), "group": bands.to_numpy()}
    names = [str(band) for band in bands.index]
    rows = flat_labels(result.table.rows)
    order = np.arange(len(partial.coord)).reshape(len(names), -1).T.ravel()
    seen = partial.coord.iloc[order].set_axis([f"{row}.{name}" for row in rows for name in names])
    group_fields = {
        name: getattr(group, name).set_axis([*names, "MFA"]).set_axis([*names, "MFA"], axis=1)
        for name in ("Lg", "RV")
    }
    group_fields |= _aids(group) | {"correlation": partial.correlation}
    group_fields |= {} if result.group_sup is None else {"coord_sup": result.group_sup.coord}
    fields |= {
        "eig": _eig(result, "comp"),
        "group": group_fields,
        "inertia_ratio": partial.similarity,
    }
    fields["ind"] = _aids(result.row) | {
        "within_inertia": partial.within_contrib,
        "coord_partiel": seen,
    }
    fields["call"] = call | {"name_group": names}
    return _dimensions(
        fields | ({} if result.row_sup is None else {"ind_sup": _aids(result.row_sup)})
    )
