"""Runs a sweep's points on local processes or on Dask, and keeps each result as it comes."""

import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from operator import methodcaller
from pathlib import Path
from typing import Any, Protocol

from ..cli.progress import make_room, progress
from ..errors import InputError
from ..version import PROJECT

Row = dict[str, Any]

CONNECT_S = 10
_FIRST_LINE = b'{"format": 1, "holds": "the finished points of a ghn sweep"}\n'


class Point(Protocol):
    """Its repr says all that its result depends on, so it runs alike on any worker."""

    def run(self) -> Any: ...


class Journal:
    """A line for each finished point. With no path, they are only remembered."""

    def __init__(self, path: Path | None = None) -> None:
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
    scheduler: str | None = None,
    workers: int | None = None,
    journal: Journal | None = None,
) -> Iterator[Any]:
    """The result of each point, in order. Those that are not in the journal are run."""
    journal = journal or Journal()
    waiting = {repr(point): point for point in points if repr(point) not in journal.rows}
    workers = max(min(workers or len(os.sched_getaffinity(0)), len(waiting)), 1)
    pool = _cluster(scheduler) if scheduler and waiting else _processes(workers)
    with pool as executor, progress(len(waiting), "point") as bar:
        # Local workers start here and inherit the mask, so Ctrl-C reaches only this process.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            jobs = {executor.submit(methodcaller("run"), p): p for p in waiting.values()}
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        finished = futures.as_completed(jobs)
        for point in points:
            while repr(point) not in journal.rows:
                job = next(finished)
                journal.add(jobs[job], job.result())
                bar.update()
            make_room(bar)
            yield journal.rows[repr(point)]


@contextmanager
def _processes(count: int) -> Iterator[futures.Executor]:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # the workers fill the cores
        os.environ.setdefault(name, "1")
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool: Any = futures.ProcessPoolExecutor(count, context, _end_with, (lifeline,))
    pool._call_queue.cancel_join_thread()  # or it may wait for ever to feed a worker that is gone
    try:
        yield pool
    except futures.BrokenExecutor as error:
        raise InputError("a worker process was ended: is there enough memory?") from error
    finally:
        held.close()
        pool.shutdown()


def _end_with(lifeline: Any) -> None:
    """A worker stops in mid-point when the sweep ends, however that happens."""
    threading.Thread(target=lambda: os._exit(not lifeline.poll(None)), daemon=True).start()


@contextmanager
def _cluster(scheduler: str) -> Iterator[futures.Executor]:
    try:
        from distributed import Client, KilledWorker  # slow to import
    except ImportError as error:
        raise ImportError(
            f"--scheduler needs Dask ({PROJECT}[cluster])", name=error.name
        ) from error
    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        if not client.nthreads():
            print(f"waiting for a worker to join {scheduler}", file=sys.stderr)
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, futures.CancelledError, ImportError, RuntimeError) as error:
            raise InputError(
                f"the cluster could not run a point ({error!r}); its scheduler and its "
                f"workers must be up, and have this version of {PROJECT}"
            ) from error
