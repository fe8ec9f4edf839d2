"""The compiled kernels."""

from gnuradio import _satlte_kernels as kernels

__all__ = ["kernels"]
