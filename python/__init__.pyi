# GNU Radio's own modules have no annotations.
from typing import Any

def __getattr__(name: str) -> Any: ...
