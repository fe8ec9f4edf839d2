"""Short forms of `wibeem sweep`, and its ideal detector against a simulated one."""

import numpy as np
import pytest
from gnuradio.wibeem.modes import BANDS
from gnuradio.wibeem.sweep import bounds
from gnuradio.wibeem.sweep.air import Air
from gnuradio.wibeem.sweep.loss import LossPoint, es_n0_above_snr_db
from wibeem import slow

OQPSK = BANDS[-1]


def simulated_error(waves, es_n0, count=150_000):
    """Picks the wave with the greatest size of correlation."""
    random = np.random.default_rng(0)
    waves = waves / np.linalg.norm(waves, axis=1, keepdims=True)
    gram, sent = waves @ waves.conj().T, random.integers(16, size=count)
    colour = np.linalg.cholesky(gram.T + 1e-9 * np.eye(16)).T
    heard = gram[sent] + slow.noise(16 * count, 1 / es_n0).reshape(-1, 16) @ colour
    return np.mean(np.abs(heard).argmax(axis=1) != sent)


def test_the_ideal_is_that_of_a_simulated_detector():
    assert bounds.orthogonal_error(10, 16) == pytest.approx(
        simulated_error(np.eye(16), 10), rel=0.06
    )
    waves = np.zeros((16, 8 * 33), complex)
    for wave, chips in zip(waves, slow.CHIPS, strict=True):
        for k, chip in enumerate(chips):
            wave[8 * k : 8 * k + 16] += (
                (2 * int(chip) - 1) * 1j ** (k % 2) * np.sin(np.arange(16) * np.pi / 16)
            )
    assert 0.9 < bounds.code_error(OQPSK, 16) / simulated_error(waves, 16) < 1.35
    ideal = 10 ** (bounds.ideal_es_n0_db(OQPSK, 20, 0.01) / 10)
    assert (1 - bounds.orthogonal_error(ideal, 16)) ** 40 == pytest.approx(0.99)


def test_the_air_has_the_noise_and_both_errors_that_it_states():
    air, random = Air(250, 8e6, 3, 80), np.random.default_rng(0)
    assert np.mean(np.abs(air.noise(100_000, random)) ** 2) == pytest.approx(4 / 10**0.3, rel=0.02)
    errors = set()
    for _ in range(6):
        (got,) = slow.receive(air.frame(bytes(range(127)), random), 8e6)
        errors.add(
            (round(got.offset_hz / 2480), round(1e5 * (133 * 32e-6 / got.duration_s - 1)) * 10)
        )
    assert errors == {(80, 80), (-80, -80)}


@pytest.mark.parametrize("rate", [250, 125, 62.5, 31.25, 40, 20])
def test_under_1_percent_is_lost_near_the_ideal_at_80_ppm(rate):
    band = OQPSK if rate not in (20, 40) else BANDS[rate // 40]
    snr_db = bounds.ideal_es_n0_db(band, 20, 0.01) - es_n0_above_snr_db(rate)
    lost, extra = LossPoint(Air(rate, 2 * band.chip_rate, snr_db + 1.2, 80), 20, 400, 0).run()
    assert lost <= 3 and extra == 0
    assert LossPoint(Air(rate, 2 * band.chip_rate, snr_db - 3, 80), 20, 40, 0).run()[0] > 8
