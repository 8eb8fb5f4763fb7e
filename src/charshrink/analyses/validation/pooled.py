"""Pooled cohorts: their held-out scores combined, and the model's genes and the samples cohort by cohort."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.genes.selection import pair_names
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.gene_tests import pair_tests
from charshrink.analyses.statistics.inference import Z
from charshrink.analyses.statistics.meta import Combined, combined_r2, combined_shares
from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.duplicates import variable_columns
from charshrink.data.columns import imputed, principal_components
from charshrink.data.dataset import Dataset
from charshrink.outcomes.kinds import SCORES


class Pooled(NamedTuple):
    """The data set, and its tables of held-out `batches` and of the genes' `evidence`."""

    dataset: Dataset
    batches: pd.DataFrame
    evidence: pd.DataFrame


def meta_analysis(source: Pooled) -> pd.DataFrame:
    """The `baseline` is the score of a model that knows no gene, such as one that names a cohort's largest class."""
    outcome, rows = source.dataset.outcome, []
    for method, part in source.batches[source.batches["chosen"].astype(bool)].groupby("method", sort=False):
        for name in dict.fromkeys([outcome.signal_score, outcome.score_name]):
            own = part.dropna(subset=name)
            baseline = SCORES[name].chance
            if name == "error":
                baseline = combined_shares(own["error_guessing"].to_numpy(), own["subjects"].to_numpy()).estimate
            found = combined(own, name)._asdict() | {"baseline": baseline, "subjects": own["subjects"].sum()}
            rows.append({"method": method, "measure": name} | found)
    return pd.DataFrame(rows)


def combined(batches: pd.DataFrame, name: str) -> Combined:
    if name == "r2":
        return combined_r2(*batches[["r2", "r2_low", "r2_high"]].to_numpy(float).T)
    sizes = batches["subjects" if name == "error" else "effective_size"]
    return combined_shares(batches[name].to_numpy(float), sizes.to_numpy(float))


def gene_cohorts(source: Pooled) -> pd.DataFrame:
    """Each gene's effect in each cohort alone, on the standardised scale. With classes, it is for its clearest pair.

    A cohort `disagrees` if its effect has the other sign than the pooled one.
    """
    dataset, scoring = source.dataset, Scoring.of(source.dataset.outcome)
    best = source.evidence.sort_values("p", kind="stable").drop_duplicates("probe")
    genes = best[["probe", "symbol", *scoring.pair_columns, "supported"]].assign(pooled=best[scoring.effect_name])
    place = {feature: i for i, feature in enumerate(dataset.features)}
    columns = np.array([place[probe] for probe in genes["probe"]], int)
    names = list(pair_names(dataset.classes)[:, 0])
    pairs = np.array([names.index(pair) for pair in genes.get("pair", [""] * len(genes))], int)
    parts = []
    for name, rows in dataset.batches().items():
        effect, error = _effects(dataset.subset(rows), columns, pairs)
        part = genes.assign(cohort=name, effect=effect, low=effect - Z * error, high=effect + Z * error)
        parts.append(part.assign(disagrees=effect * genes["pooled"] < 0, order=np.arange(len(genes))))
    return pd.concat(parts).sort_values("order", kind="stable").drop(columns="order")


def _effects(cohort: Dataset, columns: Ints, pairs: Ints) -> tuple[Floats, Floats]:
    cohort = replace(cohort, cohorts=np.empty(0, int))
    if not cohort.classes:
        unadjusted = np.empty((len(cohort.samples), 0))
        return Scoring.of(cohort.outcome).gene_effects(cohort, columns, np.empty(0), unadjusted)
    tests = pair_tests(cohort)
    with np.errstate(divide="ignore", invalid="ignore"):
        return tests.difference[pairs, columns], (tests.difference / tests.t)[pairs, columns]


def cohort_samples(source: Pooled) -> pd.DataFrame:
    """Each sample's first two principal components, before and after the cohorts were standardised."""
    dataset = source.dataset
    before = {sample: place for own in dataset.pool.values() for sample, place in own.get("uncorrected", {}).items()}
    values = imputed(dataset.values[:, variable_columns(dataset.values)])
    table = pd.DataFrame({"sample": dataset.samples, "cohort": dataset.annotations[dataset.batch]})
    table = table.assign(**dataset.outcome.columns())
    table[["pc1_before", "pc2_before"]] = [before[sample] for sample in dataset.samples]
    table[["pc1_after", "pc2_after"]] = principal_components(values - values.mean(axis=0), 2).T
    return table
