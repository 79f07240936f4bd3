"""Where a run ends, and whether it had come to rest there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents.frozen import LONGEST_SEARCH, REMEMBERED, Frozen, GreedyPlay, settle_down
from agents.plug_in import Plug
from agents.state import ROUND, STABLE_SHARE, LearnerState
from market.game import Game, Outcomes

STEADY_WITHIN = 0.02  # of the last price
LOOKS = 10  # at greedy play, spread over the last tenth of a run
SHORTEST_LOOK = 20  # days of greedy play in which a look must find its cycle, in a short run


@dataclass(frozen=True, eq=False)
class Ending:
    """Where a run ends."""

    states: np.ndarray  # the state or cycle of greedy play: by day, hour and player
    converged: bool  # no greedy policy changed in the last tenth of the run
    settled: bool  # greedy play repeated itself; if not, `states` are its last days
    # Its price stayed within 2% over the last tenth of the run. None before then, and if it was not recorded.
    steady: bool | None = None
    # The rules converge in average play, so that stands in for greedy play: `states` are days from all over the run.
    averaged: bool = False


def _stayed(prices: list[float]) -> bool:
    """Whether all are near the last. NaN is the price of a day on which nothing is bought."""
    if math.isnan(last := prices[-1]):
        return all(map(math.isnan, prices))
    return all(abs(price - last) <= STEADY_WITHIN * abs(last) + 1e-9 for price in prices)


class Watch:
    """Notes the price of greedy play as a run goes by.

    It clears on a Game of its own, since a clearing leaves a basis behind that could change the run's last digits.
    """

    def __init__(
        self, game: Game, state: LearnerState, plugs: Mapping[int, Plug], known: dict[bytes, GreedyPlay]
    ) -> None:
        """`known` is shared by the runs of a scenario, many of which end alike."""
        self._game, self._state, self._plugs, self._known = game, state, plugs, known
        self._first = state.rounds - math.ceil(STABLE_SHARE * state.rounds)
        due = {self._first + look * (state.rounds - self._first) // LOOKS for look in range(LOOKS)}
        self._due = [] if len(state.samples) else sorted(due, reverse=True)
        self._prices: list[float] = []
        self._frozen = Frozen(game, state, plugs)  # It still shares its values with the run.
        self.look()

    @property
    def next_look(self) -> float:
        """The round after which `look` must be called."""
        return self._due[-1] if self._due else math.inf

    def _greedy_play(self, game: Game, days: int = LONGEST_SEARCH) -> GreedyPlay:
        if (day := self._frozen.only_day()) in self._known:
            return self._known[day]
        play = settle_down(Frozen(game, self._state, self._plugs), days)
        if day is not None and len(self._known) < REMEMBERED:
            self._known[day] = play
        return play

    def look(self) -> None:
        state = self._state
        if state.clock[ROUND] != self.next_look:
            return
        self._due.pop()
        days = min(max(state.rounds // 100, SHORTEST_LOOK), LONGEST_SEARCH)  # so that looking adds a tenth at most
        self._prices.append(self._greedy_play(self._game, days).price)
        if max(self._prices) - min(self._prices) > 3 * STEADY_WITHIN * max(map(abs, self._prices)) + 1e-6:
            self._due.clear()  # No last price can be near them all.

    def ending(self, game: Game) -> Ending:
        """Where the run would end now."""
        state, played = self._state, int(self._state.clock[ROUND])
        converged = bool(state.traits["last_change"].max(initial=0) <= (1 - STABLE_SHARE) * played)
        if len(state.samples) and played:
            return self._average_play(converged, min(played, state.rounds))
        play = self._greedy_play(game)
        return Ending(
            play.states.copy(), converged, play.settled, _stayed([*self._prices, play.price]) if self._prices else None
        )

    def _average_play(self, converged: bool, played: int) -> Ending:
        state = self._state
        days = state.samples[: (played - 1) * len(state.samples) // state.rounds + 1]
        so_far = Outcomes(state.trace[: math.ceil(played / state.trace_step)].cumsum(axis=0)).price
        late = so_far[max(self._first - 1, 0) // state.trace_step :].tolist()
        settled = bool((days == days[0]).all())
        return Ending(days[: 1 if settled else None].copy(), converged, settled, _stayed(late) if late else None, True)
