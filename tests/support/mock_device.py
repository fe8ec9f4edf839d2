"""A mock that stands for a SoapySDR driver with a clock of its own, behind the real C++ streams."""

import time
from collections import deque
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import SoapySDR
from _ghn_device_bridge import Bridge
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_TIMEOUT as TIMEOUT

NOW_NS = 1_800_000_000 * 10**9  # a clock set from GPS: beyond a double's nanoseconds
START_NS = NOW_NS + 50_000_000
MTU = 1996


def result(count, time_ns=None, channels=0):
    flags = 0 if time_ns is None else HAS_TIME
    return SimpleNamespace(ret=count, flags=flags, timeNs=time_ns or 0, chanMask=channels)


def mock_device():
    """`reads` and `reports` are what it gives next, and `writes` what it has taken.

    A sample that it reads is its own number in the read, over a million.
    """
    mock = Mock(reads=deque(), reports=deque(), refusals=deque(), writes=[], idle_reads=0)

    def read(buffers, timeout_us):
        if not mock.reads:
            mock.idle_reads += 1
            time.sleep(0.002)
            return result(TIMEOUT)
        given = mock.reads.popleft()
        if given.ret > (room := len(buffers[0])):
            mock.reads.appendleft(result(given.ret - room))
            given.ret = room
        for buffer in buffers:
            buffer[:] = np.arange(len(buffer)) / 1e6
        return given

    def write(buffers, flags, time_ns):
        if mock.refusals:
            return mock.refusals.popleft()
        mock.writes.append((buffers[-1][:MTU].copy(), flags, time_ns))
        return min(len(buffers[0]), MTU)

    mock.readStream, mock.writeStream = read, write
    mock.readStreamStatus = lambda: mock.reports.popleft() if mock.reports else result(TIMEOUT)
    for name, value in {
        "getDriverKey": "mock",
        "getHardwareKey": "mock",
        "getHardwareInfo": {},
        "hasHardwareTime": True,
        "getNumChannels": 2,
        "listAntennas": [],
        "getSampleRateRange": [SoapySDR.Range(1e6, 100e6)],
        "getFrequencyRange": [SoapySDR.Range(0, 6e9)],
        "getBandwidthRange": [SoapySDR.Range(1e6, 60e6)],
        "getSampleRate": 25e6,
        "getFrequency": 12.5e6 + 0.02,
        "getGain": 0.0,
        "getHardwareTime": NOW_NS,
        "getStreamMTU": MTU,
    }.items():
        getattr(mock, name).return_value = value
    mock.this = Bridge(mock)
    return mock


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
