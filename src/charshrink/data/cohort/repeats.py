"""Several samples of one subject that nobody declared, found from the samples' names and from their values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.duplicates import DUPLICATE, FEWEST_GENES, near_duplicates, unit_rows
from charshrink.data.dataset import Dataset
from charshrink.errors import listed
from charshrink.outcomes.classes import MIN_CLASS

SURE = 4.0  # standard errors by which samples of one stem must be more alike than others
LEAST_EXCESS = 0.1  # and the correlation by which they must be so
TYPICAL_REPEATS, FEWEST_SUBJECTS = 8, 6  # larger sets, or fewer, are conditions or batches
# A few close pairs cannot move the error. They count only if they are this close, or hold this share of the samples.
IDENTICAL, MANY = 0.2, 0.04


def group_repeats(dataset: Dataset) -> None:
    """Group the samples that share a stem, where their values bear that out."""
    if len(dataset.features) < FEWEST_GENES:
        return
    y = _class_codes(dataset)
    candidates = {tuple(codes): codes for codes in _stemmings(dataset.samples) if _could_be_subjects(codes)}
    if not candidates:
        return
    Z = unit_rows(dataset.values, y)
    evidence, codes = max(((_alike(Z, y, codes), codes) for codes in candidates.values()), key=lambda pair: pair[0])
    if evidence < SURE:
        return
    if min(len(set(codes[y == j])) for j in np.unique(y)) < MIN_CLASS:
        dataset.suspected = _sets(dataset.samples, codes)  # too few subjects to study, so the report can only say so
        return
    dataset.groups = codes
    dataset.notes.append(
        f"Samples such as {listed(_sets(dataset.samples, codes)[0], 3)} share a stem and have like values, so they are "
        f"taken as one subject's and stay together: {codes.max() + 1:,} subjects. If they are not, set `group: none`."
    )


def ungrouped_pairs(dataset: Dataset) -> list[tuple[int, int, float]]:
    """The near-duplicates that `groups` does not tie."""
    groups = dataset.groups
    found = near_duplicates(dataset.values, _class_codes(dataset))
    pairs = [pair for pair in found if groups[pair[0]] != groups[pair[1]]]
    if len(pairs) < len(found) - len(pairs):  # it is the known repeats that make the cohort look full of them
        return [pair for pair in pairs if pair[2] ** 2 <= 1 - DUPLICATE]
    return pairs


def suspect_repeats(dataset: Dataset) -> None:
    """Note the sets of samples whose values alone look like one subject's."""
    groups, pairs = dataset.groups, ungrouped_pairs(dataset)
    involved = {row for pair in pairs for row in pair[:2]}
    if len(involved) < MANY * len(groups):
        pairs = [pair for pair in pairs if pair[2] <= IDENTICAL]
    codes = np.arange(len(groups))
    for i, j in [pair[:2] for pair in pairs] + _alike_with_one_outcome(dataset):
        codes[codes == codes[j]] = codes[i]
    dataset.suspected = dataset.suspected or _sets(dataset.samples, codes)


def _alike_with_one_outcome(dataset: Dataset) -> list[tuple[int, int]]:
    """Pairs that share an exact number or time, if those are more alike than pairs whose outcomes are merely close.

    Ages in whole years tie by chance, and such pairs are no more alike than their neighbours.
    """
    if not dataset.response.size or len(dataset.features) < FEWEST_GENES:
        return []
    order = np.lexsort(dataset.response.T)
    codes, groups = dataset.outcome.codes(), dataset.groups
    pairs = np.vstack([np.column_stack([order[:-step], order[step:]]) for step in range(1, TYPICAL_REPEATS + 1)])
    pairs = pairs[groups[pairs[:, 0]] != groups[pairs[:, 1]]]
    tied = codes[pairs[:, 0]] == codes[pairs[:, 1]]
    small = np.bincount(codes)[codes[pairs[:, 0]]] <= 4 * TYPICAL_REPEATS  # the end of follow-up ties many more
    if (tied & small).sum() < FEWEST_SUBJECTS or (~tied).sum() < FEWEST_SUBJECTS:
        return []
    Z = unit_rows(dataset.values)
    correlations = np.array([Z[i] @ Z[j] for i, j in pairs])
    own, usual = correlations[tied & small], correlations[~tied]
    excess = own.mean() - usual.mean()
    if excess < max(LEAST_EXCESS, SURE * usual.std() * np.sqrt(1 / len(own) + 1 / len(usual))):
        return []
    return [(i, j) for i, j in pairs[tied & (correlations > usual.mean() + excess / 2)].tolist()]


def kept_together(dataset: Dataset) -> Ints:
    """The subjects, with the suspected sets tied as well."""
    codes, place = dataset.groups.copy(), {sample: i for i, sample in enumerate(dataset.samples)}
    for samples in dataset.suspected:
        own = codes[[place[sample] for sample in samples]]
        codes[np.isin(codes, own)] = own[0]
    return np.unique(codes, return_inverse=True)[1]


def _class_codes(dataset: Dataset) -> Ints:
    """Each sample's class, or 0 for all where there are no classes."""
    return dataset.labels if dataset.classes else np.zeros(len(dataset.samples), int)


def _sets(samples: list[str], codes: Ints) -> list[list[str]]:
    members = defaultdict(list)
    for sample, code in zip(samples, codes.tolist()):
        members[code].append(sample)
    return [own for own in members.values() if len(own) > 1]


def _stemmings(samples: list[str]) -> Iterator[Ints]:
    """A code for each sample's stem, for every way to keep the first or the last few words and numbers of a name."""
    parts = [re.findall(r"[^\W\d_]+|\d+", sample.casefold()) for sample in samples]
    for count in range(1, min(max(map(len, parts)), 12)):
        for kept in (slice(count), slice(-count), slice(count, None), slice(-count, None)):
            stems: dict[tuple[str, ...], int] = {}
            yield np.array([stems.setdefault(tuple(own[kept] or own), len(stems)) for own in parts])


def _could_be_subjects(codes: Ints) -> bool:
    sizes = np.bincount(codes)
    if sizes.max() == 1 or len(sizes) < min(FEWEST_SUBJECTS, len(codes) / 3) or len(sizes) < 4:
        return False
    return bool(np.median(sizes[codes]) <= TYPICAL_REPEATS and sizes.max() <= 4 * TYPICAL_REPEATS)


def _alike(Z: Floats, y: Ints, codes: Ints) -> float:
    """By how many standard errors the pairs within stems outdo other pairs, of one class or of two as they are."""
    ours = np.array([pair for code in np.unique(codes) for pair in combinations(np.flatnonzero(codes == code), 2)])
    others = np.random.default_rng(0).integers(len(Z), size=(2000, 2))
    others = others[codes[others[:, 0]] != codes[others[:, 1]]]
    products = [np.array([Z[i] @ Z[j] for i, j in pairs]) for pairs in (ours, others)]
    excess, spread = [], []
    for within_class in (True, False):
        own, usual = (
            c[(y[pairs[:, 0]] == y[pairs[:, 1]]) == within_class] for c, pairs in zip(products, (ours, others))
        )
        if len(own) and len(usual):
            excess += list(own - usual.mean())
            spread += [usual.var()] * len(own)
    if not excess or np.mean(excess) < LEAST_EXCESS:
        return 0.0
    return float(np.sum(excess) / np.sqrt(np.sum(spread) + 1e-6))
