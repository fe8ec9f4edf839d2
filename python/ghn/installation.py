"""Where this copy's parts lie.

CMake, the Debian package and pip all lay out the same tree under their prefix.
"""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BLOCKS = "share/gnuradio/grc/blocks"
EXAMPLES = "share/gnuradio/examples/ghn"
DISSECTOR = ".local/lib/wireshark/plugins/gr-ghn-frames.lua"  # under the user's home folder
DRIVER = "libghnwireSupport.so"
DRIVER_PATH = "SOAPY_SDR_PLUGIN_PATH"
SYSTEM_PREFIXES = (Path("/usr"), Path("/usr/local"))  # GRC and SoapySDR search these unasked


def prefix() -> Path | None:
    """None in a checkout, where ./run sets the paths."""
    if (PACKAGE / "bindings").is_dir():
        return None
    return next((folder for folder in PACKAGE.parents if (folder / EXAMPLES).is_dir()), None)


def driver_folder() -> Path | None:
    """The folder of the ghnwire driver, if it is one that SoapySDR does not search."""
    root = prefix()
    if root is None or root in SYSTEM_PREFIXES:
        return None
    patterns = (f"{libraries}/SoapySDR/modules*/{DRIVER}" for libraries in ("lib*", "lib/*"))
    return next((path.parent for pattern in patterns for path in root.glob(pattern)), None)


def offer_driver() -> None:
    """Lets SoapySDR find the driver. Its loadModule would stop it from loading the others."""
    folders = list(filter(None, os.environ.get(DRIVER_PATH, "").split(os.pathsep)))
    if (ours := driver_folder()) and not any(Path(f, DRIVER).exists() for f in folders):
        os.environ[DRIVER_PATH] = os.pathsep.join([*folders, str(ours)])
