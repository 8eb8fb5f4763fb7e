"""Each kind of interval, p-value and set that we print, tried on synthetic cohorts whose truth is known.

A trial yields (what, right). An interval or a set is right if it holds the truth, and a p-value if it is not under 0.05
where there is nothing to find. The tests run a few seeds, and `python -m benchmarks rates` many.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from charshrink.analyses.accuracy.added_value import Added
from charshrink.analyses.accuracy.random_panels import Panels
from charshrink.analyses.study import Questions, Study
from charshrink.analyses.validation.added_value import Locked
from charshrink.analyses.validation.cohorts import External
from charshrink.analyses.validation.pooled import Pooled
from charshrink.data.dataset import Dataset
from charshrink.model.prediction import predict
from charshrink.model.table import prediction_table
from charshrink.outcomes.cox import kaplan_meier
from charshrink.results.outputs import OUTPUTS
from charshrink.study.added import compare_on_split, covariates_model, joint_model
from charshrink.study.evaluate import evaluate_permutation, evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches, validate_cohort

KINDS = ("classes", "numeric", "survival")
GENES, SAMPLES, MANY, SPLITS, HORIZON = 40, 90, 3000, 20, 24.0


def cohort(kind, n, strength, seed, offset=0.0):
    """Five genes follow a programme, which acts on the outcome with this `strength`. `age` and `site` do nothing."""
    rng = np.random.default_rng(seed)
    programme, X = rng.normal(size=n), rng.normal(size=(n, GENES))
    X[:, :5] += programme[:, None]
    ids, signal = [f"s{seed}_{i}" for i in range(n)], strength * programme + offset
    annotations = {"age": [f"{age:.1f}" for age in rng.normal(60, 10, n)], "site": rng.choice(list("ab"), n).tolist()}
    dataset = Dataset(X, ids, [f"g{i}" for i in range(GENES)], annotations=annotations, groups=np.arange(n), label="y")
    if kind == "classes":
        return replace(dataset, classes=["a", "b"], labels=1 * (2 * signal + rng.logistic(size=n) > 0))
    if kind == "numeric":
        return replace(dataset, response=(signal + rng.normal(size=n))[:, None])
    death, seen = rng.exponential(40 * np.exp(-signal)), rng.uniform(5, 120, n)
    response = np.column_stack([np.minimum(death, seen), death <= seen])
    return replace(dataset, response=response, outcome_settings={"horizon": [HORIZON]})


def table(name, source):
    return OUTPUTS[name].analysis()(source)


def holds(row, name, truth):
    low, high = (row[f"{name}_{end}" if name else end] for end in ("low", "high"))
    return bool(low - 1e-9 <= truth <= high + 1e-9)


def study_of(dataset, protocol, methods=("signature",), permutations=0):
    records = [evaluate_split(dataset, own, "all", n, protocol) for own in methods for n in range(1, SPLITS + 1)]
    model, final = fit_all_samples(dataset, "signature", "all", protocol)
    permuted = [evaluate_permutation(dataset, "signature", "all", n + 1, 1, protocol) for n in range(permutations)]
    return Study(dataset, records, [model], [final], permuted, 1 if permuted else 0, Questions())


def external(training, cohorts, protocol):
    records = [
        validate_cohort(training, own, name, "signature", "all", protocol, "none")[1] for name, own in cohorts.items()
    ]
    return External(training, records, cohorts)


def with_signal(kind, seed):
    """The truth is how the model of all samples does on 3,000 new ones."""
    sizes, protocol = (SAMPLES, SAMPLES, MANY), Protocol(seed=seed)
    training, other, everyone = (cohort(kind, n, 0.7, 3 * seed + i) for i, n in enumerate(sizes))
    study, tested = (
        study_of(training, protocol),
        table("validation", external(training, {"other": other}, protocol)).iloc[0],
    )
    scores = study.primary.scores(everyone.values[:, [int(gene[1:]) for gene in study.primary.genes]])
    truth, summary = everyone.outcome.score(scores), table("summary", study).iloc[0]
    for name in dict.fromkeys([training.outcome.score_name, training.outcome.signal_score]):
        yield "score in the splits", holds(summary, name, truth[name])
        yield "score in a validation cohort", holds(tested, name, truth[name])
    if kind == "classes":
        row, called, ill = table("diagnostic", study).iloc[1], scores.argmax(axis=1) == 1, everyone.labels == 1
        found, spared, prior = called[ill].mean(), 1 - called[~ill].mean(), row["prior"]
        yield "sensitivity and specificity", holds(row, "sensitivity", found)
        yield "sensitivity and specificity", holds(row, "specificity", spared)
        yield "sensitivity and specificity in a cohort", holds(tested, "sensitivity", found)
        yield "sensitivity and specificity in a cohort", holds(tested, "specificity", spared)
        if called.any():
            yield "predictive values", holds(row, "ppv", found * prior / (found * prior + (1 - spared) * (1 - prior)))
    if kind == "survival":
        yield from _of_survival(study, tested, everyone, scores[:, 0])


def _of_survival(study, tested, everyone, risk):
    outcome, rows = everyone.outcome, table("prognosis", study).set_index("measure")
    ratio = np.exp(outcome.effect((risk - risk.mean()) / risk.std(), np.empty((len(risk), 0)))[0])
    time, event = outcome.time, outcome.event
    followed = kaplan_meier(time, ~event, np.minimum(time, HORIZON))
    cases, others = (time <= HORIZON) & event, np.sort(risk[time > HORIZON])
    auc = np.average(others.searchsorted(risk[cases]) / len(others), weights=1 / followed[cases])
    said = prediction_table(study.primary, everyone, predict(study.primary, "", everyone, "none"), 0.9)[0]
    errors = (
        (said[f"survival_{HORIZON:g}"].to_numpy(float) - (time > HORIZON)) ** 2 * (cases | (time > HORIZON)) / followed
    )
    yield "hazard ratio", holds(rows.loc["hazard_ratio"], "", ratio)
    yield "hazard ratio in a cohort", holds(tested, "hazard_ratio", ratio)
    yield "AUC and Brier score at the horizon", holds(rows.loc["auc"], "", auc)
    yield "AUC and Brier score at the horizon", holds(rows.loc["brier"], "", np.nanmean(errors))


def without_signal(kind, seed):
    training, other = (cohort(kind, SAMPLES, 0.0, 2 * seed + i) for i in range(2))
    protocol, chance = Protocol(seed=seed, panels=(5,)), training.outcome.signal_score
    study = study_of(training, protocol, ("signature", "guo")[: 1 + (kind == "classes")], permutations=19)
    cohorts = external(training, {"other": other}, protocol)
    yield (
        "score in the splits, with no signal",
        table("summary", study).iloc[0][f"{chance}_low"] <= (kind != "numeric") / 2,
    )
    yield "permutation test", table("permutation_test", study).iloc[0]["p"] > 0.05
    yield "some gene is supported, at an `fdr` of 0.1", not table("gene_evidence", study)["supported"].any()
    yield "an annotation goes with the outcome", table("audit", study).set_index("variable").loc["site", "p"] >= 0.05
    shares = table("random_panels", Panels("", study.primary_records, cohorts, 100, protocol))["share_as_good"]
    yield "under 5% of random panels do as well", shares[0] >= 0.05
    yield "under 5% of random panels do as well in a cohort", shares[1] >= 0.05
    if kind == "classes":
        yield "two methods differ", table("comparisons", study).iloc[0]["p"] >= 0.05
    if kind == "survival":
        yield "log-rank test in a cohort", not table("validation", cohorts).iloc[0]["logrank_p"] < 0.05
        for _, curve in table("risk_groups", study).groupby("risk_group"):
            yield "Kaplan–Meier band", holds(curve[curve["time"] <= HORIZON].iloc[-1], "", np.exp(-HORIZON / 40))
    yield from _with_covariates(training, cohorts, protocol)


def _with_covariates(training, cohorts, protocol):
    names, no_effect = ["age", "site"], float(training.outcome.kind != "numeric")
    records = [compare_on_split(training, "signature", "all", n, protocol, names) for n in range(1, SPLITS + 1)]
    model, held_out = joint_model(training, "signature", "all", protocol, names, None)
    here = Added(training, records, held_out, names)
    there = Locked(cohorts, covariates_model(training, names, None), model.joint)
    for prefix, source, where in (("", here, ""), ("validation_", there, " in a cohort")):
        gain = table(f"{prefix}added_value", source).set_index("model").loc["both"]
        terms = table(f"{prefix}adjusted", source).set_index("term")
        yield f"the genes add{where}", not gain["gain_low"] > 0
        yield f"the signature's adjusted p-value{where}", not terms.loc["signature", "p"] < 0.05
        yield f"a covariate's adjusted effect{where}", holds(terms.iloc[-1], "", no_effect)
        yield f"a covariate's adjusted p-value{where}", not terms.loc["age", "p"] < 0.05


def pool_of(kind, strengths, seed, offsets=None):
    """Each cohort is standardised by itself, as a pool is. Its `offset` moves its share of cases."""
    offsets = np.zeros(len(strengths)) if offsets is None else offsets
    parts = [cohort(kind, 60, own, 10 * seed + i, offsets[i]) for i, own in enumerate(strengths)]
    places = np.repeat(np.arange(len(parts)), 60)
    return replace(
        parts[0],
        values=np.vstack([(own.values - own.values.mean(axis=0)) / own.values.std(axis=0) for own in parts]),
        samples=[sample for own in parts for sample in own.samples],
        labels=np.concatenate([own.labels for own in parts]),
        response=np.vstack([own.response for own in parts]),
        annotations={"cohort": [f"c{place}" for place in places]},
        groups=np.arange(len(places)),
        cohorts=places,
        batch="cohort",
        pool={f"c{i}": {} for i in range(len(parts))},
    )


def pooled(kind, seed):
    """Four cohorts whose signal varies. The truth is how their model does on many more such cohorts."""
    protocol, rng = Protocol(seed=seed), np.random.default_rng(seed)
    pool = pool_of(kind, rng.normal(0.7, 0.2, 4), seed)
    name, model = pool.outcome.signal_score, fit_all_samples(pool, "signature", "all", protocol)[0]
    columns, truths = [int(gene[1:]) for gene in model.genes], []
    for i, strength in enumerate(rng.normal(0.7, 0.2, 12)):
        new = cohort(kind, 500, strength, 10**6 + 12 * seed + i)
        truths.append(new.outcome.score(model.scores((new.values / new.values.std(axis=0))[:, columns]))[name])
    combined = _combined(pool, protocol)
    yield "mean over held-out cohorts", holds(combined, "", np.mean(truths))
    yield "a new cohort's score", holds(combined, "prediction", truths[0])

    pool = pool_of(kind, np.zeros(4), seed, offsets=[-0.7, -0.2, 0.2, 0.7])
    study, chance = study_of(pool, protocol), (kind != "numeric") / 2
    yield "mean over lopsided cohorts, with no signal", _combined(pool, protocol)["low"] <= chance
    yield "their splits, with no signal", table("summary", study).iloc[0][f"{name}_low"] <= chance
    held_out = _held_out(pool.subset(np.arange(120)), protocol)
    yield "it works in each of two cohorts, with no signal", not (held_out[f"{name}_low"] > chance).all()
    listed = table("gene_evidence", study).iloc[:1].assign(probe=f"g{GENES - 1}")
    for _, row in table("gene_cohorts", Pooled(pool, pd.DataFrame(), listed)).iterrows():
        yield "a gene's effect in one cohort", holds(row, "", 0.0)


def _held_out(pool, protocol):
    return table("batches", External(pool, hold_out_batches(pool, "cohort", "signature", "all", protocol)))


def _combined(pool, protocol):
    return table("meta_analysis", Pooled(pool, _held_out(pool, protocol), pd.DataFrame())).iloc[0]


def sets(kind, seed):
    """Yields the share of 1,000 new patients whose 90% set or interval holds the truth. One in ten is a case."""
    training, new = (cohort(kind, n, 0.7, 2 * seed + i, -1.4) for i, n in enumerate((300, 1000)))
    for priors in (None, "equal")[: 1 + (kind == "classes")]:
        model = fit_all_samples(training, "signature", "all", Protocol(seed=seed, priors=priors))[0]
        said = prediction_table(model, new, predict(model, "", new, "none"), 0.9)[0]
        given = (said["reason"] == "").to_numpy()
        if kind == "numeric":
            yield (
                "a number's 90% interval",
                ((said["low"] <= new.response[:, 0]) & (new.response[:, 0] <= said["high"]))[given].mean(),
            )
        for code, name in enumerate(training.classes):
            what = f"90% sets, for the {('common', 'rare')[code]} class"
            yield what, said["plausible"][given & (new.labels == code)].str.contains(name).mean()


TRIALS = {with_signal: KINDS, without_signal: KINDS, pooled: KINDS, sets: KINDS[:2]}


def rates(trial, kind, seeds):
    """For each statement, the share of trials in which it was right, and their number."""
    found = pd.DataFrame([own for seed in range(1, seeds + 1) for own in trial(kind, seed)], columns=["what", "right"])
    return found.astype({"right": float}).groupby("what", sort=False)["right"].agg(["mean", "size"])
