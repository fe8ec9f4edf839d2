"""A block that may publish reports for the monitor."""

from gnuradio.modemkit.arrays import Octets
from gnuradio.modemkit.blocks.base import Block

from ..errors import GhnError
from ..receiver.reception import Counters, Reception
from ..reports.publisher import Publisher
from .stage import Frame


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


def tell_monitor(frame: Frame, mpdu: Octets) -> None:
    """From the end of a chain of stages to the synchroniser's publisher, which the tag names."""
    if len(mpdu) and "monitor" in frame and (publisher := Publisher.of(frame["monitor"])):
        place = frame["position"], frame["length"]
        blocks_ok = frame["blocks_ok"].astype(bool)
        publisher.decoded(Reception(frame.plan.header, b"", *place, mpdu.tobytes(), blocks_ok))
