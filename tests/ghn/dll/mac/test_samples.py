"""The same domain with every frame crossing the middle wiring as samples."""

import pytest
from gnuradio.ghn.channel.impulses import Impulses
from gnuradio.ghn.channel.noise import Noise
from support.domain import BROADCAST, Domain, ethernet, random_frames

TCP_PAYLOAD_OCTETS = 1448


@pytest.fixture(scope="module")
def pair():
    domain = Domain(samples=True)
    domain.load((2, 1), (1, 2))
    return domain


def test_three_nodes_one_of_them_single_port():
    domain = Domain(ports=(2, 2, 1), samples=True)
    domain.load((2, 3), (3, 1))
    for source, target in [(2, 3), (3, 1)]:
        domain.carry(source, target, random_frames(source, target, 100), 0.3)
        assert domain.link(source, target)["streams"] == 1
        assert domain.link(source, target)["tx_mbps"] > 100
    domain.send(1, greeting := ethernet(1, BROADCAST, size=60))
    domain.until(lambda: greeting in domain.got[2] and greeting in domain.got[3], 0.1)
    # The clocks are 20 and -30 ppm off, but the master hears its own.
    assert [domain.link(1, n)["clock_ppm"] for n in (2, 3)] == pytest.approx([0, 0], abs=5)


def test_saturated_goodput_is_three_quarters_of_the_phy_rate(pair):
    frames, counts = random_frames(2, 1, 9000), []
    took_s = pair.carry(2, 1, frames, 1, lambda: counts.append(len(pair.got[1])))
    settled = len(counts) // 3  # time is granted two cycles after it is asked for
    frames_per_s = (len(frames) - counts[settled]) / (took_s * (1 - settled / len(counts)))
    link = pair.link(2, 1)
    assert link["streams"] == 2 and link["tx_mbps"] > 240
    assert 8 * TCP_PAYLOAD_OCTETS * frames_per_s > 0.75e6 * link["tx_mbps"]


def test_all_arrives_under_impulses_that_spoil_a_tenth_of_the_blocks(pair):
    impulses = Impulses("random", (50e-6, 50e-6), (1, 1), (2e6, 20e6), interval_s=1 / 850)
    wires, before = [wire for site in pair.sites for wire in site.wires.values()], pair.link(1, 2)
    for wire in wires:
        wire.noise = Noise(-120, impulses=(impulses,))
    try:
        pair.carry(2, 1, random_frames(2, 1, 3000), 2)
    finally:
        for wire in wires:
            wire.noise = -120.0
    blocks, bad = (pair.link(1, 2)[n] - before[n] for n in ("blocks_received", "blocks_bad"))
    assert bad / blocks >= 0.1
