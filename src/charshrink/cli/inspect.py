"""`charshrink inspect`: what a file holds, and a config entry for it."""

import argparse
import json
import sys
from dataclasses import fields
from typing import Any

from charshrink.data.cohort.labels import check_synonyms
from charshrink.data.fetch.sources import is_remote
from charshrink.data.options import ReadOptions
from charshrink.pipeline.config import FILE_KEYS
from charshrink.pipeline.inspection import as_text, inspect_file, summary_lines
from charshrink.pipeline.recommended import folder_name


def reading_keys(given: argparse.Namespace) -> dict[str, Any]:
    """The arguments that are keys of a data set's config entry."""
    names = {part.name for part in fields(ReadOptions)} | {
        "transform",
        "event_value",
        "keep_flagged",
        "horizon",
        "risk_groups",
        "time_unit",
    }
    keys = {key: value for key, value in vars(given).items() if key in names and value}
    for name, label in given.synonyms or ():
        keys.setdefault("synonyms", {}).setdefault(name, []).append(label)
    return keys | ({"time": given.time[0]} if len(keys.get("time", ())) == 1 else {})


def _inspect(source: str, keys: dict[str, Any], geo_url: str | None) -> dict[str, Any]:
    """Whatever is remote is downloaded first. The config entry names the files as the user did."""
    remote = {key: name for key, name in (keys | {"source": source}).items() if key in FILE_KEYS and is_remote(name)}
    if not remote:
        return inspect_file(source, keys)
    from charshrink.cli.fetching import fetched_files, geo_address

    local = fetched_files(remote | {"platform": keys.get("platform")}, geo_address(geo_url))
    facts = inspect_file(local.pop("source", source), keys | local)
    facts["entry"] |= remote | {"name": folder_name(source)}
    return facts


def command(given: argparse.Namespace) -> None:
    keys = reading_keys(given)
    facts = _inspect(given.file, keys, given.geo_url)
    check_synonyms(given.file, keys.get("synonyms"), facts.pop("labels"))
    del facts["sample_ids"]
    table = facts.pop("sample_table")
    if given.json:
        print(json.dumps(facts | ({"sample_table": table} if given.samples else {}), indent=1, ensure_ascii=False))
    elif given.samples:
        print(*summary_lines(facts, others=False), sep="\n", file=sys.stderr)
        import pandas as pd  # `analyse` imports this module, and starts sooner without it

        from charshrink.results.tsv import to_tsv

        sys.stdout.write(to_tsv(pd.DataFrame(table, dtype=object)))
    else:
        print(as_text(facts))
