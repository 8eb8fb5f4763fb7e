"""What one job hands to the next. Each is stored as JSON, and nothing heavy is imported for it."""

from typing import Any, NotRequired, TypedDict


class CountScale(TypedDict):
    """What puts one sample's counts on the scale of a cohort's.

    `reference` has the typical share of the reads for well-measured genes. `prior` is added to counts per million
    before the logarithm, and a gene counts as `seen` in a sample from that value of the logarithm on.
    """

    reference: dict[str, float]
    prior: float
    seen: float


class Transform(TypedDict):
    """How values get onto the model's scale.

    `raised` values were below the `floor`, and `reason` explains the choice. With `zeros_missing`, a zero stands for a
    value that was not measured.
    """

    name: str
    floor: float
    reason: NotRequired[str]
    raised: NotRequired[int]
    counts: NotRequired[CountScale]
    zeros_missing: NotRequired[bool]


class ChosenSetting(TypedDict, total=False):
    alpha: float
    gamma: float
    n_components: int
    temperature: float
    setting: str


class Tuned(ChosenSetting):
    """What tuning chose. `converged` covers every fit that it made, not only the chosen one."""

    model_size: int
    genes: int
    converged: bool
    fits: int
    unconverged_fits: int
    grid_end: str


class SplitKey(TypedDict):
    method: str
    k: str
    split: int


class SplitRecord(TypedDict):
    """One method on one split. `test` are rows of the data set, and the two matrices have a row for each.

    With a threshold, `called` has the classes that it gives. Any other outcome has its predictions as `columns`.

    `scores` has the outcome's own scores by name, what tuning chose, and the sizes of the split. `panels` has the same
    for each `max_genes`. A sparse model has `genes`, which are columns of the data set, and for each pair of classes a
    text of `signs` with one of - 0 + for each gene.
    `solver_seconds` is for benchmarks, and reaches no table.
    """

    key: SplitKey
    scores: dict[str, Any]
    panels: list[dict[str, Any]]
    solver_seconds: float
    test: list[int]
    probabilities: NotRequired[list[list[float]]]
    log_odds: NotRequired[list[list[float]]]
    called: NotRequired[list[int]]
    columns: NotRequired[dict[str, list[Any]]]
    genes: NotRequired[list[int]]
    signs: NotRequired[list[str]]


# The `method`, `k` and number of a `permutation`, the outcome's first score by its name, and whether all `converged`.
PermutationRecord = dict[str, Any]


ADDED_MODELS = ("covariates", "genes", "both")


class AddedRecord(TypedDict):
    """One split's score of the `covariates`, the `genes` and `both`, on its `test` rows.

    `ratio` is that of test to training samples.
    """

    scores: dict[str, float]
    test: list[int]
    ratio: float
    converged: bool


class CurvePoint(ChosenSetting):
    method: str
    loss: str
    cv_loss: float
    cv_se: float
    cv_se_paired: float
    chosen: bool


class FinalRecord(TypedDict):
    """The fit to all samples: its tuning curve, and each sample's place on its first two axes."""

    method: str
    curve: list[CurvePoint]
    axes: list[list[float]]


class Training(Tuned):
    """What a saved model was fitted to, and how.

    `batch` is the annotation that named the batches, or the `cohorts` that were each standardised and then pooled.
    """

    title: str
    synthetic: bool
    sha256: str
    samples: int
    features: int
    k: str
    seed: int
    measure: NotRequired[str]
    outcome: NotRequired[str]
    unit: NotRequired[str]
    batch: NotRequired[str]
    cohorts: NotRequired[list[str]]


class Covariate(TypedDict):
    """A category with the training shares of its `levels`; or a number with its `centre` and `spread`.

    A number's terms are its `curves`, each given at the `points`. With none, it is one straight line. It
    interacts with the earlier covariates that it `crosses`.
    """

    name: str
    centre: NotRequired[float]
    spread: NotRequired[float]
    levels: NotRequired[dict[str, float]]
    points: NotRequired[list[float]]
    curves: NotRequired[list[list[float]]]
    crosses: NotRequired[list[str]]


class Joint(TypedDict):
    """The scores are `slope` times the genes' own, plus the coded `covariates` times `weights`, plus `intercept`."""

    covariates: list[Covariate]
    weights: list[list[float]]
    slope: float
    intercept: list[float]
    converged: bool


class Site(TypedDict):
    """The reference cohort of an adapted model. With a `distrust`, that is the reason why no sample gets a call."""

    samples: int
    labelled: int
    sha256: str
    distrust: str


class LeftOut(TypedDict):
    """A sample that is not studied, with its cells in the file. An `intended` loss casts no doubt on the reading."""

    reason: str
    intended: bool
    annotations: dict[str, str]


class Flow(TypedDict):
    """The counts of a file's samples. `left_out` has those that are not studied, by reason.

    The `subjects` are given where they are fewer than the samples studied, and each one's event counts once.
    """

    read: int
    studied: int
    subjects: NotRequired[int]
    events: NotRequired[int]
    left_out: dict[str, list[str]]


class GivenSignature(TypedDict):
    """Of the `listed` genes of a published signature, the `features` that the data have.

    If it has `weights`, there is a list of them for each of the outcome's scores, and those genes hold `weight_found`
    of the whole.
    """

    source: str
    listed: int
    features: list[str]
    weights: NotRequired[list[list[float]]]
    weight_found: NotRequired[float]


class PooledCohort(TypedDict):
    """One of the cohorts of a pool. It measures `features` of the pool's genes.

    `uncorrected` has each sample's first two principal components before the cohorts were standardised.
    """

    flow: Flow
    features: int
    transform: Transform
    sha256: str
    notes: list[str]
    uncorrected: NotRequired[dict[str, list[float]]]


class About(TypedDict):
    """The content of dataset.json. `classes` has each class's size, and `outcome` the facts of any other `kind`.

    `tested` is how many subjects were in the test set of some split.
    """

    title: str
    synthetic: bool
    samples: int
    subjects: int
    features: int
    classes: dict[str, int]
    missing: int
    transform: Transform
    sha256: str
    notes: list[str]
    final_fits: dict[str, Training]
    kind: NotRequired[str]
    outcome: NotRequired[dict[str, Any]]
    resources: NotRequired[list[str]]
    flow: NotRequired[Flow]
    pool: NotRequired[dict[str, PooledCohort]]
    signatures: NotRequired[dict[str, GivenSignature]]
    tested: NotRequired[int]
    cautions: NotRequired[list[str]]


class SelectionRates(TypedDict):
    tpr: float
    tnr: float


class SimulatedFit(SelectionRates, ChosenSetting):
    """One method in one replication of the simulation study.

    The Bayes rule is not tuned, and few methods estimate Ω.
    """

    model: int
    classes: int
    replication: int
    method: str
    error: float
    converged: bool
    model_size: NotRequired[int]
    genes: NotRequired[int]
    fits: NotRequired[int]
    unconverged_fits: NotRequired[int]
    grid_end: NotRequired[str]
    frobenius: NotRequired[float]
    exact_precision: NotRequired[bool]


class CohortRecord(TypedDict):
    """A locked model on another cohort, or on a batch that it has not seen.

    `outcomes` are an outcome's `predictions` by alignment: the `chosen` one, for this `reason`, and "none". There are
    none if no model could be made. Of the training `features`, the cohort has `shared`, of which `by_symbol` were
    matched so. `rows` are a batch's samples in the data set, and `repeats` pairs a cohort's rows with the training
    samples that they repeat. `no_call` has each sample's reason for one, or "", and `gene_ids` are the model's genes.
    `margins` are the model's for each score, at the usual coverage.
    """

    name: str
    method: str
    chosen: str
    reason: str
    cautions: list[str]
    outcomes: dict[str, Any]
    genes: int
    converged: bool
    features: int
    shared: int
    by_symbol: int
    rows: NotRequired[list[int]]
    repeats: NotRequired[list[tuple[int, str]]]
    concordance: NotRequired[float | None]
    no_call: NotRequired[list[str]]
    gene_ids: NotRequired[list[str]]
    margins: NotRequired[list[float] | None]
