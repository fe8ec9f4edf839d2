"""The views that the monitor works out, on lines whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.monitor import analysis
from support.monitor import BAND, reception
from support.widgets import drawn, pane, pick


def test_the_condition_is_that_of_the_singular_values():
    matrices = np.random.default_rng(0).normal(size=(50, 2, 4)).view(complex)
    expected = 20 * np.log10(np.linalg.cond(matrices))
    assert analysis.condition_db(np.moveaxis(matrices, 0, -1)) == pytest.approx(expected)


def test_an_echo_shows_at_its_delay_and_level_on_both_ports(window, show):
    hertz = np.linspace(0, 30e6, 3001)
    path = 0.1 * (1 + 0.5 * np.exp(-2j * np.pi * hertz * 1e-6))
    wire = Wire(BAND, Wiring(hertz, path[:, None, None] * np.eye(2), "echo"), -130)
    (frame,) = ghn.Receiver(BAND).push(wire.send(ghn.Transmitter(BAND).send(ghn.MsgHeader(), b"a")))
    show(frame)
    for name in ("1→1", "2→2"):
        delays_us, levels = drawn(window, "Impulse response", name)
        assert np.interp([0, 1], delays_us, levels) == pytest.approx([-20, -26], abs=1)
        assert levels[(abs(delays_us) > 0.4) & (abs(delays_us - 1) > 0.4)].max() < -45
    spread_us = float(pane(window, "Impulse response").readings.text().split()[3])
    assert spread_us == pytest.approx(0.4, abs=0.02)  # of powers 0.8 and 0.2, 1 us apart


def test_noise_and_snr_fold_onto_mains_that_is_off_its_frequency(window, show):
    pick(window.mains, "60 Hz")
    mains_hz = 59.87
    window.board.panes[0].enlarge.click()
    for time_s in np.sort(np.random.default_rng(0).uniform(0, 2.5, 40)):
        rise_db = 10 * np.sin(2 * np.pi * mains_hz * time_s) ** 2
        frame = replace(reception(round(time_s * 25e6)), snr_db=30 - rise_db, payload=None)
        frame.estimate.noise[:] *= 10 ** (rise_db / 10)
        show(frame, frame.position + frame.length)
    for view, curve, level, sign in (("noise", "noise", -115, 1), ("SNR", "SNR", 30, -1)):
        phases_ms, levels = drawn(window, f"Mains: {view}", curve)
        expected = level + sign * 10 * np.sin(2e-3 * np.pi * mains_hz * phases_ms) ** 2
        assert len(levels) == 40 and levels == pytest.approx(expected, abs=0.1)
    assert pane(window, "Mains: SNR").key.text() == "59.87 Hz"


def test_noise_that_does_not_follow_the_mains_leaves_the_frequency_nominal():
    random = np.random.default_rng(1)
    assert analysis.mains_frequency(random.uniform(0, 3, 300), random.normal(size=300), 50) == 50
