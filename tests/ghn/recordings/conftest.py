import shlex
from typing import NamedTuple

import numpy as np
import pytest
from gnuradio.ghn.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def ghn(capfd, tmp_path, monkeypatch):
    """Runs a command in a folder of its own, which holds a file named "sent"."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent").write_bytes(np.random.default_rng(0).bytes(6000))

    def run(words, *more):
        return Result(main([*shlex.split(words), *map(str, more)]), *capfd.readouterr())

    return run
