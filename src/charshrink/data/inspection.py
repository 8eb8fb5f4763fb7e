"""What a file holds, for a user who is about to write its config entry."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from charshrink.data.fetch.sources import accession
from charshrink.data.options import ReadOptions, key
from charshrink.data.prepare.labels import MIN_CLASS, annotation_named, candidate_labels, check_spellings
from charshrink.data.prepare.transform import judge_scale, looks_like_counts
from charshrink.data.read import read_dataset
from charshrink.data.tables.roles import LABELS
from charshrink.errors import InputError, listed


def inspect_file(path: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` are config keys. `classes` are those of their label or, without one, of the likeliest."""
    if not Path(path).exists() and (accession(path) or "://" in path):
        cure = "Give it as `source` in a config and run the workflow, which keeps the file in resources/"
        raise InputError(path, "only a local file can be inspected", cure)
    dataset = read_dataset(path, ReadOptions.of(options))
    candidates, notes = candidate_labels(dataset), dataset.notes
    label = options.get("label") or next(iter(candidates), None)
    label = label and annotation_named(path, dataset, label)
    classes = Counter(filter(None, dataset.annotations[label] if label else ()))
    try:
        check_spellings(path, list(classes))
    except InputError as error:
        if options.get("label") or key(label or "") in LABELS:
            raise
        notes.append(f"If {label!r} is the label: {error.cause}.")  # it is only our guess
    unlogged, evidence = judge_scale(path, dataset.values)
    entry = {"name": re.sub(r"\W+", "_", Path(path).name.split(".")[0]).strip("_") or "cohort", "source": path}
    entry |= {**options, **({"label": label} if label else {}), "transform": "log2" if unlogged else "none"}
    if not label:
        notes.append("Nothing in the file could be a label. Give a table of them as `sample_sheet`.")
    elif unlabelled := len(dataset.samples) - classes.total():
        notes.append(f"{unlabelled:,} sample(s) have no {label!r} and would be left out.")
    if small := [name for name, count in classes.items() if count < MIN_CLASS]:
        notes.append(f"Too small to study: {listed(small)}. Merge them or leave them out with `classes`.")
    if looks_like_counts(dataset.values):
        notes.append("The values look like counts. For RNA-seq, use `transform: logcpm`.")
    return {
        "samples": len(dataset.samples),
        "features": len(dataset.features),
        "classes": classes,
        "missing": int(np.isnan(dataset.values).sum()),
        "transform": entry["transform"],
        "scale": f"{'unlogged' if unlogged else 'logged or scaled already'}: {evidence}",
        "label": label,
        "candidates": candidates,
        "title": dataset.title,
        "synthetic": dataset.synthetic,
        "first_samples": dataset.samples[:3],
        "first_features": dataset.features[:3],
        "notes": notes,
        "entry": entry,
    }


def as_text(facts: Mapping[str, Any]) -> str:
    lines = [facts["title"]] * bool(facts["title"]) + [
        f"Samples:   {facts['samples']:,} (first: {listed(facts['first_samples'])})",
        f"Features:  {facts['features']:,} (first: {listed(facts['first_features'])})",
        f"Missing:   {facts['missing']:,} values",
        f"Scale:     {facts['scale']}",
    ]
    for name, counts in (({facts["label"]: facts["classes"]} if facts["label"] else {}) | facts["candidates"]).items():
        lines += ["", f"{'Label' if name == facts['label'] else 'Other candidate label'}: {name}"]
        lines += [f"  {count:5,}  {label}" for label, count in counts.items()]
    lines += [""] * bool(facts["notes"]) + [f"Note: {note}" for note in facts["notes"]]
    entry = yaml.safe_dump([facts["entry"]], sort_keys=False, allow_unicode=True, width=1000).splitlines()
    lines += ["", "# For your config file:", "datasets:", *(f"  {line}" for line in entry)]
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)  # no terminal escapes from a file
