"""Wiring from and to Touchstone files, and by name."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.output import PathName, safe_output
from gnuradio.modemkit.text import printable, quantity

from ..errors import GhnError
from .homes import random_home
from .multipath import zimmermann_dostert
from .pairs import phone_pairs
from .touchstone_format import read_network
from .wiring import REFERENCE_FILES, TERMINATION_OHM, Wiring

FORMAT_VERSION = 1

WIRING_NAMES = (*REFERENCE_FILES, "ideal", "home:SEED", "pairs:METRES", "multipath")

_LOW_BAND_HZ = 30e6  # above it a long cable's crosstalk may outweigh its through path
_PLAINLY = 4  # in power


def load_wiring(name: PathName, port_order: Sequence[int] | None = None) -> Wiring:
    """A Touchstone file, or wiring that has one of WIRING_NAMES."""
    text = os.fspath(name).lower()
    if Path(name).is_file():
        return read_touchstone(name, port_order)
    if text in REFERENCE_FILES:
        return _reference(text, tuple(port_order) if port_order else None)
    if text == "ideal":
        return Wiring.ideal()
    if text == "multipath":
        return zimmermann_dostert()
    if match := re.fullmatch(r"home:([0-9]{1,20})", text):
        return random_home(int(match[1]))
    if text.startswith("pairs:"):
        return phone_pairs(quantity(text.removeprefix("pairs:"), "m"))
    if not Path(name).exists():
        raise GhnError(f"there is no file {name}, and wiring by name is {', '.join(WIRING_NAMES)}")
    return read_touchstone(name, port_order)


def read_touchstone(path: PathName, port_order: Sequence[int] | None = None) -> Wiring:
    """The response between terminations of 100 ohm, whatever the file's reference impedance.

    port_order: the file's numbers of the transmitter's ports, then of the receiver's. By default
        1, 2, 3, 4, which gives [[S31, S32], [S41, S42]], or 1, 2 for a file of two ports;
        but 1, 3, 2, 4 where the lines plainly run from 1 to 2 and from 3 to 4.
    """
    network = read_network(path)
    count = network.s.shape[1]
    if not port_order and count not in (2, 4):
        raise GhnError(f"{path} has {count} ports: give the port order, to say which are used")
    order = [port - 1 for port in port_order or range(1, count + 1)]
    if len(order) not in (2, 4) or len({*order} & {*range(count)}) != len(order):
        raise GhnError(
            f"the port order must name 2 or 4 different ports out of the {count} of {path}, "
            "the transmitter's first"
        )
    s = network.s
    if np.abs(np.diagonal(s, axis1=1, axis2=2)).max() > 1e-9:  # else only transmission was measured
        try:
            s = network.renormalised(TERMINATION_OHM)
        except np.linalg.LinAlgError:
            raise GhnError(f"{path} does not describe passive wiring") from None
    name = os.fspath(path)
    if not port_order and count == 4 and _numbered_line_by_line(network.frequencies_hz, s):
        order, name = [0, 2, 1, 3], f"{name} (ports 1,3,2,4)"
    transmit, receive = np.split(np.array(order), 2)
    response = s[:, receive[:, None], transmit]
    if not response.any():
        raise GhnError(f"{path} shows no path from port {transmit[0] + 1} to {receive[0] + 1}")
    return Wiring(network.frequencies_hz, response, name)


def _numbered_line_by_line(frequencies_hz: Reals, s: Complexes) -> bool:
    """Whether 1-2 and 3-4 are through paths. Two ports of one outlet are also coupled more strongly
    than the two ends are, but that coupling is neither nearly lossless nor later than the rest."""
    low = frequencies_hz <= max(_LOW_BAND_HZ, frequencies_hz[:8].max())
    s, hz = s[low], frequencies_hz[low]
    along, across = s[:, [1, 3], [0, 2]], s[:, 2:, :2].reshape(-1, 4)
    with np.errstate(all="ignore"):
        weaker, rest = (abs(along) ** 2).mean(axis=0).min(), (abs(across) ** 2).mean(axis=0).max()
        if not weaker > _PLAINLY * rest:
            return False
        lossless = (abs(along[:3]) ** 2).max(axis=0).min() > 0.5
        return bool(lossless or not rest or _delay_s(hz, along) > 0.8 * _delay_s(hz, across))


def _delay_s(frequencies_hz: Reals, paths: Complexes) -> float:
    """The mean group delay of paths (frequencies, n), weighted by their power."""
    steps = paths[:-1] * paths[1:].conj()
    spans = 2 * np.pi * np.diff(frequencies_hz)[:, None]
    return np.sum(abs(steps) * np.angle(steps)) / np.sum(abs(steps) * spans)


def write_touchstone(
    path: PathName, wiring: Wiring, comment: str = "", inputs: Iterable[PathName | None] = ()
) -> None:
    """Writes .s2p for one port at each end, else .s4p. Reflections are not known, and are zero."""
    suffix = Path(path).suffix.lower()
    ends = 2 if suffix == ".s4p" else max(wiring.ports)
    if suffix == ".s2p" and ends == 2:
        raise GhnError(f"{path} cannot hold two ports at an end: name it .s4p")
    response = wiring.with_ports(ends, ends).response
    s = np.zeros((len(response), 2 * ends, 2 * ends), complex)
    s[:, ends:, :ends], s[:, :ends, ends:] = response, response.transpose(0, 2, 1)
    roles = "Ports 1, 2: transmitter. Ports 3, 4" if ends == 2 else "Port 1: transmitter. Port 2"
    with safe_output(path, inputs, text=True) as file:
        for line in (f"gr-ghn wiring, format {FORMAT_VERSION}. {roles}: receiver.", comment):
            file.writelines(f"! {printable(part)}\n" for part in line.splitlines())
        file.write(f"# Hz S RI R {TERMINATION_OHM:g}\n")
        for hz, matrix in zip(wiring.frequencies_hz, s, strict=True):
            rows = (" ".join(f"{x:.8g}" for x in row) for row in matrix.reshape(-1, 4).view(float))
            file.write(f"{hz:.15g} " + "\n".join(rows) + "\n")


@cache
def _reference(name: str, port_order: tuple[int, ...] | None) -> Wiring:
    return replace(read_touchstone(REFERENCE_FILES[name], port_order), name=name)
