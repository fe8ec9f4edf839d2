"""The sideband and the mode of an Annex 2 signal, which announces neither."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Reals

from ..convolutional import Soft, decode
from ..message import Finder
from ..serial_tone.search import echoes
from ..serial_tone.stream import Stream
from ..serial_tone.symbols import PSK_NUMBERS
from ..waveform import SAMPLE_RATE_HZ, Signal
from .coding import deinterleaved
from .frames import Frame, FrameReceiver
from .layout import FRAME_SYMBOLS, KNOWN, SYNC
from .settings import Settings

_LEAST_FIT, _SURE_FIT, _AS_GOOD = 0.6, 0.97, 0.05
_LEAST_DEVIATIONS = 6.0
_SURE_BIT = 6.0  # a soft value that is wrong once in 400 times
_LONG_FRAMES = 110  # in which the code would show through the long interleaver
_CLEAR_SNR_DB = 12.0  # from which a code, and the points in use, are plain to see
_MOST_ALIKE = 0.7  # of the symbols on one point; more is an idle line, or a flush
_MOST_EVEN = 0.6


def first_transmission(signal: Signal, bits_per_symbol: int = 3) -> list[Frame]:
    receiver, frames = FrameReceiver(bits_per_symbol, hold_s=2.0), []
    for frame in receiver.push(signal) + receiver.flush():
        if not isinstance(frame, Frame):
            break
        frames.append(frame)
    return frames


def reference_shares(signal: Signal, frames: Sequence[Frame]) -> tuple[float, float]:
    """The share of their power that the reference symbols explain on the strongest path, as they
    are and mirrored. The sync is the same on both sidebands, and partly the same far off tune."""
    stream = Stream()
    stream.append(signal[: 10 * SAMPLE_RATE_HZ])
    places, shares = np.flatnonzero(KNOWN)[len(SYNC) :], []
    for frame in frames[:32]:
        heard = echoes(stream, frame.time_s * SAMPLE_RATE_HZ, FRAME_SYMBOLS, frame.offset_hz)
        path = heard[np.argmax(abs((heard[:, : len(SYNC)] * SYNC).sum(axis=1))), places]
        matches = np.array([np.vdot(KNOWN[places], path), np.dot(KNOWN[places], path)])
        shares.append(abs(matches) ** 2 / (len(places) * np.vdot(path, path).real + 1e-300))
    plain, mirrored = np.mean(shares, axis=0)
    return float(plain), float(mirrored)


def recognise(signal: Signal, modes: Sequence[Settings]) -> Settings | None:
    """The mode that the first transmission shows, if it does. Of two alike, the earlier counts."""

    @cache
    def frames(bits_per_symbol: int) -> list[Frame]:
        return first_transmission(signal, bits_per_symbol)

    @cache
    def soft(width: int) -> Soft:
        rows = [frame.soft(width) for frame in frames(width)]
        return np.array(rows, np.float32).reshape(len(rows), 128 * width)

    fits = {}
    for mode in modes:
        if mode.bits_per_symbol == 3 and _points(soft(3))[::2].sum() > _MOST_EVEN:
            fits[mode] = 0.0  # BPSK and QPSK, read as 8PSK, make patterns that are code words
        elif mode.coded:
            fits[mode] = _fit(deinterleaved(mode, soft(mode.bits_per_symbol)))
        else:
            finder = Finder()
            finder.push((soft(mode.bits_per_symbol) < 0).astype(np.uint8).ravel()[:4096])
            fits[mode] = finder.started * _SURE_FIT
        if fits[mode] >= _SURE_FIT:
            return mode
    if (best := max(fits.values())) > _LEAST_FIT:
        return next(mode for mode in modes if fits[mode] > best - _AS_GOOD)
    clear = [frame.snr_db > _CLEAR_SNR_DB for frame in frames(3)]
    points = _points(soft(3))
    if len(clear) < _LONG_FRAMES or np.mean(clear) < 0.9 or points.max() > _MOST_ALIKE:
        return None
    width = next(n for n, used in PSK_NUMBERS.items() if points[[*used]].sum() > 0.9)
    return next(mode for mode in modes if not mode.coded and mode.bits_per_symbol == width)


def _fit(soft: Soft) -> float:
    """How well the code predicts each bit from the others: 1 in the right mode, 0 in a wrong one.

    The zeros that fill an interleaver fit every mode. So only the ones count: those that are
    predicted, and those that were surely sent and are not.
    """
    predicted = decode(soft)[1]
    agreement = np.tanh(np.minimum(predicted, 0) / 2) * np.tanh(soft / 2)
    if not agreement.sum() > _LEAST_DEVIATIONS * np.sqrt(np.sum(agreement**2)) > 0.1:
        return 0.0
    missed = np.count_nonzero((soft < -_SURE_BIT) & (predicted > 0))
    return float(agreement.sum() / (abs(agreement).sum() + missed))


def _points(soft: Soft) -> Reals:
    """The share of the symbols that lie at each of the eight points."""
    numbers = np.array(PSK_NUMBERS[3])[(soft.reshape(-1, 3) < 0) @ np.array([4, 2, 1])]
    return np.bincount(numbers, minlength=8) / max(len(numbers), 1)
