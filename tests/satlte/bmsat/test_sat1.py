import pytest
from gnuradio.satlte.bmsat.sat1 import SAT1, preamble_advance_s, round_trip_s
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.uplink import prach
from gnuradio.satlte.uplink.prach import FORMATS, Prach
from gnuradio.satlte.uplink.prach_receiver import detect
from support.uplink import burst

CELL, CONFIG = Cell(), Prach(SAT1, 300)


def test_sat1_is_format_3_with_a_longer_prefix():
    (ours,), (short,) = (prach.transmit(5, CELL, Prach(form)) for form in (SAT1, FORMATS[3]))
    assert len(ours) * 16 == 41024 + 2 * 24576
    assert (ours[-len(short) :] == short).all() and (ours[:-1536] == ours[1536:]).all()


@pytest.mark.parametrize("delay_us", [0, 100, 530, 600, 799.5, 800, 900, 1330])
def test_the_delay_is_resolved_beyond_one_period(delay_us):
    sent = prach.transmit(5, CELL, CONFIG)
    samples = burst(sent, CELL, SAT1, -12, delay_s=delay_us * 1e-6, offset_hz=-250)
    (found,) = detect(samples[:, : SAT1.subframes * CELL.subframe_samples], CELL, CONFIG)
    assert (found.preamble, found.delay_s * 1e6) == (5, pytest.approx(delay_us, abs=0.5))


@pytest.mark.parametrize("excess_s", [-0.5e-3, 0, 0.7e-3])
def test_the_reference_delay_brings_a_beam_into_the_window(excess_s):
    reference_s = 0.24317
    whole_s = 2 * reference_s + excess_s
    late_s = whole_s - preamble_advance_s(reference_s)
    samples = burst(prach.transmit(9, CELL, CONFIG), CELL, SAT1, -10, delay_s=late_s)
    (found,) = detect(samples, CELL, CONFIG)
    assert round_trip_s(found.delay_s, reference_s) == pytest.approx(whole_s, abs=0.3e-6)
