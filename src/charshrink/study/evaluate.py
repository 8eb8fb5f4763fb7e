"""One method at one k on a batch of splits or permutations: the work of the study's long jobs."""

from dataclasses import replace
from typing import cast

import numpy as np

from charshrink.data.cohort.repeats import kept_together
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.outcomes.contrasts import contrasts_of
from charshrink.results.records import PermutationRecord, SplitRecord
from charshrink.study.offsets import training_values
from charshrink.study.procedure import choice_record, fit_panels, method_for
from charshrink.study.protocol import Protocol
from charshrink.study.screening import adapted
from charshrink.study.splits import draw_split, permuted_outcome

TOGETHER = 20  # splits


def evaluate_split(dataset: Dataset, method: str, k: int | str, number: int, protocol: Protocol) -> SplitRecord:
    """Screen, tune, refit and test one method on one split.

    Parameters
    ----------
    dataset : Dataset
        With its classes, labels and groups.
    method : str
        A key of `METHODS`; "elastic_net", "forest" or "svm"; the name of `protocol.estimator`; or one of the
        data set's `signatures`.
    k : int or "all"
        The genes that the screen keeps.
    number : int
        Which split, from 1.
    protocol : Protocol
        The study's settings.

    Returns
    -------
    record : SplitRecord
        The scores, the test predictions and, for a sparse model, which genes serve which pairs.

    Examples
    --------
    >>> from charshrink.data.synthetic.populations import population
    >>> dataset = population(1, 3).draw(100, np.random.default_rng(0))
    >>> evaluate_split(dataset, "guo", 20, 1, Protocol())["scores"]["n_test"]
    20
    """
    outcome, protocol = dataset.outcome, adapted(protocol, dataset)
    split = draw_split(outcome, dataset.groups, protocol, number)
    X = training_values(dataset, split.train)
    chosen = method_for(dataset, method, protocol)
    fits = fit_panels(chosen, X, outcome, split, k, protocol)
    tested = outcome.test_set(split.test)
    scores = [
        tested.score(fit.scores(X, split.test), fit.calibration) | dict(choice_record(fit.choice, fit.tuning))
        for fit in fits
    ]
    fit = fits[-1]
    rule = fit.choice.rule
    record: SplitRecord = {
        "key": {"method": method, "k": str(k), "split": number},
        "scores": {**scores[-1], "screened": fit.screened, "n_train": len(split.train), "n_test": len(split.test)},
        "panels": [{"max_genes": cap, **score} for cap, score in zip(protocol.panels, scores) if not chosen.given],
        "solver_seconds": fit.tuning.seconds,
        "test": split.test.tolist(),
    }
    predictions = tested.predictions(fit.scores(X, split.test), fit.calibration)
    record.update(cast(SplitRecord, predictions if outcome.names else {"columns": predictions}))
    dense = chosen.dense or (chosen.declarations and rule.support.all())
    if rule.is_linear and (protocol.panels or not dense):
        signs = np.array(list(b"-0+"), np.uint8)[np.sign(contrasts_of(rule.coef[:, rule.support])).astype(int) + 1]
        record["genes"] = fit.features.columns[rule.support].tolist()
        record["signs"] = [pair.tobytes().decode() for pair in signs]
    return record


def evaluate_permutation(
    dataset: Dataset, method: str, k: int | str, number: int, splits: int, protocol: Protocol
) -> PermutationRecord:
    """The mean test score of the whole procedure, screening included, after permutation `number` of the outcome."""
    outcome = permuted_outcome(dataset.outcome, dataset.groups, protocol.seed, number)
    protocol = adapted(protocol, dataset)._replace(panels=protocol.panels[-1:])
    scores = []
    converged = True
    for index in range(1, splits + 1):
        split = draw_split(outcome, dataset.groups, protocol, index)
        X = training_values(dataset, split.train, outcome)
        fit = fit_panels(method_for(dataset, method, protocol), X, outcome, split, k, protocol)[-1]
        scores.append(
            outcome.test_set(split.test).score(fit.scores(X, split.test), fit.calibration)[outcome.score_name]
        )
        converged &= not fit.tuning.unconverged
    return {
        "method": method,
        "k": str(k),
        "permutation": number,
        outcome.score_name: float(np.nan if np.isnan(scores).all() else np.nanmean(scores)),
        "converged": converged,
    }


def evaluate_together(
    dataset: Dataset, method: str, k: int | str, splits: int, protocol: Protocol
) -> list[SplitRecord]:
    """Some splits that keep the suspected repeats together; none if there are none, or too few subjects are left."""
    if not dataset.suspected:
        return []
    tied, protocol = replace(dataset, groups=kept_together(dataset)), protocol._replace(panels=protocol.panels[-1:])
    try:
        return [evaluate_split(tied, method, k, number, protocol) for number in range(1, min(splits, TOGETHER) + 1)]
    except InputError:
        return []
