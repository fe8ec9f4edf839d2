"""Uses the `ghn` commands as a careless user would, and lists each use that ends badly.

A command may accept what it is given. Otherwise it must end soon, in a line of its own, with no
traceback, and leave the folder as it was. This needs network and mount namespaces of its own,
which `tests/fuzz/run commands` makes: for a private simulated wire, and for a disk to fill.
"""

import argparse
import importlib
import os
import re
import select
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from gnuradio.ghn import cli
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.ghn.radio.ghnwire.protocol import DEFAULT_ADDRESS

from .uses import ABSURD, ALONE, BAD_INPUTS, BAD_OUTPUTS, FINE, INPUTS, LONG, OUTPUTS, QUICK

PATIENCE_S = 15
RESUMABLE = ".journal"  # what a sweep keeps on purpose


def furnish(folder):
    """The files that uses.py names."""
    with chdir(folder):
        for name, octets in {"in": os.urandom(9999), "empty": b"", "junk": os.urandom(999)}.items():
            Path(name).write_bytes(octets)
        for name, size in {"huge": 1 << 40, "big": 200 << 20}.items():
            with Path(name).open("wb") as file:
                file.truncate(size)
        Path("mask.csv").write_text("1e6,-60\n30e6,-60\n")
        Path("loop").symlink_to("loop")
        for name, how in {"folder": "size=4k", "locked": "ro", "small": "size=4k"}.items():
            Path(name).mkdir()
            subprocess.run(["mount", "-t", "tmpfs", "-o", how, "none", name], check=True)
        Path("small/filling").write_bytes(bytes(4096))
        cli.main(["encode", "in", "rec"])


def contents():
    paths = (path for path in Path().rglob("*") if not path.is_dir() and path.suffix != RESUMABLE)
    return {path: path.lstat().st_mtime_ns for path in paths}


def become_command(words, stdout, log):
    """As the launcher would, but without the cost of importing everything again."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(log.fileno(), 2)
    if stdout == "a closed pipe":
        reading, writing = os.pipe()
        os.close(reading)
    else:
        writing = os.open(stdout, os.O_WRONLY)
    os.dup2(writing, 1)
    try:
        try:
            status = cli.main(words)
        except SystemExit as end:
            status = end.code
        sys.stdout.flush()
    except BaseException:
        traceback.print_exc(-2)
        status = 1
    os._exit(status)


def faults(line, stdout=os.devnull, stop=None, must_fail=False, must_work=False):
    """What is wrong with the way in which this command line ends."""
    before = contents()
    with tempfile.TemporaryFile() as log:
        sys.stdout.flush()
        if not (child := os.fork()):
            become_command(shlex.split(line), stdout, log)
        ended = os.pidfd_open(child)
        if stop:
            time.sleep(stop[1])
            os.killpg(child, stop[0])
        in_time = select.select([ended], [], [], PATIENCE_S)[0]
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os.close(ended)
        log.seek(0)
        text = log.read().decode(errors="replace")
    after = contents()
    changed = [path for path in before if after.get(path) != before[path]]
    new = after.keys() - before.keys()
    for path in {*new, *Path().rglob(f"*{RESUMABLE}")}:
        path.unlink()
    lines = [
        line for line in text.splitlines() if line.strip() and not re.search(r"/s]|s/\w+]", line)
    ]
    found = {
        "it does not end": not in_time,
        f"signal {-status} ended it": status < 0 and in_time,
        "it succeeds": must_fail and not status,
        "it fails": (must_work and status)
        or (stop and status in (1, 2) and "not written" not in text),
        "it shows Python's insides": re.search("Traceback|Warning|Exception", text),
        "it says more than a line": status and sum(not s.startswith("ghn") for s in lines) > 1,
        "it says nothing": status not in (0, 141) and not lines and "measure" not in line,
        f"it changed {changed}": changed,
        f"it left {new}": status and new and stdout == os.devnull,
    }
    if found := [fault for fault, so in found.items() if so]:
        print(f"FAILED ghn {line[:200]} >{stdout} {stop or ''}: {'; '.join(found)}")
        print("".join(f"    {each[:200]}\n" for each in lines[-6:]), end="")
    return bool(found)


def absurd_values(name):
    """Those that an option's type lets through, and one that it does not."""
    parser = argparse.ArgumentParser()
    importlib.import_module(f"{cli.__name__}.{name}").configure(parser)
    yield "--no-such-option"
    for action in parser._actions:
        for value in ABSURD if action.type and not action.choices else ():
            with suppress(argparse.ArgumentTypeError, ValueError):
                action.type(value)
                yield f"{action.option_strings[0]}={value}"


def uses(name):
    yield {"line": QUICK[name], "must_work": name not in ALONE}
    for words in absurd_values(name):
        yield {"line": f"{QUICK[name]} {words}"}
    for templates, names in ((INPUTS, BAD_INPUTS), (OUTPUTS, BAD_OUTPUTS)):
        for template in templates.get(name, ()):
            for bad in names:
                line = template.format(bad)
                yield {"line": line, "must_fail": bad not in ("empty", "junk") and line not in FINE}
    for stdout in ("a closed pipe", "/dev/full"):
        yield {"line": QUICK[name], "stdout": stdout}
    for line in LONG.get(name, ()):
        for stop in ((signal.SIGINT, 0.1), (signal.SIGINT, 3), (signal.SIGTERM, 3)):
            yield {"line": line, "stop": stop}


@contextmanager
def furnished_folder():
    folder = Path(tempfile.mkdtemp())
    try:
        furnish(folder)
        with chdir(folder):
            yield
    finally:
        subprocess.run(["umount", "-l", *filter(Path.is_mount, folder.iterdir())])
        shutil.rmtree(folder)


def main(names):
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        return "this needs namespaces of its own: use tests/fuzz/run commands"
    failures = 0
    with furnished_folder(), running_wire(DEFAULT_ADDRESS):
        for name in names or QUICK:
            results = [faults(**use) for use in uses(name)]
            print(f"{name}: {len(results)} uses, {sum(results)} ended badly", flush=True)
            failures += sum(results)
    return failures > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
