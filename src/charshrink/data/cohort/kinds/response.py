"""What reading a number and reading a survival time share."""

from __future__ import annotations

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.kinds import Reading, Trained
from charshrink.data.cohort.non_genes import set_outcome_copies_aside
from charshrink.data.cohort.numbers import conversion, read_numbers
from charshrink.errors import InputError
from charshrink.outcomes.response import FEWEST_SAMPLES


class ResponseReading(Reading):
    def match(self, trained: Trained) -> None:
        cohort = self.dataset
        self.read()
        if (factor := conversion(self.path, cohort.label, cohort.unit, trained.unit)) != 1:
            cohort.response[:, 0] *= factor
            cohort.cautions.append(
                f"{cohort.label!r} is in {cohort.unit}s, and was converted to the training data's {trained.unit}s. "
                "Check that those are the units."
            )
            cohort.unit = trained.unit
        if not cohort.outcome.is_fittable(cohort.outcome.known()):
            cause = f"too few of its samples have {cohort.label!r}, or an event, to score a model"
            raise InputError(self.path, cause, "Check its columns")

    def check_enough(self) -> None:
        name, values = self.dataset.label, self.dataset.response[:, 0]
        if len(values) < FEWEST_SAMPLES:
            cause = f"only {len(values)} sample(s) have {name!r}, and a study needs {FEWEST_SAMPLES}"
            raise InputError(self.path, cause, "Bring more samples")
        if (distinct := len(np.unique(values))) < 3:
            raise InputError(self.path, f"{name!r} has only {distinct} different value(s)", "For classes, use --label")

    def set_copies_aside(self) -> None:
        set_outcome_copies_aside(self.dataset)

    def _numbers(self, name: str) -> Floats:
        """A column's values, in the unit of the first column that stated one."""
        dataset = self.dataset
        values, unit, notes = read_numbers(self.path, name, dataset.annotations[name], self.entry.get("decimal"))
        dataset.notes += notes
        dataset.unit = dataset.unit or unit
        return values * conversion(self.path, name, unit, dataset.unit)
