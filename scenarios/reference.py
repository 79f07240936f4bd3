"""The JSON Schema and the manual's page of keys, made from the schema. `python -m scenarios.reference` renews it."""

import json
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenarios.file_schema import LineChange
from scenarios.schema import ScenarioSpec
from scenarios.validation import models_in

PAGE = Path(__file__).parent.parent / "docs" / "reference" / "keys.md"


def json_schema() -> dict[str, Any]:
    """For editors. A file that extends another may change a list's items by name, so only whole files must fit."""
    schema = _without_exclusive_forms(ScenarioSpec.model_json_schema())
    properties = schema.pop("properties")
    whole = {"properties": properties, "additionalProperties": schema.pop("additionalProperties")}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "tacitgrid scenario"}
    return schema | header | {"if": {"required": ["extends"]}, "else": whole}


def _without_exclusive_forms(node: Any) -> Any:
    if isinstance(node, dict):
        return {"anyOf" if key == "oneOf" else key: _without_exclusive_forms(value) for key, value in node.items()}
    return [_without_exclusive_forms(item) for item in node] if isinstance(node, list) else node


def _groups(model: type[BaseModel], title: str, seen: set[type]) -> Iterator[tuple[str, type[BaseModel]]]:
    seen.add(model)
    yield title, model
    # The players come last, so that the keys of learning are explained where most users set them.
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] in ("gencos", "discos")):
        for inner in models_in(field.annotation):
            if inner not in seen:
                by_name = ".NAME" if inner is LineChange else ""
                yield from _groups(inner, f"{title}.{field.alias or name}{by_name}".lstrip("."), seen)


def _literals(annotation: Any) -> list[Any]:
    if typing.get_origin(annotation) is Literal:
        return list(typing.get_args(annotation))
    return [value for argument in typing.get_args(annotation) for value in _literals(argument)]


def _row(name: str, field: FieldInfo) -> str:
    default = field.get_default(call_default_factory=True)
    if field.is_required():
        shown = "required"
    else:
        shown = (
            f"`{json.dumps(default).strip(chr(34))}`"
            if isinstance(default, str | int | float) and default != ""
            else ""
        )
    choices = _literals(field.annotation)
    options = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if len(choices) > 1 else ""
    return f"| `{field.alias or name}` | {shown} | {(field.description or '').replace('|', '/')}{options} |"


def key_tables() -> str:
    """One table for each group of keys. A key that an earlier table has already explained is only named."""
    sections: list[str] = []
    explained: dict[str, str] = {}
    groups = list(_groups(ScenarioSpec, "", set()))
    for title, model in groups:
        heading = f"`{title}`" if title else "The top level"
        rows = {name: _row(name, field) for name, field in model.model_fields.items()}
        shared = [name for name, row in rows.items() if row in explained]
        if len(shared) < 4:
            shared = []
        lines = [f"## {heading}", "", (model.__doc__ or "").strip().split("\n")[0]]
        if shared:
            lines[-1] += f" As in {explained[rows[shared[0]]]}: {', '.join(f'`{name}`' for name in shared)}."
        if own := [row for name, row in rows.items() if name not in shared]:
            lines += ["", "| Key | Default | Meaning |", "|---|---|---|", *own]
        explained = dict.fromkeys(rows.values(), heading) | explained
        sections.append("\n".join(lines))
    return "\n\n".join(sections) + "\n"


def renewed_page() -> str:
    return f"# Scenario keys\n\n<!-- Made by `make reference`. -->\n\n{key_tables()}"


if __name__ == "__main__":
    PAGE.write_text(renewed_page(), encoding="utf-8")
