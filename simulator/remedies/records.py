"""All the figures of a remedy. Their JSON is summary.json."""

from dataclasses import dataclass, field
from typing import Any, Literal

from market.data.participants import Market
from oracle.remedies.changes import NO_CHANGE, Change
from oracle.remedies.searching import Search
from scenarios import Scenario
from simulator.output.json_format import to_json
from simulator.remedies import levers
from simulator.remedies.sides import Side
from simulator.study.figures import Estimate

Status = Literal["found", "not-needed", "none", "unfinished", "not-applicable"]


@dataclass(frozen=True, eq=False)
class Attempt:
    """One lever: what was tried, and what the least change that works does."""

    lever: str
    market: Market = field(repr=False)  # as it is
    grid: levers.Grid
    search: Search = field(repr=False)
    obstacle: str | None  # why the lever does not apply
    set: tuple[str, ...]
    changed: Scenario | None
    after: Side | None = field(repr=False)
    learned_change: dict[str, Estimate | None] | None

    @property
    def name(self) -> str:
        return levers.NAMES[self.lever]

    @property
    def change(self) -> Change:
        return self.search.chosen.change if self.search.chosen else NO_CHANGE

    @property
    def status(self) -> Status:
        if self.search.chosen:
            return "found" if self.changed else "not-needed"
        return "not-applicable" if self.obstacle else "none" if self.search.finished else "unfinished"

    @property
    def below_cost(self) -> list[str]:
        """The firms that the new cap makes offer below cost."""
        if (cap := self.change.price_cap) is None:
            return []
        firms = self.market.gencos
        return [one.name for one in firms if any(block.cost > cap for unit in one.units for block in unit.blocks)]

    @property
    def answer(self) -> dict[str, Any]:
        return levers.answer_json(self.lever, self.change if self.search.chosen else None, self.market)

    @property
    def candidates(self) -> list[dict[str, Any]]:
        rows = []
        for trial in self.search.trials:
            row = levers.candidate_json(self.lever, trial.change, self.market) | {"works": trial.works}
            skipped = {"skipped_by_sample": trial.change in self.search.skipped_by_sample}
            rows.append(to_json(row) | to_json(trial.figures) | (skipped if self.lever == "lines" else {}))
        return rows

    def to_json(self) -> dict[str, Any]:
        found = {"lever": self.lever, "status": self.status, **({"reason": self.obstacle} if self.obstacle else {})}
        found |= self.answer
        rest = {"set": self.set, "exhaustive": self.search.proved, "finished": self.search.finished, "grid": self.grid}
        rest |= {"after": self.after, "learned_change": self.learned_change, "below_cost": self.below_cost}
        return to_json(found | rest) | {"candidates": self.candidates}


@dataclass(frozen=True, eq=False)
class Record:
    """Without a `ceiling`, the goal is a game with a Nash state and no collusive one."""

    scenario: Scenario  # as it is
    ceiling: float | None
    margin: float
    before: Side = field(repr=False)
    attempts: list[Attempt]  # one, or all four side by side
    command: str
    versions: dict[str, str]

    @property
    def only(self) -> Attempt | None:
        return self.attempts[0] if len(self.attempts) == 1 else None

    @property
    def sides(self) -> dict[str, Side]:
        """The market as it is, and with each change, by their titles."""
        changed = {one.name.capitalize(): one.after for one in self.attempts if one.after}
        return {"As it is": self.before} | changed

    def _side_by_side(self) -> dict[str, Any]:
        """Each answer is an alternative, so the whole has no change of its own."""
        statuses = {one.status for one in self.attempts}
        status = next(one for one in ("not-needed", "found", "unfinished", "none", "not-applicable") if one in statuses)
        answers = {key: value for one in self.attempts for key, value in one.answer.items()}
        return {"lever": None, "status": status, **answers, "levers": {one.lever: one for one in self.attempts}}

    def to_json(self) -> dict[str, Any]:
        found = {} if self.ceiling is None else {"ceiling": self.ceiling, "margin": self.margin}
        heading = {key: getattr(self.scenario, key) for key in ("name", "description", "source")}
        rest = {"before": self.before, "scenario": heading, "command": self.command, "versions": self.versions}
        return found | (self.only.to_json() if self.only else to_json(self._side_by_side())) | to_json(rest)
