"""`ghn encode`: a file to a SigMF recording."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import seekable_input
from gnuradio.modemkit.recordings.recording import CHUNK
from gnuradio.modemkit.recordings.samples import Datatype
from gnuradio.modemkit.text import printable

from ..conversion import Sampling, from_native
from ..dll.transfer import MAX_FILE_OCTETS, FileSender
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import MsgHeader
from ..receiver.receiver import Receiver
from ..recordings.sigmf import SigmfWriter
from ..transmitter import Transmitter
from . import frame_options, options

_INTEGER_RMS = 0.14  # of full scale: a real signal clips once in 10^12 samples


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="what to send; - is standard input")
    parser.add_argument("recording", nargs="?", metavar="RECORDING", help="the same as --out")
    parser.add_argument(
        "--out",
        metavar="RECORDING",
        help="writes RECORDING.sigmf-meta and -data, or one archive if the name ends in .sigmf",
    )
    options.add_band(parser, default="pb25", deep_notches=True)
    frame_options.add_frames(parser)
    group = parser.add_argument_group("samples")
    group.add_argument("--rate", type=values.hertz, help="default: the band plan's own")
    group.add_argument("--centre", "--center", type=values.hertz, help="default: the plan's F_US")
    group.add_argument(
        "--real", action="store_true", help="the line signal, by default at 2.5 times that rate"
    )
    group.add_argument("--datatype", help="a SigMF datatype, such as ci16_le (default: floats)")
    frame_options.add_timing(group)


def run(arguments: argparse.Namespace) -> None:
    if (arguments.out is None) == (arguments.recording is None):
        raise GhnError("name the recording once: ghn encode FILE --out RECORDING")
    band = options.band_from(arguments)
    tables = frame_options.tables_from(arguments, band)
    header = frame_options.header_from(arguments)
    transmitter = Transmitter(band, arguments.ports, tables, arguments.fill_seeds)
    blocks = frame_options.blocks_from(arguments, transmitter, header)

    datatype = Datatype.named(arguments.datatype) if arguments.datatype else None
    real = arguments.real or bool(datatype and datatype.real)
    sampling = Sampling.of(band, arguments.rate, arguments.centre, real)
    converter = from_native(band, sampling, arguments.ports)
    gain = 1.0
    if datatype and datatype.part.kind != "f":  # one port may get all the power
        gain = _INTEGER_RMS / float(np.linalg.norm(band.amplitudes(_ceiling_dbm_hz(header))))
    writer = SigmfWriter(
        arguments.recording if arguments.out is None else arguments.out,
        sampling,
        arguments.ports,
        band,
        "A file in G.9963 frames, at the transmit ports.",
        arguments.datatype,
        [arguments.file, *options.inputs_of(arguments), *(arguments.bmat or ())],
        watts=gain**-2,
    )
    gap = np.zeros((arguments.ports, round(arguments.gap * band.sample_rate)), np.complex64)

    def write(samples: Samples) -> None:
        step = max(1, round(CHUNK / converter.ratio))
        for first in range(0, samples.shape[1], step):
            writer.write(converter.push(samples[:, first : first + step]))

    with seekable_input(arguments.file, MAX_FILE_OCTETS) as file:
        sender = FileSender(file, codes.BLOCK_OCTETS[header.blksz])
        longest = transmitter.plan(header, blocks * codes.BLOCK_OCTETS[header.blksz]).length
        samples = sender.blocks // blocks * (longest + gap.shape[1]) * converter.ratio
        writer.check_room(int(samples))
        position = frames = 0
        with writer, progress(sender.blocks, "blocks") as bar:
            for frame in _frames(sender, transmitter, header, blocks):
                position += gap.shape[1]
                start, count = (round(n * converter.ratio) for n in (position, frame.shape[1]))
                writer.annotate(start, count, header.NAME)
                write(gap)
                write(gain * frame)
                position, frames = position + frame.shape[1], frames + 1
                bar.update(sender.blocks - sender.remaining - bar.n)
            write(gap)
            writer.write(converter.flush())
    clipped = f", {writer.clipped} values clipped" if writer.clipped else ""
    length_ms = 1e3 * writer.length / sampling.rate_hz
    print(
        f"{printable(str(writer.files[0]))}: {sender.size} bytes in {frames} "
        f"frame{'s' * (frames > 1)} of {band.name}, {length_ms:.4g} ms "
        f"at {sampling.rate_hz / 1e6:g} MS/s, "
        f"PHY rate {transmitter.phy_rate_bps(header) / 1e6:.1f} Mbit/s{clipped}"
    )


def _frames(
    sender: FileSender, transmitter: Transmitter, header: MsgHeader, most_blocks: int
) -> Iterator[Samples]:
    band, block_octets = transmitter.band, codes.BLOCK_OCTETS[header.blksz]
    receiver = Receiver(band, transmitter.ports, transmitter.tables, transmitter.fill_seeds)
    while sender.remaining:
        header = replace(header, si=header.si % 15 + 1)  # equal data must not make spectral lines
        plan = transmitter.plan(header, min(most_blocks, sender.remaining) * block_octets)
        frame = transmitter.send(header, sender.mpdu(plan.blocks))
        frame_options.check_receivable(receiver, frame)
        yield frame


def _ceiling_dbm_hz(header: MsgHeader) -> float:
    return codes.CEILINGS_DBM_HZ[header.apsd_max]
