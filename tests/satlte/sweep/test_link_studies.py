"""The studies of MAC and RLC, briefly, and over a short hop."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.satlte.link.session import Session
from gnuradio.satlte.sweep.studies import _link, amc_power
from gnuradio.satlte.sweep.study import cases_of


@pytest.fixture(autouse=True)
def _short_hop(monkeypatch):
    def short(scenario, *files):
        conditions = replace(scenario.conditions, delay_s=0.012)
        return Session(replace(scenario, conditions=conditions), *files)

    monkeypatch.setattr(_link, "Session", short)


def figures(study, name, count):
    return cases_of(study)[name].measure(count, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("study", "name", "count", "quantity", "low", "high"),
    [
        ("harq-processes", "512 processes", 40, "kbit/s", 2, 3.7),  # 8 blocks in 29 ms
        ("contention", "without PRACH", 1, "ms to the message", 0.1, 0.8),
        ("block-groups", "handheld's limit", 1, "blocks for a packet", 0.25, 0.51),
        ("carrier-restart", "restart", 30, "round trips after a failure", 0.2, 0.99),
    ],
)
def test_gains(study, name, count, quantity, low, high):
    ours, plain = (figures(study, one, count) for one in (name, cases_of(study)[name].against))
    assert low <= ours[quantity] / plain[quantity] <= high


def test_power_control_removes_the_open_loops_error():
    found = figures("uplink-power", "commands in flight counted", 140)
    assert found["RMS error, dB"] < 2.5  # of 4


def test_the_boost_is_in_the_samples(monkeypatch):
    monkeypatch.setattr(amc_power, "LOSSES_DB", (23.0,))
    found = figures("amc-power", "with power control", 100)
    assert 0 < found["power, dB"] < 1.1 and found["% of blocks failed"] < 20


def test_reports_of_added_data_bring_grants_in_time():
    assert 36 < figures("buffer-reports", "added data", 130)["median delay, ms"] < 100


def test_a_file_crosses_a_city():
    assert figures("harq-arq", "10 bits, interplay", 2)["median delay, s"] >= 0.012
