import contextlib

import numpy as np
import pytest
from gnuradio.ghn.dll import llc, lpdu
from gnuradio.ghn.fields import FieldError
from hypothesis import given
from hypothesis import strategies as st


def frames_of(sizes):
    rng = np.random.default_rng(len(sizes))
    return [llc.LlcHeader(llc.DATA, 1, 2).pack([size])[0] + rng.bytes(size) for size in sizes]


def cut_all(frames, size, most):
    packer, left, parts = llc.Packer(size), frames[::-1], []
    while left or packer.rest:
        parts.append(packer.cut(lambda _: [left.pop()] if left else [], most))
    segments, lfbo = (np.concatenate(column) for column in zip(*parts, strict=True))
    return (65_530 + np.arange(len(lfbo))) % 65_536, segments, lfbo


def test_header_layout():
    header = llc.LlcHeader(llc.DATA, 7, 255, 0x01020304, 5, encrypted=True, multicast=True)
    assert header.pack([3]) == [bytes([0b101_1_1_010, 3, 0x40, 7, 255, 1, 4, 3, 2, 1])]
    assert llc.LlcHeader.unpack(header.pack([3])[0]) == header


def test_lengths_are_checked():
    with pytest.raises(FieldError, match="FLEN"):
        llc.LlcHeader(llc.DATA, 1, 2).pack([5, 1 << 14])
    with pytest.raises(FieldError, match="timestamp"):
        llc.LlcHeader.unpack(frames_of([5])[0][:6])


def test_lfbo_marks_the_first_start_in_each_segment():
    _, _, lfbo = cut_all(frames_of([10, 240, 0, 100]), 112, 9)
    assert lfbo.tolist() == [0, lpdu.NO_BOUNDARY, 270 - 224, 390 - 336]


@given(
    st.lists(st.integers(0, 250) | st.sampled_from([102, 522, 9043]), min_size=1, max_size=20),
    st.sampled_from([112, 528]),
    st.integers(1, 30),
    st.integers(1, 30),
)
def test_frames_come_back_however_they_are_cut(sizes, size, most, step):
    frames = frames_of(sizes)
    columns, unpacker, got = cut_all(frames, size, most), llc.Unpacker(size), []
    for start in range(0, len(columns[0]), step):
        got += unpacker.push(*(column[start : start + step] for column in columns))
    assert got == frames
    assert unpacker.broken == 0


@given(st.lists(st.integers(0, 400), min_size=1, max_size=20), st.sets(st.integers(0, 40)))
def test_a_lost_segment_costs_just_the_frames_that_touch_it(sizes, lost):
    frames = frames_of(sizes)
    columns = cut_all(frames, 112, 1000)
    kept = ~np.isin(np.arange(len(columns[0])), list(lost))
    ends = np.cumsum([len(frame) for frame in frames])
    expected = [
        frame
        for frame, end in zip(frames, ends, strict=True)
        if kept[(end - len(frame)) // 112 : (end - 1) // 112 + 1].all()
    ]
    assert llc.Unpacker(112).push(*(column[kept] for column in columns)) == expected


@given(st.lists(st.tuples(st.binary(max_size=112), st.integers(0, 1023) | st.just(0)), max_size=8))
def test_rubbish_is_outlived(rubbish):
    unpacker = llc.Unpacker(112)
    for ssn, (octets, lfbo) in enumerate(rubbish, 65_530 - len(rubbish)):
        segment = lpdu.segment(octets.ljust(112, b"\xaa"), 112)
        for frame in unpacker.push(np.array([ssn]), segment, np.array([lfbo])):
            with contextlib.suppress(FieldError):
                llc.LlcHeader.unpack(frame[: llc.HEADER_OCTETS])
    frames = frames_of([1000] * 20)  # more than the longest frame that rubbish can announce
    assert unpacker.push(*cut_all(frames, 112, 1000))[-2:] == frames[-2:]
