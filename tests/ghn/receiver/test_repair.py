"""A step in the gain is followed, and a short impulse does not spoil its symbol."""

from functools import cache

import numpy as np
import pytest
from gnuradio.ghn.pcs.header import MsgHeader
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, through, uniform_tables

SNR_DB = {2: 12, 4: 20, 6: 24, 8: 30, 10: 36, 12: 40}
IN_PAYLOAD = range(6000, 30000, 2999)
IN_TRAINING = range(700, 4400, 307)  # the preamble, the header and the ACE symbol


@cache
def sent(bits):
    """(tables, about 24 symbols through a wire, MPDU, the signal's rms)."""
    tables = uniform_tables("pb25", bits)
    header = MsgHeader(bat_id=16, fec_rate=3, apsd_max=FLAT)
    samples, mpdu = frame(Transmitter("pb25", tables=tables), header, 8 * bits)
    return tables, through("pb25", [samples], -89 - SNR_DB[bits], ppm=20), mpdu, samples.std()


def lost_blocks(bits, line):
    tables, _, mpdu, _ = sent(bits)
    (got,) = Receiver("pb25", tables=tables).push(line)
    wrong = np.frombuffer(got.mpdu, np.uint8) != np.frombuffer(mpdu, np.uint8)
    return np.count_nonzero(wrong.reshape(-1, 540).any(axis=1))


def stepped(bits, at, steps_db):
    line = sent(bits)[1].copy()
    line[:, at:] *= 10 ** (np.array(steps_db)[:, None] / 20)
    return line


def struck(bits, at, length, height_db):
    _, line, _, rms = sent(bits)
    impulse = np.random.default_rng(at).normal(0, rms / np.sqrt(2), (2, 2 * length)).view(complex)
    line = line.copy()
    line[:, at : at + length] += impulse * 10 ** (height_db / 20)
    return line


@pytest.mark.parametrize("bits", [4, 8, 12])
@pytest.mark.parametrize("steps_db", [(6, 6), (-6, -6), (0.3, 0.3), (1, 0), (0, -3), (-20, -20)])
def test_a_step_in_the_gain_costs_about_the_symbol_that_it_falls_in(bits, steps_db):
    blocks_a_symbol = bits * 1720 / 5184
    lost = [lost_blocks(bits, stepped(bits, at, steps_db)) for at in IN_PAYLOAD]
    assert np.mean(lost) < 2 * blocks_a_symbol


@pytest.mark.parametrize("step_db", [-6, 6])
def test_qpsk_loses_nothing_wherever_the_step_is(step_db):
    places = [*IN_TRAINING, *IN_PAYLOAD]
    assert not any(lost_blocks(2, stepped(2, at, (step_db, step_db))) for at in places)


@pytest.mark.parametrize(("bits", "length"), [(2, 100), (4, 25), (6, 4), (8, 1)])
def test_a_short_impulse_in_the_payload_costs_nothing(bits, length):
    assert not any(lost_blocks(bits, struck(bits, at, length, 30)) for at in IN_PAYLOAD)


@pytest.mark.parametrize("bits", [2, 8, 12])
@pytest.mark.parametrize("height_db", [10, 30])
def test_an_impulse_in_the_known_symbols_costs_nothing(bits, height_db):
    assert not any(lost_blocks(bits, struck(bits, at, 10, height_db)) for at in IN_TRAINING)


def test_a_long_impulse_is_not_taken_for_a_step():
    assert max(lost_blocks(12, struck(12, at, 300, 5)) for at in IN_PAYLOAD) <= 9  # two symbols


@pytest.mark.parametrize(("chunk", "threads"), [(333, 1), (5000, 2)])
def test_repairs_do_not_depend_on_chunks_or_threads(chunk, threads):
    line = np.hstack([struck(8, 2500, 10, 30), stepped(8, 9000, (3, -2)), struck(8, 9000, 3, 30)])
    whole = Receiver("pb25", tables=sent(8)[0]).push(line)
    receiver = Receiver("pb25", tables=sent(8)[0], threads=threads)
    parts = [
        r for at in range(0, line.shape[1], chunk) for r in receiver.push(line[:, at:][:, :chunk])
    ]
    assert len(whole) == 3
    assert [(r.mpdu, r.evm_db) for r in parts] == [(r.mpdu, r.evm_db) for r in whole]
