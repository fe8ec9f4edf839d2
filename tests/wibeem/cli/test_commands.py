"""The `wibeem` command, on its own files, on other programs' and on a real chip's."""

import json
import shutil
import struct
import subprocess
from pathlib import Path
from signal import SIGINT

import numpy as np
import pytest
from gnuradio import wibeem
from gnuradio.wibeem import cli
from scipy import signal
from scipy.io import wavfile
from wibeem import slow

RECORDINGS = Path(__file__).parents[4] / "shared/recordings/ieee802154"
DATA_FRAME = "418807ffffffff01003f6869"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            assert cli.main(line.split()) == status
        except SystemExit as end:
            assert end.code == status
        return capsys.readouterr()

    return run


def frames(printed):
    return [json.loads(line) for line in printed.out.splitlines()]


@pytest.mark.parametrize(
    ("name", "sending", "receiving", "rate"),
    [
        ("a.dat", "", "--sample-rate 4e6", 250),
        ("a.cu8", "--sample-rate 2.4M --rate 125", "--sample-rate 2.4MS/s", 125),
        ("a.bin", "--datatype ci16 --rate 62500", "--sample-rate 4M --datatype ci16", 62.5),
        ("a.wav", "--rate 31.25", "", 31.25),
        ("a.sigmf-meta", "--channel 5 --datatype ci8", "", 40),
        ("a.sigmf", "--rate 20 --sample-rate 1M", "", 20),
        ("a.iq", "--rate 40", "--sample-rate 4M", 40),
        ("a.cs16", "--rate 20 --sample-rate 1.5M", "--sample-rate 1.5M", 20),
        ("a.cf32", "--channel 0 --gap 0", "--channel 0 --sample-rate 4M", 20),
    ],
)
def test_every_kind_of_file(name, sending, receiving, rate, run):
    run(f"tx 0x020007 01:02:03:04:05 --repeat 2 --out {name} {sending}")
    got = frames(run(f"rx {name} --json {receiving}"))
    assert [frame["psdu"] for frame in got] == ["020007", "0102030405"] * 2
    assert {(frame["rate"], frame["fcs_ok"], frame["format_version"]) for frame in got} == {
        (rate, False, 1)
    }


def test_wav_files_are_those_of_other_programs(run):
    samples = slow.padded(slow.oqpsk(b"abc", 5e6))
    wavfile.write("theirs.wav", 5_000_000, (samples.view(float).reshape(-1, 2) * 9000).astype("i2"))
    assert run("rx theirs.wav").out.split()[-1] == "616263"
    run("tx 616263 --out ours.wav --sample-rate 5M --gap 200u")
    rate, ours = wavfile.read("ours.wav")
    assert rate == 5e6 and np.abs(ours @ [1, 1j] / 32768 - 0.7 * samples).max() < 1e-4


def test_the_channel_is_picked_out_of_a_wide_recording(run):
    a, b = (wibeem.transmit(psdu, 16e6) for psdu in (b"eleven", b"twelve"))
    samples = a * slow.tone(len(a), -2 / 16) + b * slow.tone(len(b), 3 / 16)
    samples.astype("F").tofile("wide.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 16e6}
    meta = {"global": fields, "captures": [{"core:frequency": 2407e6}]}
    Path("wide.sigmf-meta").write_text(json.dumps(meta))
    for options, psdu in (("", b"eleven"), ("--channel 12", b"twelve"), ("--offset 3M", b"twelve")):
        assert [f["psdu"] for f in frames(run(f"rx wide.sigmf-meta --json {options}"))] == [
            psdu.hex()
        ]
    assert "outside" in run("rx wide.sigmf-meta --channel 20", 1).err


def test_pcap(run):
    Path("list.txt").write_text(f"\ufeff{DATA_FRAME}\r\n\r\n02 00 07\r\n")
    run("tx --psdus list.txt --fcs --out a.cf32")
    run("rx a.cf32 --sample-rate 4M --pcap bare.pcap --no-fcs")
    assert run("rx a.cf32 --sample-rate 4M --pcap a.pcap").out.count("FCS good") == 2
    capture = Path("a.pcap").read_bytes()
    assert (capture[20], Path("bare.pcap").read_bytes()[20]) == (195, 230)
    assert struct.unpack_from("<4I", capture, 24) == pytest.approx((0, 1e6, 14, 14), rel=1e-4)
    assert capture[40:54] == wibeem.with_fcs(bytes.fromhex(DATA_FRAME))


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_wireshark_dissects_it(run):
    run(f"tx {DATA_FRAME} 020007 --fcs --out a.sigmf")
    run("rx a.sigmf --pcap a.pcap")
    words = "tshark -n -r a.pcap -T fields -e wpan.frame_type -e wpan.seq_no -e wpan.fcs_ok".split()
    fields = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert fields.replace("True", "1").split() == ["0x0001", "7", "1", "0x0002", "7", "1"]


def test_ctrl_c_ends_a_silent_pipe_and_keeps_the_capture(tmp_path):
    words = f"wibeem rx - --sample-rate 4M --json --pcap {tmp_path}/a.pcap".split()
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(slow.padded(wibeem.transmit(b"abc", 4e6)).tobytes() + b"odd")
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["psdu"] == "616263"
        process.send_signal(SIGINT)
        assert process.wait(100) == 0
    assert (tmp_path / "a.pcap").read_bytes().endswith(b"abc")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rx a.dat", "give --sample-rate"),
        ("tx 00 --out b.npy", "cannot write .npy"),
        ("rx a.dat --sample-rate 10", "sample rate from 2"),
        ("rx absent.dat --sample-rate 4M", "no such file"),
        ("rx empty.dat --sample-rate 4M", "no samples"),
        ("rx mono.wav", "I/Q pairs"),
        ("rx a.dat --sample-rate 4M --datatype rf32", "real samples"),
        ("rx a.dat --sample-rate 4M --pcap a.dat", "over the input"),
        ("rx a.dat --sample-rate 4M --pcap - --json", "standard output"),
        ("tx --out b.dat", "nothing to send"),
        ("tx 01 abc --out b.dat", "PSDU 2: 'abc' is not bytes"),
        (f"tx {'00' * 126} --fcs --out b.dat", "not 128 with its FCS"),
        ("tx 00 --channel 0 --rate 250 --out b.dat", "channel 0 has 20"),
        ("tx 00 --out b.wav --datatype ci8", "WAV has"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_is_named_and_harms_no_file(line, cause, run):
    Path("a.dat").write_bytes(bytes(800))
    Path("empty.dat").touch()
    wavfile.write("mono.wav", 4_000_000, np.zeros(99, "i2"))
    printed = run(line, 1)
    assert cause in printed.err and printed.out == ""
    assert len([*Path().iterdir()]) == 3 and Path("a.dat").read_bytes() == bytes(800)


def test_sweep_and_bench(run):
    printed = run("sweep --rate 250 125 --packets 60 --snr-db -9 -6 -3 2").out
    assert (
        printed.count(" 60 ") >= 8
        and "from the ideal's 13.09" in printed
        and "dB on 250" in printed
    )
    rows = [line.split()[-3:] for line in run("bench --seconds 0.01").out.splitlines()[1:]]
    assert len(rows) == 8 and all(sent == got and float(speed) > 0 for sent, got, speed in rows)


def counting(last):
    return bytes(range(0, last + 1, 2)).hex()


@pytest.mark.skipif(not RECORDINGS.is_dir(), reason="the recordings of a real chip are not here")
@pytest.mark.parametrize(
    ("name", "octets", "ending", "good"),
    [
        ("short_includeCRC", 5, "313233785a", True),
        ("8dBm_0MHz", 12, f"000000{counting(0x0C)}029f", True),
        ("0dBm", 84, f"000000{counting(0x9C)}b995", True),
        ("tone_0dB_0dB", 84, counting(0x9E), False),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_real_chip(name, octets, ending, good, run):
    path = RECORDINGS / f"802154_{name}.dat"
    (got,) = frames(run(f"rx {path} --sample-rate 10e6 --json"))
    assert got["psdu"].endswith(ending) and (len(got["psdu"]), got["fcs_ok"]) == (2 * octets, good)
    assert got["evm_percent"] < 35  # 6.7.4.2

    samples = np.fromfile(path, "F") / 10 ** (got["power_dbfs"] / 20)
    samples = samples * slow.tone(len(samples), 0.02) + slow.noise(len(samples), 1.5) + 2
    for up, down in ((1, 5), (32, 125)):
        harder = signal.resample_poly(samples, up, down).conj()
        assert [psdu.hex() for psdu in slow.psdus(harder, 10e6 * up / down)] == [got["psdu"]]
