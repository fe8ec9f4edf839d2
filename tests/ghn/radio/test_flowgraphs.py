"""The radio flowgraphs of apps/, compiled by grcc: on ghnwire, and with mocks for the USRP."""

import importlib.util
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest
from gnuradio import blocks, gr, uhd
from PyQt5 import QtWidgets
from support.grc import prime_cache

APPS = Path(__file__).parents[3] / "apps"
NAMES = ("soapy_tx", "soapy_rx", "soapy_transceiver", "usrp_tx", "usrp_rx")


@pytest.fixture(scope="module")
def flowgraphs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    prime_cache(folder)
    sources = [APPS / f"{name}.grc" for name in NAMES]
    subprocess.run(
        [sys.executable, shutil.which("grcc"), "-o", folder, *sources],
        check=True,
        env=os.environ | {"HOME": str(folder)},
    )
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    classes = {"application": application}
    for name in NAMES:
        spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        classes[name] = getattr(module, name)
        classes[f"{name} start"] = getattr(module, "snippets_main_after_init", None)
    return classes


@contextmanager
def started(*graphs):
    for graph in graphs:
        graph.start()
    try:
        yield
    finally:
        for graph in graphs:
            graph.stop()
        for graph in graphs:
            graph.wait()


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    QtWidgets.QApplication.processEvents()  # only now: each monitor would take a quarter of a core


def test_the_receiver_gets_what_the_transmitter_sends(wire, flowgraphs):
    rx = flowgraphs["soapy_rx"](device=wire.device(ppm=15))
    tx = flowgraphs["soapy_tx"](device=wire.device(ppm=-15), frames=20)
    with started(rx):
        wait_for(lambda: rx.radio.nitems_written(0))
        tx.run()
        wait_for(lambda: rx.check.intact == 20)
    assert (tx.radio.errors, rx.radio.errors, rx.receiver.errors) == (0, 0, 0)


def test_two_transceivers_close_the_loop(wire, flowgraphs):
    ends = [
        flowgraphs["soapy_transceiver"](
            device=wire.device(ppm=ppm), role=role, address=f"inproc://{role}"
        )
        for role, ppm in (("leader", 15), ("follower", -15))
    ]
    with started(*ends):
        wait_for(lambda: all(end.check.intact >= 300 for end in ends))
    assert all(end.check.damaged == end.check.missed == 0 for end in ends)
    assert all(end.radio_out.counters.underflows == 0 for end in ends)


class MockUsrp(gr.hier_block2):
    """Keeps what it is to send, or plays `recorded`. `calls` takes every other method."""

    def __init__(self, recorded=None):
        none, two = gr.io_signature(0, 0, 0), gr.io_signature(2, 2, gr.sizeof_gr_complex)
        super().__init__("mock_usrp", *((none, two) if recorded else (two, none)))
        self.calls = Mock()
        self.calls.get_samp_rate.return_value = 25e6
        self.calls.get_center_freq.return_value = 12.5e6
        self.calls.get_time_now.return_value = uhd.time_spec(2.0)
        self.sinks = [blocks.vector_sink_c() for _ in range(2)]
        for port, sink in enumerate(self.sinks):
            if recorded:
                self.connect(blocks.vector_source_c(recorded[port]), (self, port))
            else:
                self.connect((self, port), sink)

    def __getattr__(self, name):
        of_uhd = name.startswith(("set_", "get_")) and "calls" in vars(self)
        return getattr(self.calls, name) if of_uhd else super().__getattr__(name)


def test_what_one_usrp_flowgraph_sends_the_other_receives(flowgraphs, monkeypatch):
    def run(name, **parameters):
        graph = flowgraphs[name](**parameters)
        flowgraphs[f"{name} start"](graph)
        graph.run()
        for channel in (0, 1):
            graph.usrp.calls.set_center_freq.assert_any_call(12.5e6, channel)
        assert graph.usrp.calls.set_start_time.call_args.args[0].get_real_secs() == 2.5
        return graph

    monkeypatch.setattr(uhd, "usrp_sink", lambda *_: MockUsrp())
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: MockUsrp(recorded))
    recorded = [sink.data() for sink in run("usrp_tx", frames=3).usrp.sinks]
    assert run("usrp_rx", address="inproc://usrp").check.intact == 3
