"""Follows docs/tutorial.md as a reader does, by the names that GRC shows.

A table of blocks adds, changes or deletes them, and a table of connections joins them. "Open
`a.grc`" and "Save the flowgraph as `a.grc`" do what they say. A Python example is the code of the
new Python Block.
"""

import importlib
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform
from PyQt5 import QtWidgets
from support.flowgraphs import wait_for
from support.grc import prime_cache

from docs.pages import PAGES
from docs.running import private

PAGE = PAGES["tutorial.md"]

_ACTION = re.compile(
    r"^\| block \| settings \|\n.*\n(?P<blocks>(?:\|.*\n)+)"
    r"|^\| from \| outputs \| to \| inputs \|\n.*\n(?P<connections>(?:\|.*\n)+)"
    r"|^```python\n(?P<code>(?s:.*?))^```"
    r"|Open\s+`(?P<open>\w+)\.grc`"
    r"|Save\s+the\s+flowgraph\s+as\s+`(?P<save>\w+)\.grc`",
    re.M,
)
_SETTING = re.compile(r"([^`:]+): `([^`]*)`(?:, |$)")


class Reader:
    """Keeps the flowgraphs that it saves in `folder`, and their paths in `saved`."""

    def __init__(self, platform, folder):
        self.platform, self.folder, self.saved = platform, folder, {}
        self.graph = platform.make_flow_graph()
        self.graph.import_data(platform.parse_flow_graph(Constants.DEFAULT_FLOW_GRAPH))

    def follow(self, page):
        for action in _ACTION.finditer(page):
            getattr(self, action.lastgroup)(action[action.lastgroup])
            self.graph.rewrite()
        return self.saved

    def blocks(self, table):
        for label, settings in _rows(table):
            if settings == "delete it":
                self.graph.remove_element(self._block(label))
                continue
            if not any(block.label == label for block in self.graph.blocks):
                (key,) = [key for key, kind in self.platform.blocks.items() if kind.label == label]
                self.graph.new_block(key).params["id"].set_value(f"{key}_0")
            assert _SETTING.sub("", settings) == "", settings
            for name, text in _SETTING.findall(settings):
                self._set(self._block(label), name, text)

    def connections(self, table):
        for source, outputs, sink, inputs in _rows(table):
            starts = _named(self._block(source).active_sources, *outputs.split(", "))
            ends = _named(self._block(sink).active_sinks, *inputs.split(", "))
            for start, end in zip(starts, ends, strict=True):
                self.graph.connect(start, end)

    def code(self, text):
        self._block("Embedded Python Block").params["_source_code"].set_value(text)

    def open(self, name):
        self.graph = self.platform.make_flow_graph(str(self.saved[name]))

    def save(self, name):
        self.graph.validate()
        assert [f"{where}: {what}" for where, what in self.graph.iter_error_messages()] == []
        assert self.graph.get_option("id") == name
        self.saved[name] = self.folder / f"{name}.grc"
        self.platform.save_flow_graph(str(self.saved[name]), self.graph)

    def _block(self, label):
        found = [block for block in self.graph.blocks if block.label == label]
        assert len(found) == 1, label
        return found[0]

    def _set(self, block, name, text):
        self.graph.rewrite()
        (field,) = _named([field for field in block.params.values() if field.hide != "all"], name)
        choices = {label: value for value, label in field.options.items()}
        field.set_value(choices[text] if field.is_enum() else choices.get(text, text))


def _rows(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def _named(elements, *names):
    found = [element for element in elements if element.name in names]
    assert tuple(element.name for element in found) == names, [item.name for item in elements]
    return found


def make_platform(kind=Platform, **options):
    platform = kind(prefs=gr.prefs(), version=gr.version(), **options)
    platform.build_library()
    return platform


@contextmanager
def home(folder):
    """GRC and Qt keep their caches and settings here, and compiled flowgraphs are imported."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        patch.setenv("XDG_CONFIG_HOME", str(folder))
        patch.setattr(Constants, "CACHE_FILE", prime_cache(folder))
        patch.syspath_prepend(folder)
        yield


def compile_flowgraphs(folder):
    """The class of each flowgraph that the reader saves, with addresses of its own."""
    steps = PAGE.partition("### With a real radio")[0]
    steps = steps.replace("echo=1", "echo=1,patience_s=600")  # for a loaded machine
    saved = Reader(make_platform(), folder).follow(private(steps, folder))
    grcc = [sys.executable, shutil.which("grcc"), "-o", folder, *saved.values()]
    subprocess.run(grcc, check=True, capture_output=True)
    importlib.invalidate_caches()
    return {name: getattr(importlib.import_module(name), name) for name in saved}


@contextmanager
def running(top):
    top.start()
    top.show()
    try:
        yield top
    finally:
        top.close()


def watch(condition):
    """Keeps the windows alive until then."""
    wait_for(lambda: QtWidgets.QApplication.processEvents() or condition(), timeout_s=180)
