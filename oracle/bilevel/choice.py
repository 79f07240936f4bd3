"""The upper level's discrete choice: one action for each player in each hour, and its products with other variables."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.program import with_all_contingencies
from market.game import Game
from oracle.bilevel.conditions import Constraints
from oracle.bilevel.lower_level import LowerLevel, lower_level


def indicator(places: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix that adds each entry of a vector to its place in a vector of `size`."""
    return sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))), shape=(size, len(places)))


@dataclass(frozen=True, eq=False)
class Options:
    """The actions on offer in some hours. A slot is one player in one hour, numbered as in a flattened state."""

    game: Game
    hours: range
    slot: np.ndarray  # by option, in rising order
    action: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.hours), len(self.game.players)

    @cached_property
    def first(self) -> np.ndarray:
        """Each slot's first option, and then the number of options."""
        return np.searchsorted(self.slot, np.arange(np.prod(self.shape) + 1))

    def of_state(self, state: np.ndarray) -> np.ndarray:
        return np.flatnonzero(self.action == state.ravel()[self.slot])

    def state_of(self, picked: np.ndarray) -> np.ndarray:
        return self.action[picked > 0.5].reshape(self.shape).astype(np.int16)

    @cached_property
    def offers(self) -> tuple[np.ndarray, np.ndarray]:
        """Prices and quantities by case, hour and block. Case k has each slot's k-th option, or its last."""
        game, counts = self.game, np.diff(self.first)
        cases = self.action[self.first[:-1] + np.minimum(np.arange(counts.max())[:, None], counts - 1)]
        made = [game.offers(case.reshape(self.shape), self.hours).during(self.hours) for case in cases]
        return np.array([one.price for one in made]), np.array([one.upper for one in made])

    @cached_property
    def book(self) -> Book:
        """With every limit after an outage that could bind, since a program cannot add them as they are violated."""
        return with_all_contingencies(self.game.book)

    def lower_level(self, lines: np.ndarray | None = None) -> LowerLevel:
        return lower_level(self.book, self.hours, *self.offers, lines)


def options_of(game: Game, hours: range, only: np.ndarray | None = None) -> Options:
    """Every action of these hours, or `only` those of one state."""
    counts = game.counts[hours.start : hours.stop].ravel()
    if only is not None:
        return Options(game, hours, np.arange(len(counts)), only.ravel())
    slots = np.repeat(np.arange(len(counts)), counts)
    return Options(game, hours, slots, np.concatenate([np.arange(count) for count in counts]))


@dataclass(frozen=True, eq=False)
class Choice:
    """Binaries that pick the options. A variant is one block of the lower level, as one option would offer it."""

    picked: cp.Variable  # by option
    constraints: Constraints
    column: np.ndarray  # by variant: its block's column in the lower level
    cost: np.ndarray
    high: np.ndarray
    chosen: cp.Expression  # by variant: whether its option is picked
    size: int  # of the lower level

    def by_block(self, values: cp.Expression, variants: np.ndarray | slice = slice(None)) -> cp.Expression:
        return indicator(self.column[variants], self.size) @ values

    def split(self, total: cp.Expression, variants: np.ndarray) -> tuple[cp.Variable, cp.Constraint]:
        """Parts by variant that add up to a total by block. With the unchosen parts at zero, each is a product."""
        parts, blocks = cp.Variable(len(variants)), np.unique(self.column[variants])
        return parts, self.by_block(parts, variants)[blocks] == total[blocks]


def _ramp_steps(options: Options, picked: cp.Variable) -> Constraints:
    """An offered quantity needs one within ramping reach in the hour before."""
    players, first, constraints = options.shape[1], options.first, []
    for number, player in enumerate(options.game.players):
        for hour, allowed in enumerate(player.follows or ()):
            now, before = (slice(*first[at * players + number :][:2]) for at in (hour, max(hour - 1, 0)))
            reach = allowed[:, options.action[now]].astype(float)
            sources = reach[options.action[before]].T @ picked[before] if hour else reach[0]
            constraints.append(picked[now] <= sources)
    return constraints


def choice_of(options: Options, level: LowerLevel, price_unit: float, power_unit: float) -> Choice:
    """The choice among options, for a lower level that is stated in the given units."""
    game, (prices, quantities) = options.game, options.offers
    picked = cp.Variable(len(options.slot), boolean=True)
    step, block = np.divmod(level.blocks, len(game.book))
    player = game.action_table.block_player[block]
    slot = step * len(game.players) + player
    counts = np.where(player < 0, 0, np.diff(options.first)[slot])
    column = np.repeat(np.arange(level.size), counts)
    case = np.arange(len(column)) - np.repeat(np.cumsum(counts) - counts, counts)
    where = (case, step[column], block[column])
    one_each = indicator(options.slot, len(options.first) - 1) @ picked == 1
    return Choice(
        picked=picked,
        constraints=[one_each, *_ramp_steps(options, picked)],
        column=column,
        cost=game.book.sign[block[column]] * prices[where] / price_unit,
        high=quantities[where] / power_unit,
        chosen=picked[options.first[slot[column]] + case],
        size=level.size,
    )


def offered_costs(
    choice: Choice, level: LowerLevel, accepted: cp.Variable
) -> tuple[cp.Expression, cp.Expression, Constraints]:
    """By block: the chosen cost, and that cost times the accepted MW, which the chosen quantity limits."""
    variants = np.arange(len(choice.column))
    passive = np.where(np.isin(np.arange(level.size), choice.column), 0, level.cheapest)
    sold, adds_up = choice.split(accepted, variants)
    least, most = cp.multiply(level.low[choice.column], choice.chosen), cp.multiply(choice.high, choice.chosen)
    cost = passive + choice.by_block(cp.multiply(choice.cost, choice.chosen))
    spent = cp.multiply(passive, accepted) + choice.by_block(cp.multiply(choice.cost, sold))
    return cost, spent, [adds_up, sold >= least, sold <= most]
