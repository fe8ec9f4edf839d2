"""How fast the LDPC kernels run on one core, and IT++'s decoder on the same words."""

import shutil
import subprocess
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from gnuradio.modemkit.arrays import Reals
from gnuradio.modemkit.timing import timed

from ..pcs.codes import FEC_RATES
from ..pma import ldpc

CASES = ((1, 2.0), (3, 3.9))
"""(FEC_RATE, Eb/N0 in dB) at which decoders are compared."""

_LONG_BLOCK = 1


@dataclass(frozen=True)
class Speed:
    info_bps: float
    iterations: float
    block_error_rate: float


def encoder_bps(fec_rate: int, seconds: float = 0.1) -> float:
    code = ldpc.payload_code(_LONG_BLOCK, fec_rate)
    info = np.random.default_rng(0).integers(0, 256, 64 * code.info_bits // 8, dtype=np.uint8)
    return 8 * info.size / timed(lambda: code.encode(info), 3, seconds)[0]


def decoder_speed(fec_rate: int, eb_n0_db: float, seconds: float = 0.2) -> Speed:
    code = ldpc.payload_code(_LONG_BLOCK, fec_rate)
    llr = _noisy_words(fec_rate, eb_n0_db, blocks=64)
    soft = np.rint(llr * ldpc.SOFT_STEPS).clip(-127, 127).astype(np.int8)
    spent_s, (_, ok, iterations) = timed(lambda: code.decode(soft), 3, seconds)
    return Speed(ok.size * code.info_bits / spent_s, float(iterations.mean()), float(1 - ok.mean()))


def itpp_speed(fec_rate: int, eb_n0_db: float, blocks: int = 16) -> Speed | None:
    """None where the module was built without libitpp-dev. Rates up to 5/6 only."""
    program = shutil.which("ghn-itpp-ldpc")
    if program is None or FEC_RATES[fec_rate] > Fraction(5, 6):
        return None
    definition = ldpc.payload_definition(_LONG_BLOCK, fec_rate)
    sizes = (*definition.shifts.shape, definition.expansion, ldpc.MAX_ITERATIONS)
    numbers = (*sizes, *definition.shifts.flat, *_noisy_words(fec_rate, eb_n0_db, blocks).flat)
    text = " ".join(map(str, numbers))
    report = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
    seconds, good, iterations = map(float, report.stdout.split())
    bits = blocks * ldpc.payload_code(_LONG_BLOCK, fec_rate).info_bits
    return Speed(bits / seconds, iterations / blocks, 1 - good / blocks)


def _noisy_words(fec_rate: int, eb_n0_db: float, blocks: int) -> Reals:
    """Log-likelihood ratios of random words sent as BPSK through white noise."""
    code, rng = ldpc.payload_code(_LONG_BLOCK, fec_rate), np.random.default_rng(0)
    words = code.encode(rng.integers(0, 256, blocks * code.info_bits // 8, dtype=np.uint8))
    bits = np.unpackbits(words, bitorder="little", count=blocks * code.coded_bits)
    snr = 2 * float(FEC_RATES[fec_rate]) * 10 ** (eb_n0_db / 10)
    return 2 * snr * (1 - 2.0 * bits + rng.normal(0, snr**-0.5, bits.size))
