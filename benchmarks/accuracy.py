"""Test error and genes used, for every method and two of scikit-learn's, with nested tuning at k = 200."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegressionCV
from sklearn.model_selection import PredefinedSplit
from sklearn.preprocessing import StandardScaler

from benchmarks.common import real, show
from charshrink.study.evaluate import evaluate_split
from charshrink.study.methods import METHODS
from charshrink.study.protocol import Protocol
from charshrink.study.screening import screen
from charshrink.study.splits import draw_split

SEVEN = ("GDS1615_excerpt", "gds1615_top127", "alon", "singh", "sorlie", "gravier", "khan")
OTHERS = ("christensen", "chowdary", "nakayama")  # these played no part in choosing characteristic_ridge's defaults
SPLITS, K = 40, 200


def scikit_learn_scores(name: str, number: int) -> dict[str, dict[str, Any]]:
    """On the study's own split, folds and screen."""
    X, y = real(name).values, real(name).labels
    split = draw_split(y, real(name).groups, Protocol(), number)
    X = X[:, screen(X, y, split.train, K, 0)]
    X = StandardScaler().fit(X[split.train]).transform(X)
    tuning: dict[str, Any] = {"cv": PredefinedSplit(split.fold), "scoring": "accuracy", "use_legacy_attributes": False}
    models = {
        "sklearn elastic net": LogisticRegressionCV(
            Cs=np.geomspace(0.01, 10, 7),
            l1_ratios=[0.5],
            solver="saga",
            tol=2e-3,
            max_iter=1000,
            random_state=0,
            **tuning,
        ),
        "sklearn shrunken LDA": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    }
    scores = {}
    for label, model in models.items():
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.fit(X[split.train], y[split.train])
        scores[label] = {
            "error": 1 - model.score(X[split.test], y[split.test]),
            "genes": model.coef_.any(axis=0).sum(),
            "converged": not any(warning.category is ConvergenceWarning for warning in caught),
        }
    return scores


def one_split(task: tuple[str, int]) -> list[dict[str, Any]]:
    name, number = task
    scores = {method: evaluate_split(real(name), method, K, number, Protocol())["scores"] for method in METHODS}
    return [{"data": name, "method": method} | row for method, row in (scores | scikit_learn_scores(*task)).items()]


def compare(names: tuple[str, ...]) -> pd.DataFrame:
    """Print a table of error in % (genes), and return the means over the data sets."""
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame([row for rows in pool.map(one_split, product(names, range(1, SPLITS + 1))) for row in rows])
    by_data = rows.groupby(["method", "data"], sort=False)[["error", "genes"]].mean()
    means = by_data.groupby("method", sort=False).mean()
    print("| method |", " | ".join(names), "| mean |")
    for method, mean in means.iterrows():
        cells = [f"{100 * row.error:.1f} ({row.genes:.0f})" for row in (*by_data.loc[method].itertuples(), mean)]
        print(f"| {method} |", " | ".join(cells), "|")
    print(
        "Splits with a fit that did not converge:", rows[~rows["converged"]].value_counts(["method", "data"]).to_dict()
    )
    return means


def main() -> None:
    means = compare(SEVEN)
    ridge = means.loc["characteristic_ridge"]
    for rival, most in (("characteristic", 0.8), ("ledoit_wolf", 1), ("sklearn shrunken LDA", None)):
        show(f"Error of characteristic_ridge / {rival}", ridge["error"] / means.loc[rival, "error"], most=most)
    show("Its genes / k", ridge["genes"] / K, most=0.5)
    compare(OTHERS)
