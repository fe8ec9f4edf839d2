"""Runs the examples of a manual, in a folder and on addresses of their own."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from gnuradio.ghn.cli import link
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports.publisher import Publisher
from support.grc import prime_cache
from support.monitor import BAND

from docs.pages import PROGRAMS, ROOT, commands, our_call

ONLY_PARSED = {
    "install.md": "changes the system and takes minutes; tests/install/ does it",
    "network.md": "needs root or radios; tests/ghn/node/ runs nodes where it may",
    "performance.md": "takes minutes",
    r"ghn bench": "takes minutes",
    r"ghn sweep|dask ": "takes minutes; tests/ghn/sweep/ runs short sweeps, on a cluster too",
    r"(hfmodem|wibeem|satlte) (sweep|bench)": "takes minutes; the package's tests run short ones",
    r"(hfmodem|wibeem) .*--device": "needs a sound card or a radio",
    r"ghn monitor|gnuradio-companion": "needs a screen",
    r"run test|run lint": "is this very suite",
}
"""A page, or a pattern in a command, and why that is not run."""

SHORTER = {
    r"^\./run$": "./run ghn demo README.md --plot demo.png",
    r"ghn link ": "ghn link --blocks 20 ",
    r"head -c 50000000": "head -c 300000",
}


@contextmanager
def checkout(apps=ROOT / "apps"):
    """A folder that looks like it. A socket's path must be shorter than pytest's own may be."""
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        folder = Path(name)
        (folder / "apps").symlink_to(apps)
        (folder / "tests").symlink_to(ROOT / "tests")
        (folder / "build").mkdir()
        shutil.copy(ROOT / "README.md", folder)
        patch.chdir(folder)
        patch.setattr(link, "WATCH_S", 0.1)
        yield folder


def private(text, folder):
    """With its files, its simulated wire and its reports in `folder`, where nobody else's are."""
    text = text.replace("/tmp/", f"{folder}/")
    text = re.sub(r"(ghn (?:tx|rx|sound)) (?!.*--device)", r"\1 --device driver=ghnwire ", text)
    text = re.sub(r"driver=ghnwire(?!,wire=)", f"driver=ghnwire,wire=ipc://{folder}/wire", text)
    text = text.replace("--monitor", "--monitor tcp://127.0.0.1:5963")
    text = text.replace("tcp://127.0.0.1:5963", f"ipc://{folder}/reports")
    assert not re.search(
        r"tcp://|driver=(?!ghnwire)|ghn (wire|node|status|register|transfer)\b(?!.*wire)", text
    )
    return text


def is_run(text):
    return not any(re.search(pattern, text) for pattern in ONLY_PARSED)


def run_in_shell(script):
    """For examples with background jobs, none of which may outlive the test."""
    if "./run grcc" in script:
        prime_cache(home := Path.cwd())
        grcc = f"env HOME={home} {sys.executable} {shutil.which('grcc')}"
        script = script.replace("./run grcc", grcc)
    words = ["bash", "-ec", script.replace("./run ", "") + "\nwait"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, start_new_session=True, **pipes) as shell:
        try:
            output = shell.communicate(timeout=200)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    print(output)
    assert shell.returncode == 0


def run_example(example, folder):
    lines = [line.partition(" #")[0].strip() for line in example.splitlines()]
    script = "\n".join(filter(is_run, lines))
    for pattern, shorter in SHORTER.items():
        script = re.sub(pattern, shorter, script, flags=re.M)
    script = private(script, folder)
    calls = [our_call(words) for words in commands(script)]
    if None in calls or "&" in script:
        run_in_shell(script)
        return
    for program, *words in calls:  # in this process, which saves a second of imports for each
        assert PROGRAMS[program].main(words) == 0, words


@contextmanager
def publishing(folder):
    def publish():
        while not done.wait(0.02):
            publisher.offer([], Counters(), 0)

    done, thread = threading.Event(), threading.Thread(target=publish)
    with Publisher(BAND, f"ipc://{folder}/reports", interval_s=0) as publisher:
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def run_page(shell, python, folder):
    for example in shell:
        run_example(example, folder)
    with publishing(folder):
        for example in python:
            exec(private(example, folder), {})
