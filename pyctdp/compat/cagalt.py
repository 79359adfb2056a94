"""FactoMineR's CA on generalised aggregated lexical tables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from ..engine.partition import ratio
from ..methods.canonical.fit import cca
from ..table.variables.given import Variables
from .fields import Fields, nested


def _with_cos2(coord: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """As in R, these are shares of the constrained axes alone."""
    return {
        "coord": coord,
        "cos2": coord**2 * ratio(1.0, (coord**2).sum(axis=1).to_numpy())[:, None],
    }


def CaGalt(
    Y: Any,
    X: Any,
    type: str = "s",
    conf_ellip: bool = False,
    nb_ellip: int = 100,
    level_ventil: float = 0,
    sx: int | None = None,
    graph: bool = True,
    axes: Any = (1, 2),
) -> Fields:
    """FactoMineR's ``CaGalt``: `cca`, with the variables at their net ``effects``.

    Parameters
    ----------
    Y : table
        The individuals by their words.
    X : DataFrame
        Their variables.
    type : "s", "c" or "n"
        Numbers that are standardised, numbers that are only centred, or categories.
    conf_ellip : bool
        True is refused. Use `bootstrap` of the ``result``, and its figure "effects".
    nb_ellip : int
        Ignored.
    level_ventil : float
        Only 0 is taken.
    sx : int, optional
        Only None is taken, which keeps every component of the variables.
    graph : bool
        Ignored.
    axes : pair of int
        Ignored.

    Returns
    -------
    Fields
        ``eig``, ``ind``, ``freq``, and ``quanti_var`` or ``quali_var``.

    References
    ----------
    Bécue-Bertaut, Pagès and Kostov (2014).

    Examples
    --------
    >>> words = [[5, 1, 0], [4, 2, 1], [1, 4, 2], [0, 5, 2]]
    >>> ages = pd.DataFrame({"age": ["young", "young", "old", "old"]})
    >>> ctdp.compat.CaGalt(words, ages, "n").quali_var.coord.index.tolist()
    ['old', 'young']
    """
    check_choice("type", type, ("s", "c", "n"))
    if conf_ellip:
        raise InputError(
            "compat.CaGalt draws no ellipses. Use bootstrap(x.result).plot('effects')."
        )
    if level_ventil or sx is not None:
        raise InputError(
            "compat.CaGalt does not support level_ventil or sx. Leave them out, and make that "
            "change to the variables beforehand."
        )
    variables = Variables.of(X)
    frame = variables.frame.astype("category") if type == "n" else variables.with_numbers().frame
    result = cca(Y, frame, ncp=None)
    effects = result.effects
    if type == "n":
        categories = effects.index.get_level_values(1).astype(str)
        names = categories if categories.is_unique else effects.index.map("{0[0]}_{0[1]}".format)
        of_variables = {"quali_var": _with_cos2(effects.set_axis(names))}
    else:
        effects = effects.droplevel(1)
        if type == "c":
            values = result._fit.method.constraints() or {}
            masses = result.row.mass.to_numpy()
            spreads = [np.cov(values[name], aweights=masses, bias=True) for name in effects.index]
            effects = effects.div(np.sqrt(spreads), axis=0)
        aids = _with_cos2(effects)
        of_variables = {"quanti_var": aids | {"cor": np.sign(effects) * np.sqrt(aids["cos2"])}}
    fields = {
        "eig": result.eig.set_axis(
            ["eigenvalue", "percentage of variance", "cumulative percentage of variance"], axis=1
        ),
        "ind": _with_cos2(result.weighted_averages),
        "freq": {aid: getattr(result.col, aid) for aid in ("coord", "cos2", "contrib")},
    }
    return nested("CaGalt", fields | of_variables, result)
