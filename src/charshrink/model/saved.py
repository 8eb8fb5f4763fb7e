"""A fitted model as plain JSON, and its use on new samples."""

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model import file, scale
from charshrink.model.kinds import Transfer
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import CLASSES, COVERAGE, KIND
from charshrink.outcomes.stored import outcome_without_samples
from charshrink.results.records import Joint, Site, Training, Transform

if TYPE_CHECKING:
    from pandas import DataFrame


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


@dataclass
class Model:
    """A saved model. Class j scores x·coef[j] + intercept[j], where x holds `genes` after `transform`.

    A model of a number or a survival time has no classes and one score: the number, or the log relative hazard.

    Attributes
    ----------
    method, classes : str, list of str
        A key of `METHODS`, and the classes in the order of the rows of `coef`.
    transform : dict
        How a file's values are put on the model's scale.
    genes, symbols : list of str
        The features of x.
    imputation, spread : ndarray of shape (n_genes,)
        Each gene's mean and standard deviation in the training data.
    coef, intercept : ndarray of shapes (n_classes, n_genes) and (n_classes,)
        The probabilities are the softmax of the scores.
    training : dict
        What the model was fitted to, and how.
    reference : Reference or None
        What aligns a new cohort and tells unfamiliar samples. A model that was saved in version 1 has none.
    kind, learnt : str, dict
        "classes", "numeric" or "survival"; and a threshold for two classes, or the baseline hazard and risk groups.
    joint, site : dict or None
        How covariates join the genes' scores; and what `charshrink adapt` found, if it made this model.
    aliases : dict
        The genes' other IDs, from a gene table.
    margins : dict
        For each coverage, the held-out miss that so many training samples kept within; None if they were too few.

    Examples
    --------
    >>> model = Model.load("results/my_cohort/models/signature.json")  # doctest: +SKIP
    >>> table = model.predict("new.csv")  # doctest: +SKIP
    """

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

    @property
    def outcome(self) -> Outcome:
        """What the model predicts, with no samples."""
        return outcome_without_samples(self.kind, self.classes, self.training.get("outcome", ""))

    @property
    def transfer(self) -> Transfer:
        """How a model of this kind is carried to another cohort."""
        return Transfer.of(self)

    @property
    def calibration(self) -> dict[str, Any]:
        """What predictions need beside the scores. The file keeps it under `learnt`."""
        return self.learnt

    def save(self, path: PathLike) -> None:
        """Write the model in the current format."""
        file.write(path, asdict(self))

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model of this format or any earlier one."""
        content = file.read(path)
        with file.damage_reported(path):
            parts = {part.name: content[part.name] for part in fields(cls)}
            if parts["reference"] is not None:
                parts["reference"] = Reference(**parts["reference"])
            model = cls(**parts)
            if not model.transfer.check_calibration():
                raise ValueError("its calibration is not whole")
            return model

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

    def predict(
        self,
        samples: "PathLike | DataFrame",
        *,
        coverage: float = COVERAGE,
        align: str | None = None,
        transformed: bool = False,
        allow_missing: bool = False,
        **reading: Any,
    ) -> "DataFrame":
        """The table of `charshrink predict`, indexed by sample. Its warnings are raised as `UserWarning`.

        Parameters
        ----------
        samples : str, Path or DataFrame
            A file or a folder; or a frame with a row for each sample, as it would be written to a file.
        coverage, align, transformed, allow_missing
            As the command's options of these names.
        **reading
            Any of `ReadOptions`, such as `sample_sheet`.

        Returns
        -------
        table : DataFrame
            A row for each sample, with its prediction or the `reason` why it has none.
        """
        from charshrink.model.table import predicted_frame  # it needs pandas, which the jobs that fit do without

        return predicted_frame(self, samples, coverage, align, transformed, allow_missing, reading)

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
        return self.transfer.weights() * self.spread

    def predictions(self, scores: Floats) -> dict[str, Any]:
        """What its kind of outcome makes of some scores."""
        return self.outcome.predictions(scores, self.calibration)
