"""The game that learners play and the oracle studies: players, actions and payoffs."""

import copy
import math
import threading
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from market.clearing.expected import expected_clearing
from market.clearing.procedure import clear_offers
from market.clearing.result import Clearing
from market.clearing.settlement import TOTALS
from market.clearing.truthful_day import with_truthful_day
from market.data.participants import Market
from market.engine.outcome_cache import Memo, claim, new_memo, recalls, slot_of
from market.engine.simplex import AGE, FRESH_START
from market.engine.solver import CompiledSolver, compiles
from market.engine.stage import Engine, clear_compiling, clear_stages, new_engine, snap
from market.engine.ties import TIED, UNSETTLED
from market.errors import InfeasibleError, InputError
from market.features import Method, supports
from market.formulation.book import open_book
from market.formulation.draws import draws_of, spanning_book
from market.formulation.offers import Offers, make_offers
from market.formulation.program import stages_of
from market.game.players import check_table_size, find_players, make_action_table, stacked_tables
from market.tolerances import plain_number

_CVXPY = threading.Lock()  # cvxpy keeps global state while it builds a problem.


def mean_price(paid: Any, served: Any) -> np.ndarray:
    """What buyers pay for a MWh; NaN where they buy nothing."""
    return np.divide(paid, served, out=np.full(np.shape(paid), np.nan), where=np.asarray(served) != 0)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What came of many states. Each array is by state, then by hour."""

    values: np.ndarray  # the players' profits, then the prices at their buses, then TOTALS
    tied: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # by state only

    @property
    def profits(self) -> np.ndarray:
        return self.values[..., : (self.values.shape[-1] - len(TOTALS)) // 2]

    @property
    def own_prices(self) -> np.ndarray:
        return self.values[..., self.profits.shape[-1] : -len(TOTALS)]

    def total(self, name: str) -> np.ndarray:
        return self.values[..., TOTALS.index(name) - len(TOTALS)]

    @property
    def price(self) -> np.ndarray:
        """The mean price that buyers pay. For that of whole days, take `summed.price`."""
        return mean_price(self.total("consumer_cost"), self.total("served"))

    @property
    def summed(self) -> "Outcomes":
        """Added up over the hours."""
        return Outcomes(self.values.sum(axis=-2), self.tied)


class Game:
    """A market seen as a game among the participants that have a choice.

    A state is an integer array of hours by players: each entry picks one of that player's actions for that hour.
    A stage is a run of hours that is cleared as one problem: the whole day if anything couples it, or else one hour.
    Under uncertain demand, outcomes and clearings are expectations over the draws, unless one draw is asked for.
    A Game remembers what it has solved, so each thread takes its own with `fork`.
    """

    def __init__(self, market: Market, *, watched: Collection[str] = ()) -> None:
        self.market = market
        # A held commitment changes what the actions do, but not which there are.
        unheld = open_book(market if market.schedule is None else replace(market, schedule=None, uncertainty=None))
        check_table_size(unheld)
        with _CVXPY:
            settled = with_truthful_day(market)
        self.book = unheld if settled is market and market.schedule is None else open_book(settled)
        if self.book.slope.any():
            raise InputError("A game needs costs in blocks, not polynomials.")
        self.players = find_players(unheld, watched)
        self.action_table = make_action_table(self.book, self.players)
        self.draws = draws_of(self.book)
        self._table = self.action_table if market.uncertainty is None else stacked_tables(self.draws, self.players)
        self.stages = stages_of(self.book)
        if any(player.follows is not None for player in self.players):
            self.stages = (range(market.hours),)
        counts = [[len(player.actions[hour]) for player in self.players] for hour in range(market.hours)]
        self.counts = np.array(counts, np.int64).reshape(market.hours, len(self.players))
        self.width = 2 * len(self.players) + len(TOTALS)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("engine", "memo", "_fast_solver")}

    def fork(self) -> "Game":
        """The same game with an empty memory of its own."""
        return copy.copy(self)

    @cached_property
    def slow(self) -> bool:
        """Whether the compiled engine cannot clear and settle a state alone, so that a new one costs milliseconds."""
        return not (supports(Method.ENGINE, self.market) and compiles(self.book))

    @cached_property
    def affine(self) -> bool:
        """Whether players choose prices alone, and each hour is one plain linear program settled at its bus prices."""
        if not supports(Method.REGIONS, self.market) or len(self.stages[0]) > 1:
            return False
        # The table is padded with each player's first action, so any difference is a choice of quantity.
        table = self.action_table
        return all(bool((one == one[:, :1]).all()) for one in (table.lower, table.upper, table.fixed_profit))

    @cached_property
    def engine(self) -> Engine:
        return new_engine(spanning_book(self.draws), self._table, len(self.stages[0]), not self.slow)

    def forget(self) -> None:
        """Drop the solved regions, so that what follows cannot depend on earlier work even in its last digit."""
        if not self.slow:  # The reference clearing starts afresh each time.
            self.memo.holds[:], self.engine.region.counters[AGE] = 0, FRESH_START

    @cached_property
    def _fast_solver(self) -> CompiledSolver | None:
        if not compiles(self.book):
            return None
        return CompiledSolver(spanning_book(self.draws), self._table, None if self.slow else self.engine)

    @cached_property
    def memo(self) -> Memo:
        return new_memo(np.tile(self.counts, (len(self.draws), 1)), len(self.stages[0]), self.width)

    @property
    def names(self) -> list[str]:
        return [player.name for player in self.players]

    def stage_size(self, stage: int) -> int:
        return math.prod(player.count_plans(self.stages[stage]) for player in self.players)

    @property
    def size(self) -> int:
        """The number of states of a whole day."""
        return math.prod(map(self.stage_size, range(len(self.stages))))

    def offers(self, state: np.ndarray, hours: range | None = None, draw: int | None = None) -> Offers:
        """The day's offers in a state. If the state covers only `hours`, the other hours get the first actions."""
        table = self.action_table if draw is None else self._table
        every_hour = np.arange(self.market.hours)[:, None] + self.market.hours * (draw or 0)
        day = np.zeros((self.market.hours, len(self.players) + 1), int)  # The last column serves the passive.
        day[hours or slice(None), :-1] = state
        by_block = (every_hour, day[:, table.block_player], np.arange(len(self.book)))
        by_participant = (every_hour, day[:, table.participant_player], np.arange(len(table.participant_player)))
        price = table.price[by_block]
        return Offers(
            price,
            np.zeros_like(price),
            table.lower[by_block],
            table.upper[by_block],
            table.fixed_profit[by_participant],
        )

    def _clear_plainly(self, stage: int, actions: np.ndarray, draw: int) -> Clearing:
        with _CVXPY:
            hours, fast_solver = self.stages[stage], self._fast_solver if self.slow else None
            try:
                return clear_offers(self.draws[draw].book, self.offers(actions, hours, draw), (hours,), fast_solver)
            except InfeasibleError as error:  # Truthful offers may well clear, so the user needs to know the state.
                if not self.players:
                    raise
                raise InfeasibleError(f"{error} The players had chosen {self.describe(actions, hours)}.") from None

    def outcome_of(self, clearing: Clearing) -> np.ndarray:
        """A clearing as hours by the entries of `Outcomes.values`."""
        parts = [clearing.hourly_profits[:, self.action_table.position], clearing.bus_prices[:, self.action_table.bus]]
        return snap(np.hstack([*parts, clearing.hourly_totals]))

    def _checked(self, states: np.ndarray, hours: range) -> np.ndarray:
        # Compiled code does not check its indices.
        states, counts = np.asarray(states), self.counts[hours.start : hours.stop]
        if states.shape[1:] != counts.shape or (states < 0).any() or (states >= counts).any():
            raise InputError(
                f"A state must pick one action for each of {len(hours)} hours by {counts.shape[1]} players."
            )
        return np.require(states, np.int16, ["C", "W"])

    def play_draw(self, stage: int, states: np.ndarray, draw: int) -> Outcomes:
        """As `play_stage`, on the days of one draw."""
        hours = self.stages[stage]
        states, first = self._checked(states, hours), draw * self.market.hours + hours.start
        values, tied = np.empty((len(states), len(hours), self.width)), np.zeros(len(states), bool)
        done = 0
        while done < len(states):
            if self.engine.enabled:
                done += clear_stages(self.engine, first, states[done:], values[done:], tied[done:])
            if done < len(states):
                slot = self.recall(stage, states[done], draw)
                values[done], tied[done] = self.memo.outcomes[slot], self.memo.tied[slot]
                done += 1
        return Outcomes(values, tied)

    def expectation(self, values: Iterable[np.ndarray]) -> np.ndarray:
        """Of outcomes that are given draw by draw."""
        if len(self.draws) == 1:
            return next(iter(values))
        return snap(sum(draw.chance * one for draw, one in zip(self.draws, values, strict=True)))

    def play_stage(self, stage: int, states: np.ndarray) -> Outcomes:
        """Clear many states of one stage: states by the stage's hours by players. Neighbours in turn are fastest."""
        tied = np.zeros(len(states), bool)

        def values(draw: int) -> np.ndarray:
            played = self.play_draw(stage, states, draw)
            tied[played.tied] = True
            return played.values

        return Outcomes(self.expectation(map(values, range(len(self.draws)))), tied)

    def play(self, states: np.ndarray) -> Outcomes:
        """Clear many whole days: states by hours by players."""
        states = self._checked(states, range(self.market.hours))
        parts = [self.play_stage(stage, states[:, one.start : one.stop]) for stage, one in enumerate(self.stages)]
        values = np.concatenate([part.values for part in parts], axis=1)
        return Outcomes(values, np.any([part.tied for part in parts], axis=0))

    def recall(self, stage: int, actions: np.ndarray, draw: int = 0) -> int:
        """The memo's slot for a state of a stage (int16, hours by players), which is cleared if need be."""
        drawn = draw * len(self.stages) + stage  # The engine and the memo take each draw's stages as further ones.
        slot = slot_of(self.memo, drawn, actions)
        if not recalls(self.memo, slot, drawn, actions):
            self.memo.holds[slot] = 0
            result = clear_compiling(self.engine, drawn * len(actions), actions, self.memo.outcomes[slot])
            self.memo.tied[slot] = result == TIED
            if result == UNSETTLED:
                clearing = self._clear_plainly(stage, actions, draw)
                self.memo.outcomes[slot], self.memo.tied[slot] = self.outcome_of(clearing), clearing.tied
            claim(self.memo, slot, drawn, actions)
        return slot

    def _clear_day(self, offers: Callable[[int], Offers], stages: tuple[range, ...] | None) -> Clearing:
        def clear_draw(draw: int) -> Clearing:
            return clear_offers(self.draws[draw].book, offers(draw), stages, self._fast_solver)

        with _CVXPY:
            return expected_clearing(self.book, self.draws, clear_draw)

    def clear(self, state: np.ndarray) -> Clearing:
        """One state in full: all prices, dispatch and flows."""
        state = self._checked(np.asarray(state)[None], range(self.market.hours))
        return self._clear_day(lambda draw: self.offers(state[0], None, draw), self.stages)

    def clear_altered(self, state: np.ndarray, alter: Callable[[Offers], Offers]) -> Clearing:
        """As `clear`, with offers that need not be on the players' lists."""
        state = self._checked(np.asarray(state)[None], range(self.market.hours))
        return self._clear_day(lambda draw: alter(self.offers(state[0], None, draw)), self.stages)

    @cached_property
    def truthful(self) -> Clearing:
        """The day on which everyone offers all capacity at cost, and nobody interrupts."""
        return self._clear_day(lambda draw: make_offers(self.draws[draw].book, {}), None)

    def random_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Days drawn uniformly from all states."""
        states = rng.integers(self.counts, size=(count, *self.counts.shape)).astype(np.int16)
        for number, player in enumerate(self.players):
            if player.follows is None:
                continue
            onward = [np.ones(player.follows[-1].shape[1])]  # How many plans go on from each action, up to a factor.
            for allowed in player.follows[:0:-1]:
                ways = allowed @ onward[0]
                onward.insert(0, ways / ways.max())
            last = np.zeros(count, int)
            for hour, allowed in enumerate(player.follows):
                edges = np.cumsum(allowed[last] * onward[hour], axis=1)
                last = (edges <= rng.random((count, 1)) * edges[:, -1:]).sum(axis=1)
                states[:, hour, number] = last
        return states

    def describe(self, state: np.ndarray, hours: range | None = None) -> dict[str, dict[str, Any]]:
        """A state as users read it: `{"G1": {"bid": 22}}`, with a list for each value if there are several hours."""
        hours = hours or range(self.market.hours)
        described = {}
        for number, player in enumerate(self.players):
            chosen = [player.actions[hour][state[step][number]].chosen() for step, hour in enumerate(hours)]
            values = {key: [plain_number(action[key]) for action in chosen] for key in chosen[0]}
            described[player.name] = {key: one if len(hours) > 1 else one[0] for key, one in values.items()}
        return described

    def state_of(self, described: Mapping[str, Mapping[str, Any]]) -> np.ndarray:
        """The state that `describe` would give this description of."""
        state = np.zeros(self.counts.shape, np.int16)
        for number, player in enumerate(self.players):
            given = described.get(player.name, {})
            for hour, actions in enumerate(player.actions):
                wanted = {key: value[hour] if np.ndim(value) else value for key, value in given.items()}
                matches = [choice for choice, action in enumerate(actions) if action.chosen() == wanted]
                if not matches:
                    raise InputError(
                        f"{player.name} has no action {wanted} in hour {hour + 1}. Use one from its lists."
                    )
                state[hour, number] = matches[0]
        return state
