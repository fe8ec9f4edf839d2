import gc
import os

import pytest
from gnuradio.ghn.native import kernels
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(hookwrapper=True)
def pytest_collection():
    """What is imported and collected stays, so the garbage collector need never search it."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


@pytest.fixture(params=kernels.simd_paths())
def simd_path(request):
    """Runs a test once on each vector path that this CPU has. tests/arm/run picks such tests."""
    kernels.use_simd_path(request.param)
    yield request.param
    kernels.use_simd_path(kernels.simd_paths()[0])
