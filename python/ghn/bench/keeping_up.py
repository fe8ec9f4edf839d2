"""A quick answer to whether this CPU can keep up with a radio."""

import numpy as np
from gnuradio.modemkit.timing import timed

from ..bandplan import BandPlan
from ..channel.wire import Wire
from ..channel.wiring import Wiring
from ..errors import GhnError
from ..pcs.header import MsgHeader
from ..pmd.bmat import Bmat, Tables
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter

FRAME_S = 2e-3
RUNS = 5
NOISE_DBM_HZ = -122.0  # 34 dB below a port's weakest subcarriers


def dense_frames(band: BandPlan) -> tuple[Tables, MsgHeader]:
    """Two streams of 1024-QAM on every subcarrier, at a code rate of 5/6."""
    tables = Tables()
    tables.add(16, Bmat(0, np.tile(10 * band.supported, (2, 1))))
    return tables, MsgHeader(bat_id=16, fec_rate=3)


def real_time_factors(band: BandPlan) -> tuple[float, float]:
    """Of the transmitter and the receiver, for dense frames: the median of a few, by CPU time."""
    tables, header = dense_frames(band)
    transmitter, receiver = Transmitter(band, tables=tables), Receiver(band, tables=tables)
    blocks = transmitter.blocks_within(header, FRAME_S * band.sample_rate)
    mpdu = np.random.default_rng(0).bytes(540 * blocks)
    sending_s, sent = timed(lambda: transmitter.send(header, mpdu), RUNS)
    arrived = Wire(band, Wiring.ideal(), NOISE_DBM_HZ).send(sent)
    receiving_s, heard = timed(lambda: receiver.push(arrived), RUNS)
    if not (heard and heard[0].mpdu.startswith(mpdu)):
        raise GhnError(f"a frame of {band.name} did not survive: the build is faulty")
    duration_s = arrived.shape[1] / band.sample_rate
    return duration_s / sending_s, duration_s / receiving_s
