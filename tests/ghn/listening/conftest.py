from ghn.recordings.conftest import ghn

__all__ = ["ghn"]
