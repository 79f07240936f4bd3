"""The list of the files that tacitgrid stored in a folder, with digests by which an edit shows."""

import hashlib
import json
from pathlib import Path

NAME = ".digests.json"
SUMMARY = "summary.json"
_TEXT = (".yaml", ".csv", ".m", ".html")


def _digest(path: Path) -> str:
    """Blind to line ends, which version control changes, and to a summary's `oracle`, which is predicted afresh."""
    data = path.read_bytes()
    if path.name == SUMMARY:
        summary = json.loads(data, parse_int=str)
        data = json.dumps({key: value for key, value in summary.items() if key != "oracle"}, sort_keys=True).encode()
    elif path.suffix in _TEXT:
        data = data.replace(b"\r\n", b"\n")
    return hashlib.sha256(data).hexdigest()


def _files(folder: Path, entry: Path) -> list[str]:
    paths = sorted(entry.rglob("[!.]*")) if entry.is_dir() else [entry]
    return [path.relative_to(folder).as_posix() for path in paths if path.is_file()]


def write(folder: Path) -> None:
    found = {name: _digest(folder / name) for entry in sorted(folder.iterdir()) for name in _files(folder, entry)}
    (folder / NAME).write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")


def read(folder: Path) -> dict[str, str] | None:
    """By file name. None if there is no usable list: version 0.1 wrote none."""
    try:
        found = json.loads((folder / NAME).read_bytes())
    except (OSError, ValueError):
        return None
    return found if isinstance(found, dict) and SUMMARY in found else None


def entries(listed: dict[str, str]) -> set[str]:
    """The names directly in the folder."""
    return {name.partition("/")[0] for name in listed}


def edited(folder: Path, listed: dict[str, str]) -> list[str]:
    """The files that are not as they were stored. One that was added to a stored subfolder, such as a grid, counts."""
    ours = entries(listed)
    present = [name for entry in sorted(folder.iterdir()) if entry.name in ours for name in _files(folder, entry)]
    return [name for name in present if listed.get(name) != _digest(folder / name)]
