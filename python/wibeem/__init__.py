"""The WiBEEM physical layer of ISO/IEC 29145-1. docs/wibeem.md describes every name here.

Each name is imported when first used, so that a command loads only what it needs.
"""

import importlib
from typing import Any

from gnuradio.ghn import installation

_MODULES = {
    "transmit": "transmitter",
    "Receiver": "receiver",
    "Frame": "receiver",
    "with_fcs": "ppdu",
    "centre_hz": "modes",
    "Phy": "service.phy",
    "Primitive": "service.primitives",
    "Status": "service.primitives",
    "Attribute": "service.primitives",
    "frame_transmitter": "blocks.modem",
    "frame_receiver": "blocks.modem",
    "transceiver": "blocks.transceiver",
    "frame_source": "blocks.traffic",
    "frame_sink": "blocks.traffic",
    "soapy_source": "blocks.radio",
    "soapy_sink": "blocks.radio",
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
