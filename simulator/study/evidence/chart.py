"""Frozen play as a graph: each situation leads to one other, so that all its future is known exactly."""

import numpy as np

from agents.frozen import LONGEST_SEARCH, STAND_IN, Frozen


def worth(rewards: np.ndarray, following: np.ndarray, discounts: np.ndarray) -> np.ndarray:
    """The discounted sum of rewards from each node on, for ever. Each pass doubles the days that it covers."""
    while discounts.max() > 1e-17:
        rewards, following, discounts = rewards + discounts * rewards[following], following[following], discounts**2
    return rewards


class Chart:
    """The situations met so far. One is a stage, and what the players recall of it; stages run independently."""

    def __init__(self, frozen: Frozen) -> None:
        self.frozen = frozen
        self._numbers: dict[bytes, int] = {}
        self.stages, self.observations = np.zeros(0, np.int64), frozen.start[:0]
        self.actions = self.observations.astype(np.int16)
        self.outcomes = np.zeros((0, frozen.game.width))  # summed over the stage's hours
        self.following = np.zeros(0, np.int64)
        self.closed = True  # no path was cut short
        starts = self.locate(np.arange(len(frozen.start)), frozen.start)
        self.follow(LONGEST_SEARCH)
        self.cycles = [self._cycle_from(start) for start in starts.tolist()]  # by stage

    def _cycle_from(self, node: int) -> list[int]:
        path: dict[int, int] = {}
        while node not in path:
            path[node] = len(path)
            node = int(self.following[node])
        # A path that was cut short has no true cycle, and its first days have the longest known future.
        return list(path)[:STAND_IN] if len(path) >= LONGEST_SEARCH else list(path)[path[node] :]

    def locate(self, stages: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The numbers of these situations. Of a new one nothing more is known until `follow`."""
        rows, known = np.column_stack([stages, observations.reshape(len(stages), -1)]), self._numbers
        keys = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel().tolist()
        numbers = np.array([known.setdefault(key, len(known)) for key in keys])
        if len(known) > len(self.stages):
            distinct, first = np.unique(numbers, return_index=True)
            new = first[distinct >= len(self.stages)]
            self.stages = np.concatenate([self.stages, stages[new]])
            self.observations = np.concatenate([self.observations, observations[new]])
        return numbers

    def play(self, nodes: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What comes of these actions in these situations, and what the players then recall."""
        outcomes, observations = self.frozen.play(self.stages[nodes], self.observations[nodes], actions)
        return outcomes.sum(axis=1), observations

    def follow(self, days: float = np.inf, clearings: float = np.inf) -> None:
        """Play on from every new situation until all lead to known ones. At a limit, the last day stands for ever."""
        while len(nodes := np.arange(len(self.following), len(self.stages))):
            actions = self.frozen.choose(self.stages[nodes], self.observations[nodes])
            outcomes, observations = self.play(nodes, actions)
            days, clearings = days - 1, clearings - len(nodes)
            self.actions = np.concatenate([self.actions, actions])
            self.outcomes = np.concatenate([self.outcomes, outcomes])
            self.following = np.concatenate([self.following, self.locate(self.stages[nodes], observations)])
            if min(days, clearings) <= 0 and len(self.stages) > len(self.following):
                self._cut_short()

    def _cut_short(self) -> None:
        count = len(self.following)
        self.following = np.where(self.following < count, self.following, np.arange(count))
        self.stages, self.observations, self.closed = self.stages[:count], self.observations[:count], False
        while len(self._numbers) > count:
            self._numbers.popitem()

    def with_plans(self, nodes: np.ndarray, players: np.ndarray, plans: np.ndarray) -> np.ndarray:
        """The frozen actions in these situations, with one player's replaced in each."""
        actions = self.actions[nodes]
        actions[np.arange(len(nodes)), :, players] = plans
        return actions

    def worth(self, discounts: np.ndarray) -> np.ndarray:
        """Situations by players: the present value of frozen play."""
        return worth(self.outcomes[:, : len(discounts)], self.following, discounts)
