"""Annex 6's signal against its tables, through a slow transmitter written from the clauses."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex6.constellations import mapping
from gnuradio.hfmodem.annex6.settings import MODES, Settings
from gnuradio.hfmodem.annex6.transmitter import Transmitter
from gnuradio.modemkit.errors import InputError
from hfmodem.serial_link import PSK, code_pair, random_bits, register_numbers, send, symbols_of
from scipy.signal import welch

NAMES = ["ultrashort", "veryshort", "short", "medium", "long", "verylong"]
FRAMES = [1, 3, 9, 18, 36, 72]
TABLE_10 = {
    3200: "004 026 024 206 204 226",
    4800: "062 040 042 260 262 240",
    6400: "064 046 044 266 264 246",
    8000: "602 620 622 400 402 420",
    9600: "604 626 624 406 404 426",
    12800: "662",
}
TABLE_11 = ["++-", "+-+", "+--", "-++", "-+-", "--+"]
TABLE_14 = {3200: 384, 4800: 576, 6400: 768, 8000: 960, 9600: 1152, 12800: 1536}  # one frame
TABLE_16 = {
    3200: [97, 229, 805, 1393, 3281, 6985],
    4800: [145, 361, 1045, 2089, 5137, 10273],
    6400: [189, 481, 1393, 3281, 6985, 11141],
    8000: [201, 601, 1741, 3481, 8561, 14441],
    9600: [229, 805, 2089, 5137, 10273, 17329],
}
SYNC = (
    "15136131163773543664540 22260757407571610522623 60051422234062743372026 "
    "44176206236743613746572 01114400577473541656646 34307134701433351114610 "
    "60131417763007272026111 27753360533107110304073"
).replace(" ", "")
PROBES = {"+": "0000024604040642000002460404064", "-": "4444460240404206444446024040420"}


def psk(numbers):
    return [np.exp(0.25j * np.pi * int(number)) for number in numbers]


def slow_block(u, rate, depth):
    if rate == 12800:
        return u
    code = [bit for n in range(6, len(u) + 6) for bit in code_pair(u, n % len(u))]
    punctured = [bit for i, bit in enumerate(code) if "111001"[i % 6] == "1"]
    loaded = [None] * len(punctured)
    for n, bit in enumerate(punctured):
        loaded[n * TABLE_16[rate][depth] % len(loaded)] = bit
    return loaded


def slow_symbols(bits, rate, depth, agc_blocks):
    size, width = TABLE_14[rate] * FRAMES[depth], min(rate // 1600, 6)
    bits = bits + [0] * (-len(bits) % size)
    blocks = [slow_block(bits[i : i + size], rate, depth) for i in range(0, len(bits), size)]
    sent = "".join(str(bit) for block in blocks for bit in block)
    told = TABLE_11[list(TABLE_14).index(rate)] + TABLE_11[depth]
    signs = "".join(f"-------+{told}{number}+" for number in TABLE_11[:4])
    barkers = [int(d) + int(b) for d in TABLE_10[rate].split()[depth] for b in "0404004400000"]
    reinserted = psk([2, *barkers, 6, *PROBES["-"]])
    scramble = register_numbers(1, max(width, 3), 256)
    points = mapping(width).points
    symbols = [*np.conj(psk(SYNC * agc_blocks)), *psk(SYNC + PROBES["+"])]
    for frame in range(len(sent) // (256 * width)):
        symbols += reinserted if frame % 72 == 0 else []
        groups = [sent[(256 * frame + i) * width :][:width] for i in range(256)]
        for group, number in zip(groups, scramble, strict=True):
            symbols += [points[int(group, 2) ^ number]] if width > 3 else psk([PSK[group] + number])
        symbols += psk(PROBES[signs[frame % 72]])
    return np.array(symbols)


@pytest.mark.parametrize("mode", MODES, ids=lambda mode: f"{mode.rate}-{mode.interleaver}")
def test_the_signal_is_that_of_a_slow_transmitter(mode):
    depth = NAMES.index(mode.interleaver) if mode.coded else 0
    frames = 74 if depth == 1 else 17
    bits, agc_blocks = random_bits(TABLE_14[mode.rate] * frames - 40), depth
    signal = send(Transmitter(Settings(mode.rate, mode.interleaver, agc_blocks)), bits)
    message = [*bits.tolist(), *map(int, f"{0x4B65A5B2:032b}")]
    wanted, got = slow_symbols(message, mode.rate, depth, agc_blocks), symbols_of(signal, 0.35)
    assert len(got) == len(wanted)
    assert np.abs(got / np.abs(got[:100]).mean() - wanted).max() < 0.01


def test_the_scrambler_begins_as_other_modems_have_it():
    assert register_numbers(1, 3, 8) == [1, 0, 0, 1, 4, 0, 3, 0]
    assert mapping(4).masks[:8].tolist() == [1, 0, 2, 4, 12, 0, 9, 3]
    assert mapping(5).masks[:6].tolist() == [1, 16, 16, 24, 16, 28]
    assert mapping(6).masks[:6].tolist() == [1, 8, 4, 3, 57, 20]


@pytest.mark.parametrize(
    ("width", "on_the_rim", "least_distance", "rows"),
    [
        (4, 12, 0.5176, {0: 0.866025 + 0.5j, 5: 1j, 11: 0.258819 - 0.258819j, 14: -1}),
        (5, 16, 0.3468, {0: 0.86638 + 0.499386j, 22: 0.173415 - 0.520246j}),
        (6, 20, 0.2353, {4: -1j, 10: 0.588429 + 0.117686j, 32: 1j, 60: -0.360142 - 0.932897j}),
    ],
)  # fmt: skip
def test_the_constellations_have_the_tables_rows_and_shape(width, on_the_rim, least_distance, rows):
    points = mapping(width).points
    assert np.allclose(points[list(rows)], list(rows.values()), atol=1e-6)
    assert np.sum(np.abs(np.abs(points) - 1) < 1e-5) == on_the_rim
    assert np.abs(points[:, None] - 1j * points).min(axis=1).max() < 1e-6
    distances = np.abs(points[:, None] - points) + np.eye(len(points))
    assert distances.min() == pytest.approx(least_distance, abs=1e-4)
    # The labels are nearly Gray's: most neighbours differ in one bit.
    near = np.argwhere(distances < 1.1 * least_distance)
    assert np.mean([int(a ^ b).bit_count() for a, b in near]) < 1.35


def test_the_spectrum_and_the_power_are_as_1_2_asks():
    signal = send(Transmitter(Settings(9600, "verylong")), random_bits(160_000))
    hz, density = welch(signal.real, 9600, nperseg=384, detrend=False)
    db = 10 * np.log10(density / density[abs(hz - 1800) < 200].mean())
    assert db[(hz <= 200) | (hz >= 3400)].max() < -20
    assert np.abs(db[(hz >= 800) & (hz <= 2800)]).max() < 2
    assert np.mean(np.abs(signal) ** 2) == pytest.approx(1, abs=0.02)


def test_nothing_is_sent_before_a_block_is_full_or_without_bits():
    transmitter = Transmitter(Settings(3200, "ultrashort"), raw=True)
    assert not len(transmitter.end()) and not len(transmitter.push(random_bits(383)))
    assert len(transmitter.push([1])) == 4 * (287 + 287)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Settings(2400), "no rate 2400"),
        (lambda: Settings(3200, "deep"), "no interleaver"),
        (lambda: Settings(12800, "long"), "uncoded"),
        (lambda: Settings(9600, "none"), "only at 12800"),
        (lambda: Settings(agc_blocks=8), "from 0 to 7"),
        (lambda: Settings(max_blocks=-1), "max_blocks"),
        (lambda: Transmitter(Settings(3200)), "needs a rate and an interleaver"),
    ],
)
def test_what_cannot_be_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
