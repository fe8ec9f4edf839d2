"""The README and the manual, taken apart into prose, examples and commands."""

import importlib
import re
import shlex
from pathlib import Path
from string import Template
from unittest import mock

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
SIBLINGS = ("hfmodem", "wibeem", "satlte")
PROGRAMS = {name: importlib.import_module(f"gnuradio.{name}.cli") for name in ("ghn", *SIBLINGS)}

_EXAMPLE = re.compile(r"^```(\w*)\n((?s:.*?))^```$|(?<=\n\n)((?:    .*\n|\n(?=    ))+)", re.M)
_VARIABLE = re.compile(r"\b(\w+)=(\S+)$|\bfor (\w+) in \W?([^\s;'\"]+)", re.M)


def prose(page):
    return _EXAMPLE.sub("", PAGES[page])


def examples(page, language, pages=PAGES):
    """An example that is only indented is for the shell, "sh"."""
    found = _EXAMPLE.findall(pages[page])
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


def our_call(words):
    """From the name of one of our programs on, however that is reached; None for another."""
    starts = [i for i, word in enumerate(words[:-1]) if Path(word).name in PROGRAMS]
    if starts and words[0] not in ("cd", "rm"):
        return [Path(words[starts[0]]).name, *words[starts[0] + 1 :]]
    return None


def parse(call):
    """The arguments as the real parser gives them to the command, which is not run."""
    cli = PROGRAMS[call[0]]
    module = importlib.import_module(f"{cli.__name__}.{call[1]}")
    with mock.patch.object(module, "run", return_value=0) as run:
        assert cli.main(call[1:]) == 0
    return run.call_args.args[0]
