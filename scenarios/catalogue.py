"""Finds a scenario by path or bundled name, and follows `extends` to one document."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from market.errors import InputError
from scenarios import yaml_file
from scenarios.changes import apply_override, lay_over
from scenarios.document import Place, Table, as_written, to_python
from scenarios.file_schema import file_entries
from scenarios.files import PGLIB
from scenarios.text import MEGABYTE, decode, guess_warning, is_encoding, read_bytes, shown, suggest

BUNDLED = Path(__file__).parent / "bundled"
MAX_BYTES = 2 * MEGABYTE
MAX_EXTENDS = 10
_ENCODING = re.compile(rb"(?:^|[\r\n])encoding: +[\"']?([\w-]+)")  # sought before the file can be read


def bundled_files() -> dict[str, Path]:
    paths = sorted(BUNDLED.glob("*.yaml"), key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(9), path.stem))
    return {path.stem: path for path in paths}


def bundled() -> dict[str, str]:
    """The bundled scenarios' names and descriptions."""
    return {name: _parse(path, name).get("description", "").strip() for name, path in bundled_files().items()}


def standalone(name: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """A bundled scenario as plain data that loads from any folder."""
    files = bundled_files()
    if name not in files:
        raise InputError(f"There is no bundled scenario {shown(name)}. {suggest(name, files, most=len(files))}")
    document = read_document(files[name], name)
    for text in overrides:
        apply_override(document, text)
    for _, holder, key in file_entries(document):
        if isinstance(holder[key], str) and not holder[key].startswith(PGLIB):
            holder[key] = os.path.join(holder.places[key].folder, holder[key])
    return {key: document[key] for key in ("name", "description") if key in document} | to_python(document)


def standalone_text(name: str, overrides: Sequence[str] = ()) -> str:
    """The same as a file: as it is written, with its comments, unless it leans on other files."""
    document, path = standalone(name, overrides), bundled_files()[name]
    return path.read_text(encoding="utf-8") if document == to_python(_parse(path, name)) else yaml_file.dump(document)


def find(source: str, folder: Path = Path()) -> Path:
    """A file wins over a bundled scenario of the same name; a folder, such as a run's output, does not."""
    path = folder / os.path.expanduser(source)
    files = bundled_files()
    if source in files and not os.path.isfile(path):
        return files[source]
    if os.path.isdir(path) and os.path.isfile(path / "scenario.yaml"):
        return path / "scenario.yaml"
    if not os.path.exists(path):
        hint = "" if path.suffix or os.sep in source else f" {suggest(source, files, most=4)}"
        raise InputError(
            f"{shown(source, 200)} is neither a file nor a bundled scenario.{hint} "
            "Check the path, or list the names with `tacitgrid scenarios`."
        )
    return path


def read_document(path: Path, source: str, chain: tuple[str, ...] = ()) -> Table:
    return extended(_parse(path, source), (*chain, os.path.realpath(path)))


def extended(document: Table, chain: tuple[str, ...] = ()) -> Table:
    """The document laid over the one that it extends. The name and description are not inherited."""
    parent, place = document.pop("extends", None), document.places.pop("extends", None)
    if parent is None or place is None:
        return document
    name = as_written(parent)
    try:
        path = find(name, Path(place.folder))
    except InputError as error:
        raise InputError(f"{place}: extends: {error}") from None
    if os.path.realpath(path) in chain or len(chain) > MAX_EXTENDS:
        raise InputError(
            f"{place}: extends: {shown(name)} leads back to this file, or through more than {MAX_EXTENDS} others. "
            "Extend a scenario that stands on its own."
        )
    base = read_document(path, name, chain)
    for key in ("name", "description"):
        base.pop(key, None)
    lay_over(base, document)
    base.warnings += document.warnings
    return base


def _parse(path: Path, source: str) -> Table:
    content = read_bytes(path, MAX_BYTES, "Move the grid to `grid.file`, and hourly data to `profiles`.")
    stated = next((name for name in map(bytes.decode, _ENCODING.findall(content)) if is_encoding(name)), None)
    document = yaml_file.parse(decode(content, source, stated), Place(source, folder=os.path.abspath(path.parent)))
    if not isinstance(document, Table):
        cause = "the file is empty" if document is None else "this is not a mapping of keys such as `gencos:`"
        raise InputError(f"{source}, line 1: {cause}. Start from the scenario that `tacitgrid init` writes.")
    if not stated and (warning := guess_warning(content, source)):
        document.warnings.append(warning)
    return document
