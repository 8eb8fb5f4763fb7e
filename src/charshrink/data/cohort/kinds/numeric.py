"""Reading a number."""

from __future__ import annotations

import numpy as np

from charshrink.data.cohort.kinds.response import ResponseReading


class NumericReading(ResponseReading):
    def read(self) -> None:
        dataset = self.dataset
        name = dataset.label = self._column(self.entry["outcome"], "outcome")
        dataset.outcome_columns = [name]
        dataset.outcome_keys = {"outcome": name}
        dataset.response = self._numbers(name)[:, None]
        for row in np.flatnonzero(~dataset.outcome.known()):
            dataset.unscored[dataset.samples[row]] = self._no_value(name, dataset.annotations[name][row])
