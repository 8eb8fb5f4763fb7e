"""A table of genes such as HGNC's, which translates between Ensembl IDs, Entrez IDs, symbols and former symbols."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from charshrink.data.formats.tables.cells import clean, open_sheet
from charshrink.data.ids import unversioned
from charshrink.data.options import key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

# The names of each column, as `key` spells them: in HGNC's files, its custom downloads, BioMart's, NCBI's and MGI's.
_COLUMNS = {
    "symbol": ("symbol", "approvedsymbol", "genesymbol", "hgncsymbol", "markersymbol", "externalgenename", "genename"),
    "name": ("name", "approvedname", "description", "genedescription", "markername"),
    "ensembl": ("ensemblgeneid", "ensemblid", "ensembl", "genestableid"),
    "entrez": ("entrezid", "entrez", "entrezgeneid", "ncbigeneid", "ncbigene(formerlyentrezgene)id", "geneid"),
    "former": ("prevsymbol", "previoussymbols", "previoussymbol", "formersymbol", "formersymbols"),
    "alias": ("aliassymbol", "aliassymbols", "synonyms", "genesynonym", "alias"),
}
AMBIGUOUS = -1


class Gene(NamedTuple):
    """`ids` are its Ensembl and Entrez IDs."""

    symbol: str
    name: str
    ids: list[str]
    former: list[str]
    aliases: list[str]


class GeneTable:
    """A current symbol or an ID wins over a former symbol, and that over an alias. A tie names no gene."""

    def __init__(self, genes: list[Gene]) -> None:
        self.genes = genes
        self._places: dict[str, int] = {}
        tiers = ([gene.aliases for gene in genes], [gene.former for gene in genes], [[g.symbol, *g.ids] for g in genes])
        for tier in tiers:
            places: dict[str, int] = {}
            for place, names in enumerate(tier):
                for name in map(str.upper, names):
                    places[name] = place if places.get(name, place) == place else AMBIGUOUS
            self._places |= places

    def place(self, names: Sequence[str]) -> int | None:
        """The gene that the first clear one of these names means; `AMBIGUOUS`, or None if none is known."""
        found = [self._places.get(unversioned(name).upper()) for name in names]
        return next(
            (place for place in found if place not in (None, AMBIGUOUS)), AMBIGUOUS if AMBIGUOUS in found else None
        )

    def names_of(self, place: int) -> list[str]:
        """The symbol, the IDs and the former symbols that mean this gene and no other."""
        gene = self.genes[place]
        return [name for name in (gene.symbol, *gene.ids, *gene.former) if self._places[name.upper()] == place]


def read_gene_table(path: PathLike) -> GeneTable:
    sheet = open_sheet(path)
    keys = [key(name) for name in sheet.header]
    columns = {part: next((keys.index(n) for n in names if n in keys), None) for part, names in _COLUMNS.items()}
    if columns["symbol"] is None or sum(column is not None for column in columns.values()) < 2:
        cure = "Give it the column `symbol`, and any of `ensembl_gene_id`, `entrez_id`, `prev_symbol` and `name`"
        raise InputError(path, f"it is no table of genes: its columns are {listed(sheet.header)}", cure)
    genes: dict[str, Gene] = {}
    for _, cells in sheet.rows:
        row = {part: "" if column is None else clean(cells[column]) for part, column in columns.items()}
        if row["symbol"] not in ("", "-"):  # a gene may have several rows, as in BioMart's files
            gene = genes.setdefault(row["symbol"], Gene(row["symbol"], row["name"], [], [], []))
            for names, text in (
                (gene.ids, f"{row['ensembl']}|{row['entrez']}"),
                (gene.former, row["former"]),
                (gene.aliases, row["alias"]),
            ):
                parts = (unversioned(part.strip()).removesuffix(".0") for part in re.split("[|,;]", text))
                names += [part for part in parts if part not in ("", "-", "NA", *names)]
    if not genes:
        raise InputError(path, "it lists no genes", "Check that it is the right file, and whole")
    return GeneTable(list(genes.values()))
