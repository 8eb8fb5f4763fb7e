"""`charshrink inspect`: what a file holds, and a config entry for it."""

import argparse
import json
from dataclasses import fields

from charshrink.data.inspection import as_text, inspect_file
from charshrink.data.options import ReadOptions


def command(given: argparse.Namespace) -> None:
    names = {part.name for part in fields(ReadOptions)} | {"transform"}
    facts = inspect_file(given.file, {key: value for key, value in vars(given).items() if key in names and value})
    print(json.dumps(facts, indent=1, ensure_ascii=False) if given.json else as_text(facts))
