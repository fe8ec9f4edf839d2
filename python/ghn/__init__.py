"""ITU-T G.9963: G.hn with 2x2 MIMO over power lines and phone lines.

Each name is imported when first used, so that a command loads only what it needs.
"""

from gnuradio.modemkit.exports import lazily
from gnuradio.modemkit.version import VERSION

from . import installation
from .blocks import BLOCKS

__version__ = VERSION
installation.offer_driver()

_HEADERS = "Map Msg Ack Rts Cts Ctmg Probe Ackrq Bmsg Back Actmg Fte"
_MODULES = {
    "GhnError": "errors",
    "BandPlan": "bandplan",
    "band_plan": "bandplan",
    "Profile": "profiles",
    "Sampling": "conversion",  # GRC checks a block's sample rate with it
    "Header": "pcs.header",
    **{f"{kind}Header": "pcs.header" for kind in _HEADERS.split()},
    "Bat": "pmd.bmat",
    "Bmat": "pmd.bmat",
    "Tables": "pmd.bmat",
    "Table": "dll.mce.table",
    "bit_table": "dll.mce.table",
    "Transmitter": "transmitter",
    "Receiver": "receiver.receiver",
    "Reception": "receiver.reception",
    "read_bmat": "dll.mce.param_update",
    "Wire": "channel.wire",
    "Wiring": "channel.wiring",
    "Noise": "channel.noise",
    "load_wiring": "channel.touchstone",
    "Radio": "radio.radio",
    "RadioSettings": "radio.radio",
    "Monitor": "monitor.window",
    **{name: f"blocks.{module}" for name, module in BLOCKS.items()},
}
__all__ = list(_MODULES)
__getattr__, __dir__ = lazily(__name__, _MODULES)
