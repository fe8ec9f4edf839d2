"""Settings files: a command's options as `name = value` lines."""

import argparse
import json
import re
from collections.abc import Iterator

from ..errors import InputError
from ..text import plain, read_text, shortened

MAX_SETTINGS_OCTETS = 1 << 20

_TRUTHS = dict.fromkeys(("", "true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_LINE = re.compile(r'"?-*([A-Za-z][\w-]*)"?\s*(?:[=:;,]|\s|$)\s*(.*)')
_QUOTES = "\"'\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}"


def expand(parser: argparse.ArgumentParser, words: list[str]) -> list[str]:
    """Gives a command --settings, and returns its words with those of that file in front.

    What is typed wins over the file.
    """
    parser.add_argument(
        "--settings", metavar="FILE", help="read options from 'name = value' lines in this file"
    )
    # argparse takes "-1.2e2" and "-20ppm" for options, and has no public way to say otherwise.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    actions = parser._option_string_actions
    finder = argparse.ArgumentParser(parser.prog, add_help=False, allow_abbrev=False)
    finder.add_argument("--settings")
    path = finder.parse_known_args(words)[0].settings
    if path is None:
        return words

    typed = {actions.get(word.partition("=")[0]) for word in words}
    for group in parser._mutually_exclusive_groups:
        if typed & {*group._group_actions}:
            typed |= {*group._group_actions}
    added: list[str] = []
    seen: dict[argparse.Action, str] = {}
    for where, name, value in _entries(read_text(path, MAX_SETTINGS_OCTETS), path):
        flag = "--" + name.lower().replace("_", "-")
        action = actions.get(flag)
        if action is None or flag in ("--settings", "--help"):
            raise InputError(f"{where}: {parser.prog} has no option {shortened(flag)}")
        repeats = isinstance(action, argparse._AppendAction)
        if seen.setdefault(action, value) != value and not repeats:
            raise InputError(f"{where}: {name} was already set to {shortened(seen[action])!r}")
        if action not in typed:
            added += _words(action, flag, value, f"{where}: {name}")
    if not seen:
        raise InputError(f"{path} holds no settings")
    return [*added, f"--settings={path}", *words]  # a flag ends any list of values before it


def _entries(text: str, path: str) -> Iterator[tuple[str, str, str]]:
    """(where, name, value) from lines, a spreadsheet's two columns, or a JSON object."""
    if text.lstrip().startswith("{"):
        try:
            pairs = json.loads(text, object_pairs_hook=list)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}") from None
        for name, values in pairs:
            for value in values if isinstance(values, list) else [values]:
                if value is not None:
                    yield path, name, str(value)
        return
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.strip().rstrip(";,").strip()
        if not line.strip(_QUOTES + ",;") or line.startswith(("#", ";", "[", "---")):
            continue
        match = _LINE.fullmatch(line)
        if not match:
            raise InputError(f"{path}, line {number}: {shortened(line)!r} is not 'name = value'")
        quoted = re.fullmatch(rf"[{_QUOTES}](.*?)[{_QUOTES}]\s*([#;].*)?", match[2])
        value = quoted[1] if quoted else re.sub(r"\s+[#;].*", "", match[2])
        if value.lower() != "value":  # a heading
            yield f"{path}, line {number}", match[1], value


def _words(action: argparse.Action, flag: str, value: str, where: str) -> list[str]:
    if action.nargs == 0:
        truth = _TRUTHS.get(plain(value).strip().lower())
        if truth is None:
            raise InputError(f"{where} is yes or no, not {shortened(value)!r}")
        opposite = f"--no-{flag[2:]}"
        return [flag] if truth else [opposite] if opposite in action.option_strings else []
    if not value and action.nargs not in ("?", "*"):
        raise InputError(f"{where} has no value")
    values = [value] if action.nargs is None else value.split()
    for word in values:
        try:
            parsed = action.type(word) if callable(action.type) else word
        except (argparse.ArgumentTypeError, ValueError) as error:
            raise InputError(f"{where}: {error}") from None
        if action.choices is not None and parsed not in action.choices:
            choices = ", ".join(map(str, action.choices))
            raise InputError(f"{where} is one of {choices}, not {shortened(word)!r}")
    return [f"{flag}={value}"] if action.nargs is None else [flag, *values]
