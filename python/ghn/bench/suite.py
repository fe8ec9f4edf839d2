"""The measurements of `ghn bench`. Each returns its part of the report."""

import os
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..bandplan import BandPlan, band_plan
from ..native import kernels
from ..pcs.codes import FEC_RATES
from ..receiver.relay import machine_threads
from . import commands, flowgraphs, ldpc, loads
from .kernels import fftw_factor, kernel_factors

Part = dict[str, Any]

CORES = len(os.sched_getaffinity(0))
THREADS = machine_threads()
RUNS = 5
"""Of each flowgraph, the peers' too. The median counts."""

HEADROOM = 0.8
"""Latency is measured at no more than this share of the receiver's speed. A receiver that
cannot keep up has no latency to speak of, only a queue."""


def lawful(name: str, profile: str | None = None) -> BandPlan:
    """With the notches that the commands use by default."""
    return band_plan(name, deep_notches=True, profile=profile)


def machine() -> Part:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    cpu = names[0] if names else platform.machine()
    return {"cpu": cpu, "cores": CORES, "vector_path": kernels.simd_paths()[0], "threads": THREADS}


def peers(seconds: float) -> Part:
    sending = _median(flowgraphs.time_ofdm_tx, max(16, int(3000 * seconds)))
    receiving = _median(flowgraphs.time_ofdm_rx, max(16, int(2000 * seconds)))
    return {
        "ofdm_tx_msps": sending.samples_per_s / 1e6,
        "ofdm_rx_msps": receiving.samples_per_s / 1e6,
        "ofdm_rx_good_share": receiving.good_frames / receiving.frames,
    }


def decoders(seconds: float) -> list[Part]:
    rows = []
    for fec_rate, eb_n0_db in ldpc.CASES:
        ours = ldpc.decoder_speed(fec_rate, eb_n0_db, seconds / 3)
        itpp = ldpc.itpp_speed(fec_rate, eb_n0_db)
        rows.append(
            {
                "rate": str(FEC_RATES[fec_rate]),
                "eb_n0_db": eb_n0_db,
                "decoder_mbps": ours.info_bps / 1e6,
                "iterations": ours.iterations,
                "itpp_mbps": itpp and itpp.info_bps / 1e6,
                "encoder_mbps": ldpc.encoder_bps(fec_rate, seconds / 10) / 1e6,
            }
        )
    return rows


def single_kernels(seconds: float) -> Part:
    return kernel_factors(loads.full_load(lawful("pb50")), seconds / 10)


def modem(band: BandPlan, name: str, seconds: float) -> Part:
    """Both big blocks in running flowgraphs, for that much time on the wire."""
    load = loads.LOADS[name](band)
    frames = max(2, int(seconds * band.sample_rate * len(load.mpdus) / load.samples.shape[1]))
    sending = _median(
        flowgraphs.time_transmitter, band, load.header, load.mpdu_octets, frames, load.tables
    )
    receiving = _median(_receive, load, seconds)
    wire_s = receiving.samples / band.sample_rate
    return {
        "band": band.name,
        "load": name,
        "phy_rate_mbps": load.phy_rate_bps / 1e6,
        "tx_real_time": sending.samples_per_s / band.sample_rate,
        "tx_real_time_one_core": sending.samples / sending.cpu_s / band.sample_rate,
        "rx_real_time": receiving.samples_per_s / band.sample_rate,
        "rx_msps": receiving.samples_per_s / 1e6,
        "rx_good_frame_share": receiving.good_frames / max(receiving.frames, 1),
        "rx_cores": receiving.cpu_s / wire_s,
        "rx_serial_cores": receiving.serial_s / wire_s,
        **{
            f"rx_bound_{cores}_cores": wire_s / max(receiving.serial_s, receiving.cpu_s / cores)
            for cores in (4, 8)
        },
        "fftw_real_time": fftw_factor(band, seconds / 20),
    }


def live(seconds: float) -> Part:
    """pb50 at the pace of a radio, and the stage-by-stage flowgraph on pb25."""
    band, narrow = lawful("pb50"), lawful("pb25")
    noise = loads.idle_line(band)
    # Twice as long as the others, or the flowgraph's start would be a tenth of so small a load.
    repeats = max(1, int(2 * seconds * band.sample_rate / noise.shape[1]))
    idle = [flowgraphs.time_receiver(band, noise, repeats, None, THREADS, 1) for _ in range(RUNS)]
    load = loads.full_load(band)
    pace = min(1, HEADROOM * _median(_receive, load, seconds).samples_per_s / band.sample_rate)
    latencies_s = np.concatenate([_receive(load, seconds, pace).latencies_s for _ in range(RUNS)])
    long = _receive(load, 10 * seconds)
    by_stages = _median(flowgraphs.time_stages, narrow, max(2, int(250 * seconds)))
    return {
        "idle_cores": float(np.median([run.cores for run in idle])),
        "latency_pace": pace,
        "latency_median_ms": 1e3 * float(np.median(latencies_s)),
        "latency_worst_ms": 1e3 * float(latencies_s.max()),
        "latency_within_5_ms_share": float(np.mean(latencies_s <= 5e-3)),
        "memory_early_mb": long.resident_octets[0] / 1e6,
        "memory_ten_times_later_mb": long.resident_octets[-1] / 1e6,
        "stages_real_time": by_stages.samples_per_s / narrow.sample_rate,
    }


def whole_commands(seconds: float) -> Part:
    """On pb50, and ten times as long as the other runs."""
    factors = commands.decode_factors(loads.short_load(lawful("pb50")), 10 * seconds, RUNS)
    overflows = [commands.overflows_a_second("pb50", 10 * seconds) for _ in range(RUNS)]
    return {
        "decode_real_time": float(np.median(factors)),
        "rx_overflows_a_second": float(np.median(overflows)),
    }


def _median(run: Callable[..., flowgraphs.Timing], *arguments: Any) -> flowgraphs.Timing:
    timings = (run(*arguments) for _ in range(RUNS))
    return sorted(timings, key=lambda timing: timing.samples_per_s)[RUNS // 2]


def _receive(load: loads.Load, seconds: float, pace: float = 0) -> flowgraphs.Timing:
    repeats = max(1, int(seconds * load.band.sample_rate / load.samples.shape[1]))
    return flowgraphs.time_receiver(
        load.band, load.samples, repeats, load.tables, THREADS, pace, load.mpdus
    )
