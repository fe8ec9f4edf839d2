import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.dll.management import MANAGEMENT_CONNECTION
from gnuradio.ghn.monitor import board
from gnuradio.ghn.monitor.history import History
from gnuradio.ghn.monitor.views import VIEWS
from gnuradio.ghn.reports.report import Report
from PyQt5 import QtGui
from PyQt5.QtTest import QTest
from support.monitor import BAND, reception
from support.widgets import (
    LEFT,
    RIGHT,
    click,
    click_and_name,
    drawn,
    hover,
    pane,
    pick,
    point,
    scroll,
)


def with_snr(ratio, **fields):
    frame = reception(**fields)
    frame.payload.snr[:] = ratio
    return frame


def snr_db(window):
    return drawn(window, "SNR", "stream 1")[1][200]


def test_the_window_draws_what_the_receiver_reported(window, publisher, show):
    assert "Waiting for a receiver" in window.status.text()
    show(reception(did=2))
    publisher.sent(ghn.Transmitter(BAND), ghn.MsgHeader(sid=2, did=7), 5400)
    show(reception(did=2, bad_blocks=2))
    gains = [drawn(window, "Channel", name)[1][200] for name in ("1→1", "2→1", "1→2", "2→2")]
    assert gains == pytest.approx([-20, -40, -60, 0])
    assert [drawn(window, v, "stream 2")[1][200] for v in ("SNR", "Bits", "EVM")] == [20, 4, -20]
    assert drawn(window, "Rate", "good")[1] == pytest.approx([8 * 540 * 8 / 1e3])
    assert drawn(window, "Rate", "out")[1] == pytest.approx([10 * 540 * 8 / 1e3])
    phy_mbps = reception().payload.bits.sum() / 2 / 51.2
    assert drawn(window, "Rate", "PHY")[1] == pytest.approx([phy_mbps])
    assert drawn(window, "Bad blocks", "bad")[1] == [20]
    assert drawn(window, "Bits sent", "stream 2")[1][200] == 2
    assert drawn(window, "Condition", "condition")[1][200] == pytest.approx(20, abs=0.01)
    assert drawn(window, "EVM over time", "stream 1")[1][-1] == -30
    assert [list(v) for v in drawn(window, "EVM by size", "stream 2")] == [[4], [-20]]
    assert pane(window, "Stream 2").key.text().startswith("16-QAM: EVM ≥ -20.0 dB, limit -6.")
    assert "SID=7" in window.header.toPlainText()
    for words in ("bad blocks 2", f"in 7→2: PHY {phy_mbps:.1f}, good 34.6", "out 2→7: PHY"):
        assert words in window.status.text()

    def dots():
        return [set(zip(*drawn(window, f"Stream {n}", "Q"), strict=True)) for n in (1, 2)]

    assert dots() == [{(0, 1)}, {(-1, 0)}]
    pick(window.sizes, "16-QAM")
    assert dots() == [set(), {(-1, 0)}]


def test_data_is_shown_first_any_flow_can_be_chosen_and_an_old_picture_says_so(window, show):
    status = with_snr(10, sid=3, connection_id=MANAGEMENT_CONNECTION)
    for frame in (status, with_snr(100), status):
        show(frame)
    assert snr_db(window) == 20 and not window.alert.isVisible()
    window.history.track.heard_s -= 60
    show(status)
    assert snr_db(window) == 20
    assert window.alert.isVisible() and "Stale: no data 7→0" in window.alert.text()
    pick(window.flows, "management 3→0")
    assert snr_db(window) == 10
    window._heard_s -= 60
    window.refresh()
    assert "Stale: no report" in window.alert.text()


def test_pause_average_and_holds(window, show):
    for ratio in (10, 1000, 100):
        show(with_snr(ratio))
    click(window.pause)
    show(with_snr(1e5))
    assert window.alert.text() == "Paused"
    for mode, ratio in (("latest", 100), ("average", 370), ("min hold", 10), ("max hold", 1000)):
        pick(window.modes, mode)
        assert snr_db(window) == pytest.approx(10 * np.log10(ratio))
    click(window.clear)
    assert snr_db(window) == 20
    click(window.pause)
    show(with_snr(1e4))
    assert snr_db(window) == 40


def test_frequency_axes_share_zoom_cursor_and_markers(window, show):
    frame = reception()
    frame.payload.snr[0, 410:] = 10  # from 10 MHz
    show(frame)
    snr, channel = pane(window, "SNR"), pane(window, "Channel")
    hover(channel.plot, 5)
    assert snr.plot.lines[0].isVisible() and snr.plot.lines[0].value() == pytest.approx(5, abs=0.1)
    assert ">30.0<" in snr.readings.text()
    for mhz in (5, 16):
        QTest.mouseClick(snr.plot.viewport(), RIGHT, pos=point(snr.plot, mhz))
    assert channel.plot.lines[2].value() == pytest.approx(16, abs=0.1)
    assert ">-20.0<" in snr.readings.text().partition("Δ")[2]

    axis = snr.plot.plotItem.getAxis("bottom")
    assert len(axis.tickValues(*axis.range, axis.width())[0][1]) >= 10
    scroll(channel.plot, 12)
    low, high = snr.plot.box.viewRange()[0]
    assert low < 12 < high < low + 10 and channel.plot.box.viewRange()[0] == [low, high]
    QTest.mouseDClick(snr.plot.viewport(), LEFT, pos=point(snr.plot, 12))
    QTest.mouseRelease(snr.plot.viewport(), LEFT, pos=point(snr.plot, 12))
    assert channel.plot.box.viewRange()[0][1] > 25


def test_one_plot_fills_the_window_which_fits_a_small_screen(window, show):
    show(reception())
    assert window.minimumSizeHint().width() < 1340 and window.minimumSizeHint().height() < 690
    snr = pane(window, "SNR")
    small = snr.size()
    click(snr.enlarge)
    assert window.board.shown == [snr] and snr.size() == window.board.size()
    click(snr.enlarge)
    assert len(window.board.shown) == 11 and snr.size() == small


def test_the_waterfall_has_the_newest_spectrum_on_top(window, show):
    for number, tone in enumerate((300, 600)):
        samples = np.exp(2j * np.pi * (tone / 1024 - 0.5) * np.arange(20480)) * [[1], [1]]
        show(reception(position=20480 * number), 20480 * (number + 1), samples)
    assert pane(window, "Waterfall").plot.image.image.argmax(axis=1).tolist() == [600, 300]


def test_export(window, show, tmp_path):
    show(reception())
    for name in ("plots.csv", "plots", "plots.txt"):
        click_and_name(window.export, tmp_path / name)
    assert QtGui.QImage(str(tmp_path / "plots.png")).size() == window.size()
    assert "Not saved: name it .png or .csv" in window.notice.text()
    rows = csv.DictReader((tmp_path / "plots.csv").read_text().splitlines())
    snr = [row for row in rows if (row["view"], row["curve"]) == ("SNR", "stream 1")]
    assert {(row["x_unit"], row["y"], row["y_unit"]) for row in snr} == {("MHz", "30", "dB")}
    mhz = BAND.frequencies_hz[BAND.supported] / 1e6
    assert [float(row["x"]) for row in snr] == pytest.approx(mhz)


def test_the_layout_is_remembered_and_a_spoilt_one_ignored(window, publisher):
    pick(window.board.panes[1].chooser, "Condition")
    pick(window.mains, "60 Hz")
    window.board.moveSplitter(round(0.63 * window.width()), 1)
    window.close()
    again = ghn.Monitor(publisher.address)
    again.show()
    assert (again.board.panes[1].name, again.scene.mains_hz) == ("Condition", 60)
    assert again.board.sizes()[0] == pytest.approx(0.63 * again.width(), rel=0.05)
    click(again.reset)
    assert again.board.panes[1].name == "Waterfall"
    again.close()
    spoilt = {"version": 1, "views": [[]] * 11, "sizes": [[-1, "a"]] * 6, "window": 5}
    board.layout_path().write_text(json.dumps(spoilt))
    last = ghn.Monitor(publisher.address)
    assert last.board.panes[1].name == "Waterfall"
    last.close()


def test_wild_values_and_markup_do_no_harm_in_any_view(window, show):
    frame = reception()
    frame.payload.points[:] = np.nan
    frame.payload.snr[:] = np.inf
    frame.payload.bits[:] = 12
    frame.estimate.channel[:] = 0
    show(replace(frame, fault="<b>late</b>"), samples=np.full((2, 25_000), np.nan, np.complex64))
    assert "<b>late</b>" in window.header.toPlainText()
    for name in VIEWS:
        assert not pane(window, name).grab().isNull()


def test_a_receiver_that_starts_again_starts_the_history_again():
    counters = {"frames": 0, "blocks": 0, "bad_blocks": 0, "good_octets": 0}
    history, lengths = History(), []
    for session, time_s in (("a", 1), ("a", 2), ("b", 3)):
        history.add(Report("pb25", 1.0, time_s, session, counters))
        lengths.append(len(history.trends))
    assert lengths == [0, 1, 0]


def test_a_report_of_version_1_is_shown(window, publisher):
    frame = {"type": "MSG", "header": "00", "fields": {"sid": 4}, "fault": "", "evm_db": [-9.0]}
    frame |= dict.fromkeys(("snr_db", "clock_ppm", "carrier_offset_hz"), 1.0)
    summary = {"format": "ghn-report", "version": 1, "session": "a", "band": "pb25", "time_s": 1}
    summary |= {"spacing_hz": BAND.spacing_hz, "frame": frame}
    summary["counters"] = dict.fromkeys(("frames", "blocks", "bad_blocks", "good_octets"), 5)
    summary["arrays"] = [{"name": "channel", "dtype": "<c8", "shape": [1, 1, 1024]}]
    parts = [json.dumps(summary).encode(), np.full(1024, 0.1, "<c8").tobytes()]
    publisher._outlet._socket.send_multipart(parts)
    assert window.subscriber._socket.poll(60_000)
    window.refresh()
    assert drawn(window, "Channel", "1→1")[1] == pytest.approx(-20)
    assert "SID=4" in window.header.toPlainText()
