"""Tables from CSV and xlsx files as people save them, found by a header of known names."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice

from market.errors import InputError
from scenarios.files import DataFile
from scenarios.tables.cells import Cell, Row, cleaned, filled, is_error, text_of
from scenarios.tables.stamps import tells_time
from scenarios.tables.workbook import MAX_CELLS, Tab, read_workbook
from scenarios.text import decode, listed, shown, suggest

_TITLE_ROWS = 50  # how far down the header is sought
_DELIMITERS = (";", "\t", "|", ",")  # the comma is last: in a tie it is a decimal mark
_DATA = re.compile(r"[-+−]?[.,]?\d[-+\d\s.,:;/|'%eETZ]*(?:[AP]M)?")  # a number, a date or a time

Known = Callable[[str], bool]


@dataclass(frozen=True)
class Sheet:
    """The header and the rows under it, all of one width, without blank rows or columns."""

    source: str
    word: str  # what the file calls a line
    delimiter: str | None
    header_line: int
    header: list[str]
    rows: list[Row]
    comments: list[Row] = field(default_factory=list)  # the rows that start with #
    titles: list[str] = field(default_factory=list)  # the cells above the header

    def refuse(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}, {self.word} {line}: {message}")

    def with_comments(self, is_data: Callable[[list[Cell]], bool]) -> "Sheet":
        """With those rows that only look like comments, since a name such as "#1 Power" opens them."""
        rows = sorted([*self.rows, *(row for row in self.comments if is_data(row[1]))], key=lambda row: row[0])
        if not rows:
            raise self.refuse(self.header_line, "there are no rows under the header. Add them.")
        return replace(self, rows=rows)


def read_table(file: DataFile, known: Known, expected: str, sheet: str | None = None) -> Sheet:
    """`known` tells a column's name from a title; `expected` says which names those are."""
    if isinstance(file.content, dict) or file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file.name}: this is a folder, or an old or encrypted workbook. Save it as xlsx or CSV.")
    if file.is_workbook:
        title, rows = _pick_sheet(read_workbook(file.content, file.name), known, sheet, file.name)
        return _framed(Sheet(f"{file.name}, sheet {shown(title)}", "row", None, 1, [], rows), known, expected)
    delimiter, rows = _csv(decode(file.content, file.name, file.encoding), known, file.name)
    return _framed(_without_record_types(Sheet(file.name, "line", delimiter, 1, [], rows)), known, expected)


def _without_record_types(sheet: Sheet) -> Sheet:
    """AEMO's reports mark each row as a comment, a header or data, and open the last two with the table's name."""
    if [cells[0] for _, cells in sheet.rows[:3]] != ["C", "I", "D"]:
        return sheet
    rows = [row for row in sheet.rows if row[1][0] != "C"]
    for line, cells in rows:
        if cells[1:4] != rows[0][1][1:4] or not filled(cells[4:]):
            raise sheet.refuse(line, "another table starts here. Keep only the one to be read.")
    return replace(sheet, rows=[(line, cells[4:]) for line, cells in rows if cells[0] != "I" or line == rows[0][0]])


def _split(text: str, delimiter: str, source: str, most: int | None = None) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, [cleaned(cell) for cell in cells]) for cells in reader)
        return list(islice((row for row in rows if filled(row[1])), most))
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: this is not CSV ({error}). Check the quotes.") from None


def _extent(cells: list[Cell]) -> int:
    return max(column for column, cell in enumerate(cells, start=1) if cell != "")


def _is_timed(cells: list[Cell]) -> bool:
    return any(map(tells_time, cells))


def _find_header(rows: list[Row], known: Known) -> tuple[int, int]:
    """The most known names in a row above the data, and that row; or 0 and the first row as wide as the table."""
    extents = sorted(_extent(cells) for _, cells in rows[: 4 * _TITLE_ROWS])
    best, position, first_wide, named = 0, None, None, False
    for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        texts = [text_of(cell) for cell in filled(cells)]
        count, wide = sum(map(known, texts)), _extent(cells) >= extents[len(extents) // 2]
        is_data = wide and (bool(_DATA.fullmatch(texts[0])) or (first_wide is not None and _is_timed(cells)))
        # Bus numbers may head the columns, but a row of numbers under anything like a header is data.
        if is_data and (first_wide is not None or named):
            break
        if count > best or (count == best == len(texts) and not any(map(_DATA.fullmatch, texts))):
            best, position = count, index
        named = named or count == len(texts)
        if wide and first_wide is None:
            first_wide = index
        if is_data:
            break
    return best, (first_wide or 0) if position is None else position


def _score(rows: list[Row], known: Known) -> int:
    return _find_header(rows, known)[0]


def _csv(text: str, known: Known, source: str) -> tuple[str | None, list[Row]]:
    if sum(map(text.count, (*_DELIMITERS, "\n"))) > MAX_CELLS:
        raise InputError(f"{source}: the table is past the limit of {MAX_CELLS:,} cells. Keep the hours to be studied.")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        scores = {mark: _score(_split(text, mark, source, _TITLE_ROWS), known) for mark in _DELIMITERS}
        delimiter = max(_DELIMITERS, key=scores.__getitem__ if any(scores.values()) else text.count)
    rows = _split(text, delimiter, source)
    return (delimiter if delimiter in text else None), rows


def _pick_sheet(tabs: dict[str, Tab], known: Known, wanted: str | None, source: str) -> tuple[str, list[Row]]:
    """A hidden sheet is read only by name."""
    if wanted is not None:
        titles = [title for title in tabs if title.strip().casefold() == wanted.casefold()]
        if not titles:
            raise InputError(f"{source}: there is no sheet {shown(wanted)}. {suggest(wanted, tabs)}")
        return titles[0], tabs[titles[0]].rows
    naming = "name it with `profiles.load_sheet` or `profiles.availability_sheet`"
    visible = [title for title, tab in tabs.items() if tab.rows and not tab.hidden]
    if not visible and (hidden := [title for title, tab in tabs.items() if tab.rows]):
        raise InputError(f"{source}: only hidden sheets hold anything ({listed(hidden)}). Unhide one, or {naming}.")
    titles = [title for title in visible if _score(tabs[title].rows, known)] or visible[:1]
    if len(titles) > 1:
        raise InputError(f"{source}: several sheets could be meant ({listed(titles)}). Keep one, or {naming}.")
    return (titles[0], tabs[titles[0]].rows) if titles else ("", [])


def _is_comment(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#") and not is_error(cells[0])


def _framed(sheet: Sheet, known: Known, expected: str) -> Sheet:
    if not sheet.rows:
        raise sheet.refuse(1, f"no header was found: it is empty. {expected}")
    count, position = _find_header(sheet.rows, known)
    (line, header), below = sheet.rows[position], sheet.rows[position + 1 :]
    # Words above a row with a time in it are a header, in whatever language.
    if not count and (_is_timed(header) or not below or not _is_timed(below[0][1])):
        found = shown(", ".join(map(text_of, filled(header))))
        raise sheet.refuse(line, f"no header was found: {found} names no known column. {expected}")
    width = _extent(header)
    rows = [row for row in below if not _is_comment(row[1])]
    comments = [row for row in below if _is_comment(row[1]) and _extent(row[1]) <= width]
    for number, cells in rows:
        if extra := filled(cells[width:]):
            remedy = "Remove it, or name its column."
            if sheet.delimiter == ",":
                remedy += " If commas also mark decimals or thousands, save the file with semicolons."
            raise sheet.refuse(number, f"{shown(extra[0])} stands to the right of the last column. {remedy}")
    used = [at for at in range(width) if header[at] != "" or any(filled(cells[at : at + 1]) for _, cells in rows)]

    def fitted(row: Row) -> Row:
        number, cells = row
        if len(cells) == len(used) == width:
            return row
        return number, [cells[at] if at < len(cells) else "" for at in used]

    return replace(
        sheet,
        header_line=line,
        header=[text_of(header[at]) for at in used],
        rows=list(map(fitted, rows)),
        comments=list(map(fitted, comments)),
        titles=[text_of(cell) for _, cells in sheet.rows[:position] for cell in filled(cells)],
    )
