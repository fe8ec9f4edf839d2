"""The advisor's parts, on figures made up for them."""

import numpy as np
import pytest
from gnuradio.ghn.adaptation import bit_loading, mains
from gnuradio.ghn.adaptation.drift import Drift
from gnuradio.ghn.adaptation.margin import Margin
from gnuradio.ghn.adaptation.thresholds import ALLOWANCES_DB, costs, snr_index
from gnuradio.ghn.pcs.codes import FEC_RATES
from gnuradio.ghn.pma.ldpc import payload_code

TONES = 2048
EVERY_TONE = np.ones(TONES, bool)


def rough_snr_db():
    ripple = 12 * np.sin(np.arange(TONES) / 40)
    return np.array([np.linspace(50, 0, TONES) + ripple, np.linspace(35, -20, TONES) - ripple])


def loaded(snr_db, rate, starts=None):
    starts = bit_loading.stretches(snr_db, rate) if starts is None else starts
    return bit_loading.load(snr_db, EVERY_TONE, rate, starts)


@pytest.mark.parametrize("rate", FEC_RATES)
@pytest.mark.parametrize("size", [2, 6, 10])
def test_a_flat_line_at_a_threshold_gets_that_constellation(rate, size):
    snr_db = costs(rate).thresholds_db[size] + ALLOWANCES_DB[rate] + 0.1
    assert size <= loaded(np.full((2, TONES), snr_db), rate).mean() < size + 0.15


@pytest.mark.parametrize("rate", FEC_RATES)
def test_no_code_word_is_overloaded_wherever_it_begins(rate):
    snr_db, length = rough_snr_db(), payload_code(1, rate).coded_bits
    snr_db = np.minimum(snr_db, costs(rate).thresholds_db[12])  # so that all can be used
    bits = loaded(snr_db, rate).T.ravel()
    excess = costs(rate).excess[bits, snr_index(snr_db.T.ravel())]
    running = np.cumsum(np.repeat(excess / np.maximum(bits, 1), bits))
    parity = length * float(1 - FEC_RATES[rate])
    assert (running[length:] - running[:-length]).max() < 0.05 * parity
    assert np.median(running[length:] - running[:-length]) > -0.05 * parity


def test_a_change_moves_only_the_bits_near_it():
    snr_db = rough_snr_db()
    starts, worse = bit_loading.stretches(snr_db, 3), snr_db.copy()
    worse[:, 700:720] -= 8
    moved = np.flatnonzero((loaded(snr_db, 3) != loaded(worse, 3, starts)).any(axis=0))
    assert 600 < moved.min() <= 700 < 719 <= moved.max() < 820


def run_margin(margin, error_rate, frames):
    rng, history = np.random.default_rng(1), []
    for _ in range(frames):
        margin.count(100, rng.binomial(100, min(error_rate(margin.db), 1)))
        margin.review()
        history.append(margin.db)
    return np.array(history)


def test_the_margin_rises_to_what_the_line_needs_and_sinks_when_it_is_free():
    margin = Margin()
    history = run_margin(margin, lambda db: 0.3 * 10 ** (-1.5 * db), 3000)
    assert np.mean(0.3 * 10 ** (-1.5 * history[100:])) < 0.006
    assert history.max() <= 2
    assert run_margin(margin, lambda db: 0, 20_000)[-1] == 0


@pytest.mark.parametrize("error_rate", [0.03, 0.12, 0.3])
def test_the_margin_does_not_chase_impulses(error_rate):
    history = run_margin(Margin(), lambda db: error_rate, 3000)
    assert history.max() <= 2
    assert history[1000:].mean() < 0.2


def drift_after(change_db):
    rng, probed = np.random.default_rng(2), np.full((2, TONES), 500.0)
    drift, asked = Drift(probed), False
    for frame in range(60):
        scatter_db = np.repeat(rng.normal(0, 0.5, (2, TONES // 64)), 64, axis=1)
        asked |= drift.add(
            probed * 10 ** ((scatter_db + (frame >= 15) * change_db) / 10), probed > 0
        )
    return asked, 10 * np.log10(drift.snr() / probed)


def test_drift_is_told_from_chance():
    assert not drift_after(0)[0]
    asked, change_db = drift_after(1.5)
    assert asked
    assert change_db.mean() == pytest.approx(1.5, abs=0.1)


def test_a_new_carrier_changes_only_its_own_subcarriers():
    carrier_db = np.where(abs(np.arange(TONES) - 900) < 3, -20, 0)
    asked, change_db = drift_after(carrier_db)
    assert asked
    assert change_db == pytest.approx(np.array([carrier_db] * 2), abs=1)


def test_a_step_in_time_or_scattered_breaks_make_no_regions():
    rng, profile = np.random.default_rng(3), mains.Profile()
    for frame in range(150):
        profile.add(rng.random(), 30 if frame < 75 else 20)
    for phase in rng.random(12):
        profile.add_break(phase)
    assert profile.regions() == [((0.0, 1.0),)]
