"""A description of the data. It informs the reader and never the study."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from charshrink.analyses.scoring import Scoring
from charshrink.analyses.study import Study
from charshrink.data.cohort.duplicates import variable_columns
from charshrink.data.cohort.losses import flow
from charshrink.data.columns import column_means, principal_components
from charshrink.data.dataset import Dataset
from charshrink.data.fetch.sources import is_fetched
from charshrink.files import PathLike, sha256
from charshrink.model import Model
from charshrink.results.records import About, PooledCohort

PERCENTILES = (5, 25, 50, 75, 95)


def describe(dataset: Dataset, models: Sequence[Model] = (), resources: Sequence[str] = ()) -> About:
    transform = dataset.transform.copy()
    transform.pop("counts", None)  # thousands of genes, which the models hold
    return {
        "title": dataset.title,
        "synthetic": dataset.synthetic,
        "samples": len(dataset.samples),
        "subjects": int(dataset.groups.max()) + 1,
        "features": len(dataset.features),
        "classes": dict(
            zip(
                dataset.classes,
                np.bincount(dataset.labels[dataset.labels >= 0], minlength=len(dataset.classes)).tolist(),
            )
        ),
        "missing": sum(int(np.isnan(row).sum()) for row in dataset.values),
        "transform": transform,
        "sha256": dataset.checksum,
        "notes": dataset.notes,
        "final_fits": {model.method: model.training for model in models},
        "kind": dataset.outcome.kind,
        "outcome": Scoring.of(dataset.outcome).facts(dataset, models),
        "resources": list(resources),
        "flow": flow(dataset),
        "cautions": dataset.cautions,
        "signatures": dataset.signatures,
        "pool": {name: _without_samples(cohort) for name, cohort in dataset.pool.items()},
    }


def _without_samples(cohort: PooledCohort) -> PooledCohort:
    kept = cohort.copy()
    kept.pop("uncorrected", None)
    return kept


def provenance_of(key: str, source: str, path: PathLike) -> str:
    """A sentence that pins down a gene table or a file of gene sets."""
    day = date.fromtimestamp(Path(path).stat().st_mtime)
    what, how = key.replace("_", " ").capitalize(), "downloaded on" if is_fetched(source) else "dated"
    return f"{what}: `{source}`, {how} {day}. SHA-256: `{sha256(path)}`."


def overview(study: Study) -> pd.DataFrame:
    return overview_table(study.dataset)


def overview_table(dataset: Dataset) -> pd.DataFrame:
    """Each sample's percentiles, its share of missing values, its first two principal components, and any fault.

    Samples that were left out as broken come last.
    """
    X = dataset.values
    table = pd.DataFrame([np.nanpercentile(row, PERCENTILES) for row in X], columns=[f"q{q}" for q in PERCENTILES])
    table = pd.DataFrame({"sample": dataset.samples, **dataset.outcome.columns()}).join(table)
    table["missing"] = [np.isnan(row).mean() for row in X]
    columns = variable_columns(X)
    centred = np.nan_to_num(X[:, columns] - np.nan_to_num(column_means(X[:, columns]), neginf=0.0))
    for i, scores in enumerate(principal_components(centred, 2), 1):
        table[f"pc{i}"] = scores * (1 if scores[0] < 0 else -1)
        table[f"pc{i}_variance"] = scores @ scores / np.vdot(centred, centred)
    left_out = [sample for sample in dataset.flags if sample not in set(dataset.samples)]
    table = table.reindex(range(len(X) + len(left_out))).assign(sample=[*dataset.samples, *left_out])
    reasons = [dataset.flags.get(sample, "") for sample in table["sample"]]
    return table.assign(flagged=list(map(bool, reasons)), reason=reasons, studied=table.index < len(X))
