"""The cells of an xlsx workbook, as its author sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from market.errors import InputError
from scenarios.files import MAX_BYTES
from scenarios.tables.cells import Cell, Formula, Percent, Row, cleaned, filled
from scenarios.text import shown

MAX_CELLS = 5_000_000
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # the parts of a number format that do not scale
# Programs that write formulas without calculating them store 0, and ask the spreadsheet to calculate on opening.
_STALE = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass(frozen=True)
class Tab:
    rows: list[Row]
    hidden: bool = False


def read_workbook(content: bytes, source: str) -> dict[str, Tab]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _tabs(content, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(
            f"{source}: this is not an xlsx workbook ({shown(str(error))}). Save it as xlsx or CSV."
        ) from None


def _tabs(content: bytes, source: str) -> dict[str, Tab]:
    import openpyxl

    too_large = InputError(f"{source}: the workbook is past the limit of {MAX_CELLS:,} cells. Save the table alone.")
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > 3 * MAX_BYTES:
        raise too_large
    stale = any(_STALE.search(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml"))
    written, stored = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results) for results in (False, True)
    )
    tabs, count = {}, 0
    for sheet in written.worksheets:
        rows, results = [], enumerate(_rows(stored[sheet.title]), start=1)
        for line, cells in enumerate(_rows(sheet), start=1):
            if (count := count + len(cells)) > MAX_CELLS:
                raise too_large
            # The sheet is read a second time only as far as it has formulas.
            has_formula = any(cell.data_type == "f" for cell in cells)
            values = next(row for at, row in results if at == line) if has_formula else cells
            if filled(row := [_cell(cell, value, stale) for cell, value in zip(cells, values, strict=True)]):
                rows.append((line, row))
        tabs[sheet.title] = Tab(rows, sheet.sheet_state != "visible")
    return tabs


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some writers state them wrongly
    yield from sheet.iter_rows()


def _cell(written: Any, stored: Any, stale: bool) -> Cell:
    value = stored.value
    if written.data_type == "f" and (not value if stale else value is None and stored.data_type != "str"):
        return Formula(getattr(written.value, "text", written.value))
    if type(value) in (int, float) and "%" in stored.number_format:
        return Percent(value if "%" in _LITERAL.sub("", stored.number_format) else value / 100)
    return cleaned(value)
