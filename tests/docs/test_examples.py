"""Runs what the README and the manual show, taken from the pages themselves."""

import re

import pytest
from gnuradio.ghn.channel.tables import read_levels

from docs.pages import PAGES, ROOT, commands, examples, our_call, parse
from docs.running import ONLY_PARSED, checkout, is_run, run_page

PRINTED = {
    "README.md": ("arrived intact", "PHY rate", "SHA-256 checked", "b'hello'"),
    "blocks.md": ("\n20 frames intact", "200 frames intact"),
    "closed-loop.md": ("MIMO gain", "new wiring", "received 300000 bytes intact", "b'hello'"),
    "foreign.md": ("sure", "MSG"),
    "ghnwire.md": ("overflows: ",),
    "hardware.md": ("SHA-256 checked", '"mpdu"', "PHY rate", "overflows: ", "b'hello'"),
    "hfmodem.md": (),  # its examples compare
    "monitor.md": ("pb25 (1024,)",),
    "python.md": (),  # its example asserts
    "rates.md": ("near, pb25, two ports, 20 ppm", "MIMO gain"),
    "recordings.md": ("SHA-256 checked", "MSG", "PASS"),
    "satlte.md": ("6040040300011a2d", "SHA-256 checked", '"bytes"', "unchanged", "cell 17"),
    "tutorial.md": ("arrived intact", "ok   port order", "ok   EVM"),
    "wibeem.md": ('"psdu"',),
    "wiring.md": ("(2, 25",),
}
"""The pages that are run, and what their examples must print. tests/ghn/blocks/ runs stages.md."""


@pytest.fixture
def scratch():
    with checkout() as folder:
        yield folder


@pytest.mark.parametrize("page", PRINTED)
def test_a_pages_examples_run(page, scratch, capsys):
    run_page(examples(page, "sh"), examples(page, "python"), scratch)
    printed = "".join(capsys.readouterr())
    assert [text for text in PRINTED[page] if text not in printed] == []
    assert examples(page, "sh") or examples(page, "python")


@pytest.mark.parametrize("page", sorted({*PAGES} - {*PRINTED, *ONLY_PARSED, "stages.md"}))
def test_no_other_page_has_an_example_to_run(page):
    lines = [line for example in examples(page, "sh") for line in example.splitlines()]
    assert [*filter(is_run, lines), *examples(page, "python")] == [], "add the page to PRINTED"


@pytest.mark.parametrize("page", PAGES)
def test_every_command_parses_and_names_files_that_exist(page, scratch):
    (scratch / "maker.profile").write_text("version = 1\n")  # the parser reads it
    for words in (words for example in examples(page, "sh") for words in commands(example)):
        if call := our_call(words):
            assert parse(call).command == call[1]
        for word in words:
            if re.fullmatch(r"(apps|tests|setup)/[\w./-]+", word):
                assert [*ROOT.glob(f"{word}*")], word


def test_the_demo_is_what_run_starts():
    assert '"") exec ghn demo --plot "$build/demo.png"' in (ROOT / "run").read_text()


def test_the_settings_file_and_the_table_are_read(scratch):
    (scratch / "settings").write_text(*examples("commands.md", "ini"))
    arguments = parse(["ghn", "link", "--settings", "settings"])
    assert (arguments.band, arguments.notch) == ("pb50", [(5.9e6, 6.2e6)])
    (scratch / "noise.csv").write_text(*examples("wiring.md", "csv"))
    assert read_levels("noise.csv") == ((2e6, -105), (30e6, -135))
