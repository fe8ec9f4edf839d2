"""Links through Annexes 1, 3 and 5, and what theory expects of them."""

from math import comb

import numpy as np
from gnuradio.hfmodem.channel.watterson import Watterson
from gnuradio.hfmodem.modem import Receiver, Transmitter
from gnuradio.hfmodem.waveform import Data
from scipy import stats

RATE_HZ = 9600


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, int(count), np.uint8)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def send(mode, bits, **options):
    transmitter = Transmitter(*mode, **options)
    return np.concatenate([transmitter.push(bits), transmitter.end()], axis=-1)


def padded(samples, before=3333, after=2000):
    return np.pad(samples, (before, after))


def receive(mode, samples, raw=False):
    receiver = Receiver(*mode, raw=raw)
    return receiver.push(samples) + receiver.flush()


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]


def bits_of(events):
    return np.concatenate([np.zeros(0, np.uint8), *(event.bits for event in only(Data, events))])


def wrong(bits, events):
    """The ratio of errors. A missing bit is one."""
    got = bits_of(events)[: len(bits)]
    return 1 - np.sum(got == bits[: len(got)]) / len(bits)


def error_ratio(mode, seconds, paths, snr_db, branches=1, **options):
    bits = random_bits(seconds * mode[1])
    samples = padded(send(mode, bits, raw=True))
    heard = [Watterson(paths, snr_db, seed=n, **options).apply(samples) for n in range(branches)]
    return wrong(bits, receive(mode, np.array(heard), raw=True))


def power_within(samples, low_hz, high_hz):
    power = np.abs(np.fft.fft(samples)) ** 2
    hz = np.fft.fftfreq(len(samples), 1 / RATE_HZ)
    return power[(low_hz <= hz) & (hz <= high_hz)].sum() / power.sum()


def dqpsk_in_noise(snr, order=1):
    """A Gray bit of differential QPSK, summed over `order` copies with this SNR each.

    The decision is the difference of two non-central chi-squared variables.
    """
    right, other = (stats.ncx2(2 * order, 2 * order * snr * (1 + s / 2**0.5)) for s in (1, -1))
    x = np.linspace(0, right.ppf(0.9999), 1500)
    return np.sum(right.pdf(x) * other.sf(x)) * x[1]


def dqpsk_in_fading(snr, spread_hz, baud, order=1):
    """The same on independent Rayleigh branches. Proakis, Digital Communications, appendix C."""
    mu = snr / (1 + snr) * np.exp(-2 * (np.pi * spread_hz / 2 / baud) ** 2)
    series = sum(comb(2 * k, k) * ((1 - mu**2) / (4 - 2 * mu**2)) ** k for k in range(order))
    return (1 - mu / np.sqrt(2 - mu**2) * series) / 2


def assert_near(measured, theory, snr_db, loss_db):
    """No better than `theory(snr_db)` allows, and no worse than with `loss_db` less."""
    least, most = 0.8 * theory(snr_db), theory(snr_db - loss_db)
    assert least < measured < most, (least, measured, most)
