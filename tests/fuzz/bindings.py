"""Every kernel binding, with good arguments of which some are spoilt, and calls in any order."""

from contextlib import suppress

import numpy as np
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs.codec import pack_header
from gnuradio.ghn.pcs.header import MsgHeader, ProbeHeader
from gnuradio.ghn.pma.ldpc import payload_code
from gnuradio.ghn.pmd.constellation import constellation_kernel
from gnuradio.ghn.pmd.loading import one_stream_loading
from gnuradio.ghn.pmd.ofdm import layout
from gnuradio.ghn.pmd.preamble import preamble
from gnuradio.ghn.receiver.pilots import pilots, probe_symbols
from gnuradio.ghn.transmitter import Transmitter

from .damage import INTEGERS, REALS, chance, pick


class RefusedError(Exception):
    """A kernel refused its arguments, as it may."""


def spoilt(rng, value):
    match value:
        case bool():
            return not value
        case int():
            return pick(rng, (*INTEGERS, value + 1, value - 1, 2 * value, value // 2))
        case float() | complex():
            return pick(rng, REALS)
        case bytes():
            return pick(rng, (b"", value[1:], 2 * value))
        case list() if value and chance(rng, 0.6):
            at = rng.integers(len(value))
            return [*value[:at], spoilt(rng, value[at]), *value[at + 1 :]]
        case list():
            return pick(rng, ([], value[1:], 2 * value))
        case np.ndarray() if chance(rng, 0.5):
            wild = pick(rng, REALS if value.dtype.kind in "fc" else INTEGERS)
            places = rng.random(value.shape) < pick(rng, (0.001, 0.5, 1))
            return np.where(places, np.array(wild).astype(value.dtype), value)
        case np.ndarray():
            parts = (value[:0], value[1:], value[..., 1:], value.T, value[None], value.ravel())
            return pick(rng, (*parts, np.concatenate([value, value]), np.zeros((), value.dtype)))
    return None


def call(rng, function, *arguments, odds=0.15):
    """With those odds, an argument is spoilt. A refusal must be a ValueError or a wrong type."""
    arguments = list(arguments)
    while arguments and chance(rng, odds):
        at = rng.integers(len(arguments))
        with np.errstate(all="ignore"), suppress(IndexError):
            arguments[at] = spoilt(rng, arguments[at])
    try:
        return function(*arguments)
    except ValueError:
        raise RefusedError from None
    except TypeError as error:
        assert "incompatible" in str(error)  # pybind11's word for an argument of another type
        raise RefusedError from None


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def octets(rng, *shape):
    return rng.integers(256, size=shape, dtype=np.uint8)


def any_loading(rng, geometry, size):
    bits = rng.integers(13, size=(2, size), dtype=np.uint8)
    bits *= rng.random((2, size)) < pick(rng, (1, 0.5, 0.002, 0))
    bits[:, :80] = bits[:, -8:] = 0
    parts = geometry, constellation_kernel(), bits, noise(rng, 2, size), noise(rng, size, 2, 2)
    return call(rng, kernels.Loading, *parts), int(bits.sum())


def transmit(rng):
    size, ports, count = pick(rng, (512, 1024, 4096)), pick(rng, (1, 2)), int(rng.integers(4))
    geometry = call(rng, kernels.Layout, size, 75, size, size // 8, size // 64, 7)
    loading, bits = any_loading(rng, geometry, size)
    fill = rng.integers(4096, size=(64, 2, size), dtype=np.uint16)
    parts = loading, count, octets(rng, count * bits // 8 + 1), count * bits, bits, fill, 1
    run = call(rng, kernels.Run, *parts)
    call(rng, loading.map_ports, call(rng, loading.map, fill[:count]))
    modulator = call(rng, kernels.Modulator, geometry, ports, rng.random(size // 8))
    guards = [int(rng.integers(1, 9)) * size // 32] * count
    call(rng, modulator.modulate, noise(rng, count + 1, 2, size), guards)
    burst = call(rng, kernels.Burst, modulator, noise(rng, 2, size), [run], guards)
    run.parse()
    for _ in range(4):
        call(rng, burst.read, list(noise(rng, ports, rng.integers(3 * size))))


def equaliser(rng):
    size, ports, columns = 1024, pick(rng, (1, 2)), pick(rng, (1, 2))
    loading, _ = any_loading(rng, layout(band_plan("tb50")), size)
    covariance = noise(rng, size, ports, ports) * pick(rng, (0, 1e-3, 1)) + np.eye(ports)
    channel, symbols = noise(rng, size, ports, columns), noise(rng, rng.integers(3), ports, size)
    call(rng, kernels.equalise, loading, channel, covariance, symbols, odds=0.5)


def chain(rng):
    band, ports = band_plan(pick(rng, ("pb25", "tb50"))), pick(rng, (1, 2))
    transmitter, probe = Transmitter(band), chance(rng, 0.3)
    header, mpdu = (ProbeHeader(prbsym=0), b"") if probe else (MsgHeader(), rng.bytes(999))
    plan, line = transmitter.plan(header, len(mpdu)), transmitter.send(header, mpdu)[:ports]
    gains, form = one_stream_loading(band, 1, 1).gains[0], plan.format
    parts = layout(band), ports, kernels.Crew(pick(rng, (1, 2))), preamble(band, 1)[0], gains
    silences = np.array([band.first_given_up, band.given_up], np.uint8)
    kernel = call(rng, kernels.ReceiveChain, *parts, silences)
    other = kernels.ReceiveChain(*parts, silences)
    job = (
        *(pilots(plan, pack_header(plan.header)), 1, True, 0, plan.guards, (0, 0)),
        *((None, probe_symbols(plan)) if probe else (form.loading.kernel, noise(rng, 0))),
        *(form.code, octets(rng, plan.mpdu_octets), octets(rng, plan.blocks)),
        noise(rng, plan.symbols, ports, band.subcarriers),
    )
    head, rest = (list(part) for part in np.split(line, [4 * band.subcarriers], axis=1))
    steps = [
        *(("feed", head, 0), ("await_header", 0, 0), ("feed", [row[:0] for row in head], 0)),
        *(
            ("add_header_votes", np.arange(1900) % 336, np.zeros(336)),
            ("await_frame", *job),
            *(("reaches_beyond", 99999), ("hand_over", other), ("launch", rest, 0), ("join",)),
            ("soft",),
            ("estimate",),
            ("ended_plainly",),
        ),
        *(("payload_quality",), ("clock",), ("symbols_read",), ("start",), ("await_preamble",)),
        *(("break_off",), ("restart", 5)),
    ]
    for step in 2 * steps:
        name, *arguments = pick(rng, steps) if chance(rng, 0.15) else step
        with suppress(RefusedError):
            call(rng, getattr(kernel, name), *arguments, odds=0.1)


def ldpc(rng):
    code = payload_code(int(rng.integers(2)), int(rng.integers(1, 6)))
    call(rng, code.encode, octets(rng, rng.integers(3), code.info_bits // 8))
    soft = octets(rng, rng.integers(3), code.coded_bits).view(np.int8)
    code.decode(soft.ravel()[pick(rng, (0, 0, code.coded_bits)) :], int(rng.integers(1, 9)))
    rows, expansion = pick(rng, (4, 8, 12)), pick(rng, (2, 14, 48, 80, 360, 384))
    shifts = np.where(rng.random((rows, 24)) < 0.2, rng.integers(expansion, size=(rows, 24)), -1)
    shifts[:, -rows:] = np.eye(rows, dtype=int) + np.eye(rows, k=1, dtype=int) - 1
    shifts[:, -rows] = -1
    shifts[-1, -rows] = 0
    punctured = rng.integers(24 * expansion, size=rng.integers(20)).tolist()
    code = call(rng, kernels.LdpcCode, shifts.tolist(), expansion, punctured, odds=0.3)
    code.encode(octets(rng, code.info_bits // 8))
    code.decode(octets(rng, code.coded_bits).view(np.int8), 3)
    ratios = rng.standard_normal(24 * expansion)
    call(rng, lambda *parts: kernels.sum_product(*parts, 2), shifts.tolist(), expansion, ratios)


def resampler(rng):
    inputs, outputs, size = pick(rng, (1, 2)), pick(rng, (1, 2)), pick(rng, (64, 1000, 2048))
    taps = rng.random((kernels.Resampler.PHASES + 1, kernels.Resampler.TAPS))
    parts = inputs, outputs, size, size // 4, 2 * size, -size // 3, size // 2, 0.5, 0.3, 1.5, taps
    kernel = call(rng, kernels.Resampler, *parts, odds=0.4)
    for _ in range(10):
        name, *arguments = pick(
            rng,
            (
                ("set_response", noise(rng, outputs, inputs, size // 2)),
                ("set_step", 10 ** rng.uniform(-2, 4)),
                ("skip", int(rng.integers(3 * size))),
                *[("push", noise(rng, inputs, rng.integers(2 * size)), chance(rng, 0.5))] * 3,
            ),
        )
        with suppress(RefusedError):
            call(rng, getattr(kernel, name), *arguments)


def small_kernels(rng):
    count = int(rng.integers(200))
    function, *arguments = pick(
        rng,
        (
            (kernels.scramble, octets(rng, count), 0x2AAAAA),
            (kernels.scramble_to_bytes, octets(rng, count), 0x2AAAAA),
            (kernels.crc32c, octets(rng, 3, count), count),
            (kernels.add_gaussian, noise(rng, count), 1.0, 7, 9),
            (kernels.scale_and_clip, noise(rng, count), noise(rng, count), 2.0),
            (kernels.scale_and_balance, noise(rng, count), noise(rng, count), 2.0, 0.1j),
            (kernels.Constellations, noise(rng, 8192)),
        ),
    )
    call(rng, function, *arguments, odds=0.5)


def cipher(rng):
    def packets(most):
        return [rng.bytes(rng.integers(most)) for _ in range(3)]

    call(rng, kernels.short_tags, octets(rng, 3, 40), int(rng.integers(41)), rng.bytes(16))
    ccm = call(rng, kernels.Ccm, rng.bytes(16), rng.bytes(13))
    bodies = packets(100)
    frames = call(rng, ccm.seal, b"context", [b"head"] * 3, bodies)
    call(rng, ccm.open, b"context", 4, [frame[: rng.integers(130)] for frame in frames], odds=0.5)
    assert not any(call(rng, ccm.open, b"", int(rng.integers(30)), packets(60), odds=0))


def bindings(rng):
    kernels.use_simd_path(pick(rng, kernels.simd_paths()))
    try:
        with suppress(RefusedError):
            pick(rng, (transmit, equaliser, chain, chain, ldpc, resampler, small_kernels, cipher))(
                rng
            )
    finally:
        kernels.use_simd_path(kernels.simd_paths()[0])


FUZZERS = (bindings,)
