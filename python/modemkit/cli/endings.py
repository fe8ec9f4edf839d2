"""How a command ends when it cannot finish: in one line, with its files cleared away."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, NoReturn

from ..text import printable


class Parser(argparse.ArgumentParser):
    """Names the fault, where argparse would bury it under the usage."""

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        # `--mask "$UNSET"` must not pass for no mask.
        for before, word in zip([self.prog, *args], args, strict=False):
            if not word or (word.startswith("--") and word.partition("=")[1:] == ("=", "")):
                self.error(f"the value after {word or before} is empty")
        return super().parse_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)} (see --help)\n")


@contextmanager
def orderly_end() -> Iterator[None]:
    """SIGTERM and a closed terminal end a command as Ctrl-C does, and so clear its files away."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell: reading fails, and writing is lost
            nowhere = os.open(os.devnull, os.O_WRONLY)
            setattr(sys, name, os.fdopen(nowhere, "r" if name == "stdin" else "w"))
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGHUP) if in_main else ()
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _as_ctrl_c)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        _settle_stdout()


def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
    """A command may have a handler of its own for Ctrl-C, and a background job ignores it."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(number, frame)


def _settle_stdout() -> None:
    """What cannot be written is dropped, or Python would complain of it again at its exit."""
    try:
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise OSError(error.errno, error.strerror, "standard output") from None
