"""The text's transmitter, written the slow and obvious way, and small aids for the tests."""

import numpy as np
from gnuradio import wibeem

CHIPS = """
    11011001110000110101001000101110 11101101100111000011010100100010
    00101110110110011100001101010010 00100010111011011001110000110101
    01010010001011101101100111000011 00110101001000101110110110011100
    11000011010100100010111011011001 10011100001101010010001011101101
    10001100100101100000011101111011 10111000110010010110000001110111
    01111011100011001001011000000111 01110111101110001100100101100000
    00000111011110111000110010010110 01100000011101111011100011001001
    10010110000001110111101110001100 11001001011000000111011110111000
""".split()
SFD_BITS = [1, 1, 1, 0, 0, 1, 0, 1]  # Table 18
CHANNEL = {250: 11, 125: 11, 62.5: 11, 31.25: 11, 40: 1, 20: 0}


def bits(psdu, preamble_bits=32):
    octets = bytes([len(psdu)]) + psdu
    return [0] * preamble_bits + SFD_BITS + [octet >> i & 1 for octet in octets for i in range(8)]


def oqpsk(psdu, sample_rate, rate=250, sfd_by_symbol=False, preamble_bits=32):
    sent, repeats, first = bits(psdu, preamble_bits), round(250 / rate), preamble_bits // 4
    values = [sum(sent[i + k] << k for k in range(4)) for i in range(0, len(sent), 4)]
    blocks = [CHIPS[value] * repeats for value in values]
    if not sfd_by_symbol:
        blocks[first : first + 2] = [CHIPS[value] for value in values[first : first + 2]] * repeats
    chips = "".join(blocks)
    t = np.arange(np.ceil((len(chips) + 1) * sample_rate / 2e6)) * 2e6 / sample_rate
    samples = np.zeros(len(t), complex)
    for k, chip in enumerate(chips):
        span = slice(*np.searchsorted(t, [k, k + 2]))
        samples[span] += (2 * int(chip) - 1) * 1j ** (k % 2) * np.sin(np.pi / 2 * (t[span] - k))
    return samples


def bpsk(psdu, sample_rate, rate):
    chips, last = [], 0
    for bit in bits(psdu):
        last ^= bit
        chips += [2 * (int(chip) ^ last) - 1 for chip in "111101011001000"]
    step = 15e3 * rate / sample_rate
    t = (
        np.arange(np.ceil((len(chips) + 7) / step))[:, None] * step
        - 4
        + 1e-7
        - np.arange(len(chips))
    )
    return np.sinc(t) * np.cos(np.pi * t) / (1 - 4 * t**2) @ np.array(chips) / np.sqrt(0.75) + 0j


def noise(count, power=1.0, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex) * (power / 2) ** 0.5


def tone(count, cycles):
    return np.exp(2j * np.pi * cycles * np.arange(count))


def padded(samples, count=1000):
    return np.pad(samples, count)


def receive(samples, sample_rate=4e6, channel=11, **options):
    receiver = wibeem.Receiver(sample_rate, channel, **options)
    return receiver.push(samples) + receiver.flush()


def psdus(*arguments, **options):
    return [frame.psdu for frame in receive(*arguments, **options)]
