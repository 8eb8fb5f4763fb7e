"""Which genes the models use, and how often the splits agree."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.scoring import Scoring
from charshrink.analyses.study import KEYS, Study
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.outcomes.contrasts import contrast_names, contrasts_of
from charshrink.results.records import SplitRecord

PAIR = ["pair", "class_a", "class_b"]


def genes(study: Study) -> pd.DataFrame:
    return Scoring.of(study.dataset.outcome).gene_table(pd.concat([genes_table(model) for model in study.models]))


def stability(study: Study) -> pd.DataFrame:
    return Scoring.of(study.dataset.outcome).gene_table(stability_table(study.dataset, study.records))


def pair_names(classes: Sequence[str]) -> Any:
    return np.array(contrast_names(classes), object)


def stability_table(dataset: Dataset, records: Sequence[SplitRecord]) -> pd.DataFrame:
    """The share of splits in which a gene served a pair, did so with a positive sign, and served any pair."""
    by_key: dict[tuple[str, str], list[SplitRecord]] = {}
    for record in records:
        if "genes" in record:
            by_key.setdefault((record["key"]["method"], record["key"]["k"]), []).append(record)
    columns = [*KEYS, "probe", "symbol", *PAIR, "frequency", "positive", "any_pair"]
    pairs, parts = pair_names(dataset.classes), []
    probes, symbols = np.array(dataset.features, object), np.array(dataset.symbols, object)
    for (method, k), group in by_key.items():
        chosen, positive = np.zeros((2, len(probes), len(pairs)))
        used = np.zeros(len(probes))
        for record in group:
            signs = np.frombuffer("".join(record["signs"]).encode(), "S1").reshape(len(pairs), len(record["genes"])).T
            chosen[record["genes"]] += signs != b"0"
            positive[record["genes"]] += signs == b"+"
            used[record["genes"]] += 1
        gene, pair = np.nonzero(chosen)
        shares = (counts / len(group) for counts in (chosen[gene, pair], positive[gene, pair], used[gene]))
        part = pd.DataFrame(dict(zip(columns, (method, k, probes[gene], symbols[gene], *pairs[pair].T, *shares))))
        parts.append(part.sort_values("any_pair", ascending=False, kind="stable"))
    return pd.concat(parts) if parts else pd.DataFrame(columns=columns)


def genes_table(model: Model) -> pd.DataFrame:
    """A row for each nonzero of the discriminant vectors, where a positive one favours `class_a`; or for each gene."""
    pairwise = contrasts_of(model.coef).T
    gene, pair = np.nonzero(pairwise)
    table = {"probe": np.array(model.genes, object)[gene], "symbol": np.array(model.symbols, object)[gene]}
    numbers = {"coefficient": pairwise[gene, pair], "standardised": pairwise[gene, pair] * model.spread[gene]}
    return pd.DataFrame(table | {"method": model.method} | dict(zip(PAIR, pair_names(model.classes)[pair].T)) | numbers)


def formula(study: Study) -> pd.DataFrame:
    """The primary model whole: a score is its intercept, plus each gene's value times its weight."""
    model = study.primary
    weights, names = np.column_stack([model.intercept, model.coef]), [f"weight_{name}" for name in model.classes]
    if len(weights) == 2:  # the log odds of the second class
        weights, names = np.diff(weights, axis=0), names[1:]
    table = {"term": ["(intercept)", *model.genes], "symbol": ["", *model.symbols]}
    return pd.DataFrame(table | dict(zip(names or ["weight"], weights)) | {"if_missing": [np.nan, *model.imputation]})
