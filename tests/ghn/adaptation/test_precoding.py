import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.adaptation import matrices
from gnuradio.ghn.adaptation.capacity import capacity_bps
from gnuradio.ghn.adaptation.precoding import best_angles, stream_snr
from gnuradio.ghn.adaptation.probing import Sounding
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.pmd import mapper
from gnuradio.ghn.pmd.bmat import Bmat

RATES = json.loads((Path(__file__).parents[2] / "vectors" / "rates.json").read_text())
TONES = 64


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def adjoint(matrix):
    return matrix.conj().swapaxes(-1, -2)


def random_line(rng):
    channel, mixing = 30 * gaussian(rng, TONES, 2, 2), gaussian(rng, TONES, 2, 2)
    return channel, mixing @ adjoint(mixing) + 0.1 * np.eye(2)


def gram_of(channel, noise):
    return matrices.gram(matrices.stacked(channel), matrices.stacked(noise))


def precoded_snr(band, gram, group=1, angle_bits=8, enough_snr=np.inf):
    angles = best_angles(band, gram, group, angle_bits, enough_snr)
    table = Bmat(0, np.zeros((2, TONES), int), 1, 1, angles, group, angle_bits)
    return stream_snr(gram, gram, matrices.stacked(mapper.port_mapping(band, table)))


@pytest.mark.parametrize("row", RATES)
def test_the_bounds_equal_the_reference_figures(row):
    name, band = row.split()[0], band_plan(row.split()[1])
    response, noise = load_wiring(name).on(band), RATES[row]["noise_dbm_hz"]
    ours = {
        "shannon_mbps": capacity_bps(band, response, noise),
        "gap_4_db_mbps": capacity_bps(band, response, noise, 4),
        "one_port_gap_5.5_db_mbps": capacity_bps(band, response[:, :1, :1], noise, 5.5),
    }
    for key, bps in ours.items():
        assert bps / 1e6 == pytest.approx(RATES[row][key], rel=2e-3)


def test_stream_snr_is_that_of_an_mmse_equaliser_that_expects_other_noise():
    rng = np.random.default_rng(1)
    (channel, noise), mapping = random_line(rng), 0.05 * gaussian(rng, TONES, 2, 2)
    seen, assumed = channel @ mapping, random_line(rng)[1]
    weights = adjoint(seen) @ np.linalg.inv(seen @ adjoint(seen) + assumed)
    power = abs(weights @ seen) ** 2
    signal = np.diagonal(power, axis1=1, axis2=2)
    left = np.diagonal(weights @ noise @ adjoint(weights), axis1=1, axis2=2).real
    expected = signal / (power.sum(axis=2) - signal + left)
    h, r, e = map(matrices.stacked, (channel, noise, assumed))
    sounding = Sounding(h, r, 0 * r, e, np.zeros(TONES), gi_id=7, ace_sym=1)
    ours = stream_snr(*sounding.matched, matrices.stacked(mapping))
    assert pytest.approx(expected, rel=1e-5) == ours.T


@pytest.mark.parametrize(("angle_bits", "tolerance"), [(8, 0.001), (4, 0.03)])
def test_the_angles_reach_the_singular_values(angle_bits, tolerance):
    channel, noise = random_line(np.random.default_rng(2))
    values = np.linalg.svd(np.linalg.inv(np.linalg.cholesky(noise)) @ channel, compute_uv=False)
    snr = precoded_snr(band_plan("pb25"), gram_of(channel, noise), angle_bits=angle_bits)
    assert snr[1] == pytest.approx(values[:, 1] ** 2 / 2, rel=tolerance)
    assert np.median(snr[0] / (values[:, 0] ** 2 / 2)) > 1 - 5 * tolerance


@pytest.mark.parametrize("name", ["pb25", "tb50"])
def test_a_group_follows_the_cyclic_shift(name):
    band = band_plan(name)
    shift = np.exp(-2j * np.pi * band.cyclic_shift * np.arange(TONES) / band.subcarriers)
    channel = np.array([[30, 20j], [10, 5]]) * np.stack([np.ones(TONES), shift], axis=1)[:, None]
    gram = gram_of(channel, np.eye(2)[None])
    assert precoded_snr(band, gram, group=16) == pytest.approx(precoded_snr(band, gram), rel=0.005)


def test_snr_beyond_the_largest_constellation_goes_to_the_other_stream():
    band, channel = band_plan("tb50"), np.tile(np.diag([1000.0, 100]), (TONES, 1, 1))
    gram = gram_of(channel, np.eye(2)[None])
    plain, shared = precoded_snr(band, gram), precoded_snr(band, gram, enough_snr=15_000)
    assert shared[0] == pytest.approx(15_000, rel=0.03)
    assert (shared[1] > 1.4 * plain[1]).all()
