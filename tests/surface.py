"""What a program may rely on: flags, site keys, and the library's public names with their arguments."""

import importlib
import inspect
import re
import typing
from pathlib import Path

import click

from cumec.cli import cumec
from cumec.data.site.table import Table

ROOT = Path(__file__).parents[1]


def commands(group=cumec, words=("cumec",)):
    """Yield each command's words, and the command."""
    yield " ".join(words), group
    if isinstance(group, click.Group):
        context = click.Context(group)
        for name in group.list_commands(context):
            yield from commands(group.get_command(context, name), (*words, name))


def keys(annotation, path=""):
    """Yield the dotted path of every key of a TOML table."""
    if inspect.isclass(annotation) and issubclass(annotation, Table):
        annotation.model_rebuild()
        for name, field in annotation.model_fields.items():
            yield (key := f"{path}.{field.alias or name}".lstrip("."))
            yield from keys(field.annotation, key)
    else:
        for argument in typing.get_args(annotation):
            yield from keys(argument, path)


def documented_names():
    """Return the library's public names by module, as its reference lists them."""
    rows = re.findall(
        r"^\| `(cumec\.[\w.]+)` \| (.*) \|$", (ROOT / "docs/library.md").read_text("utf-8"), re.M
    )
    return {module: re.findall(r"`(\w+)`", names) for module, names in rows}


def arguments(thing):
    """Return a callable's arguments: a positional one by its place too, and with = if it may be left out."""
    if not (inspect.isfunction(thing) or inspect.isclass(thing)) or not thing.__module__.startswith("cumec"):
        return []
    if inspect.isclass(thing) and issubclass(thing, Table | Exception):
        return []
    return [
        f"{'' if each.kind == each.KEYWORD_ONLY else place}:{each.name}"
        + "=" * (each.default is not each.empty)
        for place, each in enumerate(inspect.signature(thing).parameters.values())
    ]


def surface():
    """Return the whole public surface, as lists of words by their owner."""
    from cumec.data.campaign import Campaign
    from cumec.data.site import Site

    found = {
        words: [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        for words, command in commands()
    }
    found |= {
        "site file": list(dict.fromkeys(keys(Site))),
        "campaign file": list(dict.fromkeys(keys(Campaign))),
    }
    for module, names in documented_names().items():
        found |= {
            f"{module}.{name}": arguments(getattr(importlib.import_module(module), name)) for name in names
        }
    return found
