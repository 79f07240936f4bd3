"""Which firm owns each generator of a grid file."""

import re
import unicodedata
from dataclasses import dataclass, field

from scenarios.document import Problem
from scenarios.files import DataFile
from scenarios.grids.case import Generator
from scenarios.grids.names import GeneratorNames
from scenarios.schema import ScenarioSpec
from scenarios.tables.cells import UNCALCULATED, Formula, is_error, is_missing, text_of
from scenarios.tables.sheets import Sheet, read_table
from scenarios.text import folded, is_printable, listed, shown

_HEADINGS = {
    "generator": ("generator", "gen", "row", "unit"),
    "owner": ("owner", "firm", "genco", "company"),
}


@dataclass
class Register:
    """The owner of each row that has one."""

    generators: tuple[Generator, ...]
    owners: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._names = GeneratorNames(self.generators)

    def knows(self, reference: str) -> bool:
        return self._names.row(reference) is not None

    def assign(self, reference: str, owner: str) -> str | None:
        """Record an owner, or say why not."""
        if (row := self._names.row(reference)) is None:
            return self._names.unknown(reference)
        if row in self.owners:
            return f"generator {shown(reference)} already belongs to {shown(self.owners[row])}. List it once."
        if doubt := self._names.doubt(reference):
            self.warnings.append(doubt)
        self.owners[row] = owner
        return None

    def holdings(self) -> dict[str, list[Generator]]:
        holdings: dict[str, list[Generator]] = {}
        for row, owner in sorted(self.owners.items()):
            holdings.setdefault(owner, []).append(self.generators[row])
        return holdings


def register(spec: ScenarioSpec, generators: tuple[Generator, ...], table: DataFile | None) -> Register:
    book = Register(generators)
    if table:
        _read_owners(table, book, [firm.name for firm in spec.gencos or ()], [disco.name for disco in spec.discos])
    for position, firm in enumerate(spec.gencos or ()):
        for index, reference in enumerate(firm.owns or ()):
            if fault := book.assign(reference, firm.name):
                raise Problem(("gencos", position, "owns", index), fault)
    holdings = book.holdings()
    for position, firm in enumerate(spec.gencos or ()):
        held = holdings.get(firm.name, [])
        if firm.units or any(generator.units for generator in held):
            continue
        if held:
            raise Problem(("gencos", position, "owns"), "all its generators are out of service. Give it one that runs.")
        if firm.capacity is None and not firm.blocks:
            remedy = (
                f"Give it `owns`, or name it as in {table.name}: {listed(holdings)}." if table else "Give it `owns`."
            )
            raise Problem(("gencos", position), f"{shown(firm.name)} has no generator. {remedy}")
    if idle := [generator.name for held in holdings.values() for generator in held if not generator.units]:
        book.warnings.append(f"these owned generators are out of service, and are left out: {listed(idle)}.")
    return book


def _heading(label: str) -> str | None:
    word = re.sub(r"[\s_]*(name|u?id|no\.?|number|row)$", "", label.casefold()) or label.casefold()
    return next((heading for heading, words in _HEADINGS.items() if word in words), None)


def _column(sheet: Sheet, heading: str) -> int:
    columns = [column for column, label in enumerate(sheet.header) if _heading(label) == heading]
    exact = [column for column in columns if sheet.header[column].casefold() == heading]
    if len(exact or columns) != 1:
        cause = f"{'several columns could be' if columns else 'there is no column'} `{heading}`"
        raise sheet.refuse(sheet.header_line, f"{cause}. Head one column `generator` and one `owner`.")
    return (exact or columns)[0]


def _read_owners(table: DataFile, book: Register, firms: list[str], discos: list[str]) -> None:
    sheet = read_table(table, lambda label: bool(_heading(label)), "Head one column `generator` and one `owner`.")
    generator, owner = _column(sheet, "generator"), _column(sheet, "owner")
    # "#1 Power" may own a generator, and "# sold in May" is a comment.
    sheet = sheet.with_comments(lambda cells: owner == 0 and book.knows(text_of(cells[generator])))
    spellings = {folded(name): name for name in firms}
    unowned: dict[str, int] = {}
    for line, cells in sheet.rows:
        for cell in (cells[generator], cells[owner]):
            if isinstance(cell, Formula):
                raise sheet.refuse(line, f"{shown(cell)} {UNCALCULATED}.")
        reference, name = text_of(cells[generator]), text_of(cells[owner])
        if is_missing(name) and name not in firms:
            unowned[shown(reference) + (f" ({name})" if name else "")] = line
            continue
        if is_error(name) and name not in firms:
            raise sheet.refuse(
                line, f"{shown(name)} looks like a spreadsheet's error. Name the owner, or leave it blank."
            )
        if not is_printable(name) or len(name) > 200 or name in discos:
            cause = "is a Disco's name" if name in discos else "is not a short, printable name"
            raise sheet.refuse(line, f"{shown(name)} {cause}. Rename the owner.")
        if fault := book.assign(reference, name if name in firms else spellings.setdefault(folded(name), name)):
            raise sheet.refuse(line, fault)
    book.warnings += [f"{sheet.source}: {doubt}" for doubt in _near_twins([*firms, *book.owners.values()])]
    if unowned:
        place = f"{sheet.source}, {sheet.word} {min(unowned.values())}"
        book.warnings.append(f"{place}: no owner is named for {listed(unowned)}, so each is unowned.")


def _near_twins(owners: list[str]) -> list[str]:
    """A firm that a slip of spelling splits in two would seem to have less market power than it has."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(owners):
        spellings.setdefault(re.sub(r"[-\s.,_'’]", "", folded(unicodedata.normalize("NFKC", name))), []).append(name)
    twins = (" and ".join(map(shown, names)) for names in spellings.values() if len(names) > 1)
    return [f"{names} count as separate owners. If they are one, spell them alike." for names in twins]
