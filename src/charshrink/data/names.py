"""What the name of a row or a column says of its content."""

import re
from collections.abc import Sequence

from charshrink.data.options import key
from charshrink.data.vocabulary import DEATH_TIMES, FOLLOW_UP_TIMES, TIME_WORDS

# All as `key` spells them.
SAMPLE_IDS = ("sample", "sampleid", "samplename", "samples", "geoaccession", "gsm")
FEATURE_IDS = (
    *("idref", "probe", "probeid", "probesetid", "geneid", "feature", "featureid", "gene", "genes", "cpg"),
    *("probename", "ensemblid", "ensemblgeneid", "transcriptid", "trackingid", "targetid", "proteinids", "proteinid"),
)
SUBJECTS = ("subject", "subjectid", "patient", "patientid", "individual", "donor", "donorid", "participant")
SYMBOLS = ("genesymbol", "symbol", "genesym", "hgncsymbol", "hugosymbol", "identifier", "genename", "genenames", "gene")
LABELS = ("class", "label", "diagnosis", "diseasestate", "disease", "condition", "phenotype", "subtype", "group")
# Names that are never a measurement, though their values may be numbers.
NOT_MEASURED = {
    *SAMPLE_IDS,
    *FEATURE_IDS,
    *SYMBOLS,
    *LABELS,
    *("id", "status", "outcome", "target", "type", "stage", "grade", "batch", "age", "sex", "gender", "replicate"),
    *SUBJECTS,
    *("basemean", "log2foldchange", "logfc", "lfcse", "pvalue", "padj", "adjpval", "qvalue", "aveexpr"),
    *("genelength", "effectivelength", "efflength", "transcriptlength", "entrezgene", "gweight", "eweight"),
    *("chr", "chromosome", "start", "end", "length", "entrez", "entrezid", "entrezgeneid"),
    *("lod", "loq", "lloq", "uloq", "maxlod", "platelod", "missingfreq", "missingdatafreq"),
}

_WHO = "subject|patient|participant|individual|donor|volunteer|person|case|animal|mouse"
_ID = "(submitter|study)? ?(id|identifier|no|nr|num|number|barcode|code|name|uuid)"
# A subject's ID, however a tool spells it: "Case ID", "bcr_patient_barcode", "cases.0.submitter_id", "USUBJID".
_SUBJECT_ID = re.compile(rf"(.* )?(({_WHO}|rat)s?|u?subj?|pat|pt|indiv)( 0)? ?{_ID}")
_SUBJECT = re.compile(rf"(?!.* (of|per) )(.* )?({_WHO}|subj)")
_NO_MEASUREMENT = re.compile(
    r"qc (warning|deviation|flag|status)\b.*|(.* )?days to .*|(os|pfs|dfs|dss|rfs) (time|months|days)"
)
_FEATURE = re.compile(
    r"(.* )?(gene|probe|protein|peptide|transcript|feature|analyte|assay|target|detector|marker|metabolite|compound"
    r"|mi ?rna|uni ?prot|olink|ensembl|symbol)s? ?(id|name|symbol|group|accession)?s?"
)
_ENDPOINT = re.compile(
    r"\b(os|pfs|dfs|rfs|dss|dmfs|efs|pfi|dfi|ttr|vital|relaps\w*|recurr\w*|progress\w*|follow ?up)\b"
    r"|\b(event|dead|death|censor\w*|survival|futime|fustat)\b|^(time|status)$"
)
_ROW_NUMBER = re.compile(
    r"|unnamed:?\d+|column1|x\d?|v1|index|level0|row(s|id|n|no|num|number|names)?|n[or]?|number|#|\d"
)


def words(name: str) -> str:
    """A name in lower case, with a space between its words."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def names_a_subject(name: str) -> bool:
    return bool(_SUBJECT_ID.fullmatch(words(name)) or _SUBJECT.fullmatch(words(name)))


def names_a_sample(name: str) -> bool:
    return (
        key(name) in SAMPLE_IDS or re.fullmatch(rf"(.* )?(sample|specimen|run|file) ?({_ID})?", words(name)) is not None
    )


def names_a_feature(name: str) -> bool:
    return key(name) in (*FEATURE_IDS, *SYMBOLS) or _FEATURE.fullmatch(words(name)) is not None


def names_an_id(name: str) -> bool:
    """Whether a column of this name tells samples, subjects or features apart."""
    return names_a_sample(name) or names_a_subject(name) or names_a_feature(name) or key(name) in ("id", "name")


def names_a_row_number(name: str) -> bool:
    """The names that R, pandas and people give to a column that only counts the rows."""
    return _ROW_NUMBER.fullmatch(key(name)) is not None


def names_a_time(name: str) -> bool:
    own = set(words(name).split())
    return bool(own & TIME_WORDS) and not own & {"age", "birth", "pack"}


def names_a_death_time(name: str) -> bool:
    return _has_part(name, DEATH_TIMES)


def names_a_follow_up(name: str) -> bool:
    return _has_part(name, FOLLOW_UP_TIMES)


def _has_part(name: str, known: tuple[str, ...]) -> bool:
    """The GDC puts its table's name before a column's, and Xena puts it after, with a full stop between."""
    return key(name).endswith(known) or key(name.rpartition(".")[0]) in known


def names_an_endpoint(name: str) -> bool:
    """Whether a column of this name tells what happened later, so that it can be no cause of the outcome."""
    return _ENDPOINT.search(words(name)) is not None


def is_never_measured(name: str) -> bool:
    """A subject's ID, a quality check or a follow-up time, which `NOT_MEASURED` cannot list in all their spellings."""
    if len(name) < 4 or name[-1].isdecimal():  # most genes and samples, of which there can be a million
        return False
    return bool(_SUBJECT_ID.fullmatch(words(name)) or _NO_MEASUREMENT.fullmatch(words(name)))


def symbol_column(header: Sequence[str]) -> int | None:
    """The position of the column of gene symbols, which may bear a tool's prefix, as "pr_gene_symbol" does."""
    keys = [key(name) for name in header]
    plain = [keys.index(name) for name in SYMBOLS if name in keys]
    prefixed = [i for i, name in enumerate(keys) if name.endswith(("genesymbol", "genesymbols", "genename", "genes"))]
    return next(iter(plain + prefixed), None)


def shape(name: str) -> str:
    """An ID with each run of digits as 0. The samples of one study tend to share theirs."""
    return re.sub(r"\d+", "0", name)


def is_accession(sample: str) -> bool:
    """Whether a sample's ID is a public one, which means the same in every file."""
    return sample.startswith(("GSM", "SRR", "ERR", "TCGA"))
