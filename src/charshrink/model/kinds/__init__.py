"""How a saved model of each kind of outcome is checked, and carried to another cohort."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import for_kind

if TYPE_CHECKING:
    from charshrink.model.saved import Model


class Levelled(NamedTuple):
    """A site's `model`; what the other subjects alone would add to each sample's scores; and what the user is told."""

    model: Model
    offsets: Floats
    notes: list[str]


class Transfer(ABC):
    """`scores` always have a row per new sample."""

    cohort_assumption: ClassVar[str]  # what aligning as a cohort takes for granted of its samples

    def __init__(self, model: Model) -> None:
        self.model = model

    @staticmethod
    def of(model: Model) -> Transfer:
        return for_kind(Transfer, model.kind)(model)

    def check_calibration(self) -> bool:
        """Returns whether the model's calibration is whole."""
        return True

    @abstractmethod
    def weights(self) -> Floats:
        """Returns how far one unit of each gene moves the scores."""

    @abstractmethod
    def uninformed_scores(self) -> Floats:
        """Returns the scores of a sample of which nothing is known."""

    @abstractmethod
    def align_cohort(self, Z: Floats) -> tuple[Floats, Floats, Floats, float]:
        """Z (n×genes) is a cohort's standardised values of the reference's genes.

        Returns them on the training scale, their scores, the cohort's mix of the reference's profiles, and the factor
        by which the scores were stretched.
        """

    @abstractmethod
    def shrinkage(self, scores: Floats, rho: float) -> float:
        """Returns the factor for scores that correlate by ρ with what the training platform would have given."""

    @abstractmethod
    def shrunk(self, scores: Floats, factor: float) -> Floats:
        """Returns the scores, drawn by that factor towards those that claim nothing."""

    def calls(self, scores: Floats, calibration: Mapping[str, Any] | None) -> Ints | None:
        """Returns each sample's class, if there are classes."""
        return None

    def with_known_mix(self, guessed: Floats, outcome: Outcome) -> Floats | None:
        """Returns each sample's share in each profile (n×profiles), if its outcome says more than was `guessed`."""
        return None

    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """Returns the model at the level of a site, from the held-out `scores` of its samples with this `outcome`."""
        return Levelled(self.model, np.zeros((len(scores), 1)), [])

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margin: float) -> dict[str, Any]:
        """Returns the columns of `predict`'s table that say what cannot be ruled out."""
        return {}

    @abstractmethod
    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        """Returns the columns of `predict`'s table: the predictions, and what stands beside the reason for none."""
