import tempfile
from contextlib import ExitStack

import pytest
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.ghn.radio.radio import Radio, RadioSettings
from gnuradio.ghn.radio.soapy import device as soapy
from support.mock_device import mock_device
from support.radios import BAND, reset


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


@pytest.fixture
def device(monkeypatch):
    """A mock of a real radio's driver, which every device string opens."""
    mock = mock_device()
    monkeypatch.setattr(soapy, "open_device", lambda _: mock)
    return mock


@pytest.fixture
def on_mock(device):
    """Opens radios on `device`, and closes them when the test ends."""
    with ExitStack() as stack:

        def opened(transmit=True, receive=True, start=True, **settings):
            radio = Radio(BAND, RadioSettings(**settings), transmit, receive, start)
            stack.callback(radio.close)
            return radio

        yield opened
