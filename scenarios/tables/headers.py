"""What the header of a column of values means: whose values they are, and in which unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from market.data.grid import SINGLE_BUS
from market.data.participants import Market
from scenarios.grids.case import Generator
from scenarios.grids.names import GeneratorNames
from scenarios.text import folded, shown


class Target(NamedTuple):
    """What a column is for."""

    kind: Literal["total", "factor", "area", "bus", "disco", "firm", "unit"]
    name: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.name}" if self.kind in ("area", "bus") else self.name or self.kind


TOTAL, FACTOR = Target("total"), Target("factor")

_WHOLE_SYSTEM = {
    **dict.fromkeys(("total", "load", "demand", "totalload", "systemload", "system", "mw"), TOTAL),
    **dict.fromkeys(("factor", "scale", "multiplier", "loadfactor"), FACTOR),
}
_UNITS = r"[kmgt]wh/h|[kmgt]wh?|%|p\.?u\.?"
_WITH_UNIT = re.compile(rf"(.+?)(?:\s*[(\[]\s*({_UNITS}|wh?)\s*[)\]].*|[ _](?:in )?({_UNITS}))", re.IGNORECASE)
_ANY_UNIT = re.compile(rf"(?<![A-Za-z])(?i:{_UNITS})(?![A-Za-z])|(?<=[a-z])[kMG]Wh?(?![a-z])")
_ODD_UNIT = re.compile(
    r"(?:[(\[]\s*(?:[x×*]\s*)?(?:10+|1[,. ]000|10\^?[\d³⁶]|'?000s?|thousands?)\s*|[万千億亿])[kmg]?wh?"
    r"|(?<![a-z])(?:[kmg]var|[kmgt]wh ?/ ?(?:d|day|a|y|yr|year)(?![a-z]))",
    re.IGNORECASE,
)


def key_of(label: str) -> str:
    return re.sub(r"[\s_]", "", folded(label))


def without_unit(label: str) -> str:
    return match[1] if (match := _WITH_UNIT.fullmatch(label)) else label


def unit_in(label: str) -> str:
    """In lower case: "%", "pu", a power such as "mw", an energy such as "mwh", or "" if the label has none."""
    stated = _WITH_UNIT.fullmatch(label)
    unit = (stated[2] or stated[3]) if stated else found[0] if (found := _ANY_UNIT.search(label)) else ""
    return unit.lower().replace(".", "").removesuffix("h/h")


def odd_unit(label: str) -> str | None:
    """A unit that would be mistaken for a plain one, such as 1000 MW, GWh/d or MVAr."""
    return found[0].strip("([ ") if (found := _ODD_UNIT.search(label)) else None


def is_power(text: str) -> bool:
    """Whether the text is nothing but a unit of power or energy."""
    return bool(re.fullmatch(r"[kmgt]wh?", text, re.IGNORECASE))


@dataclass(frozen=True)
class Names:
    """What a header may call each thing: as it is written, or else whatever the case and the spaces."""

    are_loads: bool
    targets: frozenset[tuple[str, Target]]
    generators: tuple[Generator, ...] = ()  # of a grid file, for their rows and other names
    choices: tuple[str, ...] = field(default=(), compare=False)  # to suggest

    @cached_property
    def _exact(self) -> dict[str, set[Target]]:
        return _grouped(self.targets)

    @cached_property
    def _loose(self) -> dict[str, set[Target]]:
        return _grouped((key_of(name), target) for name, target in self.targets)

    @cached_property
    def _rows(self) -> GeneratorNames:
        return GeneratorNames(self.generators)

    def find(self, label: str) -> tuple[set[Target], str]:
        """What the label may mean, and the unit that it states."""
        if found := self._find(label):
            return found, unit_in(label) if found == {TOTAL} else ""
        return self._find(without_unit(label)), unit_in(label)

    def _find(self, label: str) -> set[Target]:
        key = key_of(label)
        found = self._exact.get(label) or self._loose.get(key)
        if not found and key.startswith(("bus", "node")):
            found = {one for one in self._loose.get(re.sub("^(bus|node)", "", key), ()) if one.kind == "bus"}
        if found:
            return found
        if not self.are_loads:
            # 1.0 names a row in a list of owners; in a header it is a share that has lost its header.
            row = None if re.fullmatch(r"\d+[.,]\d*", label) else self._rows.row(label)
            return set() if row is None else {Target("unit", self.generators[row].name)}
        if key in _WHOLE_SYSTEM:
            return {_WHOLE_SYSTEM[key]}
        areas = (self._loose.get(f"area{name}", set()) for name in (key, re.sub("^(zone|region)", "", key)))
        return next(filter(None, areas), set())


def _grouped(targets: Iterable[tuple[str, Target]]) -> dict[str, set[Target]]:
    groups: dict[str, set[Target]] = {}
    for name, target in targets:
        groups.setdefault(name, set()).add(target)
    return groups


def either_of(targets: Iterable[Target]) -> str:
    return " or ".join(f"{kind} {shown(name)}" for kind, name in sorted(targets))


def load_names(market: Market, areas: Mapping[str, str]) -> Names:
    """Buses and Discos by name. An area is `area 1`, or just `1` where no bus has that name."""
    named = [(f"area {area}", Target("area", area)) for area in dict.fromkeys(areas.values())]
    named += [(bus, Target("bus", bus)) for bus in market.grid.buses if bus != SINGLE_BUS]
    named += [(disco.name, Target("disco", disco.name)) for disco in market.discos]
    return Names(True, frozenset(named), choices=("total", "factor", *dict(named)))


def unit_names(market: Market, generators: Sequence[Generator]) -> Names:
    """Firms and units by name, and a grid file's generators, in service or not, by row and other name as well."""
    named = [(one.name, Target("unit", one.name)) for one in generators if not one.units]
    for firm in market.gencos:
        whole = Target("unit", firm.units[0].name) if len(firm.units) == 1 else Target("firm", firm.name)
        named += [(firm.name, whole), *((unit.name, Target("unit", unit.name)) for unit in firm.units)]
    bare = tuple(Generator(one.name, (), "", alias=one.alias) for one in generators)
    return Names(False, frozenset(named), bare, (*dict(named), *(one.alias for one in generators if one.alias)))
