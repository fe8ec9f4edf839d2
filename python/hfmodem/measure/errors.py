"""Bit errors of a waveform over the Watterson channel."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..channel.radio_filter import radio_filter
from ..channel.watterson import Path, Watterson
from ..modem import Receiver, Transmitter
from ..waveform import SAMPLE_RATE_HZ, Bits, Data, Event, Signal, Start

RUN_S = 300.0
"""A longer measurement is several transmissions, each of which the receiver must find anew."""

_BLOCK = 4 * SAMPLE_RATE_HZ
_LEAST_MATCH = 8  # standard deviations of the correlation of unrelated bits


@dataclass(frozen=True)
class Count:
    """Bits that were sent, that came wrong, and that never came."""

    bits: int = 0
    wrong: int = 0
    lost: int = 0

    def __add__(self, other: "Count") -> "Count":
        return Count(self.bits + other.bits, self.wrong + other.wrong, self.lost + other.lost)

    @property
    def ratio(self) -> float:
        return (self.wrong + self.lost) / self.bits


@dataclass(frozen=True)
class Trial:
    """`seconds` of random bits over a channel.

    diversity: "", "receive" or "transmit". radio_filter: Annex 6's, at each end.
    """

    waveform: str
    rate: int | None
    interleaver: str | None
    paths: str | Sequence[Path]
    snr_db: float
    offset_hz: float = 0.0
    drift_hz_s: float = 0.0
    clock_ppm: float = 0.0
    diversity: str = ""
    radio_filter: bool = False
    seconds: float = 60.0
    seed: int = 0
    part: int = 0

    def parts(self) -> list["Trial"]:
        """The transmissions that make it up."""
        count = math.ceil(self.seconds / RUN_S)
        return [replace(self, seconds=self.seconds / count, part=part) for part in range(count)]

    def run(self) -> Count:
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.part,)))
        mode = self.waveform, self.rate, self.interleaver
        transmitter = Transmitter(*mode, raw=True, diversity=self.diversity == "transmit")
        receiver = Receiver(*mode, raw=True, diversity=self.diversity == "receive")
        bits = random.integers(0, 2, math.ceil(self.seconds * transmitter.settings.rate), np.uint8)
        sent = np.atleast_2d(np.concatenate([transmitter.push(bits), transmitter.end()], axis=-1))
        events = [event for heard in _carry(self, sent, random) for event in receiver.push(heard)]
        return compare(bits, transmissions(events + receiver.flush()))


def transmissions(events: Sequence[Event]) -> list[Bits]:
    """The bits of each."""
    parts: list[list[Bits]] = []
    for event in events:
        if isinstance(event, Start):
            parts.append([])
        elif isinstance(event, Data):
            parts[-1].append(event.bits)
    return [np.concatenate(part) for part in parts if part]


def compare(sent: Bits, pieces: Sequence[Bits]) -> Count:
    """Lays each piece where it fits best. A bit that came twice counts as it came last."""
    came = np.full(len(sent), -1, np.int8)
    for piece in pieces:
        size = 1 << (len(sent) + len(piece)).bit_length()
        spectra = [np.fft.rfft(1 - 2.0 * bits, size) for bits in (sent, piece)]
        match = np.fft.irfft(spectra[0] * spectra[1].conj())
        best = int(np.argmax(match))
        overlap = min(len(sent), len(piece))
        if overlap and match[best] >= min(_LEAST_MATCH * math.sqrt(overlap), 0.9 * overlap):
            lag = best if best < len(sent) else best - size
            fitting = piece[max(-lag, 0) : len(sent) - lag]
            came[max(lag, 0) :][: len(fitting)] = fitting
    return Count(len(sent), np.count_nonzero(came == 1 - sent), np.count_nonzero(came < 0))


def _carry(trial: Trial, sent: Signal, random: np.random.Generator) -> Iterator[Signal]:
    """What the receiver hears, block by block."""
    if trial.radio_filter:
        sent = np.array([radio_filter().push(np.pad(row, (0, 64))) for row in sent], np.complex64)
    power = float(np.sum(np.mean(np.abs(sent) ** 2, axis=1)))
    lead = int(random.integers(SAMPLE_RATE_HZ // 4, SAMPLE_RATE_HZ // 2))
    sent = np.pad(sent, ((0, 0), (lead, SAMPLE_RATE_HZ // 2)))
    channels = [
        Watterson(
            trial.paths,
            None if branch and trial.diversity == "transmit" else trial.snr_db,  # one receiver
            offset_hz=trial.offset_hz,
            drift_hz_s=trial.drift_hz_s,
            clock_ppm=trial.clock_ppm,
            signal_power=power,
            seed=int(random.integers(1 << 63)),
        )
        for branch in range(2 if trial.diversity else 1)
    ]
    filters = [radio_filter() for _ in channels]
    for start in range(0, sent.shape[1], _BLOCK):
        block = sent[:, start : start + _BLOCK]
        rows = [channel.push(block[i % len(block)]) for i, channel in enumerate(channels)]
        if trial.radio_filter:
            rows = [own.push(row) for own, row in zip(filters, rows, strict=True)]
        yield np.array(rows) if trial.diversity == "receive" else np.sum(rows, axis=0)
