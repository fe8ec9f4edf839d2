"""The block definitions and the flowgraphs, through GRC's own code."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml
from gnuradio import ghn, gr
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform
from support.flowgraphs import ROOT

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


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """GRC and Qt keep their caches and settings here."""
    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        patch.setenv("XDG_CONFIG_HOME", str(folder))
        cache = folder / ".cache" / "grc_gnuradio" / Path(Constants.CACHE_FILE).name
        patch.setattr(Constants, "CACHE_FILE", str(cache))  # where grcc will look too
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


def errors(platform, app, **changes):
    """What GRC shows in red once the parameters BLOCK__NAME are changed."""
    graph = platform.make_flow_graph(str(ROOT / "apps" / f"{app}.grc"))
    for key, value in changes.items():
        block, name = key.split("__")
        graph.get_block(block).params[name].set_value(value)
    graph.rewrite()
    graph.validate()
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
    assert re.match(r"12 frames intact \(\d+ octets\), 0 damaged, 0 missed", result.stdout)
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
        {"receiver__threads": "0"},
        {"receiver__monitor": "5963"},
        {"wire__wiring": "absent.s4p"},
        {"wire__ppm": "1e6"},
        {"source__octets": "4"},
    ],
    ids=str,
)
def test_a_wrong_parameter_shows_as_an_error(change, platform):
    assert any("Assertion" in text for text in errors(platform, "loopback", **change))
