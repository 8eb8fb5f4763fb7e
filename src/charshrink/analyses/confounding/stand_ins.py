"""Annotations that could stand in for the classes."""

import re

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.variables import TECHNICAL, indicators
from charshrink.data.dataset import Dataset
from charshrink.data.names import words
from charshrink.data.options import find

FOLDS, ROUNDS = 5, 10
_LABEL_LIKE = re.compile(
    r"class|label|diagnos|disease|\bdx\b|condition|phenotype|status|type|group|outcome|histolog"
    r"|specimen|source name|title|description|tissue|\bcase"
)


def error_alone(values: Floats, y: Ints, groups: Ints, categorical: bool) -> tuple[float, float]:
    """The cross-validated error of predicting from these columns alone, and that of guessing the largest class.

    A category predicts its commonest class. Amounts go through ordinary discriminant analysis.
    """
    _, first, subject = np.unique(groups, return_index=True, return_inverse=True)
    rng, member, wrong = np.random.default_rng(0), indicators(y), 0
    X = values if categorical else (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-9)
    for _ in range(ROUNDS):
        fold = np.argsort(np.lexsort((rng.random(len(first)), y[first])))[subject] % FOLDS
        for held in (fold == number for number in np.unique(fold)):
            counts, totals = member[~held].sum(axis=0), X[~held].T @ member[~held]
            if categorical:
                scores = X[held] @ totals + counts / len(y)
            else:
                means = totals / np.maximum(counts, 1)
                residuals = X[~held] - member[~held] @ means.T
                slopes = np.linalg.solve(residuals.T @ residuals / len(y) + 1e-3 * np.eye(len(means)), means)
                scores = X[held] @ slopes - (slopes * means).sum(axis=0) / 2 + np.log(counts + 1e-300)
            wrong += int((scores.argmax(axis=1) != member[held].argmax(axis=1)).sum())
    return wrong / (ROUNDS * len(y)), float(1 - member.mean(axis=0).max())


def coincidence(dataset: Dataset, name: str, codes: Ints, known: Bools, batch: str | None) -> str:
    """No statistic can tell a synonym of the label from a batch that coincides with it, so the words decide."""
    y = dataset.labels[known]
    links, values, classes = len(set(zip(codes, y))), len(set(codes)), len(set(y))
    technical = name == find(batch, dataset.annotations) or TECHNICAL.search(words(name))
    if (
        links in (values, classes) and not technical and name in dataset.annotations
    ):  # one is the other, split or merged
        texts = np.array(dataset.annotations[name], object)[known]
        labels = np.array(
            dataset.annotations.get(dataset.label) or [dataset.classes[j] for j in dataset.labels], object
        )[known]
        alike = _LABEL_LIKE.search(words(name)) or set(words(name).split()) & set(words(dataset.label).split())
        if alike or all(_echoes(*pair) for pair in set(zip(texts, labels))):
            return "synonym"
    return "coincides" if links == values == classes else ""


def _echoes(text: str, label: str) -> bool:
    """Whether one starts with, holds or abbreviates the other."""
    short, long = sorted((words(text), words(label)), key=len)
    initials = "".join(word[0] for word in long.split())
    return bool(short) and (long.startswith(short) or f" {short} " in f" {long} " or short == initials)
