"""Signatures from several cohorts, on each held-out one: beside one other cohort's, and beside cv.glmnet."""

import tempfile
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import config_entry, peak_memory, race, real, show
from benchmarks.glmnet import glmnet_predictions
from charshrink.analyses.validation.cohorts import External, batches, validation
from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.study.cohort import prepare_cohort
from charshrink.study.final import fit_all_samples
from charshrink.study.pool import prepare_pool
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.validation import hold_out_batches, validate_cohort

FAMILIES = {
    "glioma": ("glioma_freije", "glioma_petalidis", "glioma_phillips", "glioma_sun"),
    "prostate": ("prostate_yu", "prostate_lapointe", "prostate_tomlins", "prostate_varambally"),
    "breast_er": ("breast_er_vdx", "breast_er_nki", "breast_er_expo"),
    "stem cells": ("stemcells_pooled",),
    "breast": ("breast_nki", "breast_vdx", "breast_hatzis_desmedt", "breast_asuri"),
    "ovarian": ("ovarian_tcga", "ovarian_gse51088"),
    "dlbcl": ("dlbcl_lenz_chop", "dlbcl_lenz_rchop"),
}
PANEL = 10


def entries_of(names: tuple[str, ...]) -> list[dict[str, Any]]:
    """A config entry for each cohort. A family of one file has its cohorts in the column `study`."""
    entries = [config_entry(name) for name in names]
    if len(entries) > 1:
        return entries
    return [entries[0] | {"name": study, "where": {"study": [study]}} for study in real(names[0]).batches("study")]


def held_out(pool: Dataset, protocol: Protocol) -> pd.Series:
    """Each cohort's AUC or C-index, under a model of the others."""
    table = batches(External(pool, hold_out_batches(pool, pool.batch, "signature", ALL, protocol)))
    return table[table["chosen"]].set_index("batch")[pool.outcome.signal_score]


def from_one_other(entries: list[dict[str, Any]]) -> pd.Series:
    """Each cohort's mean score as the validation cohort of each of the others."""
    scores = []
    for own, other in permutations(entries, 2):
        training = prepare(own["source"], own)
        cohort = prepare_cohort(other["source"], other, training)
        record = validate_cohort(training, cohort, other["name"], "signature", ALL, Protocol())[1]
        table = validation(External(training, [record], {other["name"]: cohort}))
        scores.append(table[table["chosen"]].set_index("cohort")[training.outcome.signal_score])
    return pd.concat(scores).groupby(level=0).mean()


def of_glmnet(pool: Dataset) -> pd.DataFrame:
    """On the same matrix, standardised within cohorts. Several classes are each fitted against the rest."""
    names, tests = zip(*pool.batches().items())
    marks = [pool.labels == j for j in range(len(pool.classes))]
    responses = [mark.astype(float) for mark in marks[len(marks) == 2 :]] or [pool.response]
    mode = "accuracy" if pool.classes else "net"
    fits = pd.concat(glmnet_predictions(pool.values, response, tests, mode) for response in responses)
    found: dict[str, dict[str, float]] = {}
    for (method, split), part in fits.groupby(["method", "split"]):
        scores, outcome = np.column_stack(list(part["scores"])), pool.outcome.take(tests[split - 1])
        if pool.classes:  # their log probabilities
            scores = -np.logaddexp(0, -(np.hstack([-scores, scores]) if len(marks) == 2 else scores))
        found.setdefault(f"glmnet {method}", {})[names[split - 1]] = outcome.score(scores)[outcome.signal_score]
    return pd.DataFrame(found).drop(columns="glmnet lasso_25", errors="ignore")


def accuracy() -> None:
    tables = []
    for family, names in FAMILIES.items():
        first, *others = entries_of(names)
        pool = prepare_pool(first, others)
        ours = {
            "pooled": held_out(pool, Protocol()),
            "one other": from_one_other([first, *others]),
            f"panel of {PANEL}": held_out(pool, Protocol(panels=(PANEL,))),
        }
        tables.append(pd.DataFrame(ours).join(of_glmnet(pool)).assign(family=family, score=pool.outcome.signal_score))
        print(tables[-1].round(3).to_string(), flush=True)
    table = pd.concat(tables)
    print(table.groupby(["score", "family"], sort=False).mean().round(3).to_string())
    print(
        "The mean over all held-out cohorts:", table.drop(columns="family").groupby("score").mean().round(3), sep="\n"
    )


def study_of_synthetic(folder: Path, cohorts: int) -> partial[None]:
    """Reading, pooling, the final fit and every held-out cohort, for cohorts of 60 samples and 2,000 genes."""
    rng, entries = np.random.default_rng(0), []
    for number in range(cohorts):
        y = np.arange(60) % 2
        X = rng.normal(size=(60, 2000)) + rng.normal(size=2000) + 0.5 * np.outer(y, np.arange(2000) < 30)
        table = pd.DataFrame(X.round(3), [f"s{number}_{i}" for i in range(60)]).add_prefix("g")
        table.assign(**{"class": y}).to_csv(path := folder / f"{number}.csv", index_label="sample")
        entries.append({"name": f"c{number}", "source": str(path), "label": "class", "transform": "none"})

    def work(first: dict[str, str], *others: dict[str, str]) -> None:
        pool = prepare_pool(first, others)
        fit_all_samples(pool, "signature", ALL, Protocol())
        held_out(pool, Protocol())

    return partial(work, *entries)


def growth() -> None:
    for few in (4, 10):
        with tempfile.TemporaryDirectory() as folder:
            works = [study_of_synthetic(Path(folder), cohorts) for cohorts in (few, 10 * few)]
            (small, large), (less, more) = race(*works, rounds=2), map(peak_memory, works)
        show(f"{10 * few} synthetic cohorts / {few}: time", large / small, f"{large:.1f} s, {small:.1f} s")
        show(f"{10 * few} synthetic cohorts / {few}: memory", more / less, f"{more / 1e6:.0f} MB, {less / 1e6:.0f} MB")


def main() -> None:
    accuracy()
    growth()
