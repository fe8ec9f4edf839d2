"""The first cases of each fuzzer. tests/fuzz/run takes them much further."""

import pytest
from fuzz.campaign import FUZZERS, run_case

CASES = {"receiver": 25, "threaded_receiver": 5, "unknown_tables": 10, "learning": 8}
CASES |= {"lte_receiver": 8, "lte_recordings": 20}


@pytest.mark.parametrize("name", FUZZERS)
def test_fuzzer_finds_no_fault(name):
    for seed in range(CASES.get(name, 60)):
        try:
            run_case(name, seed)
        except Exception as error:
            error.add_note(f"python3 -m fuzz.campaign {name} --seed {seed} --cases 1")
            raise
