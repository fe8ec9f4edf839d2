"""Points of a sweep, in a module that worker processes can import."""

import os
import threading
from dataclasses import dataclass


@dataclass(frozen=True)
class Square:
    """-1 never ends, and -2 ends its process."""

    number: int
    ballast: str = ""

    def run(self):
        if self.number == -1:
            threading.Event().wait()
        if self.number == -2:
            os._exit(1)
        return self.number**2
