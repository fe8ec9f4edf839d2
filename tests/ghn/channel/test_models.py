import numpy as np
import pytest
from gnuradio.ghn.channel import homes, pairs
from gnuradio.ghn.channel.lines import LIGHT_M_S, Cable, Section, transmission
from gnuradio.ghn.channel.multipath import zimmermann_dostert
from gnuradio.ghn.channel.wiring import MODEL_GRID_HZ
from scipy.linalg import expm

F = MODEL_GRID_HZ


def db(amplitude):
    return 20 * np.log10(np.abs(amplitude))


def lossless(ohm):
    slowness = 2j * np.pi * F[:, None, None] / 2e8 * np.eye(2)
    return Cable(slowness * ohm, slowness / ohm)


def test_a_matched_line_only_delays():
    h = transmission([Section(lossless(100), 30)])
    assert np.allclose(h, np.exp(-2j * np.pi * F * 30 / 2e8)[:, None, None] * np.eye(2))


def test_a_mismatched_line_ripples_as_the_textbook_says():
    angle = 2 * np.pi * F * 7 / 2e8
    wanted = 1 / (np.cos(angle) + 0.5j * (50 / 100 + 100 / 50) * np.sin(angle))
    assert np.allclose(transmission([Section(lossless(50), 7)])[:, 1, 1], wanted)


def test_coupled_lines_solve_the_telegraphers_equations():
    flat, loose = (homes.mains_cable(*homes.CABLES_MM[i]) for i in (2, 3))
    shunt = np.array([[0.02, 0.005], [0.005, 0.006 + 0.01j]])
    h = transmission([Section(flat, 11, shunt), Section(loose, 4)])
    zero, one = np.zeros((2, 2)), np.eye(2)
    for i in (40, 700, 2000):
        first, second = (np.block([[zero, c.z[i]], [c.y[i], zero]]) for c in (flat, loose))
        chain = expm(11 * first) @ np.block([[one, zero], [shunt, one]]) @ expm(4 * second)
        source = np.hstack([one, 100 * one]) @ chain @ np.vstack([one, one / 100])
        assert np.allclose(h[i], 2 * np.linalg.inv(source))


def test_round_cable_has_the_impedance_and_speed_of_two_wires_in_pvc():
    cable, i = homes.mains_cable(0.69, (3.0, 3.0, 3.0)), np.searchsorted(F, 10e6)
    drive = np.array([1, -0.5])  # between P and N, with earth at their mean
    z, y = cable.z[i, 0, 0], (cable.y[i] @ drive)[0]
    assert abs(np.sqrt(z / y)) == pytest.approx(120 / 3**0.5 * np.log(3 / 0.69), rel=0.02)
    assert 2 * np.pi * F[i] / np.sqrt(z * y).imag == pytest.approx(LIGHT_M_S / 3**0.5, rel=0.02)


def test_homes_are_seeded_passive_causal_and_coupled():
    gains = []
    for seed in range(8):
        h = homes.random_home(seed).response
        assert np.linalg.svd(h, compute_uv=False).max() <= 1
        taps = np.abs(np.fft.ifft(h * np.hanning(len(h))[:, None, None], axis=0)) ** 2
        assert taps[len(h) // 4 : -3].sum() < 1e-5 * taps.sum()
        band = np.abs(h[(F > 2e6) & (F < 30e6)]) ** 2
        assert band[:, 0, 1].mean() > 0.01 * band[:, 0, 0].mean()
        gains.append(10 * np.log10(band.mean()))
    assert max(gains) < -8 and min(gains) > -70 and np.ptp(gains) > 10
    assert np.array_equal(h, homes.random_home(7).response)


def test_a_cyclic_home_changes_at_the_peaks_of_the_mains():
    (_, off), (start, on), (stop, again) = homes.cyclic_home(3).states
    assert start < 0.5 < stop and again is off
    assert np.array_equal(off.response, homes.random_home(3).response)
    assert np.linalg.norm(on.response - off.response) > 0.03 * np.linalg.norm(off.response)


def test_zimmermann_dostert_has_its_four_echoes():
    h = zimmermann_dostert(a1_s_m=0).response
    for gain, metres in ((0.64, 200), (0.38, 222.4), (-0.15, 244.8), (0.05, 267.5)):
        undone = h[:, 0, 0] * np.exp(2j * np.pi * F * metres * 3.8**0.5 / LIGHT_M_S)
        assert np.average(undone, weights=np.hanning(len(F))) == pytest.approx(gain, abs=1e-3)
    one = zimmermann_dostert([(1, 200)], ports=1)
    assert db(one.at([10e6])).item() == pytest.approx(-8.686 * 7.8e-10 * 10e6 * 200, abs=0.01)


@pytest.mark.parametrize(
    ("cable", "losses_db"),
    [("CAD55", (6.32, 26.49)), ("CAT5", (5.73, 18.22)), ("T05u", (5.10, 17.68))],
)
def test_pairs_lose_what_is_published(cable, losses_db):
    f = np.array([10e6, 100e6])
    z, y = pairs.CABLES[cable].per_metre(f)
    assert 868.6 * np.sqrt(z * y).real == pytest.approx(losses_db, abs=0.02)
    wiring = pairs.phone_pairs(100, cable, fext_db=-200)
    assert -db(wiring.at(f)[:, 0, 0]) == pytest.approx(losses_db, abs=0.2)


def test_crosstalk_grows_with_length_and_frequency():
    f = np.array([2e6, 20e6])
    for metres in (20, 200):
        h = np.array([pairs.phone_pairs(metres, "CAT5", seed).at(f) for seed in range(12)])
        fext_db = 10 * np.log10(np.mean(np.abs(h[..., 1, 0] / h[..., 0, 0]) ** 2, axis=0))
        assert fext_db == pytest.approx(-45 + db(f / 1e6) + db(metres / 1000) / 2, abs=3)
        assert fext_db[1] - fext_db[0] == pytest.approx(20, abs=1)


def test_an_open_tap_notches_where_it_is_a_quarter_wave():
    h = pairs.phone_pairs(30, "CAT5", taps_m=(5,)).response[F < 20e6, 0, 0]
    assert F[np.argmin(np.abs(h))] == pytest.approx(0.69 * LIGHT_M_S / 20, rel=0.03)
