"""The dissector that `ghn register` installs, as tshark runs it."""

import dataclasses
import json
import shutil
import subprocess

import numpy as np
import pytest
from ghn.dll.mac.test_parsers import EXAMPLES
from ghn.dll.mce.test_messages import CASES
from gnuradio.ghn.cli import main
from gnuradio.ghn.dll import llc, lpdu
from gnuradio.ghn.dll.mac.envelope import Envelope
from gnuradio.ghn.dll.management import Segmenter
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq
from gnuradio.ghn.dll.security import Cipher
from gnuradio.ghn.fields import Record
from gnuradio.ghn.pcs.codec import pack_header
from gnuradio.ghn.pcs.header import HEADER_TYPES, MsgHeader
from gnuradio.ghn.pmd.bmat import Bmat
from gnuradio.modemkit import pcap
from support.domain import ethernet
from support.reference_frames import VECTORS

pytestmark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
MANAGING = MsgHeader(sid=2, did=1, connection_id=251, blksz=0, rprq=2)


@pytest.fixture
def tshark(tmp_path, monkeypatch):
    """Gives the values of each field in each record."""
    monkeypatch.setenv("HOME", str(tmp_path))
    assert main(["register"]) == 0

    def read(records, *options):
        with (tmp_path / "frames.pcap").open("wb") as file:
            writer = pcap.PcapWriter(file, pcap.PHY_FRAMES)
            for record in records:
                writer.write(record, 0)
        words = ["tshark", "-n", "-r", file.name, "-T", "json", *options]
        out = subprocess.run(words, capture_output=True, text=True, check=True).stdout
        assert "Lua Error" not in out and "Dissector bug" not in out
        return [flattened(packet, {}) for packet in json.loads(out, object_pairs_hook=list)]

    return read


def flattened(pairs, into):
    for name, value in pairs:
        if isinstance(value, list):
            flattened(value, into)
        else:
            into.setdefault(name, []).append(value)
    return into


def records_of(header, bodies, blocks=1000, key=None):
    """The bodies in LLC frames, and those in MPDUs of so many blocks."""
    size = lpdu.segment_octets(540 if header.blksz else 120, bool(key))
    sealed = [
        Envelope(Cipher(key), 0, header.sid, header.did, header.connection_id).seal(bodies, 77)
    ]
    segments, lfbo = llc.Packer(size).cut(lambda _: sealed.pop() if sealed else [], 1000)
    ssn = 65534 + np.arange(len(lfbo))
    parts = (slice(at, at + blocks) for at in range(0, len(ssn), blocks))
    return [
        pack_header(header) + lpdu.build(segments[p], ssn[p], lfbo=lfbo[p], key=key and key[:16])
        for p in parts
    ]


def test_headers_have_the_fields_of_the_vectors(tshark):
    frames = [json.loads(path.read_text())["frames"][0] for path in VECTORS.glob("ideal-*.json")]
    names = {"MSG_DUR": "duration", "PRB_DUR": "duration", "APSD_MAX_M": "apsd_max"}
    names["APSD_MAX_P"] = "apsd_max"
    shown = tshark(bytes.fromhex(frame["header"]) for frame in frames)
    for frame, fields in zip(frames, shown, strict=True):
        assert frame["fields"].pop("FT") == HEADER_TYPES[int(*fields["ghn.ft"])].NAME
        for name, value in frame["fields"].items():
            assert fields[f"ghn.{names.get(name, name.lower())}"] == [str(value)]


def test_every_message_has_its_fields(tshark):
    messages = [case[1] for case in CASES] + EXAMPLES
    segmenter = Segmenter(bytes(6))
    records = [records_of(MANAGING, segmenter.frames(each, bytes(6)))[0] for each in messages]
    for message, fields in zip(messages, tshark(records), strict=True):
        assert fields["ghn.management.message"] == [type(message).__name__]
        assert "ghn.cut_off" not in fields
        shown = {}
        for name, values in fields.items():
            shown.setdefault(name.rpartition(".")[2], []).extend(values)
        for name, value in numbers(message):
            assert value in [int(each, 0) for each in shown[name]], (message, name)


def numbers(record):
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        for each in value if isinstance(value, tuple) else [value]:
            if isinstance(each, Record):
                yield from numbers(each)
            elif isinstance(each, int):
                yield field.name, each


def test_a_table_is_joined_from_several_frames_in_both_passes(tshark):
    rng = np.random.default_rng(0)
    bmat = Bmat(75, rng.integers(13, size=(2, 949)), 1, angles=rng.integers(256, size=(2, 949)))
    frames = Segmenter(bytes(6)).frames(ParamUpdateReq.carrying(bmat, bmat_id=21), bytes(6))
    *early, last = tshark(records_of(MANAGING, frames, blocks=5), "-2")
    assert len(early) == 5 and not any("ghn.table.phi" in fields for fields in early)
    names = ("bits_1", "bits_2", "theta", "phi")
    for name, values in zip(names, [*bmat.bits, *bmat.angles], strict=True):
        assert last[f"ghn.table.{name}"] == [" ".join(map(str, values))]


def test_lpdus_llc_frames_and_the_ethernet_in_them(tshark):
    header, bodies = MsgHeader(sid=3, did=4), [ethernet(9, 8, size=n) for n in (1514, 60, 700)]
    (plain,), (sealed,) = (records_of(header, bodies, key=key) for key in (None, bytes(48)))
    damaged = plain[:600] + b"?" + plain[601:]
    plain, damaged, sealed = tshark([plain, damaged, sealed])
    assert plain["ghn.lpdu.ssn"] == ["65534", "65535", "0", "1", "2"]
    assert plain["ghn.llc.flen"] == ["1514", "60", "700"]
    assert plain["eth.src"] == ["02:00:00:00:00:09"] * 3
    assert [plain[f"ghn.llc.{n}"][0] for n in ("origin", "destination", "timestamp")] == [
        *"34",
        "77",
    ]
    assert damaged["ghn.lpdu.good"] == [*"10111"] and damaged["ghn.llc.flen"] == ["60", "700"]
    assert sealed["ghn.llc.flen"] == ["1535", "81", "721"] and "eth.src" not in sealed


def test_no_record_makes_it_fail(tshark):
    rng, records = np.random.default_rng(1), []
    for message in [case[1] for case in CASES] * 8 + EXAMPLES * 8:
        (frame, *_) = Segmenter(bytes(6)).frames(message, bytes(6))
        body = np.frombuffer(frame, np.uint8)[: rng.choice([1, 20, 24, 30, 2000, 2000])].copy()
        body[rng.random(len(body)) < 0.05] = rng.integers(256)
        records += records_of(MANAGING, [body.tobytes()])
        records.append(records[-1][:21] + lpdu.build(lpdu.segment(rng.bytes(500), 112), 0, lfbo=3))
    records += [rng.bytes(size) for size in (0, 5, 21, 21, 22, 141, 700) * 20]
    assert len(tshark(records)) == len(records)
