"""How often the 95% intervals hold the final model's true error and sensitivity, on synthetic cohorts."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from charshrink.analyses.accuracy.diagnostic import diagnostic
from charshrink.analyses.accuracy.summary import summary
from charshrink.analyses.study import Study
from charshrink.data.dataset import Dataset
from charshrink.study.evaluate import evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import ALL, Protocol

SIZES, SHIFTS, COHORTS, SPLITS = (20, 30, 50, 100, 200), (0.0, 0.8, 1.6), 60, 20
GENES, INFORMATIVE = 100, 10


def one_cohort(task: tuple[int, float, int]) -> dict[str, float]:
    """Two equal classes with independent unit Gaussian genes, so a linear rule's true error is known exactly."""
    n, shift, seed = task
    y, means = np.arange(n) % 2, np.outer([0, shift], np.arange(GENES) < INFORMATIVE)
    X = means[y] + np.random.default_rng([n, seed]).normal(size=(n, GENES))
    samples, features = ([str(i) for i in range(count)] for count in X.shape)
    dataset = Dataset(X, samples, features, classes=["a", "b"], labels=y, groups=np.arange(n))
    records = [evaluate_split(dataset, "signature", ALL, number, Protocol()) for number in range(1, SPLITS + 1)]
    model = fit_all_samples(dataset, "signature", ALL, Protocol())[0]
    margins = np.diff(model.scores(means[:, list(map(int, model.genes))]))[:, 0]
    right = ndtr(margins * [-1, 1] / np.linalg.norm(np.diff(model.coef, axis=0)))
    study, error = Study(dataset, records, [model], []), 1 - right.mean()
    said, second = summary(study).iloc[0], diagnostic(study).iloc[1]
    return {
        "shift": shift,
        "samples": n,
        "true_error": error,
        "covered": said["error_low"] <= error <= said["error_high"],
        "width": said["error_high"] - said["error_low"],
        "sensitivity_covered": second["sensitivity_low"] <= right[1] <= second["sensitivity_high"],
        "beats_guessing": said["error_high"] < 0.5,
    }


def main() -> None:
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(one_cohort, product(SIZES, SHIFTS, range(COHORTS)), chunksize=10))
    print((100 * table.groupby(["shift", "samples"]).mean()).round(1).to_string())
