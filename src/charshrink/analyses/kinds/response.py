"""What scoring a number and scoring a survival time share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.kinds import Scoring, Tested
from charshrink.analyses.statistics.inference import ENDS, LEVEL, named
from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_an_endpoint
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import SCORES
from charshrink.outcomes.response import Response

DRAWS = 400  # bootstrap samples


class ResponseScoring(Scoring):
    effect_name = "effect"
    unused_columns = ("pair", "class_a", "class_b", "any_pair", "q_pair")

    def cohort_scores(self, tested: Tested) -> dict[str, Any]:
        """The intervals are percentiles of the bootstrap over subjects."""
        outcome: Response = tested.outcome
        scores = outcome.main_prediction(tested.table)
        resampled = pd.DataFrame([outcome.take(rows).score(scores[rows]) for rows in resamples(tested.groups)])
        found: dict[str, Any] = {}
        for name, value in outcome.score(scores).items():
            low, high = resampled[name].quantile([LEVEL / 2, 1 - LEVEL / 2])
            found |= named(name, (value, np.fmin(low, value), np.fmax(high, value)))
        main, new = outcome.score_name, np.flatnonzero(tested.new)
        found[f"{main}_without_repeats"] = outcome.take(new).score(scores[new])[main] if len(new) else np.nan
        slope, error = np.nan, np.nan
        if outcome.is_fittable(np.ones(len(outcome), bool)):
            slope, error = outcome.effect(scores[:, 0], scores[:, :0])
        return found | self.own_scores(tested, slope, error) | {"calibration_slope": slope}

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        """Returns the columns of validation.tsv that one kind alone has, given the calibration slope and its error."""
        return {}

    def score_lines(self, cohort: Dataset, scores: Floats, called: Ints | None, title: str) -> list[str]:
        outcome, score = cohort.outcome, SCORES[cohort.outcome.score_name]
        table = pd.DataFrame(outcome.predictions(scores))
        found = self.cohort_scores(Tested(outcome, cohort.groups, table, np.ones(len(table), bool)))
        value, low, high = (score.number(found[outcome.score_name + end]) for end in ENDS)
        return [f"{score.label}: {value} on {len(table):,} samples (95% CI {low} to {high})"]

    def gene_effects(self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats) -> Floats:
        return np.array([_gene_effect(dataset, column, others) if column >= 0 else np.nan for column in columns])

    def finished_evidence(self, table: pd.DataFrame, spread: Floats) -> pd.DataFrame:
        return self.gene_table(table.assign(effect_per_sd=table["effect"] * spread))

    def is_outcomes_kin(self, annotation: str) -> bool:
        return names_an_endpoint(annotation)

    def audit_target(self, outcome: Outcome) -> Floats:
        return outcome.working_response()


def _gene_effect(dataset: Dataset, column: int, others: Floats) -> float:
    """Returns the slope, or the log hazard ratio, for one unit of a gene, adjusted for the columns `others`."""
    measured, outcome = ~np.isnan(dataset.values[:, column]), dataset.outcome
    assert isinstance(outcome, Response)
    if measured.sum() < 3 or not outcome.is_fittable(measured):
        return np.nan
    rows = np.flatnonzero(measured)
    return outcome.take(rows).effect(dataset.values[rows, column], others[rows])[0]


def resamples(groups: Ints) -> Iterator[Ints]:
    """Yields the rows of bootstrap samples of the subjects."""
    rng, subject = np.random.default_rng(0), np.unique(groups, return_inverse=True)[1]
    for _ in range(DRAWS):
        times = np.bincount(rng.integers(subject.max() + 1, size=subject.max() + 1), minlength=subject.max() + 1)
        yield np.repeat(np.arange(len(groups)), times[subject])
