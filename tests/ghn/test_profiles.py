"""Profiles: their files, and that each value reaches the frames."""

import json
from dataclasses import fields

import numpy as np
import pytest
from gnuradio.ghn import assumed
from gnuradio.ghn.bandplan import POWER_LINE, band_plan
from gnuradio.ghn.cli import main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pcs.codec import check_sequence, pack_header, unpack_header
from gnuradio.ghn.pcs.header import MapHeader, MsgHeader
from gnuradio.ghn.profiles import Hcs, Profile, read_profile
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import through, uniform_tables
from support.reference_frames import VECTORS, header_to_send

OTHERS = {
    "preamble_seed": 77,
    "preamble_gain": 1.5,
    "preamble_repeats": 8,
    "symbol_seed": 99,
    "hcs_preset": 0xBEEF,
    "hcs_inverted": True,
    "hcs_reversed": True,
    "duration_step_ns": 333,
    "duration_offset_ns": 46_080,
    "ofb_id": 0,
    "map_bat_id": 2,
    "map_gi_id": 4,
    "three_bit_points": assumed.THREE_BIT_POINTS[::-1],
    "first_subcarrier": 90,
    "masked_from_hz": 20e6,
    "notches_hz": ((5e6, 5.5e6),),
    "notch_margin": 2.5,
    "psd_steps": ((10e6, -60), (np.inf, -55)),
}


def frames_of(band):
    transmitter = Transmitter(band, tables=uniform_tables(band, 3))
    headers = [MapHeader(), MsgHeader(bat_id=16, extension=bytes(19))]
    return [transmitter.send(header, bytes(range(250))) for header in headers]


@pytest.mark.parametrize("name", [field.name for field in fields(Profile)][1:])
def test_each_value_changes_what_is_sent_and_is_received(name):
    band = band_plan("pb25", profile=Profile(**{name: OTHERS[name]}))
    frames = frames_of(band)
    assert not np.array_equal(np.hstack(frames), np.hstack(frames_of(band_plan("pb25"))))
    receiver = Receiver(band, tables=uniform_tables(band, 3))
    heard = receiver.push(through(band, frames)) + receiver.flush()
    assert [frame.ok and frame.mpdu[:250] for frame in heard] == [bytes(range(250))] * 2
    assert band.medium == POWER_LINE and band != band_plan("pb25")


@pytest.mark.parametrize("name", ["foreign-pb25", "foreign-pb50-scope", "foreign-tb50"])
def test_the_headers_are_those_of_a_separate_transmitter(name):
    answer = json.loads((VECTORS / f"{name}.json").read_text())
    transmitter = Transmitter(band_plan(answer["band"], profile=Profile(**answer["constants"])))
    for frame in answer["frames"]:
        plan = transmitter.plan(header_to_send(frame["fields"]), len(frame["mpdu"]) // 2)
        assert pack_header(plan.header).hex() == frame["header"]
        assert unpack_header(pack_header(plan.header), plan.header.hcs) == plan.header


def test_an_inverted_hcs_from_all_ones_is_that_of_x25():
    assert check_sequence(b"123456789", Hcs(0xFFFF, True)) == (0x906E).to_bytes(2, "little")


@pytest.mark.parametrize("profile", [Profile(), Profile(band="pb50", **OTHERS)])
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_file_reads_as_it_was_written(tmp_path, profile, encoding, end):
    (tmp_path / "p").write_text(profile.text({"band": "a note"}), encoding, newline=end)
    assert read_profile(tmp_path / "p") == profile


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ofb_id = 1", "lacks the line 'version = 1'"),
        ("version = 2\nnew = 1", "newer"),
        ("version = 1\nseed = 1", "line 2: a profile has no value named seed"),
        ("version = 1\npreamble_seed = 0", "line 2: preamble_seed is a whole number from 1 to"),
        ("version = 1\nofb_id = 1\nofb_id = 2", "line 3: ofb_id already"),
        ("version = 1\nnotches_hz = 2M:1M", "notches_hz is bands"),
        ("version = 1\nband = tb50", "another medium"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "p").write_text(text)
    with pytest.raises(GhnError, match=cause):
        band_plan("pb25", profile=tmp_path / "p")


def test_a_file_crosses_between_commands_that_share_a_profile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p").write_text(Profile(band="pb25", **OTHERS).text())
    (tmp_path / "sent").write_bytes(bytes(range(200)))
    assert main(["encode", "sent", "rec", "--profile", "p", "--no-deep-notches"]) == 0
    assert main(["decode", "rec", "--profile", "p", "--out", "got"]) == 0
    assert (tmp_path / "got").read_bytes() == bytes(range(200))
    assert main(["decode", "rec", "--profile", "p", "--out", "p"]) == 1


@pytest.mark.parametrize("command", ["bench", "netdemo --trial wall", "netdemo --trial crowd"])
def test_the_commands_that_measure_read_a_profile_first(command, tmp_path, capsys):
    assert main([*command.split(), "--profile", str(tmp_path / "absent")]) == 1
    assert "absent" in capsys.readouterr().err
