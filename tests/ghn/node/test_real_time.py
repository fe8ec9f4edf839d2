"""What keeps a modem up with a radio that does not wait. No test here depends on being fast."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.dll.link.simulation import SimulatedLink
from gnuradio.ghn.dll.mac.pace import Shares, share_of
from gnuradio.ghn.dll.mac.settings import NodeSettings
from gnuradio.ghn.dll.mac.station import Station
from gnuradio.ghn.dll.mac.worker import Worker
from gnuradio.ghn.node.governor import Governor
from gnuradio.ghn.node.lead import Lead
from gnuradio.ghn.node.worker_thread import WorkerThread
from gnuradio.ghn.pcs.header import ProbeHeader
from gnuradio.ghn.pmd.bmat import Tables
from gnuradio.ghn.transmitter import Transmitter

BAND = band_plan("pb25")
RATE = BAND.sample_rate


def governed(cost, side, seconds=6.0):
    """A host that takes 0.2 s for each of the wire's, and `cost` more for each that holds data.

    Its peer heeds a share 60 ms after it was set. Gives the shares, backlogs and what was said.
    """
    shares, said, log = Shares(), [], []
    domain = SimpleNamespace(ahead=2, clock=SimpleNamespace(cycle_samples=0.04 * RATE))
    node = SimpleNamespace(station=SimpleNamespace(shares=shares), domain=domain)
    modem = SimpleNamespace(band=BAND, node=node, position=0, overloaded=False)
    governor, now_s, step_s = Governor(modem, said.append), 0.0, 0.002
    while (wire_s := modem.position / RATE) < seconds:
        waited_s = max(wire_s + step_s - now_s, 0)
        now_s += waited_s
        governor.observe(round((now_s - wire_s - step_s) * RATE))
        share = next((s for at_s, s, _ in reversed(log) if at_s < wire_s - 0.06), 1.0)
        data_s = step_s * cost * share * (not modem.overloaded)
        now_s += data_s + 0.2 * step_s
        sending_s = data_s * (side == "sending")
        governor.spent(sending_s, data_s - sending_s + 0.2 * step_s, waited_s)
        modem.position += round(step_s * RATE)
        log.append((wire_s, getattr(shares, side), now_s - wire_s))
    return *np.array(log)[len(log) // 2 :, 1:].T, said


@pytest.mark.parametrize(("side", "verb"), [("taking", "asks for"), ("sending", "sends")])
@pytest.mark.parametrize("cost", [1.2, 2, 4])
def test_a_slow_host_settles_at_what_it_can_do_and_says_so(cost, side, verb):
    shares, backlogs_s, said = governed(cost, side)
    assert shares.mean() == pytest.approx(0.8 / cost, abs=0.03)
    assert backlogs_s.max() < 0.05
    assert len(said) == 1 and "too slow" in said[0] and verb in said[0]


def test_a_host_that_keeps_up_asks_for_all_and_says_nothing():
    shares, _, said = governed(0.7, "taking")
    assert (shares.min(), said) == (1, [])


def test_flctrl_carries_a_share_to_a_32nd():
    for share in np.linspace(1 / 32, 1, 50):
        assert share_of(Shares(taking=share).flctrl) == pytest.approx(share, abs=1 / 63)


def radio_with(lead_s=None):
    counters, settings = SimpleNamespace(missed_bursts=0), SimpleNamespace(lead_s=lead_s)
    lead = round((lead_s or 0.003) * RATE)
    return SimpleNamespace(
        sample_rate=RATE, waits=False, settings=settings, counters=counters, lead=lead
    )


@pytest.mark.parametrize("fixed_s", [None, 0.008])
def test_the_lead_rises_with_missed_frames_and_sinks_again_unless_it_is_fixed(fixed_s):
    lead = Lead(radio := radio_with(fixed_s))
    leads_s = []
    for turn in range(1, 10_000):
        radio.counters.missed_bursts += turn in (3000, 3001, 3002)
        assert lead.begin(round(turn * 0.002 * RATE)) >= lead.least + 0.002 * RATE
        lead.made(round(0.001 * RATE))
        leads_s.append(lead.least / RATE)
    before_s, after_s, at_last_s = leads_s[2990], leads_s[3005], leads_s[-1]
    if fixed_s:
        assert {*leads_s} == {fixed_s}
    else:
        assert after_s > before_s + 0.004 and at_last_s == pytest.approx(0.0045, abs=0.0003)


def test_a_worker_thread_keeps_the_order_and_passes_a_failure_on():
    worker, done, go = WorkerThread(), [], threading.Event()
    for job in (go.wait, lambda: done.append(1), lambda: done.append(2), lambda: 1 / 0):
        worker.submit(job)
    assert (worker.waiting, done) == (4, [])
    go.set()
    worker.close()
    assert (worker.waiting, done) == (0, [1, 2])
    with pytest.raises(ZeroDivisionError):
        worker.submit(print)


def test_data_flows_while_the_worker_is_held_up_and_tables_come_when_it_goes_on():
    jobs, held = [], Worker()
    held.submit = jobs.append
    link = SimulatedLink(BAND, Wiring.ideal(loss_db=20), worker=held)
    link.leader.offer(b"meanwhile")
    while not link.leader.idle:
        assert link.time_s < 0.5
        link.step()
    assert (list(link.follower.received), link.leader.tables) == ([b"meanwhile"], {})
    while not link.leader.tables:
        assert link.time_s < 1.5
        while jobs:
            jobs.pop(0)()
        link.step()


def test_an_overloaded_modem_skips_data_and_gets_it_again():
    link = SimulatedLink(BAND, Wiring.ideal(loss_db=20))
    link.leader.offer(b"later")
    link.follower.modem.overloaded = True
    while link.time_s < 0.3:
        link.step()
    assert link.leader.connected and not link.follower.received
    link.follower.modem.overloaded = False
    while not link.leader.idle:
        assert link.time_s < 0.6
        link.step()
    assert list(link.follower.received) == [b"later"]


def test_a_probe_waits_until_the_worker_has_designed_its_guard():
    jobs, worker = [], Worker()
    worker.submit = jobs.append
    transmitter = Transmitter(band_plan("pb25", deep_notches=True))
    station = Station(NodeSettings(bytes([2, 0, 0, 0, 0, 1])), transmitter, Tables(), worker=worker)
    plan = transmitter.plan(ProbeHeader(prbgi=2))
    assert [station.ready_for(plan) for _ in "ab"] == [False, False]
    (design,) = jobs
    design()
    assert station.ready_for(plan)
