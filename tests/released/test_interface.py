"""What release 0.1.0 offered is still there: names, parameters, options and blocks."""

import importlib
import inspect
import re
from pathlib import Path

import pytest
import yaml

from docs.pages import PROGRAMS, ROOT

ITEMS = (Path(__file__).parent / "0.1.0/interface.txt").read_text().splitlines()
MODULES = ("channel.homes", "channel.noise", "dll.link.simulation", "receiver.stages", "stages")
"""Of gnuradio.ghn, which the manual named."""


def released(kind):
    found = [item.split()[1:] for item in ITEMS if item.startswith(f"{kind} ")]
    assert found
    return found


def is_offered(item):
    """As "ghn.Wire", "ghn.Wire.send", "ghn.Wire(0:band)", or "ghn.Wire(seed)" for a keyword."""
    path, place, name = re.fullmatch(r"([\w.]+)(?:\((?:(\d+):)?(\w+)\))?", item).groups()
    package, *members = path.split(".")
    thing = importlib.import_module(f"gnuradio.{package}")
    if members[0] not in thing.__all__:
        return False
    for member in members:
        if not hasattr(thing, member):
            return False
        thing = getattr(thing, member)
    if not name:
        return True
    parameters = inspect.signature(thing).parameters
    found = parameters.get(name)
    if found is None or place is None:
        return found is not None and found.kind in (found.KEYWORD_ONLY, found.POSITIONAL_OR_KEYWORD)
    return found.kind == found.POSITIONAL_OR_KEYWORD and [*parameters].index(name) == int(place)


def test_every_python_name_and_parameter():
    assert [item for (item,) in released("python") if not is_offered(item)] == []


@pytest.mark.parametrize(
    "item", ["ghn.Gone", "ghn.Wire.gone", "ghn.Wire(gone)", "ghn.Wire(1:band)", "ghn.installation"]
)
def test_the_check_notices_a_loss(item):
    assert not is_offered(item)


@pytest.mark.parametrize("module", [*MODULES, "sweep.calibration"])
def test_every_module(module):
    assert importlib.import_module(f"gnuradio.ghn.{module}")


def test_every_option(capsys):
    wanted = {tuple(words) for words in released("command")}
    for program, *command in {words[:-1] for words in wanted}:
        with pytest.raises(SystemExit):
            PROGRAMS[program].main([*command, "--help"])
        for flags in re.findall(r"^  (-.*?)(?:  |$)", capsys.readouterr().out, re.M):
            wanted -= {(program, *command, flag) for flag in re.findall(r"--[\w-]+", flags)}
    assert wanted == set()


def test_every_block_and_its_parameters():
    blocks = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/**/*.block.yml")]
    offered = [
        [block["id"], each["id"]] for block in blocks for each in block.get("parameters", ())
    ]
    assert [item for item in released("block") if item not in offered] == []
