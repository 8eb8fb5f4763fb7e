"""The result tables, from the records of the splits and the fits to all samples. docs/outputs.md lists the columns."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.study.comparisons import cohort_size, compare_methods, permutation_test, share_interval, size_ratio
from charshrink.study.overview import overview_table
from charshrink.tsv import classified_table

Record = dict[str, Any]
KEYS = ["method", "k"]
PAIR = ["pair", "class_a", "class_b"]
FIRST = [*KEYS, "split", "error", "model_size", "genes", "alpha", "converged"]
ROC_POINTS = np.linspace(0, 1, 101)


def study_tables(
    dataset: Dataset,
    records: Sequence[Record],
    models: Sequence[Model],
    finals: Sequence[Record],
    permutations: Sequence[Record] = (),
    permutation_splits: int = 0,
) -> dict[str, pd.DataFrame]:
    performance = pd.DataFrame([record["key"] | record["scores"] for record in records])
    others = sorted({*performance.columns, "gamma", "n_components"} - set(FIRST))
    performance, predictions = performance.reindex(columns=FIRST + others), predictions_table(dataset, records)
    subjects = len({dataset.groups[i] for record in records for i in record["test"]})
    tables = {
        "performance": performance,
        "predictions": predictions,
        "summary": summary_table(performance, subjects=subjects),
        "comparisons": compare_methods(performance, subjects),
        "confusion": confusion_table(predictions, dataset.classes),
        "roc": pd.DataFrame(_roc_rows(predictions, np.vstack([r["log_odds"] for r in records]), dataset.classes)),
        "samples": samples_table(predictions),
        "stability": stability_table(dataset, records),
        "genes": pd.concat([genes_table(model) for model in models]),
        "tuning": pd.DataFrame([point for final in finals for point in final["curve"]]),
        "axes": pd.concat([axes_table(dataset, final) for final in finals]),
        "overview": overview_table(dataset),
    }
    if records[0]["panels"]:
        panels = pd.DataFrame([r["key"] | r["scores"] | panel for r in records for panel in r["panels"]])
        tables["panels"] = summary_table(panels, [*KEYS, "max_genes"], subjects)
    if permutations:
        tables["permutations"] = pd.DataFrame(permutations)
        tables["permutation_test"] = permutation_test(performance, tables["permutations"], permutation_splits)
    return {name: table.assign(synthetic=True) if dataset.synthetic else table for name, table in tables.items()}


def summary_table(performance: pd.DataFrame, keys: list[str] = KEYS, subjects: int | None = None) -> pd.DataFrame:
    """Means over the splits. `subjects` is how many were ever tested; by default, every sample is one."""
    rows = []
    for key, part in performance.groupby(keys, sort=False):
        mean, low, high = share_interval(part["error"].to_numpy(), size_ratio(part), subjects or cohort_size(part))
        rows.append(
            dict(zip(keys, key))
            | {"splits": len(part), "error": mean, "error_sd": part["error"].std()}
            | {"error_low": low, "error_high": high}
            | {name: part[name].mean() for name in ("balanced_error", "auc", "model_size", "genes", "screened")}
            | {f"{end}_end": (part["grid_end"] == end).mean() for end in ("strong", "weak")}
            | {name: part[name].sum() for name in ("fits", "unconverged_fits")}
            | {"converged": part["converged"].all()}
        )
    return pd.DataFrame(rows)


def predictions_table(dataset: Dataset, records: Sequence[Record]) -> pd.DataFrame:
    keys = pd.DataFrame([record["key"] for record in records for _ in record["test"]])
    rows = np.concatenate([record["test"] for record in records])
    probabilities = np.vstack([record["probabilities"] for record in records])
    table = classified_table([dataset.samples[i] for i in rows], dataset.classes, probabilities)
    table.insert(1, "class", [dataset.classes[j] for j in dataset.labels[rows]])
    return pd.concat([keys, table], axis=1)


def confusion_table(predictions: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    rows = []
    for key, part in predictions.groupby(KEYS, sort=False):
        counts = pd.crosstab(part["class"], part["predicted"]).reindex(index=classes, columns=classes, fill_value=0)
        for true, row in counts.iterrows():
            rows += [(*key, true, name, n, n / row.sum() if row.sum() else np.nan) for name, n in row.items()]
    return pd.DataFrame(rows, columns=[*KEYS, "class", "predicted", "count", "share"])


def _roc_rows(predictions: pd.DataFrame, log_odds: Any, classes: list[str]) -> Iterator[Record]:
    """Each class against the rest. Curves are averaged over splits, since their probabilities have different scales."""
    for key, part in predictions.groupby(KEYS, sort=False):
        splits = part.groupby("split").indices.values()
        for j, name in enumerate(classes):
            scores, positive = log_odds[part.index, j], (part["class"] == name).to_numpy()
            curves = [_roc(scores[rows], positive[rows]) for rows in splits if 0 < positive[rows].mean() < 1]
            if curves:
                rates, area = np.mean([curve for curve, _ in curves], axis=0), np.mean([area for _, area in curves])
                for false, true in zip(ROC_POINTS, rates):
                    yield dict(zip(KEYS, key)) | {"class": name, "fpr": false, "tpr": true, "auc": area}


def _roc(scores: Any, positive: Any) -> tuple[Any, float]:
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


def _pairs(classes: Sequence[str]) -> Any:
    return np.array([(f"{a} vs {b}", a, b) for a, b in combinations(classes, 2)], object)


def stability_table(dataset: Dataset, records: Sequence[Record]) -> pd.DataFrame:
    """The share of splits in which a gene served a pair, did so with a positive sign, and served any pair."""
    by_key: dict[tuple[str, str], list[Record]] = {}
    for record in records:
        if "genes" in record:
            by_key.setdefault((record["key"]["method"], record["key"]["k"]), []).append(record)
    columns = [*KEYS, "probe", "symbol", *PAIR, "frequency", "positive", "any_pair"]
    pairs, parts = _pairs(dataset.classes), []
    probes, symbols = np.array(dataset.features, object), np.array(dataset.symbols, object)
    for (method, k), group in by_key.items():
        chosen, positive = np.zeros((2, len(probes), len(pairs)))
        used = np.zeros(len(probes))
        for record in group:
            signs = np.frombuffer("".join(record["signs"]).encode(), "S1").reshape(len(pairs), -1).T
            chosen[record["genes"]] += signs != b"0"
            positive[record["genes"]] += signs == b"+"
            used[record["genes"]] += 1
        gene, pair = np.nonzero(chosen)
        shares = (counts / len(group) for counts in (chosen[gene, pair], positive[gene, pair], used[gene]))
        part = pd.DataFrame(dict(zip(columns, (method, k, probes[gene], symbols[gene], *pairs[pair].T, *shares))))
        parts.append(part.sort_values("any_pair", ascending=False, kind="stable"))
    return pd.concat(parts) if parts else pd.DataFrame(columns=columns)


def genes_table(model: Model) -> pd.DataFrame:
    """A row for each nonzero of the pairwise discriminant vectors. A positive one favours `class_a`."""
    j, k = np.triu_indices(len(model.classes), 1)
    pairwise = (model.coef[j] - model.coef[k]).T
    gene, pair = np.nonzero(pairwise)
    table = {"probe": np.array(model.genes, object)[gene], "symbol": np.array(model.symbols, object)[gene]}
    numbers = {"coefficient": pairwise[gene, pair], "standardised": pairwise[gene, pair] * model.spread[gene]}
    return pd.DataFrame(table | {"method": model.method} | dict(zip(PAIR, _pairs(model.classes)[pair].T)) | numbers)


def axes_table(dataset: Dataset, final: Record) -> pd.DataFrame:
    table = {
        "method": final["method"],
        "sample": dataset.samples,
        "class": [dataset.classes[j] for j in dataset.labels],
    }
    return pd.DataFrame(table | dict(zip(("axis_1", "axis_2"), np.transpose(final["axes"]))))
