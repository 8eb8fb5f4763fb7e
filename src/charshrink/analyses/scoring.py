"""How the analyses score each kind of outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from charshrink.analyses.accuracy.diagnostic import positive_class
from charshrink.analyses.accuracy.prognosis import horizon_in
from charshrink.analyses.confounding.stand_ins import coincidence, error_alone
from charshrink.analyses.statistics.inference import (
    ENDS,
    LEVEL,
    RESAMPLING_VARIANCE,
    UNKNOWN,
    Interval,
    Z,
    binomial_interval,
    bootstrap,
    corrected_interval,
    named,
    rank_interval,
    resampled_size,
    share_interval,
)
from charshrink.analyses.statistics.regression import (
    Regression,
    least_squares,
    logistic,
    proportional_hazards,
    standardised,
)
from charshrink.analyses.statistics.units import units_of
from charshrink.analyses.study import Study
from charshrink.analyses.validation.class_scores import class_scores
from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_an_endpoint
from charshrink.model import Model
from charshrink.outcomes import cox
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import log_odds, prediction_scores
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SCORES, SURVIVAL
from charshrink.outcomes.response import Response
from charshrink.outcomes.survival import Survival


class Tested(NamedTuple):
    """A locked model's predictions of samples whose `outcome` is known. Everything has a row per sample.

    `table` has the truth and the predictions, and `new` marks the samples that repeat no training sample. Classes have
    `log_odds`, and may have a `positive` one. `margins` are the model's, for its sets or intervals.
    """

    outcome: Any
    groups: Ints
    table: pd.DataFrame
    new: Bools
    log_odds: Floats = np.empty(0)
    positive: str = ""
    margins: Sequence[float] | None = None


class Scoring(ABC):
    effect_name: ClassVar[str]  # the column that has the size of a gene's effect
    pair_columns: ClassVar[tuple[str, ...]] = ()  # the columns that say which comparison a gene's row is about
    unused_columns: ClassVar[tuple[str, ...]] = ()  # those of the genes' tables that mean nothing for this kind
    measure: ClassVar[str]  # what an effect in a regression is
    batch_columns: ClassVar[tuple[str, ...]] = ()  # what a held-out batch reports beside the outcome's scores

    @staticmethod
    def of(outcome: Outcome) -> Scoring:
        return SCORINGS[outcome.kind]()

    def signal_interval(self, values: Floats, ratio: float, outcome: Outcome, groups: Ints) -> Interval:
        """Returns the mean over splits of the `signal_score`, with its interval. `ratio` is n_test / n_train."""
        return rank_interval(values, ratio, outcome, groups)

    def other_intervals(self, study: Study, splits: pd.DataFrame, ratio: float) -> dict[str, float]:
        """Returns the mean of each other score over some splits of one method, with its `_low` and `_high`."""
        return {}

    @abstractmethod
    def cohort_scores(self, tested: Tested) -> dict[str, Any]:
        """Returns a cohort's scores and their intervals, as columns of validation.tsv."""

    @abstractmethod
    def scores_in(self, outcome: Outcome, table: pd.DataFrame) -> Floats:
        """Returns a model's scores, from a table of its predictions."""

    @abstractmethod
    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        """Returns the `signal_score` of a locked model's scores, with the interval that `cohort_scores` gives it."""

    def cohort_cautions(self, scores: dict[str, Any], alignment: str) -> list[str]:
        """Returns what a cohort's outcomes show to be wrong with its alignment."""
        return []

    @abstractmethod
    def score_lines(self, cohort: Dataset, scores: Floats, called: Ints | None, title: str) -> list[str]:
        """Returns how well a model's scores do on a cohort whose outcomes are all known, for the terminal."""

    @abstractmethod
    def gene_effects(
        self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats
    ) -> tuple[Floats, Floats]:
        """Returns the effect of the gene in each of `columns`, and its standard error.

        The effect is adjusted for `others` (n×q). A column of −1 gives NaN.
        `differences` are the estimates of these genes' moderated tests.
        """

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats, share: float = 1) -> pd.DataFrame:
        """Returns gene_evidence.tsv with this kind's own columns. Each row has an error and its gene's `spread`.

        The genes are this `share` of those that were measured.
        """
        return table

    @abstractmethod
    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        """Yields the fits, with no penalty, of the outcome on the genes' standardised scores and on `terms` (n×q)."""

    @abstractmethod
    def facts(self, dataset: Dataset, models: Sequence[Model]) -> dict[str, Any]:
        """Returns what the report says of the outcome."""

    def gene_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns a table of genes without the `unused_columns`."""
        return table.drop(columns=list(self.unused_columns), errors="ignore")

    def is_outcomes_kin(self, annotation: str) -> bool:
        """Returns whether an annotation's name marks it as another outcome, which is no confounder."""
        return False

    @abstractmethod
    def audit_target(self, outcome: Outcome) -> Floats | Ints:
        """Returns the codes or the columns with which the audit correlates each annotation."""

    def predicted_alone(self, dataset: Dataset, values: Floats, known: Bools, categorical: bool) -> dict[str, float]:
        """Returns how well one annotation predicts the outcome by itself, as columns of audit.tsv."""
        return {}

    def coincidence(self, dataset: Dataset, name: str, codes: Ints, known: Bools, batch: str | None) -> str:
        """Returns "synonym" or "coincides" if a category is the outcome under another name, or else ""."""
        return ""

    def is_built_on(self, strong: bool, genes_add: bool) -> bool:
        """Returns whether an association with a variable is a fault of design, even where the genes show nothing."""
        return False


ONE_SIDED = 0.9 - 1e-9  # the share of one class from which a cohort's own mean says too little of its platform


class ClassesScoring(Scoring):
    effect_name = "difference"
    measure = "odds ratio"
    pair_columns = ("pair",)
    batch_columns = ("error_guessing", "auc_low", "auc_high")

    def other_intervals(self, study: Study, splits: pd.DataFrame, ratio: float) -> dict[str, float]:
        """Leaving samples out can make a rule worse than guessing, which on new samples it cannot be."""
        labels, tested = study.dataset.labels, study.class_subjects[study.class_subjects > 0]
        balanced_size = len(tested) ** 2 / (1 / tested).sum()  # the subjects whose plain mean would be as precise
        guessing = max(study.dataset.outcome.baseline(), np.mean(labels != study.priors.argmax()))
        found: dict[str, float] = {}
        for name, subjects, chance in (
            ("error", study.subjects, 1.0 if study.primary.calibration else guessing),
            ("balanced_error", balanced_size, 1 - 1 / len(tested)),
        ):
            mean, low, high = share_interval(splits[name].to_numpy(), ratio, resampled_size(subjects))
            found |= named(name, (mean, min(low, chance), high if len(tested) > 1 else 1.0))
        return found

    def cohort_scores(self, tested: Tested) -> dict[str, Any]:
        outcome, table = tested.outcome, tested.table
        found = class_scores(outcome, tested.groups, table, tested.log_odds, tested.new, tested.positive)
        if tested.margins is None:
            return found | {"coverage": np.nan, "least_coverage": np.nan}
        scores, y = self.scores_in(outcome, table), outcome.labels
        right = (table["class"] == table["predicted"]).to_numpy() | (scores.argmax(axis=1) == y)
        held = right | (outcome.misses(scores) <= np.array(tested.margins)[y])
        return found | {"coverage": held.mean(), "least_coverage": min(held[y == j].mean() for j in np.unique(y))}

    def scores_in(self, outcome: Outcome, table: pd.DataFrame) -> Floats:
        return np.log(np.maximum(table[[f"p_{name}" for name in outcome.names]].to_numpy(float), 1e-300))

    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        area = outcome.score(scores)["auc"]
        return area, *binomial_interval(area, outcome.effective_sample_size(groups))

    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        """The second of two classes against the first; or each of several against the rest."""
        odds = log_odds(genes)
        for code in range(1 if len(outcome.names) == 2 else 0, len(outcome.names)):
            X = np.column_stack([standardised(odds[:, code]), terms])
            yield logistic(X, outcome.labels == code, outcome.names[code])

    def cohort_cautions(self, scores: dict[str, Any], alignment: str) -> list[str]:
        largest = 1 - scores["error_guessing"]
        if largest >= ONE_SIDED and alignment == "cohort":
            return [f"By its labels it is {largest:.0%} one class, which is too one-sided to align as a cohort."]
        return []

    def score_lines(self, cohort: Dataset, scores: Floats, called: Ints | None, title: str) -> list[str]:
        assert called is not None
        y = cohort.labels
        found, right = prediction_scores(scores, y, called), np.equal(called, y)
        low, high = binomial_interval(found["error"], len(set(cohort.groups)))
        lines = [
            f"{title}: {found['error']:.1%} of {len(y):,} samples (95% CI {100 * low:.1f} to {100 * high:.1f})",
            f"Balanced error: {found['balanced_error']:.1%}",
        ]
        if not np.isnan(found["auc"]):
            lines.append(f"AUC: {found['auc']:.3f}")
        for j in np.unique(y):
            lines.append(f"  {cohort.classes[j]}: {right[y == j].sum():,} of {(y == j).sum():,} right")
        return lines

    def gene_effects(
        self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats
    ) -> tuple[Floats, Floats]:
        return differences, np.full(len(differences), np.nan)

    def facts(self, dataset: Dataset, models: Sequence[Model]) -> dict[str, Any]:
        calibration = models[0].calibration if models else {}
        return {
            "name": dataset.label,
            "positive": positive_class(dataset, calibration),
            "fewest_subjects": min(dataset.outcome.subjects_by_class(dataset.groups).values()),
            "sensitivity": calibration.get("sensitivity"),
        }

    def audit_target(self, outcome: Outcome) -> Ints:
        return outcome.codes()

    def predicted_alone(self, dataset: Dataset, values: Floats, known: Bools, categorical: bool) -> dict[str, float]:
        alone, guessing = error_alone(values, dataset.labels[known], dataset.groups[known], categorical)
        return {"error_alone": alone, "error_guessing": guessing}

    def coincidence(self, dataset: Dataset, name: str, codes: Ints, known: Bools, batch: str | None) -> str:
        return coincidence(dataset, name, codes, known, batch)

    def is_built_on(self, strong: bool, genes_add: bool) -> bool:
        return strong and not genes_add


class ResponseScoring(Scoring):
    effect_name = "effect"
    unused_columns = ("pair", "class_a", "class_b", "any_pair", "q_pair")

    def cohort_scores(self, tested: Tested) -> dict[str, Any]:
        outcome: Response = tested.outcome
        scores = self.scores_in(outcome, tested.table)
        main, new = outcome.score_name, np.flatnonzero(tested.new)
        found: dict[str, Any] = named(main, self.signal_of_cohort(outcome, tested.groups, scores))
        found[f"{main}_without_repeats"] = outcome.take(new).score(scores[new])[main] if len(new) else np.nan
        slope, error = np.nan, np.nan
        if outcome.is_fittable(np.ones(len(outcome), bool)):
            slope, error = outcome.effect(scores[:, 0], scores[:, :0])
        return found | self.own_scores(tested, slope, error) | {"calibration_slope": slope}

    def scores_in(self, outcome: Outcome, table: pd.DataFrame) -> Floats:
        return outcome.main_prediction(table)

    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        return bootstrap(lambda rows: outcome.take(rows).score(scores[rows])[outcome.signal_score], groups)

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        """Returns the columns of validation.tsv that one kind alone has, given the calibration slope and its error."""
        return {}

    def score_lines(self, cohort: Dataset, scores: Floats, called: Ints | None, title: str) -> list[str]:
        outcome, score = cohort.outcome, SCORES[cohort.outcome.score_name]
        table = pd.DataFrame(outcome.predictions(scores))
        found = self.cohort_scores(Tested(outcome, cohort.groups, table, np.ones(len(table), bool)))
        value, low, high = (score.number(found[outcome.score_name + end]) for end in ENDS)
        events = "" if outcome.event_count() is None else f" with {outcome.event_count(cohort.groups):,} event(s)"
        return [f"{score.label}: {value} on {len(table):,} samples{events} (95% CI {low} to {high})"]

    def gene_effects(
        self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats
    ) -> tuple[Floats, Floats]:
        """Each subject counts once in the errors."""
        found = [_gene_effect(dataset, column, others) if column >= 0 else (np.nan, np.nan) for column in columns]
        effects, errors = np.reshape(found, (-1, 2)).T
        return effects, errors * np.sqrt(len(dataset.groups) / len(set(dataset.groups)))

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats, share: float = 1) -> pd.DataFrame:
        """Genes are picked for their large effects, so a plain interval is too narrow for them. The `selected` ones
        miss in 5% of the listed genes at most (Benjamini and Yekutieli, 2005).
        """
        effect, wide = table["effect"].to_numpy(), ndtri(1 - LEVEL / 2 * max(share, 1e-9)) * errors
        ends = named("effect_per_sd", [(effect + side * Z * errors) * spread for side in (0, -1, 1)])
        ends |= {"selected_low": (effect - wide) * spread, "selected_high": (effect + wide) * spread}
        return self.gene_table(table.assign(**ends))

    def facts(self, dataset: Dataset, models: Sequence[Model]) -> dict[str, Any]:
        outcome = dataset.outcome
        assert isinstance(outcome, Response)
        known = np.flatnonzero(outcome.known())
        return outcome.take(known[units_of(outcome.take(known), dataset.groups[known])[0]]).facts()

    def is_outcomes_kin(self, annotation: str) -> bool:
        return names_an_endpoint(annotation)

    def audit_target(self, outcome: Outcome) -> Floats:
        return outcome.working_response()


def _gene_effect(dataset: Dataset, column: int, others: Floats) -> tuple[float, float]:
    """Returns the slope or the log hazard ratio for one unit of a gene, given the columns `others`, and its error."""
    measured, outcome = ~np.isnan(dataset.values[:, column]), dataset.outcome
    assert isinstance(outcome, Response)
    if measured.sum() < 3 or not outcome.is_fittable(measured):
        return np.nan, np.nan
    rows = np.flatnonzero(measured)
    return outcome.take(rows).effect(dataset.values[rows, column], others[rows])


class NumericScoring(ResponseScoring):
    measure = "slope"

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        """The `bias` is the mean of predicted less observed."""
        predicted, observed = tested.table["predicted"].to_numpy(float), tested.outcome.y
        errors = predicted - observed
        varies = np.ptp(predicted) and np.ptp(observed)
        correlation = float(np.corrcoef(predicted, observed)[0, 1]) if varies else np.nan
        half = Z / np.sqrt(max(len(set(tested.groups)) - 3, 1e-9))  # Fisher's interval
        ends = np.tanh(np.arctanh(np.clip(correlation, -1 + 1e-12, 1 - 1e-12)) + np.array([-half, half]))
        return {
            **named("rmse", bootstrap(lambda rows: np.sqrt(np.mean(errors[rows] ** 2)), tested.groups)),
            **named("bias", bootstrap(lambda rows: errors[rows].mean(), tested.groups)),
            **named("correlation", (correlation, *ends)),
            "coverage": np.mean(np.abs(errors) <= tested.margins[0]) if tested.margins else np.nan,
        }

    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        yield least_squares(np.column_stack([standardised(genes), terms]), outcome.y)

    def signal_interval(self, values: Floats, ratio: float, outcome: Outcome, groups: Ints) -> Interval:
        """It holds the corrected interval, and Fisher's interval for a correlation of that size."""
        values = values[~np.isnan(values)]
        if not len(values):
            return UNKNOWN
        mean, low, high, _ = corrected_interval(values, ratio)
        centre = np.arctanh(np.sqrt(np.clip(mean, 0, 1 - 1e-12)))
        half = Z / np.sqrt(max(len(set(groups)) / RESAMPLING_VARIANCE - 3, 1))
        least, most = np.tanh([centre - half, centre + half])
        return mean, float(np.fmin(low, min(least * abs(least), mean))), min(float(np.fmax(high, most**2)), 1.0)

    def other_intervals(self, study: Study, splits: pd.DataFrame, ratio: float) -> dict[str, float]:
        mean, low, high, _ = corrected_interval(splits["rmse"].to_numpy(), ratio)
        half = Z * mean / np.sqrt(2 * study.subjects)  # the normal-theory error of a standard deviation
        return named("rmse", (mean, max(np.fmin(low, mean - half), 0.0), np.fmax(high, mean + half)))


class SurvivalScoring(ResponseScoring):
    measure = "hazard ratio"
    batch_columns = ("events",)

    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        """Resamples of a few events all agree, so the interval is no narrower than so many events allow."""
        value, low, high = super().signal_of_cohort(outcome, groups, scores)
        if np.isnan(value):
            return UNKNOWN
        least, most = binomial_interval(value, outcome.effective_sample_size(groups))
        return value, min(low, least), max(high, most)

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        half = Z * error * np.sqrt(len(tested.groups) / len(set(tested.groups)))  # each subject counts once
        logs = tested.table["risk"].to_numpy(float).std() * np.array([slope, slope - half, slope + half])
        found = {"events": tested.outcome.event_count(tested.groups)} | named(
            "hazard_ratio", np.exp(logs.clip(-50, 50))
        )
        return (
            found | _at_horizon(tested.outcome, tested.table, tested.groups) if "risk_group" in tested.table else found
        )

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats, share: float = 1) -> pd.DataFrame:
        table = super().finished_evidence(table, errors, spread, share)
        return table.assign(
            **named("hazard_ratio", [np.exp(table[f"effect_per_sd{end}"].clip(-50, 50)) for end in ENDS])
        )

    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        yield proportional_hazards(np.column_stack([standardised(genes), terms]), outcome.risk_sets)


def _at_horizon(outcome: Survival, table: pd.DataFrame, groups: Ints) -> dict[str, Any]:
    """Nothing is observed at a horizon to which no one was followed, unless all had the event before it."""
    time, event, horizon = outcome.time, outcome.event, horizon_in(table)
    said, at = table[f"survival_{horizon:g}"].to_numpy(float), np.array([horizon])
    weights, survived = cox.horizon_weights(time, event, horizon), time > horizon
    z = Z * np.sqrt(len(groups) / len(set(groups)))
    observed = np.concatenate([cox.kaplan_meier(time, event, at), *cox.kaplan_meier_band(time, event, at, z)])
    reached = survived.any() or observed[0] == 0
    first = np.unique(groups, return_index=True)[1]  # the log-rank test takes one sample of each subject
    return {
        "horizon": horizon,
        "auc": cox.horizon_auc(table["risk"].to_numpy(float), survived, weights),
        "brier": cox.brier_score(said, survived, weights) if reached else np.nan,
        "survival_predicted": said.mean(),
        **named("survival_observed", observed if reached else UNKNOWN),
        "logrank_p": cox.logrank_p(time[first], event[first], pd.factorize(table["risk_group"])[0][first]),
        "coverage": np.nan,
    }


SCORINGS: dict[str, type[Scoring]] = {CLASSES: ClassesScoring, NUMERIC: NumericScoring, SURVIVAL: SurvivalScoring}
