"""A scenario as plain data in which every value remembers where it was written."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from market.errors import InputError
from scenarios.text import shown

MAX_DEPTH = 20
MAX_VALUES = 500_000
_NAME_KEYS = ("name", "bus", "buses", "from", "to", "owns", "load_sheet", "availability_sheet")

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Place:
    """Where a value was written. Paths in it are relative to `folder`."""

    source: str
    line: int | None = None
    folder: str = "."

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"


class Table(dict[str, Any]):
    """A mapping, with the place of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, Place] = {}
        self.warnings: list[str] = []  # about the file, in a whole document

    def put(self, key: str, value: Any, place: Place) -> None:
        self[key] = value
        self.places[key] = place


class Items(list[Any]):
    """A list, with the place of each item."""

    def __init__(self) -> None:
        super().__init__()
        self.places: list[Place] = []
        self.split_number: str | None = None  # such as 1,000, which YAML reads as two items

    def add(self, value: Any, place: Place) -> None:
        self.append(value)
        self.places.append(place)

    def put(self, position: int, value: Any, place: Place) -> None:
        self[position] = value
        self.places[position] = place


class WrittenInt(int):
    """A whole number such as 007, which as a name keeps its spelling."""

    text: str


class WrittenFloat(float):
    """A number such as 1.10, which as a name keeps its spelling."""

    text: str


class Problem(Exception):
    """A fault at a key of the scenario. The loader adds the file and line."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(path, message)
        self.path = path
        self.message = message


def as_written(value: Any) -> str:
    return getattr(value, "text", None) or str(value)


def item_name(item: Any) -> str | None:
    """What a list item is called in a dotted key: its name or, for a line, FROM-TO."""
    if not isinstance(item, dict):
        return None
    if item.get("name") is not None:
        return as_written(item["name"])
    return f"{as_written(item['from'])}-{as_written(item['to'])}" if {"from", "to"} <= item.keys() else None


def from_python(value: Any, place: Place, depth: int = 0) -> Any:
    """A copy of Python data as tables and items, all from one place."""
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: the data is nested more than {MAX_DEPTH} deep. Check that it does not hold itself.")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        table = Table()
        for key, entry in value.items():
            if as_written(key) in table:
                raise InputError(f"{place}: the key {shown(key)} is repeated, as a number and as text. Keep one.")
            table.put(as_written(key), from_python(entry, place, depth + 1), place)
        return table
    if isinstance(value, list | tuple | range):
        items = Items()
        for entry in value:
            items.add(from_python(entry, place, depth + 1), place)
        return items
    if isinstance(value, bool):
        # As in a file: text, so that it is not taken for the number 0 or 1.
        return str(value).lower()
    return str(value) if isinstance(value, PurePath) else value


def to_python(value: Any, is_name: bool = False) -> Any:
    """Plain data that reads back as the same document."""
    if isinstance(value, dict):
        return {
            int(key) if re.fullmatch("[1-9][0-9]*", key) else key: to_python(item, key in _NAME_KEYS)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [to_python(item, is_name) for item in value]
    if is_name:
        return getattr(value, "text", value)
    return {"true": True, "false": False}.get(value, getattr(value, "real", value))


def locate(document: Table, path: KeyPath, root: Place) -> tuple[Place, str]:
    """The place of the deepest part of `path` that is written down, and the path as a dotted key."""
    node: Any = document
    place, labels = root, []
    for key in path:
        label = str(key)
        if (isinstance(node, Table) and key in node) or (
            isinstance(node, Items) and isinstance(key, int) and key < len(node)
        ):
            holder: Any = node
            place, node = holder.places[key], holder[key]
            if isinstance(key, int):
                label = item_name(node) or label
        else:
            node = None
        labels.append(label if label.isprintable() and len(label) <= 60 else shown(label))
    return place, ".".join(labels)


def split_numbers(node: Any, path: KeyPath = ()) -> Iterator[Problem]:
    """The lists in which a comma seems to stand within a number."""
    if isinstance(node, Items) and node.split_number and not (path and path[-1] in _NAME_KEYS):
        first, second = node.split_number.split(",")
        remedy = "Write one number with no thousands mark and a point for decimals, or a space after the comma for two."
        yield Problem(path, f"{node.split_number} is read as two numbers, {first} and {second}. {remedy}")
    if isinstance(node, Table | Items):
        for key, item in node.items() if isinstance(node, Table) else enumerate(node):
            yield from split_numbers(item, (*path, key))


def describe(document: Table, problem: Problem, root: Place) -> str:
    place, key = locate(document, problem.path, root)
    return f"{place}: {key}: {problem.message}" if key else f"{place}: {problem.message}"
