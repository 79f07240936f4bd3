"""The reference pages that are made from the code: `make reference`, or `python -m docs.renew`."""

import dataclasses
import importlib
import inspect
import typing
from collections import Counter
from enum import Enum
from pathlib import Path

import pandas as pd
import typer.main

from market.features import FEATURES, Method
from scenarios import reference
from simulator.cli import build_app

FOLDER = Path(__file__).parent / "reference"
PACKAGES = ["scenarios", "simulator", "simulator.coalitions", "simulator.equilibrium", "market", "oracle", "agents"]
# A class's other methods serve the packages, and may change.
METHODS = {"act", "learn", "step", "fast_forward", "changed", "frame", "save", "to_csv", "to_json"}
MADE_BY_USERS = {"Action", "Game", "MarketModel"}


def _page(title: str, *paragraphs: str) -> str:
    return "\n\n".join([f"# {title}", "<!-- Made by `make reference`. -->", *paragraphs]) + "\n"


def _codes(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _summary(thing: object) -> str:
    """The first paragraph of its docstring."""
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split()).replace("r*", r"r\*")


def _choices(annotation: object) -> list[str]:
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def _options(command: typing.Any) -> dict[str, str]:
    """Each option's line, by its flag. Typer's own help is not used, since that changes with its version."""
    hints, lines = typing.get_type_hints(inspect.unwrap(command.callback)), {}
    for option in command.params:
        if option.opts[0].startswith("-"):
            value = option.metavar or "|".join(_choices(hints[option.name]))
            default = f" [default: {option.default}]" if option.default else ""
            lines[option.opts[0]] = f"- `{f'{option.opts[0]} {value}'.strip()}`: {option.help}{default}"
    return lines


def commands_page() -> str:
    commands = typer.main.get_command(build_app()).commands
    options = {name: _options(command) for name, command in commands.items()}
    uses = Counter(line for own in options.values() for line in own.values())
    paragraphs = [
        "SCENARIO is a [scenario file](scenario-files.md) or a bundled name. Several commands share these options:",
        "\n".join(line for line, count in uses.items() if count > 2),
    ]
    for name, command in commands.items():
        arguments = [one.metavar for one in command.params if not one.opts[0].startswith("-")]
        shared = [flag for flag, line in options[name].items() if uses[line] > 2]
        paragraphs += [
            f"## `{' '.join([name, *arguments])}`",
            f"{_summary(command.callback)} Takes {_codes(shared)}.",
            "\n".join(line for line in options[name].values() if uses[line] <= 2),
        ]
    return _page("Commands", *filter(None, paragraphs))


def _call(name: str, function: typing.Any) -> str:
    """Its signature without types, and without the arguments by which commands show progress."""
    signature = inspect.signature(function)
    shown = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name not in ("self", "tasks", "progress") and not one.name.startswith("_")
    ]
    return f"{name}{signature.replace(parameters=shown, return_annotation=signature.empty)}"


def _is_table(member: object) -> bool:
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    returned = getattr(getter, "__annotations__", {}).get("return")
    return returned in (pd.DataFrame, pd.Series, "pd.DataFrame", "pd.Series")


def _entry(name: str, thing: typing.Any) -> str:
    if not inspect.isclass(thing):
        return f"- `{_call(name, thing)}`: {_summary(thing)}"
    members = {key: value for key, value in inspect.getmembers(thing) if not key.startswith("_")}
    # A clearing's fields are the solver's arrays; its tables are what users read.
    has_fields = dataclasses.is_dataclass(thing) and name not in ("Action", "Clearing")
    lists = {
        "Fields": [one.name for one in dataclasses.fields(thing) if one.name[0] != "_"] if has_fields else [],
        "Tables": [key for key, value in members.items() if _is_table(value)],
        "Methods": [
            _call(key, value)
            for key, value in members.items()
            if key in METHODS and not value.__module__.startswith("mesa")
        ],
    }
    head = f"- `{_call(name, thing) if name in MADE_BY_USERS else name}`: {_summary(thing)}"
    return " ".join([head, *(f"{label}: {_codes(names)}." for label, names in lists.items() if names)])


def python_page() -> str:
    paragraphs = ["Only what these packages export is public. Tables are pandas DataFrames, and `help()` has examples."]
    for package in map(importlib.import_module, PACKAGES):
        entries = "\n".join(_entry(name, getattr(package, name)) for name in package.__all__)
        paragraphs += [f"## `{package.__name__}`", entries]
    return _page("The Python interface", *paragraphs)


def support_page() -> str:
    rows = [["Feature", *(method.value for method in Method)]]
    rows += [[one.name, *("yes" if method in one.methods else "no" for method in Method)] for one in FEATURES]
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return _page(
        "Which method supports which feature",
        "The reference clearing supports every feature, and so do the learners and enumeration. Every method takes "
        "blocks, minimums, ramps, islands, DC lines, shed load and a price cap.",
        "\n".join([head, "|---" * len(rows[0]) + "|", *body]),
        "The [bilevel programs](../model/bilevel.md) and [`equilibrium`](../guides/equilibrium.md) refuse by name what "
        "they do not support. The other methods only save time, and give way to a slower one: the engine to its "
        "simplex, and that to the reference. The critical regions "
        "[enumerate large games](../model/game.md#how-a-billion-states-are-enumerated), and the line screen lets "
        "`remedy` pass over lines that never fill.",
    )


PAGES = {
    FOLDER / "keys.md": reference.renewed_page,
    FOLDER / "commands.md": commands_page,
    FOLDER / "python.md": python_page,
    FOLDER / "support.md": support_page,
}

if __name__ == "__main__":
    for path, make in PAGES.items():
        path.write_text(make(), encoding="utf-8")
