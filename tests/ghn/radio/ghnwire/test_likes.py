"""`like=` gives a device the manners of a real radio and its driver."""

import time

import numpy as np
import pytest
import SoapySDR
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TIMEOUT as TIMEOUT
from SoapySDR import SOAPY_SDR_TX as TX
from support.wall import find, signal

X310 = {"like": "x310", "rate": 4e5, "centre_hz": 2e5}
B210 = {"like": "b210", "rate": 1e5}
LIME = {"like": "lime", "rate": 1e5}


def gains(sent, heard):
    return np.array([[find(row, port)[1] for row in sent] for port in heard])


def statuses(stream):
    return list(iter(lambda: stream.status(0).ret, TIMEOUT))


@pytest.mark.parametrize(
    ("like", "keys", "antennas", "stages", "packet"),
    [
        ("x310", ("x300", "X310"), ("AB", "AB"), (), 1996),
        ("b210", ("b200", "B210"), ("TX/RX", "RX2"), ("PGA",), 2040),
        ("lime", ("FX3", "LimeSDR-USB"), ("BAND1", "LNAL"), ("TIA", "LNA", "PGA"), 1020),
    ],
)
def test_each_has_the_names_of_its_driver(bench, like, keys, antennas, stages, packet):
    device = SoapySDR.Device(f"driver=ghnwire,like={like},wire={bench.address}")
    bench.callback(device.close)
    assert (device.getDriverKey(), device.getHardwareKey()) == keys
    assert (device.getAntenna(TX, 1), device.getAntenna(RX, 1)) == antennas
    assert device.listGains(RX, 0) == stages
    assert device.getStreamMTU(bench.stream(device, RX).handle) == packet
    with pytest.raises(RuntimeError, match="no antenna 'LINE'"):
        device.setAntenna(RX, 0, "LINE")


def test_both_channels_of_an_x310_carry_one_signal_until_they_get_a_and_b(bench):
    sender, listener, sent = bench.sender(**X310), bench.listener(**X310), signal()
    assert listener.device.getHardwareInfo()["rx1_subdev_name"] == "BasicRX (1)"
    sender.send(sent)
    both = np.array([[1, 1j], [1, 1j]])
    assert gains(sent, listener.until_now()[0]) == pytest.approx(both, abs=0.1)
    for channel, antenna in enumerate("AB"):
        listener.device.setAntenna(RX, channel, antenna)
    sender.send(sent)
    assert gains(sent, listener.until_now()[0]) == pytest.approx(np.eye(2), abs=0.1)


def test_an_x310_divides_its_clock_and_lf_boards_end_early(bench):
    device = bench.device(30.72e6, 50e6, like="x310", boards="lf")
    assert device.getSampleRate(RX, 0) == 200e6 / 7
    assert device.getFrequency(RX, 0) == 32e6


def test_uhd_starts_two_channels_only_at_a_time_and_fills_a_long_read(bench):
    stream = bench.stream(bench.device(**X310), RX)
    with pytest.raises(RuntimeError, match="without a time"):
        stream.device.activateStream(stream.handle)
    stream.device.activateStream(stream.handle, SoapySDR.SOAPY_SDR_HAS_TIME, stream.soon(-1))
    assert stream.read(1)[0].ret == SoapySDR.SOAPY_SDR_STREAM_ERROR
    stream.start()
    assert stream.read(5000)[0].ret == 5000
    assert stream.read(5000, flags=SoapySDR.SOAPY_SDR_ONE_PACKET)[0].ret == 1996


def test_a_b210_can_do_more_than_its_list_of_rates_says(bench):
    device = bench.device(None, 12.5e6, like="b210")
    assert device.getFrequency(RX, 0) == 50e6
    assert max(device.listSampleRates(RX, 0)) == device.getMasterClockRate() == 16e6
    device.setSampleRate(RX, 0, 50e6)
    with pytest.raises(RuntimeError, match="30720000 with two channels"):
        bench.stream(device, RX)
    device.setSampleRate(RX, 0, 25e6)
    bench.stream(device, RX)
    assert device.getSampleRate(RX, 0) == max(device.listSampleRates(RX, 0)) == 25e6


def test_a_b210_whose_master_clock_was_set_keeps_it(bench):
    assert bench.device(25e6, like="b210", master_clock_rate=20e6).getSampleRate(RX, 0) == 20e6


def test_b210s_hear_each_other_off_by_their_tuning_or_not_at_all(bench):
    sender = bench.sender(centre_hz=100e6, **B210)
    near = bench.listener(centre_hz=100e6 - 3000, carrier_hz=500, **B210)
    far = bench.listener(centre_hz=101e6, **B210)
    sender.send(np.full((2, 4000), 0.25))
    heard = near.until_now()[0][0]
    rotation = np.angle(np.vdot(heard[:-1], heard[1:])) / (2 * np.pi)
    assert rotation * near.rate == pytest.approx(3500, abs=1)
    assert np.abs(heard).max() == pytest.approx(0.25, abs=0.01)
    assert np.abs(far.until_now()[0]).max() < 1e-3


def test_a_limesdr_refuses_a_low_centre_at_a_low_rate_and_too_high_a_rate(bench):
    assert bench.device(25e6, 12.5e6, like="lime").getFrequency(TX, 0) == 12.5e6
    with pytest.raises(RuntimeError, match="cannot tune to 625000 Hz"):
        bench.device(1.25e6, 625e3, like="lime")
    with pytest.raises(RuntimeError, match="cannot run at 100000000"):
        bench.device(100e6, like="lime")


def test_a_limesdr_knows_time_and_lateness_only_while_it_receives(bench):
    sender, listener = bench.sender(**LIME), bench.listener(**LIME)
    assert sender.write(signal(), sender.soon(0.02)) == 4000
    time.sleep(0.08)
    assert sender.soon(0) == 0
    assert np.abs(listener.until_now()[0]).max() < 1e-3
    assert set(statuses(sender)) <= {SoapySDR.SOAPY_SDR_UNDERFLOW}
    bench.stream(sender.device, RX).start()
    assert sender.soon(0) > 0
    sender.write(signal(), 1)
    assert SoapySDR.SOAPY_SDR_TIME_ERROR in statuses(sender)


def test_a_limesdr_counts_a_pause_as_underflows_and_stays_skewed_until_it_restarts(bench):
    sender, listener, sent = bench.sender(**LIME), bench.listener(**LIME), signal(2000)

    def skew():
        sender.write(sent)
        paused = statuses(sender)
        time.sleep(0.03)
        heard = listener.until_now()[0]
        return find(sent[1], heard[1])[0] - find(sent[0], heard[0])[0], paused

    time.sleep(0.25)
    apart, reports = skew()
    assert apart == skew()[0] == 510
    assert len(reports) >= 2
    assert set(reports + statuses(sender)) == {SoapySDR.SOAPY_SDR_UNDERFLOW}  # and no END_BURST
    while reports:  # a loaded machine may pause by itself
        sender.device.deactivateStream(sender.handle)
        sender.start()
        apart, reports = skew()
    assert apart == 0


def test_a_limesdr_shows_an_overflow_only_in_its_time_stamps_and_status(bench):
    listener = bench.listener(**LIME)
    before = listener.read(100)[0]
    listener.device.writeSetting("overflow", "900")
    after = listener.read(100)[0]
    assert (after.ret, after.timeNs - before.timeNs) == (100, 10_000_000)
    assert statuses(listener) == [SoapySDR.SOAPY_SDR_OVERFLOW]
