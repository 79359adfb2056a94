"""Agreement with a peer, and the record of the worst errors."""

import numpy as np
import pandas as pd

TOLERANCE = 1e-9
#: For each (method, peer, tolerance): the worst error, and the numbers compared.
WORST: dict[tuple[str, str, str], tuple[float, int]] = {}


def relative_error(ours, theirs) -> float:
    """In a matrix, relative to each column's largest entry; in a vector, to each entry.

    Entries under 1e-4 of the largest are measured against that level, as they hold fewer digits.
    """
    ours, theirs = (np.squeeze(np.asarray(x, float)) for x in (ours, theirs))
    assert ours.shape == theirs.shape, f"shapes {ours.shape} and {theirs.shape}"
    assert np.array_equal(np.isnan(ours), np.isnan(theirs)), "missing values differ"
    ours, theirs = np.nan_to_num(ours), np.nan_to_num(theirs)
    size = np.abs(theirs).max(axis=0) if theirs.ndim == 2 else np.abs(theirs)
    floor = 1e-4 * np.abs(theirs).max() or 1
    return float((np.abs(ours - theirs) / np.maximum(size, floor)).max())


def signs(ours, theirs):
    """The sign of each axis, which is arbitrary. It is fixed once, and holds for all fields."""
    return np.sign((np.asarray(ours, float) * np.asarray(theirs, float)).sum(axis=0))


class Agree:
    """Asserts that our numbers are a peer's, and keeps the worst error."""

    def __init__(self, method: str, peer: str):
        self.method, self.peer = method, peer

    def _note(self, limit: str, error: float, count: int) -> None:
        worst, seen = WORST.get(key := (self.method, self.peer, limit), (0.0, 0))
        WORST[key] = (max(worst, error), seen + count)

    def __call__(self, ours, theirs, what: str = "") -> None:
        error = relative_error(ours, theirs)
        self._note(f"{TOLERANCE:.0e}", error, np.size(theirs))
        assert error <= TOLERANCE, f"{self.method} {what} is off by {error:.2e}"

    def printed(self, ours, theirs, decimals: int, what: str = "") -> None:
        """Against rounded figures: within half a unit of the last digit."""
        ours, theirs = (np.asarray(x, float) for x in (ours, theirs))
        assert ours.shape == theirs.shape
        error = float(np.abs(ours - theirs).max() * 10**decimals)
        self._note("0.5 of the last digit", error, theirs.size)
        assert error <= 0.5 + 1e-9, f"{self.method} {what}: {ours.round(decimals + 2)} / {theirs}"

    def drawn(self, ours, theirs, n_ours: int, n_theirs: int, what: str = "") -> None:
        """Two Monte Carlo p-values: within four standard errors of their difference."""
        ours, theirs = (np.ravel(np.asarray(x, float)) for x in (ours, theirs))
        assert ours.shape == theirs.shape
        pooled = (n_ours * ours + n_theirs * theirs) / (n_ours + n_theirs)
        variances = np.maximum(pooled * (1 - pooled), 1 / n_theirs) * (1 / n_ours + 1 / n_theirs)
        error = float((np.abs(ours - theirs) / np.sqrt(variances)).max())
        self._note("4 standard errors", error, theirs.size)
        assert error <= 4, f"{self.method} {what}: {ours} / {theirs}"

    def fields(self, ours, theirs: dict, flip=None, skip=()) -> None:
        """Every field of an R list, with its labels. ``flip`` gives the signs of some fields."""
        faults = []
        for name, value in theirs.items():
            if value is None or name in skip:
                continue
            try:
                self(np.asarray(ours[name], float) * (flip or {}).get(name, 1), value, name)
                if isinstance(value, pd.DataFrame | pd.Series) and f"{name} labels" not in skip:
                    same_labels(ours[name], value)
            except AssertionError as fault:
                faults.append(f"{name}: {fault}")
        assert not faults, "; ".join(faults)


def same_labels(ours, theirs) -> None:
    for axis, labels in enumerate(theirs.axes):
        if all(isinstance(label, str) for label in labels):
            own, wanted = (
                [str(label).replace("_", ".") for label in x] for x in (ours.axes[axis], labels)
            )
            assert own == wanted, f"the labels {own[:3]} are {wanted[:3]} in R"


def worst_table() -> str:
    lines = [
        "| Method | Against | Numbers | Worst error | Limit |",
        "| --- | --- | ---: | ---: | ---: |",
    ]
    for (method, peer, limit), (error, count) in sorted(
        WORST.items(), key=lambda x: str(x[0]).lower()
    ):
        shown = f"{error:.2f}" if limit != f"{TOLERANCE:.0e}" else f"{error:.0e}" if error else "0"
        lines.append(f"| {method} | {peer} | {count:,} | {shown} | {limit} |")
    return "\n".join(lines)
