"""A Methods paragraph, from the settings of the run."""

from collections.abc import Mapping
from typing import Any

import charshrink
from charshrink.report.answer import in_words
from charshrink.results import STABLE, Results
from charshrink.study.methods import METHODS

Config = Mapping[str, Any]


def methods_paragraph(results: Results, settings: Config, entry: Config) -> str:
    parts = (_data(results, entry), _splits(results, settings, entry), _tuning(settings), _inference(results, settings))
    return " ".join(filter(None, (sentence for part in parts for sentence in part)))


def _data(results: Results, entry: Config) -> list[str]:
    about, transform = results.about, results.about["transform"]
    classes = in_words(f"{count} {name}" for name, count in about["classes"].items())
    return [
        "The data are synthetic." * about["synthetic"],
        f"We analysed {about['features']:,} features in {about['samples']:,} samples ({classes}).",
        {
            "log2": f"Values below {transform['floor']:g} were raised to it, and all were log2-transformed."
            if transform["raised"]
            else "Values were log2-transformed.",
            "logcpm": "Counts were normalised by the median of their ratios to a reference profile, and transformed to "
            "log2 counts per million with a prior count of 2 at the typical depth, scaled to each sample's. "
            "Each training set dropped the genes that reached 10 reads at that depth in under a tenth of its samples.",
            "none": "Values were not transformed.",
        }[transform["name"]],
        f"In each training set, features missing in more than {entry['max_missing']:.0%} of the samples were dropped, "
        "and other missing values were replaced by the feature's training mean." * bool(about["missing"]),
    ]


def _splits(results: Results, settings: Config, entry: Config) -> list[str]:
    sizes = results.table("performance")[["n_train", "n_test"]]
    train, test = (f"{low}" if low == high else f"{low} to {high}" for low, high in zip(sizes.min(), sizes.max()))
    times = "once" if settings["splits"] == 1 else f"{settings['splits']} times"
    ks = [str(k) for k in settings["k"] if k != "all"]
    return [
        f"The samples were split at random {times} (seed {settings['seed']}), "
        f"{'with' if entry['stratify'] else 'without'} stratification by class, into {train} for training and {test} "
        "for testing.",
        "Samples of one subject stayed on one side of every split and fold." * ("group" in entry),
        "Features were ranked by the one-way F statistic on the training set alone, and the top "
        f"k = {in_words(ks)} were kept."
        if ks
        else "",
        f"The analysis was {'also ' * bool(ks)}run without screening." * ("all" in settings["k"]),
    ]


def _tuning(settings: Config) -> list[str]:
    methods = [METHODS[name] for name in settings["methods"]]
    brier, rescreened = (
        [m.label for m in methods if wanted(m)] for wanted in (lambda m: m.loss == "brier", lambda m: m.rescreen)
    )
    screened = settings["k"] != ["all"]
    return [
        f"We fitted {in_words(method.description or method.label for method in methods)}.",
        f"Each was tuned by stratified {settings['folds']}-fold cross-validation of the misclassification rate"
        + (f" (the Brier score for {in_words(brier)})" if brier else "")
        + (
            ", taking the sparsest model within one standard error of the best,"
            if settings["one_se"]
            else ", with ties going to the sparser model,"
        )
        + " and was then refitted to the training set.",
        "Screening was repeated inside each fold."
        if screened and settings["screen_in_folds"]
        else f"For {in_words(rescreened)}, screening was repeated inside each fold."
        if screened and rescreened
        else "",
        f"Models were limited to {max(settings['max_genes'])} genes." if settings["max_genes"] else "",
    ]


def _inference(results: Results, settings: Config) -> list[str]:
    return [
        "Intervals and paired comparisons use the corrected resampled t statistic (Nadeau and Bengio, 2003), with "
        "Holm's adjustment over the pairs of methods at each k. Each error's interval is widened to hold Jeffreys' "
        "binomial interval for the number of subjects tested.",
        f"For a permutation test, the whole procedure was repeated on the first {settings['permutation_splits']} of "
        f"the splits for each of {settings['permutations']} permutations of the labels."
        if settings["permutations"]
        else "",
        f"Gene lists come from the same procedure on all samples with k = {results.k}, and a gene is called stable if "
        f"it was selected in at least {STABLE:.0%} of the splits.",
        f"The analysis used charshrink {charshrink.__version__}.",
    ]
