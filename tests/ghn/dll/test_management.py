import numpy as np
import pytest
from gnuradio.ghn.dll.management import MAX_INCOMPLETE, Reassembler, Segmenter
from gnuradio.ghn.dll.mce.messages import AceSymbolsInd
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq
from gnuradio.ghn.fields import FieldError
from gnuradio.ghn.pmd.bmat import Bmat

A, B = bytes.fromhex("020000000001"), bytes.fromhex("020000000002")
ANGLES = np.arange(2400).reshape(2, 1200) % 256
LONG = ParamUpdateReq.carrying(Bmat(80, ANGLES % 13, 1, angles=ANGLES), bmat_id=16)


def test_frame_octets():
    segmenter = Segmenter(A)
    segmenter.frames(AceSymbolsInd(), B)
    assert segmenter.frames(AceSymbolsInd(ace_symbols=3), B) == [
        B + A + bytes.fromhex("22e3 01508000 00010000 03")
    ]
    headers = [frame[14:22].hex() for frame in segmenter.frames(LONG, B)]
    assert headers == [
        "d425800002020000",
        "d425800012020000",
        "7522800022020000",
    ]  # 1492 twice, 629


def test_segments_join_in_any_order_and_senders_do_not_mix():
    first, second = Segmenter(A).frames(LONG, B), Segmenter(B).frames(LONG, A)
    reassembler = Reassembler()
    arrivals = [first[2], second[1], first[0], first[0], second[0], first[1] + bytes(9), second[2]]
    assert [reassembler.push(frame, 0) for frame in arrivals] == [None] * 5 + [(A, LONG), (B, LONG)]


def test_incomplete_messages_are_dropped_by_age_and_number():
    segmenter, reassembler = Segmenter(A), Reassembler()
    messages = [segmenter.frames(LONG, B) for _ in range(MAX_INCOMPLETE + 2)]
    for frames in messages:
        for frame in frames[:2]:
            reassembler.push(frame, 0)
    assert reassembler.push(messages[0][2], 0) is None
    assert reassembler.push(messages[-1][2], 0) == (A, LONG)
    assert reassembler.push(messages[-2][2], 1.5) is None


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("0800 01508000 00000000 03", "ethertype"),
        ("22e3 02508000 00000000 03", "length"),
        ("22e3 01508001 00000000 03", "version"),
        ("22e3 01508000 10000000 03", "segment"),
        ("22e3 01508000 00", "sequence"),
        ("22e3 01508000 00000000 00", "ace_symbols"),
    ],
)
def test_a_bad_frame_names_its_field(text, field):
    with pytest.raises(FieldError, match=field):
        Reassembler().push(B + A + bytes.fromhex(text), 0)
