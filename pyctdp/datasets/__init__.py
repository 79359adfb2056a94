"""The bundled tables."""

from importlib import resources

from ..io.read.tables import read_table
from ..table.table import Table

__all__ = ["brands", "schools"]


def _bundled(name: str) -> Table:
    with resources.as_file(resources.files(__name__) / name) as path:
        return read_table(path)


def schools() -> Table:
    """Colombian schools in 2008: department (size group) x test score (attendance shift).

    ICFES data, from Pardo, Bécue-Bertaut and Ortiz (2013), Table 1. The paper leaves Chocó out
    of its analyses.

    Returns
    -------
    Table
        29 departments in 4 groups, by 4 scores in 3 shifts.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.datasets.schools().factors
    ('group', 'department', 'shift', 'score')
    """
    return _bundled("schools.csv")


def brands() -> Table:
    """Twelve companies by eight attributes that respondents ascribed to them.

    From Whitlark and Smith (2001), as printed in Choulakian (2021), Table 1.

    Returns
    -------
    Table
        12 companies by 8 attributes.

    References
    ----------
    Whitlark and Smith (2001); Choulakian (2021).

    Examples
    --------
    >>> ctdp.datasets.brands().shape
    (12, 8)
    """
    return _bundled("brands.csv")
