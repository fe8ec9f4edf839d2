"""`ghn register`: shows this installation to this user's GRC, its Python, and Wireshark."""

import argparse
import os
import re
import subprocess
from pathlib import Path

from gnuradio.modemkit.output import safe_output
from gnuradio.modemkit.remedies import grc_interpreter

from .. import installation
from ..errors import GhnError
from ..wireshark.generator import dissector

NAME = "gr-ghn"
_SETTING = re.compile(r"^[ \t]*local_blocks_path[ \t]*=(.*)$", re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*\[grc\].*$", re.MULTILINE)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It writes only in your home folder, and takes the place of an earlier registration."
    )
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--remove", action="store_true", help="undo the registration")
    only.add_argument(
        "--dissector", metavar="FILE", help="only write the Wireshark dissector, to this file"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.dissector is not None:
        return _write_dissector(arguments.dissector)
    plugin = Path.home() / installation.DISSECTOR
    if arguments.remove:
        plugin.unlink(missing_ok=True)
    else:
        plugin.parent.mkdir(parents=True, exist_ok=True)
        _write_dissector(plugin)
        print(f"Wireshark reads PHY frames from its next start ({plugin})")
    prefix, python = installation.prefix(), grc_interpreter()
    if not arguments.remove and prefix is None:
        return print("GRC needs no registering of a checkout: use ./run gnuradio-companion")
    site = Path(_ask(python, "-c", "import site; print(site.getusersitepackages())"))
    settings = Path(_ask("gnuradio-config-info", "--userprefsdir"), "config.conf")
    # A link to gnuradio/ alone: a venv's other packages must not hide the system's.
    links, pth = site / f"{NAME}.d", site / f"{NAME}.pth"
    package, blocks = links / "gnuradio", links / "blocks"

    if arguments.remove or prefix is None or prefix in installation.SYSTEM_PREFIXES:
        _list_blocks(settings, blocks, listed=False)
        for path in (pth, package, blocks):
            path.unlink(missing_ok=True)
        if links.is_dir():
            links.rmdir()
        print("nothing is registered now" if arguments.remove else f"GRC searches {prefix} unasked")
        return

    links.mkdir(parents=True, exist_ok=True)
    _list_blocks(settings, blocks, listed=True)
    targets = {package: installation.PACKAGE.parent, blocks: prefix / installation.BLOCKS}
    for link, target in targets.items():
        link.unlink(missing_ok=True)
        link.symlink_to(target)
    with safe_output(pth, text=True) as file:
        print(links.name, file=file)
        if driver := installation.driver_folder():
            variable = f"{installation.DRIVER_PATH!r}, {str(driver)!a}"
            print(f"import os; os.environ.setdefault({variable})", file=file)

    _ask(python, "-c", "from gnuradio import ghn; ghn.frame_receiver, ghn.wire_channel")
    print(f"{python} now imports gnuradio.ghn ({pth})")
    print(f"GRC shows the blocks under G.hn from its next start ({settings})")
    print(f"the example flowgraphs are in {prefix / installation.EXAMPLES}")


def _write_dissector(path: str | Path) -> None:
    with safe_output(path, text=True) as file:
        file.write(dissector())


def _ask(*words: str) -> str:
    result = subprocess.run(words, capture_output=True, text=True)
    if result.returncode:
        cause = result.stderr.strip().rpartition("\n")[2]
        raise GhnError(f"{words[0]}, which GRC uses, failed: {cause}")
    return result.stdout.strip()


def _list_blocks(settings: Path, folder: Path, listed: bool) -> None:
    """Changes one line. GNU Radio's own writer would freeze every system setting in the file."""
    before = os.fsdecode(settings.read_bytes()) if settings.exists() else ""
    found = _SETTING.search(before)
    folders = found[1].strip().split(os.pathsep) if found else []
    if (str(folder) in folders) == listed:
        return
    folders = [other for other in folders if other not in ("", str(folder))]
    line = f"local_blocks_path = {os.pathsep.join(folders + [str(folder)] * listed)}".strip()
    if found:
        after = before[: found.start()] + line + before[found.end() :]
    elif section := _SECTION.search(before):
        after = f"{before[: section.end()]}\n{line}{before[section.end() :]}"
    else:
        after = f"{before}\n[grc]\n{line}\n".lstrip("\n")
    settings.parent.mkdir(parents=True, exist_ok=True)
    with safe_output(settings) as file:
        file.write(os.fsencode(after))
