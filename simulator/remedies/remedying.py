"""Searching each lever's candidates, and comparing the market before and after the change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from market.errors import InputError
from market.game import Game
from market.tolerances import plain_number
from oracle.enumeration.passes import Stream
from oracle.predicting import predict
from oracle.progress import unwatched
from oracle.remedies.changes import NO_CHANGE, Change
from oracle.remedies.goals import Ceiling, Goal, NoCollusion
from oracle.remedies.lines import LineGrid
from oracle.remedies.searching import Search, search
from scenarios import Scenario
from simulator.output.document import Document
from simulator.output.publishing import StoredAnswer
from simulator.output.shell import command_line
from simulator.output.wording import listing, set_flags
from simulator.panel.variants import load_overrides
from simulator.remedies import ceiling_text, collusion_text, levers
from simulator.remedies.records import Attempt, Record
from simulator.remedies.sides import Side, at_loads, learned_change, side_of
from simulator.runtime.calls import Source, Tasks, as_scenario, silent, within
from simulator.runtime.enumerating import stream_on
from simulator.runtime.resuming import Journal
from simulator.study import studying
from simulator.study.measures import lean

CANDIDATES = 500
CLOSER = 100  # candidates to spend on a tenth of the default step, once that has an answer
MARGIN = 0.02


@dataclass(frozen=True, eq=False)
class Remedy(StoredAnswer):
    """The least change by one lever, or by each. `summary` is what summary.json holds."""

    kind = "remedy"

    findings: list[str]
    notes: list[str]
    _record: Record = field(repr=False)

    @property
    def scenario(self) -> Scenario:
        """With the change made, if one lever was asked for and has a change to make."""
        only = self._record.only
        return (only and only.changed) or self._record.scenario

    @property
    def candidates(self) -> pd.DataFrame:
        """What was tried, in order. Each lever's first row is the market as it is."""
        if only := self._record.only:
            return pd.DataFrame(only.candidates)
        return pd.DataFrame([{"lever": one.lever} | row for one in self._record.attempts for row in one.candidates])

    def to_json(self) -> dict[str, object]:
        return {"findings": self.findings, "notes": self.notes} | self._record.to_json()

    def document(self) -> Document:
        from simulator.remedies.report import document

        return document(self._record, self.findings, self.notes)

    def write_files(self, folder: Path) -> None:
        self.scenario.save(folder)


@dataclass(frozen=True, eq=False)
class _Work:
    """What all the levers of one call share."""

    scenario: Scenario
    goal: Goal
    loads: Mapping[float, tuple[str, ...]]  # the overrides for each factor
    limit: int
    learn: bool
    jobs: int | None
    journal: Journal | None

    def side(self, scenario: Scenario, change: Change, tasks: Tasks) -> Side:
        goal, loads, prediction = self.goal, None, None
        if isinstance(goal, Ceiling):
            tasks("Predicting at each load")
            checked = goal.check(change)
            prediction, loads = checked[1], at_loads(checked, self.loads)
        if self.learn:
            result = studying.run_study(lean(scenario), jobs=self.jobs, tasks=tasks, journal=self.journal)
            return side_of(prediction or result.prediction, result, loads)
        prediction = prediction or predict(Game(scenario.market), scenario.oracle, stream=goal.stream, ladder=True)
        return side_of(prediction, None, loads)

    def _search(self, grid: levers.Grid, tasks: Tasks) -> tuple[levers.Grid, Search]:
        found = search(grid, self.goal, self.limit, tasks("Trying candidates") or unwatched)
        widens = isinstance(self.goal, NoCollusion) and found.chosen and found.chosen.change.added
        if widens and isinstance(grid, LineGrid) and grid.refines and not self.goal.game.slow:
            progress = tasks(f"Trying candidates in steps of {grid.finer.step:g}") or unwatched
            if (closer := search(grid.finer, self.goal, min(self.limit, CLOSER), progress)).chosen:
                return grid.finer, closer
        return grid, found

    def attempt(self, lever: str, grid: levers.Grid, before: Side, tasks: Tasks) -> Attempt:
        tasks = within(tasks, levers.NAMES[lever].capitalize())
        grid, found = self._search(grid, tasks)
        change = found.chosen.change if found.chosen else NO_CHANGE
        overrides = levers.overrides(change, self.scenario)
        changed = self.scenario.changed(overrides) if overrides else None
        after = self.side(changed, change, tasks) if changed else None
        # Without a ceiling, lines and caps that have no candidates have always been told as "none".
        told = isinstance(self.goal, Ceiling) or lever == "divestiture"
        obstacle = levers.obstacle(grid) if told and not found.chosen else None
        market = self.scenario.market
        return Attempt(lever, market, grid, found, obstacle, overrides, changed, after, learned_change(before, after))


def _check(lever: str | None, ceiling: float | None, margin: float | None, lines: Sequence[str], sized: bool) -> None:
    if lever is not None and lever not in levers.NAMES:
        raise InputError(f"there is no lever '{lever}'. Choose from {listing(list(levers.NAMES))}.")
    if ceiling is None and lever is None:
        raise InputError(
            "there is no goal. Give --ceiling PRICE for the cartel's price, or a --lever to end collusion."
        )
    if ceiling is not None and not abs(ceiling) <= 1e9:
        raise InputError(f"--ceiling {ceiling:g} is out of range. Give a price in $/MWh, up to 1e9.")
    if margin is not None and ceiling is None:
        raise InputError("--margin goes with --ceiling. Give one, or leave it out.")
    if margin is not None and not 0 <= margin < 1:
        raise InputError(f"--margin {margin:g} is no share of the load. Give from 0 to below 1, as in 0.02 for 2%.")
    if lines and lever not in ("lines", None):
        raise InputError("--line goes with --lever lines. Leave it out.")
    if sized and lever is None:
        raise InputError("--step and --up-to are in one lever's unit. Give --lever, or leave them out.")


def _ceiling(scenario: Scenario, loads: Mapping[float, tuple[str, ...]], price: float, stream: Stream) -> Ceiling:
    markets = {}
    for factor, overrides in loads.items():
        try:
            markets[factor] = scenario.changed(overrides).market if overrides else scenario.market
            Game(markets[factor]).truthful  # noqa: B018 - it raises if that load cannot be cleared
        except InputError as error:
            if factor == 1:
                raise
            raise InputError(f"with {ceiling_text.load_text(factor)}: {error} Or give a smaller --margin.") from None
    return Ceiling(markets, price, scenario.oracle, stream)


def _command(scenario: Scenario, lever: str | None, lines: Sequence[str], learn: bool, **options: float | None) -> str:
    words = [] if lever is None else ["--lever", lever]
    words += [word for name in lines for word in ("--line", name)] + ([] if learn else ["--no-learning"])
    for name, value in options.items():
        words += [] if value is None else [f"--{name.replace('_', '-')}", str(plain_number(value))]
    return command_line(["tacitgrid", "remedy", scenario.source, *words, *set_flags(scenario.overrides)])


def remedy(
    scenario: Source,
    lever: str | None = None,
    *,
    ceiling: float | None = None,
    margin: float | None = None,
    step: float | None = None,
    up_to: float | None = None,
    lines: Sequence[str] = (),
    limit: int = CANDIDATES,
    learn: bool = True,
    jobs: int | None = None,
    tasks: Tasks = silent,
    _journal: Journal | None = None,
) -> Remedy:
    """The least change that holds the cartel's price to `ceiling`, also with loads `margin` (0.02) higher and lower.

    Levers are `lines`, `price-cap`, `contracts` and `divestiture`; without one, all are compared. Without a ceiling,
    the change leaves Nash but no collusive states.

    >>> remedy("five-bus", "price-cap", learn=False).summary["price_cap"]
    32.0
    """
    scenario = as_scenario(scenario)
    _check(lever, ceiling, margin, lines, (step, up_to) != (None, None))
    studying.playable_game(scenario)
    share, stream = MARGIN if margin is None else margin, stream_on(jobs, journal=_journal)
    loads: dict[float, tuple[str, ...]] = {1.0: ()}
    if ceiling is None:
        goal: Goal = NoCollusion(scenario.market, scenario.oracle, stream)
    else:
        loads |= {round(1 + one, 12): load_overrides(scenario, one) for one in (share, -share) if round(one, 12)}
        goal = _ceiling(scenario, loads, ceiling, stream)
    grids = {name: levers.grid_of(name, goal, step, up_to, lines) for name in ([lever] if lever else levers.NAMES)}
    work = _Work(scenario, goal, loads, limit, learn, jobs, _journal)
    before = work.side(scenario, NO_CHANGE, within(tasks, "As it is"))
    attempts = [work.attempt(name, grid, before, tasks) for name, grid in grids.items()]
    options = {"ceiling": ceiling, "margin": margin, "step": step, "up_to": up_to}
    command = _command(scenario, lever, lines, learn, **options, limit=None if limit == CANDIDATES else limit)
    record = Record(scenario, ceiling, share, before, attempts, command, studying.versions())
    text = collusion_text if ceiling is None else ceiling_text
    return Remedy(text.findings(record), text.notes(record), record)
