"""Each class as a diagnosis: how often it is found and wrongly given, and whether its probability can be believed."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import (
    UNKNOWN,
    Interval,
    binomial_interval,
    corrected_interval,
    named,
    rank_interval,
    size_ratio,
)
from charshrink.analyses.study import KEYS, Study
from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.outcomes.classes import Classes, auc

BINS = 10
THRESHOLDS = np.arange(1, 100) / 100
_CONTROL = re.compile(
    r"control|ctrl|normal|healthy|benign|\bwell\b|wild|\bwt\b|untreated|\bneg|\bno[nt]?\b|^0$|-$|false"
)


def _runs(study: Study) -> Iterator[tuple[dict[str, str], pd.DataFrame, Ints]]:
    """The key, the predictions and the true classes of each method at each k."""
    codes = {name: j for j, name in enumerate(study.dataset.classes)}
    for key, part in study.predictions.groupby(KEYS, sort=False):
        yield dict(zip(KEYS, key)), part, part["class"].map(codes).to_numpy()


def _interval(value: float, by_split: list[float], ratio: float, subjects: float) -> Interval:
    """As wide as the corrected interval over the splits, and as the binomial one for these subjects."""
    if not by_split or not subjects:
        return UNKNOWN
    mean, low, high, _ = corrected_interval(np.array(by_split), ratio)
    least, most = binomial_interval(value, subjects)
    return value, max(np.fmin(value + low - mean, least), 0.0), min(np.fmax(value + high - mean, most), 1.0)


def _rate(hits: Floats, weights: Floats, splits: list[Ints], ratio: float, subjects: float) -> Interval:
    by_split = [hits[rows] @ weights[rows] / weights[rows].sum() for rows in splits if weights[rows].any()]
    return _interval(float(np.average(hits, weights=weights)), by_split, ratio, subjects) if weights.any() else UNKNOWN


def _predictive(prior: float, right: Interval, other_right: Interval) -> Interval:
    """Bayes' rule at the estimates, at both lower ends and at both upper ends."""
    true, false = prior * np.array(right), (1 - prior) * (1 - np.array(other_right))
    with np.errstate(invalid="ignore"):
        value, low, high = true / (true + false)
    return value, low, high


def diagnostic(study: Study) -> pd.DataFrame:
    """The other classes make up "the rest" in the shares of the priors."""
    rows, priors, tested, ratio = [], study.priors, study.class_subjects, size_ratio(study.performance)
    labels, groups = study.dataset.labels[study.tested], study.dataset.groups[study.tested]
    for key, part, y in _runs(study):
        splits = list(part.groupby("split").indices.values())
        weights, odds = (priors / np.maximum(np.bincount(y, minlength=len(priors)), 1))[y], study.log_odds[part.index]
        for j, name in enumerate(study.dataset.classes):
            called, rest = (part["predicted"] == name).to_numpy(float), (np.arange(len(priors)) != j) & (tested > 0)
            others = priors[rest].sum() ** 2 / (priors[rest] ** 2 / tested[rest]).sum() if rest.any() else 0
            sensitivity = _rate(called, weights * (y == j), splits, ratio, tested[j])
            specificity = _rate(1 - called, weights * (y != j), splits, ratio, others)
            areas = [auc(odds[test, j], y[test] == j) for test in splits if 0 < np.mean(y[test] == j) < 1]
            measures = {
                "sensitivity": sensitivity,
                "specificity": specificity,
                "ppv": _predictive(priors[j], sensitivity, specificity),
                "npv": _predictive(1 - priors[j], specificity, sensitivity),
                "auc": rank_interval(np.array(areas), ratio, Classes(1 * (labels == j)), groups),
            }
            row = key | {"class": name, "prior": priors[j], "subjects": tested[j]}
            for measure, interval in measures.items():
                row |= named(measure, interval)
            rows.append(row)
    return pd.DataFrame(rows)


def calibration_table(probabilities: Floats, y: Ints, weights: Floats) -> pd.DataFrame:
    """Tenths of probability: of the second class if there are two, and otherwise of every class for every sample."""
    truth = np.eye(probabilities.shape[1])[y]
    brier = np.average(((probabilities - truth) ** 2).sum(axis=1), weights=weights)
    shown = slice(1, None) if truth.shape[1] == 2 else slice(None)
    said, came = probabilities[:, shown], truth[:, shown]
    bins, weight = np.minimum((said * BINS).astype(int), BINS - 1), np.broadcast_to(weights[:, None], said.shape)
    rows = [
        (b + 1, *(np.average(x[bins == b], weights=weight[bins == b]) for x in (said, came)), (bins == b).sum())
        for b in np.unique(bins)
    ]
    table = pd.DataFrame(rows, columns=["bin", "predicted", "observed", "count"])
    return table.assign(brier=brier / 2 if truth.shape[1] == 2 else brier)


def calibration(study: Study) -> pd.DataFrame:
    """Samples are weighted so that the classes have the shares that the probabilities assume."""
    weights = study.priors * len(study.dataset.labels) / np.bincount(study.dataset.labels)
    columns = [f"p_{name}" for name in study.dataset.classes]
    parts = [(key, calibration_table(part[columns].to_numpy(), y, weights[y])) for key, part, y in _runs(study)]
    return pd.concat([pd.DataFrame(key, index=table.index).join(table) for key, table in parts])


def positive_class(dataset: Dataset, calibration: Mapping[str, Any]) -> str:
    """Of two classes, the one to be found: the threshold's, or the one that is no control, or the rarer. Else ""."""
    if len(dataset.classes) != 2:
        return ""
    if calibration:
        return dataset.classes[calibration["class"]]
    sizes = np.bincount(dataset.labels[dataset.labels >= 0], minlength=2)
    return dataset.classes[
        min((1, 0), key=lambda j: (bool(_CONTROL.search(dataset.classes[j].lower().replace("_", " "))), sizes[j]))
    ]


def decision(study: Study) -> pd.DataFrame:
    """The net benefit (Vickers and Elkin 2006) of acting on the primary method's probability of a class, and on all."""
    table, dataset, rows = study.primary_predictions, study.dataset, []
    y = table["class"].map({name: j for j, name in enumerate(dataset.classes)}).to_numpy()
    weights = (study.priors / np.maximum(np.bincount(y, minlength=len(study.priors)), 1))[y]
    positive = positive_class(dataset, study.primary.calibration)
    for name in [positive] if positive else dataset.classes:
        sick, said = y == dataset.classes.index(name), table[f"p_{name}"].to_numpy()
        for threshold in THRESHOLDS:
            worth = weights * np.where(sick, 1, -threshold / (1 - threshold)) / weights.sum()
            rows.append((name, threshold, worth[said >= threshold].sum(), worth.sum()))
    return pd.DataFrame(rows, columns=["class", "threshold", "net_benefit", "net_benefit_all"])
