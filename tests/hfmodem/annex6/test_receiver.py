"""Annex 6's receiver: every mode, Table 17 in brief, late entry, and how transmissions end."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex6 import turbo
from gnuradio.hfmodem.annex6.performance import TABLE_17
from gnuradio.hfmodem.annex6.receiver import Receiver
from gnuradio.hfmodem.annex6.settings import MODES, Settings
from gnuradio.hfmodem.annex6.transmitter import Transmitter
from gnuradio.hfmodem.channel.watterson import Path
from hfmodem.serial_link import carry, noise, random_bits, receive, send

FRAME = 4 * 287  # samples; the preamble is as long


def raw_signal(rate, interleaver, frames, seed=0):
    settings = Settings(rate, interleaver)
    mode = settings.mode()
    bits = random_bits(mode.block_bits * frames // mode.frames, seed)
    return bits, send(Transmitter(settings, raw=True), bits)


@pytest.mark.parametrize("mode", MODES, ids=lambda mode: f"{mode.rate}-{mode.interleaver}")
def test_each_mode_is_found_from_the_signal(mode):
    bits = random_bits(1001)
    signal = send(Transmitter(Settings(mode.rate, mode.interleaver, mode.rate_code)), bits)
    ((start, message, end),) = receive(Receiver(Settings()), signal)
    assert (start.rate, start.interleaver) == (mode.rate, mode.interleaver)
    assert start.time_s == pytest.approx((184 * mode.rate_code + 10) / 2400, abs=1e-3)
    assert np.array_equal(message, bits) and end.complete


@pytest.mark.parametrize(
    ("channel", "rate"), [(channel, rate) for channel in TABLE_17 for rate in TABLE_17[channel]]
)
def test_one_block_at_each_point_of_table_17(channel, rate):
    bits, signal = raw_signal(rate, "verylong" if rate < 12800 else None, 72)
    signal = carry(signal, channel, TABLE_17[channel][rate], seed=rate)
    ((_, raw, _),) = receive(Receiver(Settings(), raw=True), signal)
    assert np.mean(raw != bits) <= 1e-4


@pytest.mark.parametrize("side", [-1, 1])
def test_9600_takes_5_ms_of_spread_with_offset_drift_and_a_wrong_clock(side):
    bits, signal = raw_signal(9600, "long", 36)
    wrong = {"offset_hz": 75 * side, "drift_hz_s": -3.5 * side, "clock_ppm": 400 * side}
    signal = carry(signal, [Path(0, 1), Path(5, 1)], 30, seed=side + 1, **wrong)
    ((_, raw, _),) = receive(Receiver(Settings(), raw=True), signal)
    assert np.array_equal(raw, bits)


def test_turns_with_the_decoder_mend_what_one_pass_cannot(monkeypatch):
    bits, signal = raw_signal(9600, "long", 36)
    signal = carry(signal, "rician", 20)
    errors = []
    for rounds in (0, 4):
        monkeypatch.setattr(turbo, "_MAX_ROUNDS", rounds)
        errors.append(np.sum(receive(Receiver(Settings(), raw=True), signal)[0][1] != bits))
    assert errors[0] > 100 and errors[1] < errors[0] / 10


@pytest.mark.parametrize(
    ("rate", "interleaver", "channel", "first", "last", "given_from"),
    [
        (4800, "short", "poor", 5.5, 45, 9),  # by mini-probes alone
        (9600, "veryshort", "rician", 21.5, 54, 24),
        (12800, None, "awgn", 40.5, 63, 41),
        (6400, "veryshort", "poor", 67.5, 78, 69),  # by the reinserted preamble alone
    ],
)
def test_late_entry_goes_back_to_the_first_whole_block(
    rate, interleaver, channel, first, last, given_from
):
    bits, signal = raw_signal(rate, interleaver, last)
    wrong = {"offset_hz": -60, "drift_hz_s": 3.5, "clock_ppm": 250}
    signal = carry(signal[int((1 + first) * FRAME) :], channel, 36, **wrong)
    receiver = Receiver(Settings(), raw=True)
    ((start, raw, _),) = receive(receiver, signal)
    assert start.rate == rate and receiver.counters.late_entries == 1
    assert np.array_equal(raw, bits[len(bits) * given_from // last :])


def test_a_transmission_without_an_end_word_gives_way_to_the_next_in_any_chunks():
    first, second = raw_signal(8000, "veryshort", 6), raw_signal(3200, "ultrashort", 2, seed=1)
    signal = carry(np.concatenate([first[1], second[1]]), "poor", 35)
    whole, cut = (receive(Receiver(Settings(), raw=True), signal, n) for n in (1, 211))
    assert [bits.tolist() for _, bits, _ in whole] == [first[0].tolist(), second[0].tolist()]
    assert [(s, b.tolist(), e) for s, b, e in whole] == [(s, b.tolist(), e) for s, b, e in cut]


def test_a_dropout_and_a_missing_end_are_erasures():
    bits, signal = raw_signal(3200, "long", 72)
    signal = carry(signal, "awgn", 15)[: -3000 - 3 * FRAME]
    signal[20000:23000] = np.nan
    ((_, raw, end),) = receive(Receiver(Settings(), raw=True), signal)
    assert np.array_equal(raw, bits) and not end.complete


def test_a_retuning_by_twice_the_frame_rate_costs_only_a_few_blocks():
    bits, signal = raw_signal(3200, "short", 63)
    since = np.maximum(np.arange(len(signal)) - 15 * FRAME, 0)
    signal = carry(signal * np.exp(4j * np.pi * since / FRAME), "poor", 20)
    ((_, raw, _),) = receive(Receiver(Settings(), raw=True), signal)
    assert np.array_equal(raw[4 * 3456 :], bits[4 * 3456 :])


def test_a_block_of_which_half_is_missing_is_counted_and_not_given():
    bits, signal = raw_signal(3200, "short", 18)
    receiver = Receiver(Settings())
    ((_, message, end),) = receive(receiver, signal[: 15 * FRAME])
    assert np.array_equal(message, bits[:3456]) and not end.complete
    assert receiver.counters.partial_blocks == 1


def test_reception_ends_after_the_number_of_blocks_set():
    bits, signal = raw_signal(4800, "veryshort", 9)
    ((_, raw, _),) = receive(Receiver(Settings(max_blocks=2), raw=True), signal)
    assert np.array_equal(raw, bits[: 2 * 1728])


def test_noise_silence_and_a_carrier_give_nothing():
    tone = np.exp(1.1j * np.arange(30000))
    signal = np.concatenate([noise(50000), np.zeros(9000), tone, np.full(9000, np.inf)])
    assert receive(Receiver(Settings()), signal) == []
