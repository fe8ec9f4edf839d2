"""A plain channel for the tests of the LTE uplink."""

import numpy as np
from gnuradio.satlte import ofdm


def impaired(samples, cell, snr_db, seed=0, *, delay_s=0.0, offset_hz=0.0, antennas=2):
    """One path, and noise `snr_db` below an element of power 1. The delay is cyclic."""
    random, rate, count = np.random.default_rng(seed), cell.sample_rate_hz, samples.shape[-1]
    ramp = np.exp(-2j * np.pi * np.fft.fftfreq(count, 1 / rate) * delay_s)
    late = np.fft.ifft(np.fft.fft(samples) * ramp)
    late *= np.exp(2j * np.pi * (offset_hz * np.arange(count) / rate + random.random()))
    late = np.exp(2j * np.pi * random.random((antennas, 1))) * late if len(late) == 1 else late
    noise = random.standard_normal((*late.shape, 2)) @ [1, 1j] * np.sqrt(10 ** (-snr_db / 10) / 2)
    return (late + noise).astype(np.complex64)


def heard(grids, cell, snr_db, seed=0, **impairments):
    """The grids of consecutive subframes, after SC-FDMA and `impaired`."""
    samples = np.hstack([ofdm.modulate(grid, cell, uplink=True) for grid in grids])
    parts = np.hsplit(impaired(samples, cell, snr_db, seed, **impairments), len(grids))
    return [ofdm.demodulate(part, cell, uplink=True) for part in parts]


def burst(samples, cell, form, snr_db, seed=0, **impairments):
    """A preamble and its guard after `impaired`, at an SNR in its own bandwidth."""
    padded = np.pad(samples, ((0, 0), (0, (form.subframes + 1) * cell.subframe_samples)))
    scaled = padded[:, : -samples.shape[1]] * np.sqrt(12 * form.prbs / cell.fft_size)
    return impaired(scaled, cell, snr_db, seed, **impairments)
