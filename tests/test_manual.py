"""The manual's examples run, and its references match the code."""

import doctest
import importlib
import re
import shlex
import shutil
import tomllib

import click
import pytest
from click.testing import CliRunner

from cumec.cli import cumec as cli
from cumec.data.campaign import Campaign
from cumec.data.site import parse_site
from cumec.data.site.toml import validate
from cumec_sim.scenario import Scenario, load_scenario
from tests.surface import ROOT, commands, documented_names, keys

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# These need a board, or would make the folder that the examples already run in.
NOT_RUN = ("deploy", "ports", "demo")


def text_of(page):
    return page.read_text(encoding="utf-8")


def command_lines(text):
    lines = re.findall(r"^(?:\$ | {2,})(cumec [a-z].*)$", text, re.M)
    return [
        shlex.split(line, comments=True)[1:] for line in lines if not re.search(r"[\[|]|\b[A-Z]{4,}\b", line)
    ]


def assert_parses(words):
    command = cli
    while isinstance(command, click.Group):
        command, words = command.get_command(click.Context(command), words[0]), words[1:]
    assert command.make_context("cumec", words).params is not None


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert CliRunner().invoke(cli, ["demo", str(folder)], catch_exceptions=False).exit_code == 0
    return folder


@pytest.fixture
def in_demo(demo, tmp_path, cumec):
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    return cumec


@pytest.mark.parametrize("name", ["README.md", "docs/test-day.md", "docs/commands.md"])
def test_the_walks_run_as_written(in_demo, name):
    lines = [words for words in command_lines(text_of(ROOT / name)) if words[0] not in NOT_RUN]
    assert lines
    for words in lines:
        assert (
            "NOT VALID" not in in_demo(*("sim:gibson" if word == "COM5" else word for word in words)).output
        )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in text_of(page)], ids=lambda page: page.name
)
def test_the_python_examples_give_what_they_show(in_demo, page):
    source = re.sub(r"^```$", "", text_of(page), flags=re.M)
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(source, {}, page.name, None, 0)
    )
    assert (failed, tried > 0) == (0, True)


def test_the_mobile_frame_s_field_sheet_gives_a_valid_discharge(cumec_json, tmp_path):
    blocks = dict(
        re.findall(r"^```(toml|csv)\n(.*?)^```", text_of(ROOT / "docs/current-meter.md"), re.M | re.S)
    )
    (tmp_path / "site.toml").write_text(blocks["toml"], encoding="utf-8")
    (tmp_path / "sheet.csv").write_text(blocks["csv"], encoding="utf-8")
    assert cumec_json("current-meter", "sheet.csv")["status"] == "pass"


@each_page
def test_commands_and_toml_are_valid_and_links_lead_somewhere(page, tmp_path):
    text = text_of(page)
    for words in command_lines(text):
        assert_parses(words)
    for kind, block in re.findall(r"^```toml ?(\w*)\n(.*?)^```", text, re.M | re.S):
        if kind == "scenario":
            (tmp_path / "plant.toml").write_text(block, encoding="utf-8")
            load_scenario(str(tmp_path / "plant.toml"))
        elif "[[points]]" in block:
            validate(Campaign, tomllib.loads(block), page)
        else:
            parse_site(block, page.name)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize(
    ("words", "command"), list(commands()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_every_help_has_an_example_that_parses(words, command):
    examples = re.findall(r"^\s+(cumec .*)$", command.help.partition("Example")[2], re.M)
    assert any(example.startswith(words) for example in examples)
    for example in examples:
        assert_parses(shlex.split(example)[1:])
    assert all(option.help for option in command.params if isinstance(option, click.Option))
    assert words.split()[-1] in text_of(ROOT / "docs/commands.md")


def test_every_key_of_a_scenario_is_in_the_manual():
    quoted = " ".join(quote for page in PAGES for quote in re.findall(r"`([^`\n]+)`", text_of(page)))
    assert [key for key in keys(Scenario) if not re.search(rf"\b{key.split('.')[-1]}\b", quoted)] == []


def test_the_library_s_reference_lists_what_the_modules_export():
    listed = documented_names()
    assert listed == {module: importlib.import_module(module).__all__ for module in listed}
    assert "cumec.methods.gibson" in listed


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []
