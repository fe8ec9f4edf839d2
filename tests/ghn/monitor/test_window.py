import time
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.monitor.history import History
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports.report import Report
from PyQt5 import QtWidgets
from support.monitor import reception


@pytest.fixture(scope="module")
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


@pytest.fixture
def window(application, publisher, attach):
    window = ghn.Monitor(publisher.address)
    attach(window.subscriber)
    yield window
    window.close()


def show(window, publisher, frame, counters, position):
    publisher.offer([frame], counters, position)
    while not (window.history.last and window.history.last.counters["frames"] == counters.frames):
        time.sleep(0.005)
        window.refresh()


def curve(plot, name):
    return plot.curves_by_name[name].getData()[1]


def test_the_window_draws_what_the_receiver_reported(window, publisher):
    assert "Waiting for a receiver" in window.status.text()
    show(window, publisher, reception(), Counters(frames=1, blocks=10), 25_000)
    counters = Counters(frames=2, blocks=20, bad_blocks=2)
    show(window, publisher, reception(bad_blocks=2), counters, 50_000)
    (_, channel), (snr, bits, evm), (rate, evm_trend, errors) = window.rows
    gains = [curve(channel, name)[200] for name in ("1→1", "2→1", "1→2", "2→2")]
    assert gains == pytest.approx([-20, -40, -60, 0])
    assert [curve(plot, "stream 2")[200] for plot in (snr, bits, evm)] == [20, 4, -20]
    assert curve(rate, "stream 1") == pytest.approx([8 * 540 * 8 / 1e3])
    assert curve(evm_trend, "stream 1") == [-30]
    assert curve(errors, "stream 1") == [20]
    assert "SID=7" in window.header.toPlainText()
    assert "bad blocks 2" in window.status.text()

    def dots():
        return [set(zip(*p.dots.getData(), strict=True)) for p in window.constellations]

    assert dots() == [{(0, 1)}, {(-1, 0)}]
    window.sizes.setCurrentIndex(4)
    assert dots() == [set(), {(-1, 0)}]
    assert not window.grab().isNull()


def test_wild_values_and_markup_do_no_harm(window, publisher):
    frame = reception()
    frame.payload.points[:] = np.nan
    frame.payload.snr[:] = np.inf
    frame.payload.bits[:] = 200
    frame.estimate.channel[:] = 0
    show(window, publisher, replace(frame, fault="<b>late</b>"), Counters(frames=1), 1)
    assert "<b>late</b>" in window.header.toPlainText()
    assert not window.grab().isNull()


def test_a_receiver_that_starts_again_starts_the_history_again():
    counters = {"frames": 0, "blocks": 0, "bad_blocks": 0, "good_octets": 0}
    history, lengths = History(), []
    for session, time_s in (("a", 1), ("a", 2), ("b", 3)):
        history.add(Report("pb25", 1.0, time_s, session, counters))
        lengths.append(len(history.trends))
    assert lengths == [0, 1, 0]
