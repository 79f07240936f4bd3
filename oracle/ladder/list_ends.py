"""Whether a price is set by where a list of actions ends, or by a price cap: the end is moved a little, to see."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from market.data.participants import Disco, GenCo
from market.errors import InputError
from market.formulation.offers import action_lists
from market.game import Game
from oracle.deviations import stage_outcomes
from oracle.effort import effort_for
from oracle.rungs import ListEnds

NUDGE = {"bid": 1e-3, "reserve_bid": 1e-3, "markup": 1e-4}  # too little to pass a rival's offer
MOVED = 1e-6  # $/MWh
_LISTS = {
    "bid": "bids",
    "markup": "markups",
    "reserve_bid": "reserve_bids",
    "offer": "offers",
    "share": "shares",
    "interrupt": "interruptions",
}
# A seller's highest price, or a Disco's lowest; a seller's lowest, which pays only in redispatch; the most withheld.
DEAREST, CHEAPEST, SCARCEST = ENDS = ("dearest", "cheapest", "scarcest")


def _beyond(participant: GenCo | Disco, hour: int, end: str) -> dict[str, tuple[float, float]]:
    """For each list that has such an end: its last value, and one past it."""
    steps, sells = {}, isinstance(participant, GenCo)
    for name, listed in action_lists(participant, hour).items():
        values = sorted(set(listed))
        if len(values) < 2 or (name in NUDGE) == (end == SCARCEST):
            continue
        if name in NUDGE and sells and end == DEAREST:
            steps[name] = values[-1], values[-1] + NUDGE[name]
        elif name in NUDGE and (sells or end == DEAREST):
            steps[name] = values[0], values[0] - NUDGE[name]
        elif isinstance(participant, Disco) and end == SCARCEST:
            steps[name] = values[-1], min(2 * values[-1] - values[-2], participant.demand[hour])
        elif end == SCARCEST:  # Prices rise in steps, so a quantity has to move by as much as its list does.
            steps[name] = values[0], max(2 * values[0] - values[1], 0.0)
    return {name: step for name, step in steps.items() if step[0] != step[1]}


def _lengthened(participant: GenCo | Disco, hours: int) -> GenCo | Disco:
    hourly = []
    for hour in range(hours):
        lists = action_lists(participant, hour)
        for end in ENDS:
            lists |= {name: (*lists[name], past) for name, (_, past) in _beyond(participant, hour, end).items()}
        hourly.append(lists)
    longer: dict = {_LISTS[name]: tuple(lists[name] for lists in hourly) for name in hourly[0]}
    return replace(participant, **longer)


class ListEndFinder:
    """It keeps the games with longer lists and with a lower cap, from one stage to the next."""

    def __init__(self, game: Game) -> None:
        self.game = game

    @cached_property
    def _longer(self) -> Game | None:
        market = self.game.market
        sides: dict = {
            side: tuple(_lengthened(one, market.hours) for one in getattr(market, side))
            for side in ("gencos", "discos")
        }
        try:
            return Game(replace(market, **sides), watched=self.game.names)
        except InputError:  # The lists are as long as they may be.
            return None

    @cached_property
    def _capped_lower(self) -> Game:
        rules = self.game.market.rules
        lower = rules.model_copy(update={"price_cap": (rules.price_cap or 0) - NUDGE["bid"]})
        return Game(replace(self.game.market, rules=lower), watched=self.game.names)

    def _moved(self, longer: Game, hours: range, states: np.ndarray, end: str | None) -> np.ndarray:
        """The states in the longer game, with every player that is at this end of a list moved past it."""
        moved = np.empty_like(states)
        for number, (player, other) in enumerate(zip(self.game.players, longer.players, strict=True)):
            for step, hour in enumerate(hours):
                steps = _beyond(self.game.market.participants[player.position], hour, end) if end else {}
                for choice in np.unique(states[:, step, number]):
                    action = player.actions[hour][choice]
                    past = {name: past for name, (last, past) in steps.items() if getattr(action, name) == last}
                    found = other.actions[hour].index(replace(action, **past))
                    moved[states[:, step, number] == choice, step, number] = found
        return moved

    def _at_list_top(self, longer: Game, stage: int, states: np.ndarray) -> np.ndarray:
        hours, found = self.game.stages[stage], np.zeros((len(states), len(self.game.players)), bool)
        given, dearest, *others = (self._moved(longer, hours, states, end) for end in (None, *ENDS))
        before = stage_outcomes(longer, stage, given)
        # All move together, since firms that tie at the top cannot raise the price alone.
        together = stage_outcomes(longer, stage, dearest)
        matters = abs(together.price - before.price) > MOVED

        def changing(base: np.ndarray, to: np.ndarray, number: int, among: np.ndarray | bool) -> tuple[np.ndarray, ...]:
            rows = np.flatnonzero((base != to)[:, :, number].any(axis=1) & among)
            changed = base[rows]
            changed[:, :, number] = to[rows, :, number]
            played = stage_outcomes(longer, stage, changed)
            return rows, played.price, played.profits[:, number]

        for number, player in enumerate(self.game.players):
            rows, price, profit = changing(dearest, given, number, matters)
            differs = (abs(price - together.price[rows]) > MOVED) | (
                abs(profit - together.profits[rows, number]) > 1e-5
            )
            found[rows, number] = differs
            for moved in others:  # These ends count only if the player would gain by going on.
                rows, price, profit = changing(given, moved, number, True)
                its_way = (price - before.price[rows]) * (1 if player.sells else -1) > MOVED
                found[rows, number] |= its_way & (profit > before.profits[rows, number] + 1e-5)
        return found

    def _at_price_cap(self, stage: int, states: np.ndarray) -> np.ndarray:
        game, cap, table = self.game, self.game.market.rules.price_cap, self.game.action_table
        at_cap = np.zeros((len(states), len(game.players)), bool)
        for number, player in enumerate(game.players):
            if cap is not None and player.sells:
                offers = (
                    np.array(game.stages[stage])[:, None],
                    states[:, :, number, None],
                    game.book.blocks_of(player.position),
                )
                at_cap[:, number] = ((table.price[offers] >= cap) & (table.upper[offers] > 0)).any(axis=(1, 2))
        if not at_cap.any():
            return at_cap[0]
        fall = stage_outcomes(game, stage, states).price - stage_outcomes(self._capped_lower, stage, states).price
        return at_cap[abs(fall) > MOVED].any(axis=0)

    def in_stage(self, stage: int, states: np.ndarray) -> ListEnds:
        """For states of one stage; of very many, the first."""
        return self.by_state(stage, states)[0]

    def by_state(self, stage: int, states: np.ndarray) -> tuple[ListEnds, np.ndarray]:
        """The same, and for each state that was tried, whether a list's end sets its price."""
        states = states[: effort_for(self.game, self.game.stages[stage]).list_ends]
        if not states.size:
            return ListEnds(), np.zeros(len(states), bool)
        names = np.array(self.game.names, object)
        at_top = np.zeros((len(states), len(names)), bool)
        if self._longer:
            at_top = self._at_list_top(self._longer, stage, states)
        ends = ListEnds(tuple(names[at_top.any(axis=0)]), tuple(names[self._at_price_cap(stage, states)]))
        return ends, np.asarray(at_top.any(axis=1))
