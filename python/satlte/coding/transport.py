"""From a transport block to its coded bits, and back. TS 36.212 5.1.1 to 5.1.5."""

from bisect import bisect_left
from functools import lru_cache

from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.errors import InputError

from ..native import kernels
from . import turbo
from .bits import Bits, Soft
from .crc import CRC24A, CRC24B
from .rate_matching import NULL, turbo_buffer, turbo_span

VERSIONS = range(4)


def segmentation(size_bits: int) -> list[tuple[int, int]]:
    """5.1.2: the size and the filler bits of each code block of a transport block."""
    if size_bits <= 0 or size_bits % 8:
        raise InputError(f"a transport block is one or more whole bytes, not {size_bits} bits")
    total, count = size_bits + CRC24A.bits, 1
    if total > turbo.SIZES[-1]:
        count = -(-total // (turbo.SIZES[-1] - CRC24B.bits))
        total += count * CRC24B.bits
    index = bisect_left(turbo.SIZES, total / count)
    larger, smaller = turbo.SIZES[index], turbo.SIZES[index - 1]
    smaller_count = (count * larger - total) // (larger - smaller) if count > 1 else 0
    sizes = [smaller] * smaller_count + [larger] * (count - smaller_count)
    return [(size, 0 if r else sum(sizes) - total) for r, size in enumerate(sizes)]


@lru_cache(256)
def _code_block(size: int, filler: int) -> kernels.CodeBlock:
    order = turbo_buffer(size, filler)
    return kernels.CodeBlock(turbo.code(size), order[order != NULL], filler)


@lru_cache(256)
def _code(size_bits: int) -> kernels.TransportCode:
    blocks = [_code_block(*block) for block in segmentation(size_bits)]
    return kernels.TransportCode(blocks, CRC24A.kernel, CRC24B.kernel)


@lru_cache(1024)
def _selections(
    size_bits: int, coded_bits: int, group: int, rv: int, buffer_bits: int | None
) -> list[tuple[int, int, int]]:
    """5.1.4.1.2: k_0, N_cb and E of each code block. `group` is N_L Q_m."""
    if rv not in VERSIONS:
        raise InputError(f"a redundancy version is 0 to 3, not {rv}")
    if group < 1 or coded_bits < 0 or coded_bits % group:
        raise InputError(f"{coded_bits} coded bits are no whole number of groups of {group}")
    blocks = segmentation(size_bits)
    limit = None if buffer_bits is None else buffer_bits // len(blocks)
    if limit is not None and limit < blocks[-1][0]:
        raise InputError(f"a soft buffer of {buffer_bits} bits cannot hold a block of {size_bits}")
    each, longer = divmod(coded_bits // group, len(blocks))
    return [
        (*turbo_span(*block, rv, limit), group * (each + (r >= len(blocks) - longer)))
        for r, block in enumerate(blocks)
    ]


def encode(
    block: bytes,
    coded_bits: int,
    bits_per_symbol: int,
    rv: int = 0,
    layers: int = 1,
    *,
    buffer_bits: int | None = None,
) -> Bits:
    """`layers` is N_L, which is 2 for transmit diversity. `buffer_bits` is N_IR, if limited."""
    size_bits = 8 * len(block)
    selections = _selections(size_bits, coded_bits, bits_per_symbol * layers, rv, buffer_bits)
    return _code(size_bits).encode(bytes(block), selections)


class SoftBuffer:
    """Combines the transmissions of one transport block."""

    def __init__(self, size_bits: int, *, buffer_bits: int | None = None) -> None:
        self.size_bits, self.buffer_bits = size_bits, buffer_bits
        self._kernel = kernels.SoftBuffer(_code(size_bits))

    def add(self, soft: Soft, bits_per_symbol: int, rv: int = 0, layers: int = 1) -> None:
        """The soft bits of what `encode` made with these arguments."""
        group = bits_per_symbol * layers
        self._kernel.add(soft, _selections(self.size_bits, len(soft), group, rv, self.buffer_bits))

    def decode(self, iterations: int = turbo.ITERATIONS) -> bytes | None:
        """None if a CRC fails. A code block that has passed its own is not decoded again."""
        return self._kernel.decode(iterations)

    def receive(
        self,
        symbols: Complexes,
        weights: Reals,
        demodulator: kernels.Demodulator,
        c_init: int,
        rv: int = 0,
        layers: int = 1,
        iterations: int = turbo.ITERATIONS,
    ) -> bytes | None:
        """`demodulate`, `descramble`, `add` and `decode` in one step, which is faster."""
        bits = demodulator.bits
        selections = _selections(
            self.size_bits, bits * len(symbols), bits * layers, rv, self.buffer_bits
        )
        return self._kernel.receive(symbols, weights, demodulator, c_init, selections, iterations)

    @property
    def iterations(self) -> float:
        """The mean over the code blocks that the last attempt worked on."""
        return self._kernel.iterations
