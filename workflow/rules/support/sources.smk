# Where each data set's files are, or will be.

import atexit
from functools import cache

from charshrink.data.fetch.cache import is_stand_in, is_supplied
from charshrink.pipeline.signatures import signature_files, signatures_of


@cache
def users_file(path):
    """A user's file: under the module's prefix if it is or will be there, and otherwise where the path says."""
    under = prefixed(path)
    found = under if Path(under).exists() or (is_made(under) and not is_made(path)) else path
    if not (Path(found).exists() or is_made(found)):
        logger.error(f"Error: {configuration.absent_file(CONFIG_NAME, path)} No rule makes it either.")
    return found if under == path else local(found)  # `local` keeps Snakemake from adding the prefix


def local_file(source, platform=None):
    """Where a source's file is, or will be."""
    if source in sources.DEMOS:
        return f"resources/synthetic_{source}.soft.gz"
    if sources.is_remote(source):
        return f"resources/{sources.cached_name(source, platform)}"
    return users_file(source)


def platform_file(entry):
    """Where the gene symbols of a series that is given by its accession are kept; None for any other source."""
    if "annotation" not in entry and (sources.accession(entry["source"]) or "").startswith("GSE"):
        return local_file(entry["source"], entry.get("platform")) + ".platform"


def entry_of(wildcards):
    """The config entry of a job's validation cohort or, if it has none, of its data set."""
    cohort = wildcards.get("cohort")
    return COHORTS[wildcards.name][cohort] if cohort else DATASETS[wildcards.name]


def gene_file(key):
    """The gene table or the gene sets, if there are any, as an input of that name."""
    if key not in SETTINGS:
        return {}
    source = SETTINGS[key]
    return {
        key: f"resources/{sources.cached_name(source)}" if sources.is_fetched(source) else users_file(source)
    }


def entries_read(wildcards):
    """The job's own entry, the cohorts that it pools, and those whose features it is to share."""
    entry = entry_of(wildcards)
    shared = entry.get("validate", ()) if entry.get("features") == "shared" else ()
    return [entry, *entry.get("pool", ()), *shared]


def dataset_files(wildcards):
    """The files of the n-th of those cohorts have n after their keys."""
    files = gene_file("gene_table")
    for number, entry in enumerate(entries_read(wildcards)):
        files |= {f"{key}{number or ''}": path for key, path in entry_files(entry).items()}
    return files


def entry_files(entry):
    files = {
        key: local_file(entry[key], entry.get("platform")) for key in configuration.FILE_KEYS if key in entry
    }
    for number, file in enumerate(signatures_of(entry, {}).values()):
        files[f"signature{number}"] = users_file(file["source"])
    if platform_file(entry):
        files["annotation"] = platform_file(entry)
    # Snakemake would read braces as wildcards, and go by a folder's own time. `checksums` watches those.
    return {key: path for key, path in files.items() if "{" not in path and not is_plain_folder(path)}


def is_plain_folder(path):
    """One that is where the config says, and that no rule makes."""
    return Path(path).is_dir() and not is_made(path) and prefixed(path) == path


@cache
def checksum(path):
    """That of a file that no rule makes; None for any other."""
    return identity(path) if Path(path).exists() and not is_made(path) else None


def source_checksum(source, cached):
    """That of the user's own file, or of one that they put in the cache under the name `cached`."""
    if cached is None:
        return checksum(str(users_file(source)))
    return checksum(prefixed(f"resources/{cached}")) if cached in SUPPLIED else None


def checksums(entry):
    """Snakemake overlooks a file that was replaced by an older one, so the content is a parameter too."""
    files = [
        entry[key] for key in configuration.FILE_KEYS if key in entry and entry[key] not in sources.DEMOS
    ]
    files += [file["source"] for file in signature_files(entry)]
    platform = entry.get("platform")
    return [
        source_checksum(file, sources.cached_name(file, platform) if sources.is_remote(file) else None)
        for file in files
    ]


def gene_checksum(key):
    if key not in SETTINGS:
        return None
    source = SETTINGS[key]
    return source_checksum(source, sources.cached_name(source) if sources.is_fetched(source) else None)


def checksums_read(wildcards):
    return [gene_checksum("gene_table"), *map(checksums, entries_read(wildcards))]


def say_what_is_not_downloaded():
    asked = any(word.rpartition("=")[2] == "download" for word in sys.argv)
    for name in SUPPLIED if asked else ():
        kept = f"resources/{name} was not downloaded by this workflow, so it is kept."
        print(kept, "Delete it to download it.", file=sys.stderr)
    for path in filter(None, map(platform_file, configuration.entries(SETTINGS))):
        if is_stand_in(prefixed(path)):
            hint = "To ask GEO again, add `--forcerun download_platform`."
            print(f"{path} has no gene symbols.", hint, file=sys.stderr)


def any_of(names):
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


# A file that the user put in the cache is an input, and no rule's output, so that no flag deletes or replaces it.
REMOTE = configuration.downloads(SETTINGS)
SUPPLIED = [name for name in REMOTE if is_supplied(prefixed(f"resources/{name}"))]
DOWNLOADS = {name: request for name, request in REMOTE.items() if name not in SUPPLIED}
PLATFORMS = [name for name in REMOTE if not is_supplied(prefixed(f"resources/{name}.platform"))]

if IS_MAIN:
    atexit.register(say_what_is_not_downloaded)  # also when there is nothing to be done, and no handler runs
