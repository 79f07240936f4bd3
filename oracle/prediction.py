"""What the oracle says of a game, or of one of its hours."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from market.game import Game
from oracle.rungs import Ladder

if TYPE_CHECKING:
    import pandas as pd

KINDS = ("collusive", "weak", "nash", "other")
LISTED = 10_000
ROUNDING = 1e-9  # keeps a gain of exactly the tolerance on the same side of it, however it was summed


@dataclass(frozen=True, eq=False)
class StateSet:
    """Some of a game's states. `states` may list only the first of them."""

    count: int
    states: np.ndarray  # by state, hour and player
    # Of the count: "exact", "estimated" from a sample, "found" by a search, or "unproved" if that skipped deviations.
    basis: str = "exact"


@dataclass(frozen=True, eq=False)
class Cycles:
    """The benchmark of a game without a pure Nash state: where best responses lead, and then stay."""

    members: StateSet
    best_profits: np.ndarray
    closed: bool  # no best response leads out of them


def compare_profits(profits: np.ndarray, benchmark: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Which states are collusive and which weak, for profits with the players on the last axis."""
    gains = profits - benchmark
    more, less = gains > tolerance + ROUNDING, gains < -tolerance - ROUNDING
    collusive = more.all(axis=-1) & more.any(axis=-1)
    return collusive, ~collusive & more.any(axis=-1) & ~less.any(axis=-1)


def choosers(game: Game, hours: range) -> np.ndarray:
    """Which players have a choice in these hours. The others are left out of "every player"."""
    return game.counts[hours.start : hours.stop].max(axis=0) > 1


@dataclass(frozen=True, eq=False)
class Prediction:
    """The Nash, collusive and weak states of some hours of a game; at the top, of the whole day."""

    game: Game = field(repr=False)
    hours: range
    tolerance: float
    size: int
    tied_states: int  # states in which the tie rule chooses the dispatch
    nash: StateSet = field(repr=False)
    collusive: StateSet = field(repr=False)
    weak: StateSet = field(repr=False)
    best_nash_profits: np.ndarray | None  # r*, by player; None without a Nash state
    best_nash_total: float | None  # the players' highest total profit at a Nash state
    best_total: float  # and at any state (that was seen)
    starts: int = 0  # of the best-response search; 0 if every Nash state is known
    sampled: int = 0  # random states behind the estimated counts; 0 if all were counted
    cycles: Cycles | None = field(default=None, repr=False)
    by_hour: tuple["Prediction", ...] = field(default=(), repr=False)  # where several hours are uncoupled
    by_tie_rule: dict[str, dict[str, int]] = field(default_factory=dict)  # counts, if the verdicts depend on it
    notes: tuple[str, ...] = ()  # what a reader must know before using the figures
    ladder: Ladder | None = field(default=None, repr=False)  # unless it was not asked for

    @property
    def exhaustive(self) -> bool:
        return not (self.starts or self.sampled)

    @property
    def stages(self) -> tuple["Prediction", ...]:
        """One prediction for each of the game's stages."""
        return self.by_hour or (self,)

    @property
    def chance(self) -> dict[str, float]:
        """The share of all states that is of each kind."""
        counts = {kind: getattr(self, kind).count for kind in KINDS[:3]}
        counts["other"] = max(self.size - sum(counts.values()), 0)
        return {kind: count / self.size for kind, count in counts.items()}

    def kinds(self, profits: np.ndarray, is_nash: np.ndarray) -> np.ndarray:
        """The kind of each state, from its profits (states by players) over these hours."""
        collusive = weak = np.zeros(len(profits), bool)
        if self.best_nash_profits is not None:
            own = choosers(self.game, self.hours)
            collusive, weak = compare_profits(profits[:, own], self.best_nash_profits[own], self.tolerance)
        return np.select([is_nash, collusive, weak], ["nash", "collusive", "weak"], "other")

    def frame(self, kind: str) -> "pd.DataFrame":
        """The listed states of a kind, a row each: the players' choices and profits."""
        import pandas as pd

        states, rows = getattr(self, kind).states, []
        whole = len(self.hours) == self.game.market.hours
        played = self.game.play(states) if whole else self.game.play_stage(self.hours.start, states)
        for state, profits in zip(states, played.profits.sum(axis=1), strict=True):
            described = self.game.describe(state, self.hours)
            row = {f"{name} {key}": value for name, choice in described.items() for key, value in choice.items()}
            rows.append(row | {f"{name} profit": profit for name, profit in zip(self.game.names, profits, strict=True)})
        return pd.DataFrame(rows)

    def set_json(self, states: StateSet, limit: int = LISTED) -> dict[str, Any]:
        listed = [self.game.describe(state, self.hours) for state in states.states[:limit]]
        return {"count": states.count, "basis": states.basis, "states": listed}

    def _by_name(self, profits: np.ndarray | None) -> dict[str, float]:
        return {} if profits is None else dict(zip(self.game.names, (np.round(profits, 6) + 0.0).tolist(), strict=True))

    def to_json(self, limit: int = LISTED) -> dict[str, Any]:
        result: dict[str, Any] = {
            "states": self.size,
            "exhaustive": self.exhaustive,
            "tied_states": self.tied_states,
            "tolerance": self.tolerance,
            "best_nash_profits": self._by_name(self.best_nash_profits),
            **{kind: self.set_json(getattr(self, kind), limit) for kind in ("nash", "collusive", "weak")},
            "search_starts": self.starts,
            "sampled_states": self.sampled,
            "by_tie_rule": self.by_tie_rule,
            "notes": list(self.notes),
        }
        if self.ladder:
            result |= {"ladder": self.ladder.to_json(), **self.ladder.nash_ends.to_json()}
        if self.cycles:
            best = self._by_name(self.cycles.best_profits)
            result["cycles"] = self.set_json(self.cycles.members, limit)
            result["cycles"] |= {"closed": self.cycles.closed, "best_profits": best}
        if self.by_hour:
            result["hours"] = [hour.to_json(limit) for hour in self.by_hour]
        return result
