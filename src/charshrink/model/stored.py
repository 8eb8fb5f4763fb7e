"""What a saved model holds. The other modules here use it on new samples, and `saved` joins the two."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model import file, scale
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import CLASSES, COVERAGE, KIND
from charshrink.outcomes.stored import outcome_without_samples
from charshrink.results.records import Joint, Site, Training, Transform


@dataclass
class Reference:
    """What the training data looked like, in averages over classes alone.

    `genes` are the model's and then others that are spread over the genome. `means` (J×genes) are those of the classes,
    and `within` are the variances about them. The classes had these `shares`, and the intercepts assume these `priors`.
    A sample that is farther than `limit` from every class resembles none. For a number or a survival time, the thirds
    of the outcome stand in for classes.

    `anchors` are the places in `genes` of those that go most with the outcome, and `loadings` (anchors×factors) give
    their correlations within classes. From one half of the training data to the other, the concordance and the spread
    along the classes were these shares of the most that they could be: `agreement`.
    """

    genes: list[str]
    symbols: list[str]
    shares: Floats
    priors: Floats
    means: Floats
    within: Floats
    limit: float
    anchors: list[int] = field(default_factory=list)
    loadings: Floats = field(default_factory=lambda: np.empty((0, 0)))
    agreement: list[float] = field(default_factory=list)

    def mixture(self, shares: Floats) -> tuple[Floats, Floats]:
        """Each gene's mean and standard deviation in a cohort with this mix of the classes."""
        mean = shares @ self.means
        return mean, np.sqrt(np.maximum(self.within + shares @ (self.means - mean) ** 2, 1e-24))

    def has_levels(self) -> bool:
        """Whether the genes' means differ by more than a gene varies."""
        centre, spread = self.mixture(self.shares)
        return bool(centre.std() > np.median(spread))


@dataclass
class StoredModel:
    """The parts of a saved model, which `Model` describes, and the sums that need nothing else."""

    method: str
    classes: list[str]
    transform: Transform
    genes: list[str]
    symbols: list[str]
    imputation: Floats
    spread: Floats
    coef: Floats
    intercept: Floats
    training: Training
    reference: Reference | None = None
    kind: str = CLASSES
    learnt: dict[str, Any] = field(default_factory=dict)
    joint: Joint | None = None
    site: Site | None = None
    aliases: dict[str, list[str]] = field(default_factory=dict)
    margins: dict[str, float | None] = field(default_factory=dict)
    class_margins: list[dict[str, float | None]] = field(default_factory=list)

    @property
    def outcome(self) -> Outcome:
        """What the model predicts, with no samples."""
        return outcome_without_samples(self.kind, self.classes, self.training.get("outcome", ""))

    @property
    def calibration(self) -> dict[str, Any]:
        """What predictions need beside the scores. The file keeps it under `learnt`."""
        return self.learnt

    @property
    def is_pooled(self) -> bool:
        """Whether it takes values that are standardised within their cohort. A site's model has that built in."""
        return bool(self.training.get("cohorts")) and self.site is None

    def save(self, path: PathLike) -> None:
        """Write the model in the current format."""
        file.write(path, asdict(self))

    def scores(self, X: Floats) -> Floats:
        """For transformed values of `genes`, in their order. Missing ones are imputed."""
        return np.where(np.isnan(X), self.imputation, X) @ self.coef.T + self.intercept

    def probabilities(self, X: Floats) -> Floats:
        """The softmax of `scores`. Only a model of classes has probabilities."""
        self._require_classes()
        scores = self.scores(X)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def _require_classes(self) -> None:
        if not self.classes:
            raise InputError("model", f"it predicts {KIND[self.kind].noun}, and has no classes", "Use `Model.predict`")

    def margin(self, coverage: float = COVERAGE) -> float | None:
        """The margin for a coverage: infinite if the samples were too few for it, and None if the model has none."""
        if not self.margins:
            return None
        if f"{coverage:g}" not in self.margins:
            raise InputError(
                "coverage", f"the model has no coverage of {coverage:g}", f"Use one of {', '.join(self.margins)}"
            )
        margin = self.margins[f"{coverage:g}"]
        return np.inf if margin is None else margin

    def margin_by_score(self, coverage: float = COVERAGE) -> Floats | None:
        """The same for each class, or for the one score. A model of format 4 has one margin for all classes."""
        if (overall := self.margin(coverage)) is None:
            return None
        own = [margins[f"{coverage:g}"] for margins in self.class_margins] or [overall] * len(self.coef)
        return np.array([np.inf if margin is None else margin for margin in own])

    def profile(self) -> Reference:
        """The `reference` or, for a version 1 model, one in which every class has the overall mean."""
        equal = np.full(len(self.coef), 1 / len(self.coef))
        means = np.tile(self.imputation, (len(equal), 1))
        return self.reference or Reference(self.genes, self.symbols, equal, equal, means, self.spread**2, np.inf)

    def classify(self, path: PathLike, dataset: Dataset, transformed: bool = False) -> tuple[Floats, list[str]]:
        """The probabilities of a file's samples as they stand, and warnings. It serves classes only.

        Unlike `predict`, it neither aligns nor checks the samples. Unless `transformed`, their values are changed.
        """
        self._require_classes()
        columns = {name: i for i, name in enumerate(dataset.features)}
        self.require(path, [gene for gene in self.genes if gene not in columns])
        logged, warnings = (False, []) if transformed else self.put_on_scale(path, dataset)
        X = dataset.values[:, [columns[gene] for gene in self.genes]]
        warnings += self.check_values(path, dataset.samples, X)
        return self.probabilities(X), warnings + self.scale_warnings(dataset.samples, X, logged)

    def require(self, path: PathLike, absent: list[str]) -> None:
        """Refuse a file that lacks these genes, if there are any."""
        if absent:
            cause = f"it lacks {len(absent):,} of the {len(self.genes):,} genes that the model needs: {listed(absent)}"
            cure = "Bring the same feature IDs as in training, give symbols with --annotation, or pass --allow-missing"
            raise InputError(path, cause, cure)

    def put_on_scale(self, path: PathLike, dataset: Dataset) -> tuple[bool, list[str]]:
        """Apply the model's transform. Returns whether the values looked logged before it, and warnings."""
        return scale.apply(path, dataset, self.transform, self.training["features"])

    def check_values(self, path: PathLike, samples: list[str], X: Floats) -> list[str]:
        """Refuse samples with no value in X, and warn of those that are imputed."""
        if X.size and (empty := [sample for sample, row in zip(samples, X) if np.isnan(row).all()]):
            raise InputError(path, f"these samples have no value for any needed gene: {listed(empty)}", "Remove them")
        missing = np.isnan(X).sum()
        return [f"{missing:,} missing value(s) were imputed by the training means."] if missing else []

    def scale_warnings(self, samples: list[str], X: Floats, logged: bool) -> list[str]:
        """A warning if the values of `genes` are far from the training data's."""
        return scale.warnings(samples, (X - self.imputation) / np.maximum(self.spread, 1e-12), logged)

    @property
    def weights(self) -> Floats:
        """How far one standard deviation of each gene moves the scores."""
        return (np.ptp(self.coef, axis=0) if self.classes else np.abs(self.coef[0])) * self.spread

    def predictions(self, scores: Floats) -> dict[str, Any]:
        """What its kind of outcome makes of some scores."""
        return self.outcome.predictions(scores, self.calibration)


def distances(reference: Reference, X: Floats) -> Floats:
    """Each sample's root mean square distance from the nearest class, over the first genes, standardised.

    A gene counts for a class by how far it sets that class apart, so a sample must carry some class's own marks.
    """
    means = reference.means[:, : X.shape[1]]
    variances = reference.within[: X.shape[1]] + 0.25 * np.median(reference.within) + 1e-24
    weights, seen = (means - means.mean(axis=0)) ** 2 / variances + 1e-12, ~np.isnan(X)
    squares = [
        np.nan_to_num((X - mean) ** 2 / variances) @ w / np.maximum(seen @ w, 1e-300) for mean, w in zip(means, weights)
    ]
    return np.sqrt(np.min(squares, axis=0))
