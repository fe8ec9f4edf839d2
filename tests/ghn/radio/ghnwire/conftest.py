import tempfile

import pytest
from support.wall import Bench


@pytest.fixture
def bench():
    with tempfile.TemporaryDirectory() as folder, Bench(f"ipc://{folder}/wire") as opened:
        yield opened
