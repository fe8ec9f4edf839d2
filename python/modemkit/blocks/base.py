"""What every block shares: its buffers, its error reports, its queues and the end of its input."""

import sys
import time
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import pmt
from gnuradio import _modemkit_scheduler as scheduler
from gnuradio import gr

from ..errors import InputError
from ..memory import keep_freed_memory
from ..text import printable
from .memory import view
from .pdu import Pmt

CHUNK_ITEMS = 1 << 16
"""Complex items in one call: enough to hide Python's share, few enough to stay in cache."""

BUFFER_CHUNKS = 4
MOST_BACKLOG = 256
"""PDUs that may wait at a subscriber before the block that sends them waits too."""

PATIENCE_S = 2.0
REPORT_INTERVAL_S = 1.0
WORK_DONE = -1

_SYSTEM = pmt.intern("system")

_CONNECTED: set["Block"] = set()
"""A flowgraph holds only a block's C++ half, and crashes if Python frees the other."""


class Block(gr.basic_block):
    """A block that sizes the buffers on both its sides and passes on no tag unless it means to.

    errors, last_error: how many things `report` was told of, and the latest.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[Any],
        outputs: Sequence[Any],
        input_chunks: int = BUFFER_CHUNKS,
        chunks_a_call: int = 1,
    ) -> None:
        super().__init__(name, list(inputs), list(outputs))
        keep_freed_memory()
        _CONNECTED.difference_update(
            [block for block in list(_CONNECTED) if not scheduler.in_flowgraph(block.symbol_name())]
        )
        self._input_types, self._output_types = list(self.in_sig()), list(self.out_sig())
        self.errors = 0
        self.last_error = ""
        self._reported_s = -REPORT_INTERVAL_S
        self._handlers: dict[str, Callable[[Pmt], None]] = {}
        self._stalled = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._input_items = input_chunks * _chunk(inputs) if inputs else 0
        self._ask_for_input_buffers()
        if outputs:
            chunk = chunks_a_call * _chunk(outputs)
            # With one size of call the scheduler asks `forecast` once, not for each smaller size.
            self.set_output_multiple(chunk)
            self.set_max_noutput_items(chunk)
            for port in range(len(outputs)):
                self.set_min_output_buffer(port, max(BUFFER_CHUNKS // chunks_a_call, 2) * chunk)

    def to_basic_block(self) -> Any:
        _CONNECTED.add(self)
        return super().to_basic_block()

    def start(self) -> bool:
        self.set_relative_rate(1.0)
        return True

    def stop(self) -> bool:
        self.drain()
        self._ask_for_input_buffers()
        return True

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """As the gateway's own, which defines a class for each buffer of each call."""
        return self.general_work(
            list(map(view, inputs, self._input_types, counts)),
            list(map(view, outputs, self._output_types, repeat(room))),
        )

    def report(self, text: str, always: bool = False) -> None:
        """Counts something that went wrong, and says so on stderr: once a second, or `always`."""
        self.errors += 1
        self.last_error = text
        if always or time.monotonic() - self._reported_s >= REPORT_INTERVAL_S:
            self._reported_s = time.monotonic()
            print(f"{self.alias()}: {printable(text)} ({self.errors} so far)", file=sys.stderr)

    def listen(self, port: str, handler: Callable[[Pmt], None]) -> None:
        """Adds a message input. An InputError from `handler` is reported, not fatal."""

        def guarded(message: Pmt) -> None:
            try:
                handler(message)
            except InputError as error:
                self.report(str(error))

        guarded.__name__ = f"_handle_{port}"  # the gateway looks a handler up by name
        setattr(self, guarded.__name__, guarded)
        self._handlers[port] = guarded
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)

    def drain(self) -> None:
        """Handles waiting messages: the scheduler may see a sender's end before its last PDUs."""
        for port, handler in self._handlers.items():
            while (message := self.delete_head_nowait(pmt.intern(port))) is not None:
                handler(message)

    def publish(self, port: str, message: Pmt) -> None:
        """Sends a message, first waiting for a subscriber that has fallen behind.

        One that takes nothing for PATIENCE_S loses messages until it does, so that its queue
        stays bounded and the flowgraph can still be stopped.
        """
        deadline_s = time.monotonic() + PATIENCE_S
        while scheduler.backlog(self.gateway.symbol_name(), port) >= MOST_BACKLOG:
            if self._stalled or time.monotonic() > deadline_s:
                self._stalled = True
                self.report(f"a PDU was dropped: the block after '{port}' takes none")
                return
            time.sleep(0.001)
        self._stalled = False
        self.gateway.message_port_pub(pmt.intern(port), message)

    def is_heard(self, port: str) -> bool:
        """Whether anything is connected to a message output."""
        return not pmt.is_null(self.gateway.message_subscribers(pmt.intern(port)))

    def feeds_a_scope(self) -> bool:
        """Whether this block's tags reach a sink that draws them."""
        return scheduler.tags_reach(self.gateway.symbol_name(), "time_sink")

    def not_live(self) -> None:
        """For GRC, which calls it when a variable changes that a comment after the call names."""
        self.report("a variable has changed that this block reads only at the start")

    def input_ended(self, held: int = 0) -> bool:
        """Whether nothing will follow the `held` items that wait at the input.

        The scheduler ends a block without a call once its input is empty. A block that must
        flush therefore leaves one item unconsumed, and asks this in `forecast`.
        """
        return scheduler.input_ended(self.gateway.symbol_name(), held)

    def map_inputs(self) -> None:
        """For `start`, in a block that must keep up with a radio from its first sample."""
        scheduler.map_inputs(self.gateway.symbol_name())

    def finish(self) -> None:
        """Ends a block that has only message ports, and so tells its subscribers."""
        self._post(_SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _ask_for_input_buffers(self) -> None:
        """GNU Radio gives a decimator's input twice its factor in items, before `start`."""
        if self._input_items:
            self.set_relative_rate(1, self._input_items // 2)


def _chunk(types: Sequence[Any]) -> int:
    """Bytes and labels become many samples: a large buffer of them would hold seconds of signal."""
    dtype = np.dtype(types[0])
    if dtype.kind == "u":
        return CHUNK_ITEMS // 4 if dtype.itemsize == 1 else CHUNK_ITEMS
    return max(CHUNK_ITEMS * 8 // dtype.itemsize, 1)
