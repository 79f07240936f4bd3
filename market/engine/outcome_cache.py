"""A memory of bounded size for the outcomes of states that are played again and again."""

import math
from typing import NamedTuple

import numpy as np

from market.compiling import compiled

MOST_BYTES = 32 * 2**20


class Memo(NamedTuple):
    """Each state has one slot. In a small game no two share one; in a large game the newer pushes out the older."""

    holds: np.ndarray  # by slot: 1 + the stage of the state in it, or 0
    actions: np.ndarray  # by slot, hour of the stage and player
    outcomes: np.ndarray  # by slot, hour of the stage and entry
    tied: np.ndarray  # by slot
    radix: np.ndarray  # by player
    exact: bool


def new_memo(counts: np.ndarray, span: int, width: int) -> Memo:
    """For action counts of hours by players, stages of `span` hours, and outcomes of `width` numbers an hour."""
    radix = counts.max(axis=0).astype(np.uint64)
    states = len(counts) // span * math.prod(map(int, radix)) ** span
    room = max(MOST_BYTES // (span * (8 * width + 2 * len(radix)) + 4), 1)
    slots = min(states, room)
    actions, outcomes = np.zeros((slots, span, len(radix)), np.int16), np.zeros((slots, span, width))
    return Memo(np.zeros(slots, np.int32), actions, outcomes, np.zeros(slots, bool), radix, states <= room)


@compiled
def slot_of(memo: Memo, stage: int, actions: np.ndarray) -> int:
    key = np.uint64(stage)
    for step in range(actions.shape[0]):
        for player in range(actions.shape[1]):
            radix = memo.radix[player] if memo.exact else np.uint64(0x9E3779B97F4A7C15)
            key = key * radix + np.uint64(actions[step, player])
    return np.int64(key if memo.exact else (key ^ (key >> np.uint64(29))) % np.uint64(len(memo.holds)))  # type: ignore[return-value]


@compiled
def recalls(memo: Memo, slot: int, stage: int, actions: np.ndarray) -> bool:
    if memo.holds[slot] != stage + 1:
        return False
    if not memo.exact:
        for step in range(actions.shape[0]):
            for player in range(actions.shape[1]):
                if memo.actions[slot, step, player] != actions[step, player]:
                    return False
    return True


@compiled
def claim(memo: Memo, slot: int, stage: int, actions: np.ndarray) -> None:
    """Record whose outcome has just been written into a slot."""
    memo.holds[slot] = stage + 1
    for step in range(actions.shape[0]):
        for player in range(actions.shape[1]):
            memo.actions[slot, step, player] = actions[step, player]
