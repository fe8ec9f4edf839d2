"""Times the blocks inside running flowgraphs, and GNU Radio's own OFDM blocks beside them."""

import gc
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.modemkit.arrays import Samples

from ..bandplan import BandPlan
from ..blocks import receive_stages, transmit_stages
from ..blocks.frame_transmitter import frame_transmitter
from ..blocks.traffic import traffic_sink, traffic_source
from ..blocks.wire_channel import wire_channel
from ..pcs.header import Header, MsgHeader
from ..pmd.bmat import Tables
from .probes import Replay, Tally, TimedReceiver

TRANSMIT_STAGES = (
    transmit_stages.fec_encoder,
    transmit_stages.stream_parser,
    transmit_stages.constellation_mapper,
    transmit_stages.tpm_mapper,
    transmit_stages.training_inserter,
    transmit_stages.ofdm_modulator,
)
RECEIVE_STAGES = (
    receive_stages.synchroniser,
    receive_stages.equaliser,
    receive_stages.stream_deparser,
    receive_stages.fec_decoder,
    receive_stages.descrambler,
)
PEER_PACKET_OCTETS = 500


@dataclass(frozen=True)
class Timing:
    """One run of a flowgraph.

    samples: on each port.
    cpu_s: of all threads, less that of a source that only replays samples.
    serial_s: of `cpu_s`, what only the receiver block's own thread can do.
    good_frames: those of the `frames` sent that arrived intact.
    latencies_s: from each frame's last sample entering the buffer to its PDU's arrival.
    resident_octets: the process's memory, a tenth of the way through and at the end.
    """

    samples: int
    wall_s: float
    cpu_s: float
    frames: int = 0
    good_frames: int = 0
    latencies_s: tuple[float, ...] = ()
    resident_octets: tuple[int, ...] = ()
    serial_s: float = 0.0

    @property
    def samples_per_s(self) -> float:
        return self.samples / self.wall_s

    @property
    def cores(self) -> float:
        return self.cpu_s / self.wall_s


def time_transmitter(
    band: BandPlan, header: Header, mpdu_octets: int, frames: int, tables: Tables | None = None
) -> Timing:
    """Frames back to back, from PDUs to a null sink."""
    top, source = gr.top_block(), traffic_source(mpdu_octets, frames=frames)
    transmitter = frame_transmitter(band, header=header, tables=tables, gap_s=0)
    _feed(top, source, transmitter)
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for port in range(2):
        top.connect((transmitter, port), (sink, port))
    timing = _run(top)
    return replace(timing, samples=transmitter.nitems_written(0), frames=transmitter.frames)


def time_receiver(
    band: BandPlan,
    samples: Samples,
    repeats: int,
    tables: Tables | None = None,
    threads: int = 1,
    pace: float = 0,
    sent: Sequence[bytes] = (),
) -> Timing:
    """The samples, over and over, to PDUs.

    pace: unless 0, the samples come at this share of the band's rate, as from a radio. Then
        `cores` is the load and the latencies mean something;
        with noise for samples, it is the load of an idle line.
    sent: the MPDUs in the samples.
    """
    top, tally = gr.top_block(), Tally(sent)
    source = Replay(samples, repeats, pace * band.sample_rate)
    receiver = TimedReceiver(band, ports=len(samples), tables=tables, threads=threads)
    _chain(top, source, receiver)
    top.msg_connect(receiver, "pdu", tally, "pdu")
    timing = _run(top)
    return replace(
        timing,
        samples=receiver.receiver.position,
        cpu_s=timing.cpu_s - source.cpu_s,
        serial_s=receiver.serial_s,
        frames=repeats * len(sent),
        good_frames=tally.good,
        latencies_s=tuple(at_s - source.time_of(end) for end, at_s in tally.arrivals),
        resident_octets=tuple(source.resident_octets),
    )


def time_stages(
    band: BandPlan,
    frames: int,
    header: Header | None = None,
    mpdu_octets: int = 21_600,
    tables: Tables | None = None,
) -> Timing:
    """All twelve stages and the wire; by default as apps/loopback_stages.grc has them."""
    top, sink = gr.top_block(), traffic_sink(summary=False)
    source = traffic_source(mpdu_octets, frames=frames)
    stages = [
        transmit_stages.scrambler(band, header=header or MsgHeader(fec_rate=2), tables=tables),
        *(stage(band, tables=tables) for stage in TRANSMIT_STAGES),
        wire := wire_channel(band, ppm=20),
        *(stage(band, tables=tables) for stage in RECEIVE_STAGES),
    ]
    _feed(top, source, stages[0])
    _chain(top, *stages)
    top.msg_connect(stages[-1], "pdu", sink, "pdu")
    timing = _run(top)
    return replace(timing, samples=wire.wire.sent, frames=frames, good_frames=sink.intact)


def time_ofdm_tx(packets: int) -> Timing:
    """digital.ofdm_tx: one port, 64 subcarriers, QPSK, no FEC."""
    top, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
    _peer_transmitter(top, packets, sink)
    timing = _run(top)
    return replace(timing, samples=sink.nitems_read(0), frames=packets)


def time_ofdm_rx(packets: int) -> Timing:
    """digital.ofdm_rx, on what digital.ofdm_tx sends, back to back and 40 dB above the noise."""
    top, recorder, recorded = gr.top_block(), blocks.vector_sink_c(), 16
    _peer_transmitter(top, recorded, recorder)
    _run(top)
    sent = np.array(recorder.data())
    noise = np.random.default_rng(0).normal(size=2 * len(sent)).view(complex)
    received = (sent + 0.01 * sent.std() * noise / 2**0.5).astype(np.complex64)

    top, sink = gr.top_block(), blocks.null_sink(1)
    repeats = -(-packets // recorded)
    source = blocks.vector_source_c(received.tolist(), True)
    head = blocks.head(gr.sizeof_gr_complex, repeats * len(received))
    top.connect(source, head, digital.ofdm_rx(bps_payload=2), sink)
    timing = _run(top)
    good = sink.nitems_read(0) // PEER_PACKET_OCTETS
    return replace(
        timing, samples=repeats * len(received), frames=repeats * recorded, good_frames=good
    )


def _peer_transmitter(top: Any, packets: int, sink: Any) -> None:
    octets = np.random.default_rng(0).integers(256, size=16 * PEER_PACKET_OCTETS).tolist()
    top.connect(
        blocks.vector_source_b(octets, True),
        blocks.head(1, packets * PEER_PACKET_OCTETS),
        blocks.stream_to_tagged_stream(1, 1, PEER_PACKET_OCTETS, "packet_length"),
        digital.ofdm_tx(bps_payload=2),
        sink,
    )


def _feed(top: Any, source: Any, transmitter: Any) -> None:
    top.msg_connect(source, "pdu", transmitter, "pdu")
    top.msg_connect(transmitter, "ready", source, "ready")


def _chain(top: Any, *stages: Any) -> None:
    for before, after in pairwise(stages):
        for port, _ in enumerate(before.out_sig()):
            top.connect((before, port), (after, port))


def _run(top: Any) -> Timing:
    gc.collect()  # the buffers of earlier runs
    top.handle_sigint = False  # or Ctrl-C would only cut this run short, and falsify its figure
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    try:
        top.run()
    finally:  # after Ctrl-C too
        top.stop()
        top.wait()
    return Timing(0, time.perf_counter() - wall_s, time.process_time() - cpu_s)
