"""The transmitter, a stage at a time: each function takes a whole frame to the next stage.

    frame_octets > scramble > encode > parse > map_points > map_ports > insert_training > modulate

Symbols have the shape (symbols, 2, N). With one stream or one port the second row is zero.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Octets, Samples

from .bandplan import BandPlan
from .errors import GhnError
from .frame.plan import FramePlan
from .native import kernels
from .pcs.codec import pack_header
from .pma import scrambler
from .pma.ldpc import header_code
from .pma.repetition import HEADER_WORD_BITS, header_positions
from .pmd import cancellation, ofdm
from .pmd.fill import fill_table
from .pmd.loading import Loading, silent_loading
from .pmd.preamble import preamble

_NOTHING = np.zeros(0, np.uint8)


def frame_octets(plan: FramePlan, mpdu: bytes | Octets = b"") -> Octets:
    """The header's octets, then the MPDU padded with zeros to fill its blocks."""
    header = np.frombuffer(pack_header(plan.header), np.uint8)
    return np.concatenate([header, padded(plan, mpdu)])


def scramble(plan: FramePlan, octets: Octets) -> Octets:
    """7.1.3.1. It is its own inverse."""
    header, mpdu = np.split(octets, [plan.header_octets])
    payload = scrambler.scramble(mpdu, len(header), plan.format.si)
    return np.concatenate([scrambler.scramble(header), payload])


def encode(plan: FramePlan, scrambled: Octets) -> Octets:
    """7.1.3.2: the header's code words of 42 octets, then the payload's end to end."""
    header, payload = np.split(scrambled, [plan.header_octets])
    return np.concatenate([header_code().encode(header), payload_words(plan, payload)])


def parse(plan: FramePlan, words: Octets) -> Integers:
    """7.1.3.3 to 7.1.3.6 and 7.1.4.2: the label of each point of the header and the payload."""
    header, payload = np.split(words, [2 * plan.header_octets])
    runs = [_header_run(plan, header), *payload_runs(plan, payload)]
    return np.concatenate([run.parse() for run in runs])


def map_points(plan: FramePlan, labels: Integers) -> Complexes:
    """7.1.4.3: the points of each stream, shaped and scrambled, in root watts."""
    streams = _room(plan, len(labels))
    for loading, part in _parts(plan):
        loading.kernel.map(labels[part], streams[part])
    return streams


def map_ports(plan: FramePlan, streams: Complexes) -> Complexes:
    """7.1.4.4: the points of each port."""
    ports = _room(plan, len(streams))
    for loading, part in _parts(plan):
        loading.kernel.map_ports(streams[part], ports[part])
    return ports


def insert_training(plan: FramePlan, ports: Complexes) -> Complexes:
    """Adds the preamble's spectrum as the first symbol, and the ACE symbols after the header."""
    ace = [
        plan.ace_loading(index).kernel.map_ports(plan.ace_loading(index).kernel.map(run.parse()))
        for index, run in enumerate(ace_runs(plan))
    ]
    first = preamble(plan.band, plan.ports, plan.format.ceiling_dbm_hz)[None]
    parts = [first, ports[: plan.header_symbols], *ace, ports[plan.header_symbols :]]
    return np.concatenate(parts, out=_room(plan, sum(map(len, parts))))


def modulate(plan: FramePlan, symbols: Complexes) -> Samples:
    """7.1.4.5: complex baseband, shape (plan.ports, plan.length)."""
    return modulator(plan).modulate(symbols, plan.guards)


def padded(plan: FramePlan, mpdu: bytes | Octets) -> Octets:
    octets = mpdu if isinstance(mpdu, np.ndarray) else np.frombuffer(mpdu, np.uint8)
    if octets.dtype != np.uint8 or octets.ndim != 1:
        raise GhnError(f"an MPDU is a row of bytes, not {octets.dtype} of shape {octets.shape}")
    if (missing := plan.mpdu_octets - len(octets)) < 0:
        raise GhnError(f"the MPDU has {len(octets)} bytes, and the frame {plan.mpdu_octets}")
    return np.concatenate([octets, np.zeros(missing, np.uint8)]) if missing else octets


def payload_words(plan: FramePlan, scrambled: Octets) -> Octets:
    return plan.format.code.encode(scrambled) if plan.blocks else _NOTHING


def modulator(plan: FramePlan) -> Any:
    return _modulator(plan.band, plan.ports, plan.format.gi_id, plan.format.ceiling_dbm_hz)


@lru_cache(maxsize=64)
def _modulator(band: BandPlan, ports: int, gi_id: int, ceiling_dbm_hz: float) -> Any:
    slope = band.slope(gi_id)
    plain = ofdm.modulator(band, ports, slope)
    if not band.deep_notches:
        return plain
    cancellers = [cancellation.canceller(band, band.guard(g), slope) for g in {gi_id, 7}]
    first = plain.modulate(preamble(band, ports, ceiling_dbm_hz)[None], [])
    return plain.with_deep_notches(cancellers, cancellation.preamble_correction(band, first, slope))


def coded_header_run(plan: FramePlan, octets: bytes) -> Any:
    """The header's symbols from its octets: scrambled, coded and repeated."""
    scrambled = scrambler.scramble(np.frombuffer(octets, np.uint8))
    return _header_run(plan, header_code().encode(scrambled))


def _header_run(plan: FramePlan, words: Octets) -> Any:
    loading, count = plan.header_loading, plan.header_loading.bits_per_symbol
    bits = np.unpackbits(words, count=plan.header_blocks * HEADER_WORD_BITS, bitorder="little")
    symbols = [
        word[header_positions(count, copy)]
        for word in bits.reshape(-1, HEADER_WORD_BITS)
        for copy in range(1 + plan.header.hsi)
    ]
    octets = np.packbits(symbols, bitorder="little")
    return _run(plan, loading, len(symbols), 0, octets, count * len(symbols), count)


def ace_runs(plan: FramePlan) -> list[Any]:
    return [_run(plan, plan.ace_loading(i), 1, i) for i in range(plan.format.ace_symbols)]


def payload_runs(plan: FramePlan, words: Octets = _NOTHING) -> list[Any]:
    form = plan.format
    if form.loading is None:
        return []
    if form.code is None:
        sent = _run(plan, form.loading, plan.symbols - form.silent_symbols, form.ace_symbols)
        return [sent, _run(plan, silent_loading(plan.band), form.silent_symbols, 0)]
    octets, bits = words, plan.blocks * form.code.coded_bits
    if form.robust is not None and bits:
        octets, bits = form.robust.repeat(octets, plan.blocks), plan.symbols * form.bits_per_symbol
    place = (plan.symbols, form.ace_symbols)
    return [_run(plan, form.loading, *place, octets, bits, form.bits_per_symbol)]


def _run(
    plan: FramePlan,
    loading: Loading,
    symbols: int,
    after_header: int,
    octets: Octets = _NOTHING,
    bits: int = 0,
    bits_per_symbol: int = 0,
) -> Any:
    fill = fill_table(plan.fill_seeds, plan.band.subcarriers)
    return kernels.Run(loading.kernel, symbols, octets, bits, bits_per_symbol, fill, after_header)


def _room(plan: FramePlan, symbols: int) -> Complexes:
    """Each row lies in one piece, as a flowgraph's stream does."""
    return np.empty((2, symbols, plan.band.subcarriers), np.complex64).transpose(1, 0, 2)


def _parts(plan: FramePlan) -> Iterator[tuple[Loading, slice]]:
    """The symbols of the header and the payload, by loading."""
    silent_from = plan.header_symbols + plan.symbols - plan.format.silent_symbols
    yield plan.header_loading, slice(0, plan.header_symbols)
    if plan.format.loading is not None:
        yield plan.format.loading, slice(plan.header_symbols, silent_from)
        yield silent_loading(plan.band), slice(silent_from, None)
