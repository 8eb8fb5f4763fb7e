# Memory (MB) and run time (minutes) for each rule. docs/performance.md has the measurements behind them.

from types import SimpleNamespace

from charshrink.pipeline.batches import numbers_in

LARGE_MB = 20  # of prepared data, below which a fit is too short to share out


def megabytes(*paths):
    return sum(Path(path).stat().st_size for path in paths) / 1e6


def scaled(fixed, per_mb=0.0):
    """A resource that grows with the size of the input, and doubles on each retry."""

    def amount(wildcards, input, attempt):
        growth = per_mb * megabytes(*input) if per_mb else 0
        return round((fixed + growth) * 2 ** (attempt - 1))

    return amount


def fit_size(wildcards):
    """k/300 for a method whose memory grows as k² and time as k³, else 1; and whether the screen is skipped."""
    k, method = wildcards.get("k") or final_k(wildcards), wildcards.get("method") or primary(wildcards)
    return max(1, int(k) / 300) if METHODS[method].square else 1, k == "all"


def fit_memory(wildcards, input, attempt):
    side, whole_genome = fit_size(wildcards)
    per_mb = (
        6
        if METHODS[wildcards.get("method") or primary(wildcards)].tunes_itself
        else 40 if whole_genome else 4
    )
    return scaled(800 + 25 * side**2, per_mb)(wildcards, input, attempt)


def fit_minutes(repeats=1):
    """For a job that runs the whole procedure `repeats` times for each number in its batch."""

    def amount(wildcards, input, attempt):
        side, whole_genome = fit_size(wildcards)
        count = repeats * len(numbers_in(wildcards.get("batch", "1-1")))
        if METHODS[
            wildcards.get("method") or primary(wildcards)
        ].declarations:  # nothing is known of its speed
            count *= 20
        per_mb = count * (0.08 if whole_genome else 0.002)
        return scaled(5 + 0.2 * count * side**3, per_mb)(wildcards, input, attempt)

    return amount


def fit_threads(wildcards, input):
    """A large fit shares its folds among the cores that the run's other fits leave idle."""
    if is_on_cluster() or not Path(input.dataset).exists() or megabytes(input.dataset) < LARGE_MB:
        return 1
    fits = sum(len(split_batches(SimpleNamespace(name=name))) + len(SAVED[name]) for name in DATASETS)
    return max(1, min(workflow.cores // fits, SETTINGS["folds"]))


def tables_memory(wildcards, input, attempt):
    """The batches grow many times over when parsed. The prepared matrix, which can be far larger, does not."""
    batches = megabytes(*input.splits, *input.permutations)
    return scaled(1000 + 11 * batches, per_mb=4)(wildcards, input, attempt)


def longest_first(wildcards):
    """A priority below 1 that starts the long fits early, so that no core idles at the end."""
    size = min(int(wildcards.k), 1000) if wildcards.k.isdigit() else 1000
    return size / 1001 * (1 if METHODS[wildcards.method].square else 0.3)


def simulation_minutes(wildcards, input, attempt):
    each = 0.2 * max(1, int(wildcards.classes) / 10) ** 3
    return scaled(5 + each * len(numbers_in(wildcards.batch)))(wildcards, input, attempt)
