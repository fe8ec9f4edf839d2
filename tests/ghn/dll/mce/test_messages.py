"""Every MCE message against octets worked out from its table in G.9963."""

import random

import pytest
from gnuradio.ghn.dll import management
from gnuradio.ghn.dll.mce import messages as m
from gnuradio.ghn.dll.mce.one_stream import BatUpdateReq
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq, Span
from gnuradio.ghn.dll.mce.partial_update import (
    CoarseAngleEntry,
    FineAngleEntry,
    OneStreamEntry,
    PartialBmatUpdateReq,
    TwoStreamEntry,
)
from gnuradio.ghn.dll.mce.subfields import (
    NO_PROBE,
    AckCeCtrl,
    MimoDomainInfo,
    ProbeParameters,
    RcmParameters,
    Window,
    id_map,
    mapped_ids,
)
from gnuradio.ghn.fields import FieldError

WINDOW = Window(ce_stime=0x20, ce_etime=0x9F)
PROBE = ProbeParameters(
    prbfn=2, prbsym=5, prbgi=6, apsd_max=9, apsd_max_ext=1, prb_bmat_id=19, num_silent_sym=21
)  # 28 65 29 13 15
RCM = RcmParameters(blksz=1, fec_rate=2, ofb_id=3, rep=5, rcm_bat_id=1, rcm_gi_id=6)  # 69 0d 06
PAIR = {"transmitter_id": 3, "receiver_id": 250, "bmat_id": 27}
SPARE = {"avail_no_prec": 12, "avail_prec": 5}

# fmt: off
CASES = [
    (0x800, m.ProbeSlotAssignReq(**PAIR, window=WINDOW, probe=PROBE, priority=6),
     "03 fa 1b 20 9f 28 65 29 13 15 06"),
    (0x801, m.ProbeSlotReleaseReq(**PAIR, window=WINDOW), "03 fa 1b 20 9f"),
    (0x802, ParamUpdateReq(
        bmat_id=18, ofb_id=2, bat_grp=1, mimo_mode=2, bat_update=1, precoding_update=1, pr_grp=1,
        apsd_max_ext=1, valid_bmat_id=0x805, **SPARE, blksz=1, fec_rate=4, gi_id=3, apsd_max=7,
        num_valid_dur=1, windows=(WINDOW, Window(ce_stime=0xF0, ce_etime=0x0F)),
        span=Span(tidx_min=0x152, tidx_max=0x156), bits_1=bytes([12, 15, 3]),
        bits_2=bytes([1, 7, 15]), theta=bytes([1, 2, 3]), phi=bytes([13, 14, 15])),
     "52 71 81 05 08 5c 71 27 20 9f f0 0f 52 61 15 fc 03 71 0f 21 03 ed 0f"),
    (0x802, ParamUpdateReq(
        mimo_mode=1, precoding_update=1, quantization=1, num_valid_dur_ext=1,
        windows=tuple(Window(ce_stime=i, ce_etime=i) for i in range(9)),
        span=Span(tidx_min=80, tidx_max=81), theta=b"\xa1\xa2", phi=b"\xb1\xb2"),
     "10 c8 20 00 00 00 e5 1f 0000 0101 0202 0303 0404 0505 0606 0707 0808 50 10 05 a1a2 b1b2"),
    (0x803, m.ParamUpdateRequestInd(bmat_id=21), "15"),
    (0x804, PartialBmatUpdateReq(
        o_bmat_id=17, n_bmat_id=26, num_bat_ent=1, ss1_update=1, ss2_update=1, precoding_update=1,
        quantization=1,
        bat_entries=(TwoStreamEntry(subcarrier=0x123, load=10, load_2=15),
                     TwoStreamEntry(subcarrier=0xABC, load=0, load_2=4)),
        precoding_entries=(FineAngleEntry(subcarrier=0x124, theta=0x56, phi=0x78),)),
     "11 1a 01 00 00 3c 23 a1 0f bc 0a 04 24 01 56 78"),
    (0x804, PartialBmatUpdateReq(
        o_bmat_id=17, n_bmat_id=26, num_pg_ent=1, ss2_update=1, precoding_update=1,
        bat_entries=(OneStreamEntry(subcarrier=0x123, load=9),),
        precoding_entries=(CoarseAngleEntry(subcarrier=0x124, theta=5, phi=6),
                           CoarseAngleEntry(subcarrier=0x128, theta=7, phi=8))),
     "11 1a 00 00 01 18 23 91 24 01 65 28 01 87"),
    (0x805, m.AceSymbolsInd(ace_symbols=5), "05"),
    (0x806, m.ProbeSlotAssignCnf(**PAIR, status=1), "03 fa 3b"),
    (0x807, m.ProbeSlotReleaseCnf(**PAIR, status=1), "03 fa 3b"),
    (0x808, m.ParamUpdateCnf(bmat_id=20, **SPARE, status=2), "14 5c 02"),
    (0x809, m.PartialBmatUpdateCnf(bmat_id=20, **SPARE, status=3), "14 5c 03"),
    (0x80A, m.RequestInd(window_sel=1, ce_stime=0x20, ce_etime=0x9F), "01 20 9f"),
    (0x80B, m.InitiationReq(bmat_id=22, bat_grp=3, pr_grp=4, window=WINDOW, probe=PROBE),
     "76 04 20 9f 01 28 65 29 13 15"),
    (0x80B, m.InitiationReq(prb_rqst=0, probe=NO_PROBE), "10 00 00 ff 00 00 00 00 00 00"),
    (0x80C, m.InitiationCnf(bmat_id=22, bat_grp=3, pr_grp=4, **SPARE, status=4), "76 04 5c 04"),
    (0x80D, m.ProbeRequestInd(bmat_id=23, prb_default_ind=1, probe=PROBE), "37 28 65 29 13 15"),
    (0x80E, m.CancellationReq(bmat_id=24, use_rcm=1, rcm=RCM), "38 69 0d 06"),
    (0x80F, m.BmatIdMaintainInd(valid_bmat_id=0x805, **SPARE, rcm=RCM), "05 08 5c 69 0d 06"),
    (0x810, m.CancellationCnf(bmat_id=25, status=1), "39"),
    (0xF02, BatUpdateReq(bmat_id=18, ofb_id=2, valid_bmat_id=4, fec_rate=4, gi_id=3,
                         tidx_min=0x152, tidx_max=0x154, loads=bytes([12, 0, 3])),
     "52 04 00 71 1f 00 52 41 15 00 ff 0c 03"),
]
# fmt: on
each_case = pytest.mark.parametrize(
    ("opcode", "message", "octets"),
    [(opcode, message, bytes.fromhex(text)) for opcode, message, text in CASES],
    ids=[type(case[1]).__name__ for case in CASES],
)
FIELD_NAMES = {
    name
    for kind in (*(type(c[1]) for c in CASES), ProbeParameters, RcmParameters, Span, TwoStreamEntry)
    for name in kind.__dataclass_fields__
}


def names_a_field(error):
    return FIELD_NAMES & set(str(error).replace(",", " ").split())


def test_the_cases_cover_table_8_3():
    assert {case[0] for case in CASES} >= set(range(0x800, 0x811))


@each_case
def test_octets(opcode, message, octets):
    assert (message.OPCODE, message.pack().hex()) == (opcode, octets.hex())
    assert management.parse(opcode, octets) == message


@each_case
def test_every_truncation_names_a_field(opcode, message, octets):
    for length in range(len(octets)):
        with pytest.raises(FieldError, match="cut off at") as refusal:
            management.parse(opcode, octets[:length])
        assert names_a_field(refusal.value)


@each_case
def test_damaged_octets_are_refused_by_name_or_read_soundly(opcode, message, octets):
    rng = random.Random(0)
    for _ in range(60):
        damaged = bytearray(octets + rng.randbytes(rng.choice((0, 1, 40))))
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(octets))] = rng.choice((0, 255, *rng.randbytes(4)))
        try:
            read = management.parse(opcode, bytes(damaged))
        except FieldError as error:
            assert names_a_field(error), error
            continue
        assert management.parse(opcode, read.pack()) == read


@pytest.mark.parametrize(
    ("opcode", "text", "field"),
    [
        (0x803, "0f", "bmat_id"),
        (0x803, "1c", "bmat_id"),
        (0x805, "00", "ace_symbols"),
        (0x806, "03 fa 5b", "status"),
        (0x808, "14 5d 00", "avail_no_prec"),
        (0x808, "14 5c 03", "status"),
        (0x809, "14 5c 04", "status"),
        (0x80C, "76 04 5c 05", "status"),
        (0x80C, "b6 04 5c 00", "bat_grp"),
        (0x80D, "17 22 65 29 13 15", "prbtype"),
        (0x80D, "17 28 65 1a 13 15", "apsd_max"),
        (0x80D, "17 28 65 29 04 15", "prb_bmat_id"),
        (0x80D, "17 28 65 29 13 19", "num_silent_sym"),
        (0x80E, "38 00 00 00", "use_rcm"),
        (0x80F, "00 00 00 69 07 06", "rep"),
        (0x802, "10 38 00 01 00 00 e5 1f 00 ff 50 00 05 01 01", "mimo_mode"),
        (0x802, "10 25 00 01 00 00 e5 1f 00 ff 50 00 05 01 01", "bat_grp"),
        (0x802, "10 20 08 01 00 00 e5 1f 00 ff 50 00 05 01 01", "bat_compression"),
        (0x802, "10 60 00 01 00 00 e5 1f 00 ff 50 00 05 01 01 00 00", "precoding_update"),
        (0x802, "10 20 00 01 00 00 f9 1f 00 ff 50 00 05 01 01", "fec_rate"),
        (0x802, "10 20 00 01 00 00 e5 1f 00 ff 51 00 05 01 01", "tidx_max"),
        (0x802, "10 21 00 01 00 00 e5 1f 00 ff 51 20 05 01 01", "tidx_min"),
        (0x802, "10 20 00 01 00 00 e5 1f 00 ff 50 00 05 01 0d", "bits_2"),
        (0x802, "10 20 00 01 00 00 e5 1f 00 ff 50 00 05 0f 0f", "bits_1 and bits_2"),
        (0x802, "10 20 00 01 00 00 e5 3f 00 80 80 ff 50 00 05 01 01", "windows"),
        (0x804, "11 1a 00 00 00 04 23 e1", "load"),
        (0x811, "", "opcode"),
    ],
)
def test_a_value_out_of_range_names_its_field(opcode, text, field):
    with pytest.raises(FieldError, match=f": {field} "):
        management.parse(opcode, bytes.fromhex(text))


def test_reserved_and_unused_bits_are_ignored():
    assert m.AceSymbolsInd.unpack(b"\xfd").ace_symbols == 5
    update = ParamUpdateReq.unpack(bytes.fromhex("10 a0 07 01 f0 00 e5 1f 00 ff 50 00 05 f1 f1"))
    assert update.pack().hex(" ") == "10 20 00 01 00 00 e5 1f 00 ff 50 00 05 01 01"


def test_default_probe_of_8_11_1_1_1():
    assert ProbeParameters().pack().hex(" ") == "08 73 1f 0b 00"


def test_domain_information_of_table_8_2():
    info = MimoDomainInfo(seed_1=0x123456, seed_2=0x7ABCDE)
    assert info.pack().hex(" ") == "91 08 56 34 12 00 de bc 7a 00"
    assert MimoDomainInfo.unpack(bytes.fromhex("91 08 56 34 92 ff de bc fa ff")) == info


def test_ack_ce_ctrl_of_table_7_5():
    assert AckCeCtrl(ctrl_type=1, runtime_id=27, bmat_id_ind=1).pack() == bytes([0b1_11011_01])
    assert AckCeCtrl(ctrl_type=2, bmat_id_ind=1).pack() == bytes([0b1_00000_10])
    with pytest.raises(FieldError, match="ctrl_type"):
        AckCeCtrl.unpack(b"\x83")
    with pytest.raises(FieldError, match="runtime_id"):
        AckCeCtrl.unpack(bytes([0b1_11100_01]))


def test_valid_map_runs_from_16_to_27():
    assert id_map([16, 18, 27]) == 0x805
    assert mapped_ids(0x805) == {16, 18, 27}


def test_a_window_may_wrap():
    window = Window.of_phases(0.75, 0.25)
    assert window.pack().hex() == "c03f"
    assert [window.contains(p) for p in (0.74, 0.75, 0.0, 0.249, 0.25)] == [0, 1, 1, 1, 0]
    assert (window.wait(0.5), window.wait(0.8), window.left(0.875)) == (0.25, 0, 0.375)
