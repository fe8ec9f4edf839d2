"""The examples in the manual of release 0.1.0 run unchanged."""

from pathlib import Path

import pytest

from docs.pages import PAGES, commands, examples, our_call, parse
from docs.running import ONLY_PARSED, checkout, is_run, run_page

RELEASE = Path(__file__).parent / "0.1.0"
OLD = {path.name: path.read_text() for path in sorted(RELEASE.glob("examples/*.md"))}
TODAY = {
    example
    for page in {*PAGES} - {*ONLY_PARSED}
    for language in ("sh", "python")
    for example in examples(page, language)
}
"""tests/docs/ runs these."""


@pytest.mark.parametrize("page", OLD)
def test_every_command_parses(page):
    shell = examples(page, "sh", OLD)
    for call in filter(None, (our_call(words) for text in shell for words in commands(text))):
        assert parse(call).command == call[1]
    assert shell or examples(page, "python", OLD)


@pytest.mark.parametrize("page", sorted({*OLD} - {*ONLY_PARSED}))
def test_the_examples_run(page):
    """Up to the last that has changed, since one may need the files of those before it."""
    shell = [text for text in examples(page, "sh", OLD) if any(map(is_run, text.splitlines()))]
    python = [text for text in examples(page, "python", OLD) if text not in TODAY]
    while shell and shell[-1] in TODAY and not python:
        shell.pop()
    if not (shell or python):
        pytest.skip("today's manual has the same examples")
    with checkout(RELEASE / "apps") as folder:
        run_page(shell, examples(page, "python", OLD) if python else [], folder)
