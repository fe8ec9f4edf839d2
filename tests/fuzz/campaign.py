"""Runs the fuzzers for a time, and names the seed of each case that fails, crashes or hangs.

A fuzzer is a function of a random generator, so a name and a seed repeat a case exactly:

    ./run python3 -m fuzz.campaign receiver --seed 17 --cases 1     (with PYTHONPATH=tests)
"""

import argparse
import faulthandler
import multiprocessing
import sys
import time
import traceback
import warnings

import numpy as np

from . import bindings, files, foreign, lte, lte_bindings, parsers, receiver

FUZZERS = {
    fuzzer.__name__: fuzzer
    for module in (bindings, files, foreign, lte, lte_bindings, parsers, receiver)
    for fuzzer in module.FUZZERS
}
HANG_S = 60


def run_case(name, seed):
    """A warning fails a case too: it would reach the user as lines of source code."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        FUZZERS[name](np.random.default_rng(seed))


def work(name, seed, stop, until, failures):
    seen = set()
    while seed.value < stop and time.monotonic() < until:
        faulthandler.dump_traceback_later(HANG_S, exit=True)
        try:
            run_case(name, seed.value)
        except Exception as error:
            failures.value += 1
            place = traceback.extract_tb(error.__traceback__)[-1][:2]
            if place not in seen:
                print(f"FAILED {name} --seed {seed.value}", file=sys.stderr)
                traceback.print_exc(-3, chain=False)
            seen.add(place)
        seed.value += 1


def campaign(name, first, cases, seconds):
    """Returns the number of failures. The cases run in a child, which a crash may end."""
    seed, failures = (multiprocessing.RawValue("q", value) for value in (first, 0))
    stop, until, crashes = first + cases, time.monotonic() + seconds, 0
    while True:
        child = multiprocessing.Process(target=work, args=(name, seed, stop, until, failures))
        child.start()
        child.join()
        if not child.exitcode:
            break
        print(f"CRASHED {name} --seed {seed.value} (status {child.exitcode})", file=sys.stderr)
        seed.value, crashes = seed.value + 1, crashes + 1
    print(f"{name}: {seed.value - first} cases, {failures.value} failed, {crashes} crashed")
    return failures.value + crashes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"of {', '.join(FUZZERS)} (default: all)")
    parser.add_argument("--seconds", type=float, default=20, help="for each fuzzer")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--cases", type=int, default=sys.maxsize // 2, help="for each, at most")
    options = parser.parse_args()
    if unknown := set(options.names) - set(FUZZERS):
        parser.error(f"no fuzzer is named {unknown.pop()}")
    names = options.names or FUZZERS
    return sum(campaign(name, options.seed, options.cases, options.seconds) for name in names) > 0


if __name__ == "__main__":
    sys.exit(main())
