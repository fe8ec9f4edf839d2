import tempfile

import pytest
from gnuradio.ghn.radio.ghnwire.control import running_wire
from support.radios import reset


@pytest.fixture(scope="session")
def shared_wire():
    with (
        tempfile.TemporaryDirectory() as folder,
        running_wire(f"ipc://{folder}/wire") as control,
    ):
        yield control


@pytest.fixture
def wire(shared_wire):
    """A wire with its default settings, which waits for a test however loaded the machine is."""
    return reset(shared_wire)


@pytest.fixture
def address():
    """One where no wire runs. A socket's path must be shorter than pytest's own may be."""
    with tempfile.TemporaryDirectory() as folder:
        yield f"ipc://{folder}/wire"
