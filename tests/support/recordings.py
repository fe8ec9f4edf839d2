"""Files as other programs write them, made without the package's help."""

import json
import struct

import h5py
import numpy as np
import pmt


def file_meta_header(octets, rate_hz, centre_hz=None, item_octets=8):
    """Of complex floats, serialised by GNU Radio itself."""
    extra = pmt.serialize_str(pmt.to_pmt({"rx_freq": centre_hz} if centre_hz else {}))
    items = {
        "version": pmt.from_long(0),
        "rx_rate": pmt.from_double(rate_hz),
        "rx_time": pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0)),
        "size": pmt.from_long(item_octets),
        "type": pmt.from_long(5),
        "cplx": pmt.PMT_T,
        "bytes": pmt.from_uint64(octets),
        "strt": pmt.from_uint64(149 + len(extra)),
    }
    header = pmt.make_dict()
    for name, value in items.items():
        header = pmt.dict_add(header, pmt.intern(name), value)
    return pmt.serialize_str(header) + extra


def kiwi_wav(pairs, rate_hz=12000, piece=512):
    """pairs: 16-bit I and Q, shape (n, 2)."""
    body = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, rate_hz, 4 * rate_hz, 4, 16)
    for first in range(0, len(pairs), piece):
        octets = pairs[first : first + piece].astype("<i2").tobytes()
        body += b"kiwi" + struct.pack("<I10x4sI", 10, b"data", len(octets)) + octets
    return b"RIFF" + struct.pack("<I", len(body)) + body


def save_mat73(path, **variables):
    """MATLAB's HDF5: a text header, transposed arrays, and complex numbers as compounds."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            value = np.atleast_2d(value).T
            if np.iscomplexobj(value):
                value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
            dataset = file.create_dataset(name, data=value, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def collection(*names):
    return json.dumps({"collection": {"core:streams": [{"name": n, "hash": ""} for n in names]}})
