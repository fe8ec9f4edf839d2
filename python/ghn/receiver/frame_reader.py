"""Follows a stream of samples from frame to frame: the control of the receive chain."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples

from ..bandplan import BandPlan, band_plan
from ..errors import GhnError
from ..frame import cache
from ..frame.payload import PayloadFormat, UnknownTableError
from ..frame.plan import FramePlan
from ..native import kernels
from ..pcs.codec import BLOCK_OCTETS, is_repeated
from ..pcs.header import Header
from ..pmd.bmat import Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds, checked_seeds
from ..pmd.loading import one_stream_loading
from ..pmd.ofdm import layout
from ..pmd.preamble import preamble
from .header_reader import read_header
from .pilots import header_snr_db, pilots, probe_symbols
from .reception import Counters, Estimate, Payload, Probe
from .relay import MOST_THREADS, Next, Relay, Steps

Result = TypeVar("Result")

Fields = dict[str, Any]
"""Those of a Reception, as they become known."""

SKIPPED = "skipped"
CUT_SHORT = "the frame was cut short"

_INTERLEAVED = (16,)  # the strides of two ports in a file, which are taken as they lie
_NO_OCTETS = np.zeros(0, np.uint8)
_NO_SYMBOLS = np.zeros(0, np.complex64)
_EMPTY_JOB: dict[str, Any] = {
    "loading": None,
    "sent": _NO_SYMBOLS,
    "code": None,
    "info": _NO_OCTETS,
    "ok": _NO_OCTETS,
    "spectra": _NO_SYMBOLS,
}


class FrameReader(ABC, Generic[Result]):
    """Finds frames and reads their headers. A subclass says what becomes of the rest.

    accept: frames for whose header it is false are reported at once, without their payload.
    """

    def __init__(
        self,
        band: str | BandPlan,
        ports: int = 2,
        tables: Tables | None = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
        threads: int = 1,
    ) -> None:
        if ports not in (1, 2):
            raise GhnError(f"a receiver has 1 or 2 ports, not {ports}")
        if not 1 <= threads <= MOST_THREADS:
            raise GhnError(f"a receiver has 1 to {MOST_THREADS} threads, not {threads}")
        self.band = band = band_plan(band)
        self.ports = ports
        self.tables = Tables() if tables is None else tables
        self.fill_seeds = checked_seeds(fill_seeds)
        self.accept: Callable[[Header], bool] | None = None
        self.counters = Counters()
        self.position = 0
        gains = one_stream_loading(band, 1, 1).gains[0]
        silences = np.array([band.first_given_up, band.given_up], np.uint8)
        known = (preamble(band, 1)[0], gains, silences)
        self.relay: Relay[Result] = Relay(partial(_chain, layout(band), ports, known), threads)

    @property
    def within_frame(self) -> bool:
        return self.relay.within_frame

    @property
    def _chain(self) -> Any:
        return self.relay.chain

    def push(self, samples: Samples | Sequence[Complexes]) -> list[Result]:
        """Takes a row of samples for each port, and returns the frames that they complete."""
        return list(self.frames_in(samples, overlapping=True))

    def frames_in(
        self, samples: Samples | Sequence[Complexes], overlapping: bool = False
    ) -> Iterator[Result]:
        """As `push`, giving each frame before it goes on to the next. Run it to its end.

        overlapping: the threads read several frames at once. A frame then comes only when a few
            later ones have been begun, or the samples end.
        """
        rows = [np.asarray(row, np.complex64) for row in samples[: self.ports + 1]]
        if not all(row.strides == _INTERLEAVED and row.flags.aligned for row in rows):
            rows = [np.require(row, requirements=["C", "A"]) for row in rows]
        if len(rows) != self.ports or any(row.shape != (len(rows[0]),) for row in rows):
            raise GhnError(f"samples must come as {self.ports} row(s) of one length, one a port")
        self.position += len(rows[0])
        return self._run(rows, overlapping)

    def flush(self) -> list[Result]:
        """The stream ends here: returns the frame under way, cut short if need be."""
        return self.idle(0)

    def idle(self, count: int) -> list[Result]:
        """Jumps over time in which nothing was sent."""
        if count < 0:
            raise GhnError(f"a receiver cannot go back by {-count} samples")
        self._chain.break_off()
        results = list(self._run([_NO_SYMBOLS] * self.ports))
        self.position += count
        self._chain.restart(self.position)
        return results

    def skip(self, count: int) -> list[Result]:
        """Jumps over samples that were lost, and counts them."""
        results = self.idle(count)
        self.counters.gaps += 1
        self.counters.lost_samples += count
        return results

    @abstractmethod
    def _receive(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Result]:
        """Reads what follows a header, through `_demodulate`."""

    def _plan_without_table(self, header: Header | None) -> FramePlan | None:
        """How to read a frame whose runtime table is not known; None for its header alone."""
        return None

    def _run(self, rows: list[Any], overlapping: bool = False) -> Iterator[Result]:
        misses = self.relay.misses
        yield from self.relay.run(rows, self._read_frame, overlapping)
        self.counters.bad_headers += self.relay.misses - misses
        self.counters.bad_samples = self.relay.bad_samples

    def _read_frame(self) -> Steps[Result | None]:
        octets = yield from read_header(self.band, self._chain)
        if octets is None:
            return None
        header, plan, fault = None, None, ""
        try:
            header = cache.unpacked(octets, self.band.profile.hcs)
            plan = cache.received(self.band, header, self.tables, checked_seeds(self.fill_seeds))
        except UnknownTableError as error:
            yield Next.ALONE  # what is known of that table depends on the frames before
            plan, fault = self._plan_without_table(header), str(error)
        except GhnError as error:
            fault = str(error)
        if header is not None and self.accept is not None and not self.accept(header):
            fault = SKIPPED
        length = None if plan is None else plan.length
        if plan is None or fault == SKIPPED:
            plan = self._header_alone(octets, plan)
        fields: Fields = {"header": header, "header_octets": octets[:BLOCK_OCTETS], "fault": fault}
        fields |= {"position": self._chain.start(), "length": length or plan.length}
        return (yield from self._receive(plan, fields, octets))

    def _header_alone(self, octets: bytes, whole: FramePlan | None) -> FramePlan:
        """The plan of a frame that ends with these header octets, whatever else they say."""
        common = Header(hsi=is_repeated(octets), extension=octets[BLOCK_OCTETS:-2])
        form = PayloadFormat(ceiling_dbm_hz=whole.format.ceiling_dbm_hz if whole else np.inf)
        return FramePlan(self.band, common, form, 0, 1)

    def _demodulate(
        self, plan: FramePlan, fields: Fields, octets: bytes, **outputs: Any
    ) -> Steps[None]:
        """Has the chain read the frame into `outputs`, and adds what it measured to `fields`.

        Until then the frame may yet be dropped, and so must have changed nothing.
        """
        chain, form, known = self._chain, plan.format, pilots(plan, octets)
        job = _EMPTY_JOB | outputs
        probe = None
        if form.probe_symbols:
            job["sent"] = sent = probe_symbols(plan)
            job["spectra"] = received = self._room_for_symbols(plan)
            probe = Probe(sent[:, : plan.ports], received)
        elif form.loading is not None:
            job["loading"] = form.loading.kernel
        sender = plan.header.dod << 8 | plan.header.sid
        debts = self.relay.debts
        chain.await_frame(known, plan.header_symbols, form.mimo, sender, plan.guards, debts, **job)
        yield Next.FRAME

        self.counters.frames += 1
        drift, phase_rate = chain.clock()
        fields["clock_ppm"] = 1e6 * drift
        fields["carrier_offset_hz"] = (phase_rate / np.pi + drift) * self.band.centre_hz
        if chain.symbols_read() == len(plan.guards):
            fields["probe"] = probe
        else:
            fields["fault"] = fields["fault"] or CUT_SHORT
        if chain.symbols_read():
            fields["estimate"] = estimate = Estimate(*chain.estimate())
            loaded = form.code or (form.loading and form.loading.bits_per_symbol)
            if form.loading and loaded and chain.symbols_read() >= len(known):
                fields["snr_db"], evm_db, *arrays = chain.payload_quality()
                fields["evm_db"] = tuple(value for value in evm_db if not math.isnan(value))
                fields["payload"] = Payload(form.loading.bits, *arrays)
            else:
                fields["snr_db"] = header_snr_db(estimate, known[1])
        self.counters.faulty_frames += fields["fault"] not in ("", SKIPPED)

    def _room_for_symbols(self, plan: FramePlan) -> Complexes:
        return np.zeros((plan.symbols, self.ports, self.band.subcarriers), np.complex64)


def _chain(layout: Any, ports: int, known: tuple[Any, ...], crew: Any) -> Any:
    return kernels.ReceiveChain(layout, ports, crew, *known)
