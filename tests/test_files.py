"""An output goes where its name leads, whole or not at all."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from charshrink.files import atomic, write_text


@pytest.mark.parametrize("exists", [True, False])
def test_a_symbolic_link_stays_and_its_file_is_written(tmp_path, exists):
    (link := tmp_path / "link").symlink_to("real")
    if exists:
        (tmp_path / "real").write_text("old")
    write_text(link, "new")
    assert link.is_symlink() and (tmp_path / "real").read_text() == "new"


def test_a_failed_write_changes_nothing_and_a_private_file_stays_private(tmp_path):
    write_text(path := tmp_path / "calls.tsv", "old")
    path.chmod(0o600)
    with pytest.raises(ValueError), atomic(path) as partial:
        partial.write_text("half")
        raise ValueError
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
    write_text(path, "new")
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(pipe.read_text)
        write_text(pipe, "calls")
    assert read.result() == "calls" and pipe.is_fifo()


def test_a_device_is_written_into():
    reading, writing = os.openpty()
    write_text(os.ttyname(writing), "calls")
    assert os.read(reading, 5) == b"calls" and Path(os.ttyname(writing)).is_char_device()


def test_standard_output_that_goes_to_a_file_is_added_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier ")
    (link := tmp_path / "stdout").symlink_to("/dev/fd/1")
    program = f"from charshrink.files import write_text; write_text({str(link)!r}, 'calls')"
    with log.open("a") as stream:
        subprocess.run([sys.executable, "-c", program], stdout=stream, check=True)
    assert log.read_text() == "earlier calls"
