"""The digest, the superseded results and the lock, without Snakemake."""

import os
import socket
from pathlib import Path

import pytest
from conftest import ROOT

from charshrink.errors import InputError
from charshrink.files import write_text
from charshrink.pipeline import config, freshness, lock
from charshrink.pipeline.command import LAUNCHER, repeating_command
from charshrink.pipeline.ownership import copy_edited, move_superseded, refuse_inputs_among_outputs

DIGEST, WORK, FOLDERS = "results/.made_from", "results/a/work/final/guo.json", ["results/a"]
GUO, MAI, GENES = (Path("results/a", name) for name in ("models/guo.json", "models/mai.json", "genes.tsv"))
SNAKEMAKES_LOCK = Path(lock.SNAKEMAKE_LOCKS, "0.output.lock")


def settings(entry=None, **changes):
    given = {"datasets": [{"name": "a", "source": "demo", **(entry or {})}], **changes}
    return config.validate(given, ROOT / "workflow/schemas/config.schema.yaml")


def edit(path, text="edited"):
    write_text(path, text)
    os.utime(path, (3000, 3000))


@pytest.fixture(autouse=True)
def finished_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (WORK, GUO, MAI, GENES, "results/report.html"):
        write_text(path, "made")
        os.utime(path, (1000, 1000))
    freshness.write_digest(DIGEST, {"seed": 1})
    os.utime(DIGEST, (2000, 2000))


def test_the_digest_holds_for_the_same_ingredients_until_a_job_runs():
    assert freshness.is_current(DIGEST, {"seed": 1}, FOLDERS)
    assert not freshness.is_current(DIGEST, {"seed": 2}, FOLDERS)
    edit(GENES)
    assert freshness.is_current(DIGEST, {"seed": 1}, FOLDERS)
    edit(WORK)
    assert not freshness.is_current(DIGEST, {"seed": 1}, FOLDERS)


def test_the_records_start_anew_only_for_results_from_elsewhere():
    def start():
        freshness.note_start_of_records(DIGEST)
        return freshness.start_of_records(DIGEST).read_text()

    first, elsewhere = start(), Path(DIGEST).read_text()
    freshness.write_digest(DIGEST, {"seed": 1})
    assert start() == first
    write_text(DIGEST, elsewhere)
    assert start() == start() != first


def test_what_no_longer_applies_is_moved_and_never_over_another_file():
    own = [Path("results/a", name) for name in ("notes.tsv", "models/adapted.json")] + [Path("results/b/panels.tsv")]
    for path in own:
        write_text(path, "mine")
    assert move_superseded("results", settings(methods=["guo", "mai"])) == {}
    for text, name in (("first", "mai.json"), ("second", "mai.2.json")):
        write_text(MAI, text)
        assert move_superseded("results", settings(methods=["guo"])) == {MAI: Path("results/a/superseded/models", name)}
    assert sorted(path.read_text() for path in Path("results/a/superseded/models").iterdir()) == ["first", "second"]
    assert not MAI.exists() and all(path.exists() for path in [*own, GUO, GENES])


def test_only_edited_results_are_copied():
    assert copy_edited("results", settings()) == {}
    edit(GENES)
    edit("results/report.html")
    copies = copy_edited("results", settings())
    assert list(map(str, copies.values())) == ["results/a/superseded/genes.tsv", "results/superseded/report.html"]
    assert {path.read_text() for pair in copies.items() for path in pair} == {"edited"}
    assert copy_edited("results", settings()) == copies


@pytest.mark.parametrize("path", [GENES, "results/a/../a/genes.tsv", "link.tsv", WORK, "results/report.html"])
def test_an_input_among_the_outputs_is_refused(path):
    Path("link.tsv").symlink_to(GENES.absolute())
    for given in (settings({"genes": str(path)}), settings(gene_table=str(path))):
        with pytest.raises(InputError, match=r"own results, which the run would replace\. Copy it out of results/"):
            refuse_inputs_among_outputs("results", given)


@pytest.mark.parametrize("path", ["results/a/mine.tsv", "results/b/genes.tsv", "results/a/superseded/genes.tsv"])
def test_any_other_file_among_the_results_may_be_an_input(path):
    write_text(path, "TP53")
    assert refuse_inputs_among_outputs("results", settings({"genes": path})) is None


SURVIVAL = {"time": "months", "event": "died"}


@pytest.mark.parametrize(
    ("given", "k"), [({}, ["all"]), ({"k": [100, 200, 300]}, [100, 200, 300]), ({"final_k": 200}, [100, 200, 300])]
)
def test_a_given_k_is_used_even_if_it_is_the_default(given, k):
    checked = settings(SURVIVAL, **given)
    assert config.settings_for(checked, checked["datasets"][0])["k"] == k
    shown = config.validate(config.as_config(checked), ROOT / "workflow/schemas/config.schema.yaml")
    assert config.settings_for(shown, shown["datasets"][0])["k"] == k


def test_given_methods_are_not_replaced_even_if_they_are_the_default():
    assert config.settings_for(settings(SURVIVAL), SURVIVAL)["methods"] == ["signature"]
    with pytest.raises(InputError, match="can only tell classes apart"):
        settings(SURVIVAL, methods=settings()["methods"])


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
    assert not lock.is_abandoned(tmp_path)
    write_text(SNAKEMAKES_LOCK, "")
    assert lock.is_abandoned(tmp_path)
    write_text(lock.LOCK, "another-node")
    assert not lock.is_abandoned(tmp_path)
    with pytest.raises(InputError, match=r"a run on another-node.*--unlock"), lock.held_alone(tmp_path):
        pass


def test_a_refused_run_leaves_the_first_to_be_taken_over(tmp_path):
    with lock.held_shared(tmp_path):
        write_text(SNAKEMAKES_LOCK, "")
        with lock.held_shared(tmp_path):
            assert not lock.is_abandoned(tmp_path)
    assert lock.is_abandoned(tmp_path)


def test_the_repeating_command_has_the_config_and_nothing_that_forces(tmp_path, monkeypatch):
    monkeypatch.delenv(LAUNCHER, raising=False)
    command = repeating_command([str(tmp_path / "my study.yaml")], ["top_k=5"], ["-F", "--sdm=conda", "--token", "x"])
    assert command == "snakemake --cores all --sdm conda --configfile 'my study.yaml' --config top_k=5"
