import pytest
from gnuradio.ghn.native import kernels


def test_the_portable_path_is_always_there():
    assert kernels.simd_paths()[-1] == "portable"


def test_an_unknown_path_is_named():
    with pytest.raises(ValueError, match="mmx"):
        kernels.use_simd_path("mmx")
