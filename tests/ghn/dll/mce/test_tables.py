"""Tables into messages and back, whole and in part."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.dll.mce.one_stream import BatUpdateReq
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq, read_bmat
from gnuradio.ghn.dll.mce.partial_update import (
    FineAngleEntry,
    OneStreamEntry,
    PartialBmatUpdateReq,
)
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pmd.bmat import OFF, Bat, Bmat
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

VECTORS = Path(__file__).parents[3] / "vectors"
IDS = {"o_bmat_id": 16, "n_bmat_id": 17}
SIZES = st.sampled_from([1, 2, 4, 8, 16])
unhurried = settings(suppress_health_check=[HealthCheck.too_slow])


def same(a, b):
    return ParamUpdateReq.carrying(a, bmat_id=16) == ParamUpdateReq.carrying(b, bmat_id=16)


def random_bmat(seed, mode=1, group=1, precoding_group=1, angle_bits=8, groups=37):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 13, (2, groups))
    bits[1, rng.random(groups) < 0.2] = OFF
    angles = rng.integers(0, 1 << angle_bits, (2, -(-groups * group // precoding_group)))
    return Bmat(96, bits, mode, group, angles if mode else None, precoding_group, angle_bits)


bmats = st.builds(
    random_bmat, st.integers(0, 99), st.integers(0, 2), SIZES, SIZES, st.sampled_from([4, 8])
)


@pytest.mark.parametrize("path", sorted(VECTORS.glob("*.bmat")), ids=lambda path: path.stem)
def test_vectors_read_and_write_back(path):
    octets = path.read_bytes()
    update = ParamUpdateReq.unpack(octets)
    bmat = read_bmat(octets).find(update.bmat_id, (1, 2), mimo=True)
    kept = ("bmat_id", "ofb_id", "avail_no_prec", "avail_prec", "blksz", "fec_rate", "gi_id")
    again = ParamUpdateReq.carrying(bmat, **{name: getattr(update, name) for name in kept})
    assert update.pack() == again.pack() == octets


def test_a_file_holds_several_tables_and_nothing_else():
    first, second = ((VECTORS / f"ideal-pb25-mode{i}.bmat").read_bytes() for i in (0, 2))
    tables = read_bmat(first + second)
    assert [tables.find(i, (1, 2), mimo=True).mode for i in (16, 18)] == [0, 2]
    for octets in (b"", first + b"\x10", first[:-1], first * 13):
        with pytest.raises(GhnError):
            read_bmat(octets)
    with pytest.raises(GhnError, match="pb25 ends at 1023"):
        read_bmat((VECTORS / "wire-pb50-mode1.bmat").read_bytes(), band=band_plan("pb25"))


@unhurried
@given(bmats)
def test_any_table_survives_its_message(bmat):
    read = ParamUpdateReq.unpack(ParamUpdateReq.carrying(bmat, bmat_id=20).pack()).bmat()
    assert (read.first, read.mode, read.group) == (bmat.first, bmat.mode, bmat.group)
    assert np.array_equal(read.bits, bmat.bits)
    assert np.array_equal(read.angles, bmat.angles)


def test_what_a_message_leaves_out_comes_from_the_previous_table():
    old, new = random_bmat(1), random_bmat(2)
    whole = ParamUpdateReq.carrying(new, bmat_id=20)
    only_angles = replace(whole, bat_update=0, bits_1=b"", bits_2=b"")
    only_bits = replace(whole, precoding_update=0, theta=b"", phi=b"")
    assert same(only_angles.bmat(old), replace(new, bits=old.bits))
    assert same(only_bits.bmat(old), replace(new, angles=old.angles))
    for update, field in ((only_angles, "bat_update"), (only_bits, "precoding_update")):
        with pytest.raises(GhnError, match=field):
            update.bmat()


@unhurried
@given(bmats, st.sampled_from([(), (0,), (1,), (0, 1)]), st.booleans())
def test_a_partial_update_turns_one_table_into_the_other(old, streams, turn):
    bits, step = old.bits.copy(), max(old.precoding_group // old.group, 1)
    for stream in streams:
        bits[stream, :: 2 * step] = 5
    angles = old.angles
    if turn and old.mode:
        angles = old.angles ^ (np.arange(old.angles.shape[1]) % 3 == 0)
    new = replace(old, bits=bits, angles=angles)
    update = PartialBmatUpdateReq.between(old, new, **IDS)
    assert same(PartialBmatUpdateReq.unpack(update.pack()).apply(old), new)


def test_some_changes_need_a_whole_table():
    def between(old, new):
        return PartialBmatUpdateReq.between(old, new, **IDS)

    assert between(random_bmat(1), random_bmat(1, mode=2)) is None
    assert between(random_bmat(1, groups=1100), random_bmat(2, groups=1100)) is None
    assert between(random_bmat(1, precoding_group=4), random_bmat(2, precoding_group=4)) is None


def test_an_entry_outside_a_table_widens_it():
    old = Bmat(96, [[3, 4], [5, 6]], 1, 2, [[7], [8]], precoding_group=4)
    update = PartialBmatUpdateReq(
        num_bat_ent=1,
        ss2_update=1,
        precoding_update=1,
        quantization=1,
        bat_entries=(OneStreamEntry(subcarrier=92, load=1), OneStreamEntry(subcarrier=100, load=2)),
        precoding_entries=(FineAngleEntry(subcarrier=92, theta=9, phi=10),),
    )
    new = update.apply(old)
    assert new.first == 92
    assert new.bits.tolist() == [[0, 0, 3, 4, 0], [1, 0, 5, 6, 2]]
    assert new.angles.tolist() == [[9, 7, 0], [10, 8, 0]]
    for table, field in (
        (replace(old, angle_bits=4), "quantization"),
        (replace(old, mode=0, angles=None), "precoding_update"),
        (replace(old, first=98), "subcarrier"),
    ):
        with pytest.raises(GhnError, match=field):
            update.apply(table)


def test_a_bat_survives_its_message():
    bits = np.r_[np.zeros(80, int), np.arange(1, 900) % 13]
    read = BatUpdateReq.unpack(BatUpdateReq.carrying(Bat(bits), bmat_id=17).pack())
    assert np.array_equal(read.bat().bits, bits)
