"""Finished pieces of work on disk: whole or absent, named by what made them, and never pickled."""

import dataclasses
import hashlib
import io
import json
import os
import sys
import uuid
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

PACKAGES = ("market", "agents", "oracle", "scenarios", "simulator")
NUMERICS = ("numpy", "numba", "scipy", "cvxpy", "highspy", "mesa")


class Unusable(Exception):
    """A checkpoint is missing or damaged, so its work must be done again."""


@cache
def code_digest() -> str:
    """Tells this tacitgrid from any other, even from an edited one of the same version."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in PACKAGES:
        for name in sorted(path.relative_to(root).as_posix() for path in (root / package).rglob("*.py")):
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def _software() -> list[str]:
    return [code_digest(), *map(metadata.version, NUMERICS)]


def _canonical(value: Any) -> Any:
    """Plain data that is the same in every process. Order counts, as it does in a scenario."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, set | frozenset):
        return {"set": sorted(map(_canonical, value), key=json.dumps)}
    if isinstance(value, Mapping):
        return {"items": _canonical(list(value.items()))}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return {value.dtype.str: [value.shape, _canonical(value.tobytes())]}
    if isinstance(value, bytes):
        return {"bytes": hashlib.sha256(value).hexdigest()}
    if isinstance(value, range):
        return {"range": [value.start, value.stop, value.step]}
    if isinstance(value, BaseModel):
        return {type(value).__name__: _canonical(list(value))}
    if dataclasses.is_dataclass(value):
        compared = [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]
        return {type(value).__name__: _canonical(compared)}
    raise TypeError(f"A {type(value).__name__} has no fingerprint.")


def fingerprint(*parts: Any) -> str:
    """A digest of plain data, arrays, ranges, settings and dataclasses, and of the software that works on them."""
    return hashlib.sha256(json.dumps([_software(), _canonical(parts)]).encode()).hexdigest()[:32]


def _encode(result: Any) -> bytes:
    arrays: list[np.ndarray] = []

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            arrays.append(value)
            return {"array": f"arr_{len(arrays) - 1}"}
        if isinstance(value, range):
            return {"range": [value.start, value.stop, value.step]}
        if isinstance(value, dict):
            return {"dict": [[plain(key), plain(item)] for key, item in value.items()]}
        if _is_record(kind := type(value)):
            parts = value if isinstance(value, tuple) else [getattr(value, field.name) for field in _given(kind)]
            return {"record": [kind.__module__, kind.__name__, *map(plain, parts)]}
        if isinstance(value, list | tuple):
            items = [plain(item) for item in value]
            return items if isinstance(value, list) else {"tuple": items}
        raise TypeError(f"A {kind.__name__} of Python objects cannot be stored in a checkpoint.")

    text, buffer = json.dumps(plain(result)), io.BytesIO()
    np.savez(buffer, *arrays, json=np.frombuffer(text.encode(), np.uint8))
    return buffer.getvalue()


def _is_record(kind: type) -> bool:
    """Whether this is one of our own dataclasses or named tuples: all that a checkpoint can have built."""
    return kind.__module__.partition(".")[0] in PACKAGES and (dataclasses.is_dataclass(kind) or issubclass(kind, tuple))


def _given(kind: type) -> list[dataclasses.Field]:
    return [field for field in dataclasses.fields(kind) if field.init]


def _record(module: str, name: str, *parts: Any) -> Any:
    kind = getattr(sys.modules[module], name)
    if not _is_record(kind):
        raise TypeError(f"{name} is not ours.")
    return kind(*parts)


def _decode(data: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def array(name: str) -> np.ndarray:
            # Reading a member to its end checks its CRC.
            return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

        makers: dict[str, Any] = {"array": array, "dict": dict, "tuple": tuple, "record": lambda parts: _record(*parts)}
        makers["range"] = lambda ends: range(*ends)

        def made(tagged: dict[str, Any]) -> Any:
            ((tag, content),) = tagged.items()
            return makers[tag](content)

        return json.loads(array("json").tobytes(), object_hook=made)


def read(path: Path) -> Any:
    try:
        return _decode(path.read_bytes())
    except Exception as error:  # Damage shows as any of a dozen errors, and the cure is the same.
        raise Unusable(path) from error


def _put(path: Path, data: bytes) -> None:
    partial = path.with_name(f"{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        if partial.exists():
            partial.unlink()


def write(path: Path, result: Any) -> Any:
    """Store a result, and return it as `read` will, so that fresh and resumed work cannot differ."""
    data = _encode(result)
    try:
        with suppress(FileNotFoundError):  # Another command has just finished the same work, and cleared the folder.
            _put(path, data)
    except OSError as error:
        raise OSError(
            error.errno,
            f"Cannot write to {path.parent}: {error.strerror}. The work stored so far is intact: "
            "mend that, and the same command goes on from there.",
        ) from None
    return _decode(data)
