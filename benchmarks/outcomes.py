"""Survival times and numbers: beside cv.glmnet, with clinical variables, with no signal, and at ten times the size."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import (
    OUTCOME_UNSEEN,
    OUTCOMES,
    peak_memory,
    race,
    real,
    show,
    shuffled,
    splits_of,
    studied,
)
from benchmarks.glmnet import glmnet_predictions
from charshrink import SignatureRegression, SignatureSurvival
from charshrink.analyses.accuracy.added_value import Added, added_value
from charshrink.analyses.accuracy.summary import summary
from charshrink.analyses.statistics.gene_tests import pair_tests, stands_out
from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.study.added import compare_on_split
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import ALL, Protocol

SPLITS, PANELS, NULL_SPLITS = 10, (10, 25), 20
PERMUTATIONS, GENE_PERMUTATIONS = 2, 10  # of each cohort; the genes' tests are quick
ESTIMATORS = {"numeric": SignatureRegression, "survival": SignatureSurvival}


def clinical(dataset: Dataset) -> list[str]:
    return [name for name in dataset.annotations if name.startswith("clin_")]


def added(dataset: Dataset, splits: int) -> pd.DataFrame:
    compare = partial(compare_on_split, dataset, "signature", ALL, protocol=Protocol(), covariates=clinical(dataset))
    return added_value(
        Added(dataset, [compare(number) for number in range(1, splits + 1)], covariates=clinical(dataset))
    ).set_index("model")


def one_cohort(name: str) -> dict[str, object]:
    dataset, splits = real(name), splits_of(name, SPLITS)
    outcome, score = dataset.outcome, dataset.outcome.score_name
    theirs = glmnet_predictions(dataset.values, dataset.response, [split.test for split in splits])
    theirs[score] = [
        outcome.test_set(splits[r.split - 1].test).score(r.scores[:, None])[score] for r in theirs.itertuples()
    ]
    rows = []
    for number in range(1, SPLITS + 1):
        whole = evaluate_split(dataset, "signature", ALL, number, Protocol())["scores"]
        panels = evaluate_split(dataset, "signature", ALL, number, Protocol(panels=PANELS))["panels"]
        row = {"signature": whole[score], "genes": whole["genes"], "unconverged": whole["unconverged_fits"]}
        rows.append(row | {f"signature_{panel['max_genes']}": panel[score] for panel in panels})
    row = {"kind": outcome.kind, "unseen": name in OUTCOME_UNSEEN, **pd.DataFrame(rows).mean()}
    row |= theirs.groupby("method")[score].mean().to_dict()
    if clinical(dataset):
        row |= added(dataset, SPLITS)["score"].rename({"genes": "genes_alone"}).to_dict()
    return row


def accuracy() -> None:
    table = pd.DataFrame([one_cohort(name) for name in OUTCOMES], OUTCOMES)
    print(table.round(3).to_csv(sep="|"))
    for keys in (["kind", "unseen"], ["kind"]):
        groups = table.groupby(keys)
        print(groups.mean().assign(genes=groups["genes"].median()).round(3).T.to_string())


def no_signal() -> None:
    """For the gain, it is the genes that are shuffled, so that the clinical variables keep their signal."""
    covered, listed, gained = [], [], []
    for name in OUTCOMES:
        for dataset in (shuffled(real(name), seed) for seed in range(GENE_PERMUTATIONS)):
            listed.append(np.nanmin(pair_tests(dataset).q) <= 0.1 and stands_out(dataset))
        for seed in range(PERMUTATIONS):
            study = studied(shuffled(real(name), seed), NULL_SPLITS)
            row, outcome = summary(study).iloc[0], study.dataset.outcome
            covered.append(row[f"{outcome.score_name}_low"] <= outcome.baseline() <= row[f"{outcome.score_name}_high"])
            if clinical(real(name)):
                mixed = replace(real(name), values=np.random.default_rng(seed).permutation(real(name).values))
                gained += [added(data, NULL_SPLITS).loc["both", "gain_low"] > 0 for data in (mixed, study.dataset)]
    for what, found in (("covers the baseline", covered), ("any gene could be supported", listed), ("a gain", gained)):
        print(f"With no signal, {what}: {sum(found)} of {len(found)}")


def synthetic(n: int, p: int, kind: str) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p)) + 0.3 * rng.normal(size=(n, 10)) @ rng.normal(size=(10, p))
    signal = 0.2 * X[:, :30].sum(axis=1)
    if kind == "numeric":
        return X, signal + rng.normal(size=n)
    return X, np.column_stack([rng.exponential(np.exp(-signal)), rng.random(n) < 0.7])


def growth() -> None:
    for kind, estimator in ESTIMATORS.items():
        for what, larger in (("genes", (200, 50_000)), ("samples", (2000, 5000))):
            works = [partial(estimator().fit, *synthetic(*shape, kind)) for shape in ((200, 5000), larger)]
            (small, large), (less, more) = race(*works, rounds=3), map(peak_memory, works)
            show(f"{kind}, 10× {what}: time", large / small, f"{large:.2f} s, {small:.2f} s")
            show(f"{kind}, 10× {what}: memory", more / less)


def main() -> None:
    for part in (accuracy, growth, no_signal):
        part()
