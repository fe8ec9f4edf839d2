import platform

import pytest
from gnuradio.ghn.native import kernels


def test_the_portable_path_is_always_there():
    assert kernels.simd_paths()[-1] == "portable"


def test_the_processors_128_bit_vectors_are_a_path():
    is_arm = platform.machine() in ("aarch64", "arm64")
    if kernels.simd_paths() == ["portable"] and not is_arm:
        pytest.skip("this processor has neither SSE4 nor NEON")
    assert kernels.simd_paths()[-2] == ("neon" if is_arm else "sse4")


def test_an_unknown_path_is_named():
    with pytest.raises(ValueError, match="mmx"):
        kernels.use_simd_path("mmx")
