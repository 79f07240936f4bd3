"""The cross-table of a run: states by whether they were learned, are suspicious, and are collusive."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from market.errors import SolverError
from market.game.space import space_of
from oracle.prediction import Prediction
from simulator.study.comparison import EndStates, kinds_of

# The states that no run ended in are judged too, as far as that takes about a second.
MOST_CLEARED_HOURS = 100_000
MOST_TIES = 500
MOST_SEARCHED = 1_000


@dataclass(frozen=True)
class Cell:
    learned: bool
    suspicious: bool | None  # None for states that were not judged
    collusive: bool
    states: int
    share: float  # of runs


def _can_list(prediction: Prediction, method: str) -> bool:
    game = prediction.game
    if method == "exact" or game.slow:
        return prediction.exhaustive and game.size <= MOST_SEARCHED
    return prediction.exhaustive and game.size * game.market.hours <= MOST_CLEARED_HOURS


def _among(states: np.ndarray, members: np.ndarray) -> np.ndarray:
    known = {state.tobytes() for state in members}
    return np.array([state.tobytes() in known for state in states], bool)


def _suspicious(prediction: Prediction, states: np.ndarray, method: str, seconds: float) -> list[bool | None]:
    from oracle.bilevel.census import suspicious_days
    from oracle.bilevel.scope import InexpressibleError
    from oracle.bilevel.searching import search_bilevel

    try:
        if method != "exact":
            found = suspicious_days(prediction.game, states, prediction.tolerance, MOST_TIES)
        else:
            search = search_bilevel(prediction, time_limit=seconds)
            found = np.where(_among(states, search.states), 1, 0 if search.complete else np.nan)
    except (SolverError, InexpressibleError):
        found = np.full(len(states), np.nan)
    return [{1: True, 0: False}.get(one) for one in found.tolist()]


def _never_learned(
    ends: EndStates, collusive: int, prediction: Prediction, method: str, seconds: float
) -> Counter[Any]:
    """How many of the other states have each pair of verdicts; `collusive` of the learned ones are collusive."""
    game = prediction.game
    if not _can_list(prediction, method):
        rest = max(prediction.collusive.count - collusive, 0)
        return Counter({(None, True): rest, (None, False): max(game.size - len(ends.states) - rest, 0)})
    states = space_of(game, prediction.hours).states(np.arange(game.size))
    states = states[~_among(states, ends.states)]
    kinds = prediction.kinds(game.play(states).profits.sum(axis=1), np.zeros(len(states), bool))
    return Counter(zip(_suspicious(prediction, states, method, seconds), (kinds == "collusive").tolist(), strict=True))


def cross_table(
    suspicious: Sequence[bool | None], ends: EndStates, prediction: Prediction, method: str, seconds: float
) -> list[Cell]:
    """`suspicious` is the verdict on each end state."""
    pairs = list(zip(suspicious, (kinds_of(ends, prediction) == "collusive").tolist(), strict=True))
    others = _never_learned(ends, sum(pair[1] for pair in pairs), prediction, method, seconds)
    counts = {True: Counter(pairs), False: others}
    return [
        Cell(learned, *pair, counts[learned][pair], ends.share(np.array([learned and one == pair for one in pairs])))
        for learned in (True, False)
        for pair in itertools.product((True, False, None), (True, False))
    ]
