"""What all seven programs have in common: the choice of offers, and a dispatch of them."""

import math
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
from scipy import sparse

from market.formulation.kinds import Kind
from market.formulation.program import lines_that_can_bind
from oracle.bilevel.bounds import reduced
from oracle.bilevel.choice import Choice, Options, choice_of, indicator, offered_costs
from oracle.bilevel.conditions import Constraints, Primal, primal_of
from oracle.bilevel.lower_level import LowerLevel
from oracle.bilevel.milp import Exclusive
from oracle.bilevel.scope import InexpressibleError
from oracle.bilevel.solvers import OutOfTimeError, seconds_until

MOST_ENTRIES = 1_000_000
MOST_REDUCED_BLOCKS = 400  # the reduction takes an LP for each block
PRICE_SPREAD = 1e7  # in the programs' units, where offers are at most 100; beyond it, rounding can hide a state


@dataclass(frozen=True, eq=False)
class Parts:
    """Prices and MW are in units that give the solver numbers of the same size in any currency."""

    options: Options
    level: LowerLevel
    choice: Choice
    primal: Primal
    cost: cp.Expression  # by block: the chosen offer price, or minus the bid price
    spent: cp.Expression  # by block: that times the accepted MW
    margin: cp.Expression  # by block: what it would earn if it were paid its own offer
    constraints: Constraints  # of the choice and the balances, but not of the limits
    money_unit: float

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """By block: its hour, counted from the program's first; and its player, or -1."""
        game = self.options.game
        step, block = np.divmod(self.level.blocks, len(game.book))
        return step, game.action_table.block_player[block]

    @property
    def owns(self) -> sparse.csr_array:
        """Players by blocks."""
        return indicator(self.places[1] + 1, len(self.options.game.players) + 1)[1:]


@dataclass(frozen=True, eq=False)
class Optimality:
    """Constraints that make the dispatch the ISO's optimum."""

    constraints: Constraints
    exclusive: Exclusive = field(default=())


def _unit(values: np.ndarray, top: float) -> float:
    """The power of ten that brings the largest value to between a tenth of `top` and `top`."""
    largest = abs(values).max(initial=0)
    return 10.0 ** math.ceil(math.log10(largest / top)) if largest else 1.0


def parts_of(options: Options, method: str, deadline: float = math.inf) -> Parts:
    book, span = options.game.book, len(options.hours)
    passive = options.game.action_table.block_player < 0
    lines = lines_that_can_bind(book)
    cases = book.outages.factors.size  # lines by outages; sifting them takes long where they are many
    flows = len(lines) + (cases if cases * len(book) > 10 * MOST_ENTRIES else len(options.book.contingencies))
    entries = span * (flows * len(book) + 10 * np.diff(options.first).max() * (~passive).sum())
    if entries > MOST_ENTRIES:
        size = f"about {entries:,} coefficients, where the limit is {MOST_ENTRIES:,}"
        raise InexpressibleError(method, [f"this many hours, line limits, blocks and actions ({size})"])
    prices, quantities = options.offers
    price_unit, power_unit = _unit(prices[..., ~passive], 100), _unit(quantities[..., ~passive], 1000)
    level = options.lower_level(lines).in_units(price_unit, power_unit)
    extreme = np.maximum(abs(level.cheapest), abs(level.dearest)) > PRICE_SPREAD
    if level.size <= MOST_REDUCED_BLOCKS or extreme.any():
        level = reduced(level, np.tile(passive & (book.kind == Kind.LOAD), span), deadline)
    if extreme[level.blocks].any():
        if seconds_until(deadline) < 0:
            raise OutOfTimeError("The time limit was reached.")
        raise InexpressibleError(
            method,
            ["a price so far above the players' offers that rounding could hide a state (lower lost_load_price)"],
        )
    choice, primal = choice_of(options, level, price_unit, power_unit), primal_of(level)
    cost, spent, products = offered_costs(choice, level, primal.accepted)
    true_cost = (book.sign * book.value)[level.blocks % len(book)] / price_unit
    margin = spent - cp.multiply(true_cost, primal.accepted)
    constraints = choice.constraints + products + primal.balanced
    return Parts(options, level, choice, primal, cost, spent, margin, constraints, price_unit * power_unit)
