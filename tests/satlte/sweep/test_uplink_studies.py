"""A few trials of the uplink's studies."""

import numpy as np
import pytest
from gnuradio.satlte.sweep.study import Threshold, cases_of


def failed(study, name, snr_db, count):
    failures, chances = cases_of(study)[name].trial(snr_db, count, np.random.default_rng(0))
    return failures / chances


def figures(study, name, count):
    return cases_of(study)[name].measure(count, np.random.default_rng(0))


@pytest.mark.parametrize(("study", "count"), [("pusch", 30), ("pucch", 10), ("prach", 5)])
def test_minimum_performance(study, count):
    """With a decibel to spare, for so few trials."""
    for name, case in cases_of(study).items():
        if isinstance(case, Threshold):
            assert failed(study, name, case.required_db + 1, count) <= case.target, name
            assert failed(study, name, case.required_db - 20, 3) > case.target, name
        else:
            assert list(figures(study, name, count).values()) == [0]


@pytest.mark.parametrize(
    ("study", "name", "snr_db"),
    [
        ("prach-formats", "format 5", -13),
        ("narrow", "PUSCH of 144 bits, 30 kHz", -1),
        ("narrow", "PUCCH 2, 45 kHz", -11),
        ("uplink-antennas", "two layers, two polarisations", 6),
        ("uplink-antennas", "choice, own shadows", 5),
    ],
)
def test_gains(study, name, snr_db):
    plain = cases_of(study)[name].against
    assert failed(study, name, snr_db, 20) + 0.1 <= failed(study, plain, snr_db, 20)


@pytest.mark.parametrize("name", ["access timing 1", "preamble groups", "reference point, Sat1"])
def test_access(name):
    plain = cases_of("access")[name].against
    ours, theirs = (next(iter(figures("access", one, 6).values())) for one in (name, plain))
    assert ours == 100 and theirs <= 50
