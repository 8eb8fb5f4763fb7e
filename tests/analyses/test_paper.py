"""The run against the paper, on synthetic tables with the supplement's own genes and counts.

The paper gives its errors only as a plot, so those are made up to follow its text.
"""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from charshrink.analyses.paper.comparison import Run, paper
from charshrink.data.dataset import Dataset
from charshrink.results.outputs import stages_of
from charshrink.study.protocol import Protocol

CLASSES = ["normal", "ulcerative colitis", "Crohn's disease"]
PAIRS = [f"{a} vs {b}" for a, b in combinations(CLASSES, 2)]
OURS, MAIS = ["KLRF1", "RBM19", "NPRL2", "BASP1"], ["PTGDS", "PGRMC1"]
BOTH = ["LCN2", "SERPINB2", *(f"G{i}" for i in range(15))]
ERRORS = {"characteristic": (0.06, 0.05, 0.03), "mai": (0.065, 0.1, 0.15)}


@pytest.fixture
def run():
    symbols = OURS + MAIS + BOTH
    features = symbols + [f"p{i}" for i in range(22_215 - len(symbols))]
    dataset = Dataset(np.empty((127, 0)), [f"s{i}" for i in range(127)], features, features, classes=CLASSES)
    dataset.labels, dataset.groups = np.repeat([0, 1, 2], [42, 26, 59]), np.arange(127)
    dataset.transform["name"] = "log2"
    served = dict.fromkeys(BOTH, PAIRS[:2]) | dict.fromkeys(OURS, PAIRS) | {"LCN2": PAIRS[1:]}
    genes = [("characteristic", gene, pair) for gene, pairs in served.items() for pair in pairs]
    genes += [("mai", gene, pair) for gene in MAIS + BOTH for pair in PAIRS]
    genes = pd.DataFrame(genes, columns=["method", "probe", "pair"])
    sizes = genes.groupby("method")["probe"].agg(model_size="size", genes="nunique")
    assert sizes.to_numpy().tolist() == [[4 * 3 + 17 * 2, 21], [19 * 3, 19]]
    rows = [
        (method, k, split, error, 100, 27)
        for method in ("characteristic", "glasso", "guo", "mai", "witten")
        for k, error in zip(("100", "200", "300"), ERRORS.get(method, (0.2,) * 3))
        for split in range(1, 101)
    ]
    performance = pd.DataFrame(rows, columns=["method", "k", "split", "error", "n_train", "n_test"])
    performance = performance.join(sizes, "method")
    return Run(
        dataset, performance, genes, {"characteristic": "300", "mai": "300"}, Protocol(test_size=27, stratify=False)
    )


def claims(run, agree):
    return set(paper(run).query("agree == @agree")["claim"])


def test_the_papers_own_results_agree_with_every_claim(run):
    table = paper(run).set_index("claim")
    assert set(table["agree"]) == {"yes"} and set(table["note"]) == {""}
    assert table.loc["Genes that either selects", "this_run"] == "23, at k = 300"
    genes, nonzeros = table.loc["Model sizes", "this_run"].split(". ")
    assert genes.count("19 against 21") == nonzeros.count("57 against 46") == 3


@pytest.mark.parametrize("genes", [18, 29])
def test_fewer_genes_than_mais_or_far_more_disagree(run, genes):
    run.performance.loc[run.performance["method"] == "characteristic", "genes"] = genes
    assert claims(run, "no") == {"Model sizes"}


def test_other_results_disagree_with_just_their_claims(run):
    table = run.performance
    table.loc[(table["method"] == "characteristic") & (table["k"] == "300"), "error"] = 0.152
    changed = run._replace(genes=run.genes[run.genes["probe"] != "BASP1"])
    assert claims(changed, "no") == {
        *("Ranking at k = 300", "Closest competitor", "Best k", "Significance at k = 300", "BASP1"),
        *("Genes that the estimator selects", "Genes that either selects", "Genes for all pairs of classes"),
    }


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda run: run._replace(protocol=run.protocol._replace(folds=10)), "`folds`"),
        (lambda run: run._replace(protocol=run.protocol._replace(panels=(5,))), "`max_genes`"),
        (lambda run: run._replace(performance=run.performance.query("split <= 20")), "`splits` is 20"),
        (lambda run: run._replace(dataset=run.dataset.subset(np.arange(126))), "126 samples"),
    ],
)
def test_another_study_gets_no_verdict(run, change, note):
    table = paper(change(run))
    assert set(table["agree"]) == {"no verdict"} and note in table["note"][0]


def test_a_claim_whose_method_or_k_was_not_run_is_marked(run):
    fewer = run._replace(performance=run.performance.query("method != 'guo' and k != '200'"))
    table = paper(fewer).set_index("claim")
    assert table.loc["Ranking at k = 100", ["this_run", "agree"]].tolist() == ["Needs Guo", "not run"]
    assert table.loc["Best k", "this_run"] == "Needs k = 200" and table.loc["SERPINB2", "agree"] == "yes"


def test_only_gds1615_is_compared():
    sources = ["gds1615", "data/GDS1615_excerpt.soft.gz", "GDS16150", "GDS1615/other.csv", "demo"]
    assert ["paper" in stages_of({"name": "a", "source": source}) for source in sources] == [1, 1, 0, 0, 0]
