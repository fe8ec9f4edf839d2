"""The frames of tests/vectors, which a separate transmitter made."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.ghn.dll.mce.param_update import read_bmat
from gnuradio.ghn.pcs.header import HEADER_TYPES
from gnuradio.ghn.pmd.bmat import Tables

VECTORS = Path(__file__).parents[1] / "vectors"
IDEAL = sorted(path.stem for path in VECTORS.glob("ideal-*.json"))
WIRE = sorted(path.stem for path in VECTORS.glob("wire-*.json"))


@dataclass
class Vector:
    band: str
    tables: Tables
    frames: list
    samples: np.ndarray


def load_vector(name):
    """The samples are as stored: at the native rate in all but the real and oversampled ones."""
    answer = json.loads((VECTORS / f"{name}.json").read_text())
    meta = json.loads((VECTORS / f"{name}.sigmf-meta").read_text())["global"]
    tables = read_bmat((VECTORS / answer["bmat"]).read_bytes()) if "bmat" in answer else Tables()
    kind = "<f4" if meta["core:datatype"] == "cf32_le" else "<i2"
    values = np.fromfile(VECTORS / f"{name}.sigmf-data", kind).astype(np.float32)
    if meta["core:datatype"].startswith("c"):
        values = values.view(np.complex64)
    samples = np.ascontiguousarray(values.reshape(-1, meta["core:num_channels"]).T)
    return Vector(answer["band"], tables, answer["frames"], samples)


def header_to_send(fields):
    """A vector's header, without the fields that the transmitter has to work out."""
    kind = next(kind for kind in HEADER_TYPES.values() if fields["FT"] == kind.NAME)
    left_out = ("FT", "MSG_DUR", "PRB_DUR", "OFB_ID")
    names = {"APSD_MAX_M": "apsd_max", "APSD_MAX_P": "apsd_max"}
    return kind(**{names.get(k, k.lower()): v for k, v in fields.items() if k not in left_out})
