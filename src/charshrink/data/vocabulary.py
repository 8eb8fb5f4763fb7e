"""The closed lists by which clinical columns are read. A cell or a name is in a list as a whole, or it is asked about.

Labels and names are given as `names.words` spells them: in lower case, with a space between words.
"""


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


# Marks for a cell with no value, in any letter case, and with or without square brackets.
UNKNOWN = _phrases(
    "na, n/a, n.a, n.a., #na, #n/a, <na>, nan, null, \\n, missing, unknown, ., --, ---, '--, ?, ??, ???, -999, -9999, "
    "-99999, not available, not applicable, not reported, not evaluated, not_available, not_applicable, not_reported, "
    "not_evaluated, [discrepancy], [pending]"
)
# As labels these are often real: no treatment, a normal donor, a negative test. As numbers or dates they are not.
NO_NUMBER = _phrases("none, nd, n.d., n/d, not done, not determined, no data, -, –, —, #nv, #null!, nat")

# Labels that say by themselves whether the event happened.
_RELAPSES = _phrases(
    "recurrence, relapse, progression, metastasis, metastases, distant metastasis, local recurrence, "
    "distant recurrence, disease progression, recurrent disease, progressive disease"
)
_RELAPSED = _phrases("recurred, relapsed, progressed, recurrent, metastatic, recurred progressed")
DIED_OTHERWISE = _phrases(
    "died of other causes, dead of other causes, died of other cause, dead of other cause, dead tumor free"
)
DIED = DIED_OTHERWISE | _phrases(
    "dead, death, deceased, died, expired, dod, died of disease, dead of disease, dead with disease, dead with tumor, "
    "died of cancer, dead of cancer"
)
RELAPSED = _RELAPSES | _RELAPSED | {f"with {noun}" for noun in _RELAPSES}
HAPPENED = DIED | RELAPSED | _phrases("event, with event")
ALIVE_BUT_ILL = _phrases("awd, alive with disease, alive with tumor")
ALIVE = ALIVE_BUT_ILL | _phrases("alive, living, survived, still alive")
_SPARED = _RELAPSES | _phrases("event, death, disease, tumor, tumour")
CENSORED = (
    ALIVE
    | _phrases("censored, censor, ned, none, lost, lost to follow up, alive ned, alive or dead tumor free")
    | {f"{alive}{denial} {noun}" for alive in ("", "alive ") for denial in ("no", "without") for noun in _SPARED}
    | {f"{denial} {noun}" for denial in ("non", "free of", "no evidence of") for noun in _SPARED}
    | {f"{noun} free" for noun in _SPARED}
    | {f"{denial} {verb}" for denial in ("not", "non") for verb in _RELAPSED | _phrases("dead, deceased")}
)

# Labels that only answer the question in their column's name.
YES = _phrases("yes, y, true, t")
NO = _phrases("no, n, false, f")

# Words in the name of an event column.
SURVIVAL_WORDS = _phrases("os, vital, dead, death, died, deceased, mortality")
RELAPSE_WORDS = _phrases("pfs, dfs, rfs, efs, dmfs, mfs, pfi, dfi, ttr, ttp, bcr, free") | {
    word for word in RELAPSED if " " not in word
}
CAUSE_WORDS = _phrases("dss, css, specific")
STATUS_WORDS = _phrases("event, events, status, indicator, fustat, e")
DENYING_WORDS = _phrases(
    "censor, censored, censoring, censorship, cens, cnsr, alive, living, survived, survivor, surviving, survives, "
    "free, no, not, non, without, ned, remission, cured, well, stable, lost"
)

# The GDC and TCGA split one survival time over these columns. Each is as `options.key` spells it.
DEATH_TIMES = ("daystodeath", "deathdaysto")
FOLLOW_UP_TIMES = ("daystolastfollowup", "daystolastknownalive", "daystolastcontact", "lastcontactdaysto")
TIME_WORDS = _phrases(
    "time, day, days, week, weeks, month, months, year, years, futime, survival, duration, follow, followup, fu, date"
)
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
TIME_UNITS = {
    **dict.fromkeys(_phrases("d, day, days"), "day"),
    **dict.fromkeys(_phrases("w, wk, wks, week, weeks"), "week"),
    **dict.fromkeys(_phrases("mo, mos, mth, mths, month, months"), "month"),
    **dict.fromkeys(_phrases("y, yr, yrs, year, years"), "year"),
}

# Columns that say what was sampled, and their labels for tissue that is not the tumour.
TISSUE_COLUMNS = _phrases("sample type, tissue type, tissue, specimen type, definition")
NORMAL_TISSUES = _phrases(
    "normal, normal tissue, solid tissue normal, blood derived normal, adjacent normal, adjacent normal tissue"
)
# Words for what describes a person, and is seldom what a study is about.
BACKGROUND_WORDS = _phrases("sex, gender, race, ethnicity, age, smoker, smoking, batch, plate, site, center, centre")
# Names of a row or a column that adds up the others.
TOTALS = _phrases("total, totals, sum, grand total, column total, row total, total counts, total reads")
