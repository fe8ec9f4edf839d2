"""ITU-R F.763-5: data modems for HF radio.

Each name is imported when first used, so that a command loads only what it needs.
"""

from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.exports import lazily
from gnuradio.modemkit.version import VERSION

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
__all__ = ["InputError", *_MODULES]
__getattr__, __dir__ = lazily(__name__, _MODULES)
