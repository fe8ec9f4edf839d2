"""Measures a radio whose transmit ports are cabled to its receive ports."""

from dataclasses import dataclass, replace

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from scipy import fft

from ..bandplan import BandPlan
from ..errors import GhnError
from ..pcs.header import MsgHeader
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter
from .radio import Radio
from .soapy.device import RX

PATTERN = 4096
WINDOW = 1 << 15
"""The samples in which a pattern is sought, from EARLY before its time."""

EARLY = 4096
MOST_OFFSET_HZ = 150e3
LEAST_MATCH = 0.02
"""Of the received power, the share that the pattern must explain. Noise alone gives about 0.004."""

SAFE_LEAD_S = 0.05
TRIES = 20
LEAD_BURSTS = 50
NEAR, FINE = 128, 16
"""So many samples on each side of a peak are interpolated, by this factor."""


@dataclass(frozen=True)
class Paths:
    """From each transmit port to each receive port: the shape is (receive, transmit).

    level_dbfs: the rms at the receiving converter; -inf where nothing came.
    delay: from the time at which a burst is sent to that at which it is received, in samples.
    """

    level_dbfs: Reals
    delay: Reals


def find_paths(radio: Radio) -> Paths:
    """Correlates with a pattern from one port at a time, so no fault can hide another."""
    ports, pattern = radio.settings.ports, _pattern(radio.band, radio.settings.ports)
    level_dbfs, delay = np.full((ports, ports), -np.inf), np.zeros((ports, ports))
    for sender in range(ports):
        burst = np.outer(np.arange(ports) == sender, pattern).astype(np.complex64)
        for port, heard in enumerate(echo_of(radio, burst)):
            if found := _seek(pattern, heard - heard.mean(), radio.band.sample_rate):
                gain_db = radio.device.getGain(RX, port)
                level_dbfs[port, sender] = 10 * np.log10(found[0]) + gain_db
                delay[port, sender] = found[1] - EARLY
    return Paths(level_dbfs, delay)


def measure_evm_db(radio: Radio) -> tuple[float, ...]:
    """Of each stream of a QPSK frame; empty unless it arrives intact."""
    band, ports = radio.band, radio.settings.ports
    header = MsgHeader(ace_sym=3) if ports == 2 else MsgHeader(mimo_ind=0, bat_id=2, ace_sym=3)
    data = np.random.default_rng(0).bytes(3240)
    frame = Transmitter(band, ports).send(header, data)
    for _ in range(3 if radio.settings.correct_iq else 1):  # the balance must first be learnt
        heard = echo_of(radio, frame)
    frames = Receiver(band, ports).push(heard)
    return next((f.evm_db for f in frames if f.ok and f.mpdu.startswith(data)), ())


def try_lead(radio: Radio) -> int:
    """Sends silent bursts, each a lead ahead, and counts the late ones. They move `radio.lead`."""
    before, silence = radio.counters.late_bursts, np.zeros((radio.settings.ports, 64), np.complex64)
    for _ in range(LEAD_BURSTS):
        radio.submit(silence, position := radio.now + radio.lead)
        _listen(radio, position, position + 2 * radio.lead)
    return radio.counters.late_bursts - before


def echo_of(radio: Radio, burst: Samples) -> Samples:
    """What is received from EARLY before a burst until well after it, with nothing lost."""
    lead = radio.lead if radio.waits else max(radio.lead, round(SAFE_LEAD_S * radio.sample_rate))
    for _ in range(TRIES):
        before, first = replace(radio.counters), radio.now + lead
        radio.submit(burst, first + EARLY)
        heard = _listen(radio, first, first + burst.shape[1] - PATTERN + WINDOW)
        after = radio.counters
        sent = (after.late_bursts, after.underflows) == (before.late_bursts, before.underflows)
        if sent and heard is not None:
            return heard
    raise GhnError(
        f"the host does not keep up with the device ({radio.counters}): lower --clock-scale"
    )


def _listen(radio: Radio, first: int, end: int) -> Samples | None:
    """None if some of the samples were lost."""
    heard, got = np.zeros((radio.settings.ports, end - first), np.complex64), 0
    while radio.position < end:
        if not (chunk := radio.borrow(10.0)):
            raise GhnError("the device gives no samples: check its clock")
        low, high = max(chunk.position, first), min(chunk.end, end)
        if low < high:
            part = chunk.samples[:, low - chunk.position : high - chunk.position]
            heard[:, low - first : high - first], got = part, got + high - low
    return heard if got == end - first else None


def _pattern(band: BandPlan, ports: int) -> Complexes:
    """Noise with the spectrum and the power of one port's frames."""
    phases = np.random.default_rng(0).random((-(-PATTERN // band.subcarriers), band.subcarriers))
    spectra = fft.ifftshift(band.amplitudes() * np.exp(2j * np.pi * phases), axes=1)
    return fft.ifft(spectra, norm="forward").ravel()[:PATTERN] / np.sqrt(ports)


def _seek(pattern: Complexes, heard: Complexes, rate_hz: float) -> tuple[float, float] | None:
    """The power and the place of the pattern, whatever the carrier's offset."""
    spectrum, wanted = fft.fft(heard), fft.fft(pattern.astype(np.complex64), WINDOW).conj()
    step, most = WINDOW // PATTERN // 2, round(MOST_OFFSET_HZ / rate_hz * WINDOW)

    def match(shift: int) -> Complexes:
        return fft.ifft(np.roll(spectrum, -shift) * wanted)

    shifts = range(-most // step * step, most + step, step)
    best = max(map(match, shifts), key=lambda m: np.abs(m).max())
    peak = int(np.argmax(np.abs(best)))
    power = float(np.mean(np.abs(heard[peak:][:PATTERN]) ** 2))
    if not abs(best[peak]) ** 2 > LEAST_MATCH * power * PATTERN * np.sum(np.abs(pattern) ** 2):
        return None
    near = fft.fftshift(fft.fft(best.take(range(peak - NEAR, peak + NEAR), mode="wrap")))
    return power, peak - NEAR + int(np.argmax(np.abs(fft.ifft(near, FINE * len(near))))) / FINE
