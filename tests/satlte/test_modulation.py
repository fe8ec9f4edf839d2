import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.modulation import Modulation, constellation, demodulate, modulate
from support.lte import bits


@pytest.mark.parametrize(
    ("modulation", "power", "rows"),
    [
        (Modulation.QPSK, 2, {"00": 1 + 1j, "01": 1 - 1j, "10": -1 + 1j}),
        (Modulation.QAM16, 10, {"0001": 1 + 3j, "0110": 3 - 1j, "1011": -3 + 3j, "1100": -1 - 1j}),
        (Modulation.QAM64, 42, {"000001": 3 + 1j, "001110": 7 + 5j, "111000": -5 - 3j}),
    ],
)
def test_rows_of_the_tables(modulation, power, rows):
    assert np.allclose(modulate(bits("".join(rows)), modulation) * power**0.5, [*rows.values()])


def test_16apsk_is_that_of_dvb_s2():
    from gnuradio import blocks, dtv, gr

    graph, sink = gr.top_block(), blocks.vector_sink_c()
    mapper = dtv.dvbs2_modulator_bc(
        dtv.FECFRAME_NORMAL, dtv.C3_4, dtv.MOD_16APSK, dtv.INTERPOLATION_OFF
    )
    graph.connect(blocks.vector_source_b([*range(16)]), mapper, sink)
    graph.run()
    theirs = np.array(sink.data())
    theirs /= np.sqrt(np.mean(abs(theirs) ** 2))
    assert np.allclose(constellation(Modulation.APSK16), theirs, atol=1e-6)


@pytest.mark.parametrize("modulation", Modulation)
def test_soft_bits_compare_the_nearest_points(modulation, simd_path):
    random = np.random.default_rng(0)
    symbols, weights = random.normal(size=(2, 1002)).view(complex), 300 ** random.random((2, 501))
    distances = abs(symbols[..., None] - constellation(modulation)) ** 2 * weights[..., None]
    ones = [np.arange(1 << modulation.bits) >> n & 1 == 1 for n in range(modulation.bits)][::-1]
    nats = np.stack([distances[..., o].min(-1) - distances[..., ~o].min(-1) for o in ones], -1)
    expected = np.clip(8 * nats, -2047, 2047).reshape(2, -1)
    assert abs(demodulate(symbols, weights, modulation) - expected).max() < 0.51


@pytest.mark.parametrize("modulation", Modulation)
def test_what_is_not_a_symbol_is_erased(modulation, simd_path):
    symbols = np.tile([0, np.nan, complex(1, np.inf), 1e30, 1, 1, 1], 5)
    weights = np.tile([9, 9, 9, 9, 0, -1, np.nan], 5)
    assert not demodulate(symbols, weights, modulation).any()
    assert (demodulate(constellation(modulation)[:1], np.inf, modulation) == 2047).all()


def test_a_part_of_a_symbol_is_refused():
    with pytest.raises(InputError, match="16QAM"):
        modulate(bits("101"), Modulation.QAM16)
