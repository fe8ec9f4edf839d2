"""What no vector covers, against the clauses written out the slow way."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from gnuradio.ghn import stages
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs import header as headers
from gnuradio.ghn.pcs.codec import check_sequence, pack_header, unpack_header
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.pma.repetition import RobustMode
from gnuradio.ghn.pmd import constellation, fill, mapper, ofdm
from gnuradio.ghn.pmd.bmat import Bmat
from gnuradio.ghn.pmd.loading import runtime_loading
from gnuradio.ghn.transmitter import Transmitter
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch


def bits_of(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")


def test_the_scrambler_is_its_shift_register():
    register, want = 0x2AAAAA, []
    for _ in range(8 * 5000):
        want.append((register >> 17 ^ register >> 22) & 1)
        register = (register << 1 | want[-1]) & 0x7FFFFF
    assert list(bits_of(kernels.scramble(np.zeros(5000, np.uint8), 0x2AAAAA))) == want


@given(st.binary(min_size=19, max_size=19))
def test_the_hcs_divides_by_its_polynomial(octets):
    remainder = 0
    for bit in bits_of(octets + check_sequence(octets)):
        remainder = remainder << 1 | int(bit)
        remainder ^= 0x11021 * (remainder >> 16)
    assert remainder == 0


@pytest.mark.parametrize(
    ("kind", "field", "octet", "bit"),
    [
        (headers.MsgHeader, "apsd_max_ext", 7, 7),
        (headers.MsgHeader, "brurq", 9, 0),
        (headers.MsgHeader, "advised_win_size", 12, 3),
        (headers.AckHeader, "extackrq", 1, 4),
        (headers.AckHeader, "ackdata", 3, 0),
        (headers.ProbeHeader, "apsd_max_ext", 5, 0),
        (headers.ProbeHeader, "num_silent_sym", 7, 0),
        (headers.BmsgHeader, "extackgr", 7, 7),
        (headers.BmsgHeader, "apsd_max_ext", 8, 7),
        (headers.BmsgHeader, "btxgl", 12, 1),
        (headers.BmsgHeader, "p_dack", 13, 2),
        (headers.BmsgHeader, "ack_ce_ctrl", 14, 0),
        (headers.BackHeader, "btxrl", 9, 0),
        (headers.BackHeader, "ack_ce_ctrl", 10, 0),
        (headers.MapHeader, "si", 11, 4),
        (headers.MapHeader, "rmap", 13, 4),
        (headers.MapHeader, "hop_count", 14, 0),
        (headers.RtsHeader, "currts", 3, 0),
        (headers.CtsHeader, "duration", 0, 0),
        (headers.CtmgHeader, "data", 1, 0),
        (headers.AckrqHeader, "currts", 2, 0),
        (headers.ActmgHeader, "acknowledgement", 0, 0),
        (headers.FteHeader, "specific", 3, 0),
    ],
)
def test_fields_lie_where_their_tables_put_them(kind, field, octet, bit):
    plain, changed = pack_header(kind()), pack_header(kind(**{field: 1}))
    assert list(np.flatnonzero(bits_of(plain[:19]) ^ bits_of(changed[:19]))) == [
        32 + 8 * octet + bit
    ]
    assert plain[0] == kind.FT
    assert plain[3] >> 1 & 1 == (kind.NAME not in ("ACK", "ACKRQ", "CTMG", "ACTMG"))


@given(st.binary(min_size=19, max_size=19))
def test_any_octets_give_a_header_or_a_named_fault(octets):
    try:
        header = unpack_header(octets + check_sequence(octets))
    except GhnError as error:
        assert any(word in str(error) for word in (" is ", "EHI"))
    else:
        assert unpack_header(pack_header(header)) == header


def test_computed_points_are_those_of_the_lattice(simd_path):
    loading = runtime_loading(band_plan("tb100"), Bmat(0, np.full((2, 2048), 12)), ports=2)
    labels = np.stack([np.roll(np.arange(4096), shift).reshape(2, -1) for shift in (0, 700, 1400)])
    expected = constellation.points(12)[labels] * loading.gains
    full = loading.bits == 12
    assert len(np.unique(labels[:, full])) == 4096
    assert np.allclose(loading.kernel.map(labels)[:, full], expected[:, full], rtol=1e-6, atol=0)


def test_constellations_have_the_stated_power_and_distinct_points():
    powers = [1, 2, 6, 10, 20, 42, 82, 170, 330, 682, 1322, 2730]
    for bits, power in enumerate(powers, 1):
        points = constellation.lattice(bits)
        assert len(set(points)) == 1 << bits
        assert np.mean(abs(points) ** 2) == pytest.approx(power)


def test_seed_pools():
    assert fill.seed_pool(0, 0)[:3] == (0x7FFFFF, 0x003FE0, 0x7FC060)
    assert fill.seed_pool(1, 15)[::8] == (0x7FFFFC, 0x0881D6)
    assert all(len(set(fill.seed_pool(s, dod))) == 9 for s in (0, 1) for dod in range(16))


def test_probe_symbols_follow_the_domains_seeds_past_64_symbols():
    seeds = (fill.seed_pool(0, 3)[2], fill.seed_pool(1, 3)[5])
    plan = Transmitter("pb25", fill_seeds=seeds).plan(ProbeHeader(prbsym=15, ace_sym=2))
    labels = stages.parse(plan, stages.encode(plan, stages.frame_octets(plan)))
    for stream, register in enumerate(seeds):
        for _ in range(2 * 100):
            register = register << 1 & 0x7FFFFF | (register >> 17 ^ register >> 22) & 1
        assert labels[1 + 62, stream, 100] == register & 3  # the 65th after the header: S_1 again


@pytest.mark.parametrize(
    ("kp", "copies", "joined"), [(1898, 4, 1), (500, 6, 1), (7000, 3, 4), (4000, 2, 2)]
)
def test_robust_mode_is_the_clause(kp, copies, joined):
    words = np.random.default_rng(0).integers(0, 2, (5, 1920), np.uint8)
    b = kp // copies - (kp // copies % 4 == 0)
    padded, want = [*words, *[words[-1]] * (-5 % joined)], []
    for first in range(0, len(padded), joined):
        word = np.concatenate(padded[first : first + joined])
        count = math.ceil(len(word) / b)
        sections = np.resize(word, (count, b))
        for group in range(copies):
            want += [*np.roll(sections, -(group * math.gcd(copies, count) // copies), axis=0).flat]
    got = RobustMode(kp, copies, 1920, joined).repeat(np.packbits(words, bitorder="little"), 5)
    assert list(bits_of(got)[: len(want)]) == want


def test_fcf_counts_the_added_words():
    header = MsgHeader(mimo_ind=0, bat_id=1, rep=2, blksz=0, fcf=4)
    plans = [Transmitter("pb50").plan(header, 120 * blocks) for blocks in (4, 5, 6, 7)]
    assert [(plan.header.fcf, plan.blocks) for plan in plans] == [(4, 4), (7, 5), (6, 6), (5, 7)]


@pytest.mark.parametrize(("band", "step"), [("pb25", -np.pi / 32), ("tb50", 0)])
def test_phi_steps_within_a_group_on_power_line_only(band, step):
    bmat = Bmat(100, np.full((2, 4), 2), 1, angles=[[3], [9]], precoding_group=4, angle_bits=4)
    theta, phi = mapper.angles(band_plan(band), bmat)
    assert theta == pytest.approx(np.pi * 7 / 64)
    assert phi == pytest.approx(np.pi * 19 / 16 + step * np.arange(4))


@pytest.mark.parametrize("slope", [16, 64, 128])
def test_the_window_meets_its_conditions(slope):
    window = ofdm.window(128, slope)
    assert window + window[::-1] == pytest.approx(1)
    assert np.count_nonzero((window > 0) & (window < 1)) == slope


@pytest.mark.parametrize(("ports", "apsd_max", "top"), [(2, 31, -55), (1, 31, -55), (2, 5, -60)])
def test_the_psd_is_the_limit_under_shaping_and_ceiling(ports, apsd_max, top):
    band = band_plan("pb50", extra_notches_hz=((15e6, 17e6),), shaping=((8e6, -65), (12e6, -45)))
    header = MsgHeader(mimo_ind=ports - 1, bat_id=11 if ports == 2 else 2, apsd_max=apsd_max)
    samples = Transmitter(band, ports).send(header, np.random.default_rng(0).bytes(60_000))
    hz, psd = welch(samples, 50e6, nperseg=512, return_onesided=False, detrend=False)

    def dbm_hz(mhz):
        return 10 * np.log10(psd.sum(axis=0)[abs(hz + 25e6 - 1e6 * mhz) < 3e5].mean()) + 30

    assert [dbm_hz(5), dbm_hz(23), dbm_hz(40)] == pytest.approx([-65, top, -85], abs=0.3)
    assert dbm_hz(16) < top - 40


def test_one_port_sends_port_1_of_two_with_all_the_power():
    header, mpdu = MsgHeader(mimo_ind=0, bat_id=2, ace_sym=2), bytes(range(250))
    one, two = (Transmitter("pb25", ports).send(header, mpdu) for ports in (1, 2))
    assert np.allclose(one[0], np.sqrt(2) * two[0], atol=1e-5)


def test_a_burst_is_the_same_in_any_pieces():
    transmitter, header, mpdu = Transmitter("tb50"), MsgHeader(gi_id=0), bytes(2000)
    burst, pieces = transmitter.start(header, mpdu), []
    for size in itertools.cycle([1, 700, 0, 3000, 1281]):
        room = np.zeros((2, size), np.complex64)
        pieces.append(room[:, : burst.read(list(room))])
        if not burst.remaining:
            break
    assert np.array_equal(np.hstack(pieces), transmitter.send(header, mpdu))


@pytest.mark.parametrize(
    "header", [MsgHeader(gi_id=1), MsgHeader(mimo_ind=0, ace_sym=0, bat_id=2, rep=4)]
)
def test_blocks_within_is_the_most_that_fit(header):
    transmitter = Transmitter("pb25")
    for samples in range(3000, 90_000, 2777):
        blocks = transmitter.blocks_within(header, samples)
        assert blocks == 0 or transmitter.plan(header, 540 * blocks).length <= samples
        assert transmitter.plan(header, 540 * (blocks + 1)).length > samples


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Transmitter("pb30"), "pb25"),
        (lambda: Transmitter("pb25", 1).send(MsgHeader()), "two transmit ports"),
        (lambda: Transmitter("pb25").send(MsgHeader(), bytes(10**6)), "too long"),
        (lambda: Transmitter("pb25").send(AckHeader(), b"x"), "no MPDU"),
        (lambda: Transmitter("pb25", fill_seeds=(0, 1)), "seeds"),
        (lambda: dataclasses.replace(MsgHeader(), fec_rate=6), "fec_rate"),
        (lambda: Bmat(0, [[15], [15]]), "both streams"),
        (lambda: band_plan("pb25", extra_notches_hz=((0, 1e9),)), "no subcarrier"),
    ],
)
def test_bad_arguments_are_named(make, named):
    with pytest.raises(GhnError, match=named):
        make()


def test_a_frame_is_the_same_in_large_and_small_reads(simd_path):
    """Large reads are written past the cache, from any alignment."""
    tx, mpdu = Transmitter("pb25"), np.random.default_rng(0).bytes(30_000)
    burst = tx.start(MsgHeader(), mpdu)
    small = np.empty((2, burst.remaining), np.complex64)
    for first in range(0, burst.remaining, 5000):
        burst.read(list(small[:, first : first + 5000]))
    assert small.shape[1] > 1 << 16
    for offset in range(4):
        large = np.empty((2, small.shape[1] + offset), np.complex64)[:, offset:]
        tx.start(MsgHeader(), mpdu).read(list(large))
        assert np.array_equal(large, small)
