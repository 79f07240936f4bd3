"""The public interface as plain data, in the form of interface.json."""

import inspect

import typer.main

from scenarios.reference import json_schema
from simulator.cli import build_app


def arguments(function):
    """As they are written in a call: `name`, `name=default`, and `*` before those that go by keyword only."""
    written = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        if one.default is one.empty:
            written.append(one.name)
        elif not one.name.startswith("_"):
            written.append(f"{one.name}={'...' if callable(one.default) else repr(one.default)}")
    return written


def flags():
    group = typer.main.get_command(build_app())
    commands = {"": group, **group.commands}
    return {
        name: [flag for one in command.params for flag in one.opts + one.secondary_opts if flag.startswith("-")]
        for name, command in commands.items()
    }


def keys():
    schema = json_schema()

    def below(node, path):
        if isinstance(node, list):
            for item in node:
                yield from below(item, path)
        elif isinstance(node, dict):
            if "$ref" in node:
                yield from below(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
            for name, inner in node.get("properties", {}).items():
                yield ".".join([*path, name])
                yield from below(inner, [*path, name])
            yield from below([node.get(key) for key in ("anyOf", "items", "additionalProperties")], path)

    return sorted(set(below(schema["else"], [])))
