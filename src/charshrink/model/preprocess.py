"""From a file of new samples to a model's values: failures set aside, genes matched, and the scale found."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.batches import faults_by_batch
from charshrink.data.cohort.counts import reference_genes, reference_share
from charshrink.data.cohort.quality import FAILED_LIBRARY, rank_correlation
from charshrink.data.cohort.scale import choose_scale
from charshrink.data.cohort.transform import transform
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset
from charshrink.data.ids import respelling_notes
from charshrink.files import PathLike
from charshrink.model.matching import Matches, match_features
from charshrink.model.stored import Reference, StoredModel
from charshrink.results.records import Transform

MOST_LOST = 0.7  # of the model's weight
# The rank correlation of the genes' means with the training means, and how many standard errors that is, from which
# values are taken for Ct and turned; and from which they get no call.
TURNED, DOUBTED = (-0.6, 2.3), (-0.4, 1.5)
OPPOSITE = (
    "the genes that were highest in training are lowest here, as in Ct values; if that is what they are, turn their "
    "sign and pass --transformed"
)


class Preprocessed(NamedTuple):
    """`V` has the values of the reference's genes for the `sound` samples, after `transform` and times `sign`.

    `failures` has a reason for each sample that failed, and `refusal` one for all. `columns` are the places of the
    model's genes in the file. `logged` says that the values were logged although they looked logged.
    """

    V: Floats
    sound: Ints
    failures: dict[int, str]
    refusal: str
    columns: Ints
    transform: Transform
    sign: int
    logged: bool
    warnings: list[str]


def preprocess(
    model: StoredModel, path: PathLike, dataset: Dataset, adaptable: bool, transformed: bool, allow_missing: bool
) -> Preprocessed:
    """If `adaptable`, the file may have another scale than the model's. The data set is not changed."""
    reference, used = model.profile(), len(model.genes)
    found = match_features(model.genes, model.symbols, dataset, model.aliases)
    present = found.columns >= 0
    if not (allow_missing or model.is_pooled) or not present.any():
        model.require(path, [gene for gene, there in zip(model.genes, present) if not there])
    failures = _failures(model, dataset, found, transformed)
    sound = np.setdiff1d(np.arange(len(dataset.samples)), list(failures))
    if not len(sound):
        return Preprocessed(
            np.empty((0, len(reference.genes))), sound, failures, "", found.columns, model.transform, 1, False, []
        )
    part = dataset.subset(sound)
    matches = match_features(reference.genes, reference.symbols, part, model.aliases)
    raw = matches.values(part)
    logs = transformed or choose_scale(path, part).transform == "none"
    turned, doubted = (logs and not model.site and _runs_opposite(reference, raw, *rule) for rule in (TURNED, DOUBTED))
    sign = -1 if turned and adaptable else 1
    warnings: list[str]
    if transformed or sign < 0:
        V, used_transform, logged, warnings = sign * raw, Transform(name="none", floor=1.0), False, []
    else:
        V, used_transform, logged, warnings = _on_scale(model, path, part, matches, adaptable)
    if sign < 0:
        warnings.append("The values look like Ct, where higher means less, so their sign was turned.")
    warnings += respelling_notes(model.genes, dataset.features)
    if found.by_symbol.any():
        warnings.append(f"{found.by_symbol.sum():,} of the model's {used:,} genes were matched by symbol, not by ID.")
    refusal = OPPOSITE if doubted and sign > 0 else ""
    if not present.all():
        lost = model.weights[~present].sum() / model.weights.sum()
        warnings.append(
            f"Going on without {(~present).sum():,} of the model's {used:,} genes, which hold {lost:.0%} of its weight."
        )
        if lost > MOST_LOST:
            refusal = f"the file lacks genes that hold {lost:.0%} of the model's weight"
    warnings += model.check_values(path, part.samples, V[:, :used][:, present])
    return Preprocessed(V, sound, failures, refusal, matches.columns[:used], used_transform, sign, logged, warnings)


def _failures(model: StoredModel, dataset: Dataset, found: Matches, transformed: bool) -> dict[int, str]:
    """A site's model compares a sample with no other, so that its result is the same in any company."""
    X = dataset.values
    found_faults = {} if model.site else faults_by_batch(X, dataset.batches(model.training.get("batch")).values())
    failures = {row: fault.reason for row, fault in found_faults.items() if fault.broken}
    present = found.columns >= 0
    weights = model.weights[present] + 1e-300
    lost = np.isnan(X[:, found.columns[present]]) @ weights > MOST_LOST * weights.sum()
    flat = (np.fmin.reduce(X, axis=1) == np.fmax.reduce(X, axis=1)) & (X.shape[1] >= 5)
    checks = [(lost, "most of the values that the model needs are missing"), (flat, "all of its values are the same")]
    if (counts := model.transform.get("counts")) and not transformed:
        well_read = reference_genes(dataset.features, counts)[0]
        if len(well_read) >= 5:
            checks.append(((X[:, well_read] == 0).mean(axis=1) > 0.5, FAILED_LIBRARY))
    for marked, reason in checks:
        failures |= dict.fromkeys(np.flatnonzero(marked).tolist(), reason)
    return failures


def _runs_opposite(reference: Reference, V: Floats, most: float, errors: float) -> bool:
    """Log ratios have means that mean nothing, but then those hardly differ from gene to gene."""
    ours, theirs = reference.mixture(reference.shares), column_means(V)
    known = np.isfinite(theirs)
    if known.sum() < 5 or ours[0][known].std() < np.median(ours[1][known]) / 2:
        return False
    alike = 1 / 3 < theirs[known].std() / ours[0][known].std() < 4
    return bool(alike and rank_correlation(theirs, ours[0]) < min(most, -errors / np.sqrt(known.sum() - 1)))


def _on_scale(
    model: StoredModel, path: PathLike, dataset: Dataset, matches: Matches, adaptable: bool
) -> tuple[Floats, Transform, bool, list[str]]:
    """The values of the reference's genes; their transform; whether they looked logged before it; and warnings.

    A file from another platform may need another transform than the model's. If `adaptable`, the one that brings it
    nearer to the training data is taken.
    """
    suited, reason = choose_scale(path, dataset)
    name, counts = model.transform["name"], model.transform.get("counts")
    foreign = bool(counts and not reference_share(dataset.features, counts))  # the model cannot measure its depth
    other = None
    if adaptable and (suited != name or foreign or model.is_pooled):
        own = replace(dataset, values=dataset.values.copy(), notes=[])
        transform(path, own, suited)
        if model.is_pooled:  # each of its cohorts had its own transform too
            return matches.values(own), own.transform, False, []
        warning = f"The data are on another scale than the training file, so their transform is {suited}: {reason}."
        other = matches.values(own), own.transform, False, [warning]
        negative = np.mean(dataset.values < 0)
        if foreign or (name == "logcpm" and negative) or (suited == "none" and negative > 0.1):
            return other
    scaled = replace(dataset, values=dataset.values.copy())
    logged, warnings = model.put_on_scale(path, scaled)
    V = matches.values(scaled)
    if other:
        centre, spread = model.profile().mixture(model.profile().shares)
        theirs, ours = (np.nanmedian(np.abs(values - centre) / spread) for values in (other[0], V))
        if theirs < ours / 1.5:
            return other
    return V, model.transform, logged, warnings
