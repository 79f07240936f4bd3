"""How a table is laid out: wide, with a column for each series, or long, with a row for each series and time."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from scenarios.tables.cells import Cell, Formula, is_error, is_missing, text_of
from scenarios.tables.headers import is_power, key_of
from scenarios.tables.numbers import is_number
from scenarios.tables.sheets import Sheet
from scenarios.tables.time_columns import TimeColumn

_SAMPLE = 500  # rows that show what a column holds
_PLACE = re.compile(
    r"(?:(?:load|mkt|market|nerc|bidding|weather|control|forecast|tac)?"
    r"(zone|area|region|country|bus|node|location|generator|gen|unit|plant|firm|genco|disco|pt))?(?:name|u?id|code)?"
)


@dataclass(frozen=True)
class Group:
    """The rows of one zone, bus or unit. A wide table is one group."""

    name: str
    rows: list[int]
    labels: frozenset[str]  # its name, and whatever else all its rows say, such as the region that a zone is in


@dataclass(frozen=True)
class Layout:
    values: list[int]  # the columns of numbers
    labels: list[int]  # those of words
    key: int | None  # the one that names the groups
    groups: list[Group]
    unit: int | None = None  # the one that says MW, kWh or the like


def place_word(label: str) -> str | None:
    """For the header of a column that says whose each row is: "zone", "bus" and so on, or "" for a bare "name"."""
    found = _PLACE.fullmatch(key_of(label)) if label else None
    return (found[1] or "") if found else None


def read_layout(sheet: Sheet, times: Sequence[TimeColumn], named: Collection[int]) -> Layout:
    """The columns that are `named` are known to hold values."""
    timing = {column.position for column in times}
    others = [column for column in range(len(sheet.header)) if column not in timing]
    labels = [column for column in others if times and column not in named and _holds_words(sheet, column)]
    unit = next((column for column in labels if is_power(text_of(sheet.rows[0][1][column]))), None)
    key = _key_column(sheet, timing, [column for column in labels if column != unit])
    rows: dict[str, list[int]] = {}
    for row, (_, cells) in enumerate(sheet.rows):
        rows.setdefault("" if key is None else text_of(cells[key]), []).append(row)
    groups = [Group(name, members, _shared_labels(sheet, members, labels)) for name, members in rows.items()]
    return Layout([column for column in others if column not in labels], labels, key, groups, unit)


def _is_word(cell: Cell) -> bool:
    return not (is_number(cell) or is_error(cell) or isinstance(cell, Formula) or text_of(cell)[0].isdigit())


def _holds_words(sheet: Sheet, column: int) -> bool:
    sample = [cells[column] for _, cells in sheet.rows[:_SAMPLE] if not is_missing(cells[column])]
    return place_word(sheet.header[column]) is not None or (bool(sample) and all(map(_is_word, sample)))


def _key_column(sheet: Sheet, timing: Collection[int], labels: list[int]) -> int | None:
    """The column that best tells the rows of one time apart."""
    if not labels:
        return None
    times = [tuple(cells[column] for column in timing) for _, cells in sheet.rows]
    distinct = {
        column: len({(time, cells[column]) for time, (_, cells) in zip(times, sheet.rows, strict=True)})
        for column in labels
    }
    places = [column for column in labels if place_word(sheet.header[column]) is not None]
    parting = [column for column in labels if distinct[column] >= 1.5 * len(set(times))]

    def merit(column: int) -> tuple[int, bool, int, bool]:
        names = {cells[column] for _, cells in sheet.rows}
        return distinct[column], column in places, len(names), not is_number(sheet.rows[0][1][column])

    return max([*places, *parting], key=merit, default=None)


def _shared_labels(sheet: Sheet, rows: list[int], columns: list[int]) -> frozenset[str]:
    said = ({sheet.rows[row][1][column] for row in rows} for column in columns)
    return frozenset(text_of(cells.pop()) for cells in said if len(cells) == 1)
