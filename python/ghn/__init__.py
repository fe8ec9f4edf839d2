"""ITU-T G.9963: G.hn with 2x2 MIMO over power lines and phone lines.

Each name is imported when first used, so that a command loads only what it needs.
"""

import importlib
from typing import Any

from . import installation
from .blocks import BLOCKS
from .version import VERSION

__version__ = VERSION
installation.offer_driver()

_HEADERS = "Map Msg Ack Rts Cts Ctmg Probe Ackrq Bmsg Back Actmg Fte"
_MODULES = {
    "GhnError": "errors",
    "BandPlan": "bandplan",
    "band_plan": "bandplan",
    "Sampling": "conversion",  # GRC checks a block's sample rate with it
    "Header": "pcs.header",
    **{f"{kind}Header": "pcs.header" for kind in _HEADERS.split()},
    "Bat": "pmd.bmat",
    "Bmat": "pmd.bmat",
    "Tables": "pmd.bmat",
    "Transmitter": "transmitter",
    "Receiver": "receiver.receiver",
    "Reception": "receiver.reception",
    "read_bmat": "dll.mce.param_update",
    "Wire": "channel.wire",
    "Wiring": "channel.wiring",
    "Noise": "channel.noise",
    "load_wiring": "io.touchstone",
    "Radio": "io.radio",
    "RadioSettings": "io.radio",
    "Monitor": "monitor.window",
    **{name: f"blocks.{module}" for name, module in BLOCKS.items()},
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = importlib.import_module(f".{_MODULES[name]}", __name__)
    except ImportError as error:
        raise ImportError(f"{error}: {installation.remedy(error)}") from error
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
