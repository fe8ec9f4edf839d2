"""SAT-OFDM's HARQ. M.2047 2.4.6.10, 2.4.6.12."""

import numpy as np
from gnuradio.satlte.coding.transport import encode
from gnuradio.satlte.mac.harq import Feedback, Memory, Ndi, Receiver, Sender, better_carrier

BLOCK = bytes(range(100))
NACK = Feedback(False)


def hear(receiver, sent, coded_bits):
    """Without noise. Fewer coded bits than the block has cannot be decoded alone."""
    soft = (40 - 80 * encode(sent.block, coded_bits, 2, sent.rv).astype(np.int16)).astype(np.int16)
    size = 8 * len(sent.block)
    return receiver.receive(
        sent.process, sent.ndi, sent.rv, size, lambda b: b.add(soft, 2, sent.rv)
    )


def test_512_blocks_are_in_flight_where_lte_has_8():
    for sender, count in (Sender(), 512), (Sender(8, toggles=True), 8):
        sent = [sender.start(BLOCK) for _ in range(count)]
        assert [one.process for one in sent] == list(range(count)) and not sender.free
        assert sender.answered(sent[5], Feedback(True)) and sender.start(BLOCK).process == 5


def test_the_ndi_names_a_repeat_and_ltes_toggles():
    for sender, expected in (Sender(1), [0b00, 0b01, 0b00]), (Sender(1, toggles=True), [1, 1, 0]):
        sent = sender.start(BLOCK)
        seen = [sent.ndi]
        sender.answered(sent, NACK)
        seen.append(sender.repeats.popleft().ndi)
        sender.answered(sent, Feedback(True))
        assert [*seen, sender.start(BLOCK).ndi] == expected


def test_a_block_has_four_attempts_and_a_missed_grant_keeps_its_version():
    sender = Sender()
    sent, seen = sender.start(BLOCK), []
    for feedback in (None, NACK, NACK):
        assert sender.answered(sent, feedback) is None
        seen.append((sender.repeats.popleft().ndi, sent.rv))
    assert seen == [(Ndi.NEW, 0), (Ndi.REPEAT, 2), (Ndi.REPEAT, 3)]
    assert sender.answered(sent, NACK) is False and sender.free == 512


def test_versions_combine_and_a_new_block_clears_the_buffer():
    for toggles in (False, True):
        sender, receiver = Sender(1, toggles=toggles), Receiver(toggles=toggles)
        stale = sender.start(BLOCK[::-1])
        hear(receiver, stale, 700)
        sender.answered(stale, Feedback(True))  # misread
        sent = sender.start(BLOCK)
        assert hear(receiver, sent, 700) == (None, NACK)
        sender.answered(sent, NACK)
        assert hear(receiver, sent, 700) == (BLOCK, Feedback(True))


def test_the_memory_bits_are_those_of_table_2_18():
    sender, receiver = Sender(), Receiver(memory=2)
    sent = [sender.start(BLOCK) for _ in range(3)]
    answers = [hear(receiver, one, 700)[1] for one in sent]
    assert [answer.memory for answer in answers] == [0b00, 0b01, 0b10]
    for one, answer in zip(sent, answers, strict=True):
        sender.answered(one, answer)
    assert [one.rv for one in sent] == [2, 2, 0] and sender.crowded
    assert hear(receiver, sent[0], 700) == (BLOCK, Feedback(True, Memory.ROOM))
    block, answer = hear(Receiver(), sent[1], 700)  # it never had the first version
    assert block is None and answer.memory == 0b11
    sender.answered(sent[1], answer)
    assert sent[1].rv == 0


def test_a_failed_block_restarts_on_a_better_carrier():
    assert better_carrier([3, 5.9], 0, [3]) == 0 and better_carrier([3, 6.1, 2], 0, [3]) == 1
    here, there, receiver = Sender(), Sender(), Receiver()
    failed = here.start(BLOCK, "tag")
    here.answered(failed, hear(receiver, failed, 700)[1])
    moved = here.move(failed, there)
    assert (moved.block, moved.tag, moved.rv, moved.ndi) == (BLOCK, "tag", 0, 0b00)
    after = here.start(BLOCK[::-1])
    assert (after.process, after.ndi, len(here.repeats)) == (failed.process, 0b10, 0)
    assert hear(receiver, after, 1200)[0] == BLOCK[::-1]
    assert here.start(BLOCK).ndi == Ndi.NEW
