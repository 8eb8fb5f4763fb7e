"""The whole procedure on one training set: screen, impute, tune and refit. It never looks at any other row."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.counts import rarely_seen
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.estimators.given import GivenFit
from charshrink.estimators.rule import Choice, Tuner
from charshrink.estimators.search import Search
from charshrink.estimators.tuning import Fold, Loss, Tuning
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import as_outcome, threshold_for
from charshrink.outcomes.kinds import KIND
from charshrink.results.records import ChosenSetting, Tuned
from charshrink.study.methods import Given, Method, given_method, method_named
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import Features, learn_features, screen
from charshrink.study.splits import Split

MOST_RACED = 1000


class Fit(NamedTuple):
    """A tuned rule on `features`. `screened` is how many features passed the screen.

    `calibration` is what predictions need beside the scores: a threshold, or a baseline hazard.
    """

    features: Features
    choice: Choice
    tuning: Tuner
    screened: int
    calibration: dict[str, Any] | None = None

    def scores(self, X: Floats, rows: Ints) -> Floats:
        return self.choice.rule.scores(self.features.of(X, rows))


def fit_panels(
    method: Method, X: Floats, y: Outcome | Ints, split: Split, k: int | str, protocol: Protocol, held_out: bool = False
) -> list[Fit]:
    """A fit for each cap in `protocol.panels`, or one with no cap. The last is the method's result.

    Tuning takes the classes in their shares of the training set. The protocol's priors then move the chosen rule. With
    `held_out`, every choice has the training samples' held-out scores.
    """
    outcome = as_outcome(y)
    if outcome.kind not in method.kinds or outcome.score_count > method.most_classes:
        served = " or ".join(KIND[kind].noun for kind in method.kinds)
        cause = f"{method.label} serves only {served}, and tells up to {method.most_classes} classes apart"
        raise InputError("methods", cause, "Use `methods: [signature]`, or merge labels with `classes`")
    if method.given:
        fits = [_given_fit(method.given, X, outcome, split, protocol)]
    elif method.declarations:
        fits = [
            _declared_fit(method, X, outcome, split, _capped(k, cap), protocol) for cap in protocol.panels or [None]
        ]
    elif method.tunes_itself:
        fits = _signature_fits(X, outcome, split, k, protocol)
    else:
        fits = _path_fits(method, X, outcome.codes(), split, k, protocol)
        if held_out or protocol.sensitivity:
            fits = [_cross_fitted(method, X, outcome.codes(), split, fit, protocol) for fit in fits]
    return [_finished(fit, outcome.take(split.train), outcome, protocol) for fit in fits]


def method_for(dataset: Dataset, name: str, protocol: Protocol) -> Method:
    """The method of this name, which may be one of the data set's published signatures."""
    if not (given := dataset.signatures.get(name)):
        return method_named(name, protocol.estimator)
    place = {feature: i for i, feature in enumerate(dataset.features)}
    kept = [i for i, feature in enumerate(given["features"]) if feature in place]  # a validation cohort may lack some
    weights = np.array(given["weights"])[:, kept] if "weights" in given else None
    return given_method(name, Given(np.array([place[given["features"][i]] for i in kept], int), weights))


def folds_of(split: Split, protocol: Protocol) -> list[tuple[Ints, Ints]]:
    """Of the training rows, those that each fold fits to and those that it scores."""
    return [(np.flatnonzero(split.fold != f), np.flatnonzero(split.fold == f)) for f in range(protocol.folds)]


def _given_fit(given: Given, X: Floats, y: Outcome, split: Split, protocol: Protocol) -> Fit:
    """Neither the screen nor a cap on the genes applies."""
    usable = np.isnan(X[np.ix_(split.train, given.columns)]).mean(axis=0) <= protocol.max_missing
    usable &= ~rarely_seen(X[:, given.columns], split.train, protocol.seen)
    features = learn_features(X, split.train, given.columns[usable])
    weights = None if given.weights is None else given.weights[:, usable]
    fit = GivenFit(features.of(X, split.train), y.take(split.train), folds_of(split, protocol), weights)
    return Fit(features, fit.choice, fit, len(features.columns))


def _signature_fits(X: Floats, y: Outcome, split: Split, k: int | str, protocol: Protocol) -> list[Fit]:
    features = learn_features(X, split.train, screen(X, y, split.train, ALL, protocol.max_missing, protocol.seen))
    folds = folds_of(split, protocol)
    screened = len(features.columns) if k == ALL else min(int(k), len(features.columns))
    search = Search(features.of(X, split.train, "F"), y.take(split.train), folds, screened, overwrite=True)
    fits = []
    for cap in protocol.panels or [None]:
        choice = search.choose(protocol.one_se, cap)
        used = choice.rule.support
        narrow = choice._replace(rule=choice.rule._replace(coef=choice.rule.coef[:, used]))
        fits.append(Fit(Features(features.columns[used], features.means[used]), narrow, search, screened))
    return fits


def _capped(k: int | str, cap: int | None) -> int | str:
    return k if cap is None else cap if k == ALL else min(int(k), cap)


def _declared_fit(method: Method, X: Floats, y: Outcome, split: Split, k: int | str, protocol: Protocol) -> Fit:
    """Each fold screens and imputes for itself."""
    from charshrink.estimators.grid_search import Adapter, GridSearch, Part  # scikit-learn is slow to import

    def features_of(rows: Ints) -> Features:
        return learn_features(X, rows, screen(X, y, rows, k, protocol.max_missing, protocol.seen))

    def parts() -> Iterator[Part]:
        for held in (split.fold == number for number in range(protocol.folds)):
            train = split.train[~held]
            own = features_of(train)
            yield Part(own.of(X, train), y.take(train), own.of(X, split.train[held]), np.flatnonzero(held))

    assert method.declarations
    adapter, features = Adapter(method.declarations[y.kind], protocol.seed), features_of(split.train)
    search = GridSearch(adapter, features.of(X, split.train), y.take(split.train), parts(), method.linear)
    return Fit(features, search.choose(protocol.one_se), search, len(features.columns))


def _path_fits(method: Method, X: Floats, y: Ints, split: Split, k: int | str, protocol: Protocol) -> list[Fit]:
    """Where no penalty gives few enough genes, the method is tuned again on those with the most weight in its sparsest
    model. That is always so for a dense method.
    """
    columns = screen(X, y, split.train, k, protocol.max_missing, protocol.seen)
    rescreen = protocol.screen_in_folds or method.rescreen
    features, tuning = _tune(method, X, y, split, columns, protocol, k if rescreen else None)
    fits = []
    caps: tuple[int | None, ...] = protocol.panels or (None,)
    for cap in caps:
        used, capped = features, tuning
        choice = tuning.choose(protocol.one_se, cap)
        if choice is None:
            weights = np.ptp(tuning.sparsest().coef, axis=0) * features.of(X, split.train).std(axis=0)
            strongest = np.sort(columns[np.argsort(-weights, kind="stable")[:cap]])
            used, capped = _tune(method, X, y, split, strongest, protocol, None)
            choice = capped.choose(protocol.one_se)
            capped.fits, capped.unconverged = capped.fits + tuning.fits, capped.unconverged + tuning.unconverged
        assert choice is not None  # the most penalised setting always has a solution
        fits.append(Fit(used, choice, capped, len(columns)))
    return fits


def _tune(
    method: Method, X: Floats, y: Ints, split: Split, columns: Ints, protocol: Protocol, k: int | str | None
) -> tuple[Features, Tuning]:
    """Tune on `columns`; or, if k is given, on the k that each fold screens for itself."""

    def folds() -> Iterator[Fold]:
        for number in range(protocol.folds):
            train, held = split.train[split.fold != number], split.train[split.fold == number]
            own = learn_features(
                X, train, columns if k is None else screen(X, y, train, k, protocol.max_missing, protocol.seen)
            )
            yield Fold(own.of(X, train), y[train], own.of(X, held), y[held])

    features = learn_features(X, split.train, columns)
    # A split reports no tuning curve. Racing the folds keeps them all in memory at once, so it is for screened data.
    racing = len(split.test) > 0 and not (protocol.one_se or protocol.panels) and len(columns) <= MOST_RACED
    training = features.of(X, split.train), y[split.train]
    return features, Tuning(method.path(), *training, folds(), cast(Loss, method.loss), winner_only=racing)


def _finished(fit: Fit, trained: Outcome, whole: Outcome, protocol: Protocol) -> Fit:
    rule, scores = fit.choice.rule, fit.choice.held_out
    if protocol.priors is not None:
        shares, priors = np.bincount(trained.codes()) / len(trained), np.array(protocol.priors)
        rule = rule.with_priors(shares, priors)
        scores = None if scores is None else scores + np.log(priors / shares)
    calibration = None if scores is None else fit_calibration(trained, scores, whole, protocol)
    return fit._replace(choice=fit.choice._replace(rule=rule, held_out=scores), calibration=calibration)


def fit_calibration(trained: Outcome, held_out: Floats, whole: Outcome, protocol: Protocol) -> dict[str, Any]:
    """What predictions need beside the scores, from a training set's held-out ones."""
    if isinstance(protocol.sensitivity, tuple):
        return threshold_for(held_out, trained.codes(), *protocol.sensitivity)
    return trained.fit_calibration(held_out, whole)


def _cross_fitted(method: Method, X: Floats, y: Ints, split: Split, fit: Fit, protocol: Protocol) -> Fit:
    """The fit with held-out scores: each fold's, from a screen and a rule of the other folds at the chosen setting."""
    scores, path = np.zeros((len(split.train), y.max() + 1)), method.path()
    for held in (split.fold == number for number in range(protocol.folds)):
        train = split.train[~held]
        columns = screen(X, y, train, len(fit.features.columns), protocol.max_missing, protocol.seen)
        features = learn_features(X, train, columns)
        training = features.of(X, train), y[train]
        # With fewer samples that setting may have no solution, and then the last that has one stands in.
        rule = next(path.rules(*training, [fit.choice.setting]), None)
        rule = rule or list(path.rules(*training, path.default_grid(*training)))[-1]
        scores[held] = rule.scores(features.of(X, split.train[held]))
    return fit._replace(choice=fit.choice._replace(held_out=scores))


def choice_record(choice: Choice, tuning: Tuner) -> Tuned:
    """The sizes are NaN for an estimator that does not show its genes."""
    return {
        "model_size": cast(int, math.nan) if choice.rule.genes is None else choice.rule.size,
        "genes": cast(int, math.nan) if choice.rule.genes is None else choice.rule.genes,
        **cast(ChosenSetting, choice.setting),
        "converged": not tuning.unconverged,
        "fits": tuning.fits,
        "unconverged_fits": tuning.unconverged,
        "grid_end": choice.edge,
    }
