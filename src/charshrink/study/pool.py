"""From several cohorts' files to one data set. Each is read and transformed on its own terms, and then standardised."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256 as text_checksum
from itertools import combinations
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.counts import rarely_seen
from charshrink.data.cohort.duplicates import FEWEST_GENES, assayed_again, own_traits, standardised, variable_columns
from charshrink.data.cohort.kinds import reading_for
from charshrink.data.cohort.kinds.base import Trained
from charshrink.data.cohort.labels import annotation_named, assign_groups, known_labels, renamed
from charshrink.data.cohort.losses import flow
from charshrink.data.cohort.non_genes import set_codes_aside
from charshrink.data.cohort.steps import finish, label, read_measurements
from charshrink.data.cohort.variables import read_covariate
from charshrink.data.columns import column_means, imputed, principal_components
from charshrink.data.dataset import Dataset
from charshrink.data.names import is_accession
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.files import sha256
from charshrink.model.matching import shared_features
from charshrink.outcomes.kinds import CLASSES, POOLED_COHORT, kind_of
from charshrink.results.records import PooledCohort
from charshrink.study.cohort import as_own_error, outcome_keys

Entry = Mapping[str, Any]
FEWEST_SAMPLES = 6  # to standardise a cohort
STEADYING = 0.1  # of the median standard deviation, added to each gene's, so that a flat gene is not blown up


def prepare_pool(entry: Entry, others: Sequence[Entry] = ()) -> Dataset:
    """`entry` is a data set's, and `others` are those under its `pool`, each with the paths of its files."""
    cohorts = _cohorts_of(entry, others)
    unusable = {name: reason for name, cohort in cohorts.items() if (reason := _why_unusable(cohort))}
    for name, reason in unusable.items():
        cohorts[name].leave_out(dict.fromkeys(cohorts[name].samples, f"its cohort {reason}"))
    usable = {name: cohort for name, cohort in cohorts.items() if name not in unusable}
    if len(usable) < 2:
        why = "".join(f"; {name!r} {reason}" for name, reason in unusable.items())
        cause = f"pooling takes two cohorts, and there is only {listed(usable) if usable else 'none'}{why}"
        raise InputError(entry["source"], cause, "Bring another cohort, or study one by itself")
    pool = _stacked(entry, usable, cohorts)
    pool.cautions += [f"The cohort {name!r} is left out, because it {reason}." for name, reason in unusable.items()]
    for name in pool.covariates:
        read_covariate(entry["source"], pool, name, entry.get("decimal"))
    _tie_shared_patients(pool)
    return pool


def _cohorts_of(entry: Entry, others: Sequence[Entry]) -> dict[str, Dataset]:
    """The first file with more than one class sets the outcome's terms, and the rest are matched to it."""
    inherited = {key: entry[key] for key in ("covariates", "gene_table", "synonyms") if key in entry}
    entries = [entry, *({**inherited, **other} for other in others)]
    files = []
    for own in entries:
        with as_own_error(own, "pool", own is not entry):
            files.append(
                read_measurements(own["source"], {"label": entry.get("label"), **own, **outcome_keys(own, entry)})
            )
    first = next((i for i, file in enumerate(files) if _has_classes(file, entries[i], entry)), 0)
    terms = {**entry, **entries[first], **outcome_keys(entries[first], entry), "covariates": ()}
    terms |= {key: entries[first].get(key) for key in ("group", "cohort")}
    label(terms["source"], files[first], terms)
    cohorts: dict[str, Dataset] = {}
    for own, file in zip(entries, files):
        with as_own_error(own, "pool", own is not entry):
            if file is not files[first]:
                _label_as(files[first], file, own)
            file.checksum = sha256(own["source"])
            for name, cohort in _parts(file, own).items():
                if not _why_unusable(cohort):
                    finish(own["source"], cohort, own)
                cohorts[name if name not in cohorts else f"{own['name']} {name}"] = cohort
    return cohorts


def _has_classes(file: Dataset, own: Entry, entry: Entry) -> bool:
    name = find(own.get("label") or entry.get("label"), file.annotations)
    if kind_of(entry) != CLASSES or name is None:
        return True
    return len(known_labels(renamed(own["source"], file.annotations[name], entry.get("synonyms")))) > 1


def _label_as(first: Dataset, file: Dataset, own: Entry) -> None:
    trained = Trained.of(first)._replace(outcome_keys={"label": first.label, **first.outcome_keys})
    keys = {**own, **outcome_keys(own, first.outcome_keys)}
    reading = reading_for(own["source"], file, keys, first.outcome.kind)
    reading.for_scoring(trained)
    file.leave_out(file.unscored, file.excluded)
    assign_groups(own["source"], file, own.get("group"))
    reading.set_copies_aside()
    set_codes_aside(file)


def _parts(file: Dataset, own: Entry) -> dict[str, Dataset]:
    """A merged file's cohorts, each with the genes that it measures and the samples that it lost."""
    if not own.get("cohort"):
        return {own["name"]: file}
    column = annotation_named(own["source"], file, own["cohort"], "cohort")
    if "" in file.annotations[column]:
        cause = f"{file.annotations[column].count('')} sample(s) have no {column!r}"
        raise InputError(own["source"], cause, f"Fill it in, or leave them out with --where '{column}!='")
    parts, batches = {}, file.batches(column)
    for number, (name, rows) in enumerate(batches.items()):
        part = parts[name] = file.subset(rows)
        part.keep_features(np.flatnonzero(~np.isnan(part.values).all(axis=0)))
        homes = {sample: lost["annotations"].get(column) for sample, lost in file.left_out.items()}
        lost = [sample for sample, home in homes.items() if home == name or (not number and home not in batches)]
        part.left_out = {sample: file.left_out[sample] for sample in lost}
        part.flags = {sample: flag for sample, flag in file.flags.items() if sample in {*part.samples, *lost}}
        part.notes, part.cautions = ([] if number else list(texts) for texts in (file.notes, file.cautions))
    return parts


def _why_unusable(cohort: Dataset) -> str:
    if len(cohort.samples) < FEWEST_SAMPLES:
        return f"has fewer than {FEWEST_SAMPLES} samples, too few to put on a common scale"
    if cohort.classes and len(set(cohort.labels)) < 2:
        return "has only one class, whose genes cannot be told from its laboratory's"
    return ""


def _common_genes(cohorts: Sequence[Dataset]) -> tuple[Dataset, Ints]:
    """The genes that half of the cohorts measure, and two at least; and each one's column in each cohort, or −1.

    The genes are a data set with one row, which has their levels where they were first seen.
    """
    genes, places = Dataset(np.empty((1, 0)), [""], []), np.empty((0, len(cohorts)), int)
    for number, cohort in enumerate(cohorts):
        measured = (np.isnan(cohort.values).mean(axis=0) <= 0.5) & ~_too_rare(cohort)
        known, matches = shared_features(genes, cohort) if genes.features else (np.empty(0, int), None)
        columns = matches.columns if matches else known
        places[known[measured[columns]], number] = columns[measured[columns]]
        taken = set(genes.features)
        new = [i for i in np.setdiff1d(np.flatnonzero(measured), columns).tolist() if cohort.features[i] not in taken]
        for gene, column in zip(known.tolist(), columns.tolist()):
            name = genes.features[gene]
            genes.symbols[gene] = genes.symbols[gene] or cohort.symbols[column]
            if cohort.features[column] not in (name, *genes.aliases.get(name, ())):
                genes.aliases[name] = [*genes.aliases.get(name, ()), cohort.features[column]]
        genes.features += [cohort.features[i] for i in new]
        genes.symbols += [cohort.symbols[i] for i in new]
        genes.values = np.hstack([genes.values, column_means(cohort.values)[None, new]])
        genes.aliases, genes.gene_names = cohort.aliases | genes.aliases, cohort.gene_names | genes.gene_names
        places = np.vstack([places, np.where(np.arange(len(cohorts)) == number, np.array(new, int)[:, None], -1)])
    kept = np.flatnonzero((places >= 0).sum(axis=1) >= max(len(cohorts) / 2, 2))
    genes.keep_features(kept)
    return genes, places[kept]


def _too_rare(cohort: Dataset) -> Any:
    counts = cohort.transform.get("counts")
    return rarely_seen(cohort.values, np.arange(len(cohort.samples)), counts["seen"] if counts else None)


def _stacked(entry: Entry, usable: Mapping[str, Dataset], everyone: Mapping[str, Dataset]) -> Dataset:
    cohorts, batch = list(usable.values()), entry.get("cohort") or POOLED_COHORT
    genes, places = _common_genes(cohorts)
    for (name, cohort), columns in zip(usable.items(), places.T):
        if (columns >= 0).sum() < 2:
            cause = f"the features of the cohort {name!r}, such as {listed(cohort.features[:3])}, are not the others'"
            cure = "Give the cohorts an `annotation` or a `gene_table`, so that they can be matched by gene symbol"
            raise InputError(entry["source"], cause, cure)
    ids = _sample_ids(everyone)
    sizes = [len(cohort.samples) for cohort in cohorts]
    offsets = np.cumsum([0, *(cohort.groups.max() + 1 for cohort in cohorts)])
    pool = replace(
        cohorts[0],
        values=np.vstack([np.where(own >= 0, c.values[:, own], np.nan) for c, own in zip(cohorts, places.T)]),
        samples=[ids[name][sample] for name, cohort in usable.items() for sample in cohort.samples],
        features=genes.features,
        symbols=genes.symbols,
        aliases=genes.aliases,
        gene_names=genes.gene_names,
        annotations=_annotations(entry, usable, batch),
        title=f"{len(cohorts)} pooled cohorts",
        synthetic=any(cohort.synthetic for cohort in cohorts),
        labels=np.concatenate([cohort.labels for cohort in cohorts]),
        response=np.vstack([cohort.response for cohort in cohorts]),
        groups=np.concatenate([cohort.groups + offset for cohort, offset in zip(cohorts, offsets)]),
        cohorts=np.repeat(np.arange(len(cohorts)), sizes),
        batch=batch,
        depths=[],
        measure="",
        transform={"name": "none", "floor": 1.0, "raised": 0, "reason": "each cohort has had its own"},
        checksum=text_checksum(" ".join(cohort.checksum for cohort in cohorts).encode()).hexdigest(),
        notes=[f"{len(genes.features):,} genes are measured in half of the cohorts or more, and in two at least."],
        cautions=[f"Cohort {name}: {text}" for name, cohort in usable.items() for text in cohort.cautions],
        left_out={ids[name][s]: lost for name, cohort in everyone.items() for s, lost in cohort.left_out.items()},
        flags={ids[name][s]: flag for name, cohort in usable.items() for s, flag in cohort.flags.items()},
        suspected=[[ids[name][s] for s in own] for name, cohort in usable.items() for own in cohort.suspected],
    )
    pool.covariates = [annotation_named(entry["source"], pool, n, "covariates") for n in entry.get("covariates", ())]
    if pool.classes:  # a class may have gone with a cohort
        present, pool.labels = np.unique(pool.labels, return_inverse=True)
        pool.classes = [pool.classes[code] for code in present]
    before = imputed(pool.values[:, variable_columns(pool.values)])
    uncorrected = principal_components(before - before.mean(axis=0), 2).T.round(4)
    pool.pool = {name: _described(cohort, 0) for name, cohort in everyone.items()}
    for name, rows, columns in zip(usable, pool.outcome.by_cohort(), places.T):
        pool.values[rows] = _standardised(pool.values[rows])
        pool.pool[name] = _described(usable[name], int((columns >= 0).sum()))
        pool.pool[name]["uncorrected"] = {pool.samples[row]: uncorrected[row].tolist() for row in rows}
    return pool


def _standardised(values: Floats) -> Floats:
    centred = values - np.nan_to_num(column_means(values), neginf=0.0)
    spread = np.sqrt(np.maximum(column_means(centred**2), 0))
    return centred / (spread + STEADYING * np.median(spread[spread > 0]) if spread.any() else 1.0)


def _described(cohort: Dataset, features: int) -> PooledCohort:
    transform = cohort.transform.copy()
    transform.pop("counts", None)
    account = flow(cohort) if cohort.samples else flow(replace(cohort, response=np.empty((0, 0))))
    return PooledCohort(
        flow=account, features=features, transform=transform, sha256=cohort.checksum, notes=cohort.notes
    )


def _sample_ids(cohorts: Mapping[str, Dataset]) -> dict[str, dict[str, str]]:
    """Each cohort's IDs as the pool has them. One that several cohorts use gets the cohort's name in front."""
    own = {name: [*cohort.samples, *cohort.left_out] for name, cohort in cohorts.items()}
    uses = Counter(sample for samples in own.values() for sample in samples)
    return {name: {s: s if uses[s] == 1 else f"{name}:{s}" for s in samples} for name, samples in own.items()}


def _annotations(entry: Entry, cohorts: Mapping[str, Dataset], batch: str) -> dict[str, list[str]]:
    """The covariates, and whatever else every cohort records. The outcome is in the first cohort's terms."""
    first = next(iter(cohorts.values()))
    shared = [name for name in first.annotations if all(find(name, c.annotations) for c in cohorts.values())]
    asked = [name for name in entry.get("covariates", ()) if not find(name, shared)]
    table: dict[str, list[str]] = {}
    for name in [*shared, *(name for name in asked if any(find(name, c.annotations) for c in cohorts.values()))]:
        if name not in first.outcome_columns and not find(name, [batch, *filter(None, [entry.get("group")])]):
            columns = (
                c.annotations.get(find(name, c.annotations) or "", [""] * len(c.samples)) for c in cohorts.values()
            )
            table[name] = [text for column in columns for text in column]
    if first.classes:
        table[first.label] = [c.classes[code] for c in cohorts.values() for code in c.labels]
    return table | {batch: [name for name, cohort in cohorts.items() for _ in cohort.samples]}


def _tie_shared_patients(pool: Dataset) -> None:
    """A patient who is in two cohorts is one subject, so that no test of either has been trained on the other."""
    by_accession: dict[str, int] = {}
    names = [sample.rpartition(":")[2] for sample in pool.samples]
    pairs = [(by_accession.setdefault(name, row), row) for row, name in enumerate(names) if is_accession(name)]
    if len(pool.features) >= FEWEST_GENES:
        traits = own_traits(standardised(pool.values, variable_columns(pool.values)))
        for ours, theirs in combinations(pool.outcome.by_cohort(), 2):
            pairs += [(ours[j], theirs[i]) for i, j in assayed_again(traits[ours], traits[theirs])]
    pairs = sorted({(a, b) for a, b in pairs if pool.cohorts[a] != pool.cohorts[b]})
    if not pairs:
        return
    before = len(set(pool.groups))
    for a, b in pairs:
        pool.groups[pool.groups == pool.groups[b]] = pool.groups[a]
    pool.groups = np.unique(pool.groups, return_inverse=True)[1]
    example = " and ".join(f"{pool.samples[row]} of {pool.annotations[pool.batch][row]}" for row in pairs[0])
    pool.cautions.append(
        f"{before - len(set(pool.groups)):,} patient(s) seem to be in two cohorts, such as {example}. Each counts as "
        "one subject, and no model is tested on a patient whom it was trained on."
    )
