"""Runs what the README and the manual show, taken from the pages themselves."""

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
from gnuradio.ghn.channel.tables import read_levels
from gnuradio.ghn.cli import link
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports.publisher import Publisher
from support.monitor import BAND

from docs.pages import PAGES, PROGRAMS, ROOT, commands, examples, our_call, parse

ONLY_PARSED = {
    "install.md": "changes the system and takes minutes; tests/install/ does it",
    "network.md": "needs root or radios; tests/network/ runs nodes where it may",
    "performance.md": "takes minutes",
    r"ghn bench": "takes minutes",
    r"ghn sweep|dask ": "takes minutes; tests/fec/ runs short sweeps, on a cluster too",
    r"(hfmodem|wibeem) (sweep|bench)": "takes minutes; the package's tests run short ones",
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

PRINTED = {
    "README.md": ("arrived intact", "PHY rate", "SHA-256 checked", "b'hello'"),
    "blocks.md": ("\n20 frames intact", "200 frames intact"),
    "closed-loop.md": ("MIMO gain", "new wiring", "received 300000 octets intact", "b'hello'"),
    "hardware.md": ("SHA-256 checked", '"mpdu"', "PHY rate", "overflows: ", "b'hello'"),
    "hfmodem.md": (),  # its examples compare
    "monitor.md": ("pb25 (1024,)",),
    "python.md": (),  # its example asserts
    "rates.md": ("near, pb25, two ports, 20 ppm", "MIMO gain"),
    "recordings.md": ("SHA-256 checked", "MSG", "PASS"),
    "wibeem.md": ('"psdu"',),
    "wiring.md": ("(2, 25",),
}
"""The pages that are run, and what their examples must print. tests/blocks/ runs stages.md."""


@pytest.fixture
def scratch(monkeypatch):
    """Looks like the checkout. A socket's path must be shorter than pytest's own may be."""
    with tempfile.TemporaryDirectory() as name, monkeypatch.context() as patch:
        folder = Path(name)
        for entry in ("apps", "tests"):
            (folder / entry).symlink_to(ROOT / entry)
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
    script = script.replace("./run grcc", f"{sys.executable} {shutil.which('grcc')}")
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


@pytest.mark.parametrize("page", PRINTED)
def test_a_pages_examples_run(page, scratch, capsys):
    for example in examples(page, "sh"):
        run_example(example, scratch)
    with publishing(scratch):
        for example in examples(page, "python"):
            exec(private(example, scratch), {})
    printed = "".join(capsys.readouterr())
    assert [text for text in PRINTED[page] if text not in printed] == []
    assert examples(page, "sh") or examples(page, "python")


@pytest.mark.parametrize("page", sorted({*PAGES} - {*PRINTED, *ONLY_PARSED, "stages.md"}))
def test_no_other_page_has_an_example_to_run(page):
    lines = [line for example in examples(page, "sh") for line in example.splitlines()]
    assert [*filter(is_run, lines), *examples(page, "python")] == [], "add the page to PRINTED"


@pytest.mark.parametrize("page", PAGES)
def test_every_command_parses_and_names_files_that_exist(page):
    for words in (words for example in examples(page, "sh") for words in commands(example)):
        if call := our_call(words):
            assert parse(call).command == call[1]
        for word in words:
            if re.fullmatch(r"(apps|tests|setup)/[\w./-]+", word):
                assert [*ROOT.glob(f"{word}*")], word


def test_the_demo_is_what_run_starts():
    assert '"") exec ghn demo --plot "$build/demo.png"' in (ROOT / "run").read_text()


def test_the_settings_file_and_the_table_are_read(scratch):
    (scratch / "settings").write_text(*examples("commands.md", "ini"))
    arguments = parse(["ghn", "link", "--settings", "settings"])
    assert (arguments.band, arguments.notch) == ("pb50", [(5.9e6, 6.2e6)])
    (scratch / "noise.csv").write_text(*examples("wiring.md", "csv"))
    assert read_levels("noise.csv") == ((2e6, -105), (30e6, -135))
