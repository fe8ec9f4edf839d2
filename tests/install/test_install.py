"""The quick install checks. The scripts beside this file try each way whole."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import ghn
from gnuradio.ghn import installation
from gnuradio.ghn.cli import main
from gnuradio.modemkit.remedies import grc_interpreter
from support.grc import prime_cache

ROOT = Path(__file__).parents[2]
PYTHON = grc_interpreter()


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Staged, which also shows that an installation can be moved."""
    stage = tmp_path_factory.mktemp("installed")
    install = ["cmake", "--install", ROOT / "build", "--prefix", "/my prefix"]
    subprocess.run(install, check=True, env=os.environ | {"DESTDIR": str(stage)})
    return stage / "my prefix"


@pytest.fixture
def user(tmp_path):
    """Runs a command in an empty home, with none of the variables that ./run sets."""

    def run(*words, status=0):
        environment = {"HOME": str(tmp_path), "PATH": os.defpath}
        result = subprocess.run(
            words, env=environment, cwd=tmp_path, capture_output=True, text=True
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    return run


@pytest.fixture(scope="module")
def blind(tmp_path_factory):
    """An interpreter that does not see the system's packages."""
    folder = tmp_path_factory.mktemp("venv")
    subprocess.run([PYTHON, "-m", "venv", "--without-pip", folder], check=True)
    return folder / "bin" / "python3"


def test_the_installed_command_runs_and_starts_its_own_wire(prefix, user, tmp_path):
    assert user(prefix / "bin/ghn", "--version") == f"ghn {ghn.__version__}\n"
    device = f"driver=ghnwire,wire=ipc://{tmp_path}/wire"
    user(prefix / "bin/ghn", "tx", "--probe", "--frames", "1", "--device", device)


def test_the_siblings_commands_are_installed(prefix, user, tmp_path):
    (tmp_path / "note").write_text("hello")
    user(prefix / "bin/hfmodem", "tx", "note", "--waveform", "4539", "--out", "note.wav")
    assert "hello" in user(prefix / "bin/hfmodem", "rx", "note.wav", "--waveform", "4539")
    user(prefix / "bin/wibeem", "tx", "0102030405", "--out", "frame.cf32")
    assert "0102030405" in user(
        prefix / "bin/wibeem", "rx", "frame.cf32", "--sample-rate", "4e6", "--json"
    )
    user(
        prefix / "bin/satlte", "encode", "note", "downlink", "--frames", "1", "--sample-rate", "2M"
    )
    assert "hello" in user(prefix / "bin/satlte", "decode", "downlink", "--out", "-")
    for name in ("hfmodem", "wibeem", "satlte"):
        assert [*prefix.glob(f"share/gnuradio/examples/{name}/*.grc")]
        assert [*prefix.glob(f"{installation.BLOCKS}/{name}_*.block.yml")]


def test_registering_shows_grc_the_blocks_and_keeps_the_users_settings(prefix, user, tmp_path):
    settings = Path(user("gnuradio-config-info", "--userprefsdir").strip(), "config.conf")
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(
        before := "# mine\n[grc]\nlocal_blocks_path = /mine\n[log]\nlog_level = off\n"
    )
    for _ in range(2):
        user(prefix / "bin/ghn", "register")
    assert settings.read_text().count("gr-ghn") == 1
    prime_cache(tmp_path)
    user(shutil.which("grcc"), "-o", ".", prefix / installation.EXAMPLES / "loopback.grc")
    assert "3 frames intact" in user(PYTHON, "loopback.py", "--frames", "3")
    assert str(prefix) in user(PYTHON, "-c", "import SoapySDR; print(SoapySDR.listModules())")

    user(prefix / "bin/ghn", "register", "--remove")
    assert settings.read_text() == before
    assert not list(tmp_path.rglob("gr-ghn*"))


def test_the_wrong_interpreter_is_told_the_right_one(prefix, user, blind):
    said = f"does not see GNU Radio, which belongs to {PYTHON}"
    assert said in user(blind, prefix / "bin/ghn", "demo", status=1)
    configure = (shutil.which("cmake"), "-S", ROOT, "-B", ".", "-G", "Ninja")
    assert said in user(*configure, f"-DPYTHON_EXECUTABLE={blind}", status=1)
    packages = next(prefix.glob("lib*/python*/*-packages"))
    program = "from gnuradio import ghn; ghn.frame_receiver"
    said = user("env", f"PYTHONPATH={packages}", blind, "-c", program, status=1)
    assert f"does not see GNU Radio; use {PYTHON}" in said


def test_a_missing_package_is_named_with_its_remedy(monkeypatch, capsys, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    assert (
        main(["sweep", "--out", str(tmp_path / "curve.csv"), "--scheduler", "inproc://none"]) == 1
    )
    said = capsys.readouterr().err
    assert "gr-ghn[cluster]" in said and "apt install python3-distributed" in said


def test_a_checkout_registers_only_the_dissector(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert main(["register"]) == 0
    assert "./run gnuradio-companion" in capsys.readouterr().out
    assert [p for p in tmp_path.rglob("*") if p.is_file()] == [tmp_path / installation.DISSECTOR]
