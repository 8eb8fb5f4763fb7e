"""Any scikit-learn estimator under the study's protocol, and a list of genes."""

import numpy as np
import pytest
from conftest import ROOT
from running import configure, jobs, run
from samples import as_dataset, planted, prognostic, with_response, write_table
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.neighbors import KNeighborsClassifier

from charshrink.errors import InputError
from charshrink.estimators.declared import code_of
from charshrink.estimators.logistic_net import LogisticElasticNet
from charshrink.files import write_text
from charshrink.pipeline import config
from charshrink.results.tsv import read_tsv
from charshrink.study.evaluate import evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.gene_list import keep_listed
from charshrink.study.protocol import Protocol
from charshrink.study.splits import draw_split

Y = np.arange(60) % 3
CLASSES = as_dataset(planted(Y, 30), Y)
X, NUMBER, SURVIVAL = prognostic(80, 30)
NEAR = {"class": "sklearn.neighbors.KNeighborsClassifier", "grid": {"n_neighbors": [1, 3, 9]}}
OWN = """
import numpy as np

class Early:
    def __init__(self, power=1):
        self.power = power

    def fit(self, X, y):
        self.coef_ = -(X - X.mean(axis=0)).T @ y["time"] ** self.power

    def predict(self, X):
        return X @ self.coef_
"""


def test_it_is_tuned_as_scikit_learn_tunes_it_on_the_same_folds():
    split = draw_split(Y, CLASSES.groups, Protocol(), 1)
    theirs = GridSearchCV(
        KNeighborsClassifier(), NEAR["grid"], scoring="neg_brier_score", cv=PredefinedSplit(split.fold)
    )
    theirs.fit(CLASSES.values[split.train], Y[split.train])
    record = evaluate_split(CLASSES, "near", "all", 1, Protocol(estimator=NEAR))
    assert record["scores"]["setting"] == f"n_neighbors={theirs.best_params_['n_neighbors']}"
    np.testing.assert_allclose(record["probabilities"], theirs.predict_proba(CLASSES.values[split.test]), atol=1e-5)
    assert np.isnan(record["scores"]["genes"]) and "genes" not in record


def test_a_linear_one_is_saved_with_its_own_predictions():
    logistic = Protocol(estimator={"class": "sklearn.linear_model.LogisticRegression", "linear": True, "scale": True})
    model, Z = fit_all_samples(CLASSES, "mine", "all", logistic)[0], CLASSES.values - CLASSES.values.mean(axis=0)
    theirs = LogisticRegression().fit(Z / Z.std(axis=0), Y).predict_proba(Z / Z.std(axis=0))
    np.testing.assert_allclose(model.probabilities(CLASSES.values), theirs, atol=1e-6)
    ridge = Protocol(estimator={"class": "sklearn.linear_model.Ridge", "linear": True})
    model = fit_all_samples(with_response(X, NUMBER), "mine", "all", ridge)[0]
    np.testing.assert_allclose(model.scores(X)[:, 0], Ridge().fit(X, NUMBER).predict(X))


@pytest.mark.parametrize("method", ["elastic_net", "svm"])
def test_the_ready_ones_find_signal_and_none_in_noise(method):
    def mean(dataset, score):
        return np.mean([evaluate_split(dataset, method, 15, n, Protocol())["scores"][score] for n in (1, 2, 3, 4)])

    assert mean(CLASSES, "error") < 0.2 and mean(with_response(X, NUMBER), "r2") > 0.4
    assert mean(as_dataset(planted(Y, 500, 0), Y), "error") > 0.45


def test_a_forest_is_seeded_and_counts_its_genes():
    forest = Protocol(estimator={"class": "sklearn.ensemble.RandomForestClassifier", "parameters": {"n_estimators": 3}})
    first, second = (evaluate_split(CLASSES, "trees", "all", 1, forest) for _ in range(2))
    assert first["probabilities"] == second["probabilities"] and 0 < first["scores"]["genes"] < 30


def test_a_survival_estimator_in_the_users_own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    protocol = Protocol(estimator={"class": "own.py:Early", "grid": {"power": [-1, 1]}})
    scores = evaluate_split(with_response(X, SURVIVAL), "early", "all", 1, protocol)["scores"]
    assert scores["setting"] == "power=1" and scores["c_index"] > 0.6


def test_coefficients_of_the_time_are_turned_into_those_of_the_risk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "late.py").write_text(OWN.replace("= -(X", "= (X").replace("return X", "return -X"))
    protocol = Protocol(estimator={"class": "late.py:Early", "linear": True})
    model = fit_all_samples(with_response(X, SURVIVAL), "late", "all", protocol)[0]
    assert np.corrcoef(model.scores(X)[:, 0], SURVIVAL[:, 0])[0, 1] < -0.3


@pytest.mark.parametrize(
    ("declaration", "more", "message"),
    [
        ({"class": "sklearn.nowhere.Thing"}, {}, "cannot be imported"),
        (NEAR | {"parameters": {"wieghts": "distance"}}, {}, "wieghts"),
        (NEAR | {"grid": {"n_neighbors": [3, -1]}}, {}, "n_neighbors"),
        ({"class": "sklearn.linear_model.Ridge"}, {}, "made for a number"),
        (NEAR, {"primary": "mine"}, "not linear"),
    ],
)
def test_a_bad_declaration_is_refused_with_the_config(tmp_path, monkeypatch, declaration, more, message):
    monkeypatch.chdir(tmp_path)
    settings = {"datasets": [{"name": "a", "source": "demo"}], "methods": ["guo", "mine"], **more}
    with pytest.raises(InputError, match=message):
        config.validate(settings | {"estimators": {"mine": declaration}}, ROOT / "workflow/schemas/config.schema.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "g1\nG2\nabsent\n",
        "gene,logFC\ng2,1.5\ng1,2\nabsent,3\n",
        "g1, g2 absent",
        '"","x"\n"1","g1"\n"2","g2"\n"3","absent"\n',
    ],
)
def test_a_list_of_genes_in_any_usual_shape(tmp_path, text):
    (tmp_path / "list").write_text(text)
    dataset = as_dataset(CLASSES.values, Y)
    keep_listed(tmp_path / "list", dataset)
    assert (
        dataset.features == ["g1", "g2"]
        and "1 of the 3 listed" in dataset.notes[0]
        and "optimistic" in dataset.notes[0]
    )


@pytest.mark.slow
def test_declared_methods_reach_the_report_and_rerun_alone(tmp_path):
    (tmp_path / "own.py").write_text(
        "from sklearn.linear_model import RidgeClassifier\nclass Mine(RidgeClassifier): pass\n"
    )
    (tmp_path / "list.txt").write_text("".join(f"g{i}\n" for i in range(20)))
    write_table(tmp_path / "data.csv", CLASSES.values, Y)
    write_table(tmp_path / "other.csv", planted(Y, 30, seed=1) + 2, Y)
    entry = {
        "name": "small",
        "source": "data.csv",
        "genes": "list.txt",
        "validate": [{"name": "b", "source": "other.csv"}],
    }
    estimators = {"near": NEAR, "mine": {"class": "own.Mine", "grid": {"alpha": [1, 100]}}}
    run(configure(tmp_path, datasets=[entry], methods=["near", "guo", "mine"], estimators=estimators))
    results = tmp_path / "results/small"
    assert sorted(path.name for path in results.glob("models/*.json")) == ["guo.json", "mine.json"]
    validation = read_tsv(results / "validation.tsv").query("chosen").set_index("method")
    assert set(validation.index) == {"near", "guo", "mine"} and validation["error"].max() < 0.25
    assert (
        len(read_tsv(results / "comparisons.tsv")) == 3
        and "optimistic" in (tmp_path / "results/answer.txt").read_text()
    )
    (tmp_path / "own.py").write_text((tmp_path / "own.py").read_text() + "# changed\n")
    planned = jobs(run(tmp_path, "-n"))
    assert (planned["splits"], planned["final_fit"], planned["prepare"], planned["validate_unsaved"]) == (1, 1, 0, 0)


@pytest.mark.parametrize("alpha", [2.0, 0.2, 0.01])
def test_the_logistic_elastic_net_agrees_with_scikit_learns_slow_solver(alpha):
    Z, y = CLASSES.values - CLASSES.values.mean(axis=0), 1 * (Y == 1)
    theirs = LogisticRegression(
        C=1 / (60 * alpha), l1_ratio=0.5, solver="saga", tol=1e-8, max_iter=50_000, random_state=0
    )
    ours = LogisticElasticNet(alpha, tol=1e-5).fit(Z, y)
    np.testing.assert_allclose(ours.coef_, theirs.fit(Z, y).coef_, atol=1e-3)
    assert expit(ours.decision_function(Z)).mean() == pytest.approx(y.mean(), abs=1e-4)


class Voter:
    """It only names a class: that of the nearest training sample."""

    def fit(self, X, y):
        self.nearest = KNeighborsClassifier(1).fit(X, y)

    def predict(self, X):
        return self.nearest.predict(X)


def test_one_that_only_names_a_class_is_scored_and_follows_the_priors():
    voter = {"class": f"{__name__}.Voter"}
    plain = evaluate_split(CLASSES, "voter", "all", 1, Protocol(estimator=voter))
    split = draw_split(Y, CLASSES.groups, Protocol(), 1)
    theirs = KNeighborsClassifier(1).fit(CLASSES.values[split.train], Y[split.train])
    assert plain["scores"]["error"] == pytest.approx(1 - theirs.score(CLASSES.values[split.test], Y[split.test]))
    priors = {"c0": 0.9, "c1": 0.05, "c2": 0.05}
    moved = evaluate_split(CLASSES, "voter", "all", 1, Protocol(estimator=voter, priors=priors))
    assert (np.array(moved["probabilities"])[:, 0] > np.array(plain["probabilities"])[:, 0]).all()


def test_a_number_is_screened_by_its_correlation():
    genes = fit_all_samples(with_response(X, NUMBER), "signature", 5, Protocol())[0].genes
    strongest = np.argsort(-np.abs(np.corrcoef(X.T, NUMBER)[-1, :-1]))[:5]
    assert genes and set(genes) <= {f"g{i}" for i in strongest}


@pytest.mark.parametrize(
    ("line", "module"),
    [
        ("import numpy, helper", "methods/helper.py"),
        ("from lab.util import shrink", "lab/util.py"),
        ("from lab import util", "lab/__init__.py"),
        ("def later():\n    import lab.util as util", "lab/inner/deep.py"),
        ("from afar import (\n    shrink,\n)", "elsewhere/afar.py"),
    ],
)
def test_an_edit_to_any_local_module_changes_the_methods_code(line, module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "elsewhere")
    others = ["methods/helper.py", "methods/unused.py", "lab/__init__.py", "lab/inner/deep.py", "elsewhere/afar.py"]
    for name, text in {
        "methods/own.py": line,
        "lab/util.py": "from .inner import deep",
        **dict.fromkeys(others, ""),
    }.items():
        write_text(name, text)
    declaration = {"class": "methods/own.py:Own"}
    before = code_of(declaration)
    write_text("methods/unused.py", "x = 1")
    assert code_of(declaration) == before
    write_text(module, "x = 1")
    assert code_of(declaration) != before
