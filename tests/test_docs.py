"""The examples in the docs run, page by page, and the pages name only what exists."""

import re
import runpy
from pathlib import Path

import click
import pytest
from doc_examples import ROOT, examples, run_page

import pyomo_pmsched as pms
from pyomo_pmsched import bench, benders, blocks, components, control, prices
from pyomo_pmsched.cli import COMMANDS, main
from pyomo_pmsched.planning import explaining

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]


def text_of(page):
    return Path(ROOT, page).read_text(encoding="utf-8")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        explaining, "LEAST_SAVING_SECONDS", 60
    )  # The pages show it, however busy the machine.


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(text_of(page)))], ids=lambda p: p.name
)
def test_the_examples_run(page, empty_folder):
    run_page(text_of(page))


@pytest.mark.parametrize(
    "wrong",
    [
        "```\npmsched check absent.toml\n```",
        "```console\n$ pmsched check battery-line\n... Bottleneck: final_test. ...\n```",
        "```sh\npip install .\n```",
        "<!-- not run: slow -->\n```sh\npmsched bench --machine 3\n```",
        "<!-- not run: slow -->\n```sh\npython benchmarks/everyday.py --days 2\n```",
        '<!-- not run: installs -->\n```sh\npip install ".[gurobi]"\n```',
    ],
)
def test_a_wrong_command_is_caught(wrong, empty_folder):
    with pytest.raises((AssertionError, click.UsageError)):
        run_page(wrong)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_options_in_the_text_exist(page):
    options = {
        name: {
            flag
            for option in main.get_command(None, name).params
            for flag in option.opts + option.secondary_opts
        }
        for name in COMMANDS
    }
    for command, rest in re.findall(r"(?<!`)`(?:pmsched ([a-z-]+)|(?=--))([^`\n]*)`", text_of(page)):
        known = options[command] if command else set().union(*options.values())
        assert set(re.findall(r"--[a-z-]+", rest)) <= known | {"--help"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = text_of(README)
    assert [page.name for page in MANUAL if f"docs/{page.name}" not in readme] == []


def test_the_generated_tables_are_current():
    current = runpy.run_path(str(ROOT / "docs" / "make_tables.py"))["current"]
    stale = [page.name for page in MANUAL if current(text_of(page)) != text_of(page)]
    assert stale == [], "run `python docs/make_tables.py`"


def test_the_whole_public_api_is_listed():
    packages = (blocks, components, control, prices, bench, benders)
    names = {name for package in (pms, *packages) for name in package.__all__}
    names -= {package.__name__.rpartition(".")[2] for package in packages}
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text_of("docs/reference.md"))] == []


def test_ci_calls_the_readmes_test_command():
    (command,) = re.findall(r'(?m)^pip install "\.\[dev\]" && (.*)', text_of(README))
    assert command in text_of(".ci/run").splitlines()
