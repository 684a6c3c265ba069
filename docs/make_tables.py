"""Writes the manual's tables of fields and options from the code, between the marks in each page.

Run it after a change to either. As a hook of mkdocs, it also makes the page of signatures.
"""

import importlib
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import get_args

import click
from pydantic import BaseModel

import pyomo_pmsched as pms
from pyomo_pmsched.cli import COMMANDS, main
from pyomo_pmsched.core.fields import ALL_DAY

DOCS = Path(__file__).parent
PACKAGES = ("blocks", "components", "prices", "control", "benders", "bench")
_MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_NO_DEFAULT = (None, (), {})


def table(*rows):
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body]) + "\n"


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for each in get_args(annotation) for found in tables_in(each)]


def default_of(field):
    if field.is_required():
        return "required"
    if field.default in _NO_DEFAULT:
        return ""
    shown = {ALL_DAY: "all day", tuple(range(1, 13)): "all"}
    return shown.get(field.default) or json.dumps(field.default).removesuffix(".0")


def field_rows(kind, prefix=""):
    for name, field in kind.model_fields.items():
        if not field.description:
            raise ValueError(f"{kind.__name__}.{name} needs a docstring")
        yield f"`{prefix}{name}`", default_of(field), " ".join(field.description.split())


def fields():
    lists, settings = {}, []
    for name, field in pms.Plant.model_fields.items():
        (kind,) = tables_in(field.annotation)
        if kind is field.annotation:
            settings += field_rows(kind, f"{name}.")
            for inner, each in kind.model_fields.items():
                if each.default == () and (rows := tables_in(each.annotation)):
                    lists[f"[[{name}.{inner}]]"] = rows[0]
        else:
            lists[f"[[{name}]]" if field.default == () else f"[{name}.NAME]"] = kind
    head = ("Field", "Default", "Meaning")
    parts = [f"### `{name}`\n\n{table(head, *field_rows(kind))}" for name, kind in lists.items()]
    return "\n".join([*parts, f"### Settings\n\n{table(head, *settings)}"])


def state():
    return table(("Field", "Meaning"), *((name, meaning) for name, _, meaning in field_rows(pms.State)))


def commands():
    """An option that means the same in several commands stands once, at the end."""
    every, users = {name: main.get_command(None, name) for name in COMMANDS}, defaultdict(list)
    for name, command in every.items():
        context = click.Context(command)
        for option in command.params:
            if isinstance(option, click.Option):
                flags, meaning = option.get_help_record(context)
                users[f"`{flags.replace('|', ', ')}`", " ".join(meaning.split())].append(name)
    parts = []
    for name, command in every.items():
        usage = " ".join(["pmsched", name, *command.collect_usage_pieces(click.Context(command))[1:]])
        own = [row for row, names in users.items() if names == [name]]
        parts.append(f"### {name}\n\n`{usage}`: {command.get_short_help_str(200)}\n")
        parts += [table(("Option", "Meaning"), *own)] if own else []
    groups = defaultdict(list)
    for row, names in users.items():
        if len(names) > 1:
            groups[", ".join(f"`{name}`" for name in names)].append(row)
    parts.append("### Shared options\n")
    parts += [table((f"Of {names}", "Meaning"), *rows) for names, rows in groups.items()]
    return "\n".join(parts)


def current(text):
    makers = {"fields": fields, "state": state, "commands": commands}
    return _MARKED.sub(lambda found: f"{found[1]}\n{makers[found[2]]()}\n{found[3]}", text)


def signatures():
    lines, seen = ["# Signatures and docstrings"], set(PACKAGES)
    for package in ("pyomo_pmsched", *(f"pyomo_pmsched.{name}" for name in PACKAGES)):
        names = [name for name in importlib.import_module(package).__all__ if name not in seen]
        lines += [f"## `{package}`", *(f"::: {package}.{name}" for name in names)]
        seen.update(names)
    return "\n\n".join(lines)


def on_files(files, config):
    from mkdocs.structure.files import File

    files.append(File.generated(config, "api.md", content=signatures()))


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        if (new := current(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(new, encoding="utf-8")
