"""Whatever satlte gets off the air or from a file is read soundly, or gives an InputError."""

import io
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import cache

import numpy as np
from gnuradio.modemkit.errors import InputError
from gnuradio.satlte import cli
from gnuradio.satlte.cell import FFT_SIZES, PHICH_NG, Cell
from gnuradio.satlte.downlink import pbch, pdsch
from gnuradio.satlte.downlink.dci import format_of
from gnuradio.satlte.downlink.user import FORMATS, SI_RNTI, User
from gnuradio.satlte.stream.files import FileWriter, file_packets
from gnuradio.satlte.stream.packets import Packer, Unpacker
from gnuradio.satlte.stream.receiver import Receiver
from support import lte
from support.lte_stream import RNTI, downlink, receive

from .damage import chance, pick, spoil_octets, spoil_samples
from .files import good_recordings, read_damaged


def any_cell(rng, sizes=FFT_SIZES):
    flags = chance(rng, 0.3), pick(rng, PHICH_NG), chance(rng, 0.3)
    return Cell(int(rng.integers(504)), pick(rng, sizes), pick(rng, (1, 2, 4)), *flags)


def lte_control(rng):
    """Any bits as a MIB and as a DCI. A DCI that is read is also planned."""
    cell, value = any_cell(rng), int(rng.integers(1 << pbch.MIB_BITS))
    if mib := pbch._unpack(value, cell, 0):
        assert mib.pack() == value.to_bytes(3)
    options = {"enhanced": chance(rng, 0.3), "group_limit": pick(rng, (1, 2, 4))}
    user = User(pick(rng, (RNTI, SI_RNTI)), **options)
    form = format_of(pick(rng, user.formats if user.broadcast else FORMATS), cell, user)
    for _ in range(8):
        if dci := form.unpack((rng.random(form.size) < rng.random()).astype(np.uint8)):
            with suppress(InputError):
                plan = pdsch.plan(cell, int(rng.integers(10)), 3, user, dci)
                assert plan.elements.max(initial=0) < cell.symbols * cell.subcarriers
                assert form.unpack(form.pack(dci)) == dci


def lte_packets(rng):
    """A file is whole, or refused."""
    sent, packer, unpacker = rng.bytes(rng.integers(5000)), Packer(), Unpacker()
    writer = FileWriter(file := io.BytesIO())
    for packet in file_packets(io.BytesIO(sent)):
        packer.write(packet)
    while block := packer.block(int(rng.integers(5, 3000))):
        with suppress(InputError):
            for packet in unpacker.push(spoil_octets(rng, block) if chance(rng, 0.3) else block):
                writer.take(packet)
    assert not writer.complete or file.getvalue() == sent


@cache
def good_stream(ports, extended_prefix):
    cell = Cell(17, 6, ports, extended_prefix)
    return downlink(cell, 30, 12)[0], cell


def lte_receiver(rng):
    """Damaged samples give no block that was not sent."""
    sent, cell = good_stream(pick(rng, (1, 2)), chance(rng, 0.3))
    samples = sent[:, rng.integers(20000) :][:, : rng.integers(1, 50000)].copy()
    for _ in range(rng.integers(1, 4)):
        spoil_samples(rng, samples)
    receiver = Receiver(pick(rng, (1.92e6, 1.9201e6)), [RNTI], every_cell=chance(rng, 0.3))
    blocks = receive(receiver, samples, pick(rng, (700, 9999, 1 << 20)))
    assert {block.data for block in blocks} <= sent_blocks(cell)
    assert all(report.cell == cell and "NaN" not in report.json() for report in receiver.cells)


@cache
def sent_blocks(cell):
    samples = good_stream(cell.ports, cell.extended_prefix)[0]
    return {block.data for block in receive(Receiver(1.92e6, [RNTI]), samples)}


def lte_recordings(rng):
    """The commands end in a status, whatever the file."""

    def run(path):
        rate = ["--sample-rate", "1.92M"] * chance(rng, 0.4)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            assert cli.main([pick(rng, ("scan", "decode")), str(path), *rate]) in (0, 1)

    files, vector = dict(good_recordings()), lte.recording("ideal-dl-6prb-2port")
    files["b.sigmf-meta"] = vector.read_bytes()
    files["b.sigmf-data"] = vector.with_suffix(".sigmf-data").read_bytes()[:20000]
    name = pick(rng, (*files, *["b.sigmf-meta"] * 5))
    read_damaged(rng, name, files[name], run, {n: files[n] for n in files if ".sigmf-" in n})


FUZZERS = (lte_control, lte_packets, lte_receiver, lte_recordings)
