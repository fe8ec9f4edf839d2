from collections import deque

import numpy as np
import pytest
from gnuradio.ghn.dll import ackdata, arq, lpdu
from hypothesis import given
from hypothesis import strategies as st


def numbered(first, count):
    segments = np.zeros((count, 112), np.uint8)
    segments.view("<u4")[:, 0] = first + np.arange(count)
    return segments, np.zeros(count, int)


def numbers_in(released):
    return released[1].copy().view("<u4")[:, 0].tolist()


def spoilt(mpdu, blocks):
    rows = np.frombuffer(mpdu, np.uint8).reshape(-1, 120).copy()
    rows[blocks, 9] ^= 1
    return lpdu.parse(rows.tobytes(), 120)


def run(total, block_loss, frame_loss, delay, shorten=lambda status: status):
    """A frame of 400 blocks each second; frames and acknowledgements take `delay` seconds."""
    rng = np.random.default_rng(3)
    sender, receiver = arq.ArqSender(112, np.inf, 4 * delay), arq.ArqReceiver(112, np.inf)
    out, back = deque([None] * delay), deque([None] * delay)
    offered, got, spoilt_blocks = 0, [], 0
    for now in range(5000):
        sender.tick(now)
        count = max(0, min(400 - sender.due, sender.room, total - offered))
        sender.add(*numbered(offered, count), now)
        offered += count
        out.append((now, sender.take(min(sender.due, 400), now)) if sender.due else None)
        back.append(None)
        if (frame := out.popleft()) and rng.random() >= frame_loss:
            bad = rng.random(len(frame[1]) // 120) < block_loss
            spoilt_blocks += bad.sum()
            got += numbers_in(receiver.accept(spoilt(frame[1], bad), now))
            back[-1] = (shorten(receiver.status()), frame[0])
        if (answer := back.popleft()) and rng.random() >= frame_loss:
            sender.acknowledge(*answer)
        if offered == total and not sender.outstanding:
            break
    assert got == list(range(total))
    assert not sender.outstanding and not receiver.waiting
    return sender, receiver, spoilt_blocks


def test_only_what_was_spoilt_is_sent_again_across_the_wrap_of_the_ssn():
    sender, receiver, spoilt_blocks = run(70_000, 0.1, 0, delay=3)
    assert sender.resent == spoilt_blocks > 7000
    assert receiver.duplicates == 0


@pytest.mark.parametrize("shorten", [lambda s: s, lambda s: ackdata.unpack(ackdata.pack(s)[0])])
def test_lost_frames_and_acknowledgements(shorten):
    run(3000, 0.03, 0.3, delay=2, shorten=shorten)


def test_the_window_closes():
    sender = arq.ArqSender(112, np.inf, 1)
    sender.add(*numbered(0, arq.WINDOW), 0)
    sender.take(arq.WINDOW, 0)
    sender.acknowledge(arq.Status(2, np.arange(arq.WINDOW - 2) > 0), 0)
    assert (sender.room, sender.due, sender.outstanding) == (2, 1, 1)


def test_repeats_are_counted_and_not_delivered():
    receiver = arq.ArqReceiver(112, np.inf)
    lpdus = lpdu.parse(lpdu.build(numbered(0, 4)[0], [0, 0, 2, 3]), 120)
    assert numbers_in(receiver.accept(lpdus, 0)) == [0]
    assert numbers_in(receiver.accept(lpdus, 0)) == []
    assert receiver.duplicates == 5


@pytest.mark.parametrize("more_follows", [False, True])
def test_what_outlives_its_lifetime_holds_nothing_up(more_follows):
    sender, receiver = arq.ArqSender(112, 1.0, 0.1), arq.ArqReceiver(112, 1.0)
    sender.add(*numbered(0, 3), 0)
    assert numbers_in(receiver.accept(spoilt(sender.take(3, 0), [0]), 0)) == []
    assert numbers_in(receiver.tick(0.9)) == []
    sender.tick(1.1)
    assert (sender.expired, sender.outstanding) == (3, 0)
    if more_follows:
        sender.add(*numbered(3, 1), 1.1)
        assert numbers_in(receiver.accept(spoilt(sender.take(1, 1.1), []), 1.1)) == [1, 2, 3]
    else:
        assert numbers_in(receiver.tick(1.1)) == [1, 2]
    assert receiver.skipped == 1


@given(st.lists(st.lists(st.tuples(st.integers(0, 65_535), st.booleans()), max_size=6), max_size=6))
def test_any_lpdus_come_out_in_order_and_within_the_window(mpdus):
    receiver, out = arq.ArqReceiver(112, np.inf), []
    for fields in mpdus:
        ssn, oldest = np.array(fields, int).reshape(-1, 2).T
        mpdu = lpdu.build(numbered(0, len(ssn))[0], ssn, oldest=oldest)
        out += receiver.accept(lpdu.parse(mpdu, 120), 0)[0].tolist()
        assert len(receiver.status().received) <= arq.WINDOW
    assert out == sorted(set(out))


def test_ackdata_layout():
    word, whole = ackdata.pack(arq.Status(0x1234, np.array([0, 0, 1, 1, 1, 0, 1], bool)))
    assert whole
    runs = "01 0   1 010000   1   1 000000"  # 2, 3, 1 and 1, in the order of sending
    assert word == 0x1234 | 1 << 16 | int(runs.replace(" ", "")[::-1], 2) << 17


@given(st.lists(st.integers(1, 9) | st.integers(1000, 1100), max_size=20))
def test_ackdata_never_lies(runs):
    status = arq.Status(9, np.repeat(np.arange(len(runs)) % 2 == 1, runs))
    word, whole = ackdata.pack(status)
    told = ackdata.unpack(word)
    assert word < 1 << 91 and (whole or len(runs) > 4)
    assert (told.received == status.received[: len(told.received)]).all()
    assert told.complete == whole == (len(told.received) == len(status.received))


@given(st.integers(0, 2**91 - 1))
def test_any_ackdata_leaves_the_sender_working(word):
    sender = arq.ArqSender(112, np.inf, 1)
    sender.add(*numbered(0, 5), 0)
    sender.take(5, 0)
    sender.acknowledge(ackdata.unpack(word), 0)
    assert sender.room >= arq.WINDOW - 5 and sender.due <= sender.outstanding <= 5
