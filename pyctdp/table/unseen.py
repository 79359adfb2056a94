"""What becomes of a new individual's unseen category, or of its missing number."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from .._errors import LabelError, check_choice, warn
from .._typing import Array


@dataclass(frozen=True, eq=False)
class UnseenRule:
    """It is refused; or it counts as the average answer, which moves the individual nowhere."""

    #: The totals of the fit's columns, which give the average answer. None refuses.
    masses: pd.Series | None = None
    #: How the caller lets its user pass over such an answer, if it does.
    option: str = ""
    #: Whether the user did not ask for the average, and so is told.
    notice: bool = False

    @classmethod
    def chosen(cls, choice: str, masses: pd.Series, option: str = "unseen") -> UnseenRule:
        """The rule that the user chose with this option."""
        check_choice(option, choice, ("error", "ignore"))
        return cls(masses if choice == "ignore" else None, f"{option}='ignore'")

    @property
    def refuses(self) -> bool:
        return self.masses is None

    def report(self, fault: str, remedy: str) -> None:
        """Refuse, give notice or pass over in silence."""
        if self.refuses:
            if self.option:
                passing = f"; or pass over it with {self.option}"
            else:
                passing = ""
            raise LabelError(f"{fault}. {remedy}{passing}.")
        if self.notice:
            warn(f"{fault}. It is treated as the average answer. Check its spelling.")

    def masses_of(self, columns: pd.Index) -> Array:
        assert self.masses is not None
        return self.masses.reindex(columns, fill_value=0).to_numpy()

    def relabelled(self, old: pd.Index, new: pd.Index) -> UnseenRule:
        """The same rule, for columns that go by other labels."""
        if self.refuses:
            return self
        return replace(self, masses=pd.Series(self.masses_of(old), new))


REFUSE = UnseenRule()
