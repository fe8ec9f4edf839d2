"""driver=ghnwire through the SoapySDR API alone, against what SoapySDR's Device.hpp promises."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import SoapySDR
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.ghnwire.control import WireControl, running_wire
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TX as TX
from support.radios import listen, multitone, open_radio

LONG_US = 100_000_000
NS_A_SAMPLE = 40


@contextmanager
def stream_of(wire, direction, channels=(0, 1), **keys):
    device = SoapySDR.Device(wire.device(**keys))
    stream = device.setupStream(direction, "CF32", list(channels))
    try:
        yield device, stream
    finally:
        device.closeStream(stream)
        device.close()


def read(device, stream, count=5000, channels=2, timeout_us=LONG_US):
    samples = np.zeros((channels, count), np.complex64)
    result = device.readStream(stream, list(samples), count, 0, timeout_us)
    return result, samples[:, : max(result.ret, 0)]


def test_an_inactive_stream_waits_and_times_out(wire):
    with stream_of(wire, RX) as (device, stream):
        before = time.monotonic()
        assert read(device, stream, timeout_us=30_000)[0].ret == SoapySDR.SOAPY_SDR_TIMEOUT
        assert time.monotonic() - before >= 0.03
        assert device.readStreamStatus(stream).ret == SoapySDR.SOAPY_SDR_NOT_SUPPORTED


def test_a_timed_start_gives_short_reads_whose_times_follow_on(wire):
    with stream_of(wire, RX, mtu=1000) as (device, stream):
        assert device.getStreamMTU(stream) == 1000
        start_ns = device.getHardwareTime() + 10_000_000
        assert device.activateStream(stream, HAS_TIME, start_ns, 40_500) == 0
        results = [read(device, stream)[0]]
        while not results[-1].flags & END_BURST:
            results.append(read(device, stream)[0])
        assert read(device, stream, timeout_us=1000)[0].ret == SoapySDR.SOAPY_SDR_TIMEOUT
    counts = np.array([result.ret for result in results])
    assert (counts.max(), counts.sum()) == (1000, 40_500)
    assert all(result.flags & HAS_TIME for result in results)
    wanted_ns = start_ns + NS_A_SAMPLE * (np.cumsum(counts) - counts)
    assert np.abs([result.timeNs for result in results] - wanted_ns).max() < NS_A_SAMPLE


def test_a_start_in_the_past_fails_the_first_read(wire):
    with stream_of(wire, RX) as (device, stream):
        device.setHardwareTime(5_000_000_000)
        assert device.getHardwareTime() - 5_000_000_000 >= 0
        assert device.activateStream(stream, HAS_TIME, 4_000_000_000) == 0
        assert read(device, stream)[0].ret == SoapySDR.SOAPY_SDR_TIME_ERROR


def test_an_overflow_is_told_once_and_shows_in_the_next_time(wire):
    with stream_of(wire, RX) as (device, stream):
        device.activateStream(stream)
        before, _ = read(device, stream)
        device.writeSetting("overflow", "200000")
        assert read(device, stream)[0].ret == SoapySDR.SOAPY_SDR_OVERFLOW
        after, _ = read(device, stream)
    assert after.timeNs - before.timeNs == NS_A_SAMPLE * (before.ret + 200_000)


def test_samples_are_quantised_and_bear_the_faults_asked_for(wire):
    wire.set(noise_dbm_hz=-60)  # an rms of 0.158
    keys = {"bits": 8, "dc": 0.1, "iq_gain_db": 2, "iq_phase_deg": 10, "gain_difference_db": -6}
    with stream_of(wire, RX, (1, 0), **keys) as (device, stream):
        for channel in (0, 1):
            device.setGain(RX, channel, 0.0)
        device.activateStream(stream)
        second, first = np.hstack([read(device, stream, 30_000)[1] for _ in range(8)])
    assert np.array_equal(first * 128, np.round(first * 128))
    assert first.mean() == pytest.approx(0.1, abs=0.003)
    assert first.real.std() == pytest.approx(0.158 / np.sqrt(2), rel=0.02)
    assert first.imag.std() / first.real.std() == pytest.approx(10 ** (2 / 20), rel=0.02)
    assert np.corrcoef(first.real, first.imag)[0, 1] == pytest.approx(np.sin(np.pi / 18), abs=0.02)
    assert second.std() / first.std() == pytest.approx(0.5, rel=0.02)


def test_writes_are_short_and_only_the_last_ends_the_burst(wire):
    samples = np.zeros((2, 2500), np.complex64)
    with stream_of(wire, TX, mtu=1000) as (device, stream):
        device.activateStream(stream)
        at_ns = device.getHardwareTime() + 10_000_000
        taken = [device.writeStream(stream, list(samples), 2500, HAS_TIME | END_BURST, at_ns).ret]
        taken += [device.writeStream(stream, list(samples), n, END_BURST).ret for n in (1500, 500)]
        done = device.readStreamStatus(stream, LONG_US)
        device.writeStream(stream, list(samples), 10, HAS_TIME | END_BURST, at_ns)
        late = device.readStreamStatus(stream, LONG_US)
        assert device.readStreamStatus(stream, 1000).ret == SoapySDR.SOAPY_SDR_TIMEOUT
    assert taken == [1000, 1000, 500]
    assert (done.ret, done.flags, done.chanMask) == (0, HAS_TIME | END_BURST, 3)
    assert done.timeNs == pytest.approx(at_ns + 2500 * NS_A_SAMPLE, abs=NS_A_SAMPLE)
    assert late.ret == SoapySDR.SOAPY_SDR_TIME_ERROR


def test_a_full_buffer_pushes_back(wire):
    samples = list(np.zeros((2, 1 << 16), np.complex64))
    with stream_of(wire, TX) as (device, stream):
        device.activateStream(stream)
        far_ns = device.getHardwareTime() + 10**13
        taken = [device.writeStream(stream, samples, 1 << 16, HAS_TIME, far_ns).ret]
        taken += [device.writeStream(stream, samples, 1 << 16, 0, 0, 1000).ret for _ in range(16)]
    assert taken == [1 << 16] * 16 + [SoapySDR.SOAPY_SDR_TIMEOUT]


def test_streams_that_cannot_be_are_refused(wire):
    with stream_of(wire, RX, [0], ports=1) as (device, stream):
        for arguments in ((RX, "CF32", [0]), (TX, "CS16", [0]), (TX, "CF32", [0, 1])):
            with pytest.raises(RuntimeError, match="ghnwire"):
                device.setupStream(*arguments)
        device.activateStream(stream)
        with pytest.raises(RuntimeError, match="fixed while a stream runs"):
            device.setSampleRate(RX, 0, 50e6)


def test_time_goes_on_without_a_host_that_keeps_it_waiting_too_long(wire):
    with open_radio(wire) as radio:
        listen([radio], 1)
        radio.write(multitone(1)[0], radio.position + radio.lead, end=False)
        before_s = wire.time_s()
        wire.set(patience_s=0.05)
        while wire.time_s() < before_s + 0.05:
            time.sleep(0.02)
        wire.set(patience_s=200)
        listen([radio], radio.position + 1_500_000)
        assert (radio.counters.overflows, radio.counters.underflows) == (1, 1)
        assert radio.counters.lost_samples > 1_000_000


def test_time_goes_on_when_a_process_is_killed(wire):
    program = (
        "import SoapySDR, sys; device = SoapySDR.Device(sys.argv[1]);"
        "device.activateStream(device.setupStream(SoapySDR.SOAPY_SDR_RX, 'CF32'));"
        "print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, wire.device()], **pipes) as child:
        child.stdout.readline()
        with open_radio(wire) as radio:
            assert radio.read(0.2) is None
            child.send_signal(signal.SIGKILL)
            listen([radio], 500_000)
            assert radio.counters.overflows == 0


def test_the_first_device_starts_the_wire_and_the_last_ends_it(address):
    control = WireControl(address)
    path = Path(address.removeprefix("ipc://"))
    with open_radio(control, name="a") as first, open_radio(control, name="b") as second:
        first.close()
        listen([second], 100_000)
        with pytest.raises(GhnError, match="already running"), running_wire(address):
            pass
    deadline = time.monotonic() + 100
    while path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_wire_that_ends_is_an_error_and_not_a_hang(address):
    with running_wire(address) as control:
        radio = open_radio(control)
    with radio, pytest.raises(GhnError, match="wire .*has (ended|gone)"):
        listen([radio], 10**9)


def test_a_wire_never_takes_the_place_of_a_file(address):
    path = Path(address.removeprefix("ipc://"))
    path.write_text("precious")
    with pytest.raises(GhnError, match="a file has that name"), running_wire(address):
        pass
    assert path.read_text() == "precious"
