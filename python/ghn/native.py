"""The compiled kernels."""

from gnuradio import _ghn_kernels as kernels

__all__ = ["kernels"]
