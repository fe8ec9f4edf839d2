import contextlib

import numpy as np
import pytest
from gnuradio.ghn.dll import llc, lpdu
from gnuradio.ghn.fields import FieldError
from hypothesis import given
from hypothesis import strategies as st


def frames_of(sizes):
    rng = np.random.default_rng(len(sizes))
    return [llc.LlcHeader(llc.DATA, size, 1, 2).pack() + rng.bytes(size) for size in sizes]


def cut_all(frames, block_octets, most):
    packer, left, parts = llc.Packer(block_octets), frames[::-1], []
    while left or packer.rest:
        parts.append(packer.cut(lambda: left.pop() if left else None, most))
    segments, lfbo = (np.concatenate(column) for column in zip(*parts, strict=True))
    return (65_530 + np.arange(len(lfbo))) % 65_536, segments, lfbo


def test_header_layout():
    header = llc.LlcHeader(llc.DATA, 3, 7, 255, 0x01020304, 5, encrypted=True, multicast=True)
    assert header.pack() == bytes([0b101_1_1_010, 3, 0x40, 7, 255, 1, 4, 3, 2, 1])
    assert llc.LlcHeader.unpack(header.pack() + b"abc") == header


def test_lengths_are_checked():
    with pytest.raises(FieldError, match="FLEN"):
        llc.LlcHeader(llc.DATA, 1 << 14, 1, 2).pack()
    with pytest.raises(FieldError, match="FLEN"):
        llc.LlcHeader.unpack(frames_of([5])[0][:-1])


def test_lfbo_marks_the_first_start_in_each_segment():
    _, _, lfbo = cut_all(frames_of([10, 240, 0, 100]), 120, 9)
    assert lfbo.tolist() == [0, lpdu.NO_BOUNDARY, 270 - 224, 390 - 336]


@given(
    st.lists(st.integers(0, 250) | st.sampled_from([102, 522, 9043]), min_size=1, max_size=20),
    st.sampled_from([120, 540]),
    st.integers(1, 30),
    st.integers(1, 30),
)
def test_frames_come_back_however_they_are_cut(sizes, block_octets, most, step):
    frames = frames_of(sizes)
    columns, unpacker, got = cut_all(frames, block_octets, most), llc.Unpacker(block_octets), []
    for start in range(0, len(columns[0]), step):
        got += unpacker.push(*(column[start : start + step] for column in columns))
    assert got == frames
    assert unpacker.broken == 0


@given(st.lists(st.integers(0, 400), min_size=1, max_size=20), st.sets(st.integers(0, 40)))
def test_a_lost_segment_costs_just_the_frames_that_touch_it(sizes, lost):
    frames = frames_of(sizes)
    columns = cut_all(frames, 120, 1000)
    kept = ~np.isin(np.arange(len(columns[0])), list(lost))
    ends = np.cumsum([len(frame) for frame in frames])
    expected = [
        frame
        for frame, end in zip(frames, ends, strict=True)
        if kept[(end - len(frame)) // 112 : (end - 1) // 112 + 1].all()
    ]
    assert llc.Unpacker(120).push(*(column[kept] for column in columns)) == expected


@given(st.lists(st.tuples(st.binary(max_size=112), st.integers(0, 1023) | st.just(0)), max_size=8))
def test_rubbish_is_outlived(rubbish):
    unpacker = llc.Unpacker(120)
    for ssn, (octets, lfbo) in enumerate(rubbish, 65_530 - len(rubbish)):
        segment = lpdu.segment(octets.ljust(112, b"\xaa"), 120)
        for frame in unpacker.push(np.array([ssn]), segment, np.array([lfbo])):
            with contextlib.suppress(FieldError):
                llc.LlcHeader.unpack(frame)
    frames = frames_of([1000] * 20)  # more than the longest frame that rubbish can announce
    assert unpacker.push(*cut_all(frames, 120, 1000))[-2:] == frames[-2:]
