"""Candidate changes to a market, from the least onward, each judged by the oracle.

Collusion does not fall steadily with either lever: it can vanish and come back. So there is no bisection.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from market.data.participants import Market
from market.errors import InputError
from market.features import Method, supports
from market.formulation.book import open_book
from market.formulation.kinds import Kind
from market.formulation.program import lines_that_can_bind, with_all_contingencies
from market.game import Game
from market.game.space import space_of
from oracle.enumeration.passes import Stream
from oracle.predicting import predict
from oracle.prediction import Prediction
from oracle.screens import hourly_demand
from oracle.settings import OracleSettings

LOOKED_AT = 2000  # states of a stage in which to look for congestion; a larger game is sampled
MOST_CAPS = 100_000
FULL = 1e-5  # MW; a flow this close to its limit is at it


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate, and what the oracle says of the game that it makes."""

    prediction: Prediction
    price_cap: float | None = None
    added: dict[str, float] = field(default_factory=dict)  # MW by line
    skipped_by_sample: bool = False  # lines were passed over because a sample never congested them

    @property
    def works(self) -> bool:
        """Whether a Nash state is left, and no collusive one."""
        found = self.prediction
        # Random days would miss a day that is collusive in every hour, so where days are sampled the hours count too.
        judged = (found,) if found.exhaustive else (found, *found.by_hour)
        return found.nash.count > 0 and not any(one.collusive.count for one in judged)


def _predicted(market: Market, settings: OracleSettings, stream: Stream | None) -> Prediction:
    return predict(Game(market), settings, try_tie_rules=False, stream=stream, ladder=False)


def _round_step(about: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `about`."""
    if about <= 0:
        return 1.0
    power = math.floor(math.log10(about))
    return max(step for digit in (0.5, 1, 2, 5) if (step := float(f"{digit}e{power}")) <= about)


def _check(step: float | None, up_to: float | None) -> None:
    if step is not None and not 1e-4 <= step <= 1e9:
        raise InputError(f"--step {step:g} is out of range. Give a number from 0.0001 to 1e9.")
    if up_to is not None and not abs(up_to) <= 1e9:
        raise InputError(f"--up-to {up_to:g} is out of range. Give a number up to 1e9.")


@dataclass(frozen=True)
class CapGrid:
    """Price caps, highest first."""

    step: float
    caps: tuple[float, ...]

    @classmethod
    def of(cls, game: Game, step: float | None = None, up_to: float | None = None) -> "CapGrid":
        """The multiples of the step below the highest offer price, down to the first that clips every choice."""
        _check(step, up_to)
        prices, sells = game.action_table.price, game.book.sells
        # A cap clips the prices of reserve too. Those that nobody chooses are costs, and no reason to go lower.
        varies = np.ptp(prices, axis=1).any(axis=0)
        chosen = sells & (game.action_table.block_player >= 0) & ((game.book.kind == Kind.SUPPLY) | varies)
        lowest, highest = float(prices[..., chosen if chosen.any() else sells].min()), float(prices[..., sells].max())
        lowest = max(lowest, min(highest, 0.0))  # A subsidised unit may offer far below zero.
        top = highest if up_to is None else min(highest, up_to)
        step = step or _round_step((top - lowest) / 25)
        first, last = math.floor(top / step + 1e-9), math.floor(lowest / step + 1e-9)
        if up_to is not None and first < last:
            raise InputError(f"--up-to {up_to:g} is below the lowest offer price, {lowest:g}. Give a higher cap.")
        if first - last > MOST_CAPS:
            raise InputError(f"--step {step:g} makes more than {MOST_CAPS:,} caps. Give a larger step.")
        caps = (round(multiple * step, 6) for multiple in range(first, last - 1, -1))
        return cls(step, tuple(cap for cap in caps if cap < highest - 1e-9))

    def trials(self, market: Market, settings: OracleSettings, stream: Stream | None = None) -> Iterator[Trial]:
        """The market as it is; then, unless that works, every cap."""
        yield (present := Trial(_predicted(market, settings, stream), market.rules.price_cap))
        for cap in () if present.works else self.caps:
            capped = replace(market, rules=market.rules.model_copy(update={"price_cap": cap}))
            yield Trial(_predicted(capped, settings, stream), cap)


def widened(market: Market, added: dict[str, float]) -> Market:
    """With higher limits on some lines. Their reactances stay."""
    lines = (
        replace(line, limit=round(line.limit + added[line.name], 6)) if line.name in added else line
        for line in market.grid.lines
    )
    return replace(market, grid=replace(market.grid, lines=tuple(lines)))


def lines_that_matter(game: Game) -> tuple[set[str], bool]:
    """The lines on which a higher limit could change the game, and whether that was judged from a sample.

    In a linear program, a limit that no state reaches affects neither dispatch nor prices. Under further rules
    (whole units, outages, a second clearing) it can, so there every line counts that any dispatch could fill.
    """
    lines = game.market.grid.lines
    if game.market.rules.ac_check:  # An AC flow can be past a limit that no DC flow reaches.
        return {line.name for line in lines}, False
    book = open_book(replace(game.market, schedule=None))
    book = with_all_contingencies(replace(book, minimum=np.minimum(book.minimum, 0)))
    possible = np.union1d(lines_that_can_bind(book), book.contingencies.line)
    if game.slow or not supports(Method.FLOW_SCAN, game.market) or not len(possible):
        return {lines[at].name for at in possible}, False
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

    @classmethod
    def of(
        cls, market: Market, step: float | None = None, up_to: float | None = None, lines: Sequence[str] = ()
    ) -> "LineGrid":
        """By default every line that has a limit, in steps that are small beside the limits and the demand."""
        _check(step, up_to)
        limits = {line.name: line.limit for line in market.grid.lines if line.limit < math.inf}
        for name in lines:
            if name not in limits:
                known = f"Choose from: {', '.join(list(limits)[:30])}." if limits else "Leave it out."
                raise InputError(f"--line {name}: there is no line of that name with a limit. {known}")
        sizes = [float(hourly_demand(market).max()) / 50, float(np.median([*limits.values()] or [0])) / 20]
        step = step or _round_step(min((size for size in sizes if size > 0), default=0))
        if up_to is not None and up_to < step:
            raise InputError(f"--up-to {up_to:g} is less than one step of {step:g} MW. Raise it, or lower --step.")
        return cls(step, tuple(name for name in limits if name in lines or not lines), up_to)

    def _added(self, steps: tuple[int, ...]) -> dict[str, float]:
        return {self.lines[at]: round(steps.count(at) * self.step, 6) for at in dict.fromkeys(steps)}

    def trials(self, market: Market, settings: OracleSettings, stream: Stream | None = None) -> Iterator[Trial]:
        """Candidates by total MW, from none up to and including the first total at which one works.

        A candidate grows only along lines that matter in its own game. That loses nothing: grow toward any point of
        the grid until none of the lines still short of it matters, and the game is that point's, for fewer MW.
        """
        level: list[tuple[int, ...]] = [()]  # each candidate is its steps: a line's position, once for each
        most = math.inf if self.up_to is None else math.floor(self.up_to / self.step + 1e-9)
        while level:
            found, grown = False, set()
            for steps in level:
                added = self._added(steps)
                trial = Trial(_predicted(widened(market, added), settings, stream), added=added)
                found = found or trial.works
                if not found:
                    names, sampled = lines_that_matter(trial.prediction.game)
                    open_lines = [at for at in range(len(self.lines)) if steps.count(at) < most]
                    growing = [at for at in open_lines if self.lines[at] in names]
                    grown |= {tuple(sorted((*steps, at))) for at in growing}
                    trial = replace(trial, skipped_by_sample=sampled and len(growing) < len(open_lines))
                yield trial
            level = [] if found else sorted(grown, key=lambda steps: (len(set(steps)), steps))
