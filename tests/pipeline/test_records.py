"""The records that keep results fresh, the clean-up and the lock, without Snakemake."""

import os
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest
from conftest import ROOT

from charshrink.errors import InputError
from charshrink.files import write_text
from charshrink.pipeline import config, lock
from charshrink.pipeline.command import LAUNCHER, repeating_command
from charshrink.pipeline.provenance import (
    accept_as_current,
    forcing_file,
    record_path,
    recorded_job,
    update_forcing_file,
)
from charshrink.pipeline.sweep import is_outdated, sweep

DATA, SUMMARY, REPORT = "results/a/work/dataset.npz", "results/a/summary.tsv", "results/report.html"
GUO, MAI = "results/a/models/guo.json", "results/a/models/mai.json"
LOG = "results/a/logs/tables.log"


def made(log, inputs, outputs, text="made", **parameters):
    Path(log).parent.mkdir(parents=True, exist_ok=True)
    with recorded_job(SimpleNamespace(log=[log], input=inputs, output=outputs, params=parameters)):
        for path in outputs:
            write_text(path, text)


def is_forced(**parameters):
    update_forcing_file(LOG, parameters, [SUMMARY])
    return forcing_file(LOG).exists() and forcing_file(LOG).stat().st_mtime > 0


def settings(*methods):
    given = {"datasets": [{"name": "a", "source": "demo"}], "methods": list(methods)}
    return config.validate(given, ROOT / "workflow/schemas/config.schema.yaml")


@pytest.fixture(autouse=True)
def finished_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("logging.basicConfig", lambda **options: options["handlers"][0].close())
    monkeypatch.setattr("logging.captureWarnings", lambda on: None)
    made("results/a/logs/prepare.log", [], [DATA])
    made("results/a/logs/final_fit/guo.log", [DATA], [GUO])
    made("results/a/logs/final_fit/mai.log", [DATA], [MAI])
    made(LOG, [DATA], [SUMMARY], seed=1)
    made("results/logs/report_page.log", [SUMMARY], [REPORT])


@pytest.mark.parametrize(
    ("log", "record"),
    [
        ("results/a/logs/splits/guo.log", "results/a/.made/splits/guo.json"),
        ("results/a/logs/validate/results/guo.log", "results/a/.made/validate/results/guo.json"),
        ("logs/results/a/logs/x.log", "logs/results/a/.made/x.json"),
        ("/top/results/logs/x.log", "/top/results/.made/x.json"),
        ("logs/mine.log", ".made/mine.json"),
        ("results/mine.log", "results/.made/mine.json"),
    ],
)
def test_a_record_lies_beside_its_log(log, record):
    assert record_path(log) == Path(record)


def test_a_job_is_outdated_by_its_parameters():
    assert not is_forced(seed=1) and is_forced(seed=2)


@pytest.mark.parametrize("path", [DATA, SUMMARY])
def test_a_job_is_outdated_by_content_and_not_by_time(path):
    os.utime(path, (1, 1))
    assert not is_forced(seed=1)
    write_text(path, "other")
    os.utime(path, (0, 0))
    assert is_forced(seed=1)


def test_a_result_without_a_record_or_of_a_failed_job_is_outdated():
    with pytest.raises(SystemExit), recorded_job(SimpleNamespace(log=[LOG], input=[DATA], output=[], params={})):
        raise InputError("file", "cause", "Cure")
    assert is_forced(seed=1)
    record_path(LOG).unlink()
    assert is_forced(seed=1)


def test_touching_accepts_only_results_that_are_all_there():
    accept_as_current(LOG, {"seed": 2}, [DATA], [SUMMARY, "results/a/absent.tsv"])
    assert is_forced(seed=2)
    accept_as_current(LOG, {"seed": 2}, [DATA, forcing_file(LOG)], [SUMMARY])
    assert not is_forced(seed=2) and is_forced(seed=1)


def test_the_sweep_removes_and_names_only_what_is_ours_and_unwanted():
    write_text("results/a/notes.txt", "mine")
    assert sweep("results", settings("guo", "mai")) == []
    assert sweep("results", settings("guo")) == [MAI] and not Path(MAI).exists()
    write_text(GUO, "edited")
    assert sweep("results", settings("mai")) == []
    assert Path("results/a/notes.txt").exists()


def test_what_a_job_no_longer_makes_waits_for_the_sweep():
    made(LOG, [DATA], [SUMMARY, "results/a/panels.tsv"])
    made(LOG, [DATA], [SUMMARY])
    assert sweep("results", settings("guo", "mai")) == ["results/a/panels.tsv"]


def test_all_that_rests_on_replaced_data_is_outdated():
    assert not is_outdated("results", settings("guo", "mai"))
    made("results/a/logs/prepare.log", [], [DATA], "new data")
    assert is_outdated("results", settings("guo", "mai"))
    assert set(sweep("results", settings("guo", "mai"))) == {GUO, MAI, SUMMARY, REPORT}


@pytest.mark.parametrize("held", [lock.held_alone, lock.held_shared])
def test_a_live_run_keeps_another_out_until_it_ends(held, tmp_path):
    with held(tmp_path):
        assert not lock.is_abandoned(tmp_path)
        with pytest.raises(InputError, match="another run is using"), lock.held_alone(tmp_path):
            pass
    with lock.held_alone(tmp_path) as file:
        assert not file.closed
    assert not lock.is_abandoned(tmp_path)


def test_only_a_run_that_was_cut_off_on_this_machine_is_taken_over(tmp_path):
    write_text(lock.LOCK, socket.gethostname())
    assert lock.is_abandoned(tmp_path)
    write_text(lock.LOCK, "another-node")
    assert not lock.is_abandoned(tmp_path)
    with pytest.raises(InputError, match="a run on another-node"), lock.held_alone(tmp_path):
        pass


def test_the_repeating_command_has_the_config_and_nothing_that_forces(tmp_path, monkeypatch):
    monkeypatch.delenv(LAUNCHER, raising=False)
    command = repeating_command([str(tmp_path / "my study.yaml")], ["top_k=5"], ["-F", "--sdm=conda", "--token", "x"])
    assert command == "snakemake --cores all --sdm conda --configfile 'my study.yaml' --config top_k=5"
