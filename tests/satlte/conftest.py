import pytest
from gnuradio.satlte.native import kernels


@pytest.fixture(params=kernels.simd_paths())
def simd_path(request):
    """Each compiled module has a choice of path of its own, so this replaces that of ghn."""
    kernels.use_simd_path(request.param)
    yield request.param
    kernels.use_simd_path(kernels.simd_paths()[0])
