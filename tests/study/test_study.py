import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import as_dataset, gaussian
from scipy import stats
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from charshrink.analyses.genes.selection import stability_table
from charshrink.data.cohort.steps import prepare
from charshrink.data.synthetic.demo import write_demo
from charshrink.data.synthetic.populations import population
from charshrink.estimators.rule import log_posterior
from charshrink.outcomes.association import f_statistics
from charshrink.outcomes.classes import prediction_scores
from charshrink.pipeline.batches import plan_batches
from charshrink.study import procedure
from charshrink.study.evaluate import evaluate_split
from charshrink.study.methods import METHODS
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import Protocol
from charshrink.study.simulation import replicate
from charshrink.study.splits import draw_split, permuted_labels

every_method = pytest.mark.parametrize("method", METHODS)


def test_f_statistics_match_scipy_on_the_observed_training_values():
    X, y = gaussian([9, 7, 8], 6)
    X[:, 0] += 1e9
    X[[1, 12], 1], X[:, 2], train = np.nan, 0.1, np.arange(1, 22)
    statistics, missing = f_statistics(X, y, train)
    for gene in (0, 1, 3):
        values = X[train, gene] - X[2, gene]
        assert statistics[gene] == pytest.approx(
            stats.f_oneway(*(values[y[train] == j] for j in range(3)), nan_policy="omit")[0]
        )
    assert np.isnan(statistics[2])
    assert missing[1] == pytest.approx(2 / 21)


@given(
    st.lists(st.integers(4, 15), min_size=2, max_size=5),
    st.integers(1, 3),
    st.booleans(),
    st.booleans(),
    st.integers(1, 99),
)
def test_splits_keep_subjects_whole_and_every_class_learnable(sizes, repeats, paired, stratify, number):
    y = np.repeat(np.arange(len(sizes)), np.multiply(sizes, repeats))
    groups = np.arange(len(y)) // repeats
    if paired:
        y, groups = np.tile(np.arange(len(sizes)), sum(sizes)), np.arange(sum(sizes) * len(sizes)) // len(sizes)
    split = draw_split(y, groups, Protocol(stratify=stratify), number)
    assert sorted([*split.train, *split.test]) == list(range(len(y)))
    assert not set(groups[split.train]) & set(groups[split.test])
    for fold in range(5):
        inside, outside = split.train[split.fold == fold], split.train[split.fold != fold]
        assert len(inside) and not set(groups[inside]) & set(groups[outside])
        assert len(set(y[outside])) == len(sizes)
    permuted = permuted_labels(y, groups, 1, number)
    assert all(len(set(permuted[groups == g])) == len(set(y[groups == g])) for g in set(groups))
    assert sorted(permuted) == sorted(y)


def test_the_papers_split_and_its_stratified_form():
    y = np.repeat([0, 1, 2], [42, 26, 59])
    for stratify, steady in ((True, True), (False, False)):
        splits = [draw_split(y, np.arange(127), Protocol(test_size=27, stratify=stratify), n) for n in range(1, 41)]
        counts = np.array([np.bincount(y[split.test]) for split in splits])
        assert (counts.sum(axis=1) == 27).all()
        assert (np.ptp(counts, axis=0) <= 1).all() == steady
        assert len({tuple(split.test) for split in splits}) == 40
        assert all(np.ptp(np.bincount(split.fold[y[split.train] == 1])) <= 1 for split in splits)


@every_method
def test_pure_noise_gives_chance_error(method):
    """Of 1,000 test predictions, so the standard error is 0.016. Screening before the split would fail this."""
    errors = []
    for seed in range(10):
        noise = as_dataset(np.random.default_rng(seed).normal(size=(160, 3000)), np.arange(160) % 2)
        errors.append(evaluate_split(noise, method, 30, 1, Protocol(test_size=100))["scores"]["error"])
    assert np.mean(errors) == pytest.approx(0.5, abs=0.05)


@every_method
@pytest.mark.parametrize("protocol", [Protocol(), Protocol(screen_in_folds=True, one_se=True, panels=(2, 6))])
def test_the_test_set_cannot_change_the_fit(method, protocol):
    X, y = gaussian([14, 12, 13], 60)
    X[np.random.default_rng(0).random(X.shape) < 0.08] = np.nan
    split = draw_split(y, np.arange(len(y)), protocol, 1)
    other_X, other_y = X.copy(), y.copy()
    other_X[split.test], other_y[split.test] = 1e6, 0
    ours, others = (fit_panels(METHODS[method], *data, split, 20, protocol) for data in ((X, y), (other_X, other_y)))
    for cap, fit, other in zip(protocol.panels or [20], ours, others, strict=True):
        np.testing.assert_array_equal(fit.scores(X, split.test), other.scores(X, split.test))
        assert fit.choice.rule.support.sum() <= cap


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if not method.tunes_itself])
def test_racing_the_folds_chooses_the_same_model_with_fewer_fits(method, monkeypatch):
    dataset = as_dataset(*gaussian([16, 12, 14], 60, shift=1.5))
    raced = [evaluate_split(dataset, method, 45, number, Protocol()) for number in range(1, 7)]
    monkeypatch.setattr(procedure, "MOST_RACED", 0)
    whole = [evaluate_split(dataset, method, 45, number, Protocol()) for number in range(1, 7)]
    assert sum(r["scores"].pop("fits") for r in raced) < sum(r["scores"].pop("fits") for r in whole)
    assert [(r["scores"], r["probabilities"]) for r in raced] == [(r["scores"], r["probabilities"]) for r in whole]


def test_screening_inside_folds_makes_the_inner_estimate_honest():
    X, y = np.random.default_rng(0).normal(size=(80, 3000)), np.arange(80) % 2
    split = draw_split(y, np.arange(80), Protocol(), 0)
    flattered, honest = (
        fit_panels(METHODS["ledoit_wolf"], X, y, split, 50, Protocol(screen_in_folds=inside))[0].tuning.loss.mean()
        for inside in (False, True)
    )
    assert flattered < 0.15 < 0.35 < honest


def test_mai_converges_at_the_edge_of_unboundedness_on_real_data(shared):
    gravier = prepare(shared / "data/tables/gravier.csv.gz", {"transform": "none"})
    assert all(evaluate_split(gravier, "mai", 200, n, Protocol())["scores"]["converged"] for n in range(1, 41))


def test_unconverged_fits_are_counted(monkeypatch):
    hasty = METHODS["glasso"]._replace(parameters=(("max_iter", 1),))
    monkeypatch.setitem(METHODS, "glasso", hasty)
    scores = evaluate_split(as_dataset(*gaussian([15, 15], 30)), "glasso", 30, 1, Protocol())["scores"]
    assert not scores["converged"]
    assert 0 < scores["unconverged_fits"] <= scores["fits"]


def test_the_demos_stable_genes_are_mostly_the_planted_ones(tmp_path):
    write_demo(tmp_path / "demo.gz")
    demo = prepare(tmp_path / "demo.gz", {"transform": "log2"})
    assert (demo.values.shape, np.bincount(demo.labels).tolist(), demo.synthetic) == ((127, 22283), [42, 26, 59], True)
    records = [
        evaluate_split(demo, "characteristic", 300, n, Protocol(test_size=27, stratify=False)) for n in range(1, 11)
    ]
    assert 0.05 < np.mean([record["scores"]["error"] for record in records]) < 0.35
    stable = stability_table(demo, records).query("any_pair >= 0.8").drop_duplicates("probe")
    assert len(stable) >= 8
    assert stable["symbol"].str.startswith("PLANTED").mean() >= 0.75


def test_scores_match_scikit_learn():
    rng = np.random.default_rng(0)
    probabilities, y = rng.dirichlet(np.ones(3), 8)[rng.integers(8, size=50)], rng.integers(3, size=50)
    scores = prediction_scores(np.log(probabilities), y)
    assert scores["auc"] == pytest.approx(roc_auc_score(y, probabilities, multi_class="ovr"))
    assert scores["balanced_error"] == pytest.approx(1 - balanced_accuracy_score(y, probabilities.argmax(axis=1)))


def test_batches_build_on_what_exists(tmp_path):
    def plan(total, size):
        return [path.rpartition("/")[2].removesuffix(".json") for path in plan_batches(tmp_path, total, size)]

    assert plan(10, 4) == ["1-4", "5-8", "9-10"]
    for name in ("1-3", "7-10"):
        (tmp_path / f"{name}.json").touch()
    assert plan(20, 50) == ["1-3", "4-6", "7-10", "11-20"]
    assert plan(8, 2) == ["1-3", "4-5", "6-6", "7-10"]


@pytest.mark.parametrize(("model", "informative", "weight"), [(1, 8, 1.5), (2, 10, 2)])
def test_the_simulation_models_are_the_papers(model, informative, weight):
    truth = population(model, 4)
    difference = truth.precision @ (truth.means[1] - truth.means[3])
    assert np.count_nonzero(np.abs(difference) > 1e-9) == informative
    assert difference.max() == pytest.approx(weight)
    corners = truth.covariance[[0, 0, 19, 20], [1, 19, 20, 22]]
    np.testing.assert_allclose(corners, {1: [0.9, 0.9**19, 0.9, 0.81], 2: [0.5, 0.5, 0, 0.25]}[model])


@pytest.mark.parametrize(("classes", "exact"), [(3, False), (9, True)])
def test_a_replication_scores_all_seven_methods(classes, exact):
    rows = pd.DataFrame(replicate(2, classes, 1, 1)).set_index("method")
    assert len(rows) == 7 and rows["converged"].all()
    assert rows["error"].idxmin() == "bayes"
    assert rows.loc["bayes", ["tpr", "tnr"]].tolist() == [1, 1]
    assert rows.loc["characteristic", "exact_precision"] == exact
    assert list(rows["frobenius"].dropna().index) == ["characteristic", "glasso", "ledoit_wolf"]


def test_auc_has_no_ties_where_probabilities_round_to_one():
    margins, y = np.array([40.0, 50, 60, 70, 800, 900]), np.array([0, 0, 1, 0, 1, 1])
    scores = prediction_scores(log_posterior(np.column_stack([0 * margins, margins])), y)
    assert scores["auc"] == pytest.approx(roc_auc_score(y, margins))
