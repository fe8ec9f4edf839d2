"""The thread on which a node does what has no deadline: estimation, keys and reports."""

import queue
import threading
from collections.abc import Callable

from ..dll.mac.worker import Worker


class WorkerThread(Worker):
    """A job that fails raises its error from a later `submit`. `close` ends the thread."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._submitted = self._ended = 0
        self._failure: Exception | None = None
        self._thread: threading.Thread | None = None

    @property
    def waiting(self) -> int:
        return self._submitted - self._ended

    def submit(self, job: Callable[[], object]) -> None:
        if failure := self._failure:
            self._failure = None
            raise failure
        if not self._thread:
            self._thread = threading.Thread(target=self._run, name="ghn-worker", daemon=True)
            self._thread.start()
        self._submitted += 1
        self._jobs.put(job)

    def close(self) -> None:
        """Waits for the jobs that are left. A later `submit` starts a new thread."""
        thread, self._thread = self._thread, None
        if thread:
            self._jobs.put(None)
            thread.join()

    def _run(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Exception as error:
                self._failure = error
            self._ended += 1
