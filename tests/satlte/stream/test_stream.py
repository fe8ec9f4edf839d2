"""Packets and files in transport blocks, and the two transmitters."""

import io

import numpy as np
import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.stream.files import FileWriter, file_packets
from gnuradio.satlte.stream.packets import Packer, Unpacker
from gnuradio.satlte.stream.receiver import Receiver
from gnuradio.satlte.stream.transmitter import Transmitter
from gnuradio.satlte.stream.uplink import UplinkReceiver, UplinkTransmitter
from gnuradio.satlte.uplink.grant import Grant
from support.lte_stream import downlink, noise, receive


def test_a_block_is_a_mac_pdu_with_an_rlc_pdu():
    packer = Packer()
    packer.write(b"ab"), packer.write(b"cdef")
    # LCID 3; data, poll, the end is cut, a length follows; number 0; length 2.
    assert packer.block(10) == bytes.fromhex("03 8c0000 0020") + b"abcd"
    assert packer.block(10)[:4] == bytes.fromhex("23051fb0") and packer.block(10) is None


def test_a_lost_block_takes_only_its_own_packets():
    packer, unpacker = Packer(), Unpacker()
    for packet in (packets := [bytes([n]) * 30 for n in range(6)]):
        packer.write(packet)
    blocks = list(iter(lambda: packer.block(50), None))
    got = [packet for block in (blocks[0], *blocks[2:]) for packet in unpacker.push(block)]
    assert got == [packets[0], *packets[3:]]


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ([0, 1, 2], None),
        ([1, 2, 0, 0, 1, 2], None),
        ([0, 2], "lost, from byte 2000"),
        ([0, 1], "end is missing"),
        ([], "carries no file"),
        ([0, 3, 2], "SHA-256"),
        ([4], "format version 2"),
    ],
)
def test_a_file_is_whole_or_refused(order, fault):
    packets = list(file_packets(io.BytesIO(data := bytes(range(250)) * 10)))
    packets += [packets[1][:-1] + b"?", b"SF\2" + packets[0][3:]]
    writer = FileWriter(file := io.BytesIO())
    for index in order:
        writer.take(packets[index])
    if fault:
        with pytest.raises(InputError, match=fault):
            writer.check()
    else:
        writer.check()
        assert file.getvalue() == data


def test_system_information_goes_where_sib1_does():
    blocks = receive(Receiver(1.92e6), downlink(Cell(), 40, system_information=b"\x60\x40\x04")[0])
    assert [(block.sfn, block.subframe, block.data) for block in blocks] == [
        (sfn, 5, b"\x60\x40\x04\0") for sfn in (0, 2)
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mcs": 29}, "MCS"),
        ({"rnti": 0xFFFF}, "RNTI"),
        ({"transmission_mode": 3}, "needs 2 ports"),
        ({"sample_rate_hz": 1.1e6}, "1.15 to 250 MS/s"),
        ({"amplitude": np.nan}, "amplitude"),
        ({"system_information": bytes(300)}, "up to 7. bytes"),
    ],
)
def test_wrong_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Transmitter(Cell(), **settings)


def test_the_uplink_keeps_its_timing_across_lost_samples():
    cell, grant = Cell(5, 15), Grant.of(61, 3, 4, 12)
    transmitter, length = UplinkTransmitter(cell, grant), cell.subframe_samples
    transmitter.write(bytes(6 * (transmitter.capacity - 4)))
    sent = np.hstack([np.zeros((1, 2 * length)), *(transmitter.subframe() for _ in range(8))])
    assert np.sum(abs(sent) ** 2) / 6 / 15 == pytest.approx(12, rel=0.05)  # one block's power
    sent = (sent + 0.05 * noise(sent.size)).astype(np.complex64)
    receiver, cut, lost = UplinkReceiver(cell, grant, delay_s=0.002), 3 * length + 9, length + 500
    heard = receiver.push(sent[:, :cut]) + receiver.push(sent[:, cut + lost :], lost)
    assert [(each.tti, bool(each.data)) for each in heard] == [(n, True) for n in (0, 3, 4, 5)]
