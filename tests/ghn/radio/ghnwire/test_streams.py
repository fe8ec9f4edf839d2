"""The wall-clock wire waits for nobody: buffers are finite, and what is late is lost."""

import time

import numpy as np
import pytest
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_OVERFLOW as OVERFLOW
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TIME_ERROR as TIME_ERROR
from SoapySDR import SOAPY_SDR_TIMEOUT as TIMEOUT
from SoapySDR import SOAPY_SDR_TX as TX
from SoapySDR import SOAPY_SDR_UNDERFLOW as UNDERFLOW
from support.wall import find, signal

NS_A_SAMPLE = 10_000


def reports(stream, count):
    return [(status.ret, status.chanMask) for status in (stream.status() for _ in range(count))]


def test_time_follows_the_wall_clock_and_the_device_claims_no_horizon(bench):
    device = bench.device()
    before_ns = time.monotonic_ns()
    device.setHardwareTime(5_000_000_000)
    time.sleep(0.05)
    assert 0.05e9 <= device.getHardwareTime() - 5e9 <= time.monotonic_ns() - before_ns
    assert "horizon" not in dict(device.getHardwareInfo())


def test_reads_follow_on_and_never_come_before_their_time(bench):
    listener = bench.listener()
    results = [listener.read(count)[0] for count in (1001, 3, 5000)]
    assert [result.ret for result in results] == [1001, 3, 5000]
    assert np.diff([r.timeNs for r in results]).tolist() == [1001 * NS_A_SAMPLE, 3 * NS_A_SAMPLE]
    assert results[-1].timeNs + 5000 * NS_A_SAMPLE <= listener.soon(0)


def test_a_counted_start_ends_and_a_late_one_fails(bench):
    stream = bench.stream(bench.device(), RX)
    stream.device.activateStream(stream.handle, 0, 0, 700)
    result, _ = stream.read(1000)
    assert (result.ret, result.flags) == (700, HAS_TIME | END_BURST)
    assert stream.read(1, 1000)[0].ret == TIMEOUT
    stream.device.activateStream(stream.handle, HAS_TIME, stream.soon(-1))
    assert stream.read(1)[0].ret == TIME_ERROR


def test_a_slow_host_meets_an_overflow_and_a_jump_in_time(bench):
    stream = bench.stream(bench.device(rx_buffer=4096), RX)
    before_ns = stream.soon(0)
    stream.device.activateStream(stream.handle)
    time.sleep(0.1)
    assert stream.read(100)[0].ret == OVERFLOW
    while (after := stream.read(100)[0]).ret == OVERFLOW:
        pass
    assert after.timeNs - before_ns > 0.09e9


def test_a_read_may_be_longer_than_the_buffer(bench):
    stream = bench.stream(bench.device(rx_buffer=16384), RX)
    stream.device.activateStream(stream.handle)
    while (result := stream.read(20_000)[0]).ret == OVERFLOW:
        pass
    assert result.ret >= 4096


def test_samples_are_lost_when_the_settings_say(bench):
    listener = bench.listener(overflow_every_s=0.02, overflow_samples=300)
    results = [listener.read(5000)[0] for _ in range(3)]
    assert [result.ret for result in results] == [1999, OVERFLOW, 2000]
    assert results[2].timeNs - results[0].timeNs == (1999 + 300) * NS_A_SAMPLE


def test_a_full_buffer_takes_part_of_a_write_and_then_times_out(bench):
    sender, samples = bench.sender(), np.zeros((2, 50_000))
    taken = [sender.write(samples, sender.soon(1e4), end=False)]
    taken += [sender.write(samples, end=False, timeout_us=1000) for _ in range(3)]
    assert taken == [50_000, 50_000, 131_072 - 100_000, TIMEOUT]


def test_a_write_waits_for_room(bench):
    sender = bench.sender(tx_buffer=2048)
    before_ns = sender.soon(0)
    assert sender.write(signal(10_000)) == 10_000
    assert sender.soon(0) - before_ns >= (10_000 - 2048) * NS_A_SAMPLE


def test_a_late_burst_is_dropped_whole_and_reported_for_each_channel(bench):
    sender, listener = bench.sender(), bench.listener()
    assert sender.write(signal(), sender.soon(-1e-4), end=False) == 4000
    assert sender.write(signal()) == 4000
    assert reports(sender, 2) == [(TIME_ERROR, 1), (TIME_ERROR, 2)]
    assert sender.status(100_000).ret == TIMEOUT
    assert np.abs(listener.until_now()[0]).max() < 1e-3


def test_the_end_of_a_burst_is_acknowledged_once_it_has_been_sent(bench):
    sender = bench.sender()
    before_ns = sender.soon(0)
    sender.write(signal())
    done = sender.status()
    assert (done.ret, done.flags) == (0, HAS_TIME | END_BURST)
    assert before_ns + 4000 * NS_A_SAMPLE <= done.timeNs <= sender.soon(0)


def test_a_burst_that_runs_dry_reports_one_underflow_and_goes_on(bench):
    sender, listener, rest = bench.sender(), bench.listener(), signal(seed=1)
    sender.write(signal(), end=False)
    assert reports(sender, 2) == [(UNDERFLOW, 1), (UNDERFLOW, 2)]
    assert sender.status(30_000).ret == TIMEOUT
    sender.write(rest)
    assert reports(sender, 2) == [(0, 1), (0, 2)]
    assert find(rest[0], listener.until_now()[0][0])[1] == pytest.approx(1, abs=0.01)


def test_samples_stay_in_order_where_the_ring_wraps(bench):
    """The ring holds 2**22 samples. What was lost or late is not looked at."""
    keys = {"rate": 1e7, "bits": 16, "noise_dbm_hz": -300}
    sender = bench.sender(tx_buffer=1 << 20, mtu=1 << 18, **keys)
    for _ in range(15):
        assert sender.write(np.zeros((2, 1 << 18))) == 1 << 18
    sender.write(np.zeros((2, (1 << 18) - 5000)))
    sender.device.deactivateStream(sender.handle)
    sender.device.setSampleRate(TX, 0, 1e5)
    sender.start()
    listener, sent = bench.listener(bits=16), signal(10_000)
    sender.write(sent)
    sender.status()
    heard = listener.until_now()[0]
    at, _ = find(sent[0], heard[0])
    assert np.abs(heard[:, at : at + 10_000] - sent).max() < 1e-4


def test_a_second_rate_is_refused_while_the_first_runs(bench):
    first, second = bench.listener(), bench.stream(bench.device(2e5), TX)
    with pytest.raises(RuntimeError, match="one sample rate: this one has 200000"):
        second.start()
    with pytest.raises(RuntimeError, match="fixed while a stream runs"):
        first.device.setSampleRate(RX, 0, 2e5)
    first.device.deactivateStream(first.handle)
    second.start()
