"""A signature from several cohorts: how they are pooled, and that a held-out one informs nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from samples import planted, write_frame
from scipy.stats import t

from charshrink.analyses.statistics.meta import random_effects
from charshrink.errors import InputError
from charshrink.study.evaluate import evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.pool import prepare_pool
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GENES = [f"g{i}" for i in range(150)]


def laboratory(seed, cases=20, n=40, shift=1.5):
    """Each has its own level and scale for every gene."""
    y, rng = 1 * (np.arange(n) < cases), np.random.default_rng(seed + 50)
    X = 8 + (planted(y, 150, shift, seed) - 8) * rng.uniform(0.6, 1.4, 150) + rng.normal(0, 1.5, 150)
    return X, np.array(["well", "ill"])[y]


def entries_of(folder, *cohorts, genes=()):
    entries = []
    for i, (X, labels) in enumerate(cohorts):
        own = genes[i] if genes else GENES
        path = write_frame(
            folder / f"{i}.csv", X[:, : len(own)], own, [f"c{i}_{j}" for j in range(len(X))], state=labels
        )
        entries.append({"name": f"c{i}", "source": str(path), "label": "state", "transform": "auto"})
    return entries[0], entries[1:]


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    return prepare_pool(
        *entries_of(tmp_path_factory.mktemp("pool"), laboratory(0), laboratory(1, 32), laboratory(2, 8))
    )


def test_genes_of_half_the_cohorts_are_kept_and_counts_mix_with_arrays(tmp_path):
    X, labels = laboratory(3)
    reads = np.random.default_rng(0).poisson(2**X), labels
    genes = [GENES, [*GENES[:140], "rare"], GENES[:100], [gene.upper() for gene in GENES[:100]]]
    pool = prepare_pool(*entries_of(tmp_path, laboratory(0), laboratory(1), reads, laboratory(2), genes=genes))
    assert pool.features == GENES[:140]
    assert [own["transform"]["name"] for own in pool.pool.values()] == ["none", "none", "logcpm", "none"]
    assert np.isnan(pool.values[80:, 100:]).all()
    np.testing.assert_allclose(pool.values[80:120, :100].mean(axis=0), 0, atol=1e-9)


def test_a_merged_file_gives_the_same_pool(pool, tmp_path):
    parts = [laboratory(0), laboratory(1, 32), laboratory(2, 8)]
    X, labels = (np.concatenate(own) for own in zip(*parts))
    path = write_frame(tmp_path / "all.csv", X, GENES, state=labels, study=np.repeat(list("xyz"), 40))
    merged = prepare_pool(
        {"name": "all", "source": str(path), "label": "state", "cohort": "study", "transform": "auto"}
    )
    np.testing.assert_allclose(merged.values, pool.values)
    assert list(merged.pool) == list("xyz")


def test_a_cohort_of_one_class_is_left_out_with_its_reason(tmp_path):
    pool = prepare_pool(*entries_of(tmp_path, laboratory(0, 40), laboratory(1), laboratory(2)))
    assert (len(pool.samples), len(pool.left_out)) == (80, 40)
    assert "'c0' is left out, because it has only one class" in pool.cautions[0]
    with pytest.raises(InputError, match="pooling takes two cohorts"):
        prepare_pool(*entries_of(tmp_path, laboratory(0, 40), laboratory(1)))


def test_a_patient_in_two_cohorts_is_one_subject(tmp_path):
    first, (X, labels) = laboratory(0), laboratory(0)
    X[5:] = laboratory(7)[0][5:] - laboratory(7)[0].mean(axis=0) + X.mean(axis=0)
    pool = prepare_pool(*entries_of(tmp_path, first, (X + 2, labels), laboratory(2)))
    assert pool.groups[:5].tolist() == pool.groups[40:45].tolist()
    assert len(set(pool.groups)) == 115


def test_a_held_out_cohorts_outcomes_inform_nothing(pool):
    labels = pool.labels.copy()
    labels[:40] = 1 - np.roll(labels[:40], 7)
    real, other = (
        hold_out_batches(own, "cohort", "signature", "all", Protocol()) for own in (pool, replace(pool, labels=labels))
    )
    assert real[0]["outcomes"] == other[0]["outcomes"]
    assert real[1]["outcomes"] != other[1]["outcomes"]


def test_shares_of_cases_alone_score_as_chance(tmp_path):
    areas = []
    for seed in range(0, 12, 4):
        cohorts = [laboratory(seed + i, cases, shift=0) for i, cases in enumerate((34, 34, 6, 6))]
        pool = prepare_pool(*entries_of(tmp_path, *cohorts))
        areas += [evaluate_split(pool, "signature", "all", n, Protocol())["scores"]["auc"] for n in range(1, 9)]
    assert np.nanmean(areas) == pytest.approx(0.5, abs=0.08)


def test_the_model_takes_its_own_cohorts_a_new_one_and_single_patients_after_adapting(pool):
    model = fit_all_samples(pool, "signature", "all", Protocol())[0]
    for X, labels in (laboratory(1, 32), laboratory(9)):
        assert np.mean(model.predict(pd.DataFrame(X, columns=GENES))["call"] == labels) > 0.85
    frame = pd.DataFrame(X, columns=GENES).assign(state=labels)
    assert model.predict(frame[:1])["reason"].iloc[0]
    site = model.adapt(frame[::2], label="state")
    assert np.mean([site.predict(frame[i : i + 1])["call"].iloc[0] == labels[i] for i in range(1, 40, 2)]) > 0.8


def test_random_effects_against_a_worked_example():
    """With equal variances, the mean is the plain one, and its interval is Student's."""
    values = np.array([0.1, 0.9, 1.4, 2.2, 0.4])
    found = random_effects(values, np.full(5, 0.04))
    between, error = values.var(ddof=1) - 0.04, values.std(ddof=1) / np.sqrt(5)
    assert (found.low, found.high) == pytest.approx(t.interval(0.95, 4, values.mean(), error))
    assert found[3:5] == pytest.approx(t.interval(0.95, 3, values.mean(), np.sqrt(between + error**2)))
    assert found.i2 == pytest.approx(between / values.var(ddof=1))
