"""Wiring by name where time passes, so that it may switch with the mains."""

import os
import re
from collections.abc import Sequence

from gnuradio.modemkit.output import PathName

from .homes import cyclic_home
from .touchstone import load_wiring
from .wiring import CyclicWiring, Wiring


def load_line(name: PathName, port_order: Sequence[int] | None = None) -> Wiring | CyclicWiring:
    """What `load_wiring` takes, or cyclic:SEED."""
    if cyclic := re.fullmatch(r"cyclic:(\d{1,18})", os.fspath(name), re.ASCII):
        return cyclic_home(int(cyclic[1]), unequal=True)
    return load_wiring(name, port_order)
