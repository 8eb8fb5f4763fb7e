"""What tuning chose, as a record."""

import math
from typing import cast

from charshrink.estimators.rule import Choice, Tuner
from charshrink.results.records import ChosenSetting, Tuned


def choice_record(choice: Choice, tuning: Tuner) -> Tuned:
    """The sizes are NaN for an estimator that does not show its genes."""
    return {
        "model_size": cast(int, math.nan) if choice.rule.genes is None else choice.rule.size,
        "genes": cast(int, math.nan) if choice.rule.genes is None else choice.rule.genes,
        **cast(ChosenSetting, choice.setting),
        "converged": not tuning.unconverged,
        "fits": tuning.fits,
        "unconverged_fits": tuning.unconverged,
        "grid_end": choice.edge,
    }
