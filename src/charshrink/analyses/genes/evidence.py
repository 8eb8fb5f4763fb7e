"""Whether each gene of the primary model really goes with the outcome."""

import numpy as np
import pandas as pd

from charshrink.analyses.genes.selection import PAIR, pair_names, stability_table
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.gene_tests import pair_tests, stands_out
from charshrink.analyses.study import Study
from charshrink.data.cohort.interactions import design_columns
from charshrink.data.cohort.terms import with_covariates
from charshrink.outcomes.contrasts import contrasts_of
from charshrink.outcomes.kinds import SURVIVAL

MOST_EXPRESSED = 30  # genes
SHOWN = 12  # genes in the picture of values


def evidence_table(study: Study) -> pd.DataFrame:
    """Supported genes come first, and within either kind the smallest p-value does."""
    dataset, model, asked = study.dataset, study.primary, study.questions
    tests = pair_tests(dataset, asked.covariates, asked.batch)
    pairs = pair_names(dataset.classes)
    place = {name: i for i, name in enumerate(dataset.features)}
    columns = np.array([place[gene] for gene in model.genes], int)
    passing = tests.q[:, columns] <= asked.fdr
    credible = not passing.any() or stands_out(dataset, asked.covariates, asked.batch)
    supported = passing.any(axis=0) & credible
    order = np.lexsort((np.fmin.reduce(tests.p[:, columns]), ~supported))
    # Each row's gene of the model, and its pair.
    gene = np.repeat(order, len(pairs))
    pair = np.tile(np.arange(len(pairs)), len(order))
    table = pd.DataFrame(
        {"probe": np.array(model.genes, object)[gene], "symbol": np.array(model.symbols, object)[gene]}
    )
    table[PAIR] = pairs[pair]
    for name, values in tests._asdict().items():
        table[name] = values[pair, columns[gene]]
    table["coefficient"] = contrasts_of(model.coef)[pair, gene]
    stability = stability_table(dataset, study.primary_records)
    chosen = dict(zip(zip(stability["probe"], stability["pair"]), stability["frequency"]))
    table["frequency"] = [chosen.get(key, 0.0 if chosen else np.nan) for key in zip(table["probe"], table["pair"])]
    table["supported"] = (table["q"] <= asked.fdr) & credible
    if dataset.gene_names:
        table["name"] = [dataset.gene_names.get(probe, "") for probe in table["probe"]]
    scoring, complete = Scoring.of(dataset.outcome), with_covariates(dataset, asked.covariates)
    others = design_columns(complete, asked.covariates, asked.batch)
    table["difference"], errors = scoring.gene_effects(complete, columns[gene], table["difference"].to_numpy(), others)
    table = table.rename(columns={"difference": scoring.effect_name})
    return scoring.finished_evidence(table, errors, model.spread[gene], len(columns) / len(dataset.features))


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


def expression(study: Study) -> pd.DataFrame:
    """The tested samples in order of their mean held-out `score`, with the model's best supported genes standardised.

    Of two classes the score is the second's probability. Several are kept apart, each by its own probability.
    """
    dataset, outcome = study.dataset, study.dataset.outcome
    names = [f"p_{name}" for name in outcome.names] or ["risk" if outcome.kind == SURVIVAL else "predicted"]
    means = study.primary_predictions.groupby("sample")[names].mean().reindex(dataset.samples).to_numpy()
    several = len(names) > 2
    scores = means[np.arange(len(means)), dataset.labels] if several else means[:, -1]
    order = np.lexsort((scores, dataset.labels) if several else (scores,))
    rows = order[~np.isnan(scores[order])]
    genes = gene_evidence(study).sort_values("p", kind="stable").drop_duplicates("probe")[:MOST_EXPRESSED]
    values = pd.DataFrame(dataset.values[:, [dataset.features.index(probe) for probe in genes["probe"]]])
    values = ((values - values.mean()) / values.std()).round(3).set_axis([f"z_{p}" for p in genes["probe"]], axis=1)
    table = pd.DataFrame({"sample": dataset.samples, "score": scores, **outcome.columns()})
    return pd.concat([table, values], axis=1).iloc[rows]
