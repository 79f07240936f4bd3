"""Compiled code on disk, keyed on all that a function can call.

numba's own cache notices a change only in a function's own file, and would keep stale copies of what it calls.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_CHECKSUM = hashlib.sha256().digest_size


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _reach(value: Any, names: list[str], seen: set[int]) -> Iterator[str]:
    """What compiled code takes from a value that it names: the source of functions, and the values of constants."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # Inside a dispatcher or an intrinsic.
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in names:
                if hasattr(value, name) and not isinstance(getattr(value, name), ModuleType):
                    yield from _reach(getattr(value, name), names, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _reach(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, int | float | str | np.generic | np.dtype):
        yield repr(value)
    elif isinstance(value, type):
        yield repr(getattr(value, "_fields", None) or getattr(value, "__members__", value.__name__))
    elif inspect.isfunction(value) and value.__module__.partition(".")[0] not in _LIBRARIES and id(value) not in seen:
        seen.add(id(value))
        yield f"{value.__module__}.{value.__qualname__} {_file_digest(value.__code__.co_filename)}"
        names = list(_names(value.__code__))
        named = [value.__globals__[name] for name in names if name in value.__globals__]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _reach((*named, *enclosed, *(value.__defaults__ or ())), names, seen)


def _fields(kind: Any) -> Iterator[str]:
    """numba names a named tuple by its types alone, but the code depends on the order of its fields."""
    kind = getattr(kind, "target", kind)  # behind a reference
    if isinstance(kind, numba.types.BaseTuple):
        yield from getattr(kind, "fields", ())
        for part in kind.types:
            yield from _fields(part)


def cache_folder() -> Path:
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "tacitgrid", "code")


class CodeCache(caching.NullCache):
    """One file for each function and signature, with a checksum. Whatever cannot be read is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _source(self) -> list[str]:
        # Not at import, when the function's module may not yet hold all that it calls.
        options = [_file_digest(str(Path(__file__).with_name(name))) for name in ("compiling.py", "by_reference.py")]
        return [numba.__version__, np.__version__, sys.version, *options, *_reach(self._function, [], set())]

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = numba.types.Tuple(tuple(getattr(signature, "args", signature)))
        key = repr([self._source, arguments.types, list(_fields(arguments)), codegen.magic_tuple()])
        return cache_folder() / f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):  # Damage shows as any of a dozen errors, and the cure is the same.
            data = self._path(signature, context.codegen()).read_bytes()
            if hashlib.sha256(data[_CHECKSUM:]).digest() == data[:_CHECKSUM]:
                return compiler.CompileResult._rebuild(context, *pickle.loads(data[_CHECKSUM:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # Addresses in this process mean nothing in the next.
            return
        data = serialize.dumps(result._reduce())
        with suppress(OSError):  # With a full disk, or nowhere to write, only the next start-up is slower.
            path = self._path(signature, result.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f"{uuid.uuid4().hex}.part")
            try:
                partial.write_bytes(hashlib.sha256(data).digest() + data)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
