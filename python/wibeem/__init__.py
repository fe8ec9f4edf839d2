"""The WiBEEM physical layer of ISO/IEC 29145-1. docs/wibeem.md describes every name here.

Each name is imported when first used, so that a command loads only what it needs.
"""

from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.exports import lazily
from gnuradio.modemkit.version import VERSION

__version__ = VERSION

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
__all__ = ["InputError", *_MODULES]
__getattr__, __dir__ = lazily(__name__, _MODULES)
