"""A network namespace with no name: it goes with this process, however that ends."""

import ctypes
import os
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, TypeVar

from ...errors import GhnError

T = TypeVar("T")

_CLONE_NEWNET = 0x40000000


class Namespace:
    """A thread of ours lives in it. Sockets and processes belong where their thread does."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._children: list[subprocess.Popen[str]] = []
        try:
            self.call(_unshare)
        except GhnError:
            self._thread.shutdown()
            raise

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return self._thread.submit(function, *arguments).result()

    def start(
        self, *words: object, output: IO[Any] | int = subprocess.PIPE, **variables: str
    ) -> subprocess.Popen[str]:
        """Starts a program that Ctrl-C does not reach, and that cannot outlive this process."""

        def spawn() -> subprocess.Popen[str]:
            child = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                text=True,
                env=os.environ | {"LC_ALL": "C.UTF-8"} | variables,
                start_new_session=True,
            )
            self._children.append(child)
            return child

        return self.call(spawn)

    def run(self, *words: object) -> str:
        """All that a program prints."""
        return self.start(*words).communicate()[0]

    def close(self) -> None:
        self.call(self._end_children)
        self._thread.shutdown()

    def _end_children(self) -> None:
        for child in self._children:
            child.kill()
            child.wait()
            if child.stdout:
                child.stdout.close()


def _unshare() -> None:
    if ctypes.CDLL(None, use_errno=True).unshare(_CLONE_NEWNET):
        raise GhnError(
            "this needs root, to make network namespaces and TAP interfaces "
            f"({os.strerror(ctypes.get_errno())})"
        )
