"""What the tests of Annexes 2 and 6 share."""

import numpy as np
from gnuradio.hfmodem.channel.radio_filter import radio_filter
from gnuradio.hfmodem.channel.watterson import Watterson
from gnuradio.hfmodem.waveform import Data, End, Start


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j]


def send(transmitter, bits):
    return np.concatenate([transmitter.push(bits), transmitter.end()])


def carry(signal, paths, snr_db, **more):
    """Through both radios' filters and the channel, with noise before and after."""
    sent = radio_filter().push(np.pad(signal, (0, 64)))
    power = float(np.mean(np.abs(sent) ** 2))
    heard = Watterson(paths, snr_db, signal_power=power, **more).apply(np.pad(sent, 3000))
    return radio_filter().push(heard)


def receive(receiver, signal, chunks=1):
    """(Start, bits, End) of each transmission."""
    events = [event for chunk in np.array_split(signal, chunks) for event in receiver.push(chunk)]
    events += receiver.flush()
    starts = [i for i, event in enumerate(events) if isinstance(event, Start)]
    found = []
    for first, end in zip(starts, [*starts[1:], len(events)], strict=False):
        start, *data, last = events[first:end]
        assert isinstance(last, End) and all(isinstance(event, Data) for event in data)
        found.append((start, np.concatenate([np.zeros(0, "u1"), *(d.bits for d in data)]), last))
    return found


def symbols_of(signal, roll_off):
    """Off 1800 Hz and through a root raised cosine, made here from its spectrum."""
    baseband = signal * np.exp(-2j * np.pi * 1800 / 9600 * np.arange(len(signal)))
    edge = (np.abs(np.fft.fftfreq(len(signal), 1 / 4)) - (1 - roll_off) / 2) / roll_off
    matched = np.fft.ifft(np.fft.fft(baseband) * np.cos(np.pi / 2 * np.clip(edge, 0, 1)))
    return matched[40:-40:4]


def eighths(symbols):
    """The 8-PSK symbol numbers, which must be exact."""
    numbers = np.round(np.angle(symbols) / (np.pi / 4)).astype(int) % 8
    assert np.abs(symbols / np.abs(symbols).mean() - np.exp(0.25j * np.pi * numbers)).max() < 0.02
    return numbers.tolist()


def register_numbers(state, width, count):
    """Figure 24's shift register, whose rightmost bit is the lowest."""
    numbers = []
    for _ in range(count):
        numbers.append(state % 2**width)
        for _ in range(width):
            state = state >> 1 | ((state ^ state >> 4) & 1) << 8
    return numbers


def code_pair(u, n):
    """T1 and T2 when bit n has just entered the register."""
    return [
        u[n] ^ u[n - 2] ^ u[n - 3] ^ u[n - 5] ^ u[n - 6],
        u[n] ^ u[n - 1] ^ u[n - 2] ^ u[n - 3] ^ u[n - 6],
    ]


PSK = {
    **{"0": 0, "1": 4, "00": 0, "01": 2, "10": 6, "11": 4},
    **{"000": 1, "001": 0, "010": 2, "011": 3, "100": 6, "101": 7, "110": 5, "111": 4},
}
