"""The tree is as docs/architecture.md draws it."""

import ast
import re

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
            elif rest[0] in ("gnuradio", "pmt") and own != "native":
                assert DEPTH[own] <= DEPTH["blocks"] and rest[1:2] != ["ghn"], (parts, rest)


def test_no_package_imports_a_sibling():
    for package in ("ghn", *SIBLINGS):
        others = "|".join(name for name in SIBLINGS if name != package)
        for path in (ROOT / "python" / package).rglob("*.py"):
            assert not re.search(
                rf"import\b.*({others})|({others}).* import ", path.read_text()
            ), path
