"""Users' files as bytes and as text, however they were saved."""

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from market.errors import InputError

MEGABYTE = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has neither UTF-8's pairs of bytes nor whole words outside ASCII.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\x80-\xff]{4}")
_GUESS = "cp1252"
_STATE_IT = "Save it as UTF-8 text, or state its code page in the scenario, as in `encoding: cp1250`."
# Joiners, direction marks and the soft hyphen belong to words; overrides, which reorder what follows, do not.
_WITHIN_WORDS = "\u00ad\u061c\u180e\u200b\u200c\u200d\u200e\u200f\u2060"


def read_bytes(path: Path, limit: int, remedy: str) -> bytes:
    """The file's contents, refused past `limit` bytes without reading the rest."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Give the path of a file that you may read.") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // MEGABYTE} MB. {remedy}")
    return content


def decode(content: bytes, source: str, stated: str | None = None, *, has_names: bool = True) -> str:
    """Text in Unicode or, failing that, in the `stated` code page or Windows-1252, with every line end as a newline.

    A wrong guess would garble names, so text that is clearly not Western passes only if its words are not used.
    """
    for encoding in _encodings(content, stated or _GUESS):
        guessed = encoding == _GUESS and not stated
        if guessed and has_names and b"\0" not in content and (odd := _NOT_WESTERN.search(content)):
            raise InputError(
                f"{source}, line {len(content[: odd.end()].splitlines())}: the text mixes encodings, or is in a code "
                f"page other than Windows-1252. {_STATE_IT}"
            )
        try:
            text = content.decode(encoding, "replace" if guessed and not has_names else "strict")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source}: this is not a text file, or its encoding is damaged or unknown. {_STATE_IT}")


def guess_warning(content: bytes, source: str) -> str | None:
    """For text that `decode` reads as Windows-1252 for want of anything better: the first word that may be garbled."""
    if _GUESS not in _encodings(content, _GUESS):
        return None
    try:
        content.decode()
    except UnicodeError:
        word = next(word for word in re.split(rb"[\s,;|]", content) if not word.isascii()).decode(_GUESS, "replace")
        return f"{source} is not UTF-8, so its encoding was guessed: Windows-1252, as in {shown(word)}. {_STATE_IT}"
    return None


def is_encoding(name: str) -> bool:
    try:
        return b"a,1\n".decode(name) == "a,1\n" or codecs.lookup(name).name.startswith("utf")
    except (LookupError, ValueError):
        return False


def _encodings(content: bytes, code_page: str) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    head = content[:2000]
    if head.count(0) > len(head) // 4:
        return ("utf-16-le",) if head[1::2].count(0) > head[::2].count(0) else ("utf-16-be",)
    return ("utf-8", code_page)


def folded(name: str) -> str:
    """What two spellings of a name share, whatever their letter case, their spaces and how their accents are stored."""
    return " ".join(unicodedata.normalize("NFC", re.sub(f"[{_WITHIN_WORDS}]", "", name)).casefold().split())


def is_printable(name: str) -> bool:
    """Whether a name in any script can stand on one line, and shows something."""
    return (
        bool(folded(name))
        and all(
            letter.isprintable() or letter in _WITHIN_WORDS or unicodedata.category(letter) in ("Zs", "Co", "Cn")
            for letter in name
        )
        and not re.search("[\ufffe\uffff]", name)
    )


def shown(value: object, width: int = 60) -> str:
    """A user's value for a message: quoted, short, and free of control characters."""
    text = f"'{value}'" if isinstance(value, str) and not value.isprintable() and is_printable(value) else repr(value)
    return text if len(text) <= width else text[: width - 1] + "…"


def listed(names: Iterable[object], most: int = 12) -> str:
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def suggest(word: str, choices: Iterable[str], most: int = 12) -> str:
    """The remedy for an unknown name: the closest known one, or else the list."""
    known = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:100], known, n=1, cutoff=0.7)
    if close and not word.isdigit():
        return f"Did you mean {known[close[0]]!r}?"
    return f"Use one of: {listed(known.values(), most)}." if known else "Remove it."
