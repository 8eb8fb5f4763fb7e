"""From a file and its config entry to a labelled, transformed data set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from charshrink.data.cohort.batches import faults_by_batch, platform_cautions
from charshrink.data.cohort.kinds import reading_for
from charshrink.data.cohort.labels import annotation_named, assign_groups
from charshrink.data.cohort.losses import feature_line
from charshrink.data.cohort.non_genes import (
    set_clinical_aside,
    set_codes_aside,
    set_controls_aside,
)
from charshrink.data.cohort.repeats import group_repeats, suspect_repeats
from charshrink.data.cohort.scale import zeros_stand_apart
from charshrink.data.cohort.sex import add_inferred_sex
from charshrink.data.cohort.transform import transform
from charshrink.data.cohort.variables import read_covariate
from charshrink.data.dataset import Dataset
from charshrink.data.formats.missing import blank_zeros
from charshrink.data.genes.naming import name_genes
from charshrink.data.options import ReadOptions, find
from charshrink.data.read import read_dataset
from charshrink.errors import InputError
from charshrink.files import PathLike, sha256


def read_measurements(path: PathLike, entry: Mapping[str, Any]) -> Dataset:
    dataset = read_dataset(path, ReadOptions.of(entry))
    keep_measurements(dataset, entry)
    return dataset


def keep_measurements(dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """Set aside the control probes and the clinical numbers, and leave out the empty or broken samples."""
    set_controls_aside(dataset)
    set_clinical_aside(dataset)
    if not entry.get("floor") and zeros_stand_apart(dataset.values):
        blank_zeros(dataset, "every measured value is far above them. If they are real, set a `floor`")
    empty = [sample for sample, row in zip(dataset.samples, dataset.values) if np.isnan(row).all()]
    dataset.leave_out(dict.fromkeys(empty, dataset.unmeasured))
    dataset.batch = find(entry.get("cohort") or entry.get("batch"), dataset.annotations) or ""
    if dataset.samples:
        flag_samples(dataset, entry.get("keep_flagged", False))
    add_inferred_sex(dataset, ReadOptions.of(entry).named())


def label(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """Give the data set its outcome and subjects, and keep only the samples and features that a study can use."""
    reading = reading_for(path, dataset, entry)
    reading.for_study()
    assign_groups(path, dataset, entry.get("group"))
    reading.set_copies_aside()
    set_codes_aside(dataset)
    if not dataset.features:
        raise InputError(path, "all of its numbers are annotations", "Give a table of measurements")
    named = {key: [entry.get(key)] for key in ("batch", "cohort")} | {"covariates": entry.get("covariates", ())}
    for setting, names in named.items():
        for name in filter(None, names):
            if annotation_named(path, dataset, name, setting) in dataset.outcome_columns:
                raise InputError(path, f"{name!r} is both the outcome and under `{setting}`", "Take it out there")
    dataset.covariates = [annotation_named(path, dataset, name) for name in entry.get("covariates", ())]
    for name in dataset.covariates:
        read_covariate(path, dataset, name, entry.get("decimal"))


def prepare(path: PathLike, entry: Mapping[str, Any]) -> Dataset:
    """Dropping and imputing features is left to each training set."""
    dataset = read_measurements(path, entry)
    label(path, dataset, entry)
    finish(path, dataset, entry)
    dataset.checksum = sha256(path)
    dataset.cautions += platform_cautions(dataset)
    return dataset


def finish(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """Transform a labelled data set, look for its repeats, and name its genes."""
    transform(path, dataset, entry.get("transform", "auto"), entry.get("floor"), entry.get("force_transform", False))
    if not entry.get("group") and not dataset.subject:
        group_repeats(dataset)
    suspect_repeats(dataset)
    name_genes(dataset, entry.get("gene_table"))
    if dataset.features_aside:
        dataset.notes.append(f"{feature_line(len(dataset.features), dataset.features_aside)}.")


def flag_samples(dataset: Dataset, keep: bool) -> None:
    """Flag the samples whose measurement went wrong and, unless asked to `keep` them, leave out the broken ones."""
    found = faults_by_batch(dataset.values, dataset.batches().values())
    dataset.flags = {dataset.samples[row]: fault.reason for row, fault in found.items()}
    broken = {dataset.samples[row]: fault.reason for row, fault in found.items() if fault.broken and not keep}
    dataset.leave_out(broken)
