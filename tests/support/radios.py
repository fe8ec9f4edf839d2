"""Signals and loops that the radio tests share."""

import subprocess
import time
from contextlib import contextmanager

import numpy as np
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.ghnwire.settings import WireSettings
from gnuradio.ghn.radio.radio import Radio, RadioSettings

BAND = band_plan("pb25")


def reset(wire):
    """Waits until it has dropped the processes of earlier tests, and restores its defaults."""
    deadline = time.monotonic() + 60
    while True:
        try:
            wire.set(clock_scale=0.123)  # refused while any stream runs
            break
        except GhnError:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    wire.set(**vars(WireSettings(patience_s=200)))
    return wire


def open_radio(wire, *, band=BAND, transmit=True, receive=True, settings=None, **keys):
    chosen = RadioSettings(wire.device(**keys), ports=keys.get("ports", 2), **(settings or {}))
    return Radio(band, chosen, transmit, receive)


@contextmanager
def running(*words):
    """A command in a process of its own, which is interrupted at the end if it still runs."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(["ghn", *map(str, words)], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def multitone(periods, ports=2, seed=0, band=BAND):
    """Random QPSK at the band plan's PSD, repeated: the samples, and the spectrum of a period."""
    phases = np.random.default_rng(seed).integers(4, size=(ports, band.subcarriers))
    spectrum = 1j**phases * band.amplitudes() / np.sqrt(ports)
    period = np.fft.ifft(np.fft.ifftshift(spectrum, axes=1), norm="forward")
    return np.tile(period, periods).astype(np.complex64), spectrum


def spectrum_of(period):
    return np.fft.fftshift(np.fft.fft(period, norm="forward"), axes=-1)


def listen(radios, until):
    """Reads all in turn up to a position. Gives each one's chunks."""
    chunks = [[] for _ in radios]
    deadline = time.monotonic() + 120
    while any(radio.position < until for radio in radios):
        assert time.monotonic() < deadline
        for radio, got in zip(radios, chunks, strict=True):
            if chunk := radio.read(0.002 if len(radios) > 1 else 0.1):
                got.append(chunk)
    return chunks


def joined(chunks):
    """From position 0, with zeros for what is missing."""
    last = chunks[-1]
    out = np.zeros((len(last.samples), last.position + last.samples.shape[1]), np.complex64)
    for chunk in chunks:
        out[:, chunk.position : chunk.position + chunk.samples.shape[1]] = chunk.samples
    return out


def onset(samples):
    power = np.abs(samples[0]) ** 2
    return int(np.argmax(power > power.max() / 10))


def db(ratio):
    return 10 * np.log10(ratio + 1e-30)


def power_db(samples):
    return db(np.mean(np.abs(samples) ** 2))
