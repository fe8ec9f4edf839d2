"""Frames through simulated wiring, for tests of the receiver."""

import numpy as np
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.pmd.bmat import Bmat, Tables
from gnuradio.ghn.transmitter import Transmitter

FLAT = 18  # APSD_MAX for -86 dBm/Hz, below the limit everywhere: -89 on each port


def uniform_tables(band, bits):
    tables = Tables()
    tables.add(16, Bmat(0, np.full((2, band_plan(band).subcarriers), bits)))
    return tables


def frame(transmitter: Transmitter, header, blocks, seed=0):
    """(samples, MPDU) with at least that many blocks."""
    size = transmitter.plan(header, blocks * (540 if header.blksz else 120)).mpdu_octets
    mpdu = np.random.default_rng(seed).bytes(size)
    return transmitter.send(header, mpdu), mpdu


def through(band, frames, noise=-120.0, wiring=None, ppm=0.0, seed=0):
    wire = Wire(band_plan(band), wiring or Wiring.ideal(), noise=noise, ppm=ppm, seed=seed)
    return np.hstack([wire.send(samples) for samples in frames])
