"""Synthetic designs that invite a false statement. Each takes a seed, and returns whether the statement was right.

The tests run a few seeds, and `python -m benchmarks rates` many.
"""

from dataclasses import replace

import numpy as np

from charshrink.analyses.accuracy.added_value import Added
from charshrink.analyses.statistics.meta import mean_of_batches
from charshrink.analyses.study import Study
from charshrink.analyses.validation.cohorts import External
from charshrink.data.cohort.duplicates import shared_samples
from charshrink.data.dataset import Dataset
from charshrink.results.outputs import OUTPUTS
from charshrink.study.added import compare_on_split, joint_model
from charshrink.study.evaluate import evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches

SPLITS = range(1, 11)


def cohort(X, y=None, response=None, **annotations):
    texts = {name: list(map(str, values)) for name, values in annotations.items()}
    dataset = Dataset(X, [f"s{i}" for i in range(len(X))], [f"g{i}" for i in range(X.shape[1])], annotations=texts)
    outcome = {"classes": ["well", "ill"], "labels": 1 * y} if response is None else {"response": response}
    return replace(dataset, groups=np.arange(len(X)), label="y", **outcome)


def table(name, source):
    return OUTPUTS[name].analysis()(source)


def study_of(dataset):
    model, final = fit_all_samples(dataset, "signature", "all", Protocol())
    return Study(
        dataset, [evaluate_split(dataset, "signature", "all", n, Protocol()) for n in SPLITS], [model], [final]
    )


def added(dataset):
    names = list(dataset.annotations)
    records = [compare_on_split(dataset, "signature", "all", n, Protocol(), names) for n in SPLITS]
    return Added(dataset, records, joint_model(dataset, "signature", "all", Protocol(), names, None)[1], names)


def separated_classes(seed):
    """Classes that the genes separate get a small adjusted p-value"""
    rng, y = np.random.default_rng(seed), np.arange(70) % 2
    X = rng.normal(size=(70, 80)) + 2 * np.outer(y, np.arange(80) < 15)
    row = table("adjusted", added(cohort(X, y, age=rng.integers(40, 80, 70)))).iloc[0]
    return row["p"] < 0.001 and row["low"] > 1


def mirrored_interaction(seed):
    """Genes that mirror the interaction of two covariates do not add"""
    rng = np.random.default_rng(seed)
    treated, marker = rng.random((2, 240)) < 0.5
    X = rng.normal(size=(240, 80)) + 1.5 * np.outer(treated & marker, np.arange(80) < 15)
    response = (2 * (treated & marker) + rng.normal(0, 0.7, 240))[:, None]
    gains = table("added_value", added(cohort(X, response=response, treated=treated, marker=marker)))
    return not gains.set_index("model").loc["both", "gain_low"] > 0


def lopsided_sites(seed):
    """Sites that only differ in their share of cases show no signal when held out"""
    rng, site = np.random.default_rng(seed), np.arange(160) // 40
    y = np.arange(160) % 40 < np.array([34, 34, 6, 6])[site]
    dataset = cohort(rng.normal(size=(160, 100)) + np.outer(site < 2, np.arange(100) < 20), y, site=site)
    rows = table("batches", External(dataset, hold_out_batches(dataset, "site", "signature", "all", Protocol())))
    rows = rows[rows["chosen"]]
    return mean_of_batches(rows, "auc")[1] <= 0.5 and np.allclose(rows["error_guessing"], 6 / 40)


def _two_assays(seed, first_of_second):
    rng = np.random.default_rng(seed)
    patients = rng.normal(size=(200, 800)) + 0.5 * rng.normal(size=(200, 3)) @ rng.normal(size=(3, 800))
    first, second = (patients[start : start + 100] + rng.normal(0, 0.7, (100, 800)) for start in (0, first_of_second))
    return shared_samples(first, second + rng.normal(size=800))


def assayed_again(seed):
    """Training patients who are assayed again in a validation cohort are all found"""
    return _two_assays(seed, 30) == [(row, row + 30) for row in range(70)]


def new_patients(seed):
    """New patients of the same subtypes are not taken for them"""
    return not _two_assays(seed, 100)


def three_samples_each(seed):
    """With three samples of each patient, the Kaplan–Meier curves count each once"""
    rng, patient = np.random.default_rng(seed), np.arange(150) // 3
    response = np.column_stack([rng.exponential(30, 50), rng.random(50) < 0.8])
    X = rng.normal(size=(50, 60))[patient] + rng.normal(0, 0.3, (150, 60))
    study = study_of(replace(cohort(X, response=response[patient]), groups=patient))
    curves, tested = table("risk_groups", study).groupby("risk_group"), np.unique(patient[study.tested])
    return (curves["at_risk"].first().sum(), curves["events"].last().sum()) == (len(tested), response[tested, 1].sum())


def _sex_is_flagged(seed, male_shares, signal):
    rng, y = np.random.default_rng(seed), np.arange(100) % 2
    male, X = rng.random(100) < np.array(male_shares)[y], rng.normal(8, 1, (100, 80))
    X[:, :4] = rng.normal(4, 0.4, (100, 4)) + 5 * np.column_stack([~male, male, male, male])
    X[:, 4:12] += signal * y[:, None]
    dataset = cohort(X, y)
    dataset.symbols[:4] = ["XIST", "RPS4Y1", "DDX3Y", "KDM5D"]
    return table("audit", study_of(dataset)).set_index("variable").loc["inferred_sex", "flagged"]


def unrecorded_sex(seed):
    """Unrecorded sex that passes as a signature is flagged"""
    return _sex_is_flagged(seed, (0.65, 0.1), 0.0)


def harmless_sex(seed):
    """Balanced sex beside a real signal is not"""
    return not _sex_is_flagged(seed, (0.5, 0.5), 1.0)


DESIGNS = (
    separated_classes,
    mirrored_interaction,
    lopsided_sites,
    assayed_again,
    new_patients,
    three_samples_each,
    unrecorded_sex,
    harmless_sex,
)
