"""The best sustainable lottery, by branch and bound on each player's greatest regret within it.

A lottery is sustainable if each player's greatest regret is either none, or at most δ/(1 − δ) times its mean gain over
its threat. That is linear once the greatest regrets are fixed. So each branch holds them within a box, and its linear
program leaves out the states above the box and asks for a gain that covers the bottom of it.
"""

import heapq
import itertools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from oracle.ladder.lotteries import SMALL, Lottery, Master, certain, highest
from oracle.prediction import ROUNDING
from oracle.rungs import patience, shortfalls

GAP = 1e-7  # of the range of the values: a branch that cannot gain more is closed
NEW_STATES = 12  # a step of column generation


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on each player's greatest regret. One whose least is above 0 is a member."""

    least: np.ndarray
    most: np.ndarray
    states: np.ndarray  # to start its program from


class Lead(NamedTuple):
    """What a branch's program would like more of: a guide for generating states."""

    lottery: Lottery
    box: Box
    duals: np.ndarray  # by player: the worth, in units of the value, of $1 of slack in its condition
    discount: float
    value: float


@dataclass(eq=False)
class Found:
    """How far a search has come."""

    lottery: Lottery | None
    value: float  # of the lottery, or else the level to beat
    open_boxes: list[Box] = field(default_factory=list)  # which may hold a better one
    leads: list[Lead] = field(default_factory=list)
    failed: bool = False  # whether the solver left some branch undecided

    @property
    def proved(self) -> bool:
        return not (self.open_boxes or self.failed)

    @property
    def promising(self) -> list[Lead]:
        """The leads, those nearest to the best lottery in value first: a new state may well make them sustainable."""
        return sorted(self.leads, key=lambda lead: abs(lead.value - self.value))


class Cartels:
    """The sustainable lotteries over some states. Profits and regrets are players by states."""

    def __init__(self, profits: np.ndarray, regrets: np.ndarray, threats: np.ndarray, tolerance: float) -> None:
        self.gains, self.tolerance = profits - threats[:, None], tolerance
        self.regrets = np.where(regrets > tolerance + ROUNDING, regrets, 0)
        self.branches = 0  # solved so far
        self._master = Master()

    def _shortfalls(self, lottery: Lottery, discount: float) -> np.ndarray:
        return shortfalls(lottery.mean(self.gains), self.regrets[:, lottery.states].max(axis=1), discount, 0)

    def _relax(
        self, box: Box, allowed: np.ndarray, values: np.ndarray, discount: float, floor: float, found: Found
    ) -> Lead | None:
        """A box's linear program, by column generation. None if it cannot pass the floor."""
        members, master = np.flatnonzero(box.least), self._master
        # A member's greatest regret is no less than the box's least, nor than its regret in any state that is played.
        owed = np.maximum(self.regrets[members][:, allowed], box.least[members, None])
        slack = patience(discount) * self.gains[members][:, allowed] - owed
        scales = np.maximum(abs(slack).max(axis=1), 1)
        slack /= scales[:, None]
        top, spread = values[allowed].max(), np.ptp(values[allowed]) or 1.0
        scaled, floor = (values[allowed] - top) / spread, (floor - top) / spread
        if floor >= 0 or (slack.max(axis=1) < -SMALL).any():
            return None
        master.reset(len(members))
        kept = np.minimum(np.searchsorted(allowed, box.states), len(allowed) - 1)
        new = np.unique(np.concatenate([kept, slack.argmax(axis=1), [scaled.argmax()]]))
        while True:
            master.add_states(new, scaled[new], slack[:, new])
            if (solution := master.solve()) is None:
                found.failed = True
                return None
            worth = scaled + solution.duals @ slack
            if worth.max() <= floor:  # Any duals give a bound.
                return None
            near = highest(worth, 3 * NEW_STATES)
            new = near[(worth[near] > solution.level + 10 * SMALL) & ~np.isin(near, master.states)][:NEW_STATES]
            if not len(new):
                break
        if solution.shortfall:
            return None
        duals = np.zeros(len(box.least))
        duals[members] = solution.duals * spread / scales
        states, weights = solution.lottery
        lottery, box = Lottery(allowed[states], weights), replace(box, states=allowed[np.union1d(states, near)])
        return Lead(lottery, box, duals, discount, float(lottery.mean(values)))

    def _split(self, lead: Lead, allowed: np.ndarray, discount: float) -> list[Box]:
        """Two boxes that leave out the lottery, but no sustainable one. None at all if it is sustainable."""
        box, greatest = lead.box, self.regrets[:, lead.lottery.states].max(axis=1)
        short = np.where(greatest > box.least, self._shortfalls(lead.lottery, discount), 0)
        if not short.any():
            return []
        player = int(short.argmax())
        # First whether it is a member; then halfway between the regret that it can bear and the one that it has.
        cut = max(greatest[player] - short[player] / 2, box.least[player]) if box.least[player] else 0.0
        own = self.regrets[player, allowed]
        least, most = box.least.copy(), box.most.copy()
        least[player], most[player] = own[own > cut].min(), cut
        return [replace(box, least=least), replace(box, most=most)]

    def _best_alone(self, values: np.ndarray, discount: float, floor: float) -> Found:
        """The best state that is sustainable by itself; of equals, the one with the fewest members."""
        alone = np.flatnonzero(~shortfalls(self.gains, self.regrets, discount, 0).any(axis=0) & (values > floor))
        if not len(alone):
            return Found(None, floor)
        alone = alone[values[alone] >= values[alone].max() - 1e-6]
        state = alone[np.count_nonzero(self.regrets[:, alone], axis=0).argmin()]
        return Found(certain(state), float(values[state]))

    def best(
        self,
        values: np.ndarray,
        discount: float,
        branches: int,
        *,
        floor: float = -np.inf,
        enough: float = np.inf,
        within: list[Box] | None = None,
    ) -> Found:
        """The sustainable lottery with the highest mean value above the floor, as far as so many branches show.

        The search ends early once it has passed `enough`. `within` are the boxes that an earlier search left open.
        """
        found, gap = self._best_alone(values, discount, floor), max(GAP * float(np.ptp(values)), 1e-6)
        bearable = np.maximum(patience(discount) * self.gains.max(axis=1), 0) * (1 + 1e-9)
        everything = Box(np.zeros(len(bearable)), bearable, np.zeros(0, int))
        order, stop = itertools.count(), self.branches + branches
        waiting = [(-np.inf, next(order), box) for box in ([everything] if within is None else within)]
        diving: list[Box] = []
        while (waiting or diving) and self.branches < stop and found.value <= enough:
            # The box with the highest bound is followed down to a leaf, since that finds good lotteries early.
            bound, _, box = (-np.inf, 0, diving.pop()) if diving else heapq.heappop(waiting)
            allowed = np.flatnonzero((self.regrets <= np.minimum(box.most, bearable)[:, None]).all(axis=0))
            if -bound <= found.value + gap or not len(allowed):
                continue
            self.branches += 1
            if (lead := self._relax(box, allowed, values, discount, found.value + gap, found)) is None:
                continue
            value, halves = lead.value, self._split(lead, allowed, discount)
            found.leads.append(lead)
            if halves:
                diving.append(halves[0])
                heapq.heappush(waiting, (-value, next(order), halves[1]))
            elif value > found.value:
                found.lottery, found.value = lead.lottery, value
                if value > enough:  # At a lower discount it has to be searched again.
                    diving.append(lead.box)
        level = floor if found.value > enough else found.value
        found.open_boxes = diving + [box for bound, _, box in sorted(waiting) if -bound > level + gap]
        return found
