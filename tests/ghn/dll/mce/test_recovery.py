"""Each procedure, with each of its messages in turn lost, repeated or late."""

import random

import pytest
from support.mce import HALVES, Bench

FAULTS = {
    "lost": lambda delay_s: [],
    "repeated": lambda delay_s: [delay_s, delay_s],
    "repeated late": lambda delay_s: [delay_s, 0.9],
    "late": lambda delay_s: [0.28],
    "very late": lambda delay_s: [1.3],
}


def changes(**values):
    return lambda bench: vars(bench.line).update(values)


def restart_on_another_line(bench):
    bench.line.load = 7  # so that the old table under the same identifier is a wrong one
    bench.restart_listener()


# Each is what happens first, undisturbed, and then the event whose messages are disturbed.
PROCEDURES = {
    "first estimation": (None, changes()),
    "partial update": (changes(), changes(drift=1)),
    "better line": (changes(), changes(load=6)),
    "regions": (changes(), changes(regions=HALVES)),
    "update of regions": (changes(regions=HALVES), changes(drift=1)),
    "fall back": (changes(), changes(load=2)),
    "no table": (changes(), changes(load=0)),
    "way up": (changes(load=0), changes(load=3)),
    "transmitter restarts": (changes(regions=HALVES), Bench.restart_sender),
    "receiver restarts": (changes(regions=HALVES), restart_on_another_line),
}


def prepared(procedure, **options):
    before, event = PROCEDURES[procedure]
    bench = Bench(**options)
    if before:
        before(bench)
        assert bench.settle(3)
    bench.log.clear()
    event(bench)
    return bench


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(
    "options",
    [{}, {"ticks_across": 2, "master_id": None}, {"streams": 1, "master_id": None}],
    ids=["with slots", "slow", "one stream"],
)
def test_any_one_fault(procedure, options):
    clean = prepared(procedure, **options)
    assert clean.settle(2)
    assert clean.log
    for target, name in enumerate(clean.names()):
        for kind, fault in FAULTS.items():
            bench = prepared(procedure, **options)
            bench.fault = lambda n, delay_s, t=target, f=fault: f(delay_s) if n == t else [delay_s]
            assert bench.settle(clean.now_s - bench.now_s + 2.5), f"{name} ({target}) {kind}"


@pytest.mark.parametrize("seed", range(12))
def test_a_storm_of_faults_and_restarts_leaves_nothing_behind(seed):
    rng, bench = random.Random(seed), Bench(ticks_across=1 + seed % 2)
    bench.fault = lambda n, delay_s: rng.choice(
        [[delay_s]] * 8 + [f(delay_s) for f in FAULTS.values()]
    )
    for _ in range(15):
        rng.choice(list(PROCEDURES.values()))[1](bench)
        bench.run(rng.uniform(0.05, 1))
    bench.fault = lambda n, delay_s: [delay_s]
    assert bench.run(3).settle(4)
    bench.run(1).log.clear()
    assert not bench.run(1).log or not bench.line.load  # it asks again for a table that it lacks
    assert bench.agreed()


def test_identifiers_are_used_again_in_turn():
    bench = prepared("partial update")
    used = []
    for drift in range(26):
        bench.line.drift = drift % 2 + 1
        assert bench.settle(1)
        used += bench.sender.settings
    assert used == [16 + (1 + i) % 12 for i in range(26)]
