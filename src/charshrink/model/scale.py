"""Putting a file's values on a model's scale, and noticing when they are not on it."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.counts import reference_genes
from charshrink.data.cohort.scale import judge_scale, restore_counts
from charshrink.data.cohort.transform import apply_transform
from charshrink.data.dataset import Dataset
from charshrink.errors import listed
from charshrink.files import PathLike
from charshrink.results.records import Transform


def apply(path: PathLike, dataset: Dataset, transform: Transform, features: int) -> tuple[bool, list[str]]:
    """Apply a transform that was chosen for so many `features`.

    Returns whether the values looked logged before it, and warnings.
    """
    name = transform["name"]
    counts = transform.get("counts")
    found, known = len(dataset.features), features
    if counts:
        found, known = len(reference_genes(dataset.features, counts)[0]), len(counts["reference"])
        restore_counts(path, dataset)
    doubts = []
    if name == "logcpm" and not 0.8 < found / known < 1.25:
        doubts.append(
            f"Counts per million depend on all genes, and the file has {found:,} where the training data had {known:,}."
        )
    logged = name != "none" and not judge_scale(path, dataset.values)[0]
    apply_transform(path, dataset, name, transform["floor"], counts)
    return logged, doubts


def warnings(samples: list[str], z: Floats, logged: bool) -> list[str]:
    """`z` has the samples' values in standard deviations from the training means."""
    if problem := z.shape[1] and _problem(samples, z, logged):
        hint = " They look logged already; if so, pass --transformed." if logged else ""
        return [f"The data seem to be on another scale, so do not trust the predictions: {problem}.{hint}"]
    return []


def _problem(samples: list[str], z: Floats, suspect: bool) -> str:
    """A sample like the training data has its typical gene within one standard deviation of that gene's mean."""
    distances = np.nanmedian(np.abs(z), axis=1)
    limit = 2.5 + 4 / np.sqrt(z.shape[1])
    if far := [sample for sample, distance in zip(samples, distances) if distance > limit]:
        return f"in {listed(far, 3)} the typical gene is over {limit:.1f} standard deviations from its training mean"
    typical = np.median(distances)
    if (len(z) >= 5 and typical > 2) or (suspect and typical > 1.2):
        return f"the typical value is {typical:.1f} standard deviations from its training mean"
    if len(z) >= 5 and np.median(np.nan_to_num(z).std(axis=0)) < 0.1:
        return "the genes vary less than a tenth as much as in the training data"
    return ""
