"""Runs the hfmodem command in this process, and makes audio for it without its help."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from gnuradio.hfmodem import cli
from scipy.io import wavfile

MESSAGE = np.random.default_rng(763).bytes(150)
QUICK = ("--waveform", "4285", "--rate", "2400", "--interleaver", "short")


def hfmodem(*words):
    try:
        return cli.main([str(word) for word in words])
    except SystemExit as error:
        return error.code


def spawn(*words, env=(), **options):
    command = "import sys; from gnuradio.hfmodem.cli import main; sys.exit(main())"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    words = [sys.executable, "-c", command, *map(str, words)]
    return subprocess.Popen(words, env=os.environ | dict(env), **options)


def decoded(*words):
    """The status of `hfmodem rx` and what it wrote, in the current folder."""
    Path("got").unlink(missing_ok=True)
    status = hfmodem("rx", *words, "--out", "got")
    return status, Path("got").read_bytes() if Path("got").exists() else None


def load(path):
    rate_hz, rows = wavfile.read(path)
    if rows.dtype == np.uint8:
        return rate_hz, rows / 128 - 1
    return rate_hz, rows / np.iinfo(rows.dtype).max


def save(path, rate_hz, *channels):
    wavfile.write(path, rate_hz, np.array(channels, np.float32).T)
    return path
