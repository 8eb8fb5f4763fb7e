"""From a file's annotations to its outcome, for each kind of outcome."""

from collections.abc import Mapping
from typing import Any

from charshrink.data.cohort.kinds.base import Reading
from charshrink.data.cohort.kinds.classes import ClassesReading
from charshrink.data.cohort.kinds.responses import NumericReading, SurvivalReading
from charshrink.data.dataset import Dataset
from charshrink.files import PathLike
from charshrink.moved import forwarding
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL, kind_of

READINGS: dict[str, type[Reading]] = {CLASSES: ClassesReading, NUMERIC: NumericReading, SURVIVAL: SurvivalReading}


def reading_for(path: PathLike, dataset: Dataset, entry: Mapping[str, Any], kind: str = "") -> Reading:
    """The reading of that `kind`, or else of the kind that the config `entry` names."""
    return READINGS[kind or kind_of(entry)](path, dataset, entry)


__getattr__ = forwarding(__name__)  # `Trained` is now in `base`
