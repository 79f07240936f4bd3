"""What the header of a column of values means: whose values they are, and in which unit."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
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
_UNITS = r"[kmg]wh/h|[kmg]wh?|%|p\.?u\.?"
_WITH_UNIT = re.compile(rf"(.+?)(?:\s*[(\[]\s*({_UNITS})\s*[)\]].*|[ _](?:in )?({_UNITS}))", re.IGNORECASE)
_ANY_UNIT = re.compile(rf"(?<![A-Za-z])(?i:{_UNITS})(?![A-Za-z])|(?<=[a-z])[kMG]Wh?(?![a-z])")


def key_of(label: str) -> str:
    return re.sub(r"[\s_]", "", folded(label))


def without_unit(label: str) -> str:
    return match[1] if (match := _WITH_UNIT.fullmatch(label)) else label


def unit_in(label: str) -> str:
    """In lower case: "%", "pu", a power such as "mw", an energy such as "mwh", or "" if the label has none."""
    stated = _WITH_UNIT.fullmatch(label)
    unit = (stated[2] or stated[3]) if stated else found[0] if (found := _ANY_UNIT.search(label)) else ""
    return unit.lower().replace(".", "").removesuffix("h/h")


class Names:
    """What a header may call each thing: as it is written, or else whatever the case and the spaces."""

    def __init__(self, targets: Iterable[tuple[str, Target]], otherwise: Callable[[str], Target | None]) -> None:
        self._exact: dict[str, set[Target]] = {}
        self._loose: dict[str, set[Target]] = {}
        self._otherwise = otherwise
        for name, target in targets:
            self._exact.setdefault(name, set()).add(target)
            self._loose.setdefault(key_of(name), set()).add(target)

    @property
    def are_loads(self) -> bool:
        return self._otherwise("total") == TOTAL

    @property
    def choices(self) -> list[str]:
        return [*(("total", "factor") if self.are_loads else ()), *self._exact]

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
        return found or ({other} if (other := self._otherwise(label)) else set())


def either_of(targets: Iterable[Target]) -> str:
    return " or ".join(f"{kind} {shown(name)}" for kind, name in sorted(targets))


def load_names(market: Market, areas: Mapping[str, str]) -> Names:
    """Buses and Discos by name. An area is `area 1`, or just `1` where no bus has that name."""
    regions = {key_of(area): Target("area", area) for area in areas.values()}
    named = [(str(area), area) for area in regions.values()]
    named += [(bus, Target("bus", bus)) for bus in market.grid.buses if bus != SINGLE_BUS]
    named += [(disco.name, Target("disco", disco.name)) for disco in market.discos]

    def otherwise(label: str) -> Target | None:
        key = key_of(label)
        return _WHOLE_SYSTEM.get(key) or regions.get(key) or regions.get(re.sub("^(zone|region)", "", key))

    return Names(named, otherwise)


def unit_names(market: Market, generators: Sequence[Generator]) -> Names:
    """Firms and units by name, and a grid file's generators, in service or not, by row and other name as well."""
    named = [(one.name, Target("unit", one.name)) for one in generators if not one.units]
    for firm in market.gencos:
        whole = Target("unit", firm.units[0].name) if len(firm.units) == 1 else Target("firm", firm.name)
        named += [(firm.name, whole), *((unit.name, Target("unit", unit.name)) for unit in firm.units)]
    rows = GeneratorNames(generators)

    def otherwise(label: str) -> Target | None:
        # 1.0 names a row in a list of owners; in a header it is a share that has lost its header.
        row = None if re.fullmatch(r"\d+[.,]\d*", label) else rows.row(label)
        return None if row is None else Target("unit", generators[row].name)

    return Names(named, otherwise)
