"""The satellite channel's parts, and the hop that joins them."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError
from gnuradio.satlte.channel import beams, budget
from gnuradio.satlte.channel.amplifier import Amplifier, exceeded, papr_db
from gnuradio.satlte.channel.fading import Static
from gnuradio.satlte.channel.hop import Conditions, Hop
from gnuradio.satlte.channel.land_mobile import ENVIRONMENTS, Environment, LandMobile, Route
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.channel.repeaters import Repeater, WithRepeaters
from scipy import stats


def power_db(samples, axis=None):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2, axis))


@pytest.mark.parametrize(
    ("name", "down_db", "up_db"),
    [
        ("handheld", 19.6, 3.0),
        ("handheld-2", 19.6, 6.0),
        ("handheld-1", 19.6, 12.0),
        ("portable", 23.2, 14.0),
        ("vehicular", 24.2, 22.0),
        ("transportable", 35.2, 26.0),
    ],
)
def test_the_link_budget_is_in_the_samples(name, down_db, up_db):
    for uplink, wanted_db in ((False, down_db), (True, up_db)):
        hop = Hop(Cell(prbs=25), Conditions(name), uplink)
        assert hop.snr_db == pytest.approx(wanted_db, abs=0.06)
        assert -power_db(hop.push(np.zeros((1, 50_000)))) == pytest.approx(wanted_db, abs=0.1)


def test_the_fastest_terminal_has_two_kilohertz_of_doppler():
    assert budget.doppler_hz(1000, 2.2e9) == pytest.approx(2038, abs=1)
    conditions = Conditions("vehicular", speed_kmh=1000, heading_deg=180, delay_s=0)
    got = Hop(Cell(), conditions, snr_db=np.inf).push(np.ones((1, 1920)))[0]
    shift_hz = np.angle(np.vdot(got[:-1], got[1:])) / (2 * np.pi) * 1.92e6
    assert shift_hz == pytest.approx(-2024 * np.cos(np.radians(40)), abs=3)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("open", (0.5, 0.375, 0.125)),
        ("suburban", (0.4545, 0.4545, 0.091)),
        ("trees", (0.3929, 0.3571, 0.25)),
        ("forest", (0, 0.5, 0.5)),
    ],
)
def test_the_chain_has_the_published_state_probabilities(name, published):
    frames = ENVIRONMENTS[name].shares / ENVIRONMENTS[name].frames_m
    np.testing.assert_allclose(frames / frames.sum(), published, atol=0.005)


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_the_levels_are_a_mixture_of_loos_distributions(name):
    levels = np.abs(LandMobile(name, 36).gains(np.arange(8000) * 0.31)).ravel()
    normal = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    for level in 10 ** (np.array([-20, -15, -10, -5, 1]) / 20):
        below = []
        for mean, deviation, scatter in ENVIRONMENTS[name].loo_db:
            direct, sigma = (
                10 ** ((mean + deviation * normal) / 20),
                (10 ** (scatter / 10) / 2) ** 0.5,
            )
            below.append(stats.rice.cdf(level, direct / sigma, scale=sigma).mean())
        assert np.mean(levels < level) == pytest.approx(
            ENVIRONMENTS[name].shares @ below, abs=0.035
        )


def test_shadows_have_their_length():
    alike = Environment(((-5, 3, -10),) * 3, ((0.5, 0.25, 0.25),) * 3, (5, 5, 5), 2, 1)
    level = Route(alike, 0).levels_db(np.arange(20_000.0))[0]
    assert (level.mean(), level.std()) == pytest.approx((-5, 3), abs=0.15)
    assert np.corrcoef(level[2:], level[:-2])[0, 1] == pytest.approx(1 / np.e, abs=0.04)


def test_both_directions_meet_the_same_shadows():
    def levels(uplink, seed):
        hop = Hop(Cell(), Conditions("vehicular", "urban", 1000, delay_s=0), uplink, seed=seed)
        return power_db(hop.push(np.ones((1, 1920 * 600))).reshape(-1, 3840), 1)

    down = levels(False, 1)
    assert np.corrcoef(down, levels(True, 1))[0, 1] > 0.95
    assert np.corrcoef(down, levels(True, 2))[0, 1] < 0.6


@pytest.mark.parametrize("uplink", [False, True])
@pytest.mark.parametrize("environment", ["clear", "trees", "ETU300"])
def test_the_chunks_do_not_matter(environment, uplink):
    conditions = Conditions(
        "vehicular", environment, 300, 10, 1e-3, 0, 3, 0.3, 0.5, (Repeater(-3, 1, 1e-6),)
    )
    whole, cut = (Hop(Cell(ports=2), conditions, uplink, antennas=2, seed=7) for _ in range(2))
    sent = Noise(3).push(np.zeros((whole.ports, 30_000)))
    parts = [cut.push(part) for part in np.split(sent, [0, 1, 4, 4, 700, 1920, 20_001], axis=1)]
    np.testing.assert_allclose(np.concatenate(parts, axis=1), whole.push(sent), atol=1e-5)


@pytest.mark.parametrize("environment", ["clear", "EPA5"])
def test_the_hop_takes_240_ms(environment):
    hop = Hop(Cell(), Conditions(environment=environment), snr_db=np.inf)
    assert np.abs(hop.push(np.eye(1, 470_000))).argmax() == hop.delay_samples == 460_800


def test_the_amplifier_follows_rapps_curve():
    sent = np.array([[0.01j, 2, -4, 1e15]], np.complex64)
    wanted = [[0.01j, 2 / 2**0.25, -4 / 17**0.25, 2]]
    np.testing.assert_allclose(Amplifier(10, power=0.4).push(sent), wanted, rtol=1e-5)


def test_the_papr_of_noise_is_that_of_theory():
    ratios = papr_db(Noise(7).push(np.zeros((2, 64 * 5000))), 64)
    wanted = 10 * np.log10(-np.log(1 - 0.99 ** (1 / 64)))
    assert exceeded(ratios, 0.01) == pytest.approx(wanted, abs=0.15)
    assert papr_db(np.array([[0, 0, 1, 1j]]), 2) == [0]


def test_beams_cross_at_three_decibels_and_interfere():
    np.testing.assert_allclose(20 * np.log10(beams.beam_gains(beams.EDGE)[:2]), -3)
    np.testing.assert_allclose(beams.beam_gains(beams.CORNER)[:3], 0.624, atol=2e-3)
    gains = beams.beam_gains(0.4j) ** 2
    hop = Hop(Cell(), Conditions(place=0.4j, neighbour_load=0.5), snr_db=np.inf)
    wanted_db = 10 * np.log10(0.5 * gains[1:].sum() / gains[0])
    assert power_db(hop.push(np.zeros((1, 50_000)))) == pytest.approx(wanted_db, abs=0.1)


def test_each_repeater_sends_its_port_at_its_level_and_delay():
    paths = WithRepeaters(Static(), [Repeater(-3), Repeater(6, 1, 2e-6)], 2, 70)
    powers = np.mean(np.abs(paths.gains(np.arange(2000) * 0.013)[:, 0]) ** 2, axis=0)
    np.testing.assert_allclose(powers.sum(axis=1), [1.5, 4], rtol=0.05)
    assert np.array(paths.delays_s)[powers[1] > 0].min() == 2e-6


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"terminal": "boat"}, "handheld"),
        ({"terminal": "transportable", "speed_kmh": 3}, "speed of a transportable"),
        ({"environment": "moon"}, "suburban"),
        ({"delay_s": -1}, "delay"),
        ({"place": 3}, "beam's centre"),
        ({"repeaters": (Repeater(port=1),)}, "repeater's port"),
    ],
)
def test_bad_conditions_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Hop(Cell(), Conditions(**settings))
