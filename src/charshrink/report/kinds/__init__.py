"""What the report says about each kind of outcome."""

from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL
from charshrink.report.kinds.base import Wording
from charshrink.report.kinds.classes import ClassesWording
from charshrink.report.kinds.responses import NumericWording, SurvivalWording
from charshrink.results.folder import Results

WORDINGS: dict[str, type[Wording]] = {CLASSES: ClassesWording, NUMERIC: NumericWording, SURVIVAL: SurvivalWording}


def wording_for(results: Results) -> Wording:
    return WORDINGS[results.kind](results)
