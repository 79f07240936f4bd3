"""Keeping users' text as text, in pages and in spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\n]")


def printable(text: Any) -> str:
    """With control codes, which would break SVG or reorder what follows, written out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _cell(value: Any) -> Any:
    if is_missing(value):
        return ""
    if isinstance(value, Real):
        return value
    text = printable(value)
    return f"'{text}" if _FORMULA.match(text) else text


def to_csv(header: Iterable[Any], rows: Iterable[Sequence[Any]]) -> bytes:
    """A table for a spreadsheet: UTF-8 with a BOM, and an apostrophe before text that would run as a formula."""
    text = io.StringIO()
    # All text is quoted, so that a spreadsheet that splits at semicolons finds no formula inside a name.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([map(_cell, row) for row in (header, *rows)])
    return text.getvalue().encode("utf-8-sig")
