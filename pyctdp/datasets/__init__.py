"""The bundled tables."""

from importlib import resources

from ..io.read.tables import read_table
from ..table.table import Table

__all__ = ["brands", "schools"]


def _bundled(name: str) -> Table:
    with resources.as_file(resources.files(__name__) / name) as path:
        return read_table(path, totals="keep")


def schools() -> Table:
    """Colombian schools in 2008: department (size group) x test score (attendance shift).

    ICFES data, from Pardo, Bécue-Bertaut and Ortiz (2013), Table 1. The paper leaves Chocó out
    of its analyses. Each school is counted once, so the unit is "counts".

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
    return Table(_bundled("schools.csv"), unit="counts")


def brands() -> Table:
    """Twelve companies by eight attributes that respondents ascribed to them.

    From Whitlark and Smith (2001), as printed in Choulakian (2021), Table 1. The companies were
    chosen and not sampled, so the unit is "counts". But each respondent gave several answers, and
    the records were not published, so its p-values are only a guide.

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
    return Table(_bundled("brands.csv"), unit="counts")
