"""Whether each gene of the primary model really differs between each pair of classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.genes import PAIR, pair_names, stability_table
from charshrink.analyses.moderated import benjamini_hochberg, fit_genes, moderated_t
from charshrink.analyses.study import Study
from charshrink.analyses.variables import design_columns, indicators, unit_means, units
from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.matching import levels
from charshrink.data.prepare.counts import rarely_seen

SHOWN = 12  # genes in the picture of values


class PairTests(NamedTuple):
    """Each has a row per pair of classes and a column per feature, with NaN where there is no test."""

    difference: Floats
    t: Floats
    p: Floats
    q: Floats
    q_pair: Floats


def pair_tests(dataset: Dataset, covariates: Sequence[str] = (), batch: str | None = None) -> PairTests:
    """A subject's repeats within a class are averaged. Classes that share most of their subjects are compared within
    them.

    `q_pair` is adjusted over the genes of one pair. `q` is adjusted over all genes and pairs, and is no less than the
    gene's own q among genes, since a real gene counts for several pairs and would otherwise make room for false ones.
    """
    (first, unit), J, counts = units(dataset), len(dataset.classes), dataset.transform.get("counts")
    usable = np.fmin.reduce(dataset.values) < np.fmax.reduce(dataset.values)
    if counts:
        usable &= ~rarely_seen(dataset.values, np.arange(len(unit)), counts["seen"])
    Y, (j, k) = unit_means(dataset.values, unit), np.triu_indices(J, 1)
    Y = Y if usable.all() else Y[:, usable]
    plain = np.hstack([np.eye(J)[dataset.labels[first]], unit_means(design_columns(dataset, covariates, batch), unit)])
    paired = np.hstack([plain, indicators(dataset.groups[first])]) if len(first) > dataset.groups.max() + 1 else plain
    designs = [(design, (np.eye(design.shape[1])[j] - np.eye(design.shape[1])[k])) for design in (plain, paired)]
    across, within = (fit_genes(*pair, np.zeros((len(first), 1))) for pair in designs)
    pairing = (within.unscaled[:, 0] <= 2 * across.unscaled[:, 0]) & (within.df[0] >= 2) & (paired is not plain)
    difference, t, p = np.full((3, len(j), len(usable)), np.nan)
    for (design, contrasts), pairs in zip(designs, (~pairing, pairing)):
        if pairs.any() and usable.any():
            fit, place = fit_genes(design, contrasts[pairs], Y), np.ix_(pairs, usable)
            difference[place], (t[place], p[place]) = fit.estimates, moderated_t(fit, levels(Y) if counts else None)
    tested = (~np.isnan(p)).sum(axis=0)
    simes = np.fmin.reduce(np.sort(p, axis=0) * tested / np.arange(1, len(p) + 1)[:, None])
    q = np.maximum(benjamini_hochberg(p), benjamini_hochberg(simes))
    return PairTests(difference, t, p, q, np.array([benjamini_hochberg(row) for row in p]))


def evidence_table(study: Study) -> pd.DataFrame:
    """Supported genes come first, and within either kind the smallest p-value does."""
    dataset, model, asked = study.dataset, study.primary, study.questions
    tests, pairs = pair_tests(dataset, asked.covariates, asked.batch), pair_names(dataset.classes)
    place = {name: i for i, name in enumerate(dataset.features)}
    columns = np.array([place[gene] for gene in model.genes], int)
    order = np.lexsort((np.fmin.reduce(tests.p[:, columns]), ~(tests.q[:, columns] <= asked.fdr).any(axis=0)))
    gene, pair, (j, k) = (
        np.repeat(order, len(pairs)),
        np.tile(np.arange(len(pairs)), len(order)),
        np.triu_indices(len(model.classes), 1),
    )
    table = pd.DataFrame(
        {"probe": np.array(model.genes, object)[gene], "symbol": np.array(model.symbols, object)[gene]}
    )
    table = table.assign(
        **dict(zip(PAIR, pairs[pair].T)),
        **{name: values[pair, columns[gene]] for name, values in tests._asdict().items()},
    )
    table["coefficient"] = model.coef[j[pair], gene] - model.coef[k[pair], gene]
    stability = stability_table(dataset, study.primary_records)
    chosen = dict(zip(zip(stability["probe"], stability["pair"]), stability["frequency"]))
    table["frequency"] = [chosen.get(key, 0.0 if chosen else np.nan) for key in zip(table["probe"], table["pair"])]
    return table.assign(supported=table["q"] <= asked.fdr)


def gene_evidence(study: Study) -> pd.DataFrame:
    return study.shared(evidence_table)


def gene_values(study: Study) -> pd.DataFrame:
    """Each sample's value of the best supported genes. The pairs take turns, so that every class gets its genes."""
    dataset, table = study.dataset, gene_evidence(study)
    table = table[table["supported"]].sort_values("p", kind="stable")
    turns = table.assign(turn=table.groupby("pair").cumcount()).sort_values("turn", kind="stable")
    rows = [
        (gene.probe, gene.symbol, sample, dataset.classes[j], value)
        for gene in turns.drop_duplicates("probe")[:SHOWN].itertuples()
        for sample, j, value in zip(
            dataset.samples, dataset.labels, dataset.values[:, dataset.features.index(gene.probe)]
        )
    ]
    return pd.DataFrame(rows, columns=["probe", "symbol", "sample", "class", "value"])
