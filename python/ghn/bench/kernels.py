"""Each kernel by itself on one core, with a few symbols at a time so that they stay in cache."""

from collections.abc import Callable

import numpy as np
from gnuradio.modemkit.timing import timed

from .. import stages
from ..bandplan import BandPlan
from ..native import kernels
from ..receiver import stages as receive
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter
from .loads import Load, idle_line

_SYMBOLS = 16
_FFTS = 64


def kernel_factors(load: Load, seconds: float) -> dict[str, float]:
    """Multiples of real time, for two ports."""
    band, transmitter = load.band, Transmitter(load.band, tables=load.tables)
    blocks = transmitter.blocks_within(load.header, _SYMBOLS * 1.25 * band.subcarriers)
    plan = transmitter.plan(load.header, 540 * blocks)
    octets = stages.frame_octets(plan, np.random.default_rng(0).bytes(plan.mpdu_octets))
    words = stages.encode(plan, octets)
    labels = stages.parse(plan, words)
    streams = stages.map_points(plan, labels)
    symbols = stages.insert_training(plan, stages.map_ports(plan, streams))
    frame = receive.Synchroniser(band, tables=load.tables).push(load.samples)[0]
    estimate, loading, heard = frame.reception.estimate, plan.format.loading, frame.plan
    assert estimate is not None and loading is not None
    soft = receive.deparse(heard, receive.equalise(heard, estimate, frame.symbols))
    receiver, noise = Receiver(band), idle_line(band)
    synchroniser = receive.Synchroniser(band, tables=load.tables)

    symbol = band.subcarriers + band.guard(load.header.gi_id)
    sent, received = plan.symbols * symbol, heard.symbols * symbol
    length, equalised = load.samples.shape[1], (estimate.channel, estimate.noise, frame.symbols)
    work: dict[str, tuple[int, Callable[[], object]]] = {
        "scrambler": (sent, lambda: stages.scramble(plan, octets)),
        "LDPC encoder": (sent, lambda: stages.encode(plan, octets)),
        "stream parser": (sent, lambda: stages.parse(plan, words)),
        "constellation mapper": (sent, lambda: loading.kernel.map(labels[1:])),
        "port mapper": (sent, lambda: loading.kernel.map_ports(streams[1:])),
        "OFDM modulator": (plan.length, lambda: stages.modulate(plan, symbols)),
        "detector": (noise.shape[1], lambda: receiver.push(noise)),
        "training, demodulator, tracking": (length, lambda: synchroniser.push(load.samples)),
        "equaliser, demapper": (received, lambda: kernels.equalise(loading.kernel, *equalised)),
        "LDPC decoder": (received, lambda: receive.decode(heard, soft)),
    }
    return {
        name: samples / band.sample_rate / timed(call, 3, seconds)[0]
        for name, (samples, call) in work.items()
    }


def fftw_factor(band: BandPlan, seconds: float) -> float:
    """The floor: one FFT a port for each symbol, and nothing else, as a multiple of real time."""
    symbol_s = (band.subcarriers + band.guard(7)) / band.sample_rate
    spent_s, _ = timed(lambda: kernels.fft_alone(band.subcarriers, _FFTS), 3, seconds)
    return _FFTS / 2 * symbol_s / spent_s
