"""Downlink streams, and what a radio does to them. The rate changes by FFT, not by our filters."""

from functools import cache

import numpy as np
from gnuradio.satlte.stream.packets import Unpacker
from gnuradio.satlte.stream.transmitter import Transmitter
from scipy import fft

RNTI = 100


@cache
def downlink(cell, subframes=20, mcs=4, sfn=0, seed=0, **settings):
    """(ports, samples) under full load, and the packets that end in it. Do not change them."""
    transmitter, rng = (
        Transmitter(cell, RNTI, mcs, sfn=sfn, **settings),
        np.random.default_rng(seed),
    )
    packets, pieces = [], []
    for _ in range(subframes):
        while transmitter.waiting < transmitter.capacity:
            packets.append(rng.bytes(20 * cell.prbs))
            transmitter.write(packets[-1])
        pieces.append(transmitter.subframe())
    return np.hstack(pieces), packets[: len(packets) + -transmitter.waiting // (20 * cell.prbs)]


def noise(length, seed=0):
    pairs = np.random.default_rng(seed).standard_normal(2 * length, np.float32)
    return pairs.view(np.complex64) * np.float32(0.5**0.5)


def recorded(row, from_hz, to_hz=None, offset_hz=0, ppm=0, snr_db=25, lead=0, seed=0):
    """`lead` samples of silence go before it. The SNR is that of an element of power 1."""
    to_hz = to_hz or from_hz
    length = fft.next_fast_len(lead + len(row) + 64)
    count = round(length * to_hz / from_hz * (1 + ppm * 1e-6))
    spectrum, half = (
        fft.fft(np.r_[np.zeros(lead, np.complex64), row], length),
        min(length, count) // 2,
    )
    kept = np.r_[spectrum[:half], np.zeros(count - 2 * half, np.complex64), spectrum[-half:]]
    row = (
        fft.ifft(kept)
        * (count / length)
        * np.exp(2j * np.pi * offset_hz / to_hz * np.arange(count))
    )
    row += noise(count, seed) * (to_hz / from_hz) ** 0.5 * 10 ** (-snr_db / 20)
    return row.astype(np.complex64)


def receive(receiver, samples, piece=1 << 30):
    samples = np.atleast_2d(samples)
    starts = range(0, samples.shape[1], piece)
    blocks = [block for n in starts for block in receiver.push(samples[:, n : n + piece])]
    return blocks + receiver.flush()


def packets_of(blocks):
    unpacker = Unpacker()
    return [
        packet for block in blocks if block.rnti == RNTI for packet in unpacker.push(block.data)
    ]
