"""A block that may publish reports for the monitor."""

from gnuradio.modemkit.blocks.base import Block

from ..errors import GhnError
from ..receiver.reception import Counters
from ..reports.publisher import Publisher


class Monitored(Block):
    """Holds the publisher's address only while the flowgraph runs: the next one may want it."""

    publisher: Publisher | None = None

    def totals(self) -> tuple[Counters, int]:
        """The receiver's counters and position, for the last report."""
        raise NotImplementedError

    def start(self) -> bool:
        if self.publisher and self.publisher.closed:
            try:
                self.publisher = Publisher(self.publisher.band, self.publisher.address)
            except GhnError as error:
                self.publisher = None
                self.report(str(error))
        return super().start()

    def stop(self) -> bool:
        if self.publisher:
            self.publisher.finish(*self.totals())
            self.publisher.close()
        return super().stop()
