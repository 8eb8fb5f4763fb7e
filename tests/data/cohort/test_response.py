"""Survival times and numbers, as people keep them."""

import numpy as np
import pandas as pd
import pytest
from samples import prognostic, write_frame

from charshrink.data.cohort.steps import prepare
from charshrink.errors import InputError
from charshrink.pipeline.inspection import inspect_file

X, NUMBER, SURVIVAL = prognostic(60, 40)
TIME, DEAD = SURVIVAL[:, 0], SURVIVAL[:, 1] == 1
GENES = [f"g{i}" for i in range(40)]


def prepared(folder, entry, **columns):
    return prepare(write_frame(folder / "cohort.csv", X, **columns), {"transform": "auto", **entry})


@pytest.mark.parametrize(
    ("dead", "alive"),
    [
        (1, 0),
        (2, 1),
        (1.0, 0.0),
        ("TRUE", "FALSE"),
        ("Dead", "Alive"),
        ("0:dead", "1:alive"),
        ("1:DECEASED", "0:LIVING"),
        ("relapse", "no relapse"),
        ("Recurred/Progressed", "DiseaseFree"),
    ],
)
def test_events_in_any_usual_coding(tmp_path, dead, alive):
    dataset = prepared(tmp_path, {"time": "t", "event": "e"}, t=TIME, e=np.where(DEAD, dead, alive))
    np.testing.assert_array_equal(dataset.response, SURVIVAL)
    assert dataset.features == GENES and any("is taken as the event" in note for note in dataset.notes)


@pytest.mark.parametrize(("name", "dead", "alive"), [("censored", 0, 1), ("e", "A", "B")])
def test_an_unclear_coding_is_asked_about(tmp_path, name, dead, alive):
    columns, entry = {"t": TIME, name: np.where(DEAD, dead, alive)}, {"time": "t", "event": name}
    with pytest.raises(InputError, match=r"not clear which.*--event-value"):
        prepared(tmp_path, entry, **columns)
    np.testing.assert_array_equal(prepared(tmp_path, entry | {"event_value": [dead]}, **columns).response, SURVIVAL)


@pytest.mark.parametrize(
    "time", ["days_to_death", "days_to_last_follow_up", ["days_to_death", "days_to_last_follow_up"]]
)
def test_the_gdcs_two_columns_of_days(tmp_path, time):
    columns = {
        "vital_status": np.where(DEAD, "Dead", "Alive"),
        "days_to_death": np.where(DEAD, TIME.astype(str), "'--"),
        "days_to_last_follow_up": np.where(DEAD, 1, TIME),
    }
    dataset = prepared(tmp_path, {"time": time, "event": "vital_status"}, **columns)
    np.testing.assert_array_equal(dataset.response, SURVIVAL)


def test_bad_times_are_left_out_and_too_few_events_refused(tmp_path):
    dataset = prepared(tmp_path, {"time": "t", "event": "e"}, t=[0, -3, np.nan, *TIME[3:]], e=1 * DEAD)
    assert dataset.samples[0] == "s3" and [lost["reason"] for lost in dataset.left_out.values()] == [
        *["a time of zero or less"] * 2,
        "no time",
    ]
    with pytest.raises(InputError, match="4 event"):
        prepared(tmp_path, {"time": "t", "event": "e"}, t=TIME, e=1 * (np.arange(60) < 4))


def test_the_outcomes_kin_and_clinical_numbers_are_no_features(tmp_path):
    rng = np.random.default_rng(0)
    others = {"PFS_MONTHS": TIME * rng.random(60), "hemoglobin": rng.normal(12, 1, 60), "LDH": rng.normal(300, 30, 60)}
    path = write_frame(tmp_path / "cohort.csv", X, OS_MONTHS=TIME, OS_STATUS=1 * DEAD, **others)
    pd.read_csv(path).assign(OS9=X[:, 3] + 1, COPY1=np.log(TIME)).to_csv(path, index=False)
    assert prepare(path, {"transform": "auto", "time": "os_months", "event": "os_status"}).features == [*GENES, "OS9"]
    assert inspect_file(str(path), {})["outcomes"][0] == {"time": "OS_MONTHS", "event": "OS_STATUS"}


def test_a_label_of_many_numbers_points_to_outcome(tmp_path):
    with pytest.raises(InputError, match="--outcome"):
        prepared(tmp_path, {"label": "age"}, age=NUMBER.round())
    assert prepared(tmp_path, {"outcome": "age"}, age=NUMBER.round()).response[:, 0].tolist() == NUMBER.round().tolist()


def test_a_comma_in_a_time_is_read_only_where_it_is_clear(tmp_path):
    entry, halves = {"time": "t", "event": "e"}, [f"{time:.0f},5" for time in TIME]
    assert prepared(tmp_path, entry, t=halves, e=1 * DEAD).response[:, 0].tolist() == (TIME + 0.5).tolist()
    with pytest.raises(InputError, match="thousands or decimals"):
        prepared(tmp_path, entry, t=[f"{30 * time:,.0f}" for time in TIME], e=1 * DEAD)
