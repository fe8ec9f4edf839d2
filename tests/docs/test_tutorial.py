"""Each flowgraph of the tutorial, built from the page and compiled by grcc, does what it says."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks
from PyQt5 import QtWidgets

from docs import tutorial
from docs.pages import examples
from docs.tutorial import PAGE, running, watch


@pytest.fixture(scope="module")
def flowgraphs():
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    with tempfile.TemporaryDirectory() as name, tutorial.home(Path(name)):
        yield tutorial.compile_flowgraphs(Path(name))
    application.processEvents()


def wait_for_intact_frames(top):
    sink = top.ghn_traffic_sink_0
    watch(lambda: sink.intact + sink.damaged >= 20)
    assert (sink.damaged, sink.missed) == (0, 0)
    return sink


def figures(text):
    return [float(number) for number in re.findall(r"[\d.]+", text)]


def test_the_link_prints_what_the_page_shows(flowgraphs, capsys):
    flowgraphs["my_link"]().run()
    printed, shown = capsys.readouterr().out, examples("tutorial.md", "text")[0]
    assert printed.partition(";")[0] == shown.partition(";")[0]
    assert figures(printed) == pytest.approx(figures(shown), abs=0.5)


def test_the_spectrum_is_drawn_and_the_slider_breaks_the_link(flowgraphs):
    with running(flowgraphs["my_spectrum"]()) as top:
        sink = wait_for_intact_frames(top)
        assert top.qtgui_freq_sink_x_0.nitems_read(1)
        slider = top.findChild(QtWidgets.QDoubleSpinBox)
        slider.setValue(float(re.search(r"Move the slider to `(.*?)`", PAGE)[1]))
        slider.editingFinished.emit()
        watch(lambda: sink.damaged)


def picked_points(flowgraph):
    """What the constellation sink gets while frames arrive intact."""
    top, kept = flowgraph(), blocks.vector_sink_c()
    top.connect(top.ghn_picker_0, kept)
    with running(top):
        wait_for_intact_frames(top)
        watch(lambda: top.qtgui_const_sink_x_0.nitems_read(0))
    return np.array(kept.data())


@pytest.mark.parametrize("name", ["my_points", "my_stage"])
def test_the_plot_shows_16_qam(name, flowgraphs):
    levels = picked_points(flowgraphs[name]).astype(complex).view(float) * np.sqrt(10)
    near = [np.mean(abs(levels - level) < 0.5) for level in (-3, -1, 1, 3)]
    assert near == pytest.approx([0.25] * 4, abs=0.02)


def test_the_readers_own_code_decides_whether_frames_arrive(flowgraphs, monkeypatch):
    change = re.search(r"make the last line\s+`(.*?)`", PAGE)[1]
    (code,) = examples("tutorial.md", "python")
    exec(re.sub(r"return .*\n$", change, code), changed := {})
    monkeypatch.setattr("my_stage_epy_block_0.zero_forcing", changed["zero_forcing"])
    with running(flowgraphs["my_stage"]()) as top:
        sink = top.ghn_traffic_sink_0
        watch(lambda: sink.intact + sink.damaged >= 10)
        assert sink.intact == 0


def test_frames_cross_the_cable_and_reach_the_monitor(flowgraphs):
    with running(flowgraphs["my_cable"]()) as top:
        wait_for_intact_frames(top)
        watch(lambda: top.ghn_monitor_widget_0.history.frame)
        assert top.ghn_monitor_widget_0.history.frame["snr_db"] > 45
        assert (top.ghn_radio_sink_0.errors, top.ghn_radio_source_0.errors) == (0, 0)


def test_each_flowgraph_has_its_picture(flowgraphs):
    assert re.findall(r"\(images/tutorial/(\w+)\.png\)", PAGE) == [*flowgraphs]
