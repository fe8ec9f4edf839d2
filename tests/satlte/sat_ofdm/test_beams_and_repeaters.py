"""Frequency reuse, coordinated beams and repeaters, against M.2047 2.4.6.2 to 2.4.6.4."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.channel import beams
from gnuradio.satlte.channel.delay import Delay
from gnuradio.satlte.channel.hop import Conditions, Hop
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.coding.gold import gold
from gnuradio.satlte.downlink import pilots
from gnuradio.satlte.downlink.elements import empty_grid
from gnuradio.satlte.downlink.indicators import Phich
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.downlink.transmitter import subframe_grid
from gnuradio.satlte.sat_ofdm import beam_regions as regions
from gnuradio.satlte.sat_ofdm import cooperation, coordination
from gnuradio.satlte.sat_ofdm.beam_regions import FramePlan, Region
from gnuradio.satlte.sweep.studies._terminal import USER, decodes, grant_of


def loaded(cell, tti):
    grant = grant_of(range(cell.prbs), 5, np.random.default_rng([cell.cell_id, tti]))
    return grant, subframe_grid(cell, tti, 2, [grant], [Phich(0, 3, True)])


@pytest.mark.parametrize("cell", [Cell(1, 6, 2), Cell(5, 15, 2), Cell(3, 25, 2, True)])
@pytest.mark.parametrize("tti", [0, 1, 5])
def test_a_repeater_makes_ltes_second_port_from_the_first(cell, tti):
    first, second = ofdm.modulate(loaded(cell, tti)[1], cell)
    np.testing.assert_allclose(cooperation.transcode(first[None], cell, tti)[0], second, atol=1e-5)


def test_the_clauses_combiner_gives_both_symbols():
    cell, a, b = Cell(ports=2), 0.2 + (0.5 - 1j), 0.7j
    first = loaded(cell, 1)[1][0]
    r1, r2 = (a * first + b * cooperation.second_port(first, cell, 1))[5].reshape(-1, 2).T
    combined = [np.conj(a) * r1 + b * r2.conj(), np.conj(a) * r2 - b * r1.conj()]
    wanted = (abs(a) ** 2 + abs(b) ** 2) * first[5]
    np.testing.assert_allclose(np.ravel(combined, "F"), wanted, atol=1e-5)


def test_the_holds_make_all_signals_arrive_together():
    cell, lags = Cell(ports=2), [300, 2500]
    holds = cooperation.even_out([lag / 1.92e6 for lag in lags], cell)
    assert holds == (3840, [3540, 1340])
    grant, grid = loaded(cell, 1)
    feed = ofdm.modulate(grid[:1], cell)
    signals = feed, feed, cooperation.transcode(feed, cell, 1)

    def arrives(delays):
        late = (
            Delay(n).push(np.pad(x, ((0, 0), (0, 3840))))
            for n, x in zip(delays, signals, strict=True)
        )
        heard = ofdm.demodulate(Noise(20).push(sum(late))[:, delays[0] :], cell)
        return decodes(Receiver(cell, [USER]), heard, 1, grant)

    assert arrives([holds.gateway, *np.add(lags, holds.repeaters)])
    assert not arrives([0, 300, 500])


@pytest.mark.parametrize(
    ("place", "one_bit", "two_bits"),
    [(0.2j, 0, 0b00), (beams.EDGE, 1, 0b01), (beams.CORNER, 1, 0b11)],
)
def test_a_terminal_finds_its_region_from_the_pilots(place, one_bit, two_bits):
    cells, powers = [Cell(beam, 25) for beam in range(7)], 0
    hop = Hop(cells[0], Conditions(speed_kmh=300, delay_s=0))
    for tti in range(10):
        sent = np.vstack([ofdm.modulate(loaded(cell, tti)[1], cell) for cell in cells])
        heard = ofdm.demodulate(hop.push(beams.heard_at(place, sent)), cells[0])
        powers += regions.beam_powers(heard, cells, tti) / 10
    np.testing.assert_allclose(powers, beams.beam_gains(place)[:7] ** 2, atol=0.06)
    assert (regions.region_by_power(powers), regions.overlap(powers)) == (one_bit, two_bits)


def test_the_round_trip_gives_the_region_too():
    assert [regions.region_by_delay(ms / 1e3, (1e-3, 2e-3)) for ms in (0.5, 1.5, 2.5)] == [1, 0, 1]


def test_beams_that_touch_share_no_block_after_t1():
    plan, cell = FramePlan(5, 3, 2), Cell(prbs=25)
    assert [plan.served(tti) for tti in range(10, 20)] == [0] * 5 + [1] * 3 + [Region.CORNER] * 2
    assert plan.blocks(cell, 4, 1) == range(25)
    assert [block for group in range(3) for block in plan.blocks(cell, 5, group)] == [*range(25)]
    touching = np.argwhere(np.isclose(np.abs(beams.CENTRES - beams.CENTRES[:, None]), 1))
    assert len(touching) == 2 * 42
    for colours in np.take(beams.COLOURS, touching):
        assert {*colours, regions.shared_group(*colours)} == {0, 1, 2}


def joint(blocks):
    grant = grant_of(blocks, 4, np.random.default_rng(0))
    return grant._replace(dci=grant.dci._replace(format="1"))


def test_each_beam_sends_the_same_with_its_cyclic_delay():
    cells = [Cell(cell_id, 15) for cell_id in (4, 10, 5)]
    (alone,), grids = (np.array([empty_grid(cells[0])] * count) for count in (1, 3))
    coordination.place_jointly([alone], cells[:1], 2, 2, joint(range(4, 10)))
    coordination.place_jointly(grids, cells, 2, 2, joint(range(4, 10)), (0, 24, 48))
    x, y = (ofdm.modulate(grid, cells[0])[0, -256:] for grid in (alone, grids[1]))
    np.testing.assert_allclose(y, np.roll(x, 3) / 3**0.5, atol=1e-5)
    assert not grids[2, 0][pilots.reserved(cells[2])].any()
    # TS 36.211 6.10.3: l' = 1 is symbol 6, where v_shift = 1 puts the first pilot on k' = 3.
    signs = 1 - 2.0 * gold((3 * 9 << 16) + USER.rnti, 72)
    np.testing.assert_allclose(alone[0, 6, 51:120:4], signs.view(complex)[18:] / 2**0.5, atol=1e-6)


@pytest.mark.parametrize("cell", [Cell(2, 15), Cell(2, 15, 2, True)])
def test_a_terminal_needs_to_know_nothing_of_the_other_beams(cell):
    grant, cells = joint(range(10, 15)), [cell, Cell(**vars(cell) | {"cell_id": 9})]
    grids = [subframe_grid(cell, 2, 2, [grant._replace(data=())]), empty_grid(cell)]
    coordination.place_jointly(grids, cells, 2, 2, grant)
    heard = Noise(20).push(ofdm.modulate(0.4 * grids[0] + 1j * grids[1], cell).sum(0)[None])
    assert decodes(coordination.JointReceiver(cell, [USER]), ofdm.demodulate(heard, cell), 2, grant)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: FramePlan(5, 6), "10 subframes"),
        (lambda: regions.shared_group(1, 1), "colours"),
        (lambda: cooperation.second_port(np.zeros((14, 72)), Cell(), 1), "2 ports"),
        (lambda: coordination.joint_plan(Cell(), 1, 2, USER, joint([0]).dci), "4 or more"),
        (lambda: coordination.joint_plan(Cell(), 5, 2, USER, joint(range(6)).dci), "PSS"),
    ],
)
def test_bad_settings_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
