"""How often each kind of interval, p-value and set is right, on synthetic cohorts whose truth is known."""

import pandas as pd
from tests.support.designs import DESIGNS
from tests.support.rates import TRIALS, rates

SEEDS = 100


def main() -> None:
    for design in DESIGNS:
        print(f"{design.__doc__}: {sum(map(design, range(SEEDS)))} of {SEEDS}", flush=True)
    for trial, kinds in TRIALS.items():
        table = pd.DataFrame({kind: 100 * rates(trial, kind, SEEDS)["mean"] for kind in kinds})
        print(table.round().to_string(), flush=True)
