"""One whole run on synthetic cohorts of each kind, which the tests of tables, figures and sentences share."""

import numpy as np
import yaml
from conftest import ROOT
from running import configure, run
from samples import planted, prognostic, write_frame

from charshrink.pipeline import config
from charshrink.report.study import results_of


def run_study(folder):
    y = np.repeat([0, 1, 2], [30, 20, 16])
    for name, seed in (("first", 0), ("second", 1)):
        samples, diagnosis = [f"{name}{i}" for i in range(len(y))], np.array(list("abc"))[y]
        write_frame(folder / f"{name}.csv", planted(y, 60, 1.5, seed), None, samples, diagnosis=diagnosis)
        X, number, survival = prognostic(120, 60, seed=seed)
        columns = {"months": survival[:, 0], "died": survival[:, 1], "weight": number}
        age = np.random.default_rng(seed).integers(40, 80, len(X))
        write_frame(folder / f"{name}_followed.csv", X, None, [f"{name}{i}" for i in range(len(X))], age=age, **columns)
    (folder / "sets.gmt").write_text("planted\t\t" + "\t".join(f"g{i}" for i in range(0, 10)) + "\n")
    write_frame(folder / "third.csv", 2 + planted(y, 60, 1.0, 2), None, None, diagnosis=diagnosis)
    (folder / "theirs.tsv").write_text("gene\tweight\ng0\t1\ng20\t2\nabsent\t1\n")
    followed = {"source": "first_followed.csv", "validate": [{"name": "second", "source": "second_followed.csv"}]}
    datasets = [
        {"name": "classes", "source": "first.csv", "validate": [{"name": "second", "source": "second.csv"}]},
        {
            "name": "survival",
            "time": "months",
            "event": "died",
            "covariates": ["age"],
            "signatures": ["theirs.tsv"],
            "ignore": ["weight"],
            **followed,
        },
        {
            "name": "pooled",
            "source": "first.csv",
            "label": "diagnosis",
            "pool": [{"name": name, "source": f"{name}.csv"} for name in ("second", "third")],
        },
        {"name": "number", "outcome": "weight", "ignore": ["months", "died", "age"], **followed},
    ]
    settings = {"methods": ["signature", "guo"], "k": [20, "all"], "final_k": "all", "splits": 12, "max_genes": [4, 12]}
    run(configure(folder, datasets=datasets, permutations=3, permutation_splits=2, gene_sets="sets.gmt", **settings))
    given = yaml.safe_load((folder / "config.yaml").read_text())
    checked = config.validate(given, ROOT / "workflow/schemas/config.schema.yaml", check_files=False)
    return {
        entry["name"]: results_of(
            folder / "results" / entry["name"] / "dataset.json", config.settings_for(checked, entry)
        )
        for entry in checked["datasets"]
    }
