"""A few trials of the downlink's studies."""

import numpy as np
import pytest
from gnuradio.satlte.sweep.study import Threshold, cases_of


@pytest.mark.parametrize(("study", "count"), [("pdsch", 25), ("downlink-control", 12)])
def test_minimum_performance(study, count):
    for name, case in cases_of(study).items():
        random = np.random.default_rng(0)
        if not isinstance(case, Threshold):
            assert list(case.measure(40, random).values()) == [0]
            continue
        failures, chances = case.trial(case.required_db, count, random)
        assert failures <= case.target * chances, name
        failures, chances = case.trial(case.required_db - 30, 6, random)
        assert failures > case.target * chances, name
