"""Devices on a wall-clock wire, through the SoapySDR API alone.

At RATE a receive buffer holds 20 s and a transmit buffer 1.3 s, so a loaded machine loses nothing.
"""

import itertools
from contextlib import ExitStack

import numpy as np
import SoapySDR
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TX as TX

RATE = 1e5
LONG_US = 60_000_000


class Bench(ExitStack):
    """Opens devices on one wire, and closes them."""

    def __init__(self, address):
        super().__init__()
        self.address, self._names = address, itertools.count()

    def words(self, **keys):
        keys = {"driver": "ghnwire", "clock": "wall", "wire": self.address, **keys}
        return ",".join(f"{key}={value}" for key, value in keys.items())

    def device(self, rate=RATE, centre_hz=None, **keys):
        device = SoapySDR.Device(self.words(name=next(self._names), **keys))
        self.callback(device.close)
        for direction in (TX, RX):
            if rate:
                device.setSampleRate(direction, 0, rate)
            if centre_hz is not None:
                device.setFrequency(direction, 0, centre_hz)
        return device

    def stream(self, device, direction, channels=(0, 1)):
        stream = Stream(device, direction, channels)
        self.callback(device.closeStream, stream.handle)
        return stream

    def sender(self, **keys):
        return self.stream(self.device(**keys), TX).start()

    def listener(self, **keys):
        return self.stream(self.device(**keys), RX).start()


class Stream:
    def __init__(self, device, direction, channels):
        self.device, self.direction, self.channels = device, direction, len(channels)
        self.handle = device.setupStream(direction, "CF32", list(channels))
        self.rate = device.getSampleRate(direction, 0)

    def start(self):
        """A receive stream starts at a time, which is tried again if the test was held up."""
        if self.direction == TX:
            assert self.device.activateStream(self.handle) == 0
            return self
        for lead_s in 0.002 * 4.0 ** np.arange(8):
            at_ns = self.soon(lead_s)
            assert self.device.activateStream(self.handle, HAS_TIME, at_ns) == 0
            if self.read(1)[0].ret == 1:
                return self
        raise AssertionError("the stream never started")

    def soon(self, seconds):
        return self.device.getHardwareTime() + round(seconds * 1e9)

    def read(self, count, timeout_us=LONG_US, flags=0):
        samples = np.zeros((self.channels, count), np.complex64)
        result = self.device.readStream(self.handle, list(samples), count, flags, timeout_us)
        return result, samples[:, : max(result.ret, 0)]

    def until_now(self):
        """All that has arrived and a little more, and the time of its first sample."""
        end_ns, parts, times = self.soon(2000 / self.rate), [], []
        while not times or times[-1] < end_ns:
            result, samples = self.read(2000)
            assert result.ret > 0
            parts.append(samples)
            times.append(result.timeNs)
        return np.hstack(parts), times[0]

    def write(self, samples, at_ns=None, end=True, timeout_us=LONG_US):
        flags = (0 if at_ns is None else HAS_TIME) | (END_BURST if end else 0)
        rows = list(np.ascontiguousarray(samples, np.complex64))
        count = samples.shape[1]
        return self.device.writeStream(self.handle, rows, count, flags, at_ns or 0, timeout_us).ret

    def status(self, timeout_us=LONG_US):
        return self.device.readStreamStatus(self.handle, timeout_us)

    def send(self, burst):
        """Sends it at a time, again if that was late, and waits for its end. Returns the time."""
        for lead_s in 0.02 * 3.0 ** np.arange(8):
            at_ns = self.soon(lead_s)
            assert self.write(burst, at_ns) == burst.shape[1]
            if [self.status().ret for _ in range(self.channels)] == [0] * self.channels:
                return at_ns
        raise AssertionError("the burst was always late")


def signal(count=4000, seed=0):
    """Two ports of noise, 15 dB below full scale."""
    parts = np.random.default_rng(seed).normal(scale=10 ** (-15 / 20) / 2**0.5, size=(2, 2, count))
    return (parts[0] + 1j * parts[1]).astype(np.complex64)


def find(sent, heard):
    """Where one row lies in another, and its gain there."""
    size = 1 << (len(heard) + len(sent)).bit_length()
    match = np.fft.ifft(np.fft.fft(heard, size) * np.fft.fft(sent, size).conj())
    at = int(np.abs(match).argmax())
    return at, match[at] / np.vdot(sent, sent).real


def decibels(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))
