"""The fit to all samples: the saved model, its genes, its tuning curve and its discriminant axes."""

from dataclasses import replace
from typing import cast

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.estimators.axes import axes_of
from charshrink.model import Model
from charshrink.model.conformal import with_margins
from charshrink.model.reference import reference_of
from charshrink.results.records import ChosenSetting, CurvePoint, FinalRecord
from charshrink.study.offsets import training_values
from charshrink.study.procedure import Fit, choice_record, fit_panels, method_for
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import adapted, screen
from charshrink.study.splits import draw_split


def fit_all_samples(dataset: Dataset, method: str, k: int | str, protocol: Protocol) -> tuple[Model, FinalRecord]:
    """The model, and a record of its tuning and of the samples' coordinates."""
    model, fit = locked_model(dataset, method, k, protocol)
    if not fit.choice.rule.is_linear:
        cure = "Set `linear: false` in its entry under `estimators`, and make another method `primary`"
        raise InputError(f"estimators.{method}", "it is not linear on these data, so it has no model to save", cure)
    rows = np.arange(len(dataset.samples))
    scores = fit.scores(training_values(dataset, rows), rows)
    axes = discriminant_axes(scores, dataset.outcome.codes()).tolist() if scores.shape[1] > 1 else []
    declared = method_for(dataset, method, protocol)
    loss = dataset.outcome.grid_loss if declared.declarations else declared.loss
    return model, {"method": method, "curve": _curve(method, loss, fit), "axes": axes}


def locked_model(dataset: Dataset, method: str, k: int | str, protocol: Protocol) -> tuple[Model, Fit]:
    """The fit to all samples. If it is not linear, the model can only align a cohort for it, and must not be saved."""
    protocol = adapted(protocol, dataset)._replace(panels=protocol.panels[-1:])
    split = draw_split(dataset.outcome, dataset.groups, protocol, 0)
    chosen = method_for(dataset, method, protocol)
    fit = fit_panels(chosen, training_values(dataset, split.train), dataset.outcome, split, k, protocol, held_out=True)[
        -1
    ]
    return model_of(dataset, fit, method, k, protocol), fit


def model_of(dataset: Dataset, fit: Fit, method: str, k: int | str, protocol: Protocol) -> Model:
    """A fit to all samples, as it is saved."""
    y, rows = dataset.outcome, np.arange(len(dataset.samples))
    X = training_values(dataset, rows)
    rule = fit.choice.rule
    used = rule.support
    genes = fit.features.columns[used]
    usable = screen(X, y, rows, ALL, protocol.max_missing, protocol.seen)
    transform = dataset.transform.copy()
    transform.pop("reason", None)
    transform.pop("raised", None)
    reference = reference_of(replace(dataset, values=X), genes, usable, protocol.priors)
    model = Model(
        method=method,
        classes=dataset.classes,
        transform=transform,
        genes=[dataset.features[i] for i in genes],
        symbols=[dataset.symbols[i] for i in genes],
        imputation=fit.features.means[used],
        spread=fit.features.of(X, rows)[:, used].std(axis=0),
        coef=rule.coef[:, used],
        intercept=rule.intercept + rule.coef[:, ~used] @ fit.features.means[~used],
        training={
            "title": dataset.title,
            "synthetic": dataset.synthetic,
            "sha256": dataset.checksum,
            "samples": len(y),
            "features": len(dataset.features),
            "k": str(k),
            "seed": protocol.seed,
            **choice_record(fit.choice, fit.tuning),
        },
        reference=reference,
        kind=y.kind,
        learnt=fit.calibration or {},
        aliases={gene: dataset.aliases[gene] for gene in reference.genes if gene in dataset.aliases},
    )
    if fit.choice.held_out is not None:
        model = with_margins(model, y, fit.choice.held_out, dataset.groups)
    if dataset.measure:
        model.training["measure"] = dataset.measure
    if y.name:
        model.training["outcome"] = y.name
    if dataset.batch:
        model.training["batch"] = dataset.batch
    if dataset.pool:
        model.training["cohorts"] = list(dataset.batches())
    if dataset.unit:
        model.training["unit"] = dataset.unit
    return model


def _curve(method: str, loss_name: str, fit: Fit) -> list[CurvePoint]:
    tuning = fit.tuning
    columns = zip(tuning.grid, tuning.loss, tuning.standard_error, tuning.paired_standard_error)
    return [
        {
            "method": method,
            **cast(ChosenSetting, setting),
            "loss": loss_name,
            "cv_loss": loss,
            "cv_se": plain,
            "chosen": position == fit.choice.position,
            "cv_se_paired": paired,
        }
        for position, (setting, loss, plain, paired) in enumerate(columns)
    ]


def discriminant_axes(scores: Floats, y: Ints) -> Floats:
    """The samples on Fisher's first two axes within the rule's scores, in units of the spread within classes."""
    matrix, offset = axes_of(scores, y, 2)
    return scores @ matrix + offset
