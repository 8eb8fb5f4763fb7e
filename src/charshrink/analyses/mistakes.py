"""Which classes and which samples are mistaken, and for what."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from charshrink.analyses.study import KEYS, Study
from charshrink.arrays import Bools, Floats

ROC_POINTS = np.linspace(0, 1, 101)


def confusion(study: Study) -> pd.DataFrame:
    return confusion_table(study.predictions, study.dataset.classes)


def roc(study: Study) -> pd.DataFrame:
    rows = _roc_rows(study.predictions, study.log_odds, study.dataset.classes)
    return pd.DataFrame(rows, columns=[*KEYS, "class", "fpr", "tpr", "auc"])  # none if no test set holds two classes


def samples(study: Study) -> pd.DataFrame:
    return samples_table(study.predictions)


def confusion_table(predictions: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    """Returns how often each true class was predicted as each class."""
    rows = []
    for key, part in predictions.groupby(KEYS, sort=False):
        counts = pd.crosstab(part["class"], part["predicted"]).reindex(index=classes, columns=classes, fill_value=0)
        for true, row in counts.iterrows():
            rows += [(*key, true, name, n, n / row.sum() if row.sum() else np.nan) for name, n in row.items()]
    return pd.DataFrame(rows, columns=[*KEYS, "class", "predicted", "count", "share"])


def _roc_rows(predictions: pd.DataFrame, log_odds: Floats, classes: list[str]) -> Iterator[dict[str, object]]:
    """Each class against the rest. Curves are averaged over splits, since their probabilities have different scales."""
    for key, part in predictions.groupby(KEYS, sort=False):
        splits = part.groupby("split").indices.values()
        for j, name in enumerate(classes):
            scores, positive = log_odds[part.index, j], (part["class"] == name).to_numpy()
            curves = [roc_curve(scores[rows], positive[rows]) for rows in splits if 0 < positive[rows].mean() < 1]
            if curves:
                rates, area = np.mean([curve for curve, _ in curves], axis=0), np.mean([area for _, area in curves])
                for false, true in zip(ROC_POINTS, rates):
                    yield dict(zip(KEYS, key)) | {"class": name, "fpr": false, "tpr": true, "auc": area}


def roc_curve(scores: Floats, positive: Bools) -> tuple[Floats, float]:
    """The true positive rate at `ROC_POINTS`, and the area under the whole curve."""
    passed = scores >= np.unique(scores)[::-1, None]
    false, true = (np.append(0, passed[:, side].mean(axis=1)) for side in (~positive, positive))
    return np.interp(ROC_POINTS + 1e-12, false, true), float(np.trapezoid(true, false))


def samples_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """How often each sample was misclassified when it was tested, and mostly as what."""
    keys, wrong = [*KEYS, "sample", "class"], predictions["predicted"] != predictions["class"]
    table = predictions.assign(wrong=wrong).groupby(keys, sort=False)["wrong"].agg(tested="size", misclassified="sum")
    mistakes = predictions[wrong].groupby([*keys, "predicted"]).size().sort_values(ascending=False, kind="stable")
    usual = mistakes.index.to_frame(index=False).drop_duplicates(keys)
    table = table.reset_index().merge(usual, how="left", on=keys).fillna({"predicted": ""})
    return table.assign(share=table["misclassified"] / table["tested"])
