"""Gets a process ready for a radio that does not wait."""

import gc
import sys

import numpy as np
from gnuradio.modemkit.memory import keep_freed_memory

from ..bandplan import BandPlan
from ..pcs.codes import FEC_RATES
from ..pcs.header import MsgHeader
from ..pmd.bmat import MAX_BITS, Bat, Tables
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter

_SWITCH_S = 0.5e-3


def own_the_process() -> None:
    """For a command, whose interpreter has nothing else to do."""
    keep_freed_memory()
    gc.freeze()  # or a collection that visits every module would stall the modem
    sys.setswitchinterval(_SWITCH_S)  # the longest that another thread keeps the modem waiting


def warm_up(band: BandPlan, ports: int) -> None:
    """Has the kernels build their tables: a short frame for each code, with every constellation."""
    tables = Tables()
    tables.add(16, Bat(1 + np.arange(band.subcarriers) % MAX_BITS))
    transmitter, receiver = Transmitter(band, ports, tables), Receiver(band, ports, tables)
    for fec_rate in FEC_RATES:
        header = MsgHeader(mimo_ind=0, ace_sym=0, bat_id=16, fec_rate=fec_rate)
        receiver.push(np.pad(transmitter.send(header, b"\0"), ((0, 0), (band.subcarriers,) * 2)))
