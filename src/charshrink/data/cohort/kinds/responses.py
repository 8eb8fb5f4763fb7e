"""Reading a number or a survival time."""

from __future__ import annotations

import re
import shlex
from collections import Counter

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.data import vocabulary
from charshrink.data.cohort.dates import holds_dates, read_dates
from charshrink.data.cohort.events import event_labels, is_about_death, is_answer, means_censored, plain
from charshrink.data.cohort.kinds.base import Reading, Trained
from charshrink.data.cohort.labels import is_unknown
from charshrink.data.cohort.losses import FEWEST_COMPARED
from charshrink.data.cohort.non_genes import set_outcome_copies_aside
from charshrink.data.cohort.numbers import SAME_UNIT, conversion, is_blank, parse_cell, plain_unit, read_numbers
from charshrink.data.names import names_a_death_time, names_a_follow_up, names_a_time, words
from charshrink.data.options import find, key
from charshrink.errors import InputError, listed
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.response import FEWEST_SAMPLES


class ResponseReading(Reading):
    def match(self, trained: Trained) -> None:
        cohort = self.dataset
        self.read()
        if (factor := conversion(self.path, cohort.label, cohort.unit, trained.unit)) != 1:
            cohort.response[:, 0] *= factor
            cohort.cautions.append(
                f"{cohort.label!r} is in {cohort.unit}s, and was converted to the training data's {trained.unit}s. "
                "Check that those are the units."
            )
            cohort.unit = trained.unit
        if not cohort.outcome.is_fittable(cohort.outcome.known()):
            cause = f"too few of its samples have {cohort.label!r}, or an event, to score a model"
            raise InputError(self.path, cause, "Check its columns")

    def check_enough(self) -> None:
        name, values = self.dataset.label, self.dataset.response[:, 0]
        if len(values) < FEWEST_SAMPLES:
            cause = f"only {len(values)} sample(s) have {name!r}, and a study needs {FEWEST_SAMPLES}"
            raise InputError(self.path, cause, "Bring more samples")
        if (distinct := len(np.unique(values))) < 3:
            raise InputError(self.path, f"{name!r} has only {distinct} different value(s)", "For classes, use --label")

    def set_copies_aside(self) -> None:
        set_outcome_copies_aside(self.dataset)

    def _numbers(self, name: str) -> Floats:
        """A column's values, in the unit of the first column that stated one."""
        dataset = self.dataset
        values, unit, notes = read_numbers(self.path, name, dataset.annotations[name], self.entry.get("decimal"))
        dataset.notes += notes
        dataset.unit = dataset.unit or unit
        return values * conversion(self.path, name, unit, dataset.unit)


class NumericReading(ResponseReading):
    def read(self) -> None:
        dataset = self.dataset
        name = dataset.label = self._column(self.entry["outcome"], "outcome")
        dataset.outcome_columns = [name]
        dataset.outcome_keys = {"outcome": name}
        dataset.response = self._numbers(name)[:, None]
        for row in np.flatnonzero(~dataset.outcome.known()):
            dataset.unscored[dataset.samples[row]] = self._no_value(name, dataset.annotations[name][row])

    def check_enough(self) -> None:
        super().check_enough()
        dataset = self.dataset
        dataset.cautions += Numeric(dataset.response, dataset.label).cautions(dataset.samples)


FEWEST_EVENTS = 10
MANY_COMPETING = 0.05  # the share of the samples with a competing event from which the predicted risks are off
_TCGA_NORMAL = re.compile(r"TCGA[-._]\w\w[-._]\w{4}[-._]1\d(?!\d)", re.IGNORECASE)  # sample types 10 to 19


class SurvivalReading(ResponseReading):
    _event = ""  # the column of events, once it is read

    def read(self) -> None:
        dataset, named = self.dataset, self._named_times()
        event = self._events() if self.entry.get("event") else None
        names = self._with_gdc_columns(named)
        times = self._times(names)
        self._set_stated_unit(names[0])
        if event is None and not (len(names) > 1 and names_a_death_time(names[0])):
            cure = "Name the column that says who had it, with --event"
            raise InputError(self.path, "`time` is given without `event`", cure)
        event = 1.0 - np.isnan(times[names[0]]) if event is None else event
        time = self._joined(times, named, event)
        dataset.label = names[0]
        dataset.outcome_columns += [*names, *filter(None, [self._event])]
        dataset.outcome_keys |= {"time": named, "event": self._event}
        dataset.response = np.column_stack([time, event])
        for sample, own_time, own_event, normal in zip(dataset.samples, time, event, self._normal_tissue()):
            if normal:
                dataset.unscored[sample] = "normal tissue, and not the patient's tumour"
                dataset.excluded.append(sample)
            elif np.isnan(own_event):
                dataset.unscored[sample] = f"no {self._event!r}"
            elif not own_time > 0:
                dataset.unscored[sample] = "no time" if np.isnan(own_time) else "a time of zero or less"
        dataset.response[np.isin(dataset.samples, list(dataset.unscored))] = np.nan

    def match(self, trained: Trained) -> None:
        """The training data's events pass to the same words anywhere, but to codes only under the same name."""
        entry, keys = dict(self.entry), trained.outcome_keys
        if entry.get("event") and not entry.get("event_value"):
            name = self._column(entry["event"], "event")
            labels = {plain(text) for text in self.dataset.annotations[name] if not is_unknown(text)}
            meanings = {plain(label): meaning for label, meaning in trained.meanings.items()}
            same_name = key(name) == key(keys.get("event", ""))
            if labels == set(meanings) and (same_name or all(len(t) > 1 and not is_answer(t) for t in labels)):
                entry["event_value"] = [label for label in labels if meanings[label] == "event"]
        if keys.get("start") and holds_dates(self.dataset.annotations[self._named_times()[0]]):
            entry.setdefault("start", keys["start"])
        self.entry = entry
        super().match(trained)

    def check_enough(self) -> None:
        if not self.dataset.samples:
            reasons = listed(dict.fromkeys(lost["reason"] for lost in self.dataset.left_out.values()), 3)
            raise InputError(self.path, f"every sample was left out ({reasons})", "Check --time and --event")
        if (events := self.dataset.outcome.event_count() or 0) < FEWEST_EVENTS:
            cause = f"it has {events} event(s) in {len(self.dataset.samples):,} samples"
            cure = "Check which value means the event, or bring more patients or longer follow-up"
            raise InputError(self.path, f"{cause}, and a survival study needs {FEWEST_EVENTS}", cure)
        super().check_enough()
        self._set_horizons()
        self._mind_competing_events()

    def _set_horizons(self) -> None:
        dataset = self.dataset
        dataset.outcome_settings = {key: self.entry[key] for key in ("horizon", "risk_groups") if self.entry.get(key)}
        time, event = dataset.response.T
        first, last = time[event == 1].min(), time.max()
        for horizon in self.entry.get("horizon", ()):
            if not first <= horizon < last:
                cause = (
                    f"the horizon {horizon:g} is not between the first event, at {first:g}, and the last time, {last:g}"
                )
                raise InputError(self.path, cause, f"Give --horizon in the unit of {dataset.label!r}")

    def _mind_competing_events(self) -> None:
        """Censoring has one label, or several that plainly mean it. Any other is another event."""
        dataset = self.dataset
        counts = Counter(t for t in dataset.annotations.get(self._event, ()) if dataset.meanings[t] == "censored")
        others = [label for label in counts if not means_censored(label)]
        if len(others) == len(counts):  # one of them is censoring, and nothing says which
            others = others if len(set(map(plain, others))) > 1 else []
        if sum(counts[label] for label in others) >= MANY_COMPETING * len(dataset.samples):
            dataset.cautions.append(
                f"In “{self._event}”, {listed(others)} counts as censored. If that is a competing event, such as death "
                "from another cause, the hazard ratios are cause-specific and the predicted risks are too high. Quote "
                "only the ranking, or count both as events with a second --event-value."
            )

    def compared_column(self) -> str:
        return self._event

    def filling_column(self, lopsided: bool) -> tuple[str, str]:
        """Another column of times: one that agrees with ours, or any at all if only one side has lost its times."""
        dataset = self.dataset
        gap = np.array([dataset.unscored.get(sample) == "no time" for sample in dataset.samples])
        own, dated = dataset.annotations[dataset.label], "start" in dataset.outcome_keys
        for name, texts, overlap in self._filled_where(gap):
            cells = [text for text in texts if not is_blank(text)]
            alike = holds_dates(cells) if dated else names_a_time(name) and all(map(parse_cell, cells))
            if alike and (lopsided or not overlap.any() or self._agrees(own, texts, overlap)):
                events = [dataset.meanings.get(t) for t in np.array(dataset.annotations.get(self._event, own))[gap]]
                named = dataset.outcome_keys["time"]
                order = [name, *named] if events.count("event") > len(events) / 2 and lopsided else [*named, name]
                flags = " ".join(f"--time {shlex.quote(column)}" for column in order)
                return name, f"Give {flags}, with the time of the event first and the follow-up after it"
        left = dataset.response[dataset.outcome.known(), 1]
        if lopsided and gap.sum() >= FEWEST_COMPARED and len(set(left)) == 1:
            cause = f"{dataset.label!r} has no time for any sample {'without' if left[0] else 'with'} the event"
            raise InputError(self.path, cause, "Give the column of their times as a second --time")
        return "", ""

    def _named_times(self) -> list[str]:
        if not (given := self.entry.get("time")):
            raise InputError(self.path, "`event` is given without `time`", "Name the column of times too, with --time")
        asked = [given] if isinstance(given, str) else given
        parts = [
            part for name in asked for part in ([name] if find(name, self.dataset.annotations) else name.split(","))
        ]
        return [self._column(name.strip(), "time") for name in parts]

    def _with_gdc_columns(self, named: list[str]) -> list[str]:
        """The GDC keeps the time of death apart from the follow-up. Where one of its columns is named, all are used."""
        dataset = self.dataset
        events = [label for label, meaning in dataset.meanings.items() if meaning == "event"]
        if not all(names_a_death_time(name) or names_a_follow_up(name) for name in named):
            return named
        if self._event and not is_about_death(self._event, events):
            return named
        unwanted = [*named, *dataset.conflicts, *self.entry.get("ignore", ())]
        columns = named + [name for name in dataset.annotations if not find(name, unwanted)]
        deaths = list(filter(names_a_death_time, columns))
        return [*deaths[:1], *filter(names_a_follow_up, columns)]

    def _times(self, names: list[str]) -> dict[str, Floats]:
        dataset, start = self.dataset, self.entry.get("start")
        if not start:
            if dated := [name for name in names if holds_dates(dataset.annotations[name])]:
                others = [n for n, texts in dataset.annotations.items() if n not in names and holds_dates(texts)]
                example = f" {shlex.quote(others[0])}" if len(others) == 1 else ""
                cure = f"Name the column with the date from which time is counted, with --start{example}"
                raise InputError(self.path, f"{dated[0]!r} holds dates, and not durations", cure)
            return {name: self._numbers(name) for name in names}
        start = self._column(start, "start")
        days = read_dates(self.path, {name: dataset.annotations[name] for name in (start, *names)})
        dataset.outcome_columns.append(start)
        dataset.outcome_keys["start"] = start
        dataset.unit = "day"
        dataset.notes.append(f"The time is the number of days from {start!r} to {listed(names)}.")
        return {name: days[name] - days[start] for name in names}

    def _set_stated_unit(self, name: str) -> None:
        dataset, word = self.dataset, self.entry.get("time_unit")
        if not word:
            return
        unit = plain_unit(word)
        if dataset.unit and unit not in (dataset.unit, SAME_UNIT):
            cause = f"{name!r} is in {dataset.unit}s, by its name or its cells, and --time-unit says {word}"
            raise InputError(
                self.path, cause, "Leave --time-unit out, or rename the column. It names a unit, and converts none"
            )
        dataset.unit = dataset.unit or unit

    def _joined(self, times: dict[str, Floats], named: list[str], event: Floats) -> Floats:
        """Those with the event have the first time, and the others the latest. A named column outranks the rest."""
        first, *later = times
        if not later:
            return times[first]
        follow_up = np.fmax.reduce([times[name] for name in later])
        if own := [times[name] for name in later if name in named]:
            follow_up = _or_else(np.fmax.reduce(own), follow_up)
        at_event = times[first] if first in named else _or_else(times[first], times[named[0]])
        self.dataset.notes.append(
            f"The time is {first!r} for those with the event, and {listed(later)} for the others."
        )
        if names_a_death_time(first):
            self._note_conflicts(first, (event == 0) & (times[first] > follow_up))
        return np.where(event == 1, at_event, _or_else(follow_up, times[first]))

    def _note_conflicts(self, death: str, conflicting: Bools) -> None:
        if names := [sample for sample, conflicts in zip(self.dataset.samples, conflicting) if conflicts]:
            self.dataset.notes.append(f"The status conflicts with {death!r} in {listed(names, 10)}.")
            self.dataset.cautions.append(
                f"{len(names):,} sample(s) are marked as censored, yet have a time in {death!r} after their last "
                "contact. They were taken as censored. Correct their status if they have died."
            )

    def _events(self) -> Floats:
        dataset = self.dataset
        name = self._event = self._column(self.entry["event"], "event")
        texts = dataset.annotations[name]
        counts = Counter(text for text in texts if not is_unknown(text) and text not in ("-", "–"))
        chosen = event_labels(self.path, name, list(counts), self.entry.get("event_value") or ())
        dataset.meanings = {label: "event" if label in chosen else "censored" for label in counts}
        others = [label for label in counts if label not in chosen]
        dataset.notes.append(
            f"In {name!r}, {listed(chosen)} is taken as the event ({sum(counts[label] for label in chosen):,} "
            f"samples), and {listed(others)} as censored."
        )
        return np.array([float(text in chosen) if text in counts else np.nan for text in texts])

    def _normal_tissue(self) -> list[bool]:
        """The samples that their barcode or a column marks as normal tissue, where most are not."""
        dataset = self.dataset
        normal = np.array([_TCGA_NORMAL.search(sample) is not None for sample in dataset.samples])
        for name, texts in dataset.annotations.items():
            named = find(name, [*self.entry.get("covariates", ()), *self.entry.get("ignore", ())])
            if not named and vocabulary.TISSUE_COLUMNS.intersection(map(words, [name, *name.split(".")])):
                normal |= [words(text) in vocabulary.NORMAL_TISSUES for text in texts]
        return (normal & (normal.mean() <= 0.5)).tolist()


def _or_else(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)
