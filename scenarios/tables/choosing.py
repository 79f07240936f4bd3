"""Which numbers of a table are for what: as `profiles.load_columns` says, or as the table's own names do."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from market.errors import InputError
from scenarios.document import Problem
from scenarios.tables.headers import TOTAL, Names, Target, either_of, key_of, unit_in, without_unit
from scenarios.tables.layout import Group, Layout, place_word
from scenarios.tables.numbers import value_of
from scenarios.tables.sheets import Sheet
from scenarios.text import folded, listed, shown, suggest
from scenarios.yaml_file import flow

_LOAD = re.compile(r"load|demand|last\b|verbrauch|consum|consomm|carga|^[kmg]wh?$", re.IGNORECASE)
_OF_A_PLACE = re.compile(r"\d|bus|node|area|zone", re.IGNORECASE)
_SECOND_BEST = re.compile(r"forecast|prognos|ahead|residu|incl|inkl|pump", re.IGNORECASE)
_NO_POWER = re.compile(r"price|preis|^rrp$|lb?mp\b|[€$£]|\beur\b|temp(erature)?\b|°|verified|flag", re.IGNORECASE)
_WHOLE = {"total", "system", "systemtotal", "all", "sum"}
_WHOLE |= {"rto", "pjmrto", "nyiso", "nyca", "ercot", "caiso", "caiso-tac", "isone"}
_ONE_EACH = ("bus", "node", "generator", "gen", "unit", "plant", "firm", "genco", "disco")


@dataclass(frozen=True)
class Choice:
    """The numbers of one column in one group of rows, and what they are for."""

    target: Target
    label: str
    column: int
    group: Group
    unit: str
    guessed: bool = False


def matching(wanted: str, labels: Iterable[str], in_part: bool = False) -> list[str]:
    """The labels that `wanted` names: as written, whatever the case and the spaces, or without their unit."""
    key, labels = key_of(wanted), list(dict.fromkeys(labels))
    tests: list[Callable[[str], bool]] = [
        lambda label: label == wanted,
        lambda label: key_of(label) == key,
        lambda label: key_of(without_unit(label)) == key,
        lambda label: in_part and bool(re.search(rf"(?<!\w){re.escape(folded(wanted))}(?!\w)", folded(label))),
    ]
    return next((found for test in tests if (found := list(filter(test, labels)))), [])


def named_columns(sheet: Sheet, wanted: Iterable[str], in_part: bool = False) -> dict[str, int]:
    """The position of each header that `load_columns` names."""
    columns = {}
    for name in wanted:
        labels = matching(name, sheet.header, in_part)
        positions = [column for column, label in enumerate(sheet.header) if label in labels]
        if len(positions) > 1:
            cause = f"several columns of {sheet.source} could be meant: {_quoted(sheet, positions)}"
            raise Problem(("profiles", "load_columns", name), f"{cause}. Write one header in full.")
        if positions:
            columns[name] = positions[0]
    return columns


def _quoted(sheet: Sheet, columns: Iterable[int]) -> str:
    return listed((shown(sheet.header[column], 100) for column in columns), most=30)


class Chooser:
    def __init__(self, sheet: Sheet, layout: Layout, names: Names) -> None:
        self.sheet = sheet
        self.layout = layout
        self.names = names
        self.powers = [column for column in layout.values if not _NO_POWER.search(sheet.header[column])]
        moving = [column for column in self.powers if not self.is_code(column)]
        if len(moving) == 1 and _LOAD.search(sheet.header[moving[0]]):
            self.powers = moving

    def is_code(self, column: int) -> bool:
        """Whether a long table's column has no unit and never moves within a zone, as the zone's number does."""
        label, groups = self.sheet.header[column], self.layout.groups
        if len(groups) == 1 or unit_in(label) or self.names.find(label)[0]:
            return False
        return all(len({self.sheet.rows[row][1][column] for row in one.rows}) == 1 for one in groups)

    def refuse(self, message: str) -> InputError:
        return self.sheet.refuse(self.sheet.header_line, message)

    def as_told(self, meanings: Mapping[str, str]) -> list[Choice]:
        """Each name is a header, or a label of some rows in a long table."""
        labels = sorted({label for group in self.layout.groups for label in group.labels})
        exact = named_columns(self.sheet, meanings)
        of_rows = {name: found for name in meanings if name not in exact and (found := matching(name, labels))}
        columns = named_columns(self.sheet, (name for name in meanings if name not in of_rows), in_part=True)
        for name in meanings:
            if name not in of_rows and columns.get(name) not in self.layout.values:
                known = [*(self.sheet.header[column] for column in self.layout.values), *labels]
                cause = f"{self.sheet.source} has no such column of values. {suggest(name, known, most=30)}"
                raise Problem(("profiles", "load_columns", name), cause)
        told = {name: self.meaning(name, meaning) for name, meaning in meanings.items()}
        if not of_rows:
            choices = [one for name, column in columns.items() for one in self.all_rows(column, *told[name])]
        else:
            column = self.only_column(list(columns.values()), {name: meanings[name] for name in of_rows})
            stated = next((told[name][1] for name in columns), "") or unit_in(self.sheet.header[column])
            choices = [
                Choice(told[name][0], group.name or name, column, group, told[name][1] or stated)
                for name, found in of_rows.items()
                for group in self.groups_called(found)
            ]
        seen = set()
        for choice in choices:
            if (choice.column, choice.group.name) in seen:
                raise Problem(("profiles", "load_columns"), f"{shown(choice.label)} is named twice. Name it once.")
            seen.add((choice.column, choice.group.name))
        return choices

    def meaning(self, name: str, meaning: str) -> tuple[Target, str]:
        found, unit = self.names.find(meaning)
        if len(found) != 1:
            cause = f"could be {either_of(found)}" if found else "is not the total, an area, a bus or a Disco"
            remedy = "Rename one of them." if found else suggest(meaning, self.names.choices)
            raise Problem(("profiles", "load_columns", name), f"{shown(meaning)} {cause}. {remedy}")
        return next(iter(found)), unit

    def groups_called(self, labels: Sequence[str]) -> list[Group]:
        return [group for group in self.layout.groups if group.labels.intersection(labels)]

    def all_rows(self, column: int, target: Target, unit: str, guessed: bool = False) -> list[Choice]:
        """In a long table, the zones add up, unless one of them is the whole system."""
        header, groups = self.sheet.header[column], self.layout.groups
        unit = unit or unit_in(header)
        if len(groups) == 1:
            return [Choice(target, header, column, groups[0], unit, guessed)]
        if place_word(self.key_header) is None or target.kind == "factor":
            raise self.ambiguous_rows(f"the rows of one time differ in {shown(self.key_header)}")
        whole = [group for group in groups if key_of(group.name) in _WHOLE]
        return [Choice(target, group.name, column, group, unit, guessed) for group in whole[:1] or groups]

    @property
    def key_header(self) -> str:
        return "" if self.layout.key is None else self.sheet.header[self.layout.key]

    def by_names(self) -> list[Choice]:
        if not self.layout.values:
            raise self.refuse(f"there is no column of values. Add any of: {listed(self.names.choices)}.")
        word, groups = place_word(self.key_header), self.layout.groups
        prefix = "area " if word in ("area", "zone", "region") else "bus " if word in ("bus", "node") else ""
        found = {one.name: self.names.find(prefix + one.name)[0] or self.names.find(one.name)[0] for one in groups}
        is_long = len(groups) > 1 and not self.names.are_loads
        if self.layout.key is not None and (is_long or word in _ONE_EACH or any(f - {TOTAL} for f in found.values())):
            column = self.only_column([], {name: str(min(targets)) for name, targets in found.items() if targets})
            for group in groups:
                if not found[group.name]:
                    raise self.ambiguous_rows(f"unknown {self.key_header} {shown(group.name)}", group.name)
            unit = unit_in(self.sheet.header[column])
            choices = [Choice(self.one(found[one.name], one.name), one.name, column, one, unit) for one in groups]
            return self.each_once(choices)
        return self.by_headers()

    def by_headers(self) -> list[Choice]:
        known, group = [], self.layout.groups[0]
        for column in self.layout.values:
            found, unit = self.names.find(label := self.sheet.header[column])
            if found:
                known.append(Choice(self.one(found, label), label, column, group, unit))
        unknown = [column for column in self.layout.values if column not in {choice.column for choice in known}]
        totals = [choice.column for choice in self.each_once(known) if choice.target == TOTAL]
        if self.names.are_loads and len(totals) == len(known):
            if (total := self.total_column(totals)) is not None:
                return self.all_rows(total, TOTAL, "", guessed=bool(unknown))
        elif not unknown and len(self.layout.groups) == 1:
            return known
        elif not unknown:
            raise self.ambiguous_rows(f"the rows of one time differ in {shown(self.key_header)}")
        label = self.sheet.header[next((column for column in unknown if column in self.powers), unknown[0])]
        cause = f"unknown column {shown(label, 100)}. {suggest(label, self.names.choices)}"
        if not self.names.are_loads:
            raise self.refuse(f"{cause} A column of times is headed `hour`.")
        parts = {choice.label: str(choice.target) for choice in known if choice.target != TOTAL}
        example = parts or dict.fromkeys(self.likeliest(totals), "total")
        if len(self.layout.groups) > 1 and place_word(self.key_header) is None and len(example) == 1:
            example[self.likeliest_rows] = "total"
        raise self.ambiguous(cause, example)

    def one(self, found: set[Target], label: str) -> Target:
        if len(found) > 1:
            raise self.refuse(f"column {shown(label)} could be {either_of(found)}. Rename one of them.")
        return next(iter(found))

    def each_once(self, choices: list[Choice]) -> list[Choice]:
        first: dict[Target, Choice] = {}
        for choice in choices:
            if (other := first.setdefault(choice.target, choice)) is not choice:
                cause = f"column {shown(choice.label)} repeats column {shown(other.label)}. Keep one of them."
                raise self.ambiguous(cause, {other.label: str(other.target)})
        bare = {one.target.kind: one.label for one in choices if without_unit(one.label) == one.target.name}
        if "area" in bare and "bus" in bare and self.layout.key is None:
            cause = f"column {shown(bare['area'])} names an area, but {shown(bare['bus'])} names a bus."
            raise self.ambiguous(cause, {choice.label: str(choice.target) for choice in choices})
        return choices

    def total_column(self, totals: list[int]) -> int | None:
        """The column of the whole load, if no other could be meant."""
        rivals = [column for column in self.powers if column not in totals]
        if totals:
            return totals[0] if not rivals or self.is_sum(totals[0]) else None
        if len(rivals) == 1:
            label = without_unit(self.sheet.header[rivals[0]])
            return rivals[0] if _LOAD.search(label) and not _OF_A_PLACE.search(label) else None
        return next((one for one in rivals if key_of(self.sheet.header[one]) in _WHOLE and self.is_sum(one)), None)

    def is_sum(self, column: int) -> bool:
        """Whether several other columns add up to this one, in the first rows."""

        def adds_up(mark: str) -> bool:
            rows = [{at: value_of(cells[at], mark) or 0 for at in self.powers} for _, cells in self.sheet.rows[:24]]
            return all(math.isclose(2 * row[column], sum(row.values()), rel_tol=1e-3) for row in rows) and any(
                row[column] for row in rows
            )

        return column in self.powers and len(self.powers) > 2 and (adds_up("point") or adds_up("comma"))

    def likeliest(self, totals: list[int]) -> list[str]:
        """The headers that most users would want for the total."""
        labels = [self.sheet.header[column] for column in self.powers or self.layout.values]
        sums = [self.sheet.header[column] for column in totals or filter(self.is_sum, self.powers)]
        best = [label for label in labels if not _SECOND_BEST.search(label)] or labels[:1]
        return sums[:1] or [label for label in best if _LOAD.search(label)] or best

    @property
    def likeliest_rows(self) -> str:
        return min((group.name for group in self.layout.groups), key=lambda name: bool(_SECOND_BEST.search(name)))

    def only_column(self, told: list[int], rows: Mapping[str, str]) -> int:
        """The column of values of a long table. `rows` holds the meanings of its groups, as far as they are known."""
        columns = told or self.powers
        if len(columns) != 1:
            cause = f"a table with a row for each {self.key_header} and time needs one column of values."
            raise self.ambiguous(cause, {self.likeliest([])[0]: "total", **rows})
        return columns[0]

    def ambiguous_rows(self, cause: str, unknown: str | None = None) -> InputError:
        names = [group.name for group in self.layout.groups]
        known = {name: str(min(found)) for name in names if (found := self.names.find(name)[0])}
        remedy = f"It holds {listed(map(shown, names))}." if unknown is None else suggest(unknown, self.names.choices)
        return self.ambiguous(f"{cause}. {remedy}", known or {self.likeliest_rows: "total"})

    def ambiguous(self, cause: str, example: Mapping[str, str]) -> InputError:
        found = f"The columns of values are {_quoted(self.sheet, self.layout.values)}."
        return self.refuse(f"{cause} {found}" + (f" {settling(example)}" if self.names.are_loads else ""))


def settling(example: Mapping[str, str]) -> str:
    """The lines of YAML that say what is meant."""
    doubt = "  # if these are not parts of one load, keep one" if [*example.values()].count("total") > 1 else ""
    lines = (f"    {json.dumps(label, ensure_ascii=False)}: {flow(meaning)}" for label, meaning in example.items())
    return (
        "Say which hold `total`, `factor`, `area NAME`, `bus NAME` or a Disco's demand, in the scenario or with --set. "
        "Those with one meaning are added up, and the rest are left out. For example:\n"
        f"profiles:\n  load_columns:{doubt}\n"
        + "\n".join(islice(lines, 30))
        + (f"\n    # and likewise the other {len(example) - 30:,}" if len(example) > 30 else "")
    )
