import sys
import time

import pytest
from gnuradio import ghn
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports.publisher import Publisher
from PyQt5 import QtWidgets
from support.monitor import ANY_PORT, BAND


@pytest.fixture
def publisher():
    with Publisher(BAND, ANY_PORT, interval_s=0) as publisher:
        yield publisher


@pytest.fixture
def attach(publisher):
    """Returns once a subscriber hears the publisher, with nothing left on the way."""

    def attach(subscriber):
        while not subscriber.take(0.01):
            publisher.offer([], Counters(), 0)
            time.sleep(0.005)
        publisher.offer([], Counters(gaps=1), 0)
        while not any(report.counters["gaps"] for report in subscriber.take(0.1)):
            pass
        return subscriber

    return attach


@pytest.fixture(autouse=True)
def own_layout(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture(scope="session")
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    """PyQt would abort the process."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: errors.append(error))
    yield
    for error in errors:
        raise error


@pytest.fixture
def window(application, publisher, attach):
    window = ghn.Monitor(publisher.address)
    attach(window.subscriber)
    window.show()
    window.resize(1340, 690)
    application.processEvents()
    yield window
    window.close()


@pytest.fixture
def show(window, publisher):
    """Returns once the window has taken a report of the frames."""
    counters = Counters()

    def show(frame, position=None, samples=None):
        counters.frames += 1
        counters.blocks += len(frame.blocks_ok)
        counters.bad_blocks += int((~frame.blocks_ok).sum())
        publisher.offer([frame], counters, position or 25_000 * counters.frames, samples)
        assert window.subscriber._socket.poll(60_000)
        window.refresh()

    return show
