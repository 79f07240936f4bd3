"""The numbers in a table's cells."""

import re
from collections.abc import Sequence

from scenarios.fields import LARGEST
from scenarios.tables.cells import UNCALCULATED, Cell, Formula, Percent, Row, text_of
from scenarios.tables.sheets import Sheet
from scenarios.text import shown


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?")

_Example = tuple[int, str]  # a line, and a cell of it


def _read(text: str, mark: str) -> float | None:
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip().replace("−", "-")
    if not _PATTERNS[mark].fullmatch(text):
        return None
    digits = re.sub(r"[, '’]" if mark == "point" else r"[. '’]", "", text)
    return float(digits.replace(",", ".")) / scale


def value_of(cell: Cell, mark: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if type(cell) in (int, float, Percent) else None
    return float(cell) if mark == "point" and _PLAIN.fullmatch(cell) else _read(cell, mark)


def is_number(cell: Cell) -> bool:
    return any(value_of(cell, mark) is not None for mark in _PATTERNS)


def is_percent(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%"))


def decimal_mark(sheet: Sheet, rows: Sequence[Row], columns: Sequence[int], others: Sequence[int]) -> str:
    """The mark that these cells prove, or else all rows of the `others`. Refuses 1,234 if it could have either."""
    proof, doubt = _marks(sheet, rows, columns)
    if doubt and not proof:
        proof, _ = _marks(sheet, sheet.rows, others)
    if len(proof) == 2:
        (first, one), (line, other) = sorted(proof.values())
        cause = f"{shown(other)} has another decimal mark than {shown(one)} on {sheet.word} {first}"
        raise sheet.refuse(line, f"{cause}. Use the same one throughout.")
    if doubt and not proof:
        cause = f"{shown(doubt[1])} is ambiguous: its mark could part decimals or thousands"
        raise sheet.refuse(doubt[0], f"{cause}. Set `profiles.decimal` to point or comma.")
    return next(iter(proof), "point")


def _marks(sheet: Sheet, rows: Sequence[Row], columns: Sequence[int]) -> tuple[dict[str, _Example], _Example | None]:
    """For each mark, the first number that can have no other; and the first number that can have either."""
    proof: dict[str, _Example] = {}
    doubt = None
    for line, cells in rows:
        for text in (cells[column] for column in columns):
            if isinstance(text, str) and ("," in text or "." in text):
                readable = [mark for mark in _PATTERNS if _read(text, mark) is not None]
                if len(readable) == 1:
                    proof.setdefault(readable[0], (line, text))
                # Where commas part the cells, a point is a decimal point.
                elif readable and doubt is None and (sheet.delimiter != "," or "," in text):
                    doubt = (line, text)
    return proof, doubt


def number(sheet: Sheet, row: Row, column: int, mark: str) -> float:
    line, cell = row[0], row[1][column]
    value = value_of(cell, mark)
    if value is not None and abs(value) <= LARGEST:
        return value
    name = shown(sheet.header[column])
    if cell == "":
        raise sheet.refuse(line, f"column {name} is blank here. Give a value for every hour, and no notes below them.")
    if isinstance(cell, Formula):
        raise sheet.refuse(line, f"{shown(cell)} in column {name} {UNCALCULATED}.")
    cause = f"{shown(text_of(cell))} in column {name} is not a number within ±{LARGEST:g} with a decimal {mark}"
    raise sheet.refuse(line, f"{cause}. Write digits only, with no unit.")
