"""Saving the samples around a bad frame, and stepping through a recording."""

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.conversion import Sampling
from gnuradio.ghn.monitor.player import Player
from gnuradio.ghn.monitor.replay import Replay
from gnuradio.ghn.recordings.playback import Playback, Reading
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.ghn.recordings.sigmf import SigmfWriter
from support.flowgraphs import wait_for
from support.monitor import BAND, on_the_line
from support.widgets import click, click_and_name, drawn, pick


@pytest.fixture(scope="module")
def line():
    """Frames from nodes 1 to 4, of which the third has bad blocks, and then node 1 again."""
    transmitter = ghn.Transmitter(BAND)
    frames = [
        on_the_line(transmitter, ghn.MsgHeader(sid=sid, fec_rate=5), snr_db, 27_000)
        for sid, snr_db in ((1, 30), (2, 30), (3, 8), (4, 30), (1, 20))
    ]
    return np.hstack(frames)


def playback(path):
    recording = open_recording(path)
    return Playback(Reading(recording, ghn.band_plan(recording.band), recording.sampling))


def test_the_samples_around_a_bad_frame_are_saved_once(window, publisher, line, tmp_path):
    receiver, frames = ghn.Receiver(BAND), []
    publisher.interval_s = 1000
    click_and_name(window.capture, tmp_path / "bad")
    wait_for(lambda: publisher._outlet.listen() or publisher._outlet.wants_samples)
    buffer = np.empty((2, 30_000), np.complex64)  # a radio lends the same memory each time
    for first in range(0, line.shape[1] - 30_000, 30_000):
        buffer[:] = line[:, first : first + 30_000]
        frames += (new := receiver.push(buffer))
        publisher.offer(new, receiver.counters, receiver.position, buffer)
    wait_for(lambda: window.refresh() or "Saved" in window.notice.text())
    saved, bad = open_recording(tmp_path / "bad.sigmf"), frames[2]
    around = line[:, bad.position - 8192 : bad.position + bad.length + 8192]
    assert np.array_equal(saved.read(0, saved.length), around)
    (again,) = playback(tmp_path / "bad.sigmf").frames()
    assert again.header.sid == 3 and not again.ok
    assert not window.capture.isChecked()
    wait_for(lambda: publisher._outlet.listen() or not publisher._outlet.wants_samples)


def test_a_frame_that_lost_samples_cut_short_is_saved_up_to_the_gap(
    window, publisher, line, tmp_path
):
    receiver = ghn.Receiver(BAND)
    click_and_name(window.capture, tmp_path / "cut")
    wait_for(lambda: publisher._outlet.listen() or publisher._outlet.wants_samples)
    before, after = line[:, :30_000], line[:, 40_000:50_000]
    publisher.offer(receiver.push(before), receiver.counters, receiver.position, before)
    frames = receiver.skip(10_000) + receiver.push(after)
    publisher.offer(frames, receiver.counters, receiver.position, after)
    wait_for(lambda: window.refresh() or "Saved" in window.notice.text())
    saved = open_recording(tmp_path / "cut.sigmf")
    assert np.array_equal(saved.read(0, saved.length), before[:, frames[0].position - 8192 :])


def test_stepping_through_a_recording(application, line, tmp_path):
    with SigmfWriter(tmp_path / "line", Sampling.native(BAND), 2, BAND) as writer:
        writer.write(line)
    window = Player(Replay(playback(tmp_path / "line")))
    window.show()

    def shown():
        return window.place.text().partition(" of")[0]

    assert window.place.text() == "data 1→0: frame 1 of 5, 1 bad"
    click(window.next_bad)
    assert shown() == "data 3→0: frame 3" and window.alert.text() == "Bad frame"
    assert "frames 3 " in window.status.text() and "SID=3" in window.header.toPlainText()
    click_and_name(window.capture, tmp_path / "third")
    assert [frame.header.sid for frame in playback(tmp_path / "third.sigmf").frames()] == [3]
    click(window.next_bad)
    assert window.notice.text() == "There is no later bad frame"
    click(window.back)
    assert shown() == "data 2→0: frame 2" and "bad blocks 0" in window.status.text()
    assert np.nanmedian(drawn(window, "Spectrum", "port 1")[1]) == pytest.approx(-58, abs=1)
    pick(window.flows, "data 1→0")
    assert shown() == "data 1→0: frame 5"
    click(window.back)
    click(window.pause)
    wait_for(lambda: application.processEvents() or window.pause.isChecked())
    assert shown() == "data 1→0: frame 5"
    window.close()
