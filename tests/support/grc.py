"""A home folder in which GRC starts quickly."""

import time
from functools import cache
from pathlib import Path

import yaml
from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.cache import Cache


@cache
def _stock_blocks():
    files = Path(gr.prefix(), "share/gnuradio/grc/blocks").rglob("*.yml")
    return {
        str(file): {
            "cached-at": time.time(),
            "data": yaml.load(file.read_bytes(), yaml.CSafeLoader),
        }
        for file in files
    }


def prime_cache(home):
    """GRC takes seconds to parse GNU Radio's own blocks, and libyaml a tenth of that. Our blocks
    are left to GRC. Gives the cache's path."""
    path = str(Path(home, ".cache/grc_gnuradio", Path(Constants.CACHE_FILE).name))
    with Cache(path, version=gr.version()) as blocks:
        blocks.cache.update(_stock_blocks())
    return path
