"""The block definitions and the flowgraphs, through GRC's own code."""

import os
import re
import shutil
import subprocess
import sys
import tempfile

import numpy as np
import pytest
import yaml
from gnuradio import ghn, gr
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform
from support.flowgraphs import ROOT
from support.grc import prime_cache

APPS = sorted((ROOT / "apps").glob("*.grc"))
DEFINITIONS = sorted((ROOT / "grc").glob("*.block.yml"))

RUN_WINDOW = """
import time, loopback_qt
from PyQt5 import Qt
application = Qt.QApplication([])
top = loopback_qt.loopback_qt(address="inproc://reports")
top.start()
top.show()

def wait_for(condition):
    while not (top.monitor.history.frame and condition(top.monitor.history.frame)):
        application.processEvents()
        time.sleep(0.02)

wait_for(lambda frame: abs(frame["clock_ppm"] - 20) < 2)
snr_db = top.monitor.history.frame["snr_db"]
top.set_ppm(-70)
top.set_noise_dbm_hz(top.get_noise_dbm_hz() + 10)
wait_for(lambda frame: abs(frame["clock_ppm"] + 70) < 2 and frame["snr_db"] < snr_db - 5)
top.close()
"""

GREET = """
import sys, time
import pmt
from gnuradio import blocks
from network_pair import network_pair

top, kept = network_pair(device=sys.argv[1]), blocks.message_debug()
top.msg_connect(top.member, "ethernet", kept, "store")
top.start()
while not kept.num_messages():
    time.sleep(0.05)
top.stop()
top.wait()
print(bytes(pmt.u8vector_elements(pmt.cdr(kept.get_message(0)))), top.master.errors)
"""

DRIVE = """
import importlib, sys, time
from PyQt5 import Qt
from support.flowgraphs import collect
application, name = Qt.QApplication([]), sys.argv[1]
top = getattr(importlib.import_module(name), name)()

def wait_for(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.02)

def arrives(**fields):
    "Waits for a good frame with these header fields."
    pdus.clear()
    wait_for(lambda: any(m["ok"] and fields.items() <= m["fields"].items() for m, _ in pdus[:]))

pdus = collect(top, getattr(top, "descrambler", None) or top.receiver)
top.start()
exec(sys.argv[2])
top.stop()
top.wait()
"""
SESSIONS = {
    "constellation": """
arrives(bat_id=19, fec_rate=1)
top.set_noise_dbm_hz(-140), top.set_bits(2)
arrives(bat_id=17, fec_rate=1)
top.set_bits(13), top.set_fec_rate(2)
arrives(bat_id=17, fec_rate=2)
wait_for(lambda: top.points.nitems_read(0) and top.channel_plot.nitems_read(3))
assert not top.sink.damaged
""",
    "zero_forcing": "arrives(bat_id=19)",
    "precoder": "arrives()\ntop.set_degrees(70)\narrives()\nassert top.rotation.degrees == 70",
    "closed_loop_stages": """
wait_for(lambda: top.advisor.table)
arrives(**top.advisor.table.fields)
before = top.advisor.rate_bps
top.set_noise_dbm_hz(-105)
wait_for(lambda: 0 < top.advisor.rate_bps < 0.8 * before)
wait_for(lambda: pdus and pdus[-1][0]["ok"] and pdus[-1][0]["fields"].get("bat_id", 0) > 16)
""",
}

ECHO = """
import socket, numpy
from udp import udp
out, near, spare = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(3))
out.bind(("127.0.0.1", 0)), spare.bind(("127.0.0.1", 0))
address = spare.getsockname()
spare.close()
top = udp(port_in=address[1], port_out=out.getsockname()[1])
top.start()
for size in (5, 1472, 1, 16000):
    near.sendto(datagram := numpy.random.bytes(size), address)
    assert out.recv(65536) == datagram
top.stop()
top.wait()
"""

CARD = """
pcm.!default {{ type file; slave.pcm {{ type null }} file "{out}" infile "{heard}" format raw }}
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """GRC and Qt keep their caches and settings here."""
    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        patch.setenv("XDG_CONFIG_HOME", str(folder))
        patch.setattr(Constants, "CACHE_FILE", prime_cache(folder))  # where grcc will look too
        yield folder


@pytest.fixture(scope="module")
def platform(home):
    platform = Platform(name="test", prefs=gr.prefs(), version=gr.version())
    platform.build_library()
    return platform


@pytest.fixture(scope="module")
def compiled(home):
    result = python(shutil.which("grcc"), "-o", home, *APPS)
    assert "error" not in result.stdout.lower(), result.stdout
    return home


def python(*arguments, **options):
    result = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=200, **options
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def edited(platform, app, **changes):
    """A flowgraph whose parameters BLOCK__NAME are changed."""
    graph = platform.make_flow_graph(str(ROOT / "apps" / f"{app}.grc"))
    for key, value in changes.items():
        block, name = key.split("__")
        graph.get_block(block).params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return graph


def errors(platform, app, **changes):
    """What GRC shows in red."""
    graph = edited(platform, app, **changes)
    return [f"{element}: {text}" for element, text in graph.iter_error_messages()]


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_a_definition_loads_has_help_and_makes_what_the_module_exports(path, platform):
    definition = yaml.safe_load(path.read_text())
    assert path.name == f"{definition['id']}.block.yml"
    assert definition["id"] in platform.blocks
    assert definition["category"].startswith("[G.hn]")
    assert len(definition["documentation"]) > 80
    templates = definition["templates"]
    names = re.findall(r"\bghn\.(\w+)\(", templates.get("make", "") + templates.get("var_make", ""))
    assert names and all(callable(getattr(ghn, name)) for name in names)


@pytest.mark.parametrize("path", APPS, ids=lambda path: path.name)
def test_a_flowgraph_is_valid_and_compiles(path, platform, compiled):
    assert errors(platform, path.stem) == []
    compile((compiled / f"{path.stem}.py").read_text(), path.name, "exec")


@pytest.mark.parametrize("app", ["loopback", "loopback_stages", "phone_line"])
def test_a_loopback_delivers_every_frame_and_ends(app, compiled):
    result = python(compiled / f"{app}.py", "--frames", "12")
    assert re.match(r"12 frames intact \(\d+ bytes\), 0 damaged, 0 missed", result.stdout)
    assert "so far" not in result.stderr


def test_a_greeting_crosses_between_the_two_nodes(compiled):
    with tempfile.TemporaryDirectory() as folder, running_wire(f"ipc://{folder}/wire") as wire:
        result = python("-c", GREET, wire.device(), cwd=compiled)
    assert "Hello across the wire' 0" in result.stdout


def test_the_sliders_reach_the_wire_and_the_monitor_shows_it(compiled):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    assert " 0 missed" in python("-c", RUN_WINDOW, cwd=compiled, env=environment).stdout


@pytest.mark.parametrize(
    "change",
    [
        {"band__name": "pb10"},
        {"band__notches": "[(6e6, 5e6)]"},
        {"header__bat_id": "13"},
        {"header__bat_id": "16"},
        {"header__rep": "2"},
        {"transmitter__header": "3"},
        {"transmitter__sample_rate": "20e6"},
        {"receiver__band": "'pb10'"},
        {"receiver__tables": "absent.bmat"},
        {"receiver__threads": "-1"},
        {"receiver__monitor": "5963"},
        {"wire__wiring": "absent.s4p"},
        {"wire__wiring": "pairs:far"},
        {"wire__noise_dbm_hz": "'loud'"},
        {"wire__noise_dbm_hz": "20"},
        {"transmitter__table": "4"},
        {"wire__ppm": "1e6"},
        {"source__octets": "4"},
    ],
    ids=str,
)
def test_a_wrong_parameter_shows_as_an_error(change, platform):
    assert any("Assertion" in text for text in errors(platform, "loopback", **change))


def drive(folder, app, session, **environment):
    paths = os.pathsep.join([os.environ.get("PYTHONPATH", ""), str(ROOT / "tests")])
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": paths} | environment
    return python("-c", DRIVE, app, session, cwd=folder, env=environment)


@pytest.mark.parametrize("app", SESSIONS)
def test_a_workbench_delivers_and_follows_its_controls(app, compiled):
    said = drive(compiled, app, SESSIONS[app]).stderr
    assert ("table stays as it was" in said) == (app == "constellation")
    assert "so far" not in said


def test_datagrams_cross_unchanged(compiled):
    assert "so far" not in python("-c", ECHO, cwd=compiled).stderr


def test_what_the_sound_card_plays_is_received_with_left_and_right_mixed(compiled, tmp_path):
    """ALSA's file device stands for the card: one run plays, and the next records."""
    played, heard, settings = tmp_path / "played", tmp_path / "heard", tmp_path / "alsa.conf"
    settings.write_text(CARD.format(out=played, heard="/dev/zero"))
    session = "wait_for(lambda: top.line_out.nitems_read(0) > 300_000)"
    drive(compiled, "sound_card", session, ALSA_CONFIG_PATH=str(settings))
    stereo = np.fromfile(played, "<i4", 600_000).reshape(-1, 2) / 2**31
    assert stereo.std() > 0.05 and abs(stereo).max() < 0.9
    power = abs(np.fft.rfft(stereo[:48_000, 0])) ** 2  # a bin for each hertz
    assert power[1300:19_300].sum() > 0.999 * power.sum()
    mixed = stereo @ [[0.1, 0.5], [0.4, 0.2]] + np.random.default_rng(0).normal(
        0, 1e-4, (300_000, 2)
    )
    (np.round(mixed * 2**15).astype("<i4") << 16).tofile(heard)
    settings.write_text(CARD.format(out="/dev/null", heard=heard))
    session = "wait_for(lambda: top.sink.intact >= 4)"
    drive(compiled, "sound_card", session, ALSA_CONFIG_PATH=str(settings))


@pytest.mark.parametrize(
    ("wiring", "noise", "want"),
    [
        ("pairs:100", "None", "wire.noise is None"),
        ("multipath", "'noisy'", "wire.noise.carriers"),
        (
            "ghn.Wiring.ideal(loss_db=30)",
            "ghn.Noise(-110)",
            "round(wire.wiring.mean_loss_db) == 30",
        ),
    ],
)
def test_the_wire_takes_what_it_takes_in_python(wiring, noise, want, platform):
    graph = edited(platform, "loopback", wire__wiring=wiring, wire__noise_dbm_hz=noise)
    assert graph.is_valid()
    block = eval(graph.get_block("wire").templates.render("make"), {"ghn": ghn, "band": "pb25"})
    assert eval(want, {"wire": block.wire})


def test_a_slider_on_what_is_not_live_says_so(platform, tmp_path):
    changes = {"wire__seed": "int(-noise_dbm_hz)", "band__notches": "[(5e6, 6e6 + ppm)]"}
    graph = edited(platform, "loopback_qt", address__value="'inproc://a'", **changes)
    platform.Generator(graph, str(tmp_path)).write()
    said = drive(tmp_path, "loopback_qt", "top.set_ppm(1), top.set_noise_dbm_hz(-100)").stderr
    assert said.count("only at the start") == 2


@pytest.mark.parametrize("path", sorted(ROOT.glob("apps/**/*.grc")), ids=lambda path: path.name)
def test_a_flowgraph_has_a_note(path):
    (note,) = [
        block for block in yaml.safe_load(path.read_text())["blocks"] if block["id"] == "note"
    ]
    assert re.findall(r"^(\w+): ", note["parameters"]["comment"], re.M) == ["Shows", "Try", "Needs"]
