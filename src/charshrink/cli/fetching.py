"""Files that a command must read before the workflow starts."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from charshrink.cli.run import pipeline_folder
from charshrink.data.fetch.sources import accession, cached_name, is_remote
from charshrink.pipeline.config import FILE_KEYS


def fetched_files(entry: Mapping[str, Any], geo_url: str) -> dict[str, str]:
    """Returns the path of each file that a config entry names, by its key."""
    return {
        key: _fetched(entry[key], entry.get("platform"), geo_url, key == "source") for key in FILE_KEYS if key in entry
    }


def geo_address(given: str | None) -> str:
    """GEO's mirror on the command line, or else that of this folder's config, or else GEO itself."""
    schema = yaml.safe_load((pipeline_folder() / "workflow/schemas/config.schema.yaml").read_text("utf-8"))
    return given or own_mirror("geo_url") or schema["properties"]["geo_url"]["default"]


def own_mirror(key: str) -> str | None:
    """This folder's config says nothing of the command, but it may say where files can be downloaded."""
    with suppress(OSError, ValueError, yaml.YAMLError, AttributeError):
        return yaml.safe_load(Path("config.yaml").read_text("utf-8")).get(key)
    return None


def _fetched(source: str, platform: str | None, geo_url: str, values: bool) -> str:
    """A source's file, downloaded to where the workflow looks for it."""
    if not is_remote(source):
        return source
    from charshrink.data.fetch.download import download, refresh_annotation  # it loads requests

    path = f"resources/{cached_name(source, platform)}"
    if not Path(path).exists():
        print(f"Downloading {accession(source) or source}", file=sys.stderr, flush=True)
    download(source, path, geo_url, platform, values=values)
    refresh_annotation(f"{path}.platform", geo_url)
    return path
