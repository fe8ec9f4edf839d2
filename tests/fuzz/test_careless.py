"""What careless use once broke."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.channel.touchstone import read_touchstone
from gnuradio.ghn.cli import main
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.modemkit.output import check_outputs, safe_output
from scipy.io import savemat

GHN = [sys.executable, "-c", "import sys; from gnuradio.ghn.cli import main; sys.exit(main())"]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(b"some octets")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--rate", "nan"], "--rate"),
        (["--mask", ""], "after --mask is empty"),
        (["--mask="], "after --mask= is empty"),
        (["--\x1b[2J"], "unrecognized"),
    ],
)
def test_a_bad_option_is_named_in_one_line(words, named, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["encode", "in", "out", *words])
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line and line.isprintable()
    assert list(Path().iterdir()) == [Path("in")]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_part_of_a_file(number):
    os.truncate("in", 30 << 20)
    with subprocess.Popen(
        [*GHN, "encode", "in", "out", "--datatype", "ci8"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # the tests may run under nohup
    ) as child:
        while child.poll() is None and not any(p.stat().st_size for p in Path().glob(".*data*")):
            time.sleep(0.01)
        child.send_signal(number)
        assert child.stderr.read().endswith(b"ghn: interrupted\n")
    assert (child.returncode, list(Path().iterdir())) == (130, [Path("in")])


def test_a_full_standard_output_is_named_once():
    with Path("/dev/full").open("wb") as full:
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        ended = subprocess.run([*GHN, "--help"], stdout=full, stderr=subprocess.PIPE, env=buffered)
    assert ended.stderr == b"ghn: standard output: No space left on device\n"
    assert ended.returncode == 1


@pytest.mark.parametrize("command", [["link", "--blocks", "1"], ["demo", "in"]])
def test_a_plot_of_no_known_format_is_refused_before_the_run(command, capsys):
    assert main([*command, "--plot", "a.doc"]) == 1
    said = capsys.readouterr()
    assert not said.out and "a.doc" in said.err


def test_the_output_that_is_full_is_the_one_that_is_named():
    with (
        pytest.raises(GhnError, match="cannot write /dev/full: No space"),
        safe_output("/dev/full") as full,
        safe_output("other"),
    ):
        full.write(bytes(1 << 16))
    assert not Path("other").exists()


def test_a_file_is_not_kept_after_a_write_that_failed():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(GhnError, match="not kept"), safe_output("out") as file:
        file.seek(1 << 30)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 30, limits[1]))
        try:
            with pytest.raises(GhnError, match="cannot write out: File too large"):
                file.write(bytes(1 << 16))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(Path().iterdir()) == [Path("in")]


def test_an_output_whose_links_loop_is_refused():
    Path("loop").symlink_to("loop")
    with pytest.raises(GhnError, match="form a loop"):
        check_outputs(["loop"])


def test_a_matlab_array_of_no_known_class_is_refused():
    savemat("a.mat", {"x": np.ones(99)})
    with Path("a.mat").open("r+b") as file:
        file.seek(144)
        file.write(b"\x7f")
    with pytest.raises(GhnError, match="not a MATLAB file"):
        open_recording("a.mat")


@pytest.mark.parametrize("ohm", ["1e99", "1e-320"])
def test_an_absurd_reference_impedance_is_refused(ohm):
    points = "".join(f"{mhz} 0.1 0 0.5 0 0.5 0 0.1 0\n" for mhz in (1, 30))
    Path("a.s2p").write_text(f"# MHz S RI R {ohm}\n{points}")
    with pytest.raises(GhnError, match="reference impedance"):
        read_touchstone("a.s2p")
