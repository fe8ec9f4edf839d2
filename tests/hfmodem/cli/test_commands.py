"""The hfmodem command as a user meets it."""

import io
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.hfmodem import Transmitter, to_bits
from gnuradio.hfmodem.cli.rx_report import Output
from gnuradio.hfmodem.measure.errors import Count, compare
from gnuradio.modemkit.errors import InputError
from scipy import special
from support.hfmodem import MESSAGE, QUICK, decoded, hfmodem, load, save, spawn


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("message").write_bytes(MESSAGE)


@pytest.fixture
def audio():
    """The message at 8000 Hz, which is also in sent.wav."""
    assert hfmodem("tx", "message", *QUICK, "--sample-rate", "8k", "--out", "sent.wav") == 0
    return load("sent.wav")[1]


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize(
    ("sent", "told"),
    [
        ("--waveform 4285 --rate 3600 --sample-rate 44.1kHz --bits 24", "--rate 3600"),
        ("--waveform 4539 --rate 6400 --interleaver very-short --bits 8", "--waveform 4539"),
        ("--waveform annex6 --rate 12800 --agc-blocks 1 --bits float", "--waveform 4539"),
        ("--waveform annex1 --interleaver 2 --sync-tone 825", "--waveform annex1 --interleaver 2"),
        ("--waveform annex3 --audio-channels 3", "--waveform annex3"),
        ("--waveform annex5 --rate 2400 --level -40", "--waveform annex5"),
    ],
)
def test_each_waveform_carries_a_file(sent, told):
    assert hfmodem("tx", "message", *sent.split(), "--out", "sent.wav") == 0
    assert decoded("sent.wav", *told.split()) == (0, MESSAGE)


def test_only_annex_5_switches_its_rate():
    tx, bits = Transmitter("annex5"), to_bits(MESSAGE)
    steady = len(tx.push(bits)) + len(tx.end())
    tx.switch(1200)
    assert len(tx.push(bits)) + len(tx.end()) > steady + 0.6 * 9600
    with pytest.raises(InputError, match="only annex5"):
        Transmitter("4285").switch(600)


def test_the_audio_has_the_level_that_was_asked_for(audio):
    assert 20 * np.log10(audio.std()) == pytest.approx(-18, abs=0.3)


@pytest.mark.parametrize(
    "layout",
    [
        lambda x: (0 * x, x),
        lambda x: (x, -x),
        lambda x: (noise(len(x)), x / 100),
        lambda x: (x + 0.12 * noise(len(x)), x / 10),
        lambda x: (np.sin(np.arange(len(x))), 0 * x, x + 0.5),
    ],
    ids=["right", "opposite", "beside loud noise", "beside a poor copy", "third, with DC"],
)
def test_the_channel_with_the_transmission_is_found(layout, audio):
    assert decoded(save("x.wav", 8000, *layout(audio)), *QUICK) == (0, MESSAGE)


def test_transmissions_follow_each_other_on_either_channel(audio, capsys):
    gap = np.zeros(24000)
    left, right = np.r_[audio, gap, 0 * audio], np.r_[0 * audio, gap, audio]
    assert decoded(save("x.wav", 8000, left, right), *QUICK) == (0, 2 * MESSAGE)
    starts = re.findall(r"([\d.]+) s  2400 bit/s.*channel (\d)", capsys.readouterr().err)
    assert [channel for _, channel in starts] == ["1", "2"]
    assert float(starts[1][0]) == pytest.approx(len(audio) / 8000 + 3, abs=0.05)
    assert decoded("x.wav", *QUICK, "--audio-channel", 2) == (0, MESSAGE)
    assert decoded("x.wav", *QUICK, "--seconds", 3) == (0, MESSAGE)


def test_diversity_bridges_what_each_branch_lacks():
    Path("message").write_bytes(8 * MESSAGE)
    mode = ("--rate", 1200, "--interleaver", "short")
    hfmodem("tx", "message", *mode, "--sample-rate", 8000, "--out", "sent.wav")
    audio = load("sent.wav")[1]
    turn = np.clip(np.linspace(-1, 2, len(audio)), 0, 1) * np.pi / 2
    rows = [
        audio * gain + 0.01 * noise(len(audio), i)
        for i, gain in enumerate(np.sin([turn, np.pi / 2 - turn]))
    ]
    assert decoded(save("x.wav", 8000, *rows), *mode, "--diversity") == (0, 8 * MESSAGE)
    assert decoded("x.wav", *mode, "--audio-channel", 2)[1] != 8 * MESSAGE


@pytest.mark.parametrize("way", ["receive", "transmit"])
def test_diversity_through_the_channel(way):
    sending, receiving = (["--diversity"] * (way == own) for own in ("transmit", "receive"))
    hfmodem("tx", "message", *QUICK, *sending, "--sample-rate", 9600, "--out", "sent.wav")
    assert hfmodem("channel", "sent.wav", "--diversity", way, "--snr", 25, "--out", "x.wav") == 0
    assert decoded("x.wav", *QUICK, *receiving) == (0, MESSAGE)


@pytest.mark.parametrize(
    "samples", [np.zeros(0), np.zeros(9000), noise(30000), np.full(99, np.nan)]
)
def test_finding_nothing_is_a_failure_and_spares_the_old_output(samples, capsys):
    Path("old").write_text("kept")
    assert hfmodem("rx", save("x.wav", 8000, samples), "--out", "old") == 1
    assert "no transmission of waveform 4285" in capsys.readouterr().err
    assert Path("old").read_text() == "kept"


def test_the_wrong_rate_is_suggested_as_the_cause(audio, capsys):
    assert decoded("sent.wav", "--rate", 600) == (1, None)
    assert "--rate 600 --interleaver long" in capsys.readouterr().err


def test_a_message_that_was_cut_short_is_kept(capsys):
    Path("message").write_bytes(8 * MESSAGE)
    hfmodem("tx", "message", *QUICK, "--sample-rate", 8000, "--out", "sent.wav")
    Path("x.wav").write_bytes(Path("sent.wav").read_bytes()[: 44 + 2 * 8000 * 3 + 1])
    status, got = decoded("x.wav", *QUICK)
    assert (status, got[:600]) == (3, 4 * MESSAGE)
    assert re.search(r"cut short(.|\n)*ends after 3.0", capsys.readouterr().err)


def test_the_commands_join_by_pipes():
    with Path("message").open("rb") as message:
        tx = spawn("tx", "-", *QUICK, "--sample-rate", 8000, "--out", "-", stdin=message)
    channel = spawn("channel", "-", "--snr", 25, "--offset", -60, "--out", "-", stdin=tx.stdout)
    rx = spawn("rx", "-", *QUICK, stdin=channel.stdout)
    got, said = rx.communicate()
    assert (got, tx.wait(), channel.wait(), rx.returncode) == (MESSAGE, 0, 0, 0)
    assert float(re.search(rb"(\S+) Hz off", said)[1]) == pytest.approx(-60, abs=1)


def test_ctrl_c_on_a_live_input_keeps_what_came(audio):
    endless = bytearray(Path("sent.wav").read_bytes() + bytes(40000))
    endless[40:44] = bytes(4)
    rx = spawn("rx", "-", *QUICK, "--out", "got", stdin=subprocess.PIPE)
    rx.stdin.write(endless)
    rx.stdin.flush()
    assert any(b"150 bytes" in line for line in rx.stderr)
    rx.send_signal(signal.SIGTERM)
    rx.communicate()
    assert (rx.returncode, Path("got").read_bytes()) == (0, MESSAGE)


def test_a_terminal_is_not_commanded_by_a_message():
    terminal = type("Terminal", (io.BytesIO,), {"isatty": lambda _: True})()
    Output(terminal).write("é\x1b[2J\r\nb".encode())
    assert terminal.getvalue().decode() == "é\\x1b[2J\nb"


def test_the_channels_snr_leaves_pauses_out():
    tone = np.r_[np.zeros(40000), 0.01 * np.sin(np.arange(40000))]
    assert hfmodem("channel", save("x.wav", 9600, 0 * tone, tone), "--snr", 10, "--out", "y") == 0
    heard = load("y")[1]
    alone, both = heard[:39000].var(), heard[41000:79000].var()
    assert 10 * np.log10((both - alone) / (alone * 3000 / 4800)) == pytest.approx(10, abs=0.2)
    assert 10 * np.log10(both) == pytest.approx(-18, abs=0.2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rx missing.wav", "missing.wav: No such file"),
        ("rx message", "not a WAV"),
        ("rx sent.wav --out sent.wav", "over the input"),
        ("rx sent.wav --waveform 4286", "no waveform"),
        ("rx sent.wav --rate 1234", "1234"),
        ("rx sent.wav --interleaver medium", "medium"),
        ("rx sent.wav --audio-channel 2", "no channel 2"),
        ("rx sent.wav --diversity", "two channels"),
        ("rx sent.wav --sample-rate 8000", "gives its own"),
        ("tx message --out message", "over the input"),
        ("tx /dev/null --out x", "empty"),
        ("tx message --out x --sample-rate 4000", "7200"),
        ("tx message --out x --sync-tone 825", "no setting"),
        ("tx message --out x --waveform annex3 --diversity", "guard"),
        ("channel sent.wav --out x --path 1:2:3:4:5", "not a path"),
        ("channel sent.wav --out x --path -1", "delay"),
        ("sweep --snr 9:3", "rise"),
        ("sweep --table-17 --channel good", "no such point"),
        ("arq --out x", "give a FILE"),
        ("arq message --rates 300", "one to three"),
        ("arq message --device card --snr 0", "--snr"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(words, cause, audio, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert hfmodem(*words.split()) in (1, 2)
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_errors_are_counted_wherever_the_pieces_lie():
    sent = np.random.default_rng(0).integers(0, 2, 5000, np.uint8)
    first, second = np.r_[np.zeros(77, np.uint8), sent[:2000]], np.r_[sent[2500:], sent[:99]]
    first[[100, 200, 300]] ^= 1
    unrelated = np.random.default_rng(1).integers(0, 2, 900, np.uint8)
    assert compare(sent, [first, second, unrelated]) == Count(5000, 3, 500)
    assert compare(sent, []).ratio == 1


def test_a_sweep_of_uncoded_bpsk_lies_just_above_theory():
    words = "sweep --rate 1200 --interleaver none --snr 2:4:2 --seconds 15 --out x.csv"
    assert hfmodem(*words.split()) == 0
    table = np.genfromtxt("x.csv", delimiter=",", names=True, skip_header=1)
    assert table["bits"].tolist() == [18000, 18000]
    ideal = special.erfc(np.sqrt(10 ** (table["snr_db"] / 10) * 3000 / 2400)) / 2
    assert np.all((0.8 * ideal < table["ber"]) & (table["ber"] < 3 * ideal))


def test_table_17_says_what_is_met_and_what_is_missed(capsys):
    words = ("sweep", "--table-17", "--rate", 3200, "--channel", "awgn", "--seconds", 2)
    assert hfmodem(*words, "--interleaver", "short") == 0
    assert re.search(r"awgn +9 +6400 +0 +0 +0\n1 of 1", capsys.readouterr().out)
    assert hfmodem(*words, "--interleaver", "short", "--offset", 900) == 1
    assert "missed" in capsys.readouterr().out


def test_the_bench_times_a_receiver_that_works(capsys):
    assert hfmodem("bench", *QUICK, "--seconds", 2) == 0
    assert re.search(r"short( +\d+){3} +4800 +0\n", capsys.readouterr().out)
