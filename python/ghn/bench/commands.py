"""Times whole commands from outside, start-up included, as a user runs them."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ..conversion import Sampling
from ..dll.mce.param_update import ParamUpdateReq
from ..errors import GhnError
from ..pmd.bmat import Bmat
from ..recordings.sigmf import SigmfWriter
from .loads import Load

_GHN = (sys.executable, "-c", "import sys, gnuradio.ghn.cli as cli; sys.exit(cli.main())")
_RMS = 0.15  # of full scale, as a radio is set
_TX_LEAD_S = 2.5  # the transmitter starts before the receiver, and ends after it


def decode_factors(load: Load, seconds: float, runs: int) -> list[float]:
    """`ghn decode` of so long a recording of the load in 16 bits, in multiples of real time."""
    band, header = load.band, load.header
    table = load.tables.find(header.bat_id, (header.sid, header.did), mimo=True)
    assert isinstance(table, Bmat)
    samples = load.samples * np.float32(_RMS / np.sqrt(np.mean(abs(load.samples) ** 2)))
    repeats = max(1, round(seconds * band.sample_rate / samples.shape[1]))
    factors = []
    with tempfile.TemporaryDirectory() as folder:
        name, bmat = Path(folder, "load"), Path(folder, "load.bmat")
        bmat.write_bytes(ParamUpdateReq.carrying(table, bmat_id=header.bat_id).pack())
        with SigmfWriter(name, Sampling.native(band), 2, band, datatype="ci16_le") as writer:
            writer.check_room(repeats * samples.shape[1])
            for _ in range(repeats):
                writer.write(samples)
        for _ in range(runs):
            start_s = time.perf_counter()
            lines = _run("decode", str(name), "--bmat", str(bmat)).stdout.splitlines()
            wall_s = time.perf_counter() - start_s
            if len(lines) != (sent := repeats * len(load.mpdus)):
                raise GhnError(f"ghn decode found {len(lines)} of {sent} frames")
            factors.append(repeats * samples.shape[1] / band.sample_rate / wall_s)
    return factors


def overflows_a_second(band: str, seconds: float) -> float:
    """Of `ghn rx` while `ghn tx` sends it QPSK, on a simulated wire that keeps the wall clock."""
    with tempfile.TemporaryDirectory() as folder:
        radio = ("--band", band, "--device", f"driver=ghnwire,clock=wall,wire=ipc://{folder}/wire")
        sending = [*_GHN, "tx", *radio, "--seconds", str(seconds + 10 * _TX_LEAD_S)]
        with subprocess.Popen(sending, stdout=subprocess.DEVNULL) as sender:
            try:
                time.sleep(_TX_LEAD_S)
                summary = _run("rx", *radio, "--quiet", "--seconds", str(seconds)).stderr
            finally:
                sender.terminate()
    if ": 0 frames" in summary:
        raise GhnError(f"ghn rx heard nothing from ghn tx: {summary.splitlines()[-1]}")
    counted = re.search(r"overflows: (\d+)", summary)
    return int(counted[1]) / seconds if counted else 0.0


def _run(*arguments: str) -> subprocess.CompletedProcess[str]:
    done = subprocess.run([*_GHN, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise GhnError(f"ghn {arguments[0]} failed: {done.stderr.strip()}")
    return done
