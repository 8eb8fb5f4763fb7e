"""A true cohort, written in a random mix of the ways that people do, and read back.

`python tests/support/round_trip.py 5000` prints the shares that are right, refused and wrong.
"""

import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from charshrink.data.cohort.steps import prepare
from charshrink.data.cohort.variables import amounts
from charshrink.errors import InputError
from charshrink.study.cohort import prepare_cohort

MARKS = ["", "NA", "N/A", "n/a", ".", "unknown", "[Not Available]", "'--", "NaN", "not reported", "#N/A", "?"]
ODD_MARKS = ["tbd", "see notes", "x"]
# A column's name, its labels for the event and for censoring, and whether that is an ordinary way to write them.
EVENTS = [
    ("status", ["1"], ["0"], True),
    ("OS", ["1.0"], ["0.0"], True),
    ("fustat", ["2"], ["1"], True),
    ("dead", ["TRUE"], ["FALSE"], True),
    ("Relapse", ["yes", "Yes"], ["no"], True),
    ("vital_status", ["Dead", "DECEASED"], ["Alive"], True),
    ("OS_STATUS", ["1:DECEASED"], ["0:LIVING"], True),
    ("DFS_STATUS", ["1:Recurred/Progressed"], ["0:DiseaseFree"], True),
    ("outcome at end", ["with recurrence"], ["without recurrence"], True),
    ("status", ["DOD"], ["NED", "AWD"], True),
    ("relapse-free survival event", ["1"], ["0"], True),
    ("censored", ["0"], ["1"], False),
    ("CNSR", ["0"], ["1"], False),
    ("alive", ["no"], ["yes"], False),
    ("Disease free", ["No"], ["Yes"], False),
    ("eventfree", ["0"], ["1"], False),
    ("in remission", ["N"], ["Y"], False),
    ("status", ["Dead", "Dead - cause not known"], ["Alive"], False),
    ("status", ["did not survive"], ["survived"], False),
    ("status", ["relapse"], ["relapse not seen"], False),
]
CLASSES = [("Tumor", "Normal"), ("ER+", "ER-"), ("1", "2"), ("responder", "non-responder", "none")]
OTHER_NAMES = {"Tumor": "tumour", "ER+": "positive", "1": "case", "responder": "CR"}


class Writer:
    """Draws one cohort and its file. `ordinary` turns false once it is written in a way that may be refused."""

    def __init__(self, rng, kind, classes):
        self.rng, self.ordinary, self.n = rng, True, int(rng.integers(40, 70))
        self.columns, self.entry = {}, {"transform": "none"}
        self.unit = ""  # of the outcome, if the file states it
        self.known = np.ones(self.n, bool)
        self.truth = {"classes": self.classes, "numeric": self.number, "survival": self.survival}[kind](classes)
        self.age = rng.integers(30, 96, self.n).astype(float)
        self.columns["age"] = self.cells(self.age, ["", " years", "y"], top=89, holes=False)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def sometimes(self, share):
        return self.rng.random() < share

    def with_holes(self, cells, marks=MARKS, odd=True):
        rows = self.rng.choice(self.n, self.rng.integers(3), replace=False)
        mark = self.pick(marks)
        if odd and len(rows) and self.sometimes(0.05):
            mark, self.ordinary = self.pick(ODD_MARKS), False
        self.known[rows] = False
        return [mark if row in rows else cell for row, cell in enumerate(cells)]

    def cells(self, values, units=("",), top=None, holes=True):
        """`values` are changed to what the cells say."""
        unit, comma = self.pick(units), self.sometimes(0.2)
        cells = [f"{value:g}".replace(".", "," if comma else ".") + unit for value in values]
        self.unit = unit if holes else self.unit
        if top and self.sometimes(0.4):
            form = self.pick([">{}", "≥ {}", "{}+"])
            cells = [form.format(top) + unit if value > top else cell for cell, value in zip(cells, values)]
            values[values > top] = top
        return self.with_holes(cells, [*MARKS, "-999", "99999"]) if holes else cells

    def classes(self, names):
        truth = np.array(names)[np.arange(self.n) % len(names)]
        self.entry["label"] = self.pick(["class", "Diagnosis", "clinical status"])
        self.columns[self.entry["label"]] = self.with_holes(list(truth), odd=False)  # any word can be a class
        return truth

    def number(self, _):
        truth = self.rng.lognormal(2, 0.7, self.n).round(1)
        self.entry["outcome"] = self.pick(["crp", "PSA level", "score"])
        self.columns[self.entry["outcome"]] = self.cells(truth, ["", "%", " ng/mL", " kg/m2"], top=20)
        return truth

    def survival(self, _):
        time, event = self.rng.integers(20, 900, self.n).astype(float), np.arange(self.n) % 5 < 3
        name, happened, censored, self.ordinary = self.pick(EVENTS)
        way = self.pick(["plain", "plain", "gdc", "dates", "split"])
        if way == "gdc":
            name, happened, censored, self.ordinary = "vital_status", ["Dead"], ["Alive"], True
        self.columns[name] = self.with_holes([self.pick(happened if own else censored) for own in event])
        self.entry["event"] = name
        getattr(self, f"times_{way}")(time, event)
        return np.column_stack([time, event])

    def times_plain(self, time, _):
        self.entry["time"] = self.pick(["time", "OS.time", "follow-up (days)"])
        self.columns[self.entry["time"]] = self.cells(time, ["", " days", "d"])
        self.unit = "days" if self.unit or "days" in self.entry["time"] else ""

    def times_gdc(self, time, event):
        form, mark = self.pick(["{}", "demographic.{}", "{}.diagnoses"]), self.pick(MARKS)
        death, follow_up = form.format("days_to_death"), form.format("days_to_last_follow_up")
        self.columns[form.format("days_to_last_known_alive")] = [mark] * self.n
        self.columns[death] = [f"{t:g}" if dead else mark for t, dead in zip(time, event)]
        self.columns[follow_up] = [self.pick([mark, "10"]) if dead else f"{t:g}" for t, dead in zip(time, event)]
        self.entry["time"] = self.pick([death, follow_up, [death, follow_up]])
        self.unit = "days"

    def times_split(self, time, event):
        self.columns["months to event"] = [f"{t:g}" if own else "" for t, own in zip(time, event)]
        self.columns["months followed"] = ["" if own and t > 99 else f"{t:g}" for t, own in zip(time, event)]
        self.entry["time"] = self.pick(["months to event", "months followed", ["months to event", "months followed"]])
        self.ordinary &= isinstance(self.entry["time"], list)
        self.unit = "months"

    def times_dates(self, time, _):
        form = self.pick(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y-%m-%d 00:00:00"])
        starts = [date(2010, 1, 1) + timedelta(int(day)) for day in self.rng.integers(0, 900, self.n)]
        self.columns["diagnosed"] = [f"{start:{form}}" for start in starts]
        self.columns["last seen"] = self.with_holes([f"{s + timedelta(t):{form}}" for s, t in zip(starts, time)])
        self.entry["time"] = "last seen"
        self.unit = "days"
        if self.sometimes(0.9):
            self.entry["start"] = "diagnosed"
        else:
            self.ordinary = False

    def write(self, folder, name):
        """One table either way round, or a matrix and a shuffled sample sheet."""
        self.samples = [f"{name[0]}{i:03d}" for i in range(self.n)]
        genes = pd.DataFrame(self.rng.normal(8, 1, (self.n, 30)).round(2), self.samples, [f"GEN{i}" for i in range(30)])
        clinical, path = pd.DataFrame(self.columns, self.samples), folder / f"{name}.txt"
        way, delimiter = self.pick(["rows", "columns", "sheet"]), self.pick([",", "\t", ";"])
        if way == "rows":
            clinical.join(genes).to_csv(path, sep=delimiter, index_label="sample")
        elif way == "columns":
            clinical.join(genes).T.to_csv(path, sep="\t", index_label="gene")
        else:
            genes.T.to_csv(path, sep="\t", index_label="gene")
            self.entry["sample_sheet"] = str(folder / f"{name}_sheet.csv")
            sheet = clinical.iloc[self.rng.permutation(self.n)].reset_index(names="sample")
            sheet.to_csv(self.entry["sample_sheet"], sep=delimiter, index=self.sometimes(0.5))
        return path

    def is_read_as(self, dataset, factor=1.0):
        scored = dataset.outcome.known()
        if [name for name, kept in zip(dataset.samples, scored) if kept] != list(np.array(self.samples)[self.known]):
            return False
        if dataset.classes:
            return np.array(dataset.classes)[dataset.labels[scored]].tolist() == self.truth[self.known].tolist()
        truth = self.truth[self.known].reshape(self.known.sum(), -1).copy()
        truth[:, 0] *= factor
        return len(dataset.features) == 30 and np.allclose(dataset.response[scored], truth)


def refusal(error, ordinary):
    return f"refused though ordinary: {error.cause}" if ordinary else "refused"


def round_trip(seed, folder):
    """ "right", "wrong", "refused" or, for files that are written in ordinary ways only, "refused though ordinary"."""
    rng = np.random.default_rng(seed)
    kind, classes = ["classes", "numeric", "survival"][seed % 3], CLASSES[rng.integers(len(CLASSES))]
    first, second = Writer(rng, kind, classes), Writer(rng, kind, classes)
    entry = first.entry
    entry["covariates"] = ["age"]
    if kind == "classes" and second.sometimes(0.5):
        name, other = second.entry["label"], OTHER_NAMES[classes[0]]
        second.columns[name] = [other if cell == classes[0] else cell for cell in second.columns[name]]
        second.ordinary = second.sometimes(0.7)
        entry |= {"synonyms": {classes[0]: [other]}} if second.ordinary else {}
    paths = [first.write(folder, "train"), second.write(folder, "other")]
    try:
        training = prepare(paths[0], entry)
    except InputError as error:
        return refusal(error, first.ordinary)
    ages = amounts("age", training.annotations["age"])
    if not (first.is_read_as(training) and ages is not None and (ages == first.age[first.known]).all()):
        return "wrong"
    same_unit = len({first.unit, second.unit} - {""}) < 2
    try:
        cohort = prepare_cohort(paths[1], second.entry, training)
    except InputError as error:
        return refusal(error, second.ordinary and (same_unit or kind == "survival"))
    days = [{"days": 1.0, "months": 365.25 / 12}.get(writer.unit) for writer in (second, first)]
    return "right" if second.is_read_as(cohort, 1.0 if same_unit else days[0] / days[1]) else "wrong"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        outcomes = {seed: round_trip(seed, Path(place)) for seed in range(int(sys.argv[1]))}
    for outcome, count in Counter(outcomes.values()).most_common():
        seeds = [seed for seed, own in outcomes.items() if own == outcome][:8]
        print(f"{outcome}: {count / len(outcomes):.1%}, first at the seeds {seeds}")
