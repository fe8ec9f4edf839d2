"""A few trials of BMSat's studies."""

import numpy as np
import pytest
from gnuradio.satlte.sweep.study import cases_of


def with_its_reference(study, name):
    cases = cases_of(study)
    return cases[name], cases[cases[name].against]


@pytest.mark.parametrize(
    ("study", "name", "snr_db"),
    [
        ("single-carrier", "down, QPSK, OSC, amplified", 5),
        ("virtual-harq", "down, lowest rate, MCS 0 x 4", -8),
        ("virtual-harq", "up, lowest rate, MCS 0 x 4", -9),
        ("bundles", "AWGN, up, 16 kbit/s, 328 bits in 20 ms", -7.5),
        ("bundles", "AWGN, up, 144 bits a user in 20 ms, 5 codes", -7.5),
        ("bundles", "AWGN, down, 296 bits, 20 ms", -6),
        ("paging", "AWGN, E-PPCH x 4, boost 3 dB", -14),
        ("network-coding", "AWGN, XOR on 10 PRBs", -0.5),
    ],
)
def test_a_feature_works_where_lte_fails(study, name, snr_db):
    ours, plain = (
        np.divide(*case.trial(snr_db, 5, np.random.default_rng(0)))
        for case in with_its_reference(study, name)
    )
    assert ours <= 0.2
    assert plain >= 0.6


@pytest.mark.parametrize(
    ("study", "name", "quantity", "least", "most"),
    [
        ("apsk", "up, LTE, 16APSK, peaks", "output back-off, dB", -0.6, -0.05),
        ("virtual-harq", "down, by CQI at -9 dB, 68 rates", "kbit/s", 100, 160),
        ("cqi-periods", "3 km/h, 2048 ms", "reports a second", -5.8, -5.7),
        ("quality-classes", "class 1, with x", "% on time", 50, 100),
        ("aggregation", "2 carriers, full power each", "Mbit/s", 30.57, 30.58),
    ],
)
def test_the_change_of_a_figure(study, name, quantity, least, most):
    ours, plain = (
        case.measure(4, np.random.default_rng(0))[quantity]
        for case in with_its_reference(study, name)
    )
    assert least <= ours - plain <= most
