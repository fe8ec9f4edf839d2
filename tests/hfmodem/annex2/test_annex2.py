"""Annex 2 against a slow transmitter written from the clauses, against theory, and in fading."""

from collections import deque

import numpy as np
import pytest
from gnuradio.hfmodem.annex2.frames import FRAME_S, Frame, FrameReceiver, Lost, burst
from gnuradio.hfmodem.annex2.receiver import Receiver
from gnuradio.hfmodem.annex2.settings import Settings
from gnuradio.hfmodem.annex2.transmitter import Transmitter
from gnuradio.hfmodem.channel.watterson import Path, Watterson
from gnuradio.hfmodem.waveform import Data, End
from gnuradio.modemkit.errors import InputError
from hfmodem.serial_link import (
    PSK,
    carry,
    code_pair,
    eighths,
    noise,
    random_bits,
    receive,
    register_numbers,
    send,
    symbols_of,
)
from scipy.special import erfc

CODED = [(rate, name) for rate in (75, 150, 300, 600, 1200, 2400) for name in ("short", "long")]
UNCODED = [(rate, "none") for rate in (1200, 2400, 3600)]


def slow_code(bits, rate, interleaver):
    u = [0] * 6 + bits
    code = [b for n in range(6, len(u)) for b in code_pair(u, n) * max(600 // rate, 1)]
    increment = {2400: (48, 4), 1200: (24, 2)}.get(rate, (12, 1))[interleaver == "short"]
    rows = [deque([0] * row * increment) for row in range(32)]
    sent = []
    for first in range(0, len(code), 32):
        for i in range(32):
            rows[9 * i % 32].append(code[first + i])
        out = [row.popleft() for row in rows]
        sent += [bit for row, bit in enumerate(out) if rate != 2400 or row % 4 != 3]
    return sent


def slow_symbols(bits, width):
    sync = [0, 1, 0, 1, 1]
    while len(sync) < 80:
        sync.append(sync[-3] ^ sync[-5])
    scramble = register_numbers(0x1FF, 3, 176)
    assert scramble[:10] == [7, 7, 7, 0, 4, 7, 6, 7, 0, 5]
    data = [PSK["".join(map(str, bits[i : i + width]))] for i in range(0, len(bits), width)]
    symbols = []
    for first in range(0, len(data), 128):
        blocks = [n for i in range(4) for n in data[first + 32 * i :][:32] + [0] * 16][:176]
        symbols += [4 * bit for bit in sync]
        symbols += [(a + b) % 8 for a, b in zip(blocks, scramble, strict=True)]
    return symbols


@pytest.mark.parametrize(("rate", "interleaver"), CODED + UNCODED)
def test_the_signal_is_that_of_a_slow_transmitter(rate, interleaver):
    bits = random_bits(300)
    transmitter = Transmitter(Settings(rate, interleaver))
    signal = np.concatenate([*map(transmitter.push, np.array_split(bits, 7)), transmitter.end()])
    numbers = eighths(symbols_of(signal, 0.25))
    sent = [*map(int, f"{0x03873C3C:032b}"), *bits.tolist(), *map(int, f"{0x4B65A5B2:032b}")]
    sent += [0] * (len(numbers) * rate // 2400 - len(sent))
    if interleaver == "none":
        assert numbers == slow_symbols(sent, rate // 1200)
    else:
        width = {2400: 3, 1200: 2}.get(rate, 1)
        assert numbers == slow_symbols(slow_code(sent, rate, interleaver), width)
        flushed = slow_code(sent + [0] * 512, rate, interleaver)
        assert not any(flushed[len(numbers) // 2 * width :])
    assert np.mean(np.abs(signal[40:-40]) ** 2) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("rate", "interleaver", "paths", "snr_db"),
    [
        (75, "short", "awgn", -6),
        (150, "short", "poor", 5),
        (300, "short", "rician", 6),
        (600, "short", [Path(0, 10), Path(3, 10)], 15),
        (1200, "short", [Path(0, 1), Path(2, 1), Path(5, 1)], 16),
        (2400, "long", [Path(0, 1), Path(5, 1)], 16),
        (3600, "none", [Path(), Path(5.0, gain_db=-2)], 24),
    ],
)
@pytest.mark.parametrize("side", [-1, 1])
def test_a_message_crosses_a_mistuned_channel(rate, interleaver, paths, snr_db, side):
    settings, bits = Settings(rate, interleaver), random_bits(2 * rate + 3)
    wrong = {"offset_hz": 75 * side, "drift_hz_s": -3.5 * side, "clock_ppm": 300 * side}
    signal = carry(send(Transmitter(settings), bits), paths, snr_db, **wrong)
    ((start, message, end),) = receive(Receiver(settings), signal)
    assert np.array_equal(message, bits) and end.complete
    assert start.time_s == pytest.approx(0.317, abs=0.008)
    assert start.offset_hz == pytest.approx(74 * side, abs=6)


def test_uncoded_errors_are_within_half_a_decibel_of_theory_and_the_snr_is_reported():
    settings, bits = Settings(2400, "none"), random_bits(256 * 150)
    signal = Watterson("awgn", 6).apply(send(Transmitter(settings, raw=True), bits))
    receiver = Receiver(settings, raw=True)
    data = [e for e in receiver.push(signal) + receiver.flush() if isinstance(e, Data)]
    ratio = np.mean(np.concatenate([event.bits for event in data]) != bits)
    low, high = (erfc(np.sqrt(10 ** (db / 10) * 3000 / 4800)) / 2 for db in (6.2, 5.5))
    assert low < ratio < high
    assert data[-1].snr_db == pytest.approx(6, abs=0.5)


@pytest.mark.parametrize("fill", [0, 1, np.nan])
def test_a_gap_of_two_seconds_does_not_lose_the_interleaver(fill):
    settings, bits = Settings(600, "long"), random_bits(1200)
    signal = carry(send(Transmitter(settings, raw=True), bits), "awgn", 12, clock_ppm=200)
    signal[30000:49200] = fill * noise(19200)
    receiver = Receiver(settings, raw=True)
    ((_, raw, _),) = receive(receiver, signal)
    assert np.array_equal(raw[:1200], bits)
    assert 17 <= receiver.counters.faded_frames <= 20


def test_a_piece_shorter_than_the_interleaver_gives_the_bits_it_holds_most_of():
    settings, bits = Settings(1200, "long"), random_bits(128 * 120)
    piece = send(Transmitter(settings, raw=True), bits)[60 * 1024 + 500 : 150 * 1024]
    ((_, raw, end),) = receive(Receiver(settings, raw=True), piece)
    assert bits[128 * 45 : 128 * 75].tobytes() in raw.tobytes() and not end.complete


def test_transmissions_follow_each_other_and_chunks_change_nothing():
    settings = Settings(1200, "short")
    texts = [random_bits(count, count) for count in (500, 0, 77)]
    transmitter = Transmitter(settings)
    signal = np.concatenate([np.pad(send(transmitter, text), (0, 1500)) for text in texts])
    whole, cut = (receive(Receiver(settings), carry(signal, "poor", 25), n) for n in (1, 313))
    assert [bits.tolist() for _, bits, _ in whole] == [text.tolist() for text in texts]
    assert [(s, b.tolist(), e) for s, b, e in whole] == [(s, b.tolist(), e) for s, b, e in cut]


def test_a_message_ends_without_waiting_for_the_signal_to_return():
    settings = Settings(75, "short")
    events = Receiver(settings).push(np.pad(send(Transmitter(settings), [1, 0, 1]), (0, 4800)))
    assert isinstance(events[-1], End) and events[-1].complete


def test_a_burst_may_change_its_modulation_at_any_frame():
    widths = [3, 2, 1, 2]
    sent = [random_bits(128 * width, i) for i, width in enumerate(widths)]
    receiver = FrameReceiver(3, hold_s=0.3)
    *frames, lost = receiver.push(np.pad(carry(burst(sent), "awgn", 22), (0, 20000)))
    assert all(isinstance(frame, Frame) for frame in frames) and isinstance(lost, Lost)
    assert [(f.soft(w) < 0).tolist() for f, w in zip(frames, widths, strict=True)] == [
        bits.tolist() for bits in sent
    ]
    assert np.allclose(np.diff([frame.time_s for frame in [*frames, lost]]), FRAME_S, atol=1e-3)


def test_agc_clipping_clicks_and_a_carrier_are_survived():
    settings, bits = Settings(2400, "short"), random_bits(4000)
    signal = carry(send(Transmitter(settings), bits), "moderate", 30, seed=3)
    signal += 0.3 * np.exp(1.3j * np.arange(len(signal)))
    signal /= np.sqrt(np.convolve(np.abs(signal) ** 2, np.ones(200) / 200, "same"))
    signal /= np.maximum(np.abs(signal) / 1.3, 1)
    signal[::4001] += 300
    ((_, message, _),) = receive(Receiver(settings), 1e-20 * signal)
    assert np.array_equal(message, bits)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Settings(3600, "long"), "no rate 3600"),
        (lambda: Settings(600, "none"), "no rate 600"),
        (lambda: Settings(1200, "medium"), "no interleaver"),
        (lambda: Settings(None, "long"), "give both"),
        (lambda: burst([random_bits(100)]), "not 100"),
        (lambda: FrameReceiver(4), "not 4"),
        (lambda: Receiver(Settings()).push(np.zeros((2, 9))), "one row"),
    ],
)
def test_what_cannot_be_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
