"""The players of a game, and what each of their actions puts into the book."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Disco, GenCo
from market.engine.stage import ActionTable
from market.errors import InputError
from market.formulation.book import Book
from market.formulation.draws import Draw
from market.formulation.offers import (
    SLACK,
    Action,
    action_lists,
    actions_of,
    bounds_of,
    make_offers,
    quote,
    quote_charge,
    quote_reserve,
)

MOST_ACTIONS = 10_000
MOST_TABLE_BYTES = 2**30


@dataclass(frozen=True, eq=False)
class Player:
    """A participant that has a choice in some hour."""

    name: str
    position: int  # in `market.participants`
    sells: bool
    actions: tuple[tuple[Action, ...], ...]  # by hour
    # By hour: which actions (columns) may follow which of the hour before (rows); the first hour has one row.
    # None where ramps restrict nothing.
    follows: tuple[np.ndarray, ...] | None

    def available(self, hour: int, previous: int) -> np.ndarray:
        """Which actions the ramp limits leave in an hour, after the given action in the hour before."""
        if self.follows is None:
            return np.ones(len(self.actions[hour]), bool)
        return self.follows[hour][previous if hour else 0]

    def count_plans(self, hours: range) -> int:
        """How many sequences of actions the player has for a stage."""
        if self.follows is None:
            return math.prod(len(self.actions[hour]) for hour in hours)
        ways = np.ones(1, dtype=object)
        for allowed in self.follows:
            ways = ways @ allowed.astype(object)
        return int(ways.sum())

    def plans(self, hours: range) -> np.ndarray:
        """Every sequence of actions for a stage, in lexical order: plans by hours."""
        plans = np.zeros((1, 1), np.int16)
        for hour in hours:
            allowed = np.array([self.available(hour, last) for last in plans[:, -1]])
            kept, action = np.nonzero(allowed)
            plans = np.column_stack([plans[kept], action.astype(np.int16)])
        return plans[:, 1:]

    def cheapest_plan(self, costs: list[np.ndarray]) -> np.ndarray:
        """The plan of least total cost (by hour, then action) that the player's ramp limits allow."""
        if self.follows is None:
            return np.array([hour.argmin() for hour in costs], np.int16)
        total, sources = np.zeros(1), []
        for allowed, cost in zip(self.follows, costs, strict=True):
            reach = np.where(allowed, total[:, None], np.inf)
            sources.append(reach.argmin(axis=0))
            total = reach.min(axis=0) + cost
        plan = [total.argmin()]
        for source in sources[:0:-1]:
            plan.insert(0, source[plan[0]])
        return np.array(plan, np.int16)


def _ramp_steps(book: Book, position: int, genco: GenCo, actions: tuple[tuple[Action, ...], ...]) -> list[np.ndarray]:
    """Which offered quantities are within ramping reach of which, hour by hour."""
    blocks = book.blocks_of(position)
    in_unit = book.unit[blocks][:, None] == np.unique(book.unit[blocks])
    up, down = (np.array([getattr(unit, way) for unit in genco.units]) for way in ("ramp_up", "ramp_down"))
    before = np.array([[np.nan if unit.initial_output is None else unit.initial_output for unit in genco.units]])
    steps, (starting, stopping) = [], (one[:, np.unique(book.unit[blocks])] for one in book.allowances)
    for hour, choices in enumerate(actions):
        offered = np.array([quote(book, position, hour, action)[1] for action in choices]) @ in_unit
        change = offered[None] - before[:, None]
        rise, fall = up + starting[hour] * (before[:, None] == 0), down + stopping[hour] * (offered == 0)
        steps.append(~((change > rise + SLACK) | (change < -fall - SLACK)).any(axis=2))
        before = offered
    return steps


def _limited_by_ramps(participant: GenCo | Disco) -> bool:
    if not isinstance(participant, GenCo) or (participant.offers is None and participant.shares is None):
        return False
    return any(min(unit.ramp_up, unit.ramp_down) < math.inf for unit in participant.units)


def _follows(book: Book, position: int, actions: tuple[tuple[Action, ...], ...]) -> tuple[np.ndarray, ...] | None:
    genco = book.market.participants[position]
    if not isinstance(genco, GenCo) or not _limited_by_ramps(genco):
        return None
    steps = _ramp_steps(book, position, genco, actions)
    reached = np.ones(1, bool)
    for hour, step in enumerate(steps):
        reached = np.asarray(step[reached].any(axis=0))
        if not reached.any():
            source = f"any that it can offer in hour {hour}" if hour else "its initial output"
            raise InputError(
                f"{genco.name}'s ramp limit leaves it no action in hour {hour + 1}: none of its quantities for that "
                f"hour is within reach of {source}. Add a quantity within reach, or raise the ramp limit."
            )
    for hour in range(len(steps) - 1, 0, -1):  # An action that leads to a dead end is not available either.
        steps[hour - 1] &= steps[hour].any(axis=1)
    return None if all(step.all() for step in steps) else tuple(steps)


def _most_actions(participant: GenCo | Disco, hours: int) -> int:
    return max(math.prod(map(len, action_lists(participant, hour).values())) for hour in range(hours))


def check_table_size(book: Book) -> None:
    """Refuse a game whose actions cannot be held, from the lengths of its lists alone."""
    hours, draws = book.market.hours, len(book.market.uncertainty.chances) if book.market.uncertainty else 1
    for participant in book.market.participants:
        most = _most_actions(participant, hours)
        if most > MOST_ACTIONS:
            raise InputError(
                f"{participant.name} has {most:,} actions in an hour, and the limit is {MOST_ACTIONS:,}. "
                "Shorten its lists of prices or quantities."
            )
        # A table of which action may follow which takes a byte a pair.
        if hours * most * max(24 * len(book) * draws, most * _limited_by_ramps(participant)) > MOST_TABLE_BYTES:
            raise InputError(
                f"{hours} hours of {most:,} actions over {len(book):,} blocks need more than 1 GB. "
                f"Use fewer hours, {'load factors, ' * (draws > 1)}actions or cost blocks."
            )


def find_players(book: Book, watched: Collection[str] = ()) -> tuple[Player, ...]:
    """The participants that have a choice, and those whose profits are wanted even if they have none."""
    players, hours = [], book.market.hours
    for position, participant in enumerate(book.market.participants):
        actions = tuple(actions_of(participant, hour) for hour in range(hours))
        follows = _follows(book, position, actions)
        if max(map(len, actions)) > 1 or participant.name in watched:
            players.append(Player(participant.name, position, isinstance(participant, GenCo), actions, follows))
    return tuple(players)


def make_action_table(book: Book, players: tuple[Player, ...]) -> ActionTable:
    market = book.market
    most = max((len(choices) for player in players for choices in player.actions), default=1)
    # A passive participant plays its only action, which need not be the truthful one.
    first = {one.name: [actions_of(one, hour)[0] for hour in range(market.hours)] for one in market.participants}
    base = make_offers(book, first)
    price, lower, upper, fixed = (
        np.repeat(part[:, None], most, axis=1) for part in (base.price, base.lower, base.upper, base.fixed_profit)
    )
    participant_player = np.full(len(market.participants), -1)
    for number, player in enumerate(players):
        participant_player[player.position], blocks = number, book.blocks_of(player.position)
        for hour, choices in enumerate(player.actions):
            for choice, action in enumerate(choices):
                prices, quantities, profit = quote(book, player.position, hour, action)
                price[hour, choice, blocks], upper[hour, choice, blocks] = prices, quantities
                fixed[hour, choice, player.position] = profit
                if action.reserve_bid is not None:
                    reserve, asked = quote_reserve(book, player.position, action)
                    price[hour, choice, reserve] = asked
                if book.stores:
                    charging, least = quote_charge(book, player.position, hour, action)
                    lower[hour, choice, charging] = least
    hours = np.repeat(np.arange(market.hours), most)
    bounds = bounds_of(book, hours, *(part.reshape(len(hours), -1) for part in (price, lower, upper)))
    return ActionTable(
        price=price,
        lower=bounds[0].reshape(price.shape),
        upper=bounds[1].reshape(price.shape),
        fixed_profit=fixed,
        sign=book.sign,
        block_player=np.where(book.bidder < 0, -1, participant_player[book.bidder]),
        participant_player=participant_player,
        position=np.array([player.position for player in players], np.int64),
        bus=np.array([market.grid.index[market.participants[one.position].bus] for one in players], np.int64),
    )


def stacked_tables(draws: tuple[Draw, ...], players: tuple[Player, ...]) -> ActionTable:
    """The action tables of all draws as one, whose hours are those of one draw after another."""
    tables = []
    for draw in draws:
        market = draw.book.market
        drawn = (
            replace(
                one, actions=tuple(actions_of(market.participants[one.position], hour) for hour in range(market.hours))
            )
            for one in players
        )
        tables.append(make_action_table(draw.book, tuple(drawn)))
    hourly = ("price", "upper", "lower", "fixed_profit")
    return tables[0]._replace(**{name: np.concatenate([getattr(one, name) for one in tables]) for name in hourly})
