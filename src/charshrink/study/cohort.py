"""From a validation cohort's file to a data set.

Its labels decide nothing: no sample or feature is dropped for them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from charshrink.data.cohort.counts import reference_share
from charshrink.data.cohort.kinds import reading_for
from charshrink.data.cohort.kinds.base import Trained
from charshrink.data.cohort.kinds.classes import UnmatchedClassError
from charshrink.data.cohort.labels import assign_groups
from charshrink.data.cohort.non_genes import set_codes_aside
from charshrink.data.cohort.steps import read_measurements
from charshrink.data.cohort.transform import transform
from charshrink.data.dataset import Dataset
from charshrink.data.genes.naming import name_genes
from charshrink.data.ids import respelling_notes
from charshrink.errors import InputError, listed
from charshrink.files import PathLike, sha256
from charshrink.model.matching import shared_features

# What the options for the training data are called for a validation cohort.
_OWN_OPTIONS = (
    (r"--event-value(, or `event_value` in a config)?", "--validate-label TIME,EVENT=VALUE"),
    (r"^Set `(label|outcome|time|event)` to", "Give --validate-label"),
    (r"--(label|outcome|event)\b(?!-)", "--validate-label"),
    (r"--sample-sheet", "--validate-sheet"),
    (r"--(time|start|missing|decimal|ignore)\b(?!-)", r"`\1`"),
)


def prepare_cohort(path: PathLike, entry: Mapping[str, Any], training: Dataset) -> Dataset:
    """The cohort has the training data's outcome, which is unknown for a sample that cannot be scored."""
    with as_own_error({"name": Path(path).name, **entry}, "validate"):
        return _prepared(path, {**entry, **outcome_keys(entry, training.outcome_keys)}, training)


@contextmanager
def as_own_error(entry: Mapping[str, Any], key: str, needed: bool = True) -> Iterator[None]:
    """Word an error for the cohort with this `entry`, which is under the `key` "validate" or "pool"."""
    try:
        yield
    except InputError as error:
        if not needed:
            raise
        name, cure = entry["name"], error.cure
        for option, own in () if isinstance(error, UnmatchedClassError) else _OWN_OPTIONS:
            cure = re.sub(option, own.replace("--validate", f"--{key}"), cure)
        if not isinstance(error, UnmatchedClassError):
            cure += f". In a config, this cohort's keys go in its own entry, {name!r} under `{key}`"
        what = "validation" if key == "validate" else "pooled"
        raise InputError(error.where, f"in the {what} cohort {name!r}, {error.cause}", cure) from None


def outcome_keys(entry: Mapping[str, Any], training: Mapping[str, Any]) -> dict[str, Any]:
    """The cohort's own names for the outcome's columns, or else those among the `training` data's keys."""
    own = {**entry, "outcome": entry.get("outcome") or entry.get("label")}
    return {name: own.get(name) or training[name] for name in ("outcome", "time", "event") if name in training}


def _prepared(path: PathLike, entry: Mapping[str, Any], training: Dataset) -> Dataset:
    cohort = read_measurements(path, {**entry, "covariates": training.covariates})
    trained = Trained.of(training)._replace(outcome_keys={"label": training.label, **training.outcome_keys})
    reading_for(path, cohort, entry, training.outcome.kind).for_scoring(trained)
    set_codes_aside(cohort)
    name_genes(cohort, entry.get("gene_table"))
    assign_groups(path, cohort, entry.get("group"))
    asked, counts = entry.get("transform", "auto"), training.transform.get("counts")
    if counts and reference_share(cohort.features, counts) < 0.5:
        counts = None
    transform(path, cohort, asked, entry.get("floor"), entry.get("force_transform", False), counts)
    if len(shared_features(training, cohort)[0]) < min(2, len(training.features)):
        cause = (
            f"its features, such as {listed(cohort.features[:3])}, are not those of the training data, such as "
            f"{listed(training.features[:3])}"
        )
        raise InputError(
            path, cause, "Give one or both data sets an `annotation`, so that they can be matched by gene symbol"
        )
    cohort.notes += respelling_notes(training.features, cohort.features)
    cohort.checksum = sha256(path)
    return cohort


def keep_shared(dataset: Dataset, cohorts: Iterable[Dataset]) -> None:
    """Keep the features that every cohort measures, so that one model can be listed, saved and tested."""
    before = len(dataset.features)
    for cohort in cohorts:
        dataset.keep_features(shared_features(dataset, cohort)[0])
    if len(dataset.features) < min(2, before):
        cause = "the validation cohorts have no features in common"
        raise InputError("features", cause, "Set `features: all`, which trains a model for each cohort")
    if len(dataset.features) < before:
        dataset.notes.append(
            f"The study uses the {len(dataset.features):,} of {before:,} features that every validation cohort has."
        )
