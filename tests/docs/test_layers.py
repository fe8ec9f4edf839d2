"""The tree is as docs/architecture.md draws it."""

import ast
import re

import pytest

from docs.pages import PAGES, ROOT, SIBLINGS

PACKAGE = ROOT / "python/ghn"
_TABLE = PAGES["architecture.md"].partition("## The tree")[2].partition("\n## ")[0]
DEPTH = {
    name: depth
    for depth, cell in enumerate(re.findall(r"^\| (`.*?) \|", _TABLE, re.M))
    for name in re.findall(r"`(\w+)", cell)
}
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}
PACKAGES = ("modemkit", "ghn", *SIBLINGS)
RELEASED_NAMES = ('"gr-ghn"', '"ghn_gap"', "points of a ghn sweep")
"""The distribution's, and those that a released tag and a released file have."""


def sources(package):
    folders = [ROOT / folder / package for folder in ("python", "include", "lib")]
    return [path for f in folders for path in f.rglob("*") if path.suffix in (".py", ".h", ".cc")]


def imports(parts):
    """The full name of each thing that a module imports, with ours counted from the package."""
    for node in ast.walk(ast.parse(MODULES[parts].read_text())):
        if isinstance(node, ast.Import):
            yield from (("", *alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = parts[: -node.level] if node.level else ("",)
            module = node.module.split(".") if node.module else []
            yield from ((*start, *module, alias.name) for alias in node.names)


def test_the_table_has_every_part():
    assert {parts[0] for parts in MODULES} == {*DEPTH}


def test_imports_run_downward_and_only_the_top_needs_gnu_radio():
    for parts in MODULES:
        own = parts[0]
        for first, *rest in imports(parts):
            if first:
                assert first == own or DEPTH[first] > DEPTH[own], (parts, first)
            elif rest[:2] == ["gnuradio", "modemkit"] and rest[2] != "blocks":
                continue
            elif rest[0] in ("gnuradio", "pmt") and not ".".join(rest).startswith("gnuradio._ghn_"):
                assert DEPTH[own] <= DEPTH["blocks"] and rest[1:2] != ["ghn"], (parts, rest)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_uses_no_other_but_modemkit(package):
    others = "|".join({*PACKAGES} - {package, "modemkit"})
    use = rf"(import|from) [\w., (]*\b_?({others})(\b|_kernels)|#include .({others})/|({others})::"
    assert [path for path in sources(package) if re.search(use, path.read_text())] == []


def test_modemkit_names_no_standard():
    names = "|".join({*PACKAGES} - {"modemkit"})
    word = re.compile(rf".*(?:{names}|G\.hn|G\.996|band.?plan|F\.763|STANAG|802\.15).*", re.I)
    found = [line for path in sources("modemkit") for line in word.findall(path.read_text())]
    assert [line for line in found if not any(name in line for name in RELEASED_NAMES)] == []


def test_the_tests_have_the_folders_of_the_source():
    for package in PACKAGES:
        for path in (ROOT / "tests" / package).rglob("test_*.py"):
            assert (ROOT / "python" / path.parent.relative_to(ROOT / "tests")).is_dir(), path
