"""satlte's kernel bindings. The calls of a short link are noted, and made again with spoilt
arguments, so that a new kernel is fuzzed as soon as the link uses it."""

import sys
from contextlib import ExitStack, suppress
from functools import cache
from typing import NamedTuple
from unittest import mock

import numpy as np
from gnuradio import _modemkit_kernels
from gnuradio.modemkit.resampling import Resampler
from gnuradio.satlte.cell import Cell
from gnuradio.satlte.channel.hop import Conditions, Hop
from gnuradio.satlte.coding import transport, turbo
from gnuradio.satlte.coding.crc import CRC16
from gnuradio.satlte.coding.gold import descramble
from gnuradio.satlte.native import kernels
from gnuradio.satlte.stream.receiver import Receiver
from gnuradio.satlte.uplink import prach, prach_receiver
from support.lte_stream import RNTI, downlink, receive

from .bindings import RefusedError, call
from .damage import pick

MODULES = (kernels, _modemkit_kernels)
EARLIER = 2
"""Calls of the same object that are made before the one chosen."""


class Call(NamedTuple):
    owner: object  # a module or a class
    name: str
    arguments: list  # an object of a kernel's class is the Call that made it


def use_every_kernel():
    cell = Cell(5, 6, 2)
    sent = downlink.__wrapped__(cell, 10, 12)[0]
    heard = Hop(cell, Conditions(environment="EPA5", delay_s=0), antennas=2).push(sent)
    assert receive(Receiver(2e6, [RNTI]), [Resampler(1.92e6, 2e6, 6e5).push(row) for row in heard])
    Resampler(3, 1, 0.3).push(heard[0, :99].real)
    soft = descramble(20 - 40 * transport.encode(bytes(800), 14000, 2).astype(np.int16), 0)
    (buffer := transport.SoftBuffer(6400)).add(soft, 2)
    buffer.decode()
    code = turbo.code(40)
    code.decode(20 - 40 * code.encode(np.ones(40, np.uint8)).astype(np.int16), 2)
    CRC16.kernel.mask_of(np.ones(40, np.uint8))
    prach_receiver.detect(heard[:, :1920], cell, prach.Prach(zero_correlation_zone=1))


def entries():
    """(owner, name) of each function and method."""
    for module in MODULES:
        for name, value in vars(module).items():
            if isinstance(value, type):
                methods = (
                    n for n, v in vars(value).items() if type(v).__name__ == "instancemethod"
                )
                yield from ((value, method) for method in methods)
            elif callable(value) and "simd" not in name:
                yield module, name


@cache
def noted_calls():
    calls, makers = [], {}

    def plain(value):
        if isinstance(value, list | tuple | range):
            return [*map(plain, value)]
        if isinstance(value, np.ndarray | np.generic):
            return value.copy() if value.ndim else value.item()
        return makers.get(id(value), (value,))[0]

    def noting(owner, name, function=None):
        def wrapper(*arguments):
            calls.append(Call(owner, name, plain(arguments[name == "__init__" :])))
            if name == "__init__":
                makers[id(arguments[0])] = calls[-1], arguments[0]
            return function(*arguments)

        function = getattr(owner, name)
        return mock.patch.object(owner, name, wrapper)

    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("gnuradio.satlte.") else ():
            getattr(value, "cache_clear", int)()
    with ExitStack() as stack:
        for entry in list(entries()):
            stack.enter_context(noting(*entry))
        use_every_kernel()
    by_name = {}
    for index, noted in enumerate(calls):
        by_name.setdefault(noted[:2], []).append(index)
    return calls, by_name


def replay(rng, noted, made, odds):
    def real(value):
        if isinstance(value, Call):
            if id(value) not in made:
                made[id(value)] = replay(rng, value, made, odds / 2)
            return made[id(value)]
        if isinstance(value, list):
            return [*map(real, value)]
        return value.copy() if isinstance(value, np.ndarray) else value

    arguments, function = real(noted.arguments), getattr(noted.owner, noted.name)
    if noted.name == "__init__":
        function = noted.owner
    elif isinstance(noted.owner, type):
        function = getattr(arguments.pop(0), noted.name)
    return call(rng, function, *arguments, odds=odds)


def lte_bindings(rng):
    calls, by_name = noted_calls()
    index = pick(rng, pick(rng, by_name.values()))
    noted, earlier, made = calls[index], [], {}
    if isinstance(noted.owner, type) and noted.name != "__init__":
        earlier = [
            each
            for each in calls[:index]
            if each.arguments[:1] and each.arguments[0] is noted.arguments[0]
        ]
    path = pick(rng, kernels.simd_paths())
    try:
        for module in MODULES:
            module.use_simd_path(path)
        for each, odds in (*((each, 0.1) for each in earlier[-EARLIER:]), (noted, 0.55)):
            with suppress(RefusedError):
                replay(rng, each, made, odds)
    finally:
        for module in MODULES:
            module.use_simd_path(kernels.simd_paths()[0])


FUZZERS = (lte_bindings,)
