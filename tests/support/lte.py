"""The LTE vectors of tests/vectors/lte/, from a separate transmitter."""

import json
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio.satlte.cell import Cell

FOLDER = Path(__file__).parents[1] / "vectors/lte"


def names(pattern):
    """Of the recordings that match, such as "ideal-dl-*"."""
    return sorted(path.stem for path in FOLDER.glob(f"{pattern}.sigmf-data"))


@cache
def facts(name):
    """NAME.json: a recording's settings and answers, or "coding" or "tables". Do not change it."""
    return json.loads((FOLDER / f"{name}.json").read_text())


def recording(name):
    return FOLDER / f"{name}.sigmf-meta"


def cell(name):
    known = facts(name)
    return Cell(
        known.get("cell_id", 0),
        known["prbs"],
        known.get("ports", 1),
        known.get("cyclic_prefix") == "extended",
        Fraction(known.get("phich_ng", 1)),
        known.get("phich_duration") == "extended",
    )


def samples(name):
    """(ports or antennas, samples).

    Those of ideal-dl and ideal-ul have the scale of a unitary transform with pilots of magnitude 1.
    The others have a mean power of 1.
    """
    channels = json.loads(recording(name).read_text())["global"]["core:num_channels"]
    pairs = np.fromfile(FOLDER / f"{name}.sigmf-data", "<i2").astype(np.float32)
    values = pairs.view(np.complex64).reshape(-1, channels).T.copy()
    if name.startswith(("ideal-dl", "ideal-ul")):
        return values / np.float32(facts(name)["scale"] * facts(name)["fft"] ** 0.5)
    return values / np.sqrt(np.mean(abs(values) ** 2))


def subframes(name):
    """(tti, facts, samples) for each subframe of a recording that begins on one."""
    values, length = samples(name), cell(name).subframe_samples
    for n, known in enumerate(facts(name)["subframes"]):
        yield 10 * known["sfn"] + known["subframe"], known, values[:, n * length : (n + 1) * length]


def bits(text):
    return np.array([*map(int, text)], np.uint8)


def error_db(ours, theirs):
    return 10 * np.log10(np.sum(abs(ours - theirs) ** 2) / np.sum(abs(theirs) ** 2))
