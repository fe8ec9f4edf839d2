"""The whole link in samples. All but the first have a short hop, which takes less time."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.satlte.link import session as sessions
from gnuradio.satlte.link.features import Features
from gnuradio.satlte.link.report import report
from gnuradio.satlte.link.scenario import Path, Scenario, usual_conditions
from gnuradio.satlte.link.session import Session

DOWN, UP = (np.random.default_rng(seed).bytes(size) for seed, size in ((1, 3000), (2, 200)))


def session(terminal, features=None, delay_s=0.003, seed=0, **conditions):
    conditions = replace(usual_conditions(terminal), delay_s=delay_s, **conditions)
    return Session(Scenario(features or Features(), conditions, seed=seed), DOWN, UP)


def test_a_weak_terminal_over_the_whole_hop():
    run = session("handheld", delay_s=0.24, loss_db=2).run()
    result = report(run)
    assert result["ok"] and (run.down.received, run.up.received) == (DOWN, UP)
    knocked_ms = run.terminal.log.first_ms("attempts")
    assert 0.24 < result["beam_found_s"] < result["broadcast_read_s"] <= knocked_ms / 1e3
    assert 540 + 480 < run.connected_ms - knocked_ms < 540 + 480 + 30
    for way in ("downlink", "uplink"):
        assert 0.24 < result[way]["delay_median_s"] < 0.26
    assert result["uplink"]["long_blocks"] > 5 and result["downlink"]["rate_bps"] > 1.2e6
    assert result["downlink"]["snr_db"] == pytest.approx(25.8 - 2, abs=2.5)


def test_bmsat_bundles_without_prach_and_sends_versions():
    run = session("handheld", Features("bmsat", "contention"), loss_db=3).run()
    result = report(run)
    assert result["ok"] and result["uplink"]["long_blocks"] and result["downlink"]["long_blocks"]
    assert run.connected_ms - run.terminal.log.first_ms("attempts") < 25


def test_a_terminal_corrects_its_doppler_of_2_khz():
    features = Features("bmsat", apsk=True)
    result = report(session("vehicular", features, speed_kmh=1000, heading_deg=0).run())
    assert result["ok"] and result["access_attempts"] == 1 and not result["uplink"]["blocks_failed"]


def shadow(monkeypatch, run, uplink, passes):
    """One direction is silent while `passes` says no, given the time since access."""
    push = Path.push

    def shadowed(path, samples):
        since = run.ms - run.connected_ms if run.connected_ms else -1
        return push(path, samples * (path is not run._paths[uplink] or passes(since)))

    monkeypatch.setattr(Path, "push", shadowed)


@pytest.mark.parametrize(("interface", "way"), [("sat-ofdm", "harq"), ("bmsat", "arq")])
@pytest.mark.parametrize("uplink", [False, True])
def test_what_a_shadow_takes_is_repeated(monkeypatch, interface, way, uplink):
    run = session("portable", Features(interface))
    shadow(monkeypatch, run, uplink, lambda ms: not 2 <= ms < 10)
    result = report(run.run())
    assert result["ok"] and result["uplink" if uplink else "downlink"][f"{way}_repeats"]


def test_the_gateway_knows_only_what_the_uplink_brings(monkeypatch):
    monkeypatch.setattr(sessions, "PATIENCE_MS", 20)
    run = session("portable")
    shadow(monkeypatch, run, True, lambda ms: ms < 0)
    downlink = report(run.run())["downlink"]
    assert (
        downlink["bytes_received"]
        and not downlink["blocks_failed"]
        and downlink["harq_repeats"] > 30
    )
    assert run.failure.endswith("the uplink delivered 0 of 200 bytes")


def test_each_step_that_fails_is_named(monkeypatch):
    monkeypatch.setattr(sessions, "PATIENCE_MS", 20)
    assert "found no beam" in session("handheld", loss_db=60).run().failure
    monkeypatch.setattr("gnuradio.satlte.link.terminal.access.ACCESS_ATTEMPTS", 2)
    monkeypatch.setattr("gnuradio.satlte.link.terminal.access.ACCESS_BACKOFF_MS", 0)
    assert "no access in 2 attempts" in session("handheld", loss_db=24).run().failure


def test_a_changed_file_is_a_failure():
    run = session("transportable")
    run.gateway.traffic.received += b"x"
    assert run.run().failure == "the file arrived changed on the uplink"
