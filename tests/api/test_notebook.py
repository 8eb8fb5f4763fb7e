"""The study in a real Jupyter kernel."""

import pytest
from jupyter_client.manager import start_new_kernel

START = """
import numpy as np, pandas as pd, charshrink
y = np.arange(60) % 2
X = np.random.default_rng(0).normal(size=(60, 100)) + np.outer(y, np.arange(100) < 10)
frame = pd.DataFrame(X).add_prefix("g").assign(diagnosis=np.array(["well", "ill"])[y])
found = charshrink.analyse(frame, label="diagnosis", splits=4)
found
"""


@pytest.mark.slow
def test_it_shows_progress_the_first_screen_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    manager, client = start_new_kernel(cwd=str(tmp_path))
    messages = []
    try:
        for cell in (START, 'found.figure("roc")'):
            reply = client.execute_interactive(cell, output_hook=messages.append, timeout=600)
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)

    def shown(kind):
        return [message["content"]["data"] for message in messages if message["msg_type"] == kind]

    assert len({data["text/html"] for data in shown("update_display_data") if "<progress" in data["text/html"]}) > 3
    screen, figure = shown("execute_result")
    assert "<b>Which genes:</b>" in screen["text/html"]
    assert "image/png" in figure
