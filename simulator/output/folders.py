"""Writing a set of files into a folder so that a crash leaves either all the old ones or all the new."""

import errno
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from market.errors import InputError
from simulator.output import digests
from simulator.output.terminal import say

RUNS = Path("runs")  # where results go unless told otherwise
PATIENCE = 2.0  # seconds to wait for a folder before saying so
SUMMARY = digests.SUMMARY  # moved last: a folder that has it is whole
_STAGING, _INCOMING, _LOCK = ".tacitgrid-staging", ".tacitgrid-incoming", ".lock"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_RUN_KEYS = {"scenario", "versions", "shares", "end_states"}
_GONE = ".gone"  # among the incoming files: an empty namesake of each old file to remove


def stored_kind(folder: Path) -> str | None:
    """The kind of result that the folder holds. None if it has no summary, or one that tacitgrid did not write."""
    for path in (folder / _INCOMING / SUMMARY, folder / SUMMARY):
        with suppress(OSError, ValueError, RecursionError):
            summary = json.loads(path.read_bytes(), parse_int=float)  # Python refuses very long integers.
            if not isinstance(summary, dict) or not isinstance(summary.get("format"), float):
                return None
            if isinstance(summary.get("kind"), str) and "notes" in summary:
                return str(summary["kind"])
            return "run" if summary.keys() >= _RUN_KEYS else None
    return None


def obstacle(folder: Path) -> str | None:
    """Why nothing can be written there, if that is so."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        return f"{existing} is a file, so {folder} cannot hold the results."
    return None if os.access(existing, os.W_OK) else f"{existing} cannot be written to."


def check_free(
    folder: Path | None, overwrite: bool, names: tuple[str, ...] = ("scenario.yaml", "report.html"), kind: str = "run"
) -> None:
    """Refuse a folder in which writing would fail or lose something. Cheap, so call it before the work too.

    None stands for a new folder in `runs`.
    """
    if cause := obstacle(folder or RUNS):
        raise InputError(f"{cause} Choose another folder with --out.")
    if folder is None:
        return
    if (folder / _INCOMING).exists():
        with locked(folder):
            pass  # That finishes the publication which a crash cut short.
    taken = [name for name in (SUMMARY, *names) if os.path.lexists(folder / name)]
    if stored := stored_kind(folder):
        if stored != kind:  # Overwriting would leave a mixture of their files.
            raise InputError(f"{folder} holds a {stored}, which a {kind} cannot replace. Choose another with --out.")
        if not overwrite:
            raise InputError(f"{folder} holds an earlier {kind}. Choose another folder with --out, or add --overwrite.")
        listed = digests.read(folder)
        taken = [name for name in taken if listed and name not in digests.entries(listed)]
    if taken:
        raise InputError(
            f"{folder / taken[0]} is not part of a stored {kind}, and would be lost. "
            "Choose another folder with --out, or move that file."
        )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A full disk's error names no file, or a hidden draft."""
    try:
        yield
    except OSError as error:
        if error.errno is None or error.errno not in _NO_ROOM or "Cannot write to" in str(error):
            raise
        remedy = "Make room there, or choose another place, and give the same command again."
        raise OSError(error.errno, f"Cannot write to {path}: {os.strerror(error.errno)}. {remedy}") from None


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make a folder. What was made goes again if the block fails and leaves nothing in it."""
    new = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        with suppress(OSError):
            for path in filter(Path.exists, new):
                path.rmdir()
        raise


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files by name; or, if there is no room for all, none."""
    drafts = {name: folder / f".{uuid.uuid4().hex}.part" for name in files}
    with _naming(folder), _made(folder):
        try:
            for name, draft in drafts.items():
                with _naming(folder / name):
                    draft.write_bytes(files[name])
                    _flush(draft)
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)


def _outdated(folder: Path, staging: Path, varying: str | None) -> list[str]:
    """An earlier result's files that the new one lacks. One that its user has edited stays."""
    if varying:
        ours = stored_kind(folder) is not None
        return [path.name for path in folder.iterdir() if ours and re.fullmatch(varying, path.name)]
    if not stored_kind(folder) or not (listed := digests.read(folder)):
        return []
    unedited = listed.keys() - digests.edited(folder, listed)
    return [path.name for path in folder.iterdir() if path.name in unedited and not (staging / path.name).exists()]


def _move_in(folder: Path) -> None:
    incoming = folder / _INCOMING
    if (incoming / SUMMARY).exists():
        (folder / SUMMARY).unlink(missing_ok=True)  # The old one must not vouch for a mixture.
    if (incoming / _GONE).exists():
        for path in (incoming / _GONE).iterdir():
            (folder / path.name).unlink(missing_ok=True)
        shutil.rmtree(incoming / _GONE)
    for path in sorted(incoming.iterdir(), key=lambda path: path.name == SUMMARY):
        if path.is_dir():
            shutil.rmtree(folder / path.name, ignore_errors=True)
        path.replace(folder / path.name)
    incoming.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, first finishing any publication that a crash cut short. A read-only folder needs no lock."""
    if not os.access(folder, os.W_OK):
        yield
        return
    lock = FileLock(folder / _LOCK)
    try:
        held = lock.acquire(timeout=PATIENCE)
    except Timeout:
        say(f"Another command is using {folder}. Waiting for it; Ctrl-C stops.", errors=True)
        held = lock.acquire()
    with held:
        if (folder / _INCOMING).exists():
            _move_in(folder)
        yield


def publish(
    folder: Path, write: Callable[[Path], None], overwrite: bool = False, kind: str = "run", varying: str | None = None
) -> None:
    """Have `write` fill a staging folder, then move its files in. Other files in the folder are left alone.

    The files are listed with their digests. Very large ones are not worth that: for those, `varying` is a pattern of
    the names that a result of this kind may have.
    """
    check_free(folder, overwrite, (), kind)
    with _naming(folder), _made(folder), locked(folder):
        check_free(folder, overwrite, (), kind)  # Another command may have filled it while we waited.
        staging = folder / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            write(staging)
            check_free(folder, overwrite, tuple(path.name for path in staging.iterdir()), kind)
            if not varying:
                digests.write(staging)
            for name in _outdated(folder, staging, varying):
                (staging / _GONE).mkdir(exist_ok=True)
                (staging / _GONE / name).touch()
            for path in filter(Path.is_file, staging.rglob("*")):
                _flush(path)
            staging.rename(folder / _INCOMING)  # From here on, the new files count as written.
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _move_in(folder)


def _fresh_folder(name: str) -> Path:
    """Make `runs/NAME`, or `runs/NAME-2` and so on if that is taken."""
    stem = "".join(letter if letter.isalnum() or letter in "-_" else "-" for letter in name)[:60].strip("-") or "run"
    RUNS.mkdir(exist_ok=True)
    number = 1
    while True:
        folder = RUNS / (stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            number += 1
        else:
            return folder


def store(save: Callable[..., Path], out: Path | None, name: str, overwrite: bool) -> Path:
    """Call a result's `save` on `out`, or on a new folder in `runs`, which goes again if nothing gets there."""
    if out:
        return save(out, overwrite=overwrite)
    folder = _fresh_folder(name)
    try:
        return save(folder)
    except BaseException:
        if all(path.name == _LOCK for path in folder.iterdir()):
            shutil.rmtree(folder, ignore_errors=True)
        raise
