"""What to do about a module that is missing."""

import importlib.util
import shutil
import sys
from pathlib import Path

from .version import PROJECT

# Each module's names in Debian and on PyPI.
_PACKAGES = {
    "dask": ("python3-distributed", "distributed"),
    "distributed": ("python3-distributed", "distributed"),
    "h5py": ("python3-h5py", "h5py 'numpy<2'"),
    "matplotlib": ("python3-matplotlib", "matplotlib"),
    "numpy": ("python3-numpy", "'numpy<2'"),
    "PyQt5": ("python3-pyqt5", None),
    "pyqtgraph": ("python3-pyqtgraph", None),
    "scipy": ("python3-scipy", "scipy 'numpy<2'"),
    "SoapySDR": ("python3-soapysdr", None),
    "soundfile": ("python3-soundfile", "soundfile 'numpy<2'"),
    "tqdm": ("python3-tqdm", "tqdm"),
    "zmq": ("python3-zmq", "pyzmq"),
}


def grc_interpreter() -> str:
    """The Python that GRC runs in, and runs flowgraphs with."""
    if grcc := shutil.which("grcc"):
        with Path(grcc).open(errors="replace") as file:
            for word in file.readline().removeprefix("#!").split():
                if Path(word).name.startswith("python"):
                    return shutil.which(word) or word
    return "/usr/bin/python3"


def remedy(error: ImportError) -> str:
    """What to do about a module that would not load."""
    gnuradio, right = importlib.util.find_spec("gnuradio"), grc_interpreter()
    venv = f"a venv made by `{right} -m venv --system-site-packages`"
    if not (gnuradio and gnuradio.origin):
        if not shutil.which("grcc"):
            return f"install GNU Radio 3.10 (`sudo apt install gnuradio`) and use {right} or {venv}"
        return f"{sys.executable} does not see GNU Radio; use {right}, or {venv}"
    module = (error.name or "").partition(".")[0]
    if module in _PACKAGES:
        debian, pypi = _PACKAGES[module]
        if pypi and sys.prefix != sys.base_prefix:
            return f"run `{sys.executable} -m pip install {pypi}`"
        return f"run `sudo apt install {debian}`"
    return f"build and install {PROJECT} anew, for {right} and the GNU Radio that it has now"
