"""Downlink power, against M.2047 2.4.5.3.2.2."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.downlink import pilots
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.sat_ofdm import downlink_power as power
from gnuradio.satlte.sweep.studies._terminal import USER, grant_of

CELL = Cell(ports=2)
GRANT = grant_of(range(6), 16, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("fades_db", "controlled"), [([0, 3, 9], True), ([4, 0, 9], False), ([0, 4, 0], False)]
)
def test_power_control_needs_few_faded_terminals_on_few_subcarriers(fades_db, controlled):
    assert power.controls_power(fades_db, [12, 48, 24], b0_db=3, b1=2, b2=48) is controlled


def test_a_steady_fall_is_forecast_one_round_trip_ahead():
    predictor = power.Predictor(480, gain=1, window=1)
    forecasts = [predictor.push(time, 20 - time / 100) for time in range(0, 1001, 10)]
    assert forecasts[-1] == pytest.approx(20 - 14.8)
    assert power.gain_for(np.array([-20, 8, 30]), 9) ** 2 == pytest.approx([2, 1.259, 0.251], 0.01)


def test_the_window_averages_power():
    predictor = power.Predictor(480, gain=0, window=20)
    forecasts = [predictor.push(10 * n, snr_db) for n, snr_db in enumerate((30, 10, 0))]
    assert forecasts[-1] == pytest.approx(10 * np.log10(5.5))


def test_a_gain_is_on_the_dci_and_the_data_of_both_ports_but_not_on_the_pilots():
    bare, plain, raised = (
        power.subframe_grid(CELL, 1, 2, grants)
        for grants in ([], [GRANT], [GRANT._replace(gain=2)])
    )
    assert np.count_nonzero(plain - bare) == 2 * (720 + 4 * 36)
    np.testing.assert_allclose(raised - bare, 2 * (plain - bare))


def test_16qam_is_read_at_fixed_levels_that_the_terminal_knows():
    levels_db = [6, 6, 0, 0, -6, -6]
    grid = power.subframe_grid(CELL, 1, 2, [GRANT], levels_db=levels_db)
    plain = power.subframe_grid(CELL, 1, 2, [GRANT])
    np.testing.assert_allclose(
        20 * np.log10(np.abs(grid[:, 5, ::12] / plain[:, 5, ::12])), [levels_db] * 2, atol=1e-4
    )
    assert np.array_equal(grid[:, pilots.reserved(CELL)], plain[:, pilots.reserved(CELL)])
    heard = ofdm.demodulate(Noise(18).push(ofdm.modulate(grid, CELL)), CELL)
    assert Receiver(CELL, [USER]).read(heard, 1).blocks[0].data is None
    receiver = Receiver(CELL, [USER])
    subframe = receiver.read_control(heard, 1)
    subframe.channel = power.at_levels(subframe.channel, levels_db)
    assert receiver.decode(subframe).blocks[0].data == GRANT.data[0]


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="each of 6 blocks"):
        power.subframe_grid(CELL, 1, 2, [], levels_db=[0])
    with pytest.raises(InputError, match="round trip"):
        power.Predictor(0)
