"""Options that say how data frames are made, and the tables that both ends share."""

import argparse

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.cli import values
from gnuradio.modemkit.text import read_octets

from ..bandplan import BandPlan
from ..dll.mce.param_update import MAX_BMAT_OCTETS, read_bmat, read_updates
from ..dll.mce.table import bit_table, own_id
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import MsgHeader
from ..pmd.bmat import MAX_BITS, Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds, checked_seeds
from ..receiver.receiver import Receiver
from ..transmitter import Transmitter

_FEC_RATES = dict(zip(("1/2", "2/3", "5/6", "16/18", "20/21"), codes.FEC_RATES, strict=True))
_BLOCK_SIZES = {octets: code for code, octets in codes.BLOCK_OCTETS.items()}
_REPETITIONS = {copies: code for code, copies in codes.COPIES.items()}
_CEILINGS = {level: code for code, level in codes.CEILINGS_DBM_HZ.items()}
_ONE_STREAM_BAT, _TWO_STREAM_BMAT = 2, 11  # QPSK on every subcarrier outside the masks


def seed_pair(text: str) -> Seeds:
    try:
        first, second = (int(word, 0) for word in text.split(","))
        return checked_seeds((first, second))
    except GhnError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not two numbers and a comma") from None


def bit_counts(text: str) -> tuple[int, int]:
    """Of the two streams."""
    counts = [values.bounded(values.whole, 1, MAX_BITS)(word) for word in text.split(",")]
    if len(counts) > 2:
        raise argparse.ArgumentTypeError(f"{text!r} is more than two numbers")
    return counts[0], counts[-1]


def add_tables(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what both ends must know")
    group.add_argument(
        "--bmat",
        action="append",
        metavar="FILE",
        help="a runtime BMAT, as the bytes of its MCE_ParamUpdate.req",
    )
    group.add_argument(
        "--bits",
        type=bit_counts,
        metavar="N[,N]",
        help="on every subcarrier of each stream, 1 to 12: 4 is 16-QAM",
    )
    group.add_argument(
        "--fill-seeds",
        type=seed_pair,
        default=DEFAULT_SEEDS,
        metavar="A,B",
        help="of the two fill registers (default: {:#x},{:#x})".format(*DEFAULT_SEEDS),
    )


def tables_from(arguments: argparse.Namespace, band: BandPlan | None) -> Tables:
    """Without a band plan, --bits gives no table."""
    tables = Tables()
    if arguments.bits and band is not None:
        for streams in (1, 2):
            table = bit_table(band, arguments.bits[:streams], streams=streams)
            tables.add(table.id, table.entry)
    for path in arguments.bmat or ():
        octets = read_octets(path, MAX_BMAT_OCTETS)
        try:
            read_bmat(octets, tables, band)
        except GhnError as error:
            raise GhnError(f"{path} is not a usable BMAT: {error}") from None
    return tables


def add_frames(parser: argparse.ArgumentParser) -> None:
    """The header fields of data frames. A --bmat brings its own ID, FEC rate and guard."""
    add_tables(parser)
    group = parser.add_argument_group("frames")
    group.add_argument("--ports", type=int, choices=(1, 2), default=2, help="default: 2")
    group.add_argument("--streams", type=int, choices=(1, 2), help="default: one for each port")
    group.add_argument(
        "--bat-id",
        type=values.bounded(values.whole, 0, 31),
        metavar="ID",
        help="the BAT of one stream (0-3) or the BMAT of two (0-11); default: QPSK",
    )
    group.add_argument("--fec-rate", choices=_FEC_RATES, help="default: 1/2")
    group.add_argument("--block-octets", type=int, choices=_BLOCK_SIZES, help="default: 540")
    group.add_argument(
        "--repetitions",
        type=int,
        choices=_REPETITIONS,
        default=1,
        help="over 1 is the robust mode, which has one stream",
    )
    group.add_argument(
        "--gi-id",
        type=int,
        choices=range(8),
        metavar="0..7",
        help="the guard is (this + 1)/32 of a symbol (default: 7)",
    )
    group.add_argument(
        "--ace-symbols",
        type=int,
        choices=range(8),
        metavar="0..7",
        help="default: 1 for two streams, 0 for one",
    )
    group.add_argument(
        "--ceiling-dbm-hz",
        type=values.in_unit("dBm/Hz"),
        metavar="LEVEL",
        help="a ceiling on the PSD: -50, -52, ... -100",
    )


def header_from(arguments: argparse.Namespace) -> MsgHeader:
    """Call `tables_from` first, which refuses a bad --bmat by name."""
    robust = arguments.repetitions > 1
    streams = arguments.streams or (1 if robust else arguments.ports)
    if streams == 2 and (arguments.ports == 1 or robust):
        raise GhnError("two streams need two ports and no repetitions")
    if arguments.bmat and streams == 1:
        raise GhnError("a --bmat is for two streams, on two ports and with no repetitions")
    if arguments.ceiling_dbm_hz not in (None, *_CEILINGS):
        raise GhnError("--ceiling-dbm-hz is an even number from -50 to -100")
    fields = {"bat_id": _TWO_STREAM_BMAT if streams == 2 else _ONE_STREAM_BAT}
    fields |= {"sid": 1, "did": 255, "mi": 1, "mimo_ind": streams - 1, "ace_sym": streams - 1}
    if arguments.bmat:
        fields |= read_updates(read_octets(arguments.bmat[0], MAX_BMAT_OCTETS))[0].header_fields()
    if arguments.bits:
        if arguments.bmat or arguments.bat_id is not None:
            raise GhnError("--bits, --bmat and --bat-id each choose the table: give one of them")
        if streams == 1 and len({*arguments.bits}) == 2:
            raise GhnError("--bits has two numbers, and there is one stream")
        fields["bat_id"] = own_id(arguments.bits[:streams])
    chosen = {
        "bat_id": arguments.bat_id,
        "fec_rate": _FEC_RATES.get(arguments.fec_rate),
        "blksz": _BLOCK_SIZES.get(arguments.block_octets),
        "rep": _REPETITIONS[arguments.repetitions],
        "gi_id": arguments.gi_id,
        "ace_sym": arguments.ace_symbols,
        "apsd_max": _CEILINGS.get(arguments.ceiling_dbm_hz),
    }
    fields |= {name: value for name, value in chosen.items() if value is not None}
    return MsgHeader(extension=b"", **fields)


def add_timing(group: argparse._ActionsContainer) -> None:
    for flag, default_s, least_s, most_s, meaning in (
        ("--frame-length", 2e-3, 1e-4, 16e-3, "the longest frame (default: 2ms)"),
        ("--gap", 1e-4, 2e-5, 0.1, "the silence between frames (default: 100us)"),
    ):
        kind = values.bounded(values.seconds, least_s, most_s)
        group.add_argument(flag, type=kind, default=default_s, metavar="TIME", help=meaning)


def blocks_from(arguments: argparse.Namespace, transmitter: Transmitter, header: MsgHeader) -> int:
    """The FEC blocks that fit --frame-length."""
    samples = arguments.frame_length * transmitter.band.sample_rate
    if blocks := transmitter.blocks_within(header, samples):
        return blocks
    raise GhnError("not one FEC block fits such a frame: raise --frame-length")


def check_receivable(receiver: Receiver, frame: Samples) -> None:
    """Deep notches silence subcarriers that take bits, and a weak code cannot spare them."""
    if not receiver.band.deep_notches:
        return
    size = receiver.band.subcarriers
    heard = receiver.push(np.pad(frame, ((0, 0), (size, size))))
    if not (heard and heard[0].ok):
        raise GhnError(
            "no receiver could follow these frames, as deep notches silence some of their bits: "
            "lower --fec-rate, or give --no-deep-notches"
        )
