import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.sat_ofdm.access import AccessTiming, PreambleGroups, granted_tti
from gnuradio.satlte.sat_ofdm.prach_formats import FORMAT_4, FORMAT_5, occasions
from gnuradio.satlte.uplink import prach
from gnuradio.satlte.uplink.prach import FORMATS, Prach
from gnuradio.satlte.uplink.prach_receiver import detect
from support.uplink import burst

CELL = Cell()


@pytest.mark.parametrize(
    ("form", "prefix", "sequence"), [(FORMAT_4, 56160, 73728), (FORMAT_5, 63072, 147456)]
)
def test_formats_4_and_5_equal_their_equation(form, prefix, sequence):
    """TS 36.211 5.7.3 with Tables 2.7 and 2.8, in blocks 4 and 5 of 6."""
    (ours,) = prach.transmit(1, CELL, Prach(form, first_prb=4))
    assert len(ours) == (prefix + sequence) // 16
    n, picked = np.arange(839), np.arange(0, len(ours), 97)
    tones_hz = (n - 6 + 36 * (4 * 12 - 36 + 0.5)) * 1250 / 3
    spectrum = np.fft.fft(np.exp(-1j * np.pi * 710 * n * (n + 1) / 839)) / 839
    times = (16 * picked - prefix) / 30.72e6
    assert ours[picked] == pytest.approx(
        np.exp(2j * np.pi * np.outer(times, tones_hz)) @ spectrum, abs=1e-4
    )
    assert tones_hz[0] > 180e3 and tones_hz[-1] < 540e3


@pytest.mark.parametrize("form", [FORMAT_4, FORMAT_5])
@pytest.mark.parametrize("delay_s", [0, 1.8e-3])
def test_they_are_found_across_a_beam(form, delay_s):
    config = Prach(form, 100, first_prb=2)
    samples = burst(
        prach.transmit(50, CELL, config), CELL, form, -10, delay_s=delay_s, offset_hz=120
    )
    (found,) = detect(samples, CELL, config)
    assert (found.preamble, found.delay_s) == (50, pytest.approx(delay_s, abs=0.7e-6))
    assert found.frequency_hz == pytest.approx(120, abs=30)


@pytest.mark.parametrize("offset_hz", [-900, 208, 417])
def test_a_wider_search_tells_frequency_from_delay(offset_hz):
    config = Prach(FORMAT_4, 440)
    sent = prach.transmit(7, CELL, config)
    samples = burst(sent, CELL, FORMAT_4, -3, delay_s=1e-3, offset_hz=offset_hz, antennas=1)
    (found,) = detect(samples, CELL, config, max_offset_hz=1000)
    assert found.delay_s == pytest.approx(1e-3, abs=0.7e-6)
    assert found.frequency_hz == pytest.approx(offset_hz, abs=20)


def test_occasions_fill_time_and_then_frequency():
    def places(form, density):
        found = occasions(Cell(prbs=25), Prach(form, first_prb=3), density)
        return [(subframe, config.first_prb) for subframe, config in found]

    assert places(FORMAT_4, 4) == [(1, 3), (1, 20), (1, 5), (1, 18)]
    assert places(FORMATS[3], 4) == [(1, 3), (4, 3), (7, 3), (1, 16)]
    assert sorted(first for _, first in places(FORMAT_5, 9)) == [3, 5, 7, 9, 11, 14, 16, 18, 20]
    with pytest.raises(InputError, match="room for 9"):
        places(FORMAT_5, 10)


def test_access_timing():
    assert [AccessTiming(n).indicator_tti(7) for n in (0, 1)] == [287, 547]
    assert [AccessTiming(n).next_preamble_tti(7) for n in (0, 1)] == [307, 567]
    assert AccessTiming(0, 1e-3).transmit_time_s(7, -5e-4) == pytest.approx(6.5e-3)
    with pytest.raises(InputError, match="transmit offset"):
        AccessTiming(0, 1e-3).transmit_time_s(7, 2e-3)


def test_preamble_groups():
    groups = PreambleGroups()
    firsts = [groups.preambles(ms * 1e-3)[0] for ms in (0, 1, -1.01, 2, 3, 3.5, 4)]
    assert firsts == [0, 0, 16, 16, 32, 48, 48]
    assert [groups.excess_bound_s(n) for n in (15, 16, 63)] == [1e-3, 2e-3, 4e-3]
    assert PreambleGroups((1, 2, 3, 4)).excess_bound_s(10) is None
    with pytest.raises(InputError, match="4 ms"):
        groups.preambles(4.1e-3)


def test_a_nearer_terminal_is_granted_an_earlier_subframe():
    assert [granted_tti(10, s) for s in (0, 0.480, 0.4801, 0.484)] == [14, 494, 495, 498]
