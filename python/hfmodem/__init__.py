"""ITU-R F.763-5: data modems for HF radio.

Each name is imported when first used, so that a command loads only what it needs.
"""

import importlib
from typing import Any

from gnuradio.ghn.version import VERSION

__version__ = VERSION

_BLOCKS = ("transmitter", "receiver", "watterson_channel", "diversity_combiner", "arq_station")
_MODULES = {
    "Transmitter": "modem",
    "Receiver": "modem",
    **dict.fromkeys(("Start", "Data", "End", "to_bits", "to_octets"), "waveform"),
    "FromAudio": "audio.conversion",
    "ToAudio": "audio.conversion",
    "Watterson": "channel.watterson",
    "Path": "channel.watterson",
    "Combiner": "annex4.combiner",
    "ArqStation": "arq.station",
    **{name: f"blocks.{name}" for name in _BLOCKS},
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
