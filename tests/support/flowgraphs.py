"""Small flowgraphs around the blocks under test."""

import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import make_pdu, read_pdu

ROOT = Path(__file__).parents[2]


class Collector(Block):
    """Keeps the metadata and octets of each PDU."""

    def __init__(self):
        super().__init__("collector", [], [])
        self.pdus = []
        self.listen("pdu", lambda message: self.pdus.append(read_pdu(message)))


def vector_pdus(vector):
    return [
        make_pdu({"header": bytes.fromhex(frame["header"])}, bytes.fromhex(frame["mpdu"]))
        for frame in vector.frames
    ]


def post(block, messages, end=True):
    """Queues messages at a block, and then the end of their sender."""
    for message in messages:
        block._post(pmt.intern("pdu"), message)
    if end:
        block.finish()


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), value
    return made


def feed(top, samples, block, tags=(), chunk=None):
    kind = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    for port, row in enumerate(samples):
        source = kind(row.tolist(), False, 1, list(tags))
        if chunk:
            source.set_max_noutput_items(chunk)
        top.connect(source, (block, port))


def chain(top, *stages):
    for before, after in pairwise(stages):
        for port in range(len(list(before.out_sig()))):
            top.connect((before, port), (after, port))


def tap(top, block):
    """A vector sink on each output."""
    kinds = {"c8": "c", "f4": "f", "u1": "b", "i1": "b", "u2": "s"}
    sinks = []
    for port, dtype in enumerate(block.out_sig()):
        sinks.append(getattr(blocks, f"vector_sink_{kinds[dtype.str[1:]]}")())
        top.connect((block, port), sinks[-1])
    return sinks


def data(sinks):
    return np.array([sink.data() for sink in sinks])


def offsets(sink, key):
    return [found.offset for found in sink.tags() if str(found.key) == key]


def collect(top, block):
    collector = Collector()
    top.msg_connect(block, "pdu", collector, "pdu")
    return collector.pdus


def wait_for(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.002)


def transmit(transmitter, messages):
    """The sinks that hold all that a transmitting block made of the messages."""
    top = gr.top_block()
    sinks = tap(top, transmitter)
    post(transmitter, messages)
    top.run()
    return sinks


def receive(receiver, samples, **how):
    top = gr.top_block()
    feed(top, samples, receiver, **how)
    pdus = collect(top, receiver)
    top.run()
    return pdus
