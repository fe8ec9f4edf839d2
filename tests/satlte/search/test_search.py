"""Finding and following cells in what real radios give."""

import tracemalloc

import numpy as np
import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.native import kernels
from gnuradio.satlte.search.synchroniser import Synchroniser
from gnuradio.satlte.stream.receiver import Receiver
from support.lte_stream import RNTI, downlink, noise, packets_of, receive, recorded

CELL, RATE, SUBFRAME = Cell(77), 1.92e6, 1920


def test_the_matched_filter_equals_a_direct_one():
    samples, symbol = noise(2 * 5000).reshape(2, -1), noise(128, 1)
    weights, shifts, drifts = np.linspace(1, 2, 5000), [-40, 8], [-1.0, 0.0, 2.0]
    scores, indices = kernels.search_symbol(samples, weights, symbol, shifts, drifts, 1700)
    for shift, score, index in zip(shifts, scores, indices, strict=True):
        tuned = symbol * np.exp(2j * np.pi * shift / kernels.SEARCH_BLOCK * np.arange(128))
        power = sum(abs(np.correlate(np.pad(row, (0, 127)), tuned)) ** 2 for row in samples)
        power = np.pad(power * weights, 200)
        sums = [
            sum(power[200 + 1700 * p + int(d) * (p - 1) :][:1700] for p in range(3)) for d in drifts
        ]
        assert np.allclose(score, np.max(sums, axis=0), rtol=1e-3)
        assert np.mean(index == np.argmax(sums, axis=0)) > 0.999


@pytest.mark.parametrize(
    ("cell", "rate", "offset_hz", "ppm"),
    [
        (Cell(0), 1.92e6, 100e3, -100),
        (Cell(503, 6, 2, extended_prefix=True), 2.048e6, -100e3, 100),
        (Cell(250, 6), 1.2e6, 3750, 0),
        (Cell(7, 25, 2), 5e6, -100e3, -100),
        (Cell(8, 15), 10e6, 56.3e3, 100),
        (Cell(302, 100), 20e6, 100e3, 100),
    ],
)
def test_every_block_arrives_at_any_rate_and_offset(cell, rate, offset_hz, ppm):
    sent, packets = downlink(cell, 20, 14, sfn=1023)
    own_hz, lead = cell.sample_rate_hz, cell.subframe_samples * 7 // 3
    samples = recorded(sent[0] + 0.5j * sent[-1], own_hz, rate, offset_hz, ppm, lead=lead)
    blocks = receive(receiver := Receiver(rate, [RNTI]), samples, 30011)
    assert packets_of(blocks) == packets
    (report,) = receiver.cells
    assert report.cell == cell
    assert (blocks[0].sfn, blocks[-1].sfn, blocks[-1].subframe) == (1023, 0, 9)
    assert blocks[-1].time_s == pytest.approx((lead / own_hz + 0.019) * (1 + ppm * 1e-6), abs=5e-7)
    assert report.carrier_offset_hz == pytest.approx(offset_hz, abs=20)
    assert report.clock_ppm == pytest.approx(ppm, abs=10 + 0.5e6 / len(samples))


@pytest.mark.parametrize("start", [0, 1000, 1250, 1700, 18500])
def test_any_ten_milliseconds_are_enough(start):
    samples = recorded(downlink(CELL)[0][0], RATE, offset_hz=-41e3, snr_db=10)
    receive(receiver := Receiver(RATE), samples[start : start + 10 * SUBFRAME])
    assert [(each.cell, list(each.mibs)) for each in receiver.cells] == [(CELL, [b"\x08\0\0"])]


@pytest.mark.parametrize("level", [1e-9, 1e9])
def test_level_dc_a_tone_bad_samples_and_a_mirrored_spectrum(level):
    sent, packets = downlink(CELL)
    samples = recorded(sent[0], RATE, offset_hz=37e3)
    samples += 30 - 10j + 3 * np.exp(2j * np.pi * 800e3 / RATE * np.arange(len(samples)))
    samples = samples.conj() * level
    samples[[5, 3000, 3001, 20000]] = np.nan, np.inf, 1e30, complex(0, -np.inf)
    receiver = Receiver(RATE, [RNTI])
    assert packets_of(receive(receiver, samples)) == packets
    (report,) = receiver.cells
    assert (receiver.bad_samples, report.mirrored) == (4, True)
    assert report.carrier_offset_hz == pytest.approx(-37e3, abs=30)


def test_a_weak_cell_is_found_under_a_tone_in_its_band():
    samples = recorded(downlink(CELL, 80)[0][0], RATE, offset_hz=-80e3, ppm=100, snr_db=-7)
    samples += 10 * np.exp(2j * np.pi * 123e3 / RATE * np.arange(len(samples)))
    receive(receiver := Receiver(RATE), samples)
    assert [report.cell for report in receiver.cells] == [CELL]


def test_cells_on_one_timing_and_on_another():
    cells = Cell(30), Cell(31), Cell(33), Cell(200, extended_prefix=True)
    rows = [downlink(cell, 60, sfn=8, seed=cell.cell_id)[0][0] for cell in cells]
    mixed = rows[0] + 0.4j * np.roll(rows[1], 1) - 0.5 * rows[2] + 0.6 * np.roll(rows[3], 4567)
    receive(
        receiver := Receiver(RATE, every_cell=True), samples := recorded(mixed, RATE, None, 9e3)
    )
    assert {report.cell for report in receiver.cells} == {*cells}
    assert all(b"\x08\x0c\0" in report.mibs for report in receiver.cells)
    for wanted, found in ((None, cells[0]), (200, cells[3])):
        receive(receiver := Receiver(RATE, cell_id=wanted), samples)
        assert [report.cell for report in receiver.cells] == [found]


def test_a_second_cell_comes_late_and_no_subframe_is_given_twice():
    late = np.pad(downlink(Cell(301), 30, sfn=40)[0][0], (170 * SUBFRAME - 700, 700))
    samples = recorded(downlink(CELL, 200, 12)[0][0] + 0.7 * late, RATE)
    receive(receiver := Receiver(RATE, every_cell=True), samples)
    assert [(each.cell.cell_id, each.frames) for each in receiver.cells] == [(77, 20), (301, 3)]


def test_the_middle_of_a_wide_cell_gives_its_mib():
    sent = downlink(cell := Cell(9, 50, 2), 10)[0]
    blocks = receive(receiver := Receiver(RATE, [RNTI]), recorded(sent[1], 15.36e6, RATE, 20e3))
    assert [(each.cell, each.whole_band) for each in receiver.cells] == [(cell, False)]
    assert blocks == []


def test_a_cell_comes_late_and_returns_elsewhere_after_a_gap():
    (one, first), (two, second) = downlink(CELL), downlink(CELL, sfn=500, seed=1)
    parts = [
        recorded(one[0], RATE, offset_hz=5e3, lead=147 * SUBFRAME + 3),
        recorded(two[0], RATE, offset_hz=-61e3, lead=50 * SUBFRAME + 700, seed=1),
        recorded(one[0], RATE, offset_hz=-61e3, seed=2),
    ]
    blocks = receive(receiver := Receiver(RATE, [RNTI]), np.hstack(parts), 50_000)
    assert packets_of(blocks) == first + second + first
    assert receiver.losses >= 1
    assert receiver.cells[0].first_s == pytest.approx(0.147, abs=0.0015)
    assert receiver.cells[0].snr_db > 14


def test_a_drifting_carrier_and_a_slip_of_samples_are_followed():
    sent, packets = downlink(CELL, 200, 12)
    time_s = np.arange(sent.shape[1]) / RATE
    samples = np.delete(
        sent[0] * np.exp(1j * np.pi * 8e3 * time_s**2), 100 * SUBFRAME + np.arange(4)
    )
    samples = recorded(samples, RATE, ppm=-70, snr_db=15)
    assert packets_of(receive(receiver := Receiver(RATE, [RNTI]), samples)) == packets
    assert receiver.losses == 0
    assert receiver.cells[0].carrier_offset_hz == pytest.approx(1600, abs=60)


def test_coasting_gives_each_subframe_at_once_through_a_shadow():
    samples = recorded(downlink(CELL, 200, 12)[0][0] * np.repeat([1, 0, 0, 1], 50 * SUBFRAME), RATE)
    synchroniser = Synchroniser(RATE, coast_s=0.5)
    given = [[*synchroniser.push(piece)] for piece in samples[: 200 * SUBFRAME].reshape(200, -1)]
    assert [[each.timing.tti for each in late] for late in given[30:199]] in (
        [[tti - lag] for tti in range(30, 199)] for lag in (0, 1)
    )
    assert [given[n][0].heard for n in (40, 100, 160)] == [True, False, True]


def test_memory_stays_constant():
    samples, receiver = (
        recorded(downlink(CELL, 80)[0][0], RATE)[: 80 * SUBFRAME],
        Receiver(RATE, [RNTI]),
    )
    for _ in range(2):
        receiver.push(samples)
    tracemalloc.start()
    for _ in range(3):
        assert len(receiver.push(samples)) > 70
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < samples.nbytes / 2


@pytest.mark.parametrize("samples", [noise(60_000), np.zeros(30_000, complex), np.ones(5, complex)])
def test_noise_and_silence_hold_no_cell(samples):
    assert receive(receiver := Receiver(RATE, every_cell=True), samples) == []
    assert receiver.cells == []


def test_wrong_samples_and_rates_are_refused():
    with pytest.raises(InputError, match="1.08 to 250 MS/s"):
        Receiver(1e6)
    with pytest.raises(InputError, match="samples are complex"):
        Receiver(RATE).push(np.zeros(9))
    (receiver := Receiver(RATE)).push(noise(9))
    with pytest.raises(InputError, match="1 antennas, not 2"):
        receiver.push(noise(8).reshape(2, 4))
