"""`ghn sound`: measures wiring with PROBE frames and saves it as a Touchstone file."""

import argparse
import math
from dataclasses import replace

from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import check_outputs

from ..channel.touchstone import read_touchstone, write_touchstone
from ..errors import GhnError
from ..measure.sounding import Sounding, calibrated, sounding_header
from ..radio.ghnwire.protocol import unpack
from ..radio.radio import Radio
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter
from . import options
from .radio_options import add_radio_options, radio_settings
from .recording_options import say

PATIENCE_S = 0.25
"""Of the waveform's own time, without a PROBE, before a radio that sends them gives up."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "One radio sends at one outlet and receives at the other. With two radios, "
        "run `ghn tx --probe` at one and `ghn sound --listen` at the other."
    )
    parser.add_argument("file", nargs="?", metavar="FILE.s4p", help="the same as --out")
    parser.add_argument("--out", metavar="FILE.s4p", help="what to write; .s2p for one port")
    parser.add_argument(
        "--frames",
        type=values.bounded(values.whole, 1, 100_000),
        default=16,
        help="PROBEs of 64 symbols to average (default: 16)",
    )
    parser.add_argument("--listen", action="store_true", help="another radio sends the PROBEs")
    parser.add_argument(
        "--through",
        metavar="FILE.s4p",
        help="calibrate by a sounding with the same settings and each port wired to its own",
    )
    options.add_band(parser, default="pb25", deep_notches=True)
    add_radio_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if (arguments.out is None) == (arguments.file is None):
        raise GhnError("name the result once: ghn sound --out FILE.s4p")
    out = arguments.out or arguments.file
    inputs = [arguments.through, *options.inputs_of(arguments)]
    check_outputs([out], inputs)
    if arguments.ports == 2 and out.lower().endswith(".s2p"):
        raise GhnError(f"{out} cannot hold two ports at an end: name it .s4p, or give --ports 1")
    band, settings = options.band_from(arguments), radio_settings(arguments)
    through = read_touchstone(arguments.through) if arguments.through else None
    if through:
        through.check(band)
    if unpack(settings.device.encode()).get("driver") == "ghnwire" and not arguments.listen:
        settings = replace(settings, device=f"{settings.device},echo=1")

    with Radio(band, settings, transmit=not arguments.listen) as radio:
        frame = Transmitter(band, settings.ports).send(sounding_header(settings.ports))
        sounding = _sound(radio, arguments.frames, None if arguments.listen else frame)
    wiring = calibrated(sounding.wiring(), through) if through else sounding.wiring()
    summary = f"{sounding.frames} PROBEs of {band.name} at an SNR of {sounding.snr_db:.1f} dB"
    notes = [f"{summary}, bridged across the notches, and less a common phase and delay."]
    if not (through or radio.simulated):
        notes.append("The radios' own gain is part of the result: --through takes it out.")
        say(notes[-1])
    if radio.counters.rx_clipped_samples or radio.counters.clipped_samples:
        say(f"{radio.counters}: lower --rx-gain-db, or raise --backoff-db")
    write_touchstone(out, wiring, "\n".join(notes), inputs)
    say(f"{out}: {summary}, mean loss {wiring.mean_loss_db:.1f} dB")


def _sound(radio: Radio, frames: int, frame: Samples | None) -> Sounding:
    """Sends `frame` again and again, if there is one, until enough have been received."""
    band = radio.band
    receiver, sounding = Receiver(band, radio.settings.ports), Sounding(band)
    next_frame, unheard = 0, math.inf  # the first PROBE since the last that came back
    reach = 2 * radio.lead + radio.chunk
    with progress(frames, "frames") as bar:
        while sounding.frames < frames:
            if frame is not None:
                # A PROBE takes longer to fit than to send, so none is added to a backlog.
                earliest = radio.now + radio.lead
                if next_frame < earliest + radio.chunk and next_frame < radio.position + reach:
                    next_frame = max(next_frame, earliest)
                    radio.submit(frame, next_frame)
                    unheard = min(unheard, next_frame)
                    next_frame += frame.shape[1] + 4 * band.subcarriers
                if radio.position - unheard > PATIENCE_S * band.sample_rate:
                    raise GhnError(
                        f"the PROBEs do not come back ({radio.counters}): check the couplers and "
                        "the gains, or lower --clock-scale if samples are lost"
                    )
            if chunk := radio.borrow(0.1):
                if chunk.gap:
                    receiver.skip(chunk.gap)
                for reception in receiver.push(chunk.samples):
                    sounding.add(reception)
            if sounding.frames > bar.n:
                unheard = math.inf
            bar.update(sounding.frames - bar.n)
    return sounding
