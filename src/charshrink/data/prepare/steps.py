"""From a file and its config entry to a labelled, transformed data set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.options import ReadOptions
from charshrink.data.prepare.labels import assign_classes, assign_groups
from charshrink.data.prepare.transform import transform
from charshrink.data.read import read_dataset
from charshrink.errors import listed
from charshrink.files import PathLike, sha256


def prepare(path: PathLike, entry: Mapping[str, Any]) -> Dataset:
    """Nothing here is learnt across samples; dropping and imputing features is left to each training set."""
    dataset = read_dataset(path, ReadOptions.of(entry))
    if empty := {sample for sample, row in zip(dataset.samples, dataset.values) if np.isnan(row).all()}:
        dataset.notes.append(f"Left out {len(empty):,} sample(s) with no values: {listed(sorted(empty))}.")
        dataset.keep_samples(np.flatnonzero([sample not in empty for sample in dataset.samples]))
    assign_classes(path, dataset, entry.get("label"), entry.get("classes"))
    assign_groups(path, dataset, entry.get("group"))
    transform(path, dataset, entry["transform"], entry.get("floor"), entry.get("force_transform", False))
    dataset.checksum = sha256(path)
    return dataset
