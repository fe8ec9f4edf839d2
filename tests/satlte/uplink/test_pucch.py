import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.uplink import pucch, pucch_receiver
from gnuradio.satlte.uplink.config import Control, ControlSizes, Uplink
from gnuradio.satlte.uplink.pucch import Resource
from support.uplink import heard

UPLINK = Uplink(Cell(40))


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("shortened", [False, True])
@pytest.mark.parametrize("delta", [1, 2, 3])
def test_every_resource_of_two_blocks_at_once(extended, shortened, delta):
    """Format 2's block, the mixed one and one of format 1. The first of format 1 is silent."""
    uplink = Uplink(Cell(40, extended_prefix=extended), delta_pucch_shift=delta, n_cs_1=6)
    random, count = np.random.default_rng(delta), (2 if extended else 3) * 18 // delta
    sent = [
        (Resource(n, n), Control(*map(tuple, random.integers(2, size=(2, 2))))) for n in range(16)
    ]
    sent += [
        (Resource(n, shortened=shortened), Control(random.integers(2, size=2)))
        for n in range(1, count)
    ]
    grid = sum(pucch.transmit(control, uplink, 7, resource) for resource, control in sent)
    (grid,) = heard([grid], uplink.cell, 10)
    for resource, control in [*sent, (Resource(0, shortened=shortened), None)]:
        sizes = control.sizes if control else ControlSizes(2)
        assert pucch_receiver.receive(grid, uplink, 7, resource, sizes).control == control


def test_the_extended_prefix_takes_cover_2():
    """5.4.1: n_oc = 2 floor(n' delta / N'), and the pilots' is half of that."""
    planned = pucch.plan(Uplink(Cell(extended_prefix=True)), 0, Resource(6), ControlSizes())
    assert planned.values[0, :6] == pytest.approx([1, -1, 1, -1, -1, 1])


def test_a_shortened_format_leaves_the_last_symbol():
    grid = pucch.transmit(Control((1,)), UPLINK, 0, Resource(7, shortened=True))
    assert np.count_nonzero(grid[0], axis=1).tolist() == [12] * 13 + [0]


@pytest.mark.parametrize("sizes", [ControlSizes(), ControlSizes(1), ControlSizes(1, 4)])
def test_noise_is_taken_for_a_message_as_often_as_asked(sizes):
    noise = np.random.default_rng(0).standard_normal((400, 2, 14, 144), np.float32).view("F")
    reports = [
        pucch_receiver.receive(g, UPLINK, 0, Resource(3), sizes, false_alarm=0.1) for g in noise
    ]
    assert 22 <= sum(report.control is not None for report in reports) <= 58


def test_strong_neighbours_with_timing_errors_are_not_an_ack():
    grid = sum(pucch.transmit(Control((1,)), UPLINK, 0, Resource(n)) for n in (1, 5, 6, 12))
    (grid,) = heard([grid], UPLINK.cell, 30, delay_s=0.7e-6, offset_hz=50)
    assert pucch_receiver.receive(grid, UPLINK, 0, Resource(0), ControlSizes(1)).control is None


@pytest.mark.parametrize("control", [Control((1, 0)), Control(cqi=(1, 0) * 6), Control(ri=(1,))])
def test_measurements(control):
    grid = pucch.transmit(control, UPLINK, 3, Resource(2, 61))
    (grid,) = heard([grid], UPLINK.cell, 3, delay_s=0.6e-6, offset_hz=-950, antennas=8)
    got, found = pucch_receiver.receive(
        grid, UPLINK, 3, Resource(2, 61), control.sizes, max_offset_hz=1000
    )
    assert got == control
    assert found.snr_db == pytest.approx(3, abs=1.5)
    assert found.delay_s == pytest.approx(0.6e-6, abs=0.15e-6)
    assert found.frequency_hz == pytest.approx(-950, abs=50)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_broken_grid_is_silence(value):
    grid = np.full((1, 14, 72), value, np.complex64)
    for sizes in (ControlSizes(1), ControlSizes(0, 4)):
        assert pucch_receiver.receive(grid, UPLINK, 0, Resource(0), sizes).control is None


@pytest.mark.parametrize(
    ("control", "index", "words"),
    [
        (Control((1, 1, 1)), 0, "ACK bits"),
        (Control(cqi=(1,), ri=(1,)), 0, "not both"),
        (Control(cqi=(1,) * 14), 0, "1 to 13 bits"),
        (Control(cqi=(1,)), 12, "format 2"),
        (Control(), 90, "beyond 6"),
    ],
)
def test_bad_settings_are_refused(control, index, words):
    with pytest.raises(InputError, match=words):
        pucch.transmit(control, UPLINK, 0, Resource(index))
