"""The network that a Touchstone file of version 1 or 2 describes."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.text import plain, read_text, shortened

from ..errors import GhnError
from .touchstone_text import Contents, Line, read_contents, read_numbers, read_options, read_table

MAX_PORTS = 16


@dataclass(frozen=True, eq=False)
class Network:
    """s: (frequencies, ports, ports), against the reference impedances.

    reference_ohm: (frequencies, ports). Complex ones are those of travelling waves, as in HFSS.
    """

    frequencies_hz: Reals
    s: Complexes
    reference_ohm: Complexes

    def renormalised(self, ohm: float) -> Complexes:
        """S between sources and loads of another impedance."""
        gamma = (ohm - self.reference_ohm) / (ohm + self.reference_ohm)
        scale = (ohm + self.reference_ohm) / np.sqrt(self.reference_ohm)
        one = np.eye(gamma.shape[1])
        reflect = gamma[:, :, None] * one
        s = (self.s - reflect) @ np.linalg.inv(one - reflect @ self.s)
        return scale[:, :, None] * s / scale[:, None, :]


def read_network(path: PathName) -> Network:
    text = plain(read_text(path))
    try:
        with np.errstate(all="ignore"):
            return _network(read_contents(text), Path(path).suffix)
    except (GhnError, np.linalg.LinAlgError) as error:
        raise GhnError(f"{path}: {error}") from None


def _network(contents: Contents, suffix: str) -> Network:
    keywords = contents.keywords
    unit_hz, kind, form, ohm = read_options(contents.options or [])
    if "mixed-mode order" in keywords:
        raise GhnError(
            "it holds mixed-mode data: save the differential ports as a file of their own"
        )
    ports = _port_count(contents, suffix)
    shape = keywords.get("matrix format", "full")
    places = {
        "full": np.tril_indices(ports, ports),
        "lower": np.tril_indices(ports),
        "upper": np.triu_indices(ports),
    }.get(shape)
    if places is None:
        raise GhnError(f"[Matrix Format] is Full, Lower or Upper, not {shortened(shape)!r}")
    rows, columns = places
    if ports == 2 and keywords.get("two-port data order", "21_12") == "21_12":
        rows, columns = columns, rows

    table = read_table(contents.data, 1 + 2 * len(rows), ports)
    stated = keywords.get("number of frequencies", str(len(table)))
    if read_numbers(stated, "[Number of Frequencies]") != [len(table)]:
        raise GhnError(f"it states {shortened(stated)} frequencies and holds {len(table)}")
    a, b = table[:, 1::2], table[:, 2::2]
    size = 10 ** (a / 20) if form == "db" else a
    values = a + 1j * b if form == "ri" else size * np.exp(1j * np.radians(b))
    hz = table[:, 0] * unit_hz
    wrong = ~np.isfinite(values).all(axis=1) | ~((hz == 0) | ((hz > 1e-6) & (hz < 1e15)))
    if wrong.any():
        raise GhnError(f"a value at the frequency {table[wrong][0, 0]:g} is not usable")
    matrix = np.zeros((len(table), ports, ports), complex)
    matrix[:, columns, rows] = values
    matrix[:, rows, columns] = values

    reference = np.array(read_numbers(keywords.get("reference", ""), "[Reference]") or ohm)
    if len(reference) not in (1, ports) or not ((reference >= 1e-3) & (reference <= 1e6)).all():
        raise GhnError(f"the reference impedance cannot be {reference.tolist()} ohm")
    reference = np.broadcast_to(reference, ports)
    if kind != "s":
        if keywords.get("version", "1").startswith("2"):  # version 1 holds them normalised
            matrix *= np.sqrt(np.outer(reference, reference)) ** (1 if kind == "y" else -1)
        one = np.eye(ports)
        matrix = np.linalg.solve(matrix + one, matrix - one) * (-1 if kind == "y" else 1)
    frequencies, first = np.unique(table[:, 0], return_index=True)  # segments share their ends
    references = np.tile(reference.astype(complex), (len(table), 1))
    if kind == "s" and any(values for _, values in contents.impedances):
        references = _port_impedances(contents.impedances, len(table), ports)
    return Network(frequencies * unit_hz, matrix[first], references[first])


def _port_impedances(comments: list[Line], count: int, ports: int) -> Complexes:
    """HFSS does not renormalise unless asked, and notes the references after each frequency."""
    rows = []
    for number, values in comments:
        if len(values) not in (2 * ports, 2 * ports**2):
            raise GhnError(f"line {number} does not have a complex impedance for each port")
        row = np.array(values).view(complex)
        rows.append(row if len(row) == ports else row[:: ports + 1])
        if not ((abs(rows[-1]) >= 1e-3) & (abs(rows[-1]) <= 1e9) & (rows[-1].real >= 0)).all():
            raise GhnError(f"line {number}: the port impedances cannot be {rows[-1].tolist()} ohm")
    if len(rows) not in (1, count):
        raise GhnError(f"it has {count} frequencies, and port impedances for {len(rows)}")
    return np.broadcast_to(np.array(rows), (count, ports))


def _port_count(contents: Contents, suffix: str) -> int:
    named = re.fullmatch(r"\.[syz](\d{1,3})p", suffix.lower())
    stated = contents.keywords.get("number of ports") or (named[1] if named else None)
    if stated is None:  # only a frequency's first line has an odd number of values
        sizes = [len(values) for _, values in contents.data]
        lines = next((i for i, size in enumerate(sizes) if i and size % 2), len(sizes))
        stated = str(math.isqrt(sum(sizes[:lines]) // 2))
    if not (stated.isascii() and stated.isdigit() and 2 <= float(stated) <= MAX_PORTS):
        raise GhnError(f"wiring has from 2 to {MAX_PORTS} ports, not {shortened(stated)}")
    return int(stated)
