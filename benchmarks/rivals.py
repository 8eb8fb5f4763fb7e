"""The signature beside scikit-survival's elastic net, forest and support vector machine, on the same splits."""

import time

import pandas as pd

from benchmarks.common import OUTCOMES, real
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import ALL, Protocol

METHODS, SPLITS = ("signature", "elastic_net", "forest", "svm"), 5


def main() -> None:
    rows = []
    for name in (name for name in OUTCOMES if real(name).outcome.kind == "survival"):
        for method in METHODS:
            start = time.process_time()
            records = [evaluate_split(real(name), method, ALL, number, Protocol()) for number in range(1, SPLITS + 1)]
            scores = pd.DataFrame([record["scores"] for record in records])[["c_index", "unconverged_fits"]].mean()
            rows.append({"cohort": name, "method": method, **scores, "seconds": (time.process_time() - start) / SPLITS})
            print(rows[-1], flush=True)
    table = pd.DataFrame(rows)
    scores = table.pivot(index="cohort", columns="method", values="c_index")
    print(scores.round(3).to_string(), table.drop(columns="cohort").groupby("method").mean().round(3), sep="\n")
    print("Cohorts in which it is ahead of the signature:", scores.gt(scores["signature"], axis=0).sum(), sep="\n")
