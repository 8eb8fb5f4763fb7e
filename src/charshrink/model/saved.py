"""A saved model, as Python offers it."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, cast

from charshrink.errors import listed
from charshrink.files import PathLike
from charshrink.model import file
from charshrink.model.stored import Reference, StoredModel
from charshrink.model.transfer import Transfer
from charshrink.outcomes.kinds import COVERAGE, KIND

if TYPE_CHECKING:
    from anndata import AnnData
    from pandas import DataFrame


@dataclass(repr=False)
class Model(StoredModel):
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
    class_margins : list of dict
        The same for each class, from its own samples.

    Examples
    --------
    >>> model = Model.load("results/my_cohort/models/signature.json")  # doctest: +SKIP
    >>> table = model.predict("new.csv")  # doctest: +SKIP
    """

    @property
    def transfer(self) -> Transfer:
        """How a model of this kind is carried to another cohort."""
        return Transfer.of(self)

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
                raise ValueError("its calibration is not whole, or has impossible numbers")
            return model

    def predict(
        self,
        samples: "PathLike | DataFrame | AnnData",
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
        samples : str, Path, DataFrame or AnnData
            A file or a folder; or, in memory, a row for each sample and a column for each gene.
        coverage, align, transformed, allow_missing
            As the command's options of these names.
        **reading
            Any of `ReadOptions`, such as `sample_sheet`.

        Returns
        -------
        table : DataFrame
            A row for each sample, with its prediction or the `reason` why it has none.
        """
        from charshrink.model.frames import predicted_frame  # it needs pandas, which the jobs that fit do without

        return predicted_frame(self, samples, coverage, align, transformed, allow_missing, reading)

    def adapt(
        self,
        reference: "PathLike | DataFrame | AnnData",
        *,
        transformed: bool = False,
        allow_missing: bool = False,
        **reading: Any,
    ) -> "Model":
        """A new model for one site's patients, as `charshrink adapt` makes it. This one stays as it is.

        Parameters
        ----------
        reference : str, Path, DataFrame or AnnData
            Ten or more samples from that site.
        transformed, allow_missing
            As the command's options of these names.
        **reading
            Any of `ReadOptions`, `event_value`, `time_unit` and `synonyms`. Name the samples' outcome if it is known:
            `label`, `outcome`, or `time` and `event`.

        Returns
        -------
        model : Model
            It takes that site's patients one at a time. `save` writes it to a file.
        """
        from charshrink.model.frames import adapted_model

        return cast(Model, adapted_model(self, reference, transformed, allow_missing, reading))

    def __repr__(self) -> str:
        names = [symbol or gene for gene, symbol in zip(self.genes, self.symbols)]
        predicted = f"the classes {listed(self.classes, 6)}" if self.classes else KIND[self.kind].noun
        lines = [f"Model: {self.method}, which predicts {predicted}", f"  {len(names):,} genes: {listed(names, 5)}"]
        if self.joint:
            lines.append(f"  covariates: {listed(covariate['name'] for covariate in self.joint['covariates'])}")
        if "samples" in self.training:
            data = "SYNTHETIC samples" if self.training.get("synthetic") else "samples"
            lines.append(
                f"  fitted to {self.training['samples']:,} {data}, with the transform {self.transform['name']}"
            )
        if self.site:
            lines.append(f"  adapted to a site from {self.site['samples']:,} samples")
        return "\n".join(lines)
