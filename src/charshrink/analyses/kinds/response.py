"""What scoring a number and scoring a survival time share."""

from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.kinds import Scoring, Tested
from charshrink.analyses.statistics.inference import ENDS, Interval, Z, bootstrap, named
from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_an_endpoint
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import SCORES
from charshrink.outcomes.response import Response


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
        events = "" if outcome.event_count() is None else f" with {outcome.event_count():,} event(s)"
        return [f"{score.label}: {value} on {len(table):,} samples{events} (95% CI {low} to {high})"]

    def gene_effects(
        self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats
    ) -> tuple[Floats, Floats]:
        """Each subject counts once in the errors."""
        found = [_gene_effect(dataset, column, others) if column >= 0 else (np.nan, np.nan) for column in columns]
        effects, errors = np.reshape(found, (-1, 2)).T
        return effects, errors * np.sqrt(len(dataset.groups) / len(set(dataset.groups)))

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats) -> pd.DataFrame:
        effect = table["effect"].to_numpy()
        ends = named("effect_per_sd", [(effect + side * Z * errors) * spread for side in (0, -1, 1)])
        return self.gene_table(table.assign(**ends))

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
