"""The ARQ protocol over a channel that only loses frames, so that hours take a moment."""

import random
from dataclasses import replace

import pytest
from gnuradio.hfmodem.arq import formats, link
from gnuradio.hfmodem.arq.adaptation import Adaptation
from gnuradio.hfmodem.arq.bursts import Superframe
from gnuradio.hfmodem.arq.formats import Kind, Reply
from gnuradio.hfmodem.arq.link import Link
from gnuradio.modemkit.errors import InputError

FRAME_S = 256 / 2400


@pytest.fixture(autouse=True)
def uncoded(monkeypatch):
    """A frame is the command, block or reply itself."""
    monkeypatch.setattr(link, "reply_frames", lambda reply, _: [reply] * formats.REPLY_FRAMES)
    monkeypatch.setattr(link, "command_frames", lambda c, blocks: [c] * 3 + blocks + [c] * 2)


class Air:
    """Two half-duplex links. `block` gives what becomes of a block, `heard` if a burst is."""

    def __init__(self, seed=0, **options):
        self.links = [Link(seed=2 * seed + side, **options) for side in range(2)]
        self.random, self.now_s, self.log = random.Random(seed), 0.0, []
        self.block, self.heard, self.snr_db = lambda block, rate: block, lambda first: True, 20
        self._bursts = [None, None]

    def run(self, seconds):
        for _ in range(round(seconds * 4)):
            self.now_s += 0.25
            for side, own in enumerate(self.links):
                burst = self._bursts[side]
                if burst and self.now_s >= burst[0]:
                    self._bursts[side] = None
                    if burst[2] and self.heard(burst[1][0]):
                        heard = self._as_heard(burst[1])
                        self._send(1 - side, self.links[1 - side].hear(heard, self.now_s))
                elif not burst:
                    self._send(side, own.tick(self.now_s))
        return self

    def _send(self, side, frames):
        if frames:
            self.log.append((side, frames))
            other = self._bursts[1 - side]
            self._bursts[side] = [self.now_s + len(frames) * FRAME_S + 0.4, frames, not other]
            if other:
                other[2] = False

    def _as_heard(self, frames):
        if isinstance(frames[0], Reply):
            return frames[0]
        blocks = [self.block(block, frames[0].rate) for block in frames[3:-2]]
        return Superframe(frames[0], blocks, self.snr_db)

    def lose(self, share):
        self.block = lambda block, rate: None if self.random.random() < share(rate) else block

    def send(self, side, size):
        message = self.random.randbytes(size)
        self.links[side].outgoing.add(message)
        return message

    def messages(self, side):
        whole, part = [], b""
        for event in self.links[side].events:
            part = b"" if event.kind == "abandoned" else part + event.octets
            if event.kind == "received" and not event.value:
                whole, part = [*whole, part], b""
        return whole

    def values(self, side, kind):
        return [event.value for event in self.links[side].events if event.kind == kind]

    def superframes(self):
        return [frames[3:-2] for _, frames in self.log if getattr(frames[0], "units", 0)]


def test_a_call_is_set_up_carries_superframes_of_64_blocks_and_ends():
    air = Air(rates=[1200])
    message = air.send(0, 2500)
    air.run(60)
    assert air.messages(1) == [message]
    assert [len(blocks) for blocks in air.superframes()] == [64, 64, 29]
    kinds = [frames[0].kind for side, frames in air.log if side == 0]
    assert kinds == [Kind.CALL, *[Kind.DATA] * 4, Kind.HANG_UP]
    assert [e.kind for e in air.links[0].events] == ["connected", "rate", "sent", "disconnected"]
    assert not any(own.connected for own in air.links)


def test_only_what_was_lost_goes_again_and_new_blocks_fill_the_superframe():
    air, fates = Air(rates=[600]), iter(range(1000))
    air.block = lambda block, _: None if next(fates) in (3, 40) else block
    message = air.send(0, 1000)
    first, second = air.run(60).superframes()
    assert second[:2] == [first[3], first[40]]
    assert len(second) == 64 and not {*second[2:]} & {*first}
    assert air.messages(1) == [message]


def test_a_lost_reply_costs_a_command_and_no_blocks():
    air, fates = Air(rates=[600]), iter(range(1000))
    air.heard = lambda _: next(fates) != 3
    message = air.send(0, 500)
    assert [len(blocks) for blocks in air.run(60).superframes()] == [63]
    assert (air.messages(1), air.links[0].counters.unanswered) == ([message], 1)


def test_a_miscorrected_block_is_never_delivered():
    air, fates = Air(rates=[1800]), iter(range(1000))
    air.block = lambda block, _: bytes(24) if next(fates) == 9 else block
    message = air.send(0, 2000)
    assert (air.run(60).messages(1), air.links[0].counters.refused) == ([message], 1)


@pytest.mark.parametrize("seed", range(12))
def test_messages_cross_both_ways_once_and_in_order_whatever_is_lost(seed):
    air = Air(seed, rates=(600, 1800, 2400))
    air.lose(lambda rate: rate / 6000)
    air.heard = lambda _: air.random.random() > 0.25
    sent = [], []
    for _ in range(14):
        for side in air.random.choice([(0,), (1,), (0, 1)]):
            sent[side].append(air.send(side, air.random.choice([0, 1, 4, 5, 333, 4000])))
        air.run(air.random.choice([0, 3, 20, 90]))
    air.run(2500)
    assert (air.messages(1), air.messages(0)) == sent
    assert air.values(0, "sent") == [len(message) for message in sent[0]]


def test_the_numbers_of_commands_may_wrap():
    air = Air(rates=[600])
    long = air.send(0, 150_000)
    air.run(2600)
    answer = air.send(1, 10)
    assert len(air.run(400).superframes()) > 256
    assert (air.messages(1), air.messages(0)) == ([long], [answer])


def test_a_station_with_data_gets_its_turn_during_a_long_message():
    air = Air()
    air.send(0, 100_000)
    air.run(10)
    answer = air.send(1, 100)
    assert (air.run(70).messages(0), air.messages(1)) == ([answer], [])


def test_flow_control_stops_the_blocks_and_keeps_the_call():
    air = Air()
    message, air.links[1].busy = air.send(0, 3000), True
    assert air.run(400).superframes() == []
    air.links[1].busy = False
    assert air.run(60).messages(1) == [message]
    assert air.values(0, "connected") == [0]


def test_the_rate_follows_the_channel_down_and_up():
    air = Air()
    air.send(0, 200_000)
    assert air.run(40).values(0, "rate") == [1200, 2400]
    air.lose(lambda rate: rate > 600)
    assert air.run(25).values(0, "rate")[2:4] == [1200, 600]
    before = len(air.superframes())
    tried = [len(blocks[0]) > 8 for blocks in air.run(400).superframes()[before:]]
    assert 0 < sum(tried) < len(tried) / 6
    air.lose(lambda _: 0)
    assert air.run(200).values(0, "rate")[-2:] == [1200, 2400]


def test_silence_lowers_the_rate():
    air = Air()
    air.send(0, 50_000)
    air.run(30).heard = lambda _: False
    assert air.run(35).links[0].adaptation.rate == 600


def test_more_power_is_asked_for_at_once_and_less_only_slowly():
    air = Air(rates=[1200])
    air.send(0, 50_000)
    air.snr_db = 35
    assert air.run(60).values(0, "power") == []
    assert air.run(30).values(0, "power") == [-1]
    air.lose(lambda _: 0.8)
    assert air.run(18).values(0, "power")[1] == 1
    assert air.values(0, "rate") == [1200]


@pytest.mark.parametrize("cause", ["silence", "no good blocks", "leader", "follower"])
def test_a_suspended_link_keeps_its_data_and_goes_on_where_it_was(cause):
    air = Air(resume_after_s=0)
    message = air.send(0, 20_000)
    air.run(30)
    if cause == "silence":
        air.heard = lambda _: False
    elif cause == "no good blocks":
        air.lose(lambda _: 1)
    else:
        air.links[cause == "follower"].suspend()
    air.run(120)
    assert air.values(0, "frequency") == air.values(1, "frequency") == [0]
    bursts = len(air.log)
    assert len(air.run(1000).log) == bursts
    air.heard, air.block = lambda _: True, lambda block, _: block
    air.links[0].resume()
    assert air.run(300).messages(1) == [message]
    assert air.values(0, "abandoned") == air.values(1, "abandoned") == []


@pytest.mark.parametrize("side", [0, 1])
def test_a_station_that_was_restarted_is_served(side):
    air = Air()
    message = air.send(0, 9000)
    air.run(25).links[side] = Link(seed=99)
    if side == 0:
        message = air.send(0, 700)
    assert air.run(600).messages(1) == [message]


def test_a_station_does_not_answer_its_own_echo_or_a_strangers_command():
    air = Air()
    air.send(0, 9000)
    air.run(12)
    own = air.links[0].awaited
    strange = replace(own, session=own.session ^ 1, number=own.number + 1)
    assert air.links[0].hear(Superframe(own, [], 20), air.now_s) == []
    assert air.links[1].hear(Superframe(strange, [], 20), air.now_s) == []


@pytest.mark.parametrize("rates", [[], [300], [600, 1200, 1800, 2400]])
def test_rates_are_one_to_three_of_the_four(rates):
    with pytest.raises(InputError, match="one to three"):
        Adaptation(rates)


def test_the_queue_has_a_limit():
    with pytest.raises(InputError, match="16 MiB"):
        Link().outgoing.add(bytes((16 << 20) + 1))
