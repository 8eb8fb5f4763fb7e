"""How well panels of random genes do, with the ridge of the signature's own panel. All are solved at once."""

from collections.abc import Sequence

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.estimators.datafits import DATAFITS, Datafit
from charshrink.model.matching import shared_features
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import NUMERIC
from charshrink.study.offsets import training_values
from charshrink.study.procedure import folds_of
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import adapted, learn_features, screen
from charshrink.study.splits import Split, draw_split


def scores_in_splits(dataset: Dataset, size: int, count: int, splits: Sequence[int], protocol: Protocol) -> Floats:
    """The signal score (splits×panels) of `count` panels, each of which keeps its genes over the splits."""
    outcome, protocol = dataset.outcome, adapted(protocol, dataset)
    genes, panels = _drawn(dataset, size, count, protocol)
    narrow = dataset.subset(np.arange(len(dataset.samples)))
    narrow.keep_features(genes)
    found = []
    for split in (draw_split(outcome, dataset.groups, protocol, number) for number in splits):
        X = training_values(narrow, split.train)
        scores = _predicted(X, outcome, split, X[split.test], panels, protocol)
        found.append(outcome.test_set(split.test).signal_scores(scores))
    return np.array(found)


def scores_in_cohort(
    dataset: Dataset, cohort: Dataset, size: int, count: int, is_aligned: bool, protocol: Protocol
) -> Floats:
    """The same for panels that are fitted to all samples. The cohort is aligned as a whole if the signature's was."""
    protocol, (columns, matches) = adapted(protocol, dataset), shared_features(dataset, cohort)
    shared = dataset.subset(np.arange(len(dataset.samples)))
    shared.keep_features(columns)
    genes, panels = _drawn(shared, size, count, protocol)
    shared.keep_features(genes)
    split, known = draw_split(dataset.outcome, dataset.groups, protocol, 0), np.flatnonzero(cohort.outcome.known())
    X, new = training_values(shared, split.train), matches.values(cohort)[:, genes]
    if is_aligned:
        spread = np.nanstd(new, axis=0)
        new = (new - np.nanmean(new, axis=0)) / np.where(spread > 0, spread, np.inf)
        new = np.nanmean(X, axis=0) + np.nanstd(X, axis=0) * new
    return cohort.outcome.take(known).signal_scores(_predicted(X, dataset.outcome, split, new[known], panels, protocol))


def _drawn(dataset: Dataset, size: int, count: int, protocol: Protocol) -> tuple[Ints, Ints]:
    """The genes that any panel has, and each panel's places among them. They are drawn from those that vary."""
    everyone, rng = np.arange(len(dataset.samples)), np.random.default_rng([protocol.seed, size])
    usable = screen(
        training_values(dataset, everyone), dataset.outcome, everyone, ALL, protocol.max_missing, protocol.seen
    )
    panels = np.array([rng.choice(usable, min(size, len(usable)), replace=False) for _ in range(count)])
    genes = np.unique(panels)
    return genes, genes.searchsorted(panels)


def _predicted(X: Floats, outcome: Outcome, split: Split, new: Floats, panels: Ints, protocol: Protocol) -> Floats:
    """Each panel's scores of the `new` samples (panels×samples×scores).

    A ranking needs no calibration. R² does, so for a number each panel's ridge and slope come from the folds.
    """
    features, trained = learn_features(X, split.train, np.arange(X.shape[1])), outcome.take(split.train)
    training, new = features.of(X, split.train), features.of(new, np.arange(len(new)))
    folds = folds_of(split, protocol)
    if outcome.kind != NUMERIC:
        everyone = np.arange(len(training))
        datafit = DATAFITS[outcome.kind](training, trained, [(everyone, everyone)], None, False)
        ridge = datafit.panel_ridges[0]
        levels = np.log(trained.design().mean(axis=0)) if outcome.names else 0.0
        return (1 + ridge) * _ridge_scores(datafit, -1, panels, [ridge], new)[0] + levels
    datafit = DATAFITS[outcome.kind](training, trained, folds, None, False)
    ridges, observed = datafit.panel_ridges, trained.working_response()[:, 0]
    parts = [_ridge_scores(datafit, i, panels, ridges, training[held]) for i, (_, held) in enumerate(folds)]
    held_out = np.concatenate(parts, axis=2)[..., 0]
    left = np.concatenate([observed[held] - observed[train].mean() for train, held in folds])
    products = np.maximum(held_out @ left, 0)
    slopes = products / ((held_out**2).sum(axis=2) + 1e-300)
    scores = slopes[..., None, None] * _ridge_scores(datafit, -1, panels, ridges, new)
    return trained.level() + scores[(slopes * products).argmax(axis=0), np.arange(len(panels))]


def _ridge_scores(datafit: Datafit, number: int, panels: Ints, ridges: Sequence[float], new: Floats) -> Floats:
    """The scores of `Datafit.panel` on one subset, for each ridge and panel."""
    subset, sides = datafit.subsets[number], datafit.right_sides(number)[panels]
    residuals = subset.residuals(panels.ravel()).reshape(*panels.shape, -1)
    covariances = residuals @ residuals.transpose(0, 2, 1)
    coef = np.linalg.solve(covariances + np.multiply.outer(ridges, np.eye(panels.shape[1]))[:, None], sides[None])
    values = ((new - datafit.centre - subset.means.mean(axis=1)) * subset.scale).T[panels].transpose(0, 2, 1)
    midpoints = (coef * sides).sum(axis=2, keepdims=True) / 2 if datafit.outcome.names else 0.0
    return values @ coef - midpoints
