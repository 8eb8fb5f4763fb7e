"""What the genes add to the covariates in another cohort, with all three models locked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.accuracy.added_value import effects_table
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.inference import UNKNOWN, Z, bootstrap, named
from charshrink.analyses.statistics.units import units
from charshrink.analyses.validation.cohorts import External, Trial, trials
from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.numbers import is_blank
from charshrink.data.cohort.terms import is_far, is_in_other_unit, is_known
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.model.joint import joint_scores
from charshrink.model.prediction import read_covariates
from charshrink.outcomes.kinds import SCORES
from charshrink.outcomes.response import FEWEST_SAMPLES
from charshrink.results.records import ADDED_MODELS, Joint

# The shares of a covariate's values that may be new levels, or in another unit, and are left out.
MOST_NEW_LEVELS, MOST_FAR = 0.2, 0.5
FEW = 25  # effective subjects, below which the bootstrap is too sure


class Locked(NamedTuple):
    """The primary method on the cohorts, and the models of the covariates `alone` and of `both`."""

    external: External
    alone: Joint
    both: Joint


def added_value(source: Locked) -> pd.DataFrame:
    """A cohort that cannot be used has no scores, and a `note` that says why."""
    rows = []
    for trial in trials(source.external):
        if trial.key["chosen"]:
            name = trial.record["name"]
            rows += [{"cohort": name} | row for row in _of_cohort(source, source.external.cohorts[name], trial)]
    return pd.DataFrame(rows)


def adjusted(source: Locked) -> pd.DataFrame:
    """In each cohort that has the covariates, one regression on them and on the locked score. Repeats count once."""
    parts = []
    for trial in filter(lambda trial: trial.key["chosen"], trials(source.external)):
        name, cohort = trial.record["name"], source.external.cohorts[trial.record["name"]]
        usable, note = _usable(source.both, cohort)
        rows = np.flatnonzero(usable & cohort.outcome.known())
        if note or len(rows) < FEWEST_SAMPLES:
            continue
        rows = rows[units(cohort.subset(rows))[0]]
        own, genes = cohort.subset(rows), Scoring.of(cohort.outcome).scores_in(cohort.outcome, trial.table)[rows]
        if own.outcome.is_fittable(np.ones(len(rows), bool)):
            parts.append(effects_table(own, read_covariates(source.both, "", own)[0], genes).assign(cohort=name))
    first = ["cohort", "term", "compares", "effect", "low", "high", "p"]
    table = pd.concat(parts) if parts else pd.DataFrame(columns=first)
    return table[list(dict.fromkeys([*first, *table]))]


def _of_cohort(source: Locked, cohort: Dataset, trial: Trial) -> list[dict[str, Any]]:
    scoring, metric = Scoring.of(cohort.outcome), cohort.outcome.signal_score
    usable, note = _usable(source.both, cohort)
    rows = np.flatnonzero(usable & cohort.outcome.known())
    if not note and (
        len(rows) < FEWEST_SAMPLES
        or np.isnan(_score(cohort, rows, np.zeros((len(usable), cohort.outcome.score_count))))
    ):
        note = "too few of its samples have all the covariates"
    found = dict.fromkeys(ADDED_MODELS, (UNKNOWN, UNKNOWN))
    if not note:
        covariates, everyone = read_covariates(source.both, "", cohort)[0], np.arange(len(usable))
        genes = scoring.scores_in(cohort.outcome, trial.table)
        alone = joint_scores(source.alone, covariates, everyone)
        for model, scores in zip(ADDED_MODELS, (alone, genes, joint_scores(source.both, covariates, everyone, genes))):
            score = scoring.signal_of_cohort(cohort.outcome.take(rows), cohort.groups[rows], scores[rows])
            found[model] = score, (0.0, 0.0, 0.0) if model == "covariates" else _gain(cohort, rows, scores, alone)
    shared = {"converged": source.alone["converged"] and source.both["converged"], "samples": len(rows), "note": note}
    shared |= {"subjects": len(set(cohort.groups[rows])), "beyond_range": _beyond(source.both, cohort, rows)}
    return [
        {"model": model, "metric": metric, **named("score", score), **named("gain", gain), **shared}
        for model, (score, gain) in found.items()
    ]


def _usable(joint: Joint, cohort: Dataset) -> tuple[Bools, str]:
    """Which samples have covariates like those of the training data, and why the cohort as a whole has not."""
    usable = np.ones(len(cohort.samples), bool)
    if absent := [own["name"] for own in joint["covariates"] if not find(own["name"], cohort.annotations)]:
        return ~usable, f"it has no {listed(absent)}"
    try:
        annotations = read_covariates(joint, "", cohort)[0]
    except InputError as error:
        return ~usable, error.cause
    for covariate in joint["covariates"]:
        texts = np.array(annotations[covariate["name"]])
        like = is_known(covariate, annotations) & ~is_in_other_unit(covariate, annotations)
        filled = np.array([not is_blank(text) for text in texts])
        if (filled & ~like).sum() > (MOST_NEW_LEVELS if "levels" in covariate else MOST_FAR) * filled.sum():
            odd = listed(dict.fromkeys(texts[filled & ~like].tolist()), 3)
            return (
                ~usable,
                f"its {covariate['name']!r} has other levels or another unit than in training, such as {odd}",
            )
        usable &= like
    return usable, ""


def _beyond(joint: Joint, cohort: Dataset, rows: Ints) -> int:
    """How many of these samples have a number well outside its training range."""
    if not len(rows):
        return 0
    annotations = read_covariates(joint, "", cohort)[0]
    return int(np.any([is_far(own, annotations)[rows] for own in joint["covariates"]], axis=0).sum())


def _score(cohort: Dataset, rows: Ints, scores: Floats) -> float:
    return cohort.outcome.take(rows).score(scores[rows])[cohort.outcome.signal_score]


def _gain(cohort: Dataset, rows: Ints, scores: Floats, alone: Floats) -> tuple[float, float, float]:
    """The bootstrap's interval. A gain of g needs the models to disagree on that share, which bounds its error."""
    groups, span = cohort.groups[rows], SCORES[cohort.outcome.signal_score].span
    gain, low, high = bootstrap(
        lambda own: _score(cohort, rows[own], scores) - _score(cohort, rows[own], alone), groups
    )
    size = cohort.outcome.take(rows).effective_sample_size(groups)
    half = Z * np.sqrt(min(abs(gain), 1) / size) if size < FEW else 0.0
    return gain, max(min(low, gain - half), -span), min(max(high, gain + half), span)
