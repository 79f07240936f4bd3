"""What a cell of a table can hold."""

import re
from typing import Any

Cell = Any  # trimmed text, or a workbook's number or time; "" when blank
Row = tuple[int, list[Cell]]  # with its line

UNCALCULATED = "is a formula that was never calculated. Open the workbook in a spreadsheet, recalculate it and save it"
_ERROR = re.compile(r"#[^\s\da-z][^\sa-z]*")  # a spreadsheet's #N/A, #DIV/0! or ####, in any language
_NO_VALUE = re.compile(r"[-–—−_.?\s]*|n[./]?\s?[ae]\.?|nan|none|null|nil|unknown|tbd|k\.\s?a\.", re.IGNORECASE)
_SPACES = re.compile(r"[^\S\u3000]+")  # the ideographic space is part of a name


class Percent(float):
    """A share that a workbook shows as a percentage: 0.85 for 85%."""


class Formula(str):
    """A formula for which the workbook stores no result."""


def cleaned(cell: Any) -> Cell:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if cell.isascii():
        return " ".join(cell.split())
    return _SPACES.sub(" ", re.sub("[\u200b\ufeff]", "", cell)).strip()


def filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def text_of(cell: Cell) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def is_error(cell: Cell) -> bool:
    return bool(_ERROR.fullmatch(str(cell)))


def is_missing(cell: Cell) -> bool:
    """Whether the cell is blank, or says that there is no value: n/a, a dash and their like."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell))
