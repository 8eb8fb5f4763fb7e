"""What a `source` in the config means, and where its file is kept."""

import hashlib
import re
from dataclasses import dataclass, field
from urllib.parse import urlsplit

DEMO = "demo"
DEMOS = (DEMO, "demo_validation", "demo_survival", "demo_survival_validation")  # the sources that are generated
NAMED = {
    "hgnc": "hgnc_complete_set.txt",
    "reactome": "ReactomePathways.gmt.zip",
}  # what is known of genes, and its files


@dataclass(frozen=True)
class Mirror:
    """Where GEO, or a named file, is served.

    Mirrors hold the same data, so all compare equal and a change reruns nothing.
    """

    url: str = field(compare=False, repr=False)


def accession(source: str) -> str | None:
    """The source in capitals if it is a GEO accession."""
    return source.upper() if re.fullmatch(r"(GDS|GSE|GPL)[0-9]+", source, re.IGNORECASE) else None


def is_remote(source: str) -> bool:
    return bool(accession(source)) or "://" in source


def is_fetched(source: str) -> bool:
    """Whether a gene table or a file of gene sets is to be downloaded."""
    return source in NAMED or "://" in source


def named_url(source: str, mirror: str) -> str:
    """A mirror is the address of the file, or of its folder."""
    last = urlsplit(mirror).path.rpartition("/")[2]
    return mirror if "." in last else f"{mirror.rstrip('/')}/{NAMED[source]}"


def cached_name(source: str, platform: str | None = None) -> str:
    """The file name of a remote source in the cache."""
    if source in NAMED:
        return NAMED[source]
    if name := accession(source):
        suffix = {"GDS": ".soft.gz", "GPL": ".annot.gz", "GSE": "_series_matrix.txt.gz"}[name[:3]]
        return name + (f"-{platform.upper()}" if platform and name.startswith("GSE") else "") + suffix
    ending = re.sub(r"[^A-Za-z0-9._-]", "_", urlsplit(source).path.rpartition("/")[2])[-80:]
    return f"{hashlib.sha256(source.encode()).hexdigest()[:10]}-{ending}"


def geo_folder(base: str, name: str) -> str:
    """The URL of the folder that holds an accession's file."""
    kind, leaf = {"GDS": ("datasets", "soft"), "GSE": ("series", "matrix"), "GPL": ("platforms", "annot")}[name[:3]]
    return f"{base.rstrip('/')}/{kind}/{name[:3]}{name[3:-3]}nnn/{name}/{leaf}/"
