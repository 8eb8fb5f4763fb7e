"""The published signatures that a config names. Each becomes a method, so planning needs their names."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from charshrink.data.genes.sets import read_gene_sets
from charshrink.errors import InputError
from charshrink.study.methods import TAKEN_NAMES

MOST_SIGNATURES = 50


def signature_files(entry: Mapping[str, Any]) -> list[dict[str, str]]:
    """A data set's `signatures`, each with its `source` and perhaps the `class` that its weights point to."""
    return [{"source": own} if isinstance(own, str) else dict(own) for own in entry.get("signatures", ())]


def signatures_of(entry: Mapping[str, Any], estimators: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """The same by the names of their methods. A GMT file gives one for each `set`, which is named after it."""
    found: dict[str, dict[str, str]] = {}
    for file in signature_files(entry):
        path = PurePath(file["source"].removesuffix(".gz"))
        sets = list(read_gene_sets(file["source"])) if {".gmt", ".gmx"} & set(map(str.lower, path.suffixes)) else []
        for own in [file | {"set": name} for name in sets] or [file]:
            name = re.sub(r"[^\w.+-]+", "_", own["set"] if len(sets) > 1 else path.stem).strip("_.")[:60] or "list"
            while name.casefold() in map(str.casefold, (*TAKEN_NAMES, *estimators, *found)):
                name += "_given"
            found[name] = own
        if len(found) > MOST_SIGNATURES:
            cause = f"with it there are {len(found):,} signatures, and at most {MOST_SIGNATURES} can be compared"
            raise InputError(file["source"], cause, "Keep fewer, or test it as pathways with --gene-sets")
    return found
