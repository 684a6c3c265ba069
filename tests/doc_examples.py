"""Runs the examples of a Markdown page. CONTRIBUTING.md says how to write them."""

import argparse
import glob
import os
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from unittest import mock

import pytest
from click.testing import CliRunner

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main
from pyomo_pmsched.core.dates import parse_date

ROOT = Path(__file__).parents[1]
_FENCE = re.compile(r"^(<!-- not run: .+? -->\n+)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_PROGRAM = re.compile(r"(\$ )?(pmsched|pip|python|pytest|mkdocs|ruff|mypy)\b")


@dataclass
class Example:
    language: str
    text: str
    is_run: bool


def examples(markdown):
    """The Python and shell blocks. A block with no language is shell if it starts with a known program."""
    for mark, language, text in _FENCE.findall(markdown):
        if language in ("sh", "bash", "shell", "console") or (not language and _PROGRAM.match(text)):
            yield Example("sh", text, is_run=not mark)
        elif language == "python":
            yield Example(language, text, is_run=not mark)


def commands(text):
    """Each command's words, and the output that is shown under it after a `$` prompt."""
    text = text.replace("\\\n", " ")
    for entry in re.split(r"(?m)^\$ ", text)[1:] if text.startswith("$ ") else text.splitlines():
        line, _, shown = entry.partition("\n")
        for command in line.split(" && "):
            if words := shlex.split(command, comments=True):
                yield words, shown


def shows(shown, output):
    """Whether the output reads as shown, however it is wrapped. `...` stands for any text."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.fullmatch(pattern, " ".join(output.split())) is not None


def run_page(markdown):
    """Runs the examples in order, in the working folder, which should be empty."""
    shutil.copytree(ROOT / "docs" / "examples", Path("docs", "examples"))
    namespace = {"__name__": __name__}
    for example in examples(markdown):
        if example.language == "python":
            code = compile(example.text, "<page>", "exec")
            if example.is_run:
                exec(code, namespace)
            continue
        for words, shown in commands(example.text):
            if example.is_run:
                _run(words, shown)
            else:
                _parse(words)


def _run(words, shown):
    program, *arguments = words
    if program == "cd":
        os.chdir(*arguments)
    elif program == "cp":
        shutil.copy(*arguments)
    elif program == "cat" and shown and not Path(*arguments).exists():
        Path(*arguments).write_text(shown, encoding="utf-8")  # The page shows a file of the reader's own.
    elif program == "cat":
        assert shows(shown or "...", Path(*arguments).read_text(encoding="utf-8-sig")), shlex.join(words)
    else:
        assert program == "pmsched", f"mark the block with <!-- not run: why -->: {shlex.join(words)}"
        _supply_the_readers_files(arguments)
        expanded = [path for word in arguments for path in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
        done = CliRunner().invoke(main, expanded, catch_exceptions=False, prog_name=program)
        told = f"{shlex.join(words)}\n{done.output}"
        assert (done.exit_code != 0) == ("Error:" in shown), told
        assert not shown or shows(shown, done.output) or shows(shown, done.stdout), told


def _supply_the_readers_files(arguments):
    """Stand-ins for the plant and the prices that a reader would bring, unless the page has written them."""
    after = dict(pairwise(arguments))
    for name in arguments if arguments[0] != "init" else ():
        if Path(name).exists():
            continue
        if name == "plant.toml":
            CliRunner().invoke(main, ["init", name])
            pms.write_plant(pms.read_plant(name).replace(production={"lookahead": 0}), name)  # To be quick.
        elif name in ("day_ahead.csv", "prices.csv", "real_time.csv"):
            start = {"start": str(parse_date(after["--start"][:10]))} if "--start" in after else {}
            prices = pms.synthetic_prices(days=14, **start)[name == "real_time.csv"]
            prices.rename(after.get("--column", "price")).to_csv(name)


def _parse(words):
    """Checks a command that is not run against the program that would take it."""
    match words:
        case ["pmsched", name, *arguments]:
            _supply_the_readers_files([name, *arguments])
            main.get_command(None, name).make_context(name, arguments)
        case ["pip", "install", *targets]:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
            for target in targets:
                name, extras = re.fullmatch(r"([^\[ ]+)(?:\[(.+)\])?(?: @ .+)?", target).groups("")
                wheel = f"{project['name'].replace('-', '_')}-{project['version']}-py3-none-any.whl"
                assert name in (".", "-e", project["name"], wheel) or name.startswith("git+"), target
                assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"]), target
        case ["python", script, *arguments] if script.endswith(".py"):
            _parse_for_script(ROOT / script, arguments)
        case ["pytest", path, *_] if not path.startswith("-"):
            assert (ROOT / path.partition("::")[0]).exists(), path
        case ["cd", folder]:
            assert (ROOT / folder).is_dir(), folder
        case _:
            lines = (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()
            assert shlex.join(words) in lines, f".ci/run does not run this either: {shlex.join(words)}"


def _parse_for_script(script, arguments):
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser, arguments)
        sys.exit(0)

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop),
        mock.patch.object(sys, "path", [str(script.parent), *sys.path]),
        pytest.raises(SystemExit, match=r"^0$"),
    ):
        runpy.run_path(str(script), run_name="__main__")
