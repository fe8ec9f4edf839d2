"""Where a node's work without a deadline is done."""

from collections.abc import Callable


class Worker:
    """This one does each job at once, as a simulation wants. A node on a radio has a thread."""

    @property
    def waiting(self) -> int:
        """Jobs that have not ended."""
        return 0

    def submit(self, job: Callable[[], object]) -> None:
        """Jobs run one at a time, in this order."""
        job()

    def close(self) -> None:
        """Waits for the jobs that are left."""
