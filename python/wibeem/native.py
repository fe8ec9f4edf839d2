"""The compiled kernels."""

from gnuradio import _wibeem_kernels as kernels

__all__ = ["kernels"]
