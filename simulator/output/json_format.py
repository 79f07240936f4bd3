"""Typed results as JSON. A dataclass becomes an object with a key for each field, in their order."""

import io
import json
import math
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import PurePath
from types import MappingProxyType
from typing import Any

FORMAT = 1  # of everything that is stored

# How a field is written, as in `two_sided: TwoSided | None = field(default=None, metadata=OPTIONAL)`.
HIDDEN = MappingProxyType({"hidden": True})  # never
OPTIONAL = MappingProxyType({"optional": True})  # unless it is None
INLINE = MappingProxyType({"inline": True, "optional": True})  # its keys stand among its owner's
# Metadata may also give the field another "key", or a function with which to "write" its value.


def _object(value: Any) -> dict[str, Any]:
    written: dict[str, Any] = {}
    for field in fields(value):
        how, item = field.metadata, getattr(value, field.name)
        if how.get("hidden") or field.name.startswith("_") or (how.get("optional") and item is None):
            continue
        item = how["write"](item) if "write" in how else item
        if how.get("inline"):
            written |= to_json(item)
        else:
            written[how.get("key", field.name)] = to_json(item)
    return written


def to_json(value: Any) -> Any:
    """Plain lists, dicts, text and numbers. What has a `to_json` method says itself how it is written."""
    if isinstance(value, Enum):
        return to_json(value.value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return to_json(value.tolist())
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [to_json(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "to_json"):
        return value.to_json()
    if hasattr(value, "model_dump"):
        return value.model_dump()
    if is_dataclass(value):
        return _object(value)
    raise TypeError(f"A {type(value).__name__} cannot be written as JSON.")


def as_json(document: Any) -> str:
    # A long day of many players has a count of states with more digits than Python writes unasked.
    sys.set_int_max_str_digits(0)
    text = io.StringIO(newline="")  # `dumps` would hold each piece apart, in many times the memory of the text
    json.dump(document, text, indent=1, allow_nan=False, default=to_json)
    return text.getvalue() + "\n"


def from_json(data: bytes) -> Any:
    sys.set_int_max_str_digits(0)  # to read back such a count
    return json.loads(data)
