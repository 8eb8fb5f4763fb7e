"""How often the classes that cannot be ruled out, and the intervals, hold the truth on real cohorts."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from benchmarks.common import COHORTS, OUTCOMES, real
from benchmarks.trust import SMALL, model_for
from benchmarks.validation import FAMILIES, FEWEST_TO_TRAIN
from charshrink.data.dataset import Dataset
from charshrink.estimators.folds import dealt_folds
from charshrink.model import Model
from charshrink.model.prediction import predict
from charshrink.model.site import adapt
from charshrink.model.table import prediction_table
from charshrink.outcomes.kinds import COVERAGES, SURVIVAL
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import ALL, Protocol

FOLDS, DRAWS = 8, 10


def held(model: Model, cohort: Dataset, align: str = "auto") -> pd.DataFrame:
    """For each sample that gets a prediction, whether each coverage holds its truth, and the size at 90%."""
    result, found = predict(model, "", cohort, align, transformed=True), {}
    for coverage in COVERAGES:
        table = prediction_table(model, cohort, result, coverage, labelled=True)[0].query("reason == ''")
        if model.classes:
            sets = table["plausible"].str.split("; ")
            found[f"{coverage:g}"] = [truth in own for truth, own in zip(table["class"], sets)]
            found |= {"right": list(table["class"] == table["predicted"])}
            size = sets.map(len)
        else:
            found[f"{coverage:g}"] = list(table["observed"].between(table["low"], table["high"]))
            size = (table["high"] - table["low"]) / cohort.response.std()
        found |= {"size": list(size)} if coverage == 0.9 else {}
    return pd.DataFrame(found, dtype=float)


def within(name: str) -> pd.Series:
    dataset, parts = real(name), []
    for train, test in dealt_folds(FOLDS, dataset.outcome.strata(), dataset.groups):
        model = fit_all_samples(dataset.subset(train), "signature", ALL, Protocol())[0]
        parts.append(held(model, dataset.subset(test), "none"))
    table = pd.concat(parts)
    return pd.concat(
        [pd.Series({"samples": len(dataset.samples), "called": len(table) / len(dataset.samples)}), table.mean()]
    )


def at_a_site(a: str, b: str) -> dict[str, pd.DataFrame]:
    model, cohort, rng = model_for(a, b, ()), real(b), np.random.default_rng(0)
    labels = np.array([model.classes.index(cohort.classes[j]) for j in cohort.labels])
    cohort, parts = replace(cohort, labels=labels, classes=model.classes), []
    for _ in range(DRAWS):
        known, rest = np.split(rng.permutation(len(labels)), [SMALL])
        parts.append(held(adapt(model, "", cohort.subset(known), True, transformed=True).model, cohort.subset(rest)))
    return {"as it is": held(model, cohort), "adapted": pd.concat(parts)}


def main() -> None:
    names = [name for name in (*COHORTS, *OUTCOMES) if real(name).outcome.kind != SURVIVAL]
    names = [
        name for name in names if min(real(name).outcome.subjects_by_class(real(name).groups).values(), default=9) > 3
    ]
    table = pd.DataFrame({name: within(name) for name in names}).T
    print(table.round(2).to_string(), table.groupby(table["right"].isna()).mean().round(3).to_string(), sep="\n")
    pairs = [pair for family in FAMILIES.values() for pair in permutations(family, 2)]
    pairs = [(a, b) for a, b in pairs if len(real(a).samples) >= FEWEST_TO_TRAIN and len(real(b).samples) >= 2 * SMALL]
    found = pd.DataFrame({(how, *pair): own.mean() for pair in pairs for how, own in at_a_site(*pair).items()}).T
    print(found.sort_index().round(2).to_string(), found.groupby(level=0).mean().round(3).to_string(), sep="\n")
