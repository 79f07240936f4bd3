"""Changes to a document: overrides by dotted key, and a scenario laid over the one that it extends."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from market.errors import InputError
from scenarios import yaml_file
from scenarios.document import MAX_DEPTH, Items, Place, Table, from_python, item_name
from scenarios.text import listed, shown

Overrides = Sequence[str] | Mapping[str, Any]


def override_texts(overrides: Overrides) -> tuple[str, ...]:
    """Overrides in the one form that is stored with a run: dotted.key=value."""
    if isinstance(overrides, Mapping):
        return tuple(f"{key}={_value_text(key, value)}" for key, value in overrides.items())
    return (overrides,) if isinstance(overrides, str) else tuple(overrides)


def _value_text(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    plain = from_python(value, Place(f"override {key}"))
    if isinstance(plain, str) and plain.replace("-", "_").isidentifier() and plain.lower() != "null":
        return plain
    return json.dumps(plain, ensure_ascii=False, default=str)


def apply_override(document: Table, text: str) -> None:
    place = Place(f"--set {text if text.isprintable() and len(text) <= 80 else shown(text, 80)}", folder=os.getcwd())
    key, equals, value = text.partition("=")
    parts = key.strip().split(".")
    if not equals or not all(parts) or len(parts) > MAX_DEPTH:
        raise InputError(f"{place}: this is not an override. Write dotted.key=value, as in learning.discount=0.5.")
    if not value.strip():
        raise InputError(f"{place}: the value is missing. Give one, or null to remove the key.")
    _assign(document, parts, value.strip(), place)


def _assign(node: Any, parts: list[str], value: str, place: Place) -> None:
    if not isinstance(node, Table | Items):
        raise InputError(f"{place}: {shown(parts[0])} is sought inside a single value. Set that value as a whole.")
    holder: Any = node
    keys, rest = _targets(node, parts, place)
    for key in keys:
        if rest:
            if isinstance(node, Table) and node.get(key) is None:
                node.put(key, Table(), place)
            _assign(holder[key], rest, value, place)
        elif (parsed := yaml_file.parse(value, place, numbered=False)) is not None:
            holder.put(key, parsed, place)
        else:
            _remove(node, key, place)


def _targets(node: Table | Items, parts: list[str], place: Place) -> tuple[list[Any], list[str]]:
    """The keys or positions that the first parts name, and the parts left over. A name may itself hold dots."""
    names: Mapping[str, Any] = {key: key for key in node} if isinstance(node, Table) else _positions(node)
    for length in range(len(parts), 0, -1):
        if (name := ".".join(parts[:length])) in names:
            return [names[name]], parts[length:]
    if parts[0] == "*" and node:
        return list(node) if isinstance(node, Table) else list(reversed(range(len(node)))), parts[1:]
    return [parts[0] if isinstance(node, Table) else _position(node, parts[0], place)], parts[1:]


def key_parts(node: Any, key: str) -> list[str]:
    """A dotted key's parts, with a list's item under its name however the key gives it."""
    parts, named = key.strip().split("."), []
    while parts and isinstance(node, Table | Items) and parts[0] != "*":
        try:
            (found,), parts = _targets(node, parts, Place(key))
        except InputError:  # Applying the override will say so.
            break
        names = {} if isinstance(node, Table) else {at: name for name, at in _positions(node).items()}
        named.append(names.get(found, str(found)))
        node = node.get(found) if isinstance(node, Table) else node[found]
    return [*named, *parts]


def _positions(items: Items) -> dict[str, int]:
    """Items by name; the second of two parallel lines is FROM-TO#2."""
    seen: Counter[str] = Counter()
    positions = {}
    for position, item in enumerate(items):
        if (name := item_name(item)) is not None:
            seen[name] += 1
            positions[name if seen[name] == 1 else f"{name}#{seen[name]}"] = position
    return positions


def _position(items: Items, key: str, place: Place) -> int:
    names = _positions(items)
    if key in names:
        return names[key]
    if key.isdecimal() and len(key) < 10 and int(key) < len(items):
        return int(key)
    by_name = f"one of {listed(names)}, or " if names else ""
    remedy = f"Use {by_name}a position from 0 to {len(items) - 1}." if items else "Set the list as a whole."
    raise InputError(f"{place}: the list has no item {shown(key)}. {remedy}")


def _remove(node: Any, key: Any, place: Place) -> None:
    if isinstance(node, Table) and key not in node:
        # Left for the schema to judge, so that a misspelt key is still caught.
        node.put(key, None, place)
    else:
        del node[key], node.places[key]


def lay_over(base: Table | Items, changes: Table) -> None:
    """Merge mappings key by key. A list replaces a list, and a mapping changes a list's items by name."""
    holder: Any = base
    for name, value in changes.items():
        place = changes.places[name]
        key: Any = name if isinstance(base, Table) else _position(base, name, place)
        old = base.get(key) if isinstance(base, Table) else base[key]
        if value is None:
            _remove(base, key, place)
        elif isinstance(value, Table) and isinstance(old, Table | Items):
            lay_over(old, value)
        else:
            holder.put(key, value, place)
