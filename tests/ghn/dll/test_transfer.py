import hashlib

import numpy as np
import pytest
from gnuradio.ghn.dll import lpdu
from gnuradio.ghn.dll.transfer import FileReceiver, FileSender
from gnuradio.ghn.errors import GhnError


def blocks_of(data, block_octets=120):
    sender = FileSender(data, block_octets)
    mpdus = b"".join(sender.mpdu(7) for _ in range(-(-sender.blocks // 7)))
    assert sender.remaining == 0
    return [mpdus[i : i + block_octets] for i in range(0, len(mpdus), block_octets)]


def received(blocks):
    receiver = FileReceiver()
    receiver.add(b"".join(blocks), len(blocks[0]))
    return receiver


def test_the_format_is_as_documented():
    digest = hashlib.sha256(b"hello").digest()
    parsed = lpdu.parse(b"".join(blocks_of(b"hello")), 120)
    prefix = b"GF\x01" + digest[:3] + b"\0\0"
    summary = prefix + b"\x05" + bytes(7) + digest
    assert [row.tobytes() for row in parsed.segments[:3]] == [
        part.ljust(112, b"\0") for part in (summary, prefix + b"hello", summary)
    ]
    assert (
        parsed.ssn[:3].tolist() == [0, 1, 0] and parsed.valid.tolist() == [True] * 3 + [False] * 4
    )


@pytest.mark.parametrize("block_octets", [120, 540])
@pytest.mark.parametrize("size", [0, 1, 104, 524, 5000])
def test_a_file_comes_back_in_any_order_with_repeats(size, block_octets):
    random = np.random.default_rng(size)
    data = random.bytes(size)
    blocks, receiver = blocks_of(data, block_octets) * 2, FileReceiver()
    for i in random.permutation(len(blocks)):
        receiver.add(blocks[i], block_octets)
    assert receiver.complete and receiver.data() == data


def test_block_numbers_go_past_the_ssn():
    data = np.random.default_rng(0).bytes(104 * 66_000)
    sender = FileSender(data, 120)
    assert received([sender.mpdu(1), sender.mpdu(66_010)]).data() == data


def test_what_is_missing_is_named():
    blocks = blocks_of(bytes(range(250)) * 4)
    damaged = bytes([blocks[10][0] ^ 1]) + blocks[10][1:]
    receiver = received([*blocks[1:2], *blocks[4:10], damaged, *blocks[11:]])
    assert not receiver.complete
    with pytest.raises(
        GhnError, match="272 of the file's 1000 bytes are missing: 104-311, 936-999"
    ):
        receiver.check()
    assert received(blocks[2:5]).missing().endswith("0-103 and any from 416 on")
    assert "no block of a file" in received([bytes(120)]).missing()


def test_another_file_is_not_mixed_in():
    ours, theirs = blocks_of(b"a" * 300), blocks_of(b"b" * 300)
    receiver = received([ours[0], *theirs, *ours[1:]])
    assert receiver.data() == b"a" * 300 and receiver.other_blocks == 5


@pytest.mark.parametrize(("octet", "message"), [(20, "SHA-256 is wrong"), (2, "newer gr-ghn")])
def test_good_lpdus_with_other_contents_are_not_taken_for_the_file(octet, message):
    parsed = lpdu.parse(b"".join(blocks_of(b"a" * 300)[:5]), 120)
    segments = parsed.segments.copy()
    segments[:, octet] += 1
    receiver = FileReceiver()
    receiver.add(lpdu.build(segments, parsed.ssn), 120)
    with pytest.raises(GhnError, match=message):
        receiver.check()
