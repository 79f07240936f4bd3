"""Writing a set of files into a folder so that a crash leaves either all the old ones or all the new."""

import errno
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from market.errors import InputError

RUNS = Path("runs")  # where results go unless told otherwise
PATIENCE = 2.0  # seconds to wait for a folder before saying so
SUMMARY = "summary.json"  # moved last: a folder that has it is whole
_STAGING, _INCOMING, _LOCK = ".staging", ".incoming", ".lock"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_GONE = ".gone"  # among the incoming files: an empty namesake of each old file to remove


def _stored_kind(folder: Path) -> str | None:
    """What the folder holds, if anything. A summary that is not a run's opens with its format and its `kind`."""
    for path in (folder / _INCOMING / SUMMARY, folder / SUMMARY):
        with suppress(OSError), path.open("rb") as file:
            found = re.match(rb'{\s*"format": \d+,\s*"kind": "([a-z ]+)"', file.read(100))
            return found[1].decode() if found else "run"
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
    if stored := _stored_kind(folder):
        if stored != kind:  # Overwriting would leave a mixture of their files.
            raise InputError(f"{folder} holds a {stored}, which a {kind} cannot replace. Choose another with --out.")
        if not overwrite:
            raise InputError(f"{folder} holds an earlier {kind}. Choose another folder with --out, or add --overwrite.")
    elif clash := next((name for name in names if (folder / name).exists()), None):
        raise InputError(f"{folder / clash} is not part of a stored {kind}, and would be lost. Choose another folder.")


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
        from simulator.output.terminal import say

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

    `varying` is a pattern for the names that differ between results of this kind. An earlier result's are removed.
    """
    check_free(folder, overwrite, (), kind)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        check_free(folder, overwrite, (), kind)  # Another command may have filled it while we waited.
        staging = folder / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            write(staging)
            check_free(folder, overwrite, tuple(path.name for path in staging.iterdir()), kind)
            if varying and _stored_kind(folder):
                (staging / _GONE).mkdir()
                for path in folder.iterdir():
                    if re.fullmatch(varying, path.name):
                        (staging / _GONE / path.name).touch()
            for path in filter(Path.is_file, staging.rglob("*")):
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            staging.rename(folder / _INCOMING)  # From here on, the new files count as written.
        except OSError as error:
            if error.errno is None or error.errno not in _NO_ROOM or "Cannot write to" in str(error):
                raise
            raise OSError(error.errno, f"Cannot write to {folder}: {os.strerror(error.errno)}.") from None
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
