"""The waveforms by name. Each annex is imported when it is first asked for."""

import importlib
import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from gnuradio.modemkit.errors import InputError

from . import waveform as interface
from .sender import Sender
from .waveform import Bits, Event, Signal


@dataclass(frozen=True)
class Waveform:
    """rate, interleaver: the defaults. announced: a receiver finds both from the signal.

    takes_branches: its receiver combines two by itself; the others need Annex 4's combiner.
    odd_one: the rate that lacks the default interleaver, and what it has instead.
    takes_delay: its receiver bears the echo that Annex 4's transmit diversity makes.
    """

    annex: str
    rate: int
    interleaver: str
    announced: bool = False
    takes_branches: bool = False
    odd_one: tuple[int, str] = (0, "")
    takes_delay: bool = True

    def module(self, name: str) -> Any:
        return importlib.import_module(f".{self.annex}.{name}", __package__)

    def settings(self, rate: int | None, interleaver: str | None, **options: Any) -> Any:
        kind = self.module("settings").Settings
        if strangers := set(options) - {field.name for field in fields(kind)}:
            raise InputError(f"this waveform has no setting {', '.join(sorted(strangers))}")
        name = None if interleaver is None else _plain(interleaver)
        return kind(rate=rate, interleaver=name, **options)

    def defaults(self, rate: int | None, interleaver: str | None) -> tuple[int, str]:
        usual = self.odd_one[1] if rate == self.odd_one[0] else self.interleaver
        return self.rate if rate is None else rate, usual if interleaver is None else interleaver


WAVEFORMS = {
    "4285": Waveform("annex2", 1200, "long", odd_one=(3600, "none")),
    "4539": Waveform("annex6", 3200, "long", announced=True, odd_one=(12800, "none")),
    "annex1": Waveform("annex1", 1200, "none", takes_branches=True, odd_one=(75, "0")),
    "annex3": Waveform("annex3", 1200, "none", takes_branches=True, takes_delay=False),
    "annex5": Waveform("annex5", 4800, "none", announced=True),
}


def waveform_name(text: str | int) -> str:
    """The key in WAVEFORMS, also for "STANAG 4285" or "annex2"."""
    wanted = _plain(text).removeprefix("stanag")
    for name, known in WAVEFORMS.items():
        if wanted in (name, known.annex):
            return name
    raise InputError(f"there is no waveform {text!r}: choose {', '.join(WAVEFORMS)}")


def _plain(text: str | int) -> str:
    return re.sub(r"(?<=[a-z])[ _-]", "", str(text).strip().lower())


class Transmitter:
    """Bits to analytic audio. `options` are further settings of the waveform's own.

    diversity: Annex 4's two signals, shape (2, n), one for each transmitter.
    """

    def __init__(
        self,
        waveform: str | int,
        rate: int | None = None,
        interleaver: str | None = None,
        *,
        raw: bool = False,
        diversity: bool = False,
        **options: Any,
    ) -> None:
        known = WAVEFORMS[waveform_name(waveform)]
        if diversity and not known.takes_delay:
            raise InputError(
                f"{known.annex} has no transmit diversity: its guard time is too short"
            )
        self.settings = known.settings(*known.defaults(rate, interleaver), **options)
        self._inner: Sender = known.module("transmitter").Transmitter(self.settings, raw=raw)
        self._splitter = _annex4("splitter").Splitter() if diversity else None

    def push(self, bits: Bits) -> Signal:
        """Any number of bits. Begins a transmission if none is under way."""
        samples = self._inner.push(bits)
        return self._splitter.push(samples) if self._splitter else samples

    def switch(self, rate: int) -> None:
        """Changes the rate in mid-message, which only Annex 5 can."""
        if (switch := getattr(self._inner, "switch", None)) is None:
            raise InputError("only annex5 can change its rate in mid-message")
        switch(rate)

    def end(self) -> Signal:
        """The end word, unless raw, and the flush. The next `push` begins anew."""
        samples = self._inner.end()
        if not self._splitter:
            return samples
        return np.concatenate([self._splitter.push(samples), self._splitter.flush()], axis=1)


class Receiver:
    """Analytic audio to events. With `diversity` it takes two branches, shape (2, n)."""

    def __init__(
        self,
        waveform: str | int,
        rate: int | None = None,
        interleaver: str | None = None,
        *,
        raw: bool = False,
        diversity: bool = False,
    ) -> None:
        known = WAVEFORMS[waveform_name(waveform)]
        told = (rate, interleaver) if known.announced else known.defaults(rate, interleaver)
        self.settings = known.settings(*told)
        self._inner: interface.Receiver = known.module("receiver").Receiver(self.settings, raw=raw)
        combined = diversity and not known.takes_branches
        self._combiner = _annex4("combiner").Combiner() if combined else None

    @property
    def counters(self) -> Any:
        return self._inner.counters

    def push(self, samples: Signal) -> list[Event]:
        """Any number of samples: how they are cut does not change the result."""
        return self._inner.push(self._combiner.push(samples) if self._combiner else samples)

    def flush(self) -> list[Event]:
        """The input has ended: what is missing counts as erasures."""
        events = self._inner.push(self._combiner.flush()) if self._combiner else []
        return events + self._inner.flush()


def _annex4(name: str) -> Any:
    return importlib.import_module(f".annex4.{name}", __package__)
