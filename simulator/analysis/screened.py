"""The structural screens of a scenario."""

from collections.abc import Callable
from dataclasses import dataclass, field

from oracle.screens import screen
from scenarios import Scenario
from simulator.analysis.notes import market_notes
from simulator.output.document import Document, Format, Table, fixed
from simulator.output.json_format import HIDDEN
from simulator.output.publishing import Answer
from simulator.output.wording import count, listing

SHOWN = 25  # firms in the table
MEANINGS = (
    "RSI: the others' capacity over demand; below 1, the firm is pivotal.\n"
    "RSI3: the same without its two largest rivals. Must-run: the least output with which the grid serves demand.\n"
    "These indices show the room for market power, not that anyone uses it."
)
STORES = (
    "A store counts as the most that it could give in the hour, had it saved all its energy for it. It cannot do so "
    "in every hour, so a firm may be needed over several hours though it is pivotal in none."
)


@dataclass(frozen=True)
class Trios:
    count: int
    trios: list[list[str]]  # the first of them


@dataclass(frozen=True)
class Screens(Answer):
    """The figures are those of `oracle.screens.screen`."""

    name: str = field(metadata=HIDDEN)
    hour: int
    demand: float
    hhi: float
    capacity: dict[str, float]
    rsi: dict[str, float]
    rsi3: dict[str, float]
    pivotal: list[str]
    pivotal_trios: Trios
    pivotal_hours: dict[str, list[int]]
    must_run: dict[str, float]
    unserved: float
    notes: list[str]

    def _findings(self) -> list[str]:
        pivotal, trios, total = self.pivotal, self.pivotal_trios, sum(self.capacity.values())
        lines = [
            f"{self.name}, hour {self.hour}: demand {self.demand:,.1f} MW, capacity {total:,.1f} MW",
            f"HHI by capacity: {self.hhi:,.0f} of 10,000, as with {10_000 / self.hhi:.1f} equal firms.",
            f"Pivotal alone: {listing(pivotal) or 'no firm'}.",
        ]
        if len(self.rsi) >= 3:
            examples = "; ".join(" + ".join(trio) for trio in trios.trios[:3])
            more = "; ..." if trios.count > 3 else ""
            lines.append(f"Pivotal in threes: {count(trios.count)}{f' ({examples}{more})' if examples else ''}.")
        if local := [name for name, power in self.must_run.items() if power > 0 and name not in pivotal]:
            lines.append(f"Needed only because of the network: {listing(local)}.")
        if others := [name for name, hours in self.pivotal_hours.items() if hours and name not in pivotal]:
            lines.append(f"Pivotal in other hours: {listing(others)}. Look at one with --hour.")
        if self.unserved:
            lines.append(f"{self.unserved:,g} MW cannot be served at all; must-run MW are those that serve the rest.")
        return lines

    def document(self) -> Document:
        capacity, total = self.capacity, sum(self.capacity.values())
        columns: dict[str, Format] = {"firm": str, "MW": fixed(1), "share": "{:.1%}".format}
        columns |= {"RSI": fixed(3), "RSI3": fixed(3), "must-run MW": fixed(1)}
        rows = [
            [firm, capacity[firm], capacity[firm] / total, self.rsi[firm], self.rsi3[firm], self.must_run[firm]]
            for firm in sorted(capacity, key=lambda firm: (self.must_run[firm] <= 0, -capacity[firm]))
        ]
        return Document(self.name, self._findings(), [Table("Firms", columns, rows, shown=SHOWN), MEANINGS], self.notes)


def screen_scenario(scenario: Scenario, hour: int | None, progress: Callable[[float], None] | None = None) -> Screens:
    found = screen(scenario.market, hour, progress)
    trios = Trios(**found.pop("pivotal_trios"))
    notes = market_notes(scenario.market)
    if any(unit.storage for firm in scenario.market.gencos for unit in firm.units):
        notes.append(STORES)
    if uncertainty := scenario.market.uncertainty:
        factor = max(uncertainty.chances)
        pivotal = [name for name, index in found["rsi"].items() if index < factor - 1e-6 and found["capacity"][name]]
        notes.append(
            f"These indices are for the stated demand. At its highest draw, {factor:g} times that, pivotal alone: "
            f"{listing(pivotal) or 'no firm'}."
        )
    return Screens(scenario.name, pivotal_trios=trios, notes=notes, **found)
