"""A receiver that takes its runtime tables from the MCE messages that it overhears."""

from ..bandplan import BandPlan
from ..dll.mac.messages import Map
from ..dll.management import Message
from ..dll.mce.one_stream import BatUpdateReq
from ..dll.mce.param_update import ParamUpdateReq
from ..dll.mce.partial_update import PartialBmatUpdateReq
from ..errors import GhnError
from ..frame.plan import FramePlan
from ..pmd.bmat import Bat, Bmat, Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..receiver.frame_reader import Fields
from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from ..receiver.relay import Next, Steps
from .management import ManagementReader, is_management

Link = tuple[int, int]


class Listener(Receiver):
    """It adds to `tables`, and takes the fill seeds of each MAP.

    passphrase: of an encrypted domain.
    tables_heard: how many tables it has taken.
    """

    def __init__(
        self,
        band: str | BandPlan,
        ports: int = 2,
        tables: Tables | None = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
        threads: int = 1,
        passphrase: bytes | None = None,
    ) -> None:
        super().__init__(band, ports, tables, fill_seeds, threads)
        self.management = ManagementReader(passphrase)
        self.tables_heard = 0
        self._newest: dict[Link, Bmat] = {}

    def hear(self, frame: Reception) -> None:
        """Takes the messages that a management frame completes."""
        now_s = frame.position / self.band.sample_rate
        for (sid, did), message in self.management.read(frame, now_s):
            try:
                self._follow(message, (did, sid))  # a link's receiver sends its tables
            except GhnError:
                self.management.unread += 1

    def _receive(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Reception]:
        if not is_management(plan.header):
            return (yield from super()._receive(plan, fields, octets))
        yield Next.ALONE  # the next frame may need its table
        frame = yield from super()._receive(plan, fields, octets)
        self.hear(frame)
        return frame

    def _follow(self, message: Message, link: Link) -> None:
        if isinstance(message, Map):
            self.fill_seeds = (message.mimo.seed_1, message.mimo.seed_2)
        elif isinstance(message, BatUpdateReq):
            self._add(message.bmat_id, message.bat(), link)
        elif isinstance(message, ParamUpdateReq):
            self.tables.remove(message.bmat_id, link, mimo=True)  # even if the new one is unusable
            self._add(message.bmat_id, message.bmat(self._newest.get(link)), link)
        elif isinstance(message, PartialBmatUpdateReq):
            old = self.tables.find(message.o_bmat_id, link, mimo=True)
            self.tables.remove(message.n_bmat_id, link, mimo=True)
            if not isinstance(old, Bmat):
                raise GhnError("the table that it changes was not heard")
            self._add(message.n_bmat_id, message.apply(old), link)

    def _add(self, table_id: int, table: Bat | Bmat, link: Link) -> None:
        self.tables.add(table_id, table, link)
        self.tables_heard += 1
        if isinstance(table, Bmat):
            self._newest[link] = table
