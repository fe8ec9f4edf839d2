import io
import sys
from pathlib import Path

import pytest
import tqdm.std
from gnuradio import modemkit
from gnuradio.modemkit.cli.progress import make_room, progress


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_job_has_a_bar_only_on_a_terminal_and_is_always_counted(terminal, monkeypatch):
    stderr, now_s = io.StringIO(), [0.0]
    stderr.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stderr)
    monkeypatch.setattr(tqdm.std, "time", lambda: now_s[0])
    with progress(100, "frames") as bar:
        for _ in range(50):
            now_s[0] += 60
            bar.update()
            make_room(bar)
            bar.clear()
        assert bar.n == 50
    assert "50/100" in stderr.getvalue() if terminal else stderr.getvalue() == ""


def test_no_command_draws_a_bar_of_its_own():
    sources = Path(modemkit.__file__).resolve().parents[1].rglob("*.py")
    assert [path.name for path in sources if "tqdm(" in path.read_text()] == ["progress.py"]
