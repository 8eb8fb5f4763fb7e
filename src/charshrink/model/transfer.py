"""How a saved model of each kind of outcome is checked, and carried to another cohort."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import softmax

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.numbers import SAME_UNIT, unit_in
from charshrink.errors import InputError
from charshrink.files import PathLike
from charshrink.model.stored import StoredModel
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import decide, log_posterior
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL
from charshrink.outcomes.survival import Survival


class Levelled(NamedTuple):
    """A site's `model`; what the other subjects alone would add to each sample's scores; and what the user is told."""

    model: StoredModel
    offsets: Floats
    notes: list[str]


class Transfer(ABC):
    """`scores` always have a row per new sample."""

    cohort_assumption: ClassVar[str]  # what aligning as a cohort takes for granted of its samples

    def __init__(self, model: StoredModel) -> None:
        self.model = model

    @staticmethod
    def of(model: StoredModel) -> Transfer:
        return TRANSFERS[model.kind](model)

    def check_calibration(self) -> bool:
        """Returns whether the model's calibration is whole, and its numbers are possible."""
        return True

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

    def check_unit(self, path: PathLike, outcome: Outcome) -> None:  # noqa: B027
        """Refuses a site's outcome that may be in another unit than the model's."""

    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """Returns the model at the level of a site, from the held-out `scores` of its samples with this `outcome`."""
        return Levelled(self.model, np.zeros((len(scores), 1)), [])

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margins: Floats) -> dict[str, Any]:
        """Returns the columns of `predict`'s table that say what cannot be ruled out."""
        return {}

    @abstractmethod
    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        """Returns the columns of `predict`'s table: the predictions, and what stands beside the reason for none."""


SCATTER = 1.5  # the scores' variance in a mixed cohort, as a multiple of that between its classes
MOST_STRETCH = 2.0  # a cohort that needs more is probably of one class
DOUBT = 0.1  # the share of a cohort that is added, in equal parts, to its estimated classes
MOST_ROUNDS = 100


class ClassesTransfer(Transfer):
    cohort_assumption = "are of several classes"

    def check_calibration(self) -> bool:
        threshold = self.model.calibration
        if not threshold:
            return True
        possible = np.isfinite(threshold["log_odds"]) and 0 < threshold.get("sensitivity", 0.5) < 1
        return len(self.model.classes) == 2 and threshold["class"] in (0, 1) and possible

    def uninformed_scores(self) -> Floats:
        return np.log(self.model.profile().priors)

    def align_cohort(self, Z: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The mix is found by turns: align under it, classify, and take the mean probabilities.

        Genes agree less on another platform, which draws the scores together until all fall into one class. So the
        scores are stretched to the scatter that the mix implies.
        """
        model, reference = self.model, self.model.profile()
        used, J = len(model.genes), len(model.classes)
        contrasts = (model.coef - model.coef.mean(axis=0)).T
        intercept = model.intercept - model.intercept.mean()
        if model.reference:  # the cohort is laid on the training means, so the boundaries go midway between those
            midpoints = (reference.means + reference.means.mean(axis=0))[:, :used] / 2
            intercept = np.log(reference.priors) - np.einsum("ij,ji->j", contrasts, midpoints)
        mix = np.full(J, 1 / J)
        added = 1 + DOUBT * len(Z) / J
        for _ in range(MOST_ROUNDS):
            centre, spread = reference.mixture(mix)
            offsets = (spread[:used] * np.nan_to_num(Z[:, :used])) @ contrasts
            between = mix @ (((reference.means - centre)[:, :used] @ contrasts) ** 2).sum(axis=1)
            scatter = (offsets**2).sum(axis=1).mean()
            stretch = min(np.sqrt(SCATTER * between / scatter), MOST_STRETCH) if between > 1e-12 * scatter > 0 else 1.0
            scores = centre[:used] @ contrasts + intercept + stretch * offsets
            expected = softmax(scores + np.log(mix / reference.priors), axis=1).sum(axis=0) + added
            before, mix = mix, expected / expected.sum()
            if np.abs(mix - before).max() < 1e-4:
                break
        return centre + spread * Z, scores, mix, float(stretch)

    def shrinkage(self, scores: Floats, rho: float) -> float:
        """Log odds with a mean of ±Δ²/2 and a variance of Δ² have the slope ρ/(1 + (1 − ρ²)Δ²/4).

        So the surest models are shrunk most.
        """
        ordered = np.sort(scores, axis=1)
        mean_square = np.mean((ordered[:, -1] - ordered[:, -2]) ** 2)
        separation = 2 * (np.sqrt(1 + mean_square) - 1)  # Δ²
        return float(rho / (1 + (1 - rho**2) * separation / 4))

    def shrunk(self, scores: Floats, factor: float) -> Floats:
        """Towards even odds, so that the likeliest class stays so."""
        return factor * scores

    def calls(self, scores: Floats, calibration: Mapping[str, Any] | None) -> Ints:
        return decide(scores, calibration)

    def with_known_mix(self, guessed: Floats, outcome: Outcome) -> Floats:
        return np.where(outcome.known()[:, None], outcome.design(), guessed)

    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        columns = self.model.outcome.prediction_columns({"probabilities": softmax(scores, axis=1), "called": called})
        return columns, {"call": np.where(trusted, columns["predicted"], "")}

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margins: Floats) -> dict[str, Any]:
        """The predicted class comes first, and then the others from the likeliest down."""
        logs, names = log_posterior(scores), self.model.classes
        sets = []
        for row, first in zip(logs, logs.argmax(axis=1) if called is None else called):
            others = [j for j in np.argsort(-row) if j != first and (-row[j] <= margins[j] or j == row.argmax())]
            sets.append("; ".join(names[j] for j in (first, *others)))
        return {"plausible": np.where(trusted, sets, "")}


class ResponseTransfer(Transfer):
    cohort_assumption = "span the same outcomes as the training data"

    def uninformed_scores(self) -> Floats:
        return self.model.scores(self.model.imputation)

    def align_cohort(self, Z: Floats) -> tuple[Floats, Floats, Floats, float]:
        reference = self.model.profile()
        centre, spread = reference.mixture(reference.shares)
        values = centre + spread * Z
        return values, self.model.scores(values[:, : len(self.model.genes)]), reference.shares, 1.0

    def shrinkage(self, scores: Floats, rho: float) -> float:
        return rho

    def shrunk(self, scores: Floats, factor: float) -> Floats:
        centre = self.uninformed_scores()
        return centre + factor * (scores - centre)

    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        """There is no call to withhold, so the predictions themselves are."""
        predictions = self.model.predictions(scores)
        return {name: [x if kept else np.nan for x, kept in zip(own, trusted)] for name, own in predictions.items()}, {}


class NumericTransfer(ResponseTransfer):
    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """A site's numbers may be higher or lower than those in training. Its labels say by how much."""
        model = self.model
        errors = outcome.columns()["observed"] - scores[:, 0]
        others = len(errors) - np.bincount(groups)[groups]
        offsets = (errors.sum() - np.bincount(groups, errors)[groups]) / np.maximum(others, 1)
        gap = float(errors.mean())
        if model.joint:
            model = replace(model, joint=model.joint | {"intercept": [model.joint["intercept"][0] + gap]})
        else:
            model = replace(model, intercept=model.intercept + gap)
        return Levelled(model, offsets[:, None], [f"The intercept was refitted to this site: {gap:+.3g}."])

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margins: Floats) -> dict[str, Any]:
        centre = np.where(trusted, scores[:, 0], np.nan)
        return {"low": centre - margins[0], "high": centre + margins[0]}


FEWEST_EVENTS = 5  # to refit a baseline hazard
OTHER_UNIT = 3.0  # the ratio of two cohorts' times from which their units are in doubt


class SurvivalTransfer(ResponseTransfer):
    def check_calibration(self) -> bool:
        names = ("times", "hazard", "cutoffs", "horizons")
        parts = {name: np.array(self.model.calibration[name], float) for name in names}
        if not all(part.ndim == 1 and np.isfinite(part).all() for part in parts.values()):
            return False
        if any((np.diff(part) < -1e-9).any() for part in parts.values()):  # each of them only rises
            return False
        if any((parts[name] < 0).any() for name in ("times", "hazard", "horizons")):
            return False
        return len(parts["times"]) == len(parts["hazard"]) > 0 and len(parts["cutoffs"]) > 0

    def check_unit(self, path: PathLike, outcome: Outcome) -> None:
        """Sicker patients have earlier events, but another unit moves the length of follow-up as well."""
        assert isinstance(outcome, Survival)
        training, old = self.model.training, self.model.calibration
        ours = training.get("unit") or unit_in(training.get("outcome", ""))
        theirs = outcome.measured_in or unit_in(outcome.name)
        if theirs == SAME_UNIT or (ours and theirs == ours) or outcome.event_count() < FEWEST_EVENTS:
            return
        usual, here = np.median(old["times"]), np.median(outcome.time[outcome.event])
        ratios = np.array([here / usual, outcome.time.max() / max(old["times"])])
        if (ratios > OTHER_UNIT).all() or (ratios < 1 / OTHER_UNIT).all():
            cause = f"{outcome.name!r} may be in another unit: its events come near {here:.4g}, not {usual:.4g}"
            cure = f"Write it in the unit of the training data. If it is in that already, give --time-unit {SAME_UNIT}"
            if training.get("unit"):
                cure = f"The model counts in {ours}s. Say what this file counts in, as with --time-unit days"
            raise InputError(path, cause, cure)

    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """The site's own baseline hazard. Past its last patient, the old one goes on at the site's level."""
        assert isinstance(outcome, Survival)
        old, events, offsets = self.model.calibration, outcome.event_count(), np.zeros((len(scores), 1))
        if events < FEWEST_EVENTS:
            note = (
                f"With {events} event(s), the baseline hazard is not refitted. The survival chances are those of the "
                "training data."
            )
            return Levelled(self.model, offsets, [note])
        risk, last = scores[:, 0], outcome.time.max()
        expected = np.exp(risk) @ np.interp(outcome.time, old["times"], old["hazard"])
        times, hazard = outcome.baseline_hazard(risk, [*old["horizons"], *(t for t in old["times"] if t > last)])
        later = np.interp(times, old["times"], old["hazard"]) - np.interp(last, old["times"], old["hazard"])
        hazard += events / max(expected, 1e-9) * np.maximum(later, 0)
        learnt = old | {"times": times.tolist(), "hazard": hazard.tolist()}
        note = (
            f"The baseline hazard was refitted to this site, which had {events:,} events where the model expected "
            f"{expected:,.0f}."
        )
        return Levelled(replace(self.model, learnt=learnt), offsets, [note])


TRANSFERS: dict[str, type[Transfer]] = {CLASSES: ClassesTransfer, NUMERIC: NumericTransfer, SURVIVAL: SurvivalTransfer}
