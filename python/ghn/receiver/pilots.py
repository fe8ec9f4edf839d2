"""The symbols of a frame that are known once its header is."""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from .. import stages
from ..bandplan import BandPlan
from ..frame.plan import FramePlan
from ..pcs.codes import MOST_ACE_SYMBOLS
from ..pmd.fill import Seeds, fill_table
from ..pmd.loading import one_stream_loading
from ..pmd.preamble import preamble
from .reception import Estimate


@lru_cache(maxsize=16)
def pilots(plan: FramePlan, header_octets: bytes) -> Complexes:
    """The preamble, header and ACE symbols before the port mapper, shape (1 + symbols, N).

    The header is coded again from its octets, because those keep any reserved bits.
    """
    band, ceiling = plan.band, plan.format.ceiling_dbm_hz
    labels = stages.coded_header_run(plan, header_octets).parse()
    header = plan.header_loading.kernel.map(labels)[:, 0]
    ace = _ace_symbols(band, ceiling, plan.fill_seeds)[: plan.format.ace_symbols]
    return np.concatenate([preamble(band, 1, ceiling)[:1], header, ace])


def probe_symbols(plan: FramePlan) -> Complexes:
    """A PROBE's symbols after the port mapper, shape (symbols, 2, N)."""
    assert plan.format.loading is not None
    sent, silent = (run.parse() for run in stages.payload_runs(plan))
    kernel = plan.format.loading.kernel
    return np.concatenate([kernel.map_ports(kernel.map(sent)), np.zeros_like(silent, np.complex64)])


def header_snr_db(estimate: Estimate, sent: Complexes) -> float:
    """The mean SNR in dB of the header's subcarriers, with the receive ports combined."""
    used, (_, ports, columns) = np.flatnonzero(estimate.heard), estimate.channel.shape
    if not len(used):
        return -90.0
    ratios = np.full(len(used), 1e-9)
    for port in range(ports):
        path = sum(estimate.channel[used, port, column] for column in range(columns)) * sent[used]
        ratios += (
            abs(path).astype(float) ** 2 / columns / (estimate.noise[used, port, port].real + 1e-45)
        )
    return float(10 * np.log10(ratios).mean())


@lru_cache(maxsize=16)
def _ace_symbols(band: BandPlan, ceiling_dbm_hz: float, seeds: Seeds) -> Complexes:
    labels = fill_table(seeds, band.subcarriers)[:MOST_ACE_SYMBOLS]
    return one_stream_loading(band, None, 1, ceiling_dbm_hz).kernel.map(labels)[:, 0]
