"""The manual's links lead somewhere, and its names are those of the code."""

import importlib
import re

import pytest
from gnuradio import ghn
from gnuradio.ghn import cli

from docs.pages import PAGES, PROGRAMS, ROOT, SIBLINGS, prose

MANUAL = "\n".join(PAGES.values())
OTHER_PROGRAMS = {"install.md", "performance.md"}  # these pages also name cmake's and pip's flags


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^#)]*)#?([^)]*)\)", prose(page))


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


@pytest.fixture
def flags_of(capsys):
    def flags_of(command, program="ghn"):
        with pytest.raises(SystemExit):
            PROGRAMS[program].main([command, "--help"])
        return flags(capsys.readouterr().out)

    return flags_of


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    broken = [
        (name, anchor)
        for name, anchor in links(page)
        if not (target := folder / (name or page)).exists()
        or (anchor and anchor not in anchors(target.name))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert {*PAGES} - {name.removeprefix("docs/") for name, _ in links("README.md")} == {
        "README.md"
    }


@pytest.mark.parametrize("page", PAGES)
def test_prose_is_at_most_100_wide(page):
    lines = prose(page).splitlines()
    assert [line for line in lines if len(line) > 100 and not line.startswith("|")] == []


def test_the_reference_has_each_command_with_its_own_options(flags_of):
    rows = re.findall(r"^\| `ghn (\w+)(.*)", PAGES["commands.md"], re.M)
    assert sorted(name for name, _ in rows) == sorted(cli.COMMANDS)
    for name, row in rows:
        assert flags(row) <= flags_of(name), name


def test_every_option_in_the_prose_exists(flags_of):
    known = {
        program: {name: flags_of(name, program) for name in module.COMMANDS}
        for program, module in PROGRAMS.items()
    }
    call = rf"`(?:\./run )?({'|'.join(PROGRAMS)}) ([a-z]+)([^`]*)`"
    for page in PAGES:
        for program, name, rest in re.findall(call, prose(page)):
            assert flags(rest) <= known[program][name], (page, name)
        if page not in OTHER_PROGRAMS:
            strangers = flags(prose(page)) - {"--role"}  # of the transceiver flowgraphs
            own = known.get(re.split("[-.]", page)[0], known["ghn"])
            assert strangers.difference(*own.values()) == set(), page


@pytest.mark.parametrize("name", SIBLINGS)
def test_a_siblings_page_has_its_commands_and_all_that_it_exports(name):
    page, package = PAGES[f"{name}.md"], importlib.import_module(f"gnuradio.{name}")
    assert {*PROGRAMS[name].COMMANDS} <= set(re.findall(rf"\b{name} (\w+)", page))
    assert {*package.__all__} <= set(re.findall(rf"(?:{name}\.|`(?!{name}\.))(\w+)", page))
    assert set(re.findall(rf"(?<![\w./]){name}\.([A-Za-z]\w*)", page)) <= {*package.__all__}


def test_the_manual_has_all_that_is_exported_and_no_more():
    named = set(re.findall(r"(?:ghn\.|`(?!ghn\.))(\w+)", MANUAL))
    assert {*ghn.__all__} - named == set()
    assert set(re.findall(r"(?<![\w.])ghn\.([A-Za-z]\w*)", MANUAL)) - {"pth", "d"} <= {*ghn.__all__}


@pytest.mark.parametrize("page", PAGES)
def test_the_source_files_that_are_named_exist(page):
    places = [ROOT / folder for folder in ("", "python", "lib/ghn/phy", "apps")]
    places += [ROOT / folder / name for folder in ("python", "apps") for name in PROGRAMS]
    for name in re.findall(r"`(?!my_)([\w./*]+\.(?:py|cc|grc))`", prose(page)):  # not the reader's
        assert any(
            [*place.glob(name.removeprefix("../"))]
            for place in [*places, ROOT / "lib", ROOT / "lib/ghn"]
        ), name
