"""Setting up a mock that behaves as drivers of real radios do."""

import pytest
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.soapy import device as soapy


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
