import json

import pytest
from gnuradio.satlte.cli import main

SHORT = ["link", "--delay", "3ms", "--terminal", "vehicular"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_bytes(bytes(range(256)) * 9)
    (tmp_path / "empty").touch()


def test_a_file_crosses_and_a_picture_is_drawn(tmp_path, capsys):
    assert main([*SHORT, "file", "--out", "copy", "--json", "--harq", "8", "--boost", "off"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["ok"], result["harq"], result["boost"]) == (True, "8", False)
    assert result["uplink"]["bytes_received"] == result["downlink"]["bytes_received"] == 2304
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "file").read_bytes()
    assert (tmp_path / "satlte-link.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_that_does_not_arrive_is_a_failure(tmp_path, capsys):
    assert main([*SHORT, "--limit", "15ms", "--no-plot", "--out", "copy"]) == 1
    out, err = capsys.readouterr()
    assert "rate, kbit/s" in out and "arrived unchanged" not in out
    assert "the time ran out: the downlink delivered" in err and not (tmp_path / "copy").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent", "absent: No such file"),
        ("empty", "empty is empty"),
        ("file --bytes 9", "not both"),
        ("file --out file", "over the input"),
        ("--plot picture.txt", ".png"),
        ("--interface bmsat --interplay on", "interplay on bmsat is off, not on"),
        ("--channel moon", "not moon"),
        ("--terminal transportable --speed 9", "speed"),
        ("--delay 1", "259 ms, not 1000"),
        ("--excess 2ms", "excess"),
        ("--memory 513", "memory"),
    ],
)
def test_bad_arguments(words, cause, capsys):
    assert main(["link", *words.split()]) == 1
    assert cause in capsys.readouterr().err
