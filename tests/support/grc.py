"""A home folder in which GRC starts quickly, and flowgraphs compiled there."""

import importlib.util
import inspect
import os
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pmt
import yaml
from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.cache import Cache


@cache
def _stock_blocks():
    files = Path(gr.prefix(), "share/gnuradio/grc/blocks").rglob("*.yml")
    return {
        str(file): {
            "cached-at": time.time(),
            "data": yaml.load(file.read_bytes(), yaml.CSafeLoader),
        }
        for file in files
    }


def prime_cache(home):
    """GRC takes seconds to parse GNU Radio's own blocks, and libyaml a tenth of that. Our blocks
    are left to GRC. Gives the cache's path."""
    path = str(Path(home, ".cache/grc_gnuradio", Path(Constants.CACHE_FILE).name))
    with Cache(path, version=gr.version()) as blocks:
        blocks.cache.update(_stock_blocks())
    return path


def compile_flowgraphs(paths, folder):
    prime_cache(folder)
    words = [sys.executable, shutil.which("grcc"), "-o", folder, *paths]
    subprocess.run(words, check=True, env=os.environ | {"HOME": str(folder)})


def flowgraph_class(folder, name):
    spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return getattr(module, name)


def check_definition(path, package, category, monkeypatch):
    """It makes its block from its defaults, and lists that block's message ports."""
    definition = yaml.safe_load(path.read_text())
    assert path.name == f"{definition['id']}.block.yml" and definition["category"] == category
    for name in ("soapy_source", "soapy_sink"):  # no radio is opened: the call only has to fit
        bind = inspect.signature(getattr(package, name)).bind
        monkeypatch.setitem(vars(package), name, lambda *a, bind=bind, **k: not bind(*a, **k))
    make = definition["templates"]["make"]
    for parameter in definition["parameters"]:
        quoted = repr if parameter["dtype"] in ("string", "file_save") else str
        assert f"${{{parameter['id']}}}" in make
        make = make.replace(f"${{{parameter['id']}}}", quoted(parameter["default"]))
    if block := eval(make, {package.__name__.rpartition(".")[2]: package}):
        for side, ports in (
            ("inputs", block.message_ports_in()),
            ("outputs", block.message_ports_out()),
        ):
            listed = {port.get("id") for port in definition.get(side, ())} - {None}
            assert listed == {*map(str, pmt.to_python(ports) or ())} - {"system"}
