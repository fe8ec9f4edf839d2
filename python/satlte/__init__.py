"""The satellite interfaces of ITU-R M.2047. docs/satlte.md describes every name here.

Each name is imported when first used, so that a command loads only what it needs.
"""

from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.exports import lazily
from gnuradio.modemkit.version import VERSION

__version__ = VERSION

_MODULES = {
    "Cell": "cell",
    "Transmitter": "stream.transmitter",
    "Receiver": "stream.receiver",
    "Hop": "channel.hop",
    "Conditions": "channel.hop",
    "downlink_transmitter": "blocks.transmitters",
    "downlink_receiver": "blocks.receivers",
    "uplink_transmitter": "blocks.transmitters",
    "uplink_receiver": "blocks.receivers",
    "satellite_channel": "blocks.channel",
    "packet_source": "blocks.traffic",
    "packet_sink": "blocks.traffic",
    "soapy_source": "blocks.radio",
    "soapy_sink": "blocks.radio",
}
__all__ = ["InputError", *_MODULES]
__getattr__, __dir__ = lazily(__name__, _MODULES)
