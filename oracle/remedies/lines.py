"""The lever of line capacity: the least MW in all."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Market
from market.errors import InputError
from market.features import Method, supports
from market.formulation.book import open_book
from market.formulation.draws import draws_of, spanning_book
from market.formulation.program import lines_that_can_bind, with_all_contingencies
from market.game import Game
from market.game.space import space_of
from oracle.remedies.changes import Change
from oracle.remedies.goals import Ceiling, Trial
from oracle.remedies.searching import Trials, check_range, round_step
from oracle.screens import hourly_demand

LOOKED_AT = 2000  # states of a stage in which to look for congestion; a larger game is sampled
FULL = 1e-5  # MW; a flow this close to its limit is at it
# For a ceiling: the candidates to try in order, in a quick game and in any other, before taking long strides.
IN_ORDER = {True: 80, False: 12}
STRIDES = 12  # each twice as long as the last


def _between_zones(game: Game) -> set[str]:
    """The lines whose limits add up to a limit on trade between zones that some day could reach."""
    zones, grid = game.book.zones, game.market.grid
    if zones is None:
        return set()
    stated = [{one.start, one.end} for one in game.market.rules.transfers or ()]
    most = max(sum(firm.capacity(hour) for firm in game.market.gencos) for hour in range(game.market.hours))
    open_borders = [
        {*border}
        for border, (least, limit) in zones.borders.items()
        if {zones.names[at] for at in border} not in stated and min(-least, limit) <= most
    ]
    ends = {one.name: {zones.of_bus[grid.index[bus]] for bus in (one.start, one.end)} for one in grid.lines}
    return {name for name, both in ends.items() if both in open_borders}


def lines_that_matter(game: Game) -> tuple[set[str], bool]:
    """The lines on which a higher limit could change the game, and whether that was judged from a sample.

    In a linear program, a limit that no state reaches affects neither dispatch nor prices. Under further rules
    (whole units, outages, a second clearing) it can, so there every line counts that any dispatch could fill.
    """
    lines = game.market.grid.lines
    if game.market.rules.ac_check:  # An AC flow can be past a limit that no DC flow reaches.
        return {line.name for line in lines}, False
    book = spanning_book(draws_of(open_book(replace(game.market, schedule=None))))
    book = with_all_contingencies(replace(book, minimum=np.minimum(book.minimum, 0)))
    possible = np.union1d(lines_that_can_bind(book), book.contingencies.line)
    if game.slow or not supports(Method.FLOW_SCAN, game.market) or not len(possible):
        return {lines[at].name for at in possible} | _between_zones(game), False
    most = max(map(game.stage_size, range(len(game.stages))))
    if sampled := most > LOOKED_AT:
        days = game.random_states(max(LOOKED_AT // game.market.hours, 200), np.random.default_rng(0))
    else:  # Each stage runs through its own states, side by side.
        spaces = [space_of(game, hours) for hours in game.stages]
        days = np.concatenate([space.states(np.arange(most) % space.size) for space in spaces], axis=1)
    limits, full = np.array([line.limit for line in lines]), np.zeros(len(lines), bool)
    for day in days:
        full |= (abs(game.clear(day).line_flows) > limits - FULL).any(axis=0)
        if full[possible].all():
            sampled = False
            break
    return {lines[at].name for at in np.flatnonzero(full)}, sampled


@dataclass(frozen=True)
class LineGrid:
    """Any whole number of steps added to each of some lines, in every combination."""

    step: float
    lines: tuple[str, ...]
    up_to: float | None = None  # MW on one line
    _refines: bool = False  # whether an answer is sought to a tenth of the step

    @classmethod
    def of(
        cls, market: Market, step: float | None = None, up_to: float | None = None, lines: Sequence[str] = ()
    ) -> "LineGrid":
        """By default every line that has a limit, in steps that are small beside the limits and the demand."""
        check_range(step, up_to)
        limits = {line.name: line.limit for line in market.grid.lines if line.limit < math.inf}
        for name in lines:
            if name not in limits:
                known = f"Choose from: {', '.join(list(limits)[:30])}." if limits else "Leave it out."
                raise InputError(f"--line {name}: there is no line of that name with a limit. {known}")
        sizes = [float(hourly_demand(market).max()) / 50, float(np.median([*limits.values()] or [0])) / 20]
        refines, step = step is None, step or round_step(min((size for size in sizes if size > 0), default=0))
        if up_to is not None and up_to < step:
            raise InputError(f"--up-to {up_to:g} is less than one step of {step:g} MW. Raise it, or lower --step.")
        return cls(step, tuple(name for name in limits if name in lines or not lines), up_to, refines)

    @property
    def refines(self) -> bool:
        return self._refines

    @property
    def finer(self) -> "LineGrid":
        return replace(self, step=round(self.step / 10, 6))

    @property
    def _most(self) -> float:
        """Steps on one line."""
        return math.inf if self.up_to is None else math.floor(self.up_to / self.step + 1e-9)

    def _change(self, steps: Mapping[int, float]) -> Change:
        """`steps` are by a line's position."""
        return Change(tuple((self.lines[at], round(steps[at] * self.step, 6)) for at in sorted(steps) if steps[at]))

    def _growing(self, trials: Trials, trial: Trial, steps: Mapping[int, float]) -> list[int]:
        """The lines on which a candidate that fails may grow."""
        names, sampled = lines_that_matter(Game(trials.goal.market_of(trial)))
        open_lines = [at for at in range(len(self.lines)) if steps.get(at, 0) < self._most]
        growing = [at for at in open_lines if self.lines[at] in names]
        if sampled and len(growing) < len(open_lines):
            trials.skipped_by_sample.add(trial.change)
        return growing

    def _in_order(self, trials: Trials, most: float = math.inf, below: float = math.inf) -> bool:
        """Candidates by total MW, up to and including the first total at which one works. False if there are too many.

        A candidate grows only along lines that matter in its own game. That loses nothing: grow toward any point of
        the grid until none of the lines still short of it matters, and the game is that point's, for fewer MW.
        """
        level: list[tuple[int, ...]] = [()]  # each candidate is its steps: a line's position, once for each
        while level and len(level[0]) * self.step < below:
            if (most := most - len(level)) < 0:
                return False
            found, grown = False, set()
            for steps in level:
                counts = {at: steps.count(at) for at in steps}
                trial = trials(self._change(counts))
                if not (found := found or trial.works):
                    grown |= {tuple(sorted((*steps, at))) for at in self._growing(trials, trial, counts)}
            level = [] if found else sorted(grown, key=lambda steps: (len(set(steps)), steps))
        return True

    def _stride(self, trials: Trials) -> None:
        """Widen all the full lines together until that works, and then take back what is not needed."""
        steps: dict[int, float] = {}
        trial = trials(self._change(steps))
        for stride in range(STRIDES):
            if not (growing := self._growing(trials, trial, steps)):
                return
            steps |= {at: min(steps.get(at, 0) + 2**stride, self._most) for at in growing}
            if (trial := trials(self._change(steps))).works:
                break
        else:
            return
        parts = 16 if trials.goal.quick else 4
        for shares in ([0.0], [part / parts for part in range(parts)]):
            for at in sorted(steps, key=steps.__getitem__, reverse=True):
                less = (math.floor(share * steps[at]) for share in shares)
                steps[at] = next((one for one in less if trials(self._change(steps | {at: one})).works), steps[at])

    def _refine(self, trials: Trials, best: Trial) -> None:
        """Take back tenths of each line's last step."""
        steps = {self.lines.index(name): mw / self.step for name, mw in best.change.added}
        for at in steps:
            less = (one for tenth in range(9, 0, -1) if (one := round(steps[at] - tenth / 10, 6)) > 0)
            steps[at] = next((one for one in less if trials(self._change(steps | {at: one})).works), steps[at])

    def search(self, trials: Trials) -> None:
        goal = trials.goal
        if not isinstance(goal, Ceiling):
            self._in_order(trials)
            return
        trials.expected = 2 * IN_ORDER[goal.quick]
        if not self._in_order(trials, IN_ORDER[goal.quick]):
            trials.in_order = False
            self._stride(trials)
        if self._refines and goal.quick:  # A few MW may hold it where more do not.
            below = trials.best.change.size(goal.market)[0] if trials.best else math.inf
            if self.finer._in_order(trials, IN_ORDER[True] // 2, below):
                return
        if self._refines and (best := trials.best) and best.exact:
            self._refine(trials, best)
