"""Prints the rates, and fails if one misses its goal. Words after the command choose the lines."""

import argparse
import sys
from functools import partial
from itertools import product

from . import levels, strata
from .coverage import MISSES, REGIONS
from .limits import LARGE_SPARSE, LIMITS
from .pool import rate, workers
from .respondents import RESPONDENTS

COVERAGE = 0.935, 0.97
REPLICATES = 200
#: The samples for each method of a test, and at least for each test; and for each region.
NULLS = 1000
FEWEST_NULLS = 3000
SAMPLES = 200


def head(*names):
    print("\n|", " | ".join(names), "|\n" + "| --- " * len(names) + "|")


def percent(values):
    return f"{values.mean():.1%}" if values.notna().any() else ""


def summary(name, frame):
    """Print a row of the manual's table. Return the name if the test rejects too often."""
    cells = [name, f"{len(frame):,}", percent(frame["false"]), strata.worst_stratum(frame)]
    print("|", " | ".join([*cells, percent(frame["true"])]), "|", flush=True)
    return [] if strata.holds_level(frame) else [name]


def main(words: list[str], share: float) -> int:
    def chosen(lines: dict) -> dict:
        return {k: v for k, v in lines.items() if not words or any(word in k for word in words)}

    missed = []
    with workers() as pool:
        head("Test", "Unit", "Studies", "False findings", "Worst stratum", "Power")
        for name, trials in chosen(levels.lines()).items():
            samples = round(share * max(NULLS, FEWEST_NULLS / len(trials)))
            missed += summary(name, strata.outcomes(pool, trials, samples))
        for name, trials in chosen(levels.BEYOND_ANY_TEST).items():
            summary(name, strata.outcomes(pool, trials, round(share * NULLS)))
        for name, trials in chosen(LARGE_SPARSE).items():
            missed += summary(name, strata.outcomes(pool, trials, round(share * SAMPLES)))

        head("Test", "Design", "Studies", "False findings", "Worst stratum", "Power")
        for name, trials in chosen(RESPONDENTS | LIMITS).items():
            missed += summary(
                name, strata.outcomes(pool, trials, round(share * NULLS / len(trials)))
            )

        head("Method", "Unit", "Studies", "Points missed", "Worst stratum", "")
        for name, trial in chosen(MISSES).items():
            trials = {name.split()[0]: partial(trial, REPLICATES // 2)}
            missed += summary(name, strata.outcomes(pool, trials, round(share * SAMPLES)))

        head("Population", "Unit", "Method", "Ellipses", "Eigenvalue 1", "Eigenvalue 2")
        for (name, trial), how in product(chosen(REGIONS).items(), ("projected", "refit")):
            rates = rate(pool, partial(trial, how, REPLICATES), round(share * SAMPLES))
            print(f"| {name} | {how} |", *(f"{value:.1%} |" for value in rates), flush=True)
            if how == "projected" and not COVERAGE[0] <= rates[0] <= COVERAGE[1]:
                missed.append(name)
    print("\nMissed:", "; ".join(missed) or "none")
    return int(bool(missed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--share", type=float, default=1.0, help="the share of the samples to draw")
    arguments = parser.parse_args()
    sys.exit(main(arguments.words, arguments.share))
