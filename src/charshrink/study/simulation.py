"""One replication of the paper's simulation study: every method, tuned on a validation set."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.synthetic.populations import Population, population
from charshrink.estimators.rule import Choice, Rule, gaussian_rule, log_posterior
from charshrink.estimators.tuning import Fold, Tuning
from charshrink.outcomes.classes import prediction_scores
from charshrink.results.records import SelectionRates, SimulatedFit
from charshrink.solvers.admm import algorithm_1
from charshrink.solvers.moments import class_moments
from charshrink.solvers.reduced.factors import full_precision
from charshrink.solvers.status import Status
from charshrink.study.methods import METHODS
from charshrink.study.procedure import choice_record
from charshrink.study.protocol import ALGORITHM_1_TOL, PER_CLASS, SIMULATED, TEST, VALIDATION


def replicate(model: int, classes: int, number: int, seed: int) -> list[SimulatedFit]:
    """A row for each method, and one for the Bayes rule."""
    truth, rng = population(model, classes), np.random.default_rng([seed, model, classes, number])
    train, validation, test = (truth.draw(size, rng) for size in (PER_CLASS * classes, VALIDATION, TEST))
    X, y = train.values, train.labels

    def row(method: str, rule: Rule) -> SimulatedFit:
        error = prediction_scores(log_posterior(rule.scores(test.values)), test.labels)["error"]
        rates = selection_rates(rule, truth)
        return {
            "model": model,
            "classes": classes,
            "replication": number,
            "method": method,
            "error": error,
            **rates,
            "converged": True,
        }

    coef = truth.beta - truth.beta.mean(axis=0)
    bayes = gaussian_rule(coef, truth.means, np.full(classes, 1 / classes), Status())
    rows = [row("bayes", bayes)]
    for name in SIMULATED:
        tuning = Tuning(METHODS[name].path(), X, y, [Fold(X, y, validation.values, validation.labels)])
        choice = tuning.choose()
        assert choice is not None  # the most penalised setting always has a solution
        rows.append({**row(name, choice.rule), **choice_record(choice, tuning)})
        if estimate := _precision(name, choice, X, y):
            precision, exact, converged = estimate
            rows[-1]["converged"] &= converged
            rows[-1] |= {"frobenius": float(np.linalg.norm(precision - truth.precision)), "exact_precision": exact}
    return rows


def selection_rates(rule: Rule, truth: Population) -> SelectionRates:
    """True positive and true negative rates over the differences β₁ − β_m, as the paper defines them."""
    found, real = rule.coef[0] != rule.coef[1:], truth.beta[0] != truth.beta[1:]
    return {"tpr": float(found[real].mean()), "tnr": float(1 - found[~real].mean())}


def _precision(name: str, choice: Choice, X: Floats, y: Ints) -> tuple[Floats, bool, bool] | None:
    """A method's estimate of Ω if it has one, whether that is its exact minimiser, and whether it converged."""
    moments, alpha = class_moments(X, y), choice.setting["alpha"]
    S, identity = moments.E.T @ moments.E, np.eye(X.shape[1])
    if name == "glasso":
        return choice.rule.estimates["precision_"], True, True
    if name == "ledoit_wolf":
        return np.linalg.inv(alpha * S + choice.setting["gamma"] * (1 - alpha) * identity), True, True
    if name != "characteristic":
        return None
    j, k = np.triu_indices(len(moments.counts), 1)
    B = (moments.means[j] - moments.means[k]).T
    if X.shape[1] < len(X):
        return full_precision(S, B, choice.rule.pairwise.T), True, True
    end, status = algorithm_1(S, alpha, identity, B, np.zeros(B.shape), tol=ALGORITHM_1_TOL, textbook=True)
    return end.omega, False, status.converged
