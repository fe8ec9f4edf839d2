"""The README and the manual, taken apart into prose, examples and commands."""

import importlib
import re
import shlex
from pathlib import Path
from string import Template
from unittest import mock

from gnuradio.ghn import cli

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}

_EXAMPLE = re.compile(r"^```(\w*)\n((?s:.*?))^```$|(?<=\n\n)((?:    .*\n|\n(?=    ))+)", re.M)
_VARIABLE = re.compile(r"\b(\w+)=(\S+)$|\bfor (\w+) in \W?([^\s;'\"]+)", re.M)


def prose(page):
    return _EXAMPLE.sub("", PAGES[page])


def examples(page, language):
    """An example that is only indented is for the shell, "sh"."""
    found = _EXAMPLE.findall(PAGES[page])
    return [fenced or indented for kind, fenced, indented in found if (kind or "sh") == language]


def commands(example):
    """The words of each simple command in a shell example. A variable has its first value."""
    values = {match[1] or match[3]: match[2] or match[4] for match in _VARIABLE.finditer(example)}
    for line in Template(example).safe_substitute(values).replace("\\\n", "").splitlines():
        lexer, words = shlex.shlex(line, posix=True, punctuation_chars=";&|>"), []
        lexer.whitespace_split = True
        for word in [*lexer, ";"]:
            if word.strip(";&|>"):
                words.append(word)
            elif words:
                yield words
                words = []


def ghn_words(words):
    """What follows `ghn`, however that is reached; None for another program."""
    starts = [i for i, word in enumerate(words[:-1]) if Path(word).name == "ghn"]
    return words[starts[0] + 1 :] if starts and words[0] not in ("cd", "rm") else None


def parse(words):
    """The arguments as the real parser gives them to the command, which is not run."""
    module = importlib.import_module(f"{cli.__name__}.{words[0]}")
    with mock.patch.object(module, "run", return_value=0) as run:
        assert cli.main(words) == 0
    return run.call_args.args[0]
