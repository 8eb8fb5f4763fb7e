"""From a file and its config entry to a labelled, transformed data set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.options import ReadOptions
from charshrink.data.prepare.impostors import set_codes_aside, set_controls_aside, set_label_copies_aside
from charshrink.data.prepare.labels import annotation_named, assign_classes, assign_groups
from charshrink.data.prepare.transform import transform
from charshrink.data.read import read_dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike, sha256


def read_measurements(path: PathLike, entry: Mapping[str, Any]) -> Dataset:
    """The file without its control probes and its empty samples."""
    dataset = read_dataset(path, ReadOptions.of(entry))
    set_controls_aside(dataset)
    if empty := {sample for sample, row in zip(dataset.samples, dataset.values) if np.isnan(row).all()}:
        dataset.notes.append(f"Left out {len(empty):,} sample(s) with no values: {listed(sorted(empty))}.")
        dataset.keep_samples(np.flatnonzero([sample not in empty for sample in dataset.samples]))
    return dataset


def label(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """Give the data set its classes and subjects, and keep only the samples and features that a study can use."""
    assign_classes(path, dataset, entry.get("label"), entry.get("classes"))
    assign_groups(path, dataset, entry.get("group"))
    set_label_copies_aside(dataset)
    set_codes_aside(dataset)
    if not dataset.features:
        raise InputError(path, "all of its numbers are annotations", "Give a table of measurements")
    for setting, names in (("batch", [entry.get("batch")]), ("covariates", entry.get("covariates", ()))):
        for name in filter(None, names):
            annotation_named(path, dataset, name, setting)


def prepare(path: PathLike, entry: Mapping[str, Any]) -> Dataset:
    """Dropping and imputing features is left to each training set."""
    dataset = read_measurements(path, entry)
    label(path, dataset, entry)
    transform(path, dataset, entry["transform"], entry.get("floor"), entry.get("force_transform", False))
    dataset.checksum = sha256(path)
    return dataset
