"""What tuning chose, as a record."""

from typing import cast

from charshrink.estimators.rule import Choice
from charshrink.estimators.search import Search
from charshrink.estimators.tuning import Tuning
from charshrink.results.records import ChosenSetting, Tuned


def choice_record(choice: Choice, tuning: Tuning | Search) -> Tuned:
    return {
        "model_size": choice.rule.size,
        "genes": int(choice.rule.support.sum()),
        **cast(ChosenSetting, choice.setting),
        "converged": not tuning.unconverged,
        "fits": tuning.fits,
        "unconverged_fits": tuning.unconverged,
        "grid_end": choice.edge,
    }
