"""The random access response. TS 36.321 6.1.5, 6.2.2, 6.2.3, 7.2; TS 36.213 6.2."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from .fields import MalformedError, Reader, join

BACKOFF_MS = (0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960)
"""Table 7.2-1. A reserved index counts as the last."""

ADVANCE_STEP_S = 16 / 30.72e6

_FIELDS = {
    "advance": 12,  # LTE's 11 bits span 1.07 ms: the reserved bit above them is assumed to join
    "hopping": 1,
    "allocation": 10,
    "mcs": 4,
    "power": 3,
    "late": 1,
    "cqi_request": 1,
    "rnti": 16,
}


@dataclass(frozen=True)
class Answer:
    """To one preamble: the advance in steps of 16 Ts, a grant, and a temporary identity."""

    preamble: int
    advance: int
    rnti: int
    allocation: int = 0
    mcs: int = 0
    power: int = 3
    hopping: int = 0
    late: int = 0
    cqi_request: int = 0


@dataclass(frozen=True)
class Response:
    answers: tuple[Answer, ...] = ()
    backoff_ms: int | None = None

    def pack(self) -> bytes:
        heads = [(1, answer.preamble) for answer in self.answers]
        if self.backoff_ms is not None:
            if self.backoff_ms not in BACKOFF_MS:
                raise InputError(f"a backoff is one of {BACKOFF_MS} ms, not {self.backoff_ms}")
            heads.insert(0, (0, BACKOFF_MS.index(self.backoff_ms)))
        if not heads:
            raise InputError("a random access response needs an answer or a backoff")
        return b"".join(
            join((i < len(heads) - 1, 1), (kind, 1), (value, 6))
            for i, (kind, value) in enumerate(heads)
        ) + b"".join(
            join(*((getattr(answer, name), bits) for name, bits in _FIELDS.items()))
            for answer in self.answers
        )

    @classmethod
    def unpack(cls, data: bytes) -> "Response":
        reader = Reader(data, "a random access response")
        preambles: list[int] = []
        backoff_ms, more = None, 1
        while more:
            more, is_preamble, value = reader.bits(1), reader.bits(1), reader.bits(6)
            if is_preamble:
                preambles.append(value)
            elif preambles or backoff_ms is not None:
                raise MalformedError("a backoff indicator is not the first subheader")
            else:
                backoff_ms = BACKOFF_MS[min(value & 15, len(BACKOFF_MS) - 1)]
        answers = (
            Answer(preamble, **{name: reader.bits(bits) for name, bits in _FIELDS.items()})
            for preamble in preambles
        )
        return cls(tuple(answers), backoff_ms)
