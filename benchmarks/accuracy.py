"""`signature` beside glmnet and the other methods, on the same splits of public cohorts."""

import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import COHORTS, DESIGN, FRESH, HELD_OUT, OUTCOMES, real, show, splits_of
from benchmarks.glmnet import glmnet_scores
from charshrink.estimators.declared import READY
from charshrink.estimators.rule import log_posterior
from charshrink.figures.style import WIDTH, look, new_figure, save, styled
from charshrink.study.evaluate import evaluate_split
from charshrink.study.methods import method_named
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import adapted

SPLITS, K, PANELS = 20, 200, (5, 10, 25, 50)
READY_SPLITS = 3  # the rivals take up to a few minutes for each
RIVALS = ("elastic_net", "elastic_net_1se", "lasso")


def our_scores(
    name: str, method: str, k: int | str, panels: tuple[int, ...] = (), splits: int = SPLITS
) -> pd.DataFrame:
    dataset, rows = real(name), []
    X, y, protocol = dataset.values, dataset.labels, adapted(Protocol(panels=panels), dataset)
    for split in splits_of(name, splits):
        for cap, fit in zip(panels or [0], fit_panels(method_named(method), X, y, split, k, protocol)):
            logs, truth = log_posterior(fit.scores(X, split.test)), y[split.test]
            loss = -np.maximum(logs[np.arange(len(truth)), truth], np.log(1e-15)).mean()
            scores = (logs.argmax(axis=1) != truth).mean(), loss, fit.choice.rule.genes, fit.tuning.unconverged
            rows.append((f"{method}_{cap}" if cap else method, *scores))
    return pd.DataFrame(rows, columns=["method", "error", "log_loss", "genes", "unconverged"])


def one_cohort(name: str) -> pd.DataFrame:
    theirs = glmnet_scores(real(name).values, real(name).labels, [split.test for split in splits_of(name, SPLITS)])
    ours = [our_scores(name, "signature", ALL), our_scores(name, "signature", ALL, PANELS)]
    ours += [our_scores(name, method, K) for method in ("characteristic", "characteristic_ridge", "ledoit_wolf")]
    return pd.concat([*ours, theirs.drop(columns="split")]).groupby("method", sort=False).mean()


def draw_panels(means: pd.DataFrame, path: Path) -> None:
    with styled():
        figure = new_figure(0.7 * WIDTH, 3)
        axes, places = figure.add_subplot(), range(len(PANELS) + 1)
        for i, (method, label) in enumerate((("signature", "Signature"), ("lasso", "glmnet's lasso"))):
            errors = means.loc[[*(f"{method}_{size}" for size in PANELS), method], "error"]
            axes.plot(places, 100 * errors, label=label, **look(i))
        axes.set_xticks(places, [*map(str, PANELS), "no limit"])
        axes.set(xlabel="Most genes allowed", ylabel="Mean test error (%)", ylim=(0, None))
        axes.grid(axis="y")
        axes.legend()
        save(figure, path, f"{len(COHORTS)} public cohorts, {SPLITS} splits each")


def ready_on(name: str) -> pd.DataFrame:
    """The error, or the R², of the signature and of the methods that come ready."""
    rows = []
    for method in ("signature", *READY):
        start = time.perf_counter()
        records = [
            evaluate_split(real(name), method, ALL, number + 1, Protocol())["scores"] for number in range(READY_SPLITS)
        ]
        means = pd.DataFrame(records)[[real(name).outcome.score_name, "genes", "unconverged_fits"]].mean()
        rows.append(
            {"cohort": name, "method": method, **means, "seconds": (time.perf_counter() - start) / READY_SPLITS}
        )
    print(pd.DataFrame(rows).round(3).to_csv(header=False, index=False), end="", flush=True)
    return pd.DataFrame(rows)


def ready_methods() -> None:
    names = [*COHORTS, *(name for name in OUTCOMES if real(name).outcome.kind == "numeric")]
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(ready_on, names))
    for score, sign in (("error", -1), ("r2", 1)):
        own = table.dropna(subset=score)
        scores = own.pivot(index="cohort", columns="method", values=score)
        gaps = sign * scores.sub(scores["signature"], axis=0).round(9)
        means = own.groupby("method").mean(numeric_only=True).dropna(axis=1)
        print(
            scores.round(3).to_string(),
            means.assign(beats=(gaps > 0).sum(), loses=(gaps < 0).sum()).round(3).to_string(),
            sep="\n",
        )


def main() -> None:
    with ProcessPoolExecutor() as pool:
        table = pd.concat(dict(zip(COHORTS, pool.map(one_cohort, COHORTS))), names=["cohort"])
    errors = table["error"].unstack().loc[list(COHORTS)]
    print(
        (100 * errors[["signature", *RIVALS, "signature_10", "lasso_10", "signature_25", "lasso_25"]])
        .round(1)
        .to_csv(sep="|")
    )
    print("Fits that did not converge:", round(table["unconverged"].sum() * SPLITS))
    for half, names in (("design", DESIGN), ("held-out", HELD_OUT), ("fresh", FRESH), ("all", COHORTS)):
        means = table.loc[list(names)].groupby("method", sort=False).mean()
        gaps = errors.loc[list(names)].sub(errors.loc[list(names), "signature"], axis=0).round(9)
        means = means.assign(signature_wins=(gaps > 0).sum(), signature_loses=(gaps < 0).sum()).drop(
            columns="unconverged"
        )
        print(f"\n{half} cohorts\n{means.round(4).to_string()}")
        for measure in ("error", "log_loss"):
            show(
                f"{measure}, signature / elastic net",
                means.loc["signature", measure] / means.loc["elastic_net", measure],
            )
        for size in PANELS:
            show(
                f"error at {size} genes, signature / lasso",
                means.loc[f"signature_{size}", "error"] / means.loc[f"lasso_{size}", "error"],
            )
    draw_panels(means, Path("results/benchmarks/panel_size.png"))
    ready_methods()
