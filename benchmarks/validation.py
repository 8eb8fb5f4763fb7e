"""Training on one public cohort and testing on another, with each alignment; and which samples look unfamiliar."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from benchmarks.common import COHORTS, real, splits_of
from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.model.alignment import align
from charshrink.model.matching import match_features, shared_features
from charshrink.model.stored import distances
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import ALL, Protocol

FAMILIES = {
    "breast": ("breast_er_vdx", "breast_er_nki", "breast_er_expo"),
    "prostate": ("prostate_yu", "prostate_lapointe", "prostate_tomlins", "prostate_varambally"),
    "glioma": ("glioma_petalidis", "glioma_freije", "glioma_phillips", "glioma_sun"),
    "sex": ("rnaseq_sex_pickrell", "rnaseq_sex_montgomery"),
}
FEWEST_TO_TRAIN, FEWEST_TO_TEST = 20, 12
ALIGNMENTS = ("none", "sample", "cohort", "auto")


def mixes(y: Ints) -> Iterator[tuple[str, Ints]]:
    """The whole cohort; and each class in turn with a fifth as many others, three times, and alone."""
    rng = np.random.default_rng(0)
    yield "as published", np.arange(len(y))
    for own in (np.flatnonzero(y == j) for j in np.unique(y)):
        others = np.setdiff1d(np.arange(len(y)), own)
        for _ in range(3 if 1.2 * len(own) >= FEWEST_TO_TEST else 0):
            yield "lopsided", np.concatenate([own, rng.permutation(others)[: round(len(own) / 5)]])
        if len(own) >= FEWEST_TO_TEST:
            yield "one class", own


def trained(
    dataset: Dataset, rows: Ints | None = None, columns: Ints | None = None, panels: tuple[int, ...] = ()
) -> Model:
    rows = np.arange(len(dataset.labels)) if rows is None else rows
    part = dataset.subset(rows)
    present, part.labels = np.unique(part.labels, return_inverse=True)
    part.classes = [dataset.classes[j] for j in present]
    if columns is not None:
        part.keep_features(columns)
    return fit_all_samples(part, "signature", ALL, Protocol(panels=panels))[0]


def values_for(model: Model, cohort: Dataset) -> Floats:
    return match_features(model.profile().genes, model.profile().symbols, cohort).values(cohort)


def errors(model: Model, V: Floats, y: Ints, **key: str) -> Iterator[dict[str, object]]:
    for mix, rows in mixes(y):
        wrong = {how: align(model, V[rows], how).scores.argmax(axis=1) != y[rows] for how in ALIGNMENTS}
        yield {"mix": mix, **key, **{how: 100 * marks.mean() for how, marks in wrong.items()}}


def show_families(title: str, rows: list[dict[str, object]]) -> None:
    families = pd.DataFrame(rows).groupby(["mix", "family", "pair"]).mean().groupby(["mix", "family"]).mean()
    means = families.groupby("mix").mean().assign(family="~mean").set_index("family", append=True)
    print(f"\n{title}, error in %\n{pd.concat([families, means]).sort_index().round(1).to_string()}")


def unfamiliar() -> None:
    khan = real("khan88")
    part, foreign = np.array(khan.annotations["part"]), khan.labels == khan.classes.index("non-SRBCT")
    model = trained(khan, np.flatnonzero(part == part[0]))
    marked = distances(model.profile(), values_for(model, khan)[:, : len(model.genes)]) > model.profile().limit
    known = ~foreign & (part != part[0])
    print(
        f"\nkhan88: {marked[foreign].sum()} of {foreign.sum()} foreign samples marked, and "
        f"{marked[known].sum()} of {known.sum()} others"
    )
    alarms = []
    for name in COHORTS:
        for split in splits_of(name, 2):
            model = trained(real(name), split.train)
            V = values_for(model, real(name))[split.test, : len(model.genes)]
            alarms += list(distances(model.profile(), V) > model.profile().limit)
    print(f"Ordinary test samples that are marked: {np.mean(alarms):.1%} of {len(alarms):,}")


def main() -> None:
    across, within = [], []
    for family, names in FAMILIES.items():
        for a, b in permutations(names, 2):
            if len(real(a).labels) >= FEWEST_TO_TRAIN:
                model = trained(real(a), columns=shared_features(real(a), real(b))[0])
                y = np.array([model.classes.index(real(b).classes[j]) for j in real(b).labels])
                across += errors(model, values_for(model, real(b)), y, family=family, pair=f"{a} {b}")
        for name in (name for name in names if len(real(name).labels) >= 2 * FEWEST_TO_TRAIN):
            y = real(name).labels
            halves = np.lexsort((np.random.default_rng(0).random(len(y)), y))
            for train, test in permutations((halves[::2], halves[1::2])):
                model = trained(real(name), np.sort(train))
                within += errors(model, values_for(model, real(name))[test], y[test], family=family, pair=name)
    show_families("From one cohort to another", across)
    show_families("No shift: from half of a cohort to its other half", within)
    unfamiliar()
