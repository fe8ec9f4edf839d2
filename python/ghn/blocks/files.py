"""A file across a link, in the LPDUs of `ghn encode` and `ghn decode`."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.pdu_source import PduSource
from gnuradio.modemkit.output import PathName, check_outputs, safe_output

from ..dll.transfer import FileReceiver, FileSender
from ..errors import GhnError
from ..pcs import codes

BLKSZ = 1
MOST_BLOCKS = 4096


class file_sender(PduSource):
    """Sends a file once, in MPDUs of `blocks` FEC blocks of 540 octets, and then ends."""

    def __init__(self, path: PathName, *, blocks: int = 8, frames_per_s: float = 0) -> None:
        if not Path(path).is_file():
            raise GhnError(f"cannot send {str(path)!r}: there is no such file")
        if not 1 <= blocks <= MOST_BLOCKS:
            raise GhnError(f"an MPDU has from 1 to {MOST_BLOCKS} blocks, not {blocks}")
        super().__init__("ghn_file_sender", frames_per_s)
        self._path, self._blocks = Path(path), blocks

    def pdus(self) -> Iterator[Pmt]:
        with self._path.open("rb") as file:
            sender = FileSender(file, codes.BLOCK_OCTETS[BLKSZ])
            while sender.remaining:
                yield make_pdu({"blksz": BLKSZ}, sender.mpdu(min(self._blocks, sender.remaining)))


class file_receiver(Block):
    """Writes the file once all of it is there and its checksum is right, and else never.

    complete: it has been written.
    """

    def __init__(self, path: PathName) -> None:
        check_outputs([path])
        super().__init__("ghn_file_receiver", [], [])
        self.complete = False
        self._path = path
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115  # lives as long as the block
        self._receiver = FileReceiver(self._spool)
        self.listen("pdu", self._add)

    def stop(self) -> bool:
        super().stop()
        if missing := self._receiver.missing():
            self.report(f"{self._path} was not written: {missing}", always=True)
        return True

    def _add(self, message: Pmt) -> None:
        meta, mpdu = read_pdu(message)
        blocks = np.size(meta.get("blocks_ok", ()))
        if self.complete or not blocks or len(mpdu) / blocks not in codes.BLOCK_OCTETS.values():
            return
        try:
            self._receiver.add(mpdu, len(mpdu) // blocks)
            if self._receiver.complete:
                self._write()
        except OSError as error:
            raise GhnError(f"{self._path} was not written: {error.strerror}") from None

    def _write(self) -> None:
        self._receiver.check()
        self._spool.seek(0)
        with safe_output(self._path) as file:
            shutil.copyfileobj(self._spool, file)
        self._spool.close()
        self.complete = True
