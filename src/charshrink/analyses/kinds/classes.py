"""Scoring classes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.accuracy.diagnostic import positive_class
from charshrink.analyses.confounding.stand_ins import coincidence, error_alone
from charshrink.analyses.kinds import Scoring, Tested
from charshrink.analyses.statistics.inference import Interval, binomial_interval, named, resampled_size, share_interval
from charshrink.analyses.statistics.regression import Regression, logistic, standardised
from charshrink.analyses.study import Study
from charshrink.analyses.validation.class_scores import class_scores
from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import log_odds, prediction_scores

ONE_SIDED = 0.9 - 1e-9  # the share of one class from which a cohort's own mean says too little of its platform


class ClassesScoring(Scoring):
    effect_name = "difference"
    measure = "odds ratio"
    pair_columns = ("pair",)
    batch_columns = ("error_guessing",)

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
        if tested.margin is None:
            return found | {"coverage": np.nan}
        scores = self.scores_in(outcome, table)
        right = (table["class"] == table["predicted"]).to_numpy() | (scores.argmax(axis=1) == outcome.labels)
        return found | {"coverage": np.mean(right | (outcome.misses(scores) <= tested.margin))}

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
