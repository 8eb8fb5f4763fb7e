"""How the locked models did on other cohorts and on held-out batches."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.accuracy.diagnostic import calibration_table
from charshrink.analyses.accuracy.prognosis import (
    CALIBRATION_BINS,
    by_patient,
    calibration_at,
    horizon_in,
    roc_at,
    survival_curves,
)
from charshrink.analyses.genes.selection import pair_names
from charshrink.analyses.mistakes import ROC_POINTS, roc_curve
from charshrink.analyses.scoring import Scoring, Tested
from charshrink.analyses.statistics.gene_tests import pair_tests
from charshrink.analyses.validation.class_scores import class_rates
from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model.matching import match_features
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.survival import Survival
from charshrink.results.records import CohortRecord

PER_BIN = 20  # patients for each point of a calibration plot
MANY_UNCALLED = 0.2  # the share of a cohort without a call that earns a caution


@dataclass
class External:
    """The `records` of a data set's validation `cohorts`, or of its batches. `evidence` is its gene_evidence table.

    `listed` has the genes of each method's saved model, and `positive` is the class that sensitivity is of.
    """

    dataset: Dataset
    records: Sequence[CohortRecord]
    cohorts: Mapping[str, Dataset] = field(default_factory=dict)
    evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    listed: Mapping[str, Sequence[str]] = field(default_factory=dict)
    positive: str = ""


class Trial(NamedTuple):
    """One model on one cohort after one alignment. `table` has the truth and the predictions, a row per sample."""

    key: dict[str, object]
    record: CohortRecord
    outcome: Outcome
    groups: Ints
    table: pd.DataFrame
    log_odds: Floats

    @property
    def scored(self) -> Ints:
        return np.flatnonzero(self.outcome.known())

    @property
    def patients(self) -> pd.DataFrame:
        """The predictions of a survival time, with a row for each subject that is scored."""
        return by_patient(self.table.iloc[self.scored], self.groups[self.scored])


def trials(source: External) -> Iterator[Trial]:
    for record in source.records:
        cohort = source.dataset if "rows" in record else source.cohorts[record["name"]]
        rows = np.array(record.get("rows", range(len(cohort.samples))))
        samples, outcome = [cohort.samples[i] for i in rows], cohort.outcome.take(rows)
        for how, said in record["outcomes"].items():
            key = {
                "batch" if "rows" in record else "cohort": record["name"],
                "method": record["method"],
                "align": how,
                "chosen": how == record["chosen"],
            }
            table = pd.DataFrame({"sample": samples, **outcome.columns(), **outcome.prediction_columns(said)})
            yield Trial(key, record, outcome, cohort.groups[rows], table, np.array(said.get("log_odds", [])))


def _scores(source: External, trial: Trial) -> dict[str, object]:
    record, rows = trial.record, trial.scored
    outcome, groups, table = trial.outcome.take(rows), trial.groups[rows], trial.table.iloc[rows]
    new = np.isin(rows, [row for row, _ in record.get("repeats", [])], invert=True)
    log_odds = trial.log_odds[rows] if trial.log_odds.size else trial.log_odds
    scoring = Scoring.of(outcome)
    found = scoring.cohort_scores(Tested(outcome, groups, table, new, log_odds, source.positive, record.get("margins")))
    cautions = [*record["cautions"], *scoring.cohort_cautions(found, record["chosen"])]
    reasons = Counter(filter(None, record.get("no_call", [])))
    if reasons.total() > MANY_UNCALLED * len(trial.table):
        cautions.insert(
            0,
            f"`predict` gives no call to {reasons.total():,} of its samples. For each, {reasons.most_common(1)[0][0]}.",
        )
    listed_genes = source.listed.get(record["method"], record.get("gene_ids", []))
    return {
        "samples": len(rows),
        **found,
        "repeats": int((~new).sum()),
        "genes": record["genes"],
        "features_shared": record["shared"],
        "features_lost": record["features"] - record["shared"],
        "matched_by_symbol": record["by_symbol"],
        "converged": record["converged"],
        "reason": record["reason"],
        "cautions": " ".join(cautions),
        "concordance": np.nan if record.get("concordance") is None else record["concordance"],
        "no_call": reasons.total(),
        "genes_listed": len(listed_genes),
        "genes_in_common": len(set(listed_genes) & set(record.get("gene_ids", []))),
        "subjects": len(set(groups)),
        "effective_size": outcome.effective_sample_size(groups),
    }


def validation(source: External) -> pd.DataFrame:
    return pd.DataFrame([trial.key | _scores(source, trial) for trial in trials(source)])


def batches(source: External) -> pd.DataFrame:
    """A batch that could not be tested has a row with the reason, and no scores."""
    rows = [trial.key | _scores(source, trial) for trial in trials(source)]
    for record in source.records:
        if not record["outcomes"]:
            key = {"batch": record["name"], "method": record["method"], "align": "none", "chosen": True}
            rows.append(key | {"samples": len(record["rows"]), "converged": True, "reason": record["reason"]})
    main, *others = source.dataset.outcome.score_names
    scores = [
        "samples",
        main,
        f"{main}_low",
        f"{main}_high",
        *others,
        *Scoring.of(source.dataset.outcome).batch_columns,
    ]
    rest = ["genes", "converged", "reason", "cautions", "subjects", "effective_size", "no_call"]
    return pd.DataFrame(rows, columns=["batch", "method", "align", "chosen", *scores, *rest])


def _keyed(key: Mapping[str, object], table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(key, index=table.index).join(table)


def predictions(source: External) -> pd.DataFrame:
    parts = []
    for trial in trials(source):
        repeats = dict(trial.record.get("repeats", []))
        table = trial.table.assign(training_sample=[repeats.get(row, "") for row in trial.table.index])
        parts.append(_keyed(trial.key, table.assign(reason=trial.record.get("no_call", ""))))
    return pd.concat(parts)


def roc(source: External) -> pd.DataFrame:
    rows = []
    for trial in trials(source):
        y, odds = trial.outcome.codes()[trial.scored], trial.log_odds[trial.scored]
        for j in np.unique(y) if len(set(y)) > 1 else ():
            rates, area = roc_curve(odds[:, j], y == j)
            rows += [(*trial.key.values(), source.dataset.classes[j], *point, area) for point in zip(ROC_POINTS, rates)]
    return pd.DataFrame(rows, columns=["cohort", "method", "align", "chosen", "class", "fpr", "tpr", "auc"])


def calibration(source: External) -> pd.DataFrame:
    parts, columns = [], [f"p_{name}" for name in source.dataset.classes]
    for trial in trials(source):
        rows = trial.scored
        table = calibration_table(
            trial.table[columns].to_numpy()[rows], trial.outcome.codes()[rows], np.ones(len(rows))
        )
        parts.append(_keyed(trial.key, table))
    return pd.concat(parts)


def genes(source: External) -> pd.DataFrame:
    """Whether each supported gene goes the same way in each cohort, as its values stand."""
    dataset, scoring = source.dataset, Scoring.of(source.dataset.outcome)
    size = scoring.effect_name
    kept = ["probe", "symbol", *scoring.pair_columns, size]
    supported = source.evidence.loc[source.evidence["supported"].astype(bool), kept]
    pairs = {name: i for i, name in enumerate(pair_names(dataset.classes)[:, 0])}
    parts = []
    for name, whole in source.cohorts.items():
        cohort = whole.subset(np.flatnonzero(whole.outcome.known()))
        tests = pair_tests(cohort)
        columns = match_features(list(supported["probe"]), list(supported["symbol"]), cohort, dataset.aliases).columns
        place = [pairs[pair] for pair in supported.get("pair", [""] * len(columns))], columns
        there, p = (np.where(columns >= 0, values[place], np.nan) for values in (tests.difference, tests.p))
        there = scoring.gene_effects(cohort, columns, there, np.empty((len(cohort.samples), 0)))[0]
        same = pd.Series(there * supported[size].to_numpy(float) > 0, supported.index, object).mask(np.isnan(there))
        table = supported.assign(**{f"cohort_{size}": there}, cohort_p=p, same_direction=same)
        parts.append(_keyed({"cohort": name}, table))
    return pd.concat(parts)


def by_class(source: External) -> pd.DataFrame:
    rows = []
    for trial in trials(source):
        own = trial.scored
        for j, name in enumerate(source.dataset.classes):
            rates = class_rates(trial.table.iloc[own], trial.log_odds[own, j], trial.groups[own], name)
            rows.append(trial.key | {"class": name} | rates)
    return pd.DataFrame(rows)


def risk_groups(source: External) -> pd.DataFrame:
    curves = ((trial.key, survival_curves(trial.patients)) for trial in trials(source))
    return pd.concat([_keyed(key, table.reset_index(drop=True)) for key, table in curves])


def horizon_calibration(source: External) -> pd.DataFrame:
    parts = []
    for trial in trials(source):
        table = trial.patients
        bins = int(np.clip(len(table) // PER_BIN, 1, CALIBRATION_BINS))
        parts.append(_keyed(trial.key, calibration_at(table, horizon_in(table), bins)))
    return pd.concat(parts)


def horizon_roc(source: External) -> pd.DataFrame:
    parts = []
    for trial in trials(source):
        table = trial.patients
        horizons = [float(name.removeprefix("survival_")) for name in table if name.startswith("survival_")]
        outcome, everyone = Survival(table[["time", "event"]].to_numpy(float)), np.arange(len(table))
        parts.append(_keyed(trial.key, roc_at(outcome, horizons, [(everyone, table["risk"].to_numpy())])))
    return pd.concat(parts)
