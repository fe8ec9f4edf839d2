"""A `Bearer` through an amplifier that is driven as hard as the adjacent channel allows."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...bmsat.mode import Mode, Waveform
from ...bmsat.virtual_harq import Rate
from ...channel.amplifier import Amplifier, exceeded, papr_db
from ..study import Case, Figures, Threshold
from ._bmsat import CELL, NARROW_CELL, Bearer, Way, lost
from ._leakage import OVERSAMPLING, at_the_limit, bodies

_SETTING_SUBFRAMES = 40


def whole_band(rate: Rate, waveform: Waveform) -> Bearer:
    cell = NARROW_CELL if rate.uplink else CELL
    return Bearer(rate, cell.prbs, Mode(waveform), cell)


def _fine(bearer: Bearer, block: bytes) -> Samples:
    size = OVERSAMPLING * bearer.cell.fft_size
    return ofdm.modulate(bearer.transmit(block)[0], bearer.cell, bearer.rate.uplink, fft_size=size)


def _symbols(bearer: Bearer, count: int, random: Generator) -> Samples:
    """(subframes, symbols, samples), without the prefixes."""
    return np.array([bodies(_fine(bearer, bearer.block(random))) for _ in range(count)])


@lru_cache(32)
def _driven(bearer: Bearer) -> tuple[Amplifier, float]:
    """The amplifier at the limit of leakage, and its output back-off in dB."""
    symbols = _symbols(bearer, _SETTING_SUBFRAMES, np.random.default_rng(0))
    power = float(np.mean(abs(symbols) ** 2))
    found = at_the_limit(symbols, bearer.cell, power, bearer.rate.uplink)
    return found, float(10 * np.log10(found.saturation / np.mean(abs(found.push(symbols)) ** 2)))


def peaks(bearer: Bearer, count: int, random: Generator) -> dict[str, float]:
    """The PAPR is the one that 1 symbol in 1000 exceeds. Some symbols have no pilots or control."""
    symbols = _symbols(bearer, count, random)
    size = symbols.shape[-1]
    return {
        "PAPR, dB": exceeded(papr_db(symbols, size)),
        "PAPR of data alone, dB": exceeded(papr_db(symbols[:, [2, 5, 6, 8, 9, 12, 13]], size)),
        "output back-off, dB": _driven(bearer)[1],
    }


def lost_amplified(bearer: Bearer, snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """`snr_db` is what an element would have at the amplifier's saturated power."""
    cell, uplink, (amplifier, _) = bearer.cell, bearer.rate.uplink, _driven(bearer)
    way, failures = Way(cell, uplink, "AWGN", snr_db, random), 0
    size = OVERSAMPLING * cell.fft_size
    level = np.float32(np.sqrt(cell.subcarriers / size / amplifier.saturation))
    for _ in range(count):
        way.next_trial()
        block = bearer.block(random)
        grid = ofdm.demodulate(amplifier.push(_fine(bearer, block)), cell, uplink, fft_size=size)
        failures += way.receive(bearer, way.carry([level * grid])) != block
    return failures, count


def cases(name: str, bearer: Bearer, near_db: float, against: str | None) -> list[Case]:
    """The peaks, and the SNR for 10 % of blocks lost: with a linear amplifier, and with this."""

    def names(kind: str) -> dict[str, Any]:
        return {"name": f"{name}, {kind}", "against": against and f"{against}, {kind}"}

    room_db = 3 if bearer.rate.uplink else 5
    search = partial(Threshold, target=0.1, count=300, step_db=0.25)
    return [
        Figures(measure=partial(peaks, bearer), count=1000, **names("peaks")),
        search(trial=partial(lost, bearer, "AWGN"), near_db=near_db, **names("linear")),
        search(
            trial=partial(lost_amplified, bearer), near_db=near_db + room_db, **names("amplified")
        ),
    ]
