"""Each feature of SAT-OFDM's downlink gains, in a small run of its study."""

import numpy as np
from gnuradio.satlte.channel.fading import Static
from gnuradio.satlte.sweep.studies import (
    beams,
    downlink_power,
    long_interleaver,
    low_papr,
    repeaters,
)


def run(measure, *settings):
    return measure(*settings, np.random.default_rng(1))


def test_the_long_interleaver_bridges_fades():
    plain, long = (run(long_interleaver.losses, "forest", 120, n, 12, 120)[0] for n in (1, 120))
    assert long == 0 and plain > 10


def test_spreading_lowers_the_peaks_and_survives_more_distortion():
    plain, spread = (run(low_papr.peaks, form, 9, 10) for form in low_papr.SPARE)
    assert spread["dB, data symbols"] < 8.5 and plain["dB, data symbols"] > 10
    assert spread["back-off for -30 dB"] < plain["back-off for -30 dB"] - 0.5
    plain, spread = (run(low_papr.losses, form, 9, None, 7.2, 10) for form in low_papr.SPARE)
    assert plain[0] >= 6 and spread == (0, 8)


def test_alamouti_beats_plain_repeaters():
    plain, coded = (run(repeaters.losses, ports, 10, 200)[0] for ports in ((0, 0), (0, 1)))
    assert coded < 0.7 * plain


def test_the_edge_gains_by_reuse_and_by_coordination():
    def rate(scheme, joined, mcs):
        return beams.link(beams.PLACES["edge"], scheme, joined, 1)(mcs, 4)

    assert rate("plain", 1, 6) == 0
    assert rate("reuse", 1, 11) > 1300 and rate("coordinated", 2, 9) > 1000


class LongShadow(Static):
    def gains(self, times_s):
        return super().gains(times_s) * np.where(times_s > 12, 0.4, 1)[:, None, None, None]


def test_power_control_bridges_a_shadow_that_outlasts_the_round_trip(monkeypatch):
    monkeypatch.setattr(downlink_power, "LandMobile", lambda *_, **__: LongShadow())
    fixed, controlled = (run(downlink_power.losses, 5, gain, 10, 150)[0] for gain in (None, 0))
    assert fixed > 40 and 4 <= controlled < 15
