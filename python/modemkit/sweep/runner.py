"""Runs the points of a sweep on Dask, and keeps each result on disk as it comes."""

import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError
from ..version import PROJECT

Row = dict[str, Any]

CONNECT_S = 10
_KEEP_FREED_MEMORY = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}
"""Dask's own setting has every large array mapped anew, which costs a quarter of the time."""

_FIRST_LINE = b'{"format": 1, "holds": "the finished points of a ghn sweep"}\n'


class Point(Protocol):
    """Its repr says all that its result depends on, so it runs alike on any worker."""

    def run(self) -> Row: ...


class Journal:
    """A line for each finished point. With no path, they are only remembered."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        octets = path.read_bytes() if path and path.exists() else b""
        if not _FIRST_LINE.startswith(octets[: len(_FIRST_LINE)]):
            raise InputError(f"{path} is in the way, and is not the journal of a sweep")
        self._pending = _FIRST_LINE[len(octets) :] or b"\n" * (not octets.endswith(b"\n"))
        for line in octets.splitlines()[1:]:
            try:
                entry = json.loads(line)
                self.rows[entry["point"]] = entry["row"]
            except (ValueError, KeyError, TypeError):
                continue  # cut short by a crash: that point runs again

    def add(self, point: Point, row: Row) -> None:
        self.rows[repr(point)] = row
        if self.path:
            line = json.dumps({"point": repr(point), "row": row}).encode() + b"\n"
            with self.path.open("ab") as file:
                file.write(self._pending + line)
                file.flush()
                os.fsync(file.fileno())
            self._pending = b""

    def finish(self, points: Sequence[Point]) -> None:
        """Removes the file, unless it also holds points of another sweep."""
        if self.path and self.rows.keys() <= set(map(repr, points)):
            self.path.unlink(missing_ok=True)


def run_points(
    points: Sequence[Point],
    journal: Journal,
    scheduler: str | None = None,
    workers: int | None = None,
    on_point: Callable[[], object] = lambda: None,
) -> list[Row]:
    """A row for each point. Those not in the journal run on local processes, or on a cluster."""
    from distributed import KilledWorker, as_completed  # slow to import

    waiting = [point for point in points if repr(point) not in journal.rows]
    if waiting:
        workers = min(workers or len(os.sched_getaffinity(0)), len(waiting))
        with _client(scheduler, workers) as client:
            futures = dict(zip(client.map(_run, waiting, pure=False), waiting, strict=True))
            for future in as_completed(futures, loop=client.loop):
                try:
                    journal.add(futures[future], future.result())
                except (KilledWorker, CancelledError, ImportError, RuntimeError) as error:
                    raise InputError(
                        f"the cluster could not run a point ({error!r}); its scheduler and its "
                        f"workers must be up, and have this version of {PROJECT}"
                    ) from error
                on_point()
    return [journal.rows[repr(point)] for point in points]


def _run(point: Point) -> Row:
    return point.run()


@contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is not None:
            try:
                client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
            if not client.nthreads():
                print(f"waiting for a worker to join {scheduler}", file=sys.stderr)
        else:
            with _interrupts_held(), dask.config.set(_KEEP_FREED_MEMORY):
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
            client = Client(cluster, set_as_default=False)
        yield stack.enter_context(client)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C reaches only this process, which then closes them.

    Dask cannot close a cluster that is half started, so an interrupt waits until it has.
    """
    resource_tracker.ensure_running()  # were it started later, it would unblock the signal
    held: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, lambda n, _: held.append(n)) if in_main else None
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        if in_main:
            signal.signal(signal.SIGINT, handler)
        if held:
            raise KeyboardInterrupt
