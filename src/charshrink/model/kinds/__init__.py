"""How a saved model of each kind of outcome is checked, and carried to another cohort."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import for_kind

if TYPE_CHECKING:
    from charshrink.model.saved import Model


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

    def site_offsets(self, outcome: Outcome, scores: Floats) -> Floats:
        """Returns what to add to each gene so that the scores of a site's labelled samples are at the right level."""
        return np.zeros(len(self.model.genes))

    @abstractmethod
    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        """Returns the columns of `predict`'s table: the predictions, and what stands beside the reason for none."""
