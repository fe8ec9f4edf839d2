"""The Reed-Solomon codes and the frames of the ARQ mode."""

import random

import pytest
from gnuradio.hfmodem.arq import formats
from gnuradio.hfmodem.arq.formats import CODES, Command, Kind, Reply

COMMAND = Command(Kind.DATA, 0x1234, 7, from_caller=True, accepted=True, rate=1800, units=7)


def times(a, b):
    """In GF(256) with x^8 + x^4 + x^3 + x^2 + 1, by shifting and adding."""
    product = 0
    for bit in range(7, -1, -1):
        product = product << 1 ^ (0x11D if product & 0x80 else 0) ^ (a if b >> bit & 1 else 0)
    return product


def spoiled(word, count, rng):
    word = bytearray(word)
    for place in rng.sample(range(len(word)), count):
        word[place] ^= rng.randrange(1, 256)
    return bytes(word)


def test_the_codes_are_those_of_the_text_and_give_its_rates():
    sizes = {rate: (code.n, code.k) for rate, code in CODES.items()}
    assert sizes == {2400: (48, 32), 1800: (32, 24), 1200: (32, 16), 600: (32, 8)}
    assert all(8 * code.k * 2400 / 256 == rate for rate, code in CODES.items())


@pytest.mark.parametrize("code", CODES.values())
def test_a_codeword_is_its_data_and_vanishes_at_every_root(code):
    data = random.Random(0).randbytes(code.k)
    word, root = code.encode(data), 1
    assert (len(word), word[: code.k]) == (code.n, data)
    for _ in range(code.n - code.k):
        root, value = times(root, 2), 0
        for octet in word:
            value = times(value, root) ^ octet
        assert value == 0


@pytest.mark.parametrize("code", CODES.values())
def test_half_the_redundancy_is_corrected_and_more_is_noticed(code):
    rng, most = random.Random(1), (code.n - code.k) // 2
    for count in [*range(most + 4), code.n] * 25:
        data = rng.randbytes(code.k)
        got = code.decode(spoiled(code.encode(data), count, rng))
        assert got == (data if count <= most else None)


def test_a_superframe_is_the_command_around_its_blocks():
    blocks = [bytes([index]) * 24 for index in range(3)]
    frames = formats.command_frames(COMMAND, blocks)
    found = [formats.read_command(frame) for frame in frames]
    assert found == [None if 3 <= place < 6 else (place, COMMAND) for place in range(8)]
    assert [formats.read_block(frames[3 + i], COMMAND, i) for i in range(3)] == blocks


def test_a_frame_does_not_pass_for_another():
    frames = formats.command_frames(COMMAND, [bytes(24)] * 3)
    later = Command(Kind.DATA, 0x1234, 8, True, rate=1800, units=7)
    reply = formats.reply_frames(Reply(), COMMAND)[0]
    assert formats.read_block(frames[3], COMMAND, 1) is None
    assert formats.read_block(frames[3], later, 0) is None
    assert formats.read_block(frames[0], COMMAND, 0) is None
    assert formats.read_reply_half(reply, later) is None
    assert formats.read_command(reply) is None
    assert formats.read_command(bytes(32)) is None


def test_any_two_halves_make_the_reply():
    reply = Reply(1 << 63 | 5, 0xDEADBEEF, -3, waiting=True, pause=True)
    halves = [formats.read_reply_half(f, COMMAND)[1] for f in formats.reply_frames(reply, COMMAND)]
    assert formats.read_reply(halves[4] + halves[1]) == reply


def test_another_version_is_not_obeyed(monkeypatch):
    monkeypatch.setattr(formats, "FORMAT_VERSION", 2)
    frame = formats.command_frames(Command(Kind.CALL, 1, 0, True))[0]
    monkeypatch.undo()
    assert formats.read_command(frame) is None
