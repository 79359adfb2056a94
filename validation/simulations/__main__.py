"""Prints the rates, and fails if one misses its goal. Words after the command choose the lines."""

import sys
from functools import partial
from itertools import product

from scipy import stats

from .coverage import REGIONS
from .levels import CAUTIOUS, LEVELS
from .pool import rate, workers

COVERAGE, NULLS, SAMPLES, REPLICATES = (0.935, 0.97), 1000, 200, 200


def main(words: list[str]) -> int:
    def chosen(lines: dict) -> dict:
        return {
            name: one for name, one in lines.items() if not words or any(w in name for w in words)
        }

    missed = []
    with workers() as pool:
        print(
            "| Population | Unit | Method | Ellipses | Eigenvalue 1 | Eigenvalue 2 |\n"
            + "| --- " * 6
            + "|"
        )
        for (name, trial), how in product(chosen(REGIONS).items(), ("projected", "refit")):
            found = rate(pool, partial(trial, how, REPLICATES), SAMPLES)
            print(f"| {name} | {how} |", *(f"{share:.1%} |" for share in found), flush=True)
            missed += [name] * (how == "projected" and not COVERAGE[0] <= found[0] <= COVERAGE[1])
        print("\n| Test | Unit | Rejections |\n| --- | --- | --- |")
        least, most = stats.binom.interval(0.999, NULLS, 0.05)
        for name, trial in chosen(LEVELS).items():
            found = rate(pool, trial, NULLS)
            print(f"| {name} | {found:.1%} |", flush=True)
            missed += [name] * (
                not (0 if name in CAUTIOUS else least) <= round(NULLS * found) <= most
            )
    print("\nMissed:", "; ".join(missed) or "none")
    return len(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
