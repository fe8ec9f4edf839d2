import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.native import kernels
from gnuradio.satlte.uplink import prach
from gnuradio.satlte.uplink.prach import FORMATS, Prach
from gnuradio.satlte.uplink.prach_receiver import detect
from support.uplink import burst

CELL = Cell()


def arrival(preamble, config, snr_db, seed=0, cell=CELL, **impairments):
    sent = prach.transmit(preamble, cell, config)
    return burst(sent, cell, config.format, snr_db, seed, **impairments)


def test_occasions():
    def starts(index):
        return [tti for tti in range(20) if prach.is_occasion(index, tti)]

    assert (starts(0), starts(22), starts(63)) == ([1], [1, 6, 11, 16], [9])
    assert [prach.configuration(index).name for index in (15, 16, 47, 48)] == list("0123")
    with pytest.raises(InputError, match="no PRACH configuration 30"):
        prach.configuration(30)


@pytest.mark.parametrize("root", [3, 56, 129, 300, 386, 700])
def test_a_restricted_set_keeps_zones_and_their_doppler_images_apart(root):
    d, shifts = prach.doppler_shift(root), prach.cyclic_shifts(root, 22, True)
    lags = [
        (shift + image + n) % 839 for shift in shifts for image in (-d, 0, d) for n in range(22)
    ]
    assert len(set(lags)) == len(lags)
    assert bool(shifts) == (22 <= d <= 408)


@pytest.mark.parametrize("offset_hz", [-1340, 625, 0])
def test_a_restricted_set_tolerates_high_speed(offset_hz):
    config = Prach(FORMATS[2], 384, 3, restricted=True)
    (found,) = detect(arrival(17, config, 5, delay_s=9e-6, offset_hz=offset_hz), CELL, config)
    assert (found.preamble, found.delay_s) == (17, pytest.approx(9e-6, abs=0.2e-6))
    assert found.frequency_hz == pytest.approx(offset_hz, abs=20)


@pytest.mark.parametrize("seed", range(8))
def test_a_strong_preamble_is_found_once(seed):
    random = np.random.default_rng(seed)
    config = Prach(FORMATS[seed % 4], int(random.integers(838)), 1)
    moved = {"delay_s": random.uniform(0, 5e-6), "offset_hz": random.uniform(-400, 400)}
    assert [
        found.preamble for found in detect(arrival(8 * seed, config, 40, **moved), CELL, config)
    ] == [8 * seed]


def test_several_terminals_in_a_wide_cell():
    cell, config = Cell(prbs=75), Prach(FORMATS[0], 22, 8, first_prb=69)
    delays = {3: 0.0, 4: 31e-6, 40: 12e-6}
    samples = sum(arrival(n, config, 0, n, cell, delay_s=delay) for n, delay in delays.items())
    found = {one.preamble: one.delay_s for one in detect(samples, cell, config)}
    assert found == pytest.approx(delays, abs=0.2e-6)


@pytest.mark.parametrize("antennas", [1, 4])
def test_noise_is_taken_for_a_preamble_as_often_as_asked(antennas):
    config, random = Prach(FORMATS[0], 22, 1), np.random.default_rng(0)
    noise = random.standard_normal((300, antennas, 3840), np.float32).view("F")
    assert 12 <= sum(bool(detect(n, CELL, config, false_alarm=0.1)) for n in noise) <= 40


def test_the_kernel_is_a_padded_inverse_dft(simd_path):
    values = np.random.default_rng(0).standard_normal((5, 2 * 839), np.float32).view("F")
    paths = np.fft.ifft(values[:2, None] * values[2:], 2048, norm="forward")
    ours = kernels.correlate_roots(values[:2], values[2:], 2048)
    assert np.allclose(ours, np.sum(abs(paths) ** 2, axis=0), rtol=1e-3)
    with pytest.raises(ValueError, match="span a row"):
        kernels.correlate_roots(values, values, 800)


def test_broken_samples_and_bad_settings():
    for value in (0, np.nan):
        assert detect(np.full((1, 1920), value, np.complex64), CELL, Prach()) == []
    with pytest.raises(InputError, match="1734 or more"):
        detect(np.zeros((1, 1000), np.complex64), CELL, Prach())
    with pytest.raises(InputError, match="first resource block"):
        prach.transmit(0, CELL, Prach(first_prb=1))
    with pytest.raises(InputError, match="0 to 63"):
        prach.transmit(64, CELL, Prach())
