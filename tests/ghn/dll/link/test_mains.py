"""The MAC cycle against a mains that follows neither end's clock."""

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.homes import cyclic_home
from gnuradio.ghn.channel.noise import Noise, household_noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.dll.link import measurement
from gnuradio.ghn.dll.link.simulation import SimulatedLink
from gnuradio.ghn.dll.mac.clock import CYCLE_STEPS
from gnuradio.ghn.reports.link import link_record
from support.domain import Domain

BAND = band_plan("pb25", deep_notches=True)


def cycle_starts(link, seconds):
    """The true phase of the mains at the start of each MAC cycle, in cycles."""
    starts, end_s = [], link.time_s + seconds
    while link.time_s < end_s:
        link.step()
        if link.cycle_began_s is not None:
            starts.append(link.wires[0].mains.cycles(link.cycle_began_s))
    return np.array(starts)


def test_a_noisy_home_at_another_grids_frequency_keeps_its_blocks_and_its_rate():
    wiring = cyclic_home(2, unequal=True)
    link = SimulatedLink(BAND, wiring, household_noise("quiet"), 20, mains_hz=59.9)
    measurement.close_loop(link)
    tally = measurement.carry(link, 6000)
    assert tally.errors < 0.02 * tally.blocks
    assert tally.good_rate_bps > 0.75e6 * link_record(link, tally)["shannon_at_guard_mbps"]
    assert len(link.leader.tables) == 2
    assert link.follower.modem.node.domain.clock.ppm == pytest.approx(20, abs=0.2)

    starts = cycle_starts(link, 0.1)
    assert np.diff(starts) == pytest.approx(2, abs=0.002)
    states = link.follower.modem.node.domain.states
    switches = [at for at, _ in wiring.cycle if at % 0.5]
    assert (states[((switches - starts[-1]) % 1 * len(states)).astype(int)] < 0).all()
    assert (states < 0).sum() <= 2 * len(switches)


def test_the_lock_comes_from_the_noise_alone_and_holds_its_phase():
    link = SimulatedLink(BAND, load_wiring("middle"), Noise(mains_swing_db=6), mains_hz=60.08)
    measurement.close_loop(link)
    starts = cycle_starts(link, 0.5)[2:]
    assert np.ptp(starts - 2 * np.arange(len(starts))) < 0.006  # running free, it would be 0.04
    assert link.leader.modem.node.domain.states is None
    assert link.follower.peer.receiving.advisor._cycle_s == pytest.approx(2 / 60, rel=0.025)


def test_the_cycle_runs_free_on_a_steady_line_and_locks_when_that_begins_to_switch():
    link = SimulatedLink(BAND, cyclic_home(1).states[0][1], mains_hz=50.05)
    measurement.close_loop(link)
    mains = link.leader.modem.node.mains
    assert mains.phase is None
    assert link.leader.modem.node.domain.clock.cycle_samples == 0.04 * BAND.sample_rate
    link.rewire(cyclic_home(1, unequal=True))
    while mains.phase is None:
        assert link.time_s < 2.5
        measurement.carry(link, 1)
    assert mains.phase.hz == pytest.approx(50.055, abs=0.01)
    measurement.close_loop(link)
    assert (tally := measurement.carry(link, 3000)).errors < 0.02 * tally.blocks


@pytest.mark.parametrize(("hz", "apart"), [(49.93, 1), (60.08, 0.5)])
def test_zero_crossings_lock_the_cycle(hz, apart):
    domain, rng = Domain((2, 2, 2)), np.random.default_rng(1)
    times_s = iter(0.0031 + np.arange(0, 200, apart) / hz)
    for time_s in times_s:
        domain.run(time_s - domain.time_s)
        if rng.random() > 0.1:  # a detector misses some
            domain[1].zero_crossing((time_s + rng.normal(0, 10e-6)) * BAND.sample_rate)
        if time_s > 1:
            break
    for site in domain.sites:
        clock = site.node.domain.clock
        cycle = clock.cycle(site.node.now)
        starts = [site.time(clock.position(c * CYCLE_STEPS)) for c in (cycle - 3, cycle)]
        cycles = (np.array(starts) / BAND.sample_rate - 0.0031) * hz
        assert np.diff(cycles) == pytest.approx(6, abs=0.002)
        assert (cycles + apart / 2) % apart == pytest.approx(apart / 2, abs=0.002)
        assert not site.node.counters.replayed
