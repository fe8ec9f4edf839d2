"""Bad samples and bad frames are counted, and the next good frame is received."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ghn import stages
from gnuradio.ghn.channel.noise import Noise
from gnuradio.ghn.channel.noise_source import NoiseSource
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pcs.codec import check_sequence, pack_header
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.receiver.frame_reader import CUT_SHORT, SKIPPED
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from hypothesis import given, settings
from hypothesis import strategies as st
from support.phy_simulation import frame, through

TRANSMITTER = Transmitter("pb25")
LONG, LONG_MPDU = frame(TRANSMITTER, MsgHeader(sid=1, ace_sym=3), 8, seed=1)
GOOD, GOOD_MPDU = frame(TRANSMITTER, MsgHeader(sid=2), 2, seed=2)


def receive(*parts, noise=-85.0):
    receiver = Receiver("pb25")
    line = through("pb25", [np.hstack(parts).astype(np.complex64)], noise, ppm=20)
    return receiver.push(line) + receiver.flush(), receiver.counters


def with_header(octets):
    """A frame with the symbols of GOOD and any 19 octets as its header, under a good HCS."""
    plan = TRANSMITTER.plan(MsgHeader(), len(GOOD_MPDU))
    whole = np.frombuffer(octets + check_sequence(octets) + GOOD_MPDU, np.uint8)
    labels = stages.parse(plan, stages.encode(plan, stages.scramble(plan, whole)))
    ports = stages.map_ports(plan, stages.map_points(plan, labels))
    return stages.modulate(plan, stages.insert_training(plan, ports))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 3e38])
@pytest.mark.parametrize("where", [300, 1800, 9000])
def test_samples_that_are_not_numbers_are_counted(value, where):
    line = through("pb25", [LONG, GOOD], -85)
    line[0, 640 + where : 645 + where] = value
    receiver = Receiver("pb25")
    assert [r.mpdu for r in receiver.push(line)] == [LONG_MPDU, GOOD_MPDU]
    assert receiver.counters.bad_samples == 5


@pytest.mark.parametrize("kept", [200, 900, 1500, 2600, 3000, 4100, 5500, 7000, 9999, 15000, 21000])
@pytest.mark.parametrize("gap", [0, 333, 2250])
def test_the_frame_after_a_cut_one_is_received(kept, gap):
    got, _ = receive(LONG[:, :kept], np.zeros((2, gap)), GOOD)
    assert got[-1].mpdu == GOOD_MPDU
    assert not any(reception.ok for reception in got[:-1])


@pytest.mark.parametrize("delay", [0, 500, 2000, 8000])
@pytest.mark.parametrize("gain", [0.3, 1, 10])
def test_a_collision_misleads_nobody(delay, gain):
    both = LONG.copy()
    both[:, delay : delay + GOOD.shape[1]] += gain * GOOD[::-1]
    got, _ = receive(both, np.zeros((2, 2250)), GOOD)
    assert got[-1].mpdu == GOOD_MPDU
    for reception in got:
        sent = LONG_MPDU if reception.header.sid == 1 else GOOD_MPDU
        for block in np.flatnonzero(reception.blocks_ok):
            assert reception.mpdu[540 * block :][:540] == sent[540 * block :][:540]


def test_the_end_of_the_stream_gives_the_blocks_that_came():
    receiver = Receiver("pb25")
    assert receiver.push(LONG[:, :16000]) == []
    (got,) = receiver.skip(1000)
    assert got.fault == CUT_SHORT
    assert list(got.blocks_ok) == [True] * 2 + [False] * 6
    assert got.mpdu[:1080] == LONG_MPDU[:1080]
    (after,) = receiver.push(GOOD)
    assert (after.position, after.mpdu) == (17000, GOOD_MPDU)
    assert (receiver.counters.gaps, receiver.counters.lost_samples) == (1, 1000)


def test_frames_back_to_back():
    got, counters = receive(*[TRANSMITTER.send(AckHeader()), GOOD] * 20)
    assert [r.mpdu for r in got] == [b"", GOOD_MPDU] * 20
    assert counters.bad_headers == 0


def test_hard_clipping_leaves_qpsk():
    line = through("pb25", [GOOD], -85)
    (got,) = Receiver("pb25").push(np.sign(line.real) + 1j * np.sign(line.imag))
    assert got.mpdu == GOOD_MPDU


def test_a_dropout_is_no_good_block():
    line = through("pb25", [LONG], -85)
    line[:, 8000:] = 0
    (got,) = Receiver("pb25").push(line)
    assert not got.blocks_ok.any()


def test_a_frame_for_another_node_is_skipped():
    receiver = Receiver("pb25")
    receiver.accept = lambda header: header.sid == 2
    first, second = receiver.push(through("pb25", [LONG, GOOD]))
    assert (first.fault, first.mpdu, first.length) == (SKIPPED, b"", LONG.shape[1])
    assert second.mpdu == GOOD_MPDU
    assert receiver.counters.faulty_frames == 0


GOOD_HEADER = TRANSMITTER.plan(MsgHeader(), len(GOOD_MPDU)).header


@pytest.mark.parametrize(
    ("header", "named"),
    [
        (replace(GOOD_HEADER, duration=1), "lasts"),
        (replace(GOOD_HEADER, duration=GOOD_HEADER.duration + 9), "lasts"),
        (replace(GOOD_HEADER, ace_sym=0), "ACE_SYM"),
        (replace(GOOD_HEADER, bat_id=13), "reserved"),
        (replace(GOOD_HEADER, bat_id=14), "BMAT_ID 14"),
        (replace(GOOD_HEADER, rep=3), "REP"),
        (replace(GOOD_HEADER, fcf=3), "FCF"),
        (replace(GOOD_HEADER, ofb_id=3), "OFB_ID"),
        (ProbeHeader(num_silent_sym=63), "NUM_SILENT_SYM"),
    ],
)
def test_impossible_fields_are_named(header, named):
    (bad, good), counters = receive(with_header(pack_header(header)[:19]), GOOD)
    assert named in bad.fault
    assert (bad.mpdu, good.mpdu, counters.faulty_frames) == (b"", GOOD_MPDU, 1)


@settings(max_examples=80)
@given(st.dictionaries(st.integers(0, 18), st.integers(0, 255), min_size=1, max_size=6))
def test_any_header_with_a_good_hcs_leaves_the_next_frame_alone(changes):
    octets = bytearray(pack_header(GOOD_HEADER)[:19])
    for index, value in changes.items():
        octets[index] = value
    got, _ = receive(with_header(bytes(octets)), GOOD)
    assert got[-1].mpdu == GOOD_MPDU


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.integers(0, 24000), st.integers(1, 4000), st.floats(width=32)), max_size=4
    ),
    st.booleans(),
)
def test_any_damage_leaves_the_next_frame_alone(damage, added):
    line = through("pb25", [LONG, np.zeros((2, 8000), np.complex64), GOOD], -85)
    with np.errstate(all="ignore"):
        for start, length, value in damage:
            part = line[:, start : start + length]
            part[:] = part + np.float32(value) if added else part * np.float32(value)
    assert Receiver("pb25").push(line)[-1].mpdu == GOOD_MPDU


def test_ten_seconds_of_noise_and_carriers_give_no_frame():
    rng, band, receiver = np.random.default_rng(0), TRANSMITTER.band, Receiver("pb25")
    source = NoiseSource(band, Noise(-110), 2, seed=0)
    for count in range(20):
        # Carriers and DC up to 60 dB above the noise, periodic in a chunk so that they run on.
        lines = np.zeros((2, 125_000), complex)
        bins = [0, *rng.integers(1, 125_000, 2 * count)]
        lines[:, bins] = 10 ** rng.uniform(-3.5, -0.3, (2, len(bins)))
        carriers = np.fft.ifft(lines, norm="forward").astype(np.complex64)
        for _ in range(100):
            receiver.push(source.take(125_000) + carriers)
    assert receiver.position == 10 * band.sample_rate
    assert receiver.counters.frames == 0


@pytest.mark.parametrize("samples", [np.zeros((3, 9)), np.zeros(9), [np.zeros(3), np.zeros(4)]])
def test_misshapen_samples_are_refused(samples):
    with pytest.raises(GhnError, match="2 row"):
        Receiver("pb25").push(samples)


@pytest.mark.parametrize("noise_lsb", [0.16, 0.17, 0.18])
def test_a_converter_that_gives_mostly_zeros_starts_no_frames(noise_lsb):
    noise = np.random.default_rng(0).standard_normal((2, 1 << 21, 2), np.float32)
    receiver = Receiver("pb25")
    receiver.push((np.round(noise_lsb * noise) / 2048).view(np.complex64)[..., 0])
    assert receiver.counters.bad_headers == 0
