"""Setting up a mock that behaves as drivers of real radios do."""

import time

import numpy as np
import pytest
import SoapySDR
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.soapy import device as soapy
from support.mock_device import result, wait_for


def test_both_channels_are_tuned_and_each_gets_its_gain(device, on_mock):
    on_mock(transmit=False, rx_gain_db=(7, 9))
    for channel, gain_db in enumerate((7.0, 9.0)):
        device.setFrequency.assert_any_call(soapy.RX, channel, 12.5e6)
        device.setBandwidth.assert_any_call(soapy.RX, channel, 25e6)
        device.setGainMode.assert_any_call(soapy.RX, channel, False)
        device.setGain.assert_any_call(soapy.RX, channel, gain_db)


def test_a_device_that_rounds_its_rate_down_is_asked_for_more(device, on_mock):
    def divided(*_):
        return 122.88e6 / round(122.88e6 / device.setSampleRate.call_args.args[2])

    device.getSampleRate.side_effect = divided
    assert on_mock(transmit=False).tuning.rate_hz == 30.72e6


def test_a_tuner_that_stops_short_of_the_band_gets_advice_and_is_closed(device, on_mock):
    device.getFrequency.return_value = 70e6
    with pytest.raises(GhnError, match=r"tuned to 70 MHz, not 12\.5.*front end.*--if-hz"):
        on_mock()
    device.close.assert_called_once()


@pytest.mark.parametrize(
    ("given", "wanted"), [("", ["A", "B"]), ("B,A", ["B", "A"]), ("AB", ["AB", "AB"])]
)
def test_a_basic_board_gets_a_connector_for_each_port(device, on_mock, given, wanted):
    device.listAntennas.return_value = ["A", "B", "AB", "BA"]
    on_mock(rx_antenna=given)
    chosen = {call.args[:2]: call.args[2] for call in device.setAntenna.call_args_list}
    assert [chosen[soapy.RX, port] for port in (0, 1)] == wanted
    assert [chosen[soapy.TX, port] for port in (0, 1)] == ["A", "A"]


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"rx_antenna": "A,B"}, "no receive antenna 'A': it offers no choice"),
        ({"rx_gain_db": (1, 2, 3)}, "one for each of the 2 ports, not 3"),
        ({"tx_antenna": "A,B", "ports": 1}, "one antenna for one port, not 2"),
        ({"tx_gain_db": (1, np.nan)}, "finite"),
        ({"clock_source": "gps"}, "no clock source 'gps': choose internal, external"),
        ({"clock_source": "external"}, "does not lock"),
        ({"lead_s": 0}, "lead must be above 0"),
        ({"if_hz": -1}, "intermediate frequency"),
    ],
)
def test_settings_that_cannot_be_get_advice(device, on_mock, monkeypatch, settings, advice):
    monkeypatch.setattr(soapy, "LOCK_S", 0)
    device.listClockSources.return_value = ["internal", "external"]
    device.listSensors.return_value, device.readSensor.return_value = ["ref_locked"], "false"
    with pytest.raises(GhnError, match=advice):
        on_mock(**settings)


def test_the_front_ends_and_the_sources_are_chosen_before_tuning(device, on_mock):
    device.listClockSources.return_value = device.listTimeSources.return_value = ["external"]
    device.listSensors.return_value = []
    on_mock(transmit=False, rx_subdev="A:0 B:0", clock_source="external", time_source="external")
    device.setFrontendMapping.assert_called_once_with(soapy.RX, "A:0 B:0")
    calls = [name for name, _, _ in device.method_calls]
    before = set(calls[: calls.index("setSampleRate")])
    assert {"setClockSource", "setTimeSource", "setFrontendMapping"} <= before


def test_an_intermediate_frequency_needs_no_conversion_though_the_tuner_rounds(device, on_mock):
    device.getFrequency.return_value = 140e6 + 2.4
    radio = on_mock(transmit=False, if_hz=140e6)
    device.setFrequency.assert_any_call(soapy.RX, 1, 140e6)
    assert radio.tuning.centre_hz == 12.5e6


def test_a_lime_that_only_transmits_receives_too_and_its_idle_underflows_are_ignored(
    device, on_mock
):
    device.getHardwareKey.return_value = "LimeSDR-USB"
    radio = on_mock(receive=False)
    device.reports.append(result(SoapySDR.SOAPY_SDR_UNDERFLOW))
    wait_for(lambda: device.idle_reads and not device.reports and len(device.writes) > 2)
    assert not any(samples.any() for samples, _, _ in device.writes)  # it is never left to pause
    radio.close()
    assert radio.counters.underflows == 0


def test_a_lime_starts_again_when_the_host_has_paused_all_the_same(device, on_mock):
    device.getHardwareKey.return_value = "LimeSDR-USB"
    stalls, quiet = [0.15], device.readStreamStatus
    radio = on_mock(start=False)
    device.readStreamStatus = lambda: time.sleep(stalls.pop() if stalls else 0) or quiet()
    radio.start()
    wait_for(lambda: device.writes)
    device.deactivateStream.assert_any_call(soapy.TX)
