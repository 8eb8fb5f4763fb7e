"""The report on classes."""

from typing import Any

from charshrink.outcomes.contrasts import MOST_PAIRED
from charshrink.pipeline.config import priors
from charshrink.pipeline.methods import given_names, methods_of
from charshrink.report.kinds.base import Config, Wording
from charshrink.report.page import covered, number, percent, ranged, spanned
from charshrink.report.phrases import in_words, with_interval
from charshrink.results.folder import Results

TINY = 8  # subjects in a class
MOST_LISTED = 12  # classes


class ClassesWording(Wording):
    noun = "the classes"
    regression = "logistic"
    cohort_intervals = "The confidence intervals are Jeffreys'."
    repeats_in_tests = (
        "A subject's repeats within a class were averaged, and classes that share most subjects were compared within "
        "subjects."
    )
    gene_does = ("differs between the classes", "differ between the classes")
    direction_head = "Clearest difference"
    effect_head = "Its size"
    effect_note = "The size is a difference of class means; on a log2 scale, 1 is twofold."
    covariates_can_confound = True
    checklist = (("13", "class imbalance, which is handled by priors and never by resampling", "Methods"),)
    score_head = "Error, %"

    def guessing(self) -> float:
        """It always names the largest class."""
        about = self.results.about
        return 1 - max(about["classes"].values()) / about["samples"]

    def beats_guessing(self) -> bool:
        """By scores that the sizes of the classes do not distort."""
        row = self.summary
        return bool(row.get("auc_low", 0) > 0.5 or row["balanced_error_high"] < 1 - 1 / len(self.results.classes))

    def axis(self, ends: list[float]) -> tuple[float, float]:
        return 0.0, 1.05 * max(ends)

    def outcome_in_full(self) -> str:
        sizes = self.results.about["classes"]
        if len(sizes) > MOST_LISTED:
            return f"{len(sizes)} classes, of {min(sizes.values())} to {max(sizes.values())} samples."
        return f"Classes: {', '.join(f'{name} ({count})' for name, count in sizes.items())}."

    def outcome_in_brief(self) -> str:
        return in_words(f"{count} {name}" for name, count in self.results.about["classes"].items())

    def accuracy(self) -> list[str]:
        results, row = self.results, self.summary
        label = results.labels[results.primary]
        found = f"{label} has a test error of {with_interval(row)}."
        rest = [f"Always guessing the largest class gives {percent(self.guessing())}%.", _as_diagnosis(results)]
        area = [f"The AUC is {with_interval(row, 'auc')}."] if row["auc"] == row["auc"] else []
        fewest = self.facts.get("fewest_subjects", TINY + 1)
        if not self.beats_guessing():
            too_few = [f"These samples cannot support a claim: {fewest} subjects in a class are too few."]
            verdict = "The classifier is not significantly better than guessing."
            return [*(too_few if fewest <= TINY else []), verdict, found, *rest, *area]
        if row["error_high"] < self.guessing():
            rough = fewest <= TINY and len(results.classes) == 2
            return [found, *rest, *area, *[f"With {fewest} subjects in a class, these figures are rough."] * rough]
        first = f"{label} tells the classes apart better than chance"
        error = f"Its test error is {with_interval(row)}."
        if row["auc_low"] > 0.5:
            return [f"{first}, with an AUC of {with_interval(row, 'auc')}.", error, *rest]
        return [f"{first}.", error, *rest, *area]

    def cohort_cautions(self, row: Any) -> list[str]:
        if row["error_high"] >= row["error_guessing"] > 0 and not row.get("auc_low", 0) > 0.5:
            guessing = percent(row["error_guessing"])
            return [f"The error is not significantly below that of guessing its largest class, {guessing}%."]
        return []

    def gene_effect(self, row: Any) -> tuple[str, float]:
        high, low = (row["class_a"], row["class_b"])[:: 1 if row["difference"] > 0 else -1]
        return f"{high} > {low}", abs(row["difference"])

    def formula_side(self, column: str) -> str:
        return f"{'log odds' if len(self.results.classes) == 2 else 'score'} of {column.removeprefix('weight_')}"

    def formula_note(self) -> str:
        if len(self.results.classes) > 2:
            return "A class's probability is exp(its score), divided by the sum of that over all classes."
        threshold = " The saved model has its threshold under `learnt`." if self.facts.get("sensitivity") else ""
        return f"The probability is 1 / (1 + exp(−log odds)).{threshold}"

    def model_sentences(self, settings: Config) -> list[str]:
        return [*_tuning(settings), *self.declared_sentences(settings, "Brier score")]

    def accuracy_sentences(self, settings: Config, entry: Config) -> list[str]:
        results, shares = self.results, "as in the data"
        if priors(settings, entry) != "data":
            rows = results.of_primary("diagnostic").to_dict("records")
            shares = "set to " + in_words(f"{row['prior']:.3g} for {row['class']}" for row in rows)
        sentences = [
            "Confidence intervals use the corrected resampled t statistic (Nadeau and Bengio, 2003), widened to hold "
            "Jeffreys' binomial interval for the effective number of subjects tested.",
            "Sensitivity, specificity, AUC, predictive values and calibration come from the test predictions, "
            f"with the classes' prior shares {shares}.",
        ]
        if asked := self.facts.get("sensitivity"):
            sentences.append(
                f"In each training set, a threshold was set on held-out scores to find {asked:.0%} of "
                f"{self.facts['positive']}."
            )
        return sentences

    def tested_against(self) -> str:
        many = len(self.results.classes) > MOST_PAIRED
        return "in each class against the rest" if many else "for each pair of classes"

    def summary_cells(self, row: Any) -> dict[str, str]:
        return {
            "Balanced error, %": percent(row["balanced_error"]),
            "AUC": number(row["auc"], ".3f"),
        } | ({"Nonzeros": number(row["model_size"])} if len(self.results.classes) > 2 else {})

    def cohort_cells(self, row: Any) -> dict[str, str]:
        return {
            "AUC": ranged(row, "auc"),
            "Sensitivity, %": spanned(row, "sensitivity"),
            "Specificity, %": spanned(row, "specificity"),
        } | covered(row)

    def summary_note(self) -> str:
        return "Balanced error gives every class the same weight; AUC averages each class against the rest."

    def cohort_note(self) -> str:
        positive = self.facts.get("positive")
        return (
            f"Sensitivity and specificity are {f'for {positive}' if positive else 'means over the classes'}. "
            "Coverage is how often the true class was among those that could not be ruled out at 90%."
        )


def _as_diagnosis(results: Results) -> str:
    table = results.of_primary("diagnostic").dropna(subset="sensitivity")
    if (positive := results.facts.get("positive")) not in set(table["class"]):
        least = table.loc[table["sensitivity"].idxmin()]
        return (
            f"Its mean sensitivity is {table['sensitivity'].mean():.0%}, and lowest for {least['class']}, "
            f"{least['sensitivity']:.0%}; its mean specificity is {percent(table['specificity'].mean(), 0)}%."
        )
    row = table[table["class"] == positive].iloc[0]
    sensitivity, specificity = (
        f"{percent(row[name], 0)}% ({percent(row[f'{name}_low'], 0)} to {percent(row[f'{name}_high'], 0)})"
        for name in ("sensitivity", "specificity")
    )
    asked = results.facts.get("sensitivity")
    start = f"With a threshold that aims to find {asked:.0%} of {positive}," if asked else f"For {positive},"
    return f"{start} its sensitivity is {sensitivity} and its specificity {specificity}."


def _tuning(settings: Config) -> list[str]:
    methods, folds = (
        [methods_of(settings)[name] for name in settings["methods"] if name not in given_names(settings)],
        f"stratified {settings['folds']}-fold cross-validation",
    )
    paths = [method for method in methods if not (method.tunes_itself or method.declarations)]
    has_signature = "signature" in settings["methods"]
    sentences = [f"We fitted {in_words(method.description or method.label for method in methods)}."]
    if has_signature:
        sentences.append(
            f"The signature's penalty was chosen by {folds} of the log loss, and its probabilities were "
            "calibrated by a temperature and class biases that were fitted to the held-out folds."
        )
    if paths:
        brier = [method.label for method in paths if method.loss == "brier"]
        loss = "the misclassification rate" + (f" (the Brier score for {in_words(brier)})" if brier else "")
        rule = "with ties going to the sparser model"
        if settings["one_se"]:
            error = (
                "standard error of its paired difference from"
                if settings["one_se"] == "paired"
                else "standard error of"
            )
            rule = f"taking the sparsest model within one {error} the best"
        each = "Each" if len(paths) == len(methods) else f"Each of {in_words(method.label for method in paths)}"
        sentences.append(f"{each} was tuned by {folds} of {loss}, {rule}, and was then refitted to the training set.")
    rescreened = [method.label for method in methods if method.rescreen or settings["screen_in_folds"]]
    if rescreened and settings["k"] != ["all"]:
        which = "Screening" if len(rescreened) == len(methods) else f"For {in_words(rescreened)}, screening"
        sentences.append(f"{which} was repeated inside each fold.")
    if settings["max_genes"]:
        panel = ", the signature by backward elimination" if has_signature and max(settings["max_genes"]) <= 100 else ""
        sentences.append(f"Models were limited to {max(settings['max_genes'])} genes{panel}.")
    return sentences
