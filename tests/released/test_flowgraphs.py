"""The flowgraphs of release 0.1.0 compile, and those that need no hardware run.

One that apps/ still has unchanged is left to the tests of apps/.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from gnuradio.ghn.radio.ghnwire.control import running_wire
from support.grc import prime_cache

from docs.pages import ROOT

RELEASE = Path(__file__).parent / "0.1.0"
TODAY = {path.read_bytes() for path in ROOT.glob("apps/**/*.grc")}
CHANGED = {p.stem: p for p in RELEASE.glob("apps/**/*.grc") if p.read_bytes() not in TODAY}

PRINTED = {
    "loopback --frames 3": "3 frames intact",
    "loopback_stages --frames 3": "3 frames intact",
    "phone_line --frames 3": "3 frames intact",
    "hf_loopback --text CQ": "43 51",
    "wibeem_loopback --frames 3": "3 frames, 3 with a good FCS",
}
LIVE = {
    "loopback_qt": """run(
        lambda top: top.monitor.history.frame, loopback_qt(address="inproc://a"), drawing=True)""",
    "soapy_rx soapy_tx": "run(intact, soapy_rx(device=devices[0]), soapy_tx(device=devices[1]))",
    "soapy_transceiver": """run(intact, *(
        soapy_transceiver(device=devices.pop(), role=role, address=f"inproc://{role}")
        for role in ("leader", "follower")))""",
    "network_pair": """top, kept = network_pair(device=devices.pop()), blocks.message_debug()
top.msg_connect(top.member, "ethernet", kept, "store")
run(lambda _: kept.num_messages(), top)""",
}
"""Flowgraphs that do not end by themselves, and a program that runs them until they have worked."""

PROLOGUE = """
import sys, time
from gnuradio import blocks
from PyQt5 import Qt
application, devices = Qt.QApplication([]), sys.argv[1:]

def intact(top):
    return top.check.intact >= 3

def run(has_worked, *tops, drawing=False):
    for top in tops:
        top.start()
    while not has_worked(tops[0]):
        if drawing:  # which takes a quarter of a core for each monitor
            application.processEvents()
        time.sleep(0.02)
    application.processEvents()
    for top in tops:
        top.stop()
    for top in tops:
        top.wait()
    print("it has worked")
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python in a folder that holds the compiled flowgraphs."""
    folder = tmp_path_factory.mktemp("released")
    prime_cache(folder)
    env = os.environ | {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder)}

    def python(*words):
        words = [sys.executable, *words]
        return subprocess.check_output(words, cwd=folder, env=env, text=True, timeout=200)

    sources = [*CHANGED.values(), *RELEASE.glob("apps/soapy_[rt]x.grc")]  # these run as a pair
    python.said = python(shutil.which("grcc"), "-o", folder, *set(sources)) if CHANGED else ""
    python.compiled = {path.stem for path in folder.glob("*.py")}
    return python


def needs_a_change_in(*names):
    if not CHANGED.keys() & names:
        pytest.skip("apps/ has the same flowgraph")


def test_they_compile(python):
    needs_a_change_in(*CHANGED)
    assert CHANGED.keys() <= python.compiled and "error" not in python.said.lower()


@pytest.mark.parametrize("command", PRINTED)
def test_a_loopback_delivers(command, python):
    name, *options = command.split()
    needs_a_change_in(name)
    assert PRINTED[command] in python(f"{name}.py", *options)


@pytest.mark.parametrize("names", LIVE)
def test_a_live_flowgraph_works(names, python):
    needs_a_change_in(*names.split())
    imports = "".join(f"from {name} import {name}\n" for name in names.split())
    with tempfile.TemporaryDirectory() as folder, running_wire(f"ipc://{folder}/wire") as wire:
        devices = wire.device(name="a"), wire.device(name="b")
        assert "it has worked" in python("-c", PROLOGUE + imports + LIVE[names], *devices)
