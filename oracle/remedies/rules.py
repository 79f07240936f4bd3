"""The levers that are one number in the market's rules: a price cap, and the share of output sold forward."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from market.errors import InputError
from market.formulation.kinds import Kind
from market.game import Game
from oracle.remedies.changes import Change
from oracle.remedies.goals import Ceiling, Goal
from oracle.remedies.searching import Trials, check_range, round_step

MOST_CAPS = 100_000


def _scan(
    trials: Trials, values: Sequence[float], change: Callable[[float], Change], near: Callable[[float], list[float]]
) -> None:
    """Each value until one works, and then those `near` it. If they are cheap the rest follow, since some may fail."""
    trials.expected, goal = len(values), trials.goal
    first = next((value for value in values if trials(change(value)).works), None)
    if first is not None and isinstance(goal, Ceiling) and trials(change(first)).exact:
        any(trials(change(value)).works for value in near(first))
    for value in values if goal.quick or not isinstance(goal, Ceiling) else ():
        trials(change(value))


@dataclass(frozen=True)
class CapGrid:
    """Price caps, highest first."""

    step: float
    caps: tuple[float, ...]
    _refines: bool = False  # whether a ceiling's answer is sought to a tenth of the step
    _below: float = math.inf  # which a cap must be

    @classmethod
    def of(
        cls, game: Game, step: float | None = None, up_to: float | None = None, ceiling: float = math.inf
    ) -> "CapGrid":
        """The multiples of the step below the highest offer price, down to the ceiling and to every choice."""
        check_range(step, up_to)
        prices, sells = game.action_table.price, game.book.sells
        # A cap clips the prices of reserve too. Those that nobody chooses are costs, and no reason to go lower.
        varies = np.ptp(prices, axis=1).any(axis=0)
        chosen = sells & (game.action_table.block_player >= 0) & ((game.book.kind == Kind.SUPPLY) | varies)
        lowest, highest = float(prices[..., chosen if chosen.any() else sells].min()), float(prices[..., sells].max())
        lowest = max(lowest, min(highest, 0.0))  # A subsidised unit may offer far below zero.
        lowest = min(lowest, ceiling)
        top = highest if up_to is None else min(highest, up_to)
        refines, step = step is None, step or round_step((top - lowest) / 25)
        first, last = math.floor(top / step + 1e-9), math.floor(lowest / step + 1e-9)
        if up_to is not None and first < last:
            raise InputError(f"--up-to {up_to:g} is below the lowest offer price, {lowest:g}. Give a higher cap.")
        if first - last > MOST_CAPS:
            raise InputError(f"--step {step:g} makes more than {MOST_CAPS:,} caps. Give a larger step.")
        caps = (round(multiple * step, 6) for multiple in range(first, last - 1, -1))
        return cls(step, tuple(cap for cap in caps if cap < highest - 1e-9), refines, min(highest - 1e-9, top + 1e-9))

    def search(self, trials: Trials) -> None:
        def near(cap: float) -> list[float]:
            higher = (round(cap + tenth * self.step / 10, 6) for tenth in range(9, 0, -1))
            return [one for one in higher if self._refines and one < self._below]

        _scan(trials, self.caps, lambda cap: Change(price_cap=cap), near)


@dataclass(frozen=True)
class CoverGrid:
    """Shares of the truthful output that are sold forward, the nearest to the present one first."""

    step: float
    covers: tuple[float, ...]
    _refines: bool = False  # whether a ceiling's answer is sought to a fifth of the step

    @classmethod
    def of(cls, goal: Goal, step: float | None = None, up_to: float | None = None) -> "CoverGrid":
        check_range(step, up_to)
        for flag, share in (("--step", step), ("--up-to", up_to)):
            if share is not None and not 0 < share <= 1:
                raise InputError(f"{flag} {share:g} is no share of output. Give a number above 0, up to 1.")
        refines, step = step is None and not goal.quick, step or (0.01 if goal.quick else 0.05)
        most, present = up_to or 1.0, goal.market.rules.contract_cover
        covers = {round(multiple * step, 6) for multiple in range(math.floor(most / step + 1e-9) + 1)} | {most}
        nearest = sorted(covers - {present}, key=lambda cover: (round(abs(cover - present), 9), -cover))
        return cls(step, tuple(nearest), refines)

    def search(self, trials: Trials) -> None:
        present = trials.goal.market.rules.contract_cover

        def near(cover: float) -> list[float]:
            gaps = (gap for fifth in range(4, 0, -1) if (gap := abs(cover - present) - fifth * self.step / 5) > 1e-9)
            return [round(present + math.copysign(gap, cover - present), 6) for gap in gaps if self._refines]

        _scan(trials, self.covers, lambda cover: Change(contract_cover=cover), near)
