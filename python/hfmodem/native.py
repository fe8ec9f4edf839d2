"""The compiled kernels."""

from gnuradio import _hfmodem_kernels as kernels

__all__ = ["kernels"]
