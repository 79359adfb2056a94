"""What a method of your own needs. The manual's page "Adding a method" has an example."""

from __future__ import annotations

import dataclasses
from typing import ClassVar, Literal

from ._errors import InputError, check_choice
from ._records import record
from ._registry import register_method
from .core import method as core
from .core.analysis import Analysis
from .core.calls import Call, Code
from .core.fit import Estimates
from .core.geometry import Geometry
from .core.selection import Selection, select
from .methods.intra import MODELS
from .table.table import PointsLike, TableLike

__all__ = ["Method", "PointsLike", "TableLike", "analyse", "record", "register_method"]


@dataclasses.dataclass(frozen=True, eq=False)
class Method(core.Method):
    """The base of a method of your own: a frozen dataclass whose fields are its arguments.

    A subclass may set ``title`` and ``model``, and may override ``transform(self, counts)``. That
    takes a flat NumPy array of counts and returns what is analysed in place of each: a number that
    is zero or more, and depends on that count alone. All other members are private.
    """

    #: The first line of the summary.
    title: ClassVar[str] = "Correspondence analysis"
    #: What is taken out of the transformed table: the model of `ca`, `intra_ca`, `ica` or `ibca`.
    model: ClassVar[Literal["ca", "col_bands", "row_bands", "ica", "ibca"]] = "ca"

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        check_choice("model", self.model, MODELS)
        return Geometry(selection, MODELS[self.model])


def analyse(
    method: Method,
    table: TableLike,
    *,
    name: str,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis:
    """Fit a method of your own.

    Parameters
    ----------
    method : Method
        The method, with its arguments.
    name : str
        The name of your function, for the call that the summary shows.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`.

    Returns
    -------
    Analysis
        With all the aids, figures and exports of any other analysis.
    """
    if not isinstance(method, Method):
        raise InputError(
            "The first argument of analyse is not a method. Give an instance of your subclass of "
            "extend.Method."
        )
    arguments = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    call = Call(name, **arguments, ncp=Code(repr(ncp)), row_sup=row_sup, col_sup=col_sup)
    selection = select(table, row_sup, col_sup)
    return method.analyse(selection, ncp, method.title, call.removeprefix("ctdp."))
