"""Power control, AMC, block groups and contention, each against its clause of M.2047."""

from collections import deque

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.mac import power
from gnuradio.satlte.mac.amc import CqiScale, needed_snr_db
from gnuradio.satlte.mac.contention import Attempts, ContentionBlocks
from gnuradio.satlte.mac.groups import group_limit
from gnuradio.satlte.mac.power import STEPS_DB, Commander, Follower, PowerLoop
from gnuradio.satlte.sizes import CQI


@pytest.mark.parametrize(
    ("error_db", "step_db"), [(-2.1, 3), (-1, 1), (1, 0), (2.1, -1), (None, 0)]
)
def test_a_command_follows_the_four_rules(error_db, step_db):
    assert STEPS_DB[Commander(PowerLoop(49)).command(error_db)] == step_db


def errors_db(gain, alpha=0.0):
    """Of a terminal that starts 7 dB low, 49 frames away."""
    commander, follower = Commander(PowerLoop(49, gain, alpha)), Follower(alpha)
    flight, errors = deque([1] * 49), []
    for _ in range(400):
        errors.append(follower.offset_db - 7)
        flight.append(commander.command(errors[-1]))
        follower.follow(flight.popleft())
    return np.array(errors)


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_counting_the_commands_in_flight_settles_the_loop_in_one_round_trip(alpha):
    settled = errors_db(1, alpha)[60:]
    assert settled.min() >= 0 and settled.max() <= 2
    assert np.ptp(errors_db(0, alpha)[60:]) > 50


def test_a_terminal_at_full_power_only_steps_down():
    follower = Follower()
    for command in (3, 2, 0):
        follower.follow(command, at_maximum=True)
    assert follower.offset_db == -1
    with pytest.raises(InputError, match="G1"):
        PowerLoop(49, gain=1.5)


def test_headroom_has_64_steps():
    elements = [power.headroom_element(db) for db in (-30, -22.5, 0.2, 50)]
    assert [element.payload[0] for element in elements] == [0, 0, 23, 63]
    assert power.headroom_of(elements[2]) == 0.5


def test_the_first_four_bits_are_ltes_cqi():
    for index, row in CQI.items():
        snr_db = needed_snr_db(row.efficiency)
        assert [CqiScale(4).report(snr_db + d) for d in (-0.01, 0.01)] == [index - 1, index]
        assert CqiScale().report(snr_db + 0.01) == 2 * index and not CqiScale(4).boost_db(index)
    assert (CqiScale().report(-50), CqiScale().report(50)) == (0, 31)


@pytest.mark.parametrize("mcs_bits", [2, 3, 4])
def test_the_boost_lifts_each_level_to_the_top_one(mcs_bits):
    scale, levels = CqiScale(5, mcs_bits), 2 ** (5 - mcs_bits)
    beta = (scale.snr_db(2 * levels) - scale.snr_db(levels)) / levels
    for k in range(1, levels + 1):
        report = levels + k - 1
        boost_db = scale.boost_db(report)
        assert boost_db == pytest.approx((levels - k) * beta)
        assert scale.report(scale.snr_db(report) + 0.1 + boost_db, boost_db) == report


@pytest.mark.parametrize("boost_db", [0, 0.9])
def test_the_terminal_finds_the_boost(boost_db):
    noise = np.random.default_rng(1).normal(0, 0.1**0.5, (2, 20_000))
    symbols = 10 ** (boost_db / 20) + noise[0] + 1j * noise[1]
    assert CqiScale().boost_of(symbols, np.full(20_000, 5.0)) == pytest.approx(boost_db, abs=0.1)


def test_the_group_limits_are_those_of_table_2_17():
    classes = "handheld", "handheld-1", "handheld-3", "portable", "vehicular", "transportable"
    assert [group_limit(name) for name in classes] == [1, 1, 1, 2, 4, 4]
    with pytest.raises(InputError, match="not 'ship'"):
        group_limit("ship")


def test_the_advance_counts_modulo_the_period_of_the_contention_blocks():
    blocks, rng = ContentionBlocks(20, 8, (1, 2, 4)), np.random.default_rng(0)
    assert blocks.advance_s(0.4873) == pytest.approx(0.0073)
    assert {blocks.choose(rng) for _ in range(40)} == {1, 2, 4}


def test_an_unanswered_terminal_backs_off_at_random_and_at_last_gives_up():
    attempts, times = Attempts(500, 80, 6, np.random.default_rng(0)), []
    for now in range(4000):
        if attempts.due(now):
            assert not attempts.exhausted(now)
            attempts.sent(now)
            times.append(now)
    gaps = np.diff(times)
    assert len(times) == 6 and gaps.min() >= 500 and gaps.max() <= 580 and len({*gaps}) > 2
    assert attempts.exhausted(4000)
