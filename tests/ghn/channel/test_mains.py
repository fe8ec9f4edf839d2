"""One mains for the wiring and the noise, on any clock."""

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.impulses import Impulses
from gnuradio.ghn.channel.mains import Mains
from gnuradio.ghn.channel.noise import Noise
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import CyclicWiring, Wiring

BAND = band_plan("pb25")


def test_a_grid_wanders_slowly_about_its_frequency():
    mains, times_s = Mains.of_grid(50), np.arange(0, 1000, 0.1)
    hz = np.diff(mains.cycles(times_s)) / 0.1
    assert hz.mean() == pytest.approx(50, abs=1e-3)
    assert 0.018 < abs(hz - 50).max() <= 0.02
    assert 0.003 < abs(np.diff(hz)).max() / 0.1 < 0.006
    assert mains.faster(30).time_s(mains.cycles(777.0)) == pytest.approx(777 * 1.00003, abs=1e-9)


def test_the_half_waves_switch_and_the_impulses_strike_by_the_mains_and_not_by_a_clock():
    on, off = Wiring.ideal(1), Wiring.ideal(1, 20)
    wiring = CyclicWiring(((0, off), (0.4, on)), negative=((0, off), (0.8, on)))
    noise = Noise(-200, impulses=(Impulses("mains", (2e-6,) * 2, (5, 5), (5e6,) * 2),))
    strikes = []
    for seconds in (0, 30):
        wire = Wire(BAND, wiring, noise, ppm=100, mains_hz=50.1)
        wire.idle(first := round(wire.mains.time_s(50 * seconds + 1) * BAND.sample_rate))
        sizes = abs(wire.push(np.full((1, 499_000), 1e-3, np.complex64))[0])
        phases = wire.mains.cycles((first + np.arange(len(sizes)) / 1.0001) / BAND.sample_rate) % 1
        loud = np.median(sizes[:498_000].reshape(-1, 500), axis=1) > 5e-4
        edges = phases[500 * np.flatnonzero(np.diff(loud)) + 500]
        assert edges[-3:] == pytest.approx([0.2, 0.5, 0.9], abs=0.002)
        strikes.append(phases[sizes.argmax()] % 0.5)
    assert strikes[0] == pytest.approx(strikes[1], abs=1e-4)
