"""The Radio class on a mock that behaves as drivers of real radios do, and ghnwire does not."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
import SoapySDR
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.radio import Radio, RadioSettings
from gnuradio.ghn.radio.soapy import device as soapy
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_OVERFLOW as OVERFLOW
from SoapySDR import SOAPY_SDR_TIMEOUT as TIMEOUT
from support.radios import BAND

NOW_NS = 1_800_000_000 * 10**9  # a clock set from GPS: beyond a double's nanoseconds
START_NS = NOW_NS + 50_000_000


def result(count, time_ns=None):
    return SimpleNamespace(ret=count, flags=0 if time_ns is None else HAS_TIME, timeNs=time_ns or 0)


@pytest.fixture
def device(monkeypatch):
    mock = Mock()
    mock.configure_mock(
        **{
            f"{name}.return_value": value
            for name, value in {
                "getNumChannels": 2,
                "getSampleRateRange": [SoapySDR.Range(1e6, 100e6)],
                "getBandwidthRange": [SoapySDR.Range(1e6, 60e6)],
                "getSampleRate": 25e6,
                "getFrequency": 12.5e6 + 0.02,
                "getGain": 0.0,
                "getHardwareTime": NOW_NS,
                "getStreamMTU": 1996,
                "activateStream": 0,
                "readStreamStatus": result(SoapySDR.SOAPY_SDR_NOT_SUPPORTED),
            }.items()
        }
    )
    monkeypatch.setattr(soapy, "open_device", lambda _: mock)
    return mock


def play(device, results):
    """Reads give these results, and then time out."""
    script = iter(results)

    def read(stream, buffers, count, flags, timeout_us):
        for buffer in buffers:
            buffer[:] = 0
        return next(script, result(TIMEOUT))

    device.readStream.side_effect = read


def spans(radio):
    chunks = [radio.read(0) for _ in range(10)]
    return [(c.position, c.samples.shape[1], c.gap) for c in chunks if c]


def test_both_channels_are_tuned_and_start_in_one_stream_at_a_time(device):
    Radio(BAND, RadioSettings(rx_gain_db=7), transmit=False)
    device.setupStream.assert_called_once_with(soapy.RX, "CF32", [0, 1])
    device.activateStream.assert_called_once_with(device.setupStream(), HAS_TIME, START_NS)
    for channel in (0, 1):
        device.setFrequency.assert_any_call(soapy.RX, channel, 12.5e6)
        device.setBandwidth.assert_any_call(soapy.RX, channel, 25e6)
        device.setGainMode.assert_any_call(soapy.RX, channel, False)
        device.setGain.assert_any_call(soapy.RX, channel, 7.0)


def test_packets_are_joined_and_a_gap_parts_them(device):
    def at(sample):
        return START_NS + 40 * sample

    script = [result(100, at(0)), result(50, at(101)), result(OVERFLOW), result(70, at(1000))]
    script += [result(30, at(1070)), result(20, at(2000))]  # a dropped packet, of which no word
    play(device, script)
    radio = Radio(BAND, RadioSettings(), transmit=False)
    assert spans(radio) == [(0, 150, 0), (1000, 100, 850), (2000, 20, 900)]
    assert (radio.counters.overflows, radio.counters.lost_samples) == (2, 1750)


def test_a_start_that_was_late_is_tried_again_further_ahead(device):
    play(device, [result(SoapySDR.SOAPY_SDR_STREAM_ERROR), result(9, NOW_NS + 200_000_000)])
    radio = Radio(BAND, RadioSettings(), transmit=False)
    assert spans(radio) == [(0, 9, 0)]
    assert device.activateStream.call_args.args[2] == radio.time_ns(0) == NOW_NS + 200_000_000


def test_a_device_without_a_clock_still_receives_and_marks_its_overflows(device):
    device.hasHardwareTime.return_value = False
    play(device, [result(100), result(OVERFLOW), result(100)])
    radio = Radio(BAND, RadioSettings())
    assert spans(radio) == [(0, 100, 0), (101, 100, 1)]
    with pytest.raises(GhnError, match="keeps no time"):
        radio.write(np.zeros((2, 10)), position=1000)


def test_a_device_that_rounds_its_rate_down_is_asked_for_more(device):
    def divided(*_):
        return 122.88e6 / round(122.88e6 / device.setSampleRate.call_args.args[2])

    device.getSampleRate.side_effect = divided
    assert Radio(BAND, RadioSettings(), transmit=False).tuning.rate_hz == 30.72e6


def test_a_tuner_that_stops_short_of_the_band_gets_advice_and_is_closed(device):
    device.getFrequency.return_value = 70e6
    with pytest.raises(GhnError, match=r"tuned to 70 MHz, not 12\.5.*front end"):
        Radio(BAND, RadioSettings())
    device.close.assert_called_once()


def test_only_a_bursts_first_write_has_its_time_and_only_its_last_ends_it(device):
    writes, refusals = [], iter([TIMEOUT, 0])

    def write(stream, buffers, count, flags, time_ns=0, timeout_us=0):
        if (refusal := next(refusals, None)) is not None:
            return result(refusal)
        writes.append((buffers[1][: min(count, 1996)].copy(), flags, time_ns))
        return result(min(count, 1996))

    device.writeStream.side_effect = write
    ramp = np.tile(np.linspace(0, 0.5, 5000, dtype=np.complex64), (2, 1))
    with Radio(BAND, RadioSettings(), receive=False) as radio:
        radio.write(ramp, position=1000)
        radio.write(ramp[:, :10])  # gets a time too, or UHD would skew the channels
    flags = [flags for _, flags, _ in writes]
    assert flags == [HAS_TIME, 0, END_BURST, HAS_TIME | END_BURST]
    assert (writes[0][2], writes[3][2]) == (START_NS + 40_000, START_NS + 240_000)
    sent = np.hstack([samples for samples, _, _ in writes[:3]])
    assert sent / sent[-1] == pytest.approx(ramp[1] / 0.5)
