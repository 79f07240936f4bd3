"""Telling whether a run that was stored without digests, as version 0.1 stored them, was edited since.

Its scenario must still give the figures of its own summary, but for those that a later correction can have moved.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from market.game import Game, Outcomes
from oracle.deviations import regrets
from oracle.predicting import predict
from scenarios import Scenario
from simulator.output.wording import listing
from simulator.study.experiment import Run


class Reach(IntEnum):
    """Kinds of figure. A correction that can move one kind can move those before it."""

    PROFITS = 1  # in states that are played, and the verdicts that follow from them
    TRUTHFUL_PROFITS = 2
    PRICES = 3
    TRUTHFUL_PRICES = 4
    SETTINGS = 5  # and the demand: nothing was corrected there


@dataclass(frozen=True)
class _Figure:
    name: str
    kind: Reach
    stored: Any
    now: Any

    @property
    def differs(self) -> bool:
        if isinstance(self.stored, int | float) and isinstance(self.now, int | float):
            exact = isinstance(self.stored, int) or self.kind is Reach.SETTINGS
            return abs(self.stored - self.now) > (1e-5 if exact else 1e-4 + 1e-8 * abs(self.stored))
        return bool(self.stored != self.now)

    def __str__(self) -> str:
        stored, now = (f"{one:,.10g}" if isinstance(one, float) else str(one)[:80] for one in (self.stored, self.now))
        return f"{self.name} was {stored}, and is now {now}"


def _corrections(scenario: Scenario, files: Sequence[str]) -> dict[str, Reach]:
    """What version 0.1 got wrong in a market like this one, and how far that can reach."""
    market, rules = scenario.market, scenario.market.rules
    units = [unit for firm in market.gencos for unit in firm.units]
    stepped = [firm for firm in market.gencos if any(len(unit.blocks) > 1 for unit in firm.units)]
    ramped = any(min(unit.ramp_up, unit.ramp_down) < math.inf for unit in units)
    derated = any(
        unit.capacity(hour) < max((unit.minimum or (0,) * market.hours)[hour], 1e-9)
        for unit in units
        for hour in range(market.hours)
    )
    withholds = any(firm.offers or firm.shares for firm in market.gencos)
    levied = rules.reserve or rules.contract_cover or rules.pay_make_whole or any(unit.support for unit in units)
    unnamed = any(contract.buyer is None for firm in market.gencos for contract in firm.contracts)
    cap = math.inf if rules.price_cap is None else rules.price_cap
    clipped = any(unit.blocks[-1].cost > cap for firm in stepped for unit in firm.units)
    blocks, found = "the cost of a unit whose blocks are offered at one price or out of order", {}
    if any(firm.bids for firm in stepped) or (stepped and cap < math.inf):
        found[blocks] = Reach.TRUTHFUL_PROFITS if clipped else Reach.PROFITS
    if stepped and rules.mitigation:
        found[blocks] = Reach.PRICES
    if rules.commitment == "held" and any(unit.prohibited_zones for unit in units):
        found["the bands of a held commitment"] = Reach.PRICES
    if rules.commitment and (ramped or derated or {"grid", "grid.nc"} & set(files)):
        found["commitment through outages and from a cold start"] = Reach.TRUTHFUL_PRICES
    if rules.reserve and (ramped or withholds):
        found["the reserve that a unit can hold"] = Reach.TRUTHFUL_PRICES if ramped else Reach.PRICES
    if market.discos and (levied or unnamed):
        found["what Discos pay for support, reserve and contracts"] = Reach.TRUTHFUL_PRICES
    if rules.pricing == "pay-as-bid" and any(unit.support and unit.support.premium for unit in units):
        found["a premium under pay-as-bid"] = Reach.TRUTHFUL_PRICES
    if "availability.xlsx" in files:
        found["percentages in spreadsheets"] = Reach.TRUTHFUL_PRICES
    return found


def _day(game: Game, name: str, stored: dict[str, Any], hours: np.ndarray, truthful: bool) -> Iterator[_Figure]:
    day = Outcomes(hours.sum(axis=0), np.zeros(0))
    prices, profits = (Reach.TRUTHFUL_PRICES, Reach.TRUTHFUL_PROFITS) if truthful else (Reach.PRICES, Reach.PROFITS)
    if not game.market.discos:  # What they buy follows the price.
        demand = float(day.total("served") + day.total("shed"))
        yield _Figure("the demand", Reach.SETTINGS, stored["served"] + stored["shed"], demand)
    for total in ("consumer_cost", "served", "congestion_rent"):
        yield _Figure(f"`{total}` {name}", prices, stored[total], float(day.total(total)))
    for player, profit in zip(game.names, day.profits.tolist(), strict=True):
        yield _Figure(f"{player}'s profit {name}", profits, stored["profits"].get(player), profit)
    yield _Figure(f"`welfare` {name}", profits, stored["welfare"], float(day.total("welfare")))


def _settings(scenario: Scenario, game: Game, runs: Sequence[Run], summary: dict[str, Any]) -> Iterator[_Figure]:
    learning = scenario.learning.model_dump()
    for key, value in summary["learning"].items():
        yield _Figure(f"learning.{key}", Reach.SETTINGS, value, learning[key])
    yield _Figure("the name", Reach.SETTINGS, summary["scenario"]["name"], scenario.name)
    yield _Figure("oracle.tolerance", Reach.SETTINGS, summary["oracle"]["tolerance"], scenario.oracle.tolerance)
    yield _Figure("the number of states", Reach.SETTINGS, summary["oracle"]["states"], game.size)
    for run, stored in zip(runs, summary["runs"], strict=True):
        states = [game.describe(state) for state in run.ending.states]
        yield _Figure(f"run {run.number}'s seed", Reach.SETTINGS, stored["seed"], run.seed)
        yield _Figure(f"run {run.number}'s end", Reach.SETTINGS, stored["states"], states)


def _figures(scenario: Scenario, game: Game, runs: Sequence[Run], summary: dict[str, Any]) -> Iterator[_Figure]:
    """The cheapest to work out come first."""
    yield from _settings(scenario, game, runs, summary)
    yield from _day(game, "at cost", summary["benchmarks"]["truthful"], game.outcome_of(game.truthful), truthful=True)
    known = {repr(row["state"]): row for row in summary["end_states"]}
    pairs = [
        (state, known[repr(described)])
        for run, stored in zip(runs, summary["runs"], strict=True)
        for state, described in zip(run.ending.states, stored["states"], strict=True)
    ]
    distinct = list({id(row): (state, row) for state, row in pairs}.values())
    states = np.array([state for state, _ in distinct])
    for (_, row), hours in zip(distinct, game.play(states).values, strict=True):
        yield from _day(game, "in an end state", row, hours, truthful=False)
    if not summary["exhaustive"]:  # A search may take another course today.
        return
    for (_, row), regret in zip(distinct, regrets(game, states, True), strict=True):
        most = float(regret.sum(axis=0).max(initial=0))
        yield _Figure("an end state's regret", Reach.PROFITS, row["regret"], most)
    prediction = predict(game, scenario.oracle, try_tie_rules=False, ladder=False)
    for kind in ("nash", "collusive", "weak"):
        stored, now = summary["oracle"][kind]["count"], getattr(prediction, kind).count
        yield _Figure(f"the number of {kind.replace('nash', 'Nash')} states", Reach.PROFITS, stored, now)
    best = prediction.to_json(0)["best_nash_profits"] or {}
    for player, stored in (summary["oracle"]["best_nash_profits"] or {}).items():
        yield _Figure(f"{player}'s best Nash profit", Reach.PROFITS, stored, best.get(player))


def check(
    scenario: Scenario, game: Game, runs: Sequence[Run], summary: dict[str, Any], files: Sequence[str]
) -> list[str]:
    """A note if a correction has moved the run's figures. Raises ValueError at one that no correction explains."""
    corrections, moved = _corrections(scenario, files), None
    for figure in _figures(scenario, game, runs, summary):
        if figure.differs:
            if figure.kind > max(corrections.values(), default=0):
                raise ValueError(f"its files no longer give its summary.json: {figure}")
            moved = moved or figure
    if moved is None:
        return []
    causes = listing([name for name, reach in corrections.items() if reach >= moved.kind])
    return [
        f"These runs were stored by an earlier tacitgrid, which erred in {causes}: {moved}. The bids were learned "
        "with that error. An edit to the stored files could look the same, as they have no digests. Run the scenario "
        "again before relying on it."
    ]
