"""Draws the tutorial's pictures from its own steps.

cd tests && ../run xvfb-run -a -s "-screen 0 1400x900x24" python3 -m docs.draw_tutorial
"""

import tempfile
from pathlib import Path
from unittest import mock

import gi
import numpy as np
from gnuradio import gr
from PIL import Image
from PyQt5 import QtWidgets

from docs import tutorial
from docs.pages import ROOT

IMAGES = ROOT / "docs/images/tutorial"

PLACES = {
    "Options": (8, 8),
    "QT GUI Range": (192, 8),
    "G.hn Monitor": (336, 8),
    "G.hn Traffic Source": (72, 152, 180),
    "G.hn Transmitter": (72, 240),
    "G.hn Wire Channel": (352, 256),
    "G.hn Receiver": (624, 272),
    "G.hn Traffic Sink": (848, 288),
    "QT GUI Frequency Sink": (624, 136),
    "G.hn Table": (336, 8),
    "G.hn Sync/Channel Estimator": (608, 272),
    "G.hn Equaliser": (696, 400, 180),
    "Zero Forcing": (696, 400, 180),
    "G.hn Demapper": (408, 400, 180),
    "G.hn Stream Deparser": (136, 416, 180),
    "G.hn FEC Decoder": (136, 616),
    "G.hn Descrambler": (408, 604),
    "G.hn Picker": (400, 488, 180),
    "QT GUI Constellation Sink": (136, 504, 180),
}
"""On the canvas: x, y and any rotation."""

MOVED = {
    "my_points": {"G.hn Traffic Sink": (680, 604)},
    "my_stage": {"G.hn Traffic Sink": (680, 604)},
    "my_cable": {
        "G.hn Radio Sink": (352, 272),
        "G.hn Radio Source": (72, 368),
        "G.hn Receiver": (352, 368),
        "G.hn Traffic Sink": (640, 384),
    },
}
WINDOWS = {"my_points": (560, 560), "my_spectrum": (800, 500), "my_cable": (1100, 700)}


def shrink(path):
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def draw_canvases(folder):
    gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
    from gnuradio.grc.gui.Platform import Platform  # isort: skip  # GRC's imports are circular
    from gnuradio.grc.gui import Actions
    from gnuradio.grc.gui.Application import Application
    from gnuradio.grc.gui.Utils import make_screenshot

    platform = tutorial.make_platform(Platform, install_prefix=gr.prefix())
    Application([], platform).set_default()
    for action in vars(Actions).values():
        if isinstance(action, Actions.Action):
            action.load_from_preferences()
    with mock.patch("gnuradio.grc.gui.canvas.flowgraph._ContextMenu"):  # it needs a main window
        for name, path in tutorial.Reader(platform, folder).follow(tutorial.PAGE).items():
            graph = platform.make_flow_graph(str(path))
            graph.rewrite()
            for block in graph.blocks:
                x, y, *rotation = (PLACES | MOVED.get(name, {}))[block.label]
                block.coordinate, block.rotation = (x, y), sum(rotation)
            graph.update()
            extents = np.add(graph.get_extents(), (-8, 0, 32, 0))  # room for the connections
            graph.get_extents = extents.tolist
            make_screenshot(graph, str(IMAGES / f"{name}.png"))


def draw_windows(folder):
    flowgraphs = tutorial.compile_flowgraphs(folder)
    for name, size in WINDOWS.items():
        with tutorial.running(flowgraphs[name]()) as top:
            top.resize(*size)
            tutorial.watch(lambda: top.ghn_traffic_sink_0.intact >= 100)
            top.grab().save(str(IMAGES / f"{name}-window.png"))


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    with tempfile.TemporaryDirectory() as name, tutorial.home(Path(name)):
        draw_canvases(Path(name))
        draw_windows(Path(name))
    for path in IMAGES.glob("*.png"):
        shrink(path)
