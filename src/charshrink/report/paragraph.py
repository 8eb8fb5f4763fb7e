"""The Methods text, from the settings of the run."""

from collections.abc import Mapping
from typing import Any

import charshrink
from charshrink.outcomes.kinds import batch_of, is_pooled
from charshrink.report.answer import found_in_words
from charshrink.report.kinds import wording_for
from charshrink.report.phrases import in_words
from charshrink.results.folder import Results
from charshrink.results.outputs import tables_of

Config = Mapping[str, Any]


def methods_text(results: Results, settings: Config, entry: Config) -> dict[str, str]:
    """Short paragraphs, by their headings."""
    parts = {
        "Data": _data(results, entry),
        "Pooling": _pooling(results),
        "Splits": _splits(results, settings, entry),
        "Model": wording_for(results).model_sentences(settings),
        "Rivals": _rivals(results, settings),
        "Accuracy": _inference(results, settings, entry),
        "Added value": _added(results, entry),
        "Genes": _evidence(results, settings, entry),
        "Validation": _external(results, entry),
        "Software": [f"The analysis used charshrink {charshrink.__version__}."],
    }
    return {heading: " ".join(filter(None, sentences)) for heading, sentences in parts.items() if sentences}


def methods_paragraph(results: Results, settings: Config, entry: Config) -> str:
    return " ".join(methods_text(results, settings, entry).values())


def _added(results: Results, entry: Config) -> list[str]:
    if not entry.get("covariates"):
        return []
    model = wording_for(results).regression
    return [
        f"In each training set, a {model} model with a small ridge was fitted to "
        f"{in_words(entry['covariates'])}, alone "
        "and with the genes' held-out score (pre-validation; Tibshirani and Efron, 2002).",
        "A number entered as a restricted cubic spline on its ranks, with as many knots as the outcome allowed.",
        f"{batch_of(entry)} was a term of both models." if batch_of(entry) else "",
        "The gain was tested by the corrected paired t, among the samples whose covariates were all known.",
    ]


def _pooling(results: Results) -> list[str]:
    if not (pool := results.about.get("pool")):
        return []
    transforms = in_words(f"{name} ({cohort['transform']['name']})" for name, cohort in pool.items())
    return [
        f"We pooled {len(pool)} cohorts, each with its own transform: {transforms}.",
        "Genes that at least half of them measure were kept, and standardised within each cohort.",
        "Each training set moved the genes that clearly follow the class by each cohort's own mix of classes."
        if results.classes
        else "The outcome was compared only within cohorts.",
        "Each cohort was held out, standardised without its outcomes, and predicted by a model of the others.",
        "Their scores were combined by random effects (DerSimonian and Laird, 1986), with Hartung and Knapp's (2001) "
        "interval, widened for the training data that they share.",
    ]


def _rivals(results: Results, settings: Config) -> list[str]:
    sentences = [
        f"The given signature {name}, of which the data have {found_in_words(given)}, was "
        + ("a fixed sum of standardised genes, and only calibrated." if "weights" in given else "fitted by a ridge.")
        for name, given in results.about.get("signatures", {}).items()
    ]
    if tables_of(settings, "random"):
        sentences.append(
            f"{settings['random_panels']:,} panels of genes drawn at random were each fitted by the ridge of the "
            "signature's own panel, and tested on the same samples (Venet et al., 2011)."
        )
    return sentences


def _data(results: Results, entry: Config) -> list[str]:
    about, transform = results.about, results.about["transform"]
    overview = results.table("overview")
    left_out = len(overview) - about["samples"]
    return [
        "The data are synthetic." if about["synthetic"] else "",
        f"We analysed {about['features']:,} features in {about['samples']:,} samples "
        f"({wording_for(results).outcome_in_brief()}).",
        "The features were limited to a given list, after normalisation." if "genes" in entry else "",
        f"Before that, {left_out} sample(s) whose measurement had plainly failed were left out, blind to the outcome."
        if left_out
        else "",
        {
            "log2": f"Values below {transform['floor']:g} were raised to it, and all were log2-transformed."
            if transform["raised"]
            else "Values were log2-transformed.",
            "logcpm": "Counts were normalised by the median of their ratios to a reference profile, and transformed to "
            "log2 counts per million with a prior count of 2 at the typical depth, scaled to each sample's. "
            "Each training set dropped the genes that reached 10 reads at that depth in under a tenth of its samples.",
            "none": "Values were not transformed.",
        }[transform["name"]]
        if not about.get("pool")
        else "",
        f"In each training set, features missing in more than {entry['max_missing']:.0%} of the samples were dropped, "
        "and other missing values were replaced by the feature's training mean."
        if about["missing"]
        else "",
    ]


def _splits(results: Results, settings: Config, entry: Config) -> list[str]:
    sizes = results.table("performance")[["n_train", "n_test"]]
    train, test = (f"{low}" if low == high else f"{low} to {high}" for low, high in zip(sizes.min(), sizes.max()))
    times = "once" if settings["splits"] == 1 else f"{settings['splits']} times"
    ks = [str(k) for k in settings["k"] if k != "all"]
    return [
        f"The samples were split at random {times} (seed {settings['seed']}), "
        f"{'with' if entry['stratify'] else 'without'} stratification by outcome, into {train} for training and {test} "
        "for testing.",
        "Feature selection and tuning were repeated inside each training set (nested cross-validation).",
        "Samples of one subject stayed on one side of every split and fold."
        if results.about["subjects"] < results.about["samples"]
        else "",
        f"Features were ranked by the F statistic on the training set alone, and the top k = {in_words(ks)} were kept."
        if ks
        else "",
        f"The analysis was {'also ' if ks else ''}run without screening." if "all" in settings["k"] else "",
    ]


def _inference(results: Results, settings: Config, entry: Config) -> list[str]:
    permuted = (
        "For a permutation test, the whole procedure was repeated on the first "
        f"{settings['permutation_splits']} of the "
        f"splits for each of {settings['permutations']} permutations of the outcome."
        if settings["permutations"]
        else ""
    )
    compared = (
        f"{results.labels[results.primary]} was the primary method, and each other was compared with it by the "
        "corrected paired test, with Holm's adjustment over those comparisons."
        if len(results.methods) > 1
        else ""
    )
    return [*wording_for(results).accuracy_sentences(settings, entry), compared, permuted]


def _evidence(results: Results, settings: Config, entry: Config) -> list[str]:
    adjusted = list(filter(None, [batch_of(entry), *entry.get("covariates", ())]))
    test = f"Every gene was tested {wording_for(results).tested_against()} by a moderated t statistic (Smyth, 2004)"
    test += " with a mean-variance trend" if results.about["transform"]["name"] == "logcpm" else ""
    return [
        f"The reported model comes from the same procedure on all samples, with k = {results.k}.",
        test + (f", adjusting for {in_words(adjusted)}." if adjusted else "."),
        wording_for(results).repeats_in_tests if results.about["subjects"] < results.about["samples"] else "",
        f"A gene of the model is called supported at q ≤ {settings['fdr']:g}, by Benjamini and Hochberg's "
        "adjustment over all tests.",
        "Gene sets were tested on all measured genes, allowing for each set's correlation (Wu and Smyth, 2012)."
        if settings.get("gene_sets")
        else "",
        "To check for confounding, the held-out scores and the supported genes were tested again, adjusting in turn "
        "for each annotation and measure of sample quality.",
    ]


def _external(results: Results, entry: Config) -> list[str]:
    sentences = []
    if cohorts := [cohort["name"] for cohort in entry.get("validate", ())]:
        how = (
            "the study used only the features that all cohorts share"
            if entry.get("features") == "shared"
            else "the model was trained again on the features shared with each cohort"
        )
        sentences.append(
            f"For external validation on {in_words(cohorts)}, {how}, matched by ID or else by symbol, and the "
            "model was locked."
        )
    if "batch" in entry:
        sentences.append(
            f"Each value of {entry['batch']} was held out in turn, and predicted by a model trained on the rest."
        )
    if sentences and not is_pooled(entry):
        sentences.append(
            "Where there was a batch effect, held-out samples were aligned to the training data without their labels, "
            "either one by one by quantile normalisation or as a cohort. The scores were then shrunk by how well "
            "the genes' co-expression agreed with that in training. " + wording_for(results).cohort_intervals
        )
    return sentences
