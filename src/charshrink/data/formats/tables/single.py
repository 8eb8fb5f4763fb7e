"""The file that a quantifier writes for one sample: a row for each gene, and a column for each way to measure it."""

import re
from pathlib import Path

from charshrink.data.formats.tables.cells import Sheet
from charshrink.data.formats.tables.families import choose_measure, is_measure
from charshrink.data.formats.tables.roles import text_columns
from charshrink.data.names import names_a_sample, names_a_subject
from charshrink.data.options import ReadOptions, find
from charshrink.files import PathLike

MOST_COLUMNS = 30
# The words in a file's name that say what it holds, and not whose it is.
_GENERIC = (
    "quants?|abundances?|genes?|isoforms?|transcripts?|results?|counts?|reads|augmented|rna|seq|raw|out|output"
    "|star|htseq|rsem|salmon|kallisto|featurecounts|sf|tab|tsv|csv|txt|gz"
)
_ENDING = re.compile(rf"((^|[._-]+)({_GENERIC})|[._-]*ReadsPerGene)*$", re.IGNORECASE)


def ending(name: str) -> str:
    """The part of a file's name that a tool gave it, such as ".genes.results"; all of "quant.sf"."""
    found = _ENDING.search(name)
    return found[0] if found else ""


def sample_name(path: PathLike) -> str:
    """The file's name without its tool's part or, where that leaves nothing, its folder's."""
    place = Path(path).absolute()
    stems = (part.name.removesuffix(ending(part.name)) for part in (place, *place.parents))
    return next(filter(None, stems), place.name)


def as_one_sample(path: PathLike, sheet: Sheet, options: ReadOptions) -> tuple[Sheet, str] | None:
    """The sheet with its measurement alone, named as the sample, and that column's name; None for any other table."""
    header = sheet.header
    if len(header) > MOST_COLUMNS or options.samples_in == "rows" or find(options.label, header):
        return None
    texts = text_columns(sheet, options) | {0}
    if any(names_a_sample(header[i]) or names_a_subject(header[i]) for i in texts):
        return None
    numbers = [name for i, name in enumerate(header) if i not in texts]
    measures = list(filter(is_measure, numbers))
    if not measures or len(set(numbers)) < len(numbers) or (len(measures) < 2 and len(numbers) > 1):
        return None
    chosen, name = choose_measure(path, measures, options.measure), sample_name(path)
    kept = sorted(texts)
    narrow = sheet.columns([*kept, header.index(chosen)])
    note = f"The file holds one sample, {name!r}. Its values are {chosen!r}" + (
        "; `measure` chooses another column." if len(measures) > 1 else "."
    )
    return narrow._replace(header=[*narrow.header[:-1], name], notes=[*sheet.notes, note]), chosen
