"""Every table and figure, declared once. The rules, the analyses, the figures and the report all read this list."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import PurePath
from typing import Any, NamedTuple

from charshrink.fingerprint import fingerprint
from charshrink.outcomes.kinds import CLASSES, KINDS, NUMERIC, SURVIVAL, batch_of, is_pooled, kind_of

# The report's sections, in order.
SECTIONS = (
    "Cohorts",
    "Comparison",
    "Paper",
    "Accuracy",
    "Validation",
    "Covariates",
    "Genes",
    "Pathways",
    "Confounding",
    "Data",
    "Mistakes",
    "Tuning",
    "Formula",
)
OF_CLASSES = (CLASSES,)
NOTICE = "nothing to show"  # the comment in the PNG of a figure that is only a sentence
LEADING = (
    "misclassification",
    "scores",
    "gene_selection",
)  # the figures that follow the answer in a comparison of methods


class Output(NamedTuple):
    """`<name>.tsv` from the function `table` under analyses/, and `figures/<name>.png` from `figure` under figures/.

    In its `section` the report shows templates/outputs/<name>.html if there is one, and otherwise the figure. The
    output is made only if the config keys that it `needs` are set. A `stage` has rules of its own, and its analyses
    take its own records. A figure `at_one_k` says which, and a table that is a `sheet` is in the workbook too. It
    serves these `kinds` of outcome, and has its `other_caption`, if any, for those that are not classes.
    """

    name: str
    table: str = ""
    figure: str = ""
    section: str = ""
    caption: str = ""
    needs: str = ""
    stage: str = "study"
    at_one_k: bool = False
    sheet: bool = False
    kinds: tuple[str, ...] = KINDS
    other_caption: str = ""

    def caption_for(self, kind: str) -> str:
        return self.caption if kind == CLASSES else self.other_caption or self.caption

    def analysis(self) -> Callable[..., Any]:
        return _function(f"analyses.{self.table}")

    def drawing(self) -> Callable[..., Any]:
        return _function(f"figures.{self.figure}")


_DECLARED = (
    Output("summary", table="accuracy.summary.summary", section="Accuracy", sheet=True),
    Output("comparisons", table="accuracy.summary.comparisons", section="Accuracy"),
    Output(
        "risk_groups",
        table="accuracy.prognosis.risk_groups",
        figure="prognosis.risk_groups",
        section="Accuracy",
        kinds=(SURVIVAL,),
        caption="Kaplan–Meier curves of the risk groups, with 95% confidence bands. A patient's group comes from the "
        "splits that held that patient out. A log-rank test is not valid for such groups, so none is given.",
    ),
    Output("prognosis", table="accuracy.prognosis.prognosis", section="Accuracy", kinds=(SURVIVAL,), sheet=True),
    Output(
        "horizon_roc",
        table="accuracy.prognosis.horizon_roc",
        figure="prognosis.roc",
        section="Accuracy",
        kinds=(SURVIVAL,),
        caption="ROC curves at each horizon: those who had the event by then, against those who outlasted it. They are "
        "weighted for censoring, and averaged over the splits.",
    ),
    Output(
        "horizon_calibration",
        table="accuracy.prognosis.horizon_calibration",
        figure="prognosis.calibration",
        section="Accuracy",
        kinds=(SURVIVAL,),
        caption="Whether the survival probabilities mean what they say. Each point is a fifth of the tested patients: "
        "their mean prediction, against the Kaplan–Meier share that was free of the event. Points on the diagonal do.",
    ),
    Output(
        "fitted",
        table="accuracy.prognosis.fitted",
        figure="prognosis.fitted",
        section="Accuracy",
        kinds=(NUMERIC,),
        caption="Each sample's mean prediction in the splits that held it out, against what was observed. A perfect "
        "model would put every point on the diagonal.",
    ),
    Output(
        "misclassification",
        figure="boxplots.misclassification",
        section="Accuracy",
        caption="Test error in each random split, by method. k is the number of genes that passed the screen. "
        "Boxes span the middle half of the splits, lines are medians and diamonds are means. Screening and tuning "
        "never see the test samples.",
        kinds=OF_CLASSES,
    ),
    Output(
        "scores",
        figure="boxplots.scores",
        section="Accuracy",
        kinds=(NUMERIC, SURVIVAL),
        caption="The test score in each random split, by method and by the number k of genes that passed the screen. "
        "Boxes span the middle half of the splits, lines are medians and diamonds are means.",
    ),
    Output("performance", table="accuracy.summary.performance"),
    Output("predictions", table="accuracy.summary.predictions"),
    Output("diagnostic", table="accuracy.diagnostic.diagnostic", section="Accuracy", sheet=True, kinds=OF_CLASSES),
    Output(
        "roc",
        table="mistakes.roc",
        figure="diagnostics.roc",
        section="Accuracy",
        at_one_k=True,
        caption="ROC curves for each class against the rest, averaged over the splits whose test set holds both, with"
        " the mean area under the curve.",
        kinds=OF_CLASSES,
    ),
    Output(
        "calibration",
        table="accuracy.diagnostic.calibration",
        figure="diagnostics.calibration",
        section="Accuracy",
        at_one_k=True,
        caption="Whether the probabilities mean what they say, in the test samples of all splits. Points on the "
        "diagonal do: of the predictions made with 80%, 80% came true. A point's area shows how many "
        "predictions it holds. The Brier score is the mean squared error of the probabilities, so lower is better.",
        kinds=OF_CLASSES,
    ),
    Output(
        "decision",
        table="accuracy.diagnostic.decision",
        figure="diagnostics.decision",
        section="Accuracy",
        kinds=OF_CLASSES,
        caption="Decision curve. A threshold is the probability at which one would act: at 20%, finding one case is "
        "worth four false alarms. The model is of use at the thresholds where its net benefit is above both acting on "
        "everyone and acting on no one. The classes have the shares of the priors.",
    ),
    Output("added_value", table="accuracy.added_value.added_value", section="Covariates", stage="added"),
    Output(
        "adjusted",
        table="accuracy.added_value.adjusted",
        figure="effects.adjusted",
        section="Covariates",
        stage="added",
        caption="Each term's effect in one model with all the others, with its 95% confidence interval. The "
        "signature's score is each sample's held-out one. A number whose effect bends is given from its lower quartile "
        "to its upper, and its p-value tests the whole curve.",
    ),
    Output("paper", table="paper.comparison.paper", section="Paper", stage="paper", kinds=OF_CLASSES),
    Output("audit", table="confounding.audit.audit", section="Confounding", sheet=True),
    Output("near_duplicates", table="confounding.audit.untied", section="Confounding"),
    Output(
        "panels",
        table="accuracy.summary.panels",
        figure="diagnostics.panels",
        section="Accuracy",
        needs="max_genes",
        at_one_k=True,
        caption="Mean test error against the largest number of genes that a model may use, with 95% confidence "
        "intervals that allow for overlapping splits.",
        other_caption="The mean test score against the largest number of genes that a model may use, with 95% "
        "confidence intervals.",
    ),
    Output(
        "random_panels",
        table="accuracy.random_panels.random_panels",
        section="Accuracy",
        needs="max_genes random_panels",
        stage="random",
    ),
    Output(
        "permutations",
        table="accuracy.summary.permutations",
        figure="diagnostics.permutations",
        section="Accuracy",
        needs="permutations",
        at_one_k=True,
        caption="Mean test error of the whole procedure, screening included, when the labels are permuted (bars), "
        "against the same with the real labels (line).",
        other_caption="The mean test score of the whole procedure when the outcome is permuted (bars), against "
        "the same with "
        "the real outcome (line).",
    ),
    Output(
        "permutation_test", table="accuracy.summary.permuted_against_real", section="Accuracy", needs="permutations"
    ),
    Output("gene_evidence", table="genes.evidence.gene_evidence", section="Genes", sheet=True),
    Output(
        "expression",
        table="genes.evidence.expression",
        figure="expression.expression",
        section="Genes",
        caption="The samples in order of their mean prediction in the splits that held them out, over their outcomes "
        "and the model's best supported genes. Those genes were picked on all samples, so another cohort will show a "
        "weaker pattern.",
    ),
    Output(
        "gene_values",
        table="genes.evidence.gene_values",
        figure="genes.values",
        section="Genes",
        caption="The values of the best supported genes in each sample, with each class's median. These genes were "
        "picked for their large differences, so another cohort will show somewhat smaller ones.",
        kinds=OF_CLASSES,
    ),
    Output(
        "gene_selection",
        figure="heatmap.gene_selection",
        section="Genes",
        caption="Which genes the primary model uses for which pair of classes, in the fit to all samples. Supported "
        "genes come first. The pale rows have no evidence of their own: they may be noise, or may cancel noise in "
        'other genes. For the pair "A vs B", a plus means that a higher value speaks for A when the other genes are '
        "held fixed, and a minus that it speaks for B. The green columns give the percentage of splits in which the "
        "gene was chosen for each pair.",
        kinds=OF_CLASSES,
    ),
    Output(
        "enrichment",
        table="pathways.enrichment",
        figure="genes.enrichment",
        section="Pathways",
        needs="gene_sets",
        sheet=True,
        caption="The gene sets that go most with the outcome, among all measured genes. The test allows for a set's "
        "genes moving together. Of sets with nearly the same genes, only the strongest is shown.",
    ),
    Output("formula", table="genes.selection.formula", section="Formula", sheet=True),
    Output("characteristics", table="data.characteristics.characteristics", section="Data", sheet=True),
    Output("genes", table="genes.selection.genes", sheet=True),
    Output("stability", table="genes.selection.stability", sheet=True),
    Output(
        "model_size",
        figure="boxplots.model_size",
        section="Tuning",
        caption="Size of the tuned model in each split: the number of nonzero coefficients over all pairs of classes,"
        " on a log scale.",
        other_caption="The number of genes in the tuned model of each split, on a log scale.",
    ),
    Output(
        "confusion",
        table="mistakes.confusion",
        figure="diagnostics.confusion",
        section="Mistakes",
        at_one_k=True,
        caption="Where the test samples of each class went, in percent, over all splits.",
        kinds=OF_CLASSES,
    ),
    Output("samples", table="mistakes.samples", section="Mistakes", sheet=True, kinds=OF_CLASSES),
    Output(
        "tuning",
        table="tuning.tuning",
        figure="diagnostics.tuning",
        section="Tuning",
        at_one_k=True,
        caption="Cross-validated loss along each method's grid in the fit to all samples, with a band of one standard"
        " error and the chosen setting circled. Where a method has a second parameter, each of its values has a line."
        " These curves choose a setting; they are not estimates of the test error.",
    ),
    Output(
        "axes",
        table="tuning.axes",
        figure="samples.axes",
        section="Tuning",
        at_one_k=True,
        caption="The samples on each method's first two discriminant axes, in units of the spread within classes. The"
        " axes were fitted to these same samples, so new ones will be less well separated.",
        kinds=OF_CLASSES,
    ),
    Output(
        "overview",
        table="data.overview.overview",
        figure="samples.overview",
        section="Data",
        caption="The data after the transform: the size of each class, the distribution of each sample's values "
        "(median, middle half, and 5th to 95th percentile), and the first two principal components of the 2,000 most "
        "variable features. A sample that stands apart here deserves a second look.",
        other_caption="The data after the transform: the outcome, the distribution of each sample's values "
        "(median, middle "
        "half, and 5th to 95th percentile), and the first two principal components of the 2,000 most variable "
        "features. A sample that stands apart here deserves a second look.",
    ),
    Output(
        "validation",
        table="validation.cohorts.validation",
        figure="drawing.cohorts",
        section="Validation",
        stage="validation",
        caption="The primary method on each cohort, after the chosen alignment: where the samples of each class "
        "went, the ROC curve of each class against the rest, whether the probabilities mean what they say, "
        "and each sample's probability of its own class.",
        other_caption="The locked model on each cohort, after the chosen alignment. Its cut-offs and its scale "
        "are those of "
        "the training data. Predictions that are at the right level lie on the diagonal.",
    ),
    Output("validation_classes", table="validation.cohorts.by_class", stage="validation", kinds=OF_CLASSES),
    Output("validation_risk_groups", table="validation.cohorts.risk_groups", stage="validation", kinds=(SURVIVAL,)),
    Output("validation_horizon_roc", table="validation.cohorts.horizon_roc", stage="validation", kinds=(SURVIVAL,)),
    Output(
        "validation_horizon_calibration",
        table="validation.cohorts.horizon_calibration",
        stage="validation",
        kinds=(SURVIVAL,),
    ),
    Output(
        "validation_added_value",
        table="validation.added_value.added_value",
        section="Covariates",
        stage="added_validation",
    ),
    Output(
        "validation_adjusted",
        table="validation.added_value.adjusted",
        figure="effects.in_cohorts",
        section="Covariates",
        stage="added_validation",
        caption="The same in each validation cohort, with the score of the locked model.",
    ),
    Output("validation_predictions", table="validation.cohorts.predictions", stage="validation"),
    Output("validation_roc", table="validation.cohorts.roc", stage="validation", kinds=OF_CLASSES),
    Output("validation_calibration", table="validation.cohorts.calibration", stage="validation", kinds=OF_CLASSES),
    Output(
        "validation_genes",
        table="validation.cohorts.genes",
        figure="drawing.genes",
        section="Validation",
        stage="validation",
        caption="Each supported gene's difference between a pair of classes, in the training data and in the cohort. "
        "Points in the upper right and the lower left differ in the same direction. Platforms differ in "
        "their units, so the slope says little.",
        other_caption="Each supported gene's effect in the training data and in the cohort. Points in the upper "
        "right and the "
        "lower left go the same way. Platforms differ in their units, so the slope says little.",
    ),
    Output(
        "meta_analysis",
        table="validation.pooled.meta_analysis",
        figure="pooled.forest",
        section="Cohorts",
        stage="pooled",
        caption="Each cohort, with its number of samples, was predicted by a model of the others. The diamond is their "
        "mean by random effects, and the grey bar is where the true score of a new cohort should lie.",
    ),
    Output(
        "gene_cohorts",
        table="validation.pooled.gene_cohorts",
        figure="pooled.genes",
        section="Genes",
        stage="pooled",
        caption="The effect of the model's best supported genes in each cohort alone. They were picked on all the "
        "cohorts together, so a new one will agree less.",
    ),
    Output(
        "cohort_samples",
        table="validation.pooled.cohort_samples",
        figure="pooled.samples",
        section="Data",
        stage="pooled",
        caption="The samples' first two principal components, by cohort. After each gene is standardised within each "
        "cohort, the cohorts should overlap.",
    ),
    Output("batches", table="validation.cohorts.batches", section="Validation", stage="batches"),
    Output(
        "simulation_errors",
        figure="simulation.errors",
        stage="simulation",
        caption="Synthetic data from the paper's Models 1 and 2: mean test error, and mean Frobenius error of the "
        "precision matrix on a log scale, with bars of one standard error. Open markers: with no more samples than "
        "variables the characteristic estimator's precision matrix does not exist, so they show where Algorithm 1 "
        "stops at a tolerance of 1e-4, and they depend on that tolerance.",
    ),
    Output(
        "simulation_selection",
        figure="simulation.selection",
        stage="simulation",
        caption="Synthetic data from the paper's Models 1 and 2: true positive and true negative rates over the "
        "differences between the first class's coefficients and each other's, with bars of one standard error.",
    ),
)
OUTPUTS = {output.name: output for output in _DECLARED}


def _function(place: str) -> Callable[..., Any]:
    module, _, name = place.rpartition(".")
    return getattr(import_module(f"charshrink.{module}"), name)


def outputs_of(settings: Mapping[str, Any], stage: str = "study", kind: str = CLASSES) -> list[Output]:
    own = [output for output in OUTPUTS.values() if output.stage == stage and kind in output.kinds]
    return [output for output in own if all(map(settings.get, output.needs.split()))]


def stages_of(entry: Mapping[str, Any]) -> list[str]:
    """The stages that a data set's config entry asks for."""
    asked = {
        "study": True,
        "random": True,
        "added": entry.get("covariates"),
        "validation": entry.get("validate"),
        "batches": batch_of(entry),
        "pooled": is_pooled(entry),
        "added_validation": entry.get("covariates") and entry.get("validate"),
        "paper": is_the_papers(entry),
    }
    return [stage for stage, wanted in asked.items() if wanted]


def is_the_papers(entry: Mapping[str, Any]) -> bool:
    """Whether a data set is GDS1615, or part of it, by its name or that of its source."""
    names = f"{entry.get('name', '')} {PurePath(entry.get('source', '')).name}"
    return kind_of(entry) == CLASSES and bool(re.search(r"GDS1615(?!\d)", names, re.IGNORECASE))


def tables_of(settings: Mapping[str, Any], stage: str = "study", kind: str = CLASSES) -> list[str]:
    return [output.name for output in outputs_of(settings, stage, kind) if output.table]


def figures_of(settings: Mapping[str, Any], stage: str = "study", kind: str = CLASSES) -> list[str]:
    return [output.name for output in outputs_of(settings, stage, kind) if output.figure]


def code_of(layer: str, stage: str, *modules: str) -> str:
    """A text that changes with a stage's "analyses" or "figures", or with `modules`, but not with captions."""
    places = [o.table if layer == "analyses" else o.figure for o in OUTPUTS.values() if o.stage == stage]
    own = [f"{layer}.{place.rpartition('.')[0]}" for place in places if place]
    return f"{fingerprint(*own, *modules, skip={'results.outputs'})} {' '.join(filter(None, places))}"


def all_outputs(settings: Mapping[str, Any], entry: Mapping[str, Any]) -> list[Output]:
    """Those of a data set, in every stage that it asks for."""
    wanted = {o.name for stage in stages_of(entry) for o in outputs_of(settings, stage, kind_of(entry))}
    return [output for output in OUTPUTS.values() if output.name in wanted]
