from dataclasses import replace

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.coding.gold import gold
from gnuradio.satlte.coding.transport import SoftBuffer
from gnuradio.satlte.modulation import Modulation
from gnuradio.satlte.uplink import pusch, pusch_receiver
from gnuradio.satlte.uplink.config import Control, ControlSizes, Uplink
from gnuradio.satlte.uplink.grant import Grant
from gnuradio.satlte.uplink.hopping import Hopping, hopped
from gnuradio.satlte.uplink.multiplex import layout
from support.uplink import heard

UPLINK = Uplink(Cell(77, 15))


def block_for(grant):
    return np.random.default_rng(1).bytes(grant.size_bits // 8)


def loop(grant, snr_db, control=None, uplink=UPLINK, seed=0, **impairments):
    control = control or Control()
    grid = pusch.transmit(block_for(grant), uplink, 13, grant, control)
    (grid,) = heard([grid], uplink.cell, snr_db, seed, **impairments)
    return pusch_receiver.receive(grid, uplink, 13, grant, control.sizes)


@pytest.mark.parametrize(("prbs", "antennas", "extended"), [(75, 1, True), (100, 4, False)])
def test_the_widest_cells_and_any_antennas(prbs, antennas, extended):
    grant, uplink = Grant.of(9, 0, prbs, 16), Uplink(Cell(3, prbs, extended_prefix=extended))
    assert loop(grant, 13, uplink=uplink, antennas=antennas).block == block_for(grant)


@pytest.mark.parametrize(("snr_db", "delay_s", "offset_hz"), [(0, 3e-6, -800), (20, 0.7e-6, 130)])
def test_snr_timing_and_frequency_are_measured(snr_db, delay_s, offset_hz):
    grant = Grant.of(9, 2, 12, 2)
    got = loop(grant, snr_db, delay_s=delay_s, offset_hz=offset_hz)
    assert got.block == block_for(grant)
    assert got.measurement.snr_db == pytest.approx(snr_db, abs=0.8)
    assert got.measurement.delay_s == pytest.approx(delay_s, abs=0.05e-6)
    assert got.measurement.frequency_hz == pytest.approx(offset_hz, abs=50)


def test_silence_is_told_from_a_weak_terminal():
    grant = Grant.of(9, 2, 1, 0)
    assert sum(loop(grant, -60, seed=n).measurement.present for n in range(100)) <= 1
    assert sum(loop(grant, 0, seed=n).measurement.present for n in range(30)) >= 29


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_broken_grid_is_silence(value):
    grid = np.full((2, 14, 180), value, np.complex64)
    got = pusch_receiver.receive(grid, UPLINK, 0, Grant.of(9, 2, 3, 4), ControlSizes(1, 20, 1))
    assert got[:2] == (None, Control()) and not got.measurement.present


@pytest.mark.parametrize("modulation", list(Modulation))
@pytest.mark.parametrize("sizes", [(2, 30, 2), (5, 11, 3)])
@pytest.mark.parametrize("size_bits", [0, 328])
def test_long_control_with_and_without_data(modulation, sizes, size_bits):
    control = Control(*(np.random.default_rng(n).integers(2, size=n) for n in sizes))
    grant = Grant(9, 1, 4, modulation, size_bits)
    assert loop(grant, 15, control)[:2] == (block_for(grant) or None, control)


def test_the_number_of_control_symbols():
    """One code block of 352 bits, 576 elements; betas of 15.875, 1.75 and 4."""
    grant, sizes = Grant(9, 0, 4, Modulation.QPSK, 328), ControlSizes(2, 30, 1)
    assert [len(part) for part in layout(UPLINK, grant, sizes, (12,))[1:]] == [7, 109, 460, 52]
    repeat = replace(grant, initial_elements=288)
    assert [len(part) for part in layout(UPLINK, repeat, sizes, (12,))[1:]] == [4, 55, 517, 26]
    alone = replace(grant, size_bits=0)
    assert [len(part) for part in layout(UPLINK, alone, sizes, (12,))[1:]] == [35, 541, 0, 192]


def test_data_are_not_taken_for_an_ack_that_was_not_sent():
    grant = Grant.of(9, 2, 2, 4)
    for tti in range(10):
        (grid,) = heard([pusch.transmit(block_for(grant), UPLINK, tti, grant)], UPLINK.cell, 10)
        assert pusch_receiver.receive(grid, UPLINK, tti, grant, ControlSizes(1)).control.ack == ()


def test_repeats_combine():
    grant, results = Grant.of(9, 0, 6, 10), []
    buffer = SoftBuffer(grant.size_bits)
    for rv in (0, 2, 3, 1):
        grant = replace(grant, rv=rv)
        (grid,) = heard([pusch.transmit(block_for(grant), UPLINK, 0, grant)], UPLINK.cell, -5, rv)
        results.append(pusch_receiver.receive(grid, UPLINK, 0, grant, buffer=buffer).block)
    assert (results[0], results[-1]) == (None, block_for(grant))


def test_type_1_hopping():
    grant, cell = Grant.of(9, 5, 2, 4), Cell(prbs=50)
    seconds = [hopped(grant, cell, 0, Hopping(3), bits).second_prb for bits in range(3)]
    assert seconds == [16, 40, 28]  # 46 blocks from block 2 on
    between = Hopping(3, within_subframe=False)
    assert [hopped(grant, cell, 0, between, 2, n).first_prbs for n in (0, 1)] == [(5, 5), (28, 28)]


def test_type_2_hopping():
    grant, cell = Grant.of(9, 3, 2, 4), Cell(77, 50)
    assert hopped(grant, cell, 4, Hopping(), 3).first_prbs == (3, 45)
    c, band = gold(77, 200).tolist(), 0
    for i in range(20):
        band = (band + sum(c[10 * i + 1 + k] << k for k in range(9)) % 3 + 1) % 4
        first = 2 + 11 * band + (8 if c[10 * i] else 1)
        assert hopped(grant, cell, i // 2, Hopping(4, 4), 3).first_prbs[i % 2] == first


def test_a_hopping_grant_is_received():
    grant = Grant.of(9, 1, 3, 12, second_prb=10)
    used = abs(pusch.transmit(block_for(grant), UPLINK, 0, grant)[0]).reshape(2, 7, 15, 12)
    assert [np.flatnonzero(slot.sum((0, 2))).tolist() for slot in used] == [[1, 2, 3], [10, 11, 12]]
    got = loop(grant, 10, delay_s=1e-6)
    assert got.block == block_for(grant)
    assert got.measurement.snr_db == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Grant.of(1, 0, 7, 0), "resource blocks is one of"),
        (lambda: pusch.transmit(b"ab", UPLINK, 0, Grant.of(1, 15, 1, 0)), "not all among"),
        (lambda: pusch.transmit(b"abc", UPLINK, 0, Grant.of(1, 0, 1, 0)), "2 bytes, not 3"),
        (lambda: pusch.transmit(b"", UPLINK, 0, Grant(1, 0, 1, Modulation.QPSK, 0)), "needs a CQI"),
        (
            lambda: pusch_receiver.receive(np.ones((14, 72)), UPLINK, 0, Grant.of(1, 0, 1, 0)),
            "shape",
        ),
        (lambda: hopped(Grant.of(1, 0, 1, 0), Cell(), 0, Hopping(6), 0), "no room"),
        (lambda: Uplink(n_cs_1=3), "n_cs_1"),
        (lambda: Control(ack=(2,)), "0 and 1"),
    ],
)
def test_bad_settings_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
