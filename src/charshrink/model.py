"""A fitted classifier as plain JSON, and its use on new samples."""

from dataclasses import asdict, dataclass, fields

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.prepare.scale import judge_scale
from charshrink.data.prepare.transform import apply_transform
from charshrink.errors import InputError, listed
from charshrink.files import PathLike, read_json, write_json
from charshrink.records import Training, Transform

FORMAT, VERSION = "charshrink-model", 1
_ARRAYS = ("imputation", "spread", "coef", "intercept")


@dataclass
class Model:
    """Class j scores x·coef[j] + intercept[j], where x holds `genes` after `transform`.

    `imputation` is each gene's mean in the training data and `spread` its standard deviation. `training` says what the
    model was fitted to, and how.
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

    def save(self, path: PathLike) -> None:
        content = asdict(self) | {name: getattr(self, name).tolist() for name in _ARRAYS}
        write_json(path, {"format": FORMAT, "format_version": VERSION} | content, indent=1)

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        cure = "Use a file from results/<name>/models/, unedited"
        try:
            content = read_json(path)
        except OSError as error:
            raise InputError(path, f"it cannot be read ({error.strerror})", cure) from None
        except (ValueError, RecursionError):
            raise InputError(path, "it is not JSON, or is truncated", cure) from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(path, "it is not a charshrink model", cure)
        if (version := content.get("format_version")) != VERSION:
            raise InputError(
                path, f"its format version is {version}, and this release reads {VERSION}", "Upgrade charshrink"
            )
        try:
            parts = {part.name: content[part.name] for part in fields(cls)}
            parts.update({name: np.array(parts[name], float) for name in _ARRAYS})
            model = cls(**parts)
            if not model._is_consistent():
                raise ValueError("its parts do not fit together")
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(path, f"the model is damaged ({error})", cure) from None
        return model

    def _is_consistent(self) -> bool:
        J, p, arrays = len(self.classes), len(self.genes), [getattr(self, name) for name in _ARRAYS]
        return (
            [array.shape for array in arrays] == [(p,), (p,), (J, p), (J,)]
            and all(np.isfinite(array).all() for array in arrays)
            and all(isinstance(text, str) for text in self.genes + self.classes)
            and self.transform["name"] in ("log2", "logcpm", "none")
            and min(self.transform["floor"], self.training["features"]) > 0
        )

    def probabilities(self, X: Floats) -> Floats:
        """For transformed values of `genes`, in their order. Missing ones are imputed."""
        scores = np.where(np.isnan(X), self.imputation, X) @ self.coef.T + self.intercept
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def classify(self, path: PathLike, dataset: Dataset, transformed: bool = False) -> tuple[Floats, list[str]]:
        """The probabilities of a file's samples, and warnings. Unless already `transformed`, its values are changed."""
        columns, warnings = {name: i for i, name in enumerate(dataset.features)}, []
        if absent := [gene for gene in self.genes if gene not in columns]:
            cause = f"it lacks {len(absent):,} of the {len(self.genes):,} genes that the model needs: {listed(absent)}"
            raise InputError(path, cause, "Bring data with the same feature IDs as the training data")
        name = "none" if transformed else self.transform["name"]
        if name == "logcpm" and not 0.8 < len(columns) / self.training["features"] < 1.25:
            warnings.append(
                f"Counts per million depend on all genes, and the file has {len(columns):,} where the training data "
                f"had {self.training['features']:,}."
            )
        logged = name != "none" and not judge_scale(path, dataset.values)[0]
        apply_transform(path, dataset, name, self.transform["floor"], self.transform.get("counts"))
        X = dataset.values[:, [columns[gene] for gene in self.genes]]
        if self.genes:
            if empty := [sample for sample, row in zip(dataset.samples, X) if np.isnan(row).all()]:
                raise InputError(
                    path, f"these samples have no value for any needed gene: {listed(empty)}", "Remove them"
                )
            if missing := np.isnan(X).sum():
                warnings.append(f"{missing:,} missing value(s) were imputed by the training means.")
            if problem := self._scale_problem(dataset.samples, X, logged):
                hint = " They look logged already; if so, pass --transformed." if logged else ""
                warnings.append(
                    f"The data seem to be on another scale, so do not trust the predictions: {problem}.{hint}"
                )
        return self.probabilities(X), warnings

    def _scale_problem(self, samples: list[str], X: Floats, suspect: bool) -> str:
        """A sample like the training data has its typical gene within one standard deviation of that gene's mean."""
        z = (X - self.imputation) / np.maximum(self.spread, 1e-12)
        distances, limit = np.nanmedian(np.abs(z), axis=1), 2.5 + 4 / np.sqrt(len(self.genes))
        if far := [sample for sample, distance in zip(samples, distances) if distance > limit]:
            return (
                f"in {listed(far, 3)} the typical gene is over {limit:.1f} standard deviations from its training mean"
            )
        typical = np.median(distances)
        if (len(X) >= 5 and typical > 2) or (suspect and typical > 1.2):
            return f"the typical value is {typical:.1f} standard deviations from its training mean"
        if len(X) >= 5 and np.median(np.nan_to_num(z).std(axis=0)) < 0.1:
            return "the genes vary less than a tenth as much as in the training data"
        return ""
