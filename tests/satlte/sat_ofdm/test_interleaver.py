"""The long interleaver, against Figure 2.12 and Tables 2.14 and 2.15."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.downlink import pdsch
from gnuradio.satlte.downlink.estimator import Estimator
from gnuradio.satlte.downlink.transmitter import subframe_grid
from gnuradio.satlte.downlink.user import User
from gnuradio.satlte.sat_ofdm.interleaver import (
    Interleaving,
    LongGrant,
    LongReceiver,
    LongSender,
    interleave,
)

CELL, USER = Cell(ports=2), User(70)
TABLE = [(6, 120, 6), (6, 360, 2), (6, 720, 1), (15, 120, 15), (15, 360, 5), (15, 1800, 1)]
TABLE += [(prbs, 120, prbs) for prbs in (25, 50, 75, 100)]


def offered(sender, count):
    random = np.random.default_rng(count)
    blocks = [random.bytes(sender.grant.block_bytes) for _ in range(count)]
    for block in blocks:
        sender.offer(block)
    return blocks


def carried(grant, count, subframes, missed=()):
    sender, receiver, cell = LongSender(grant, timer=0), LongReceiver(grant), grant.cell
    sent, got, noise, estimator = offered(sender, count), [], Noise(15), Estimator(cell)
    for n in range(subframes):
        tti = (grant.first_tti + n) % 10240
        sender.place(grid := subframe_grid(cell, tti, grant.control), tti)
        if n not in missed:
            heard = ofdm.demodulate(noise.push(ofdm.modulate(grid, cell).sum(0)[None]), cell)
            got += receiver.read(heard, estimator.estimate(heard, tti), tti)
    return sent, got


@pytest.mark.parametrize(("prbs", "depth", "unit"), TABLE)
def test_subframe_j_has_unit_j_of_every_codeword(prbs, depth, unit):
    size = Interleaving(prbs, depth)
    assert (size.unit, size.symbols) == (unit, 120 * prbs)
    rows = np.arange(depth * size.symbols, dtype=np.int32).reshape(depth, -1)
    columns = interleave(rows, size)
    for j in (0, 1, depth - 1):
        assert list(columns[j]) == [x for row in rows for x in row[j * unit : (j + 1) * unit]]
    assert np.array_equal(interleave(columns, size), rows)


def test_the_identifiers():
    sizes = map(Interleaving.identified, range(1, 5))
    assert [(size.depth, size.unit) for size in sizes] == [(120, 1), (120, 2), (120, 3), (120, 4)]


def test_pss_sss_and_pbch_erase_the_symbols_under_them():
    grant = LongGrant(CELL, USER, range(6), 16)
    sender = LongSender(grant)
    blocks = offered(sender, 120)
    rows = np.array([grant.codeword(n).encode(block, 720) for n, block in enumerate(blocks)])
    assert grant.codeword(13).c_init == (70 << 14) + (3 << 9) + CELL.cell_id
    for tti in (0, 1, 5):
        grid, wanted = np.zeros((2, 14, 72), np.complex64), np.zeros((14, 72), np.complex64)
        sender.place(grid, tti)
        wanted.put(pdsch.elements(CELL, 1, 2, range(6)), rows[:, 6 * tti : 6 * tti + 6] / 2**0.5)
        wanted[{0: slice(5, 11), 1: slice(0), 5: slice(5, 7)}[tti]] = 0
        np.testing.assert_allclose(grid[0], wanted, atol=1e-6)


@pytest.mark.parametrize(
    "grant",
    [
        LongGrant(CELL, USER, range(6), 12, first_tti=10203),
        LongGrant(Cell(prbs=15), USER, (4, 5), 12, cfi=1),
    ],
)
def test_blocks_cross_an_outage_and_filler_is_no_block(grant):
    sent, got = carried(grant, 130, 240, missed=range(100, 125))
    assert got == sent + [None] * 110


def test_nothing_is_sent_until_the_timer_has_run_out():
    sender, grid = LongSender(LongGrant(CELL, USER, [0], 0), 130), subframe_grid(CELL, 1, 2)
    offered(sender, 119)
    busy = [tti for tti in range(500) if sender.place(grid, tti)]
    assert busy == list(range(240, 360))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Interleaving(25, 360), "is 120 subframes"),
        (lambda: Interleaving.identified(5), "identifier"),
        (lambda: LongGrant(CELL, USER, range(6), 0, cfi=3), "needs 720 elements"),
        (lambda: LongSender(LongGrant(CELL, USER, range(6), 0)).offer(b"x"), "19 bytes"),
    ],
)
def test_bad_settings_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
