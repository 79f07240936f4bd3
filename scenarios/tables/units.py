"""Units that a table states outside its headers: in a column of their own, or in its title."""

from dataclasses import replace

from scenarios.tables.cells import text_of
from scenarios.tables.choosing import Choice
from scenarios.tables.headers import is_power, odd_unit, unit_in
from scenarios.tables.layout import Layout
from scenarios.tables.sheets import Sheet
from scenarios.text import listed, shown


def with_units(sheet: Sheet, layout: Layout, choices: list[Choice], told: bool) -> tuple[list[Choice], list[str]]:
    """The choices, each with its unit, and warnings. A unit that the scenario has `told` stands."""
    for choice in choices:
        header = sheet.header[choice.column]
        if not told and (odd := odd_unit(header)):
            cause = f"the unit {shown(odd)} of column {shown(header, 100)} is not understood"
            raise sheet.refuse(sheet.header_line, f"{cause}. Convert it to MW, and say so in the header.")
    if layout.unit is not None:
        return [one if one.unit else _by_column(sheet, layout.unit, one) for one in choices], []
    titled = {unit for text in sheet.titles if (unit := unit_in(text)) not in ("", "mw", "%", "pu")}
    bare = [one.label for one in choices if not one.unit and one.target.kind != "factor"]
    if not (titled and bare):
        return choices, []
    title = shown(next(text for text in sheet.titles if unit_in(text) in titled))
    return choices, [f"the unit in the title {title} is not applied to {listed(bare)}. Put it in the header."]


def _by_column(sheet: Sheet, column: int, choice: Choice) -> Choice:
    rows = [sheet.rows[row] for row in choice.group.rows]
    unit = text_of(rows[0][1][column])
    for line, cells in rows:
        if not is_power(other := text_of(cells[column])) or other.lower() != unit.lower():
            raise sheet.refuse(line, f"the unit changes from {shown(unit)} to {shown(other)}. Use one throughout.")
    return replace(choice, unit=unit.lower())
