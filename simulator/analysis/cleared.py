"""One clearing, at offers that the user gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from market.clearing.day import clear
from market.clearing.expected import ExpectedClearing
from market.clearing.result import Clearing
from market.formulation.kinds import Kind
from market.formulation.offers import Actions
from scenarios import Scenario
from simulator.analysis import clearing_text
from simulator.analysis.notes import market_notes
from simulator.output.document import Block, Document, Format, Table, fixed
from simulator.output.json_format import HIDDEN, INLINE
from simulator.output.publishing import Answer
from simulator.output.wording import hours_text, listing, lower_first, money, percent

SHOWN = 40  # rows of a table
MOST_HOURS = 8  # that get a column each


def _by_hour(title: str, label: str, table: pd.DataFrame) -> Table | None:
    """`table` has a row for each hour."""
    if not table.size:
        return None
    headings, note = [f"Hour {hour}" for hour in table.index], ""
    if len(table) > MOST_HOURS:
        table = pd.DataFrame([table.min(), table.mean(), table.max()])
        headings, note = ["Least", "Mean", "Most"], "--json has each hour."
    columns: dict[str, Format] = {label: str} | dict.fromkeys(headings, fixed())
    rows = [[name, *values] for name, values in zip(table.columns, table.to_numpy().T.tolist(), strict=True)]
    return Table(title, columns, rows, note, SHOWN)


def _profits(clearing: Clearing) -> Table:
    """With the payments that the rules in force add."""
    book, rules, tables = clearing.book, clearing.book.market.rules, {"Day": clearing.profits}
    if any(unit.support for unit in book.units):
        tables["Of which support"] = clearing.support
    if (book.kind == Kind.SOLD).any():
        tables["Of which contracts"] = clearing.contracts
    if book.zones is not None:
        tables["Redispatch payment"] = clearing.redispatch_payments
    if rules.commitment:
        tables["Of which make-whole" if rules.pay_make_whole else "Make-whole (not included)"] = clearing.make_whole
    days = [table.sum().to_dict() for table in tables.values()]
    columns: dict[str, Format] = {"Participant": str} | dict.fromkeys(tables, money)
    return Table("Profits", columns, [[name, *(day.get(name, 0) for day in days)] for name in days[0]], shown=SHOWN)


def _draws(clearing: ExpectedClearing) -> Table:
    columns: dict[str, Format] = {"Load factor": "{:g}".format, "Chance": percent, "Buyers pay": money}
    rows = [
        [draw.factor, draw.chance, *day.totals.sum()[["consumer_cost", "shed"]]]
        for draw, day in zip(clearing.draws, clearing.days, strict=True)
    ]
    note = "All else is the expectation over these days; --json has each."
    return Table("Uncertain demand", columns | {"Shed (MWh)": fixed()}, rows, note, SHOWN)


def _blocks(clearing: Clearing) -> Iterator[Block]:
    rules = clearing.book.market.rules
    if isinstance(clearing, ExpectedClearing):
        yield _draws(clearing)
    yield _by_hour("Prices ($/MWh)", "Bus", clearing.prices)
    yield _by_hour("Dispatch (MW)", "GenCo", clearing.dispatch)
    if clearing.book.zones is not None:
        moves = clearing.redispatched
        yield _by_hour("Of which redispatch (MW)", "Unit", moves.loc[:, moves.any()])
    yield _by_hour("Purchases (MW)", "Disco", clearing.purchases)
    yield _by_hour("Flows (MW)", "Line", clearing.flows)
    yield _by_hour("Levels at the end of the hour (MWh)", "Store", clearing.levels)
    if rules.reserve is not None:
        terms = clearing.reserve_market.set_axis(["Price ($/MW)", "Required", "Short"], axis=1)
        yield _by_hour("Reserve (MW)", "", terms)
        yield _by_hour("Reserve held (MW)", "GenCo", clearing.reserve)
    if (on := clearing.on).size:
        rows = [[name, hours_text(on.index[on[name]])] for name in on.columns]
        yield Table("Commitment", {"Unit": str, "Runs in": str}, rows, shown=SHOWN)
    yield _profits(clearing)
    if congested := sorted({line for hour in clearing.congested for line in hour}):
        yield f"At their limit: {listing(congested, 20)}."
    yield from clearing_text.remarks(clearing)
    if clearing.tied:
        yield f"Several dispatches are equally cheap; the tie rule '{rules.ties}' chose."


@dataclass(frozen=True, eq=False)
class ClearedDay(Answer):
    name: str = field(metadata=HIDDEN)
    clearing: Clearing = field(metadata=INLINE)
    notes: list[str]

    def document(self) -> Document:
        day = self.clearing.totals.sum()
        finding = f"Buyers pay {money(day['consumer_cost'])}; production costs {money(day['production_cost'])}."
        if isinstance(self.clearing, ExpectedClearing):
            finding = f"In expectation, {lower_first(finding)}"
        return Document(self.name, [finding], list(_blocks(self.clearing)), warnings=self.notes)


def clear_day(scenario: Scenario, actions: Actions) -> ClearedDay:
    """Whoever has no action is truthful. Quadratic costs are exact, unless a rule needs an offer's blocks."""
    rules = scenario.market.rules
    in_blocks = rules.price_cap is not None or rules.pricing != "nodal" or rules.commitment or rules.mitigation
    clearing = clear(scenario.market if in_blocks else scenario.exact_market, actions)
    notes = [*clearing.warnings, *clearing_text.warnings(clearing), *market_notes(scenario.market)]
    if actions and (clearing.offers.price[:, clearing.book.sells] > rules.lost_load_price).any():
        above = f"An offer is above the lost-load price of {rules.lost_load_price:g}, so load is shed before it runs."
        notes.insert(0, above)
    return ClearedDay(scenario.name, clearing, notes)
