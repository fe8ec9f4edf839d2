"""RLC's acknowledged mode: its formats, its window over a long hop, and HARQ's part in it."""

import random
from collections import defaultdict
from contextlib import suppress

import pytest
from gnuradio.satlte.mac.fields import MalformedError
from gnuradio.satlte.mac.rlc.bearer import Bearer
from gnuradio.satlte.mac.rlc.pdu import Data, Missing, Status, pack, unpack
from gnuradio.satlte.mac.rlc.receiver import Receiver
from gnuradio.satlte.mac.rlc.sender import Sender
from gnuradio.satlte.mac.rlc.settings import RlcSettings
from hypothesis import given, settings
from hypothesis import strategies as st

ABC = 0x616263


@pytest.mark.parametrize(
    ("pdu", "bits", "expected"),
    [
        (Data(0x155, b"abc", (0, 3), poll=True), 10, f"1 0 1 00 0 0101010101 {ABC:024b}"),
        (Data(1, b"abc", (1,)), 10, f"1 0 0 11 1 {1:010b} 0 {1:011b} 0000 {ABC:024b}"),
        (Data(1, b"abc", (0, 1, 2)), 10, f"1 0 0 01 1 {1:010b} 1{1:011b} 0{1:011b} {ABC:024b}"),
        (Data(2, b"abc", (3,), False, 7), 10, f"1 1 0 10 0 {2:010b} 1 {7:015b} {ABC:024b}"),
        (Data(0x1234, b"abc", (0, 3)), 16, f"1 0 0 00 0 00 {0x1234:016b} {ABC:024b}"),
        (Data(2, b"abc", (), False, 7), 16, f"1 1 0 11 0 10 {2:016b} {7:016b} {ABC:024b}"),
        (Status(9), 10, f"0 000 {9:010b} 0 0"),
        (Status(9, (Missing(3),)), 16, f"0 000 {9:016b} 1 {3:016b} 0 0 0"),
        (
            Status(9, (Missing(3, 0, 5), Missing(4, 2))),
            10,
            f"0000 {9:010b} 1 {3:010b} 11 {0:015b} {4:015b} {4:010b} 01 {2:015b} {'1' * 15} 00000",
        ),
    ],
)
def test_the_formats_are_those_of_6_2_1(pdu, bits, expected):
    digits = expected.replace(" ", "")
    data = int(digits, 2).to_bytes(len(digits) // 8)
    assert pack(pdu, bits) == data and unpack(data, bits) == pdu


@given(st.lists(st.binary(max_size=12), max_size=12), st.sampled_from([10, 16]))
def test_any_bytes_are_taken_or_counted(payloads, bits):
    bearer = Bearer(RlcSettings(2, number_bits=bits))
    bearer.sender.write(bytes(99))
    for now, payload in enumerate(payloads):
        before = bearer.malformed
        with suppress(MalformedError):
            pdu = unpack(payload, bits)
            assert unpack(pack(pdu, bits), bits) == pdu
            before -= 1
        bearer.receive(payload, now)
        assert bearer.malformed > before
        assert all(len(element.payload) < 12 for element in bearer.fill([], 12, now)[0])


def transfer(rlc, sdus, hop_ms, loss, seed, sizes=(40,), false_acks=0.0, attempts=1):
    """The SDUs that arrive, and when the last did. A lost block is repeated as HARQ would."""
    rng, ends = random.Random(seed), (Bearer(rlc), Bearer(rlc))
    arrivals, results, received = defaultdict(list), defaultdict(list), []
    for sdu in sdus:
        ends[0].sender.write(sdu)
    for now in range(60_000):
        for side, payload in arrivals.pop(now, []):
            received += ends[side].receive(payload, now)
        for side, pdu, delivered in results.pop(now, []):
            ends[side].sender.harq_result(pdu, delivered, now)
        if len(received) == len(sdus):
            break
        for side, end in enumerate(ends):
            if not end.ready(now):
                continue
            elements, pdus = end.fill([], rng.choice(sizes), now)
            tries = next((n for n in range(attempts) if rng.random() >= loss), None)
            last = now + 2 * hop_ms * (attempts - 1 if tries is None else tries)
            if tries is not None:
                arrivals[last + hop_ms] += [(1 - side, element.payload) for element in elements]
            acked = tries is not None or rng.random() < false_acks
            results[last + 2 * hop_ms] += [(side, pdu, acked) for pdu in pdus]
    return received, now


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([10, 16]), st.booleans(), st.sampled_from([1, 3]))
def test_every_sdu_arrives_once_and_in_order(seed, bits, interplay, attempts):
    rng = random.Random(seed)
    sdus = [rng.randbytes(rng.choice([1, 5, 70, 300])) for _ in range(20)] + [rng.randbytes(2500)]
    rlc = RlcSettings(12, 10 * attempts - 10, bits, interplay, prohibit_ms=4)
    rng.shuffle(sdus)
    assert transfer(rlc, sdus, 5, 0.3, seed, (7, 9, 30, 90, 3000), 0.2, attempts)[0] == sdus


@pytest.mark.parametrize("interplay", [False, True])
def test_short_numbers_wrap_safely_with_a_window_in_flight(interplay):
    sdus = [number.to_bytes(37) for number in range(2500)]
    rlc = RlcSettings(490, 960, 10, interplay)
    assert transfer(rlc, sdus, 240, 0.1, 1, false_acks=0.5, attempts=3)[0] == sdus


def test_a_window_of_512_stalls_over_480_ms_and_one_of_32768_does_not():
    sdus = [bytes(1000)] * 60
    short, long = (transfer(RlcSettings(490, 0, bits), sdus, 240, 0.02, 1)[1] for bits in (10, 16))
    assert long < 3000 and short > 1.3 * long  # 1700 ms to send, and the last repeat


def sender_with(count, **options):
    sender = Sender(RlcSettings(480, number_bits=10, **options))
    sender.write(bytes(10_000))
    return sender, [sender.pull(12, 0) for _ in range(count)]


def test_the_window_closes_with_a_poll_and_a_status_opens_it():
    sender, pdus = sender_with(513)
    assert pdus[511].poll and pdus[512] is None
    sender.harq_result(pdus[0], True, 480)
    assert sender.stalled
    sender.status(Status(3, (Missing(1),)), 490)
    assert [sender.pull(12, 490).number for _ in range(2)] == [1, 512] and sender.stalled


def test_with_the_interplay_harq_moves_the_window_and_status_the_waiting_one():
    sender, pdus = sender_with(512, interplay=True)
    for pdu in pdus[:3]:
        sender.harq_result(pdu, True, 480)
    assert (sender.vt_ca, sender.vt_a, sender.stalled) == (0, 3, False)
    sender.harq_result(pdus[3], False, 481)
    assert sender.pull(12, 481).number == 3
    sender.status(Status(6, (Missing(1), Missing(4))), 500)  # 1 is waiting, HARQ still has 4
    assert sender.vt_ca == 1 and sender.pull(12, 500).number == 1 and sender.repeated == 2


def test_a_repeat_is_cut_to_fit_and_not_asked_for_twice_in_a_round_trip():
    sender, _ = sender_with(2)
    sender.status(Status(2, (Missing(0),)), 500)
    first, second = sender.pull(10, 500), sender.pull(10, 501)
    assert [(p.offset, len(p.data), p.last) for p in (first, second)] == [(0, 6, 0), (6, 4, 1)]
    sender.status(Status(2, (Missing(0),)), 540)
    assert sender.pull(12, 540).number == 2


def test_too_many_repeats_are_a_failure():
    sender, _ = sender_with(1, repeats=2)
    for round_trip in range(1, 4):
        assert not sender.failed
        sender.status(Status(1, (Missing(0),)), 500 * round_trip)
        sender.pull(12, 500 * round_trip)
    assert sender.failed


def test_a_gap_and_a_poll_behind_it_wait_for_t_reordering():
    receiver, whole = Receiver(RlcSettings(480, 100, 10)), Data(1, b"abcdef", (0, 6))
    receiver.receive(whole.segment(2, 4), 0)
    receiver.receive(Data(2, b"x", (0, 1), poll=True), 1)
    assert not receiver.status_bytes(99) and receiver.status_bytes(100)
    assert receiver.status(99, 100) == Status(3, (Missing(0), Missing(1, 0, 2), Missing(1, 4)))
    assert receiver.status(4, 100) == Status(1, (Missing(0),))
    assert receiver.receive(whole, 101) == []
    assert receiver.receive(Data(0, b"z", (0, 1)), 102) == [b"z", b"abcdef", b"x"]
