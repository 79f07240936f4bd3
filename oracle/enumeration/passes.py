"""Enumerating a stage in two passes of tasks, which any number of workers can share."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from market.game import Game
from market.game.space import Space, space_of
from oracle.enumeration.scanning import BOX, Found, Scanner, Task, outer_players, unpack
from oracle.keeping import Keeper, unkept
from oracle.prediction import Prediction, StateSet, choosers
from oracle.progress import Progress

LONGEST_TASK = 2**21  # states
FEWEST_TASKS = 16
FIRST_PASS = 0.7  # of the time, about

# Takes a function and its tasks, and yields each task's position and result, in any order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Generator[tuple[int, Any], None, None]]
Sink = Callable[[range, str, np.ndarray], None]  # is given the hours, a kind, and the next states of that kind


def _serial(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Any], None, None]:
    yield from enumerate(map(function, tasks))


@dataclass(frozen=True)
class Stream:
    """Who does an enumeration's tasks, who gets its full lists of states, and who keeps finished work."""

    mapper: Mapper = _serial
    sink: Sink | None = None
    always: bool = False  # whether even a game that fits a table is streamed
    box: int = BOX
    keeper: Keeper = unkept


def _in_order(mapper: Mapper, scanner: Scanner, tasks: list[Task], tell: Progress) -> Iterator[tuple[Task, Found]]:
    early: dict[int, Found] = {}
    following = 0
    with closing(mapper(scanner, tasks)) as results:
        for position, found in results:
            early[position] = found
            tell((following + len(early)) / len(tasks))
            while following in early:
                yield tasks[following], early.pop(following)
                following += 1


class _Lists:
    """Counts each kind of state, keeps the first few, and passes all of them on."""

    def __init__(self, space: Space, hours: range, box_size: int, limit: int, sink: Sink | None) -> None:
        self.space, self.hours, self.box_size, self.limit, self.sink = space, hours, box_size, limit, sink
        self.counts: Counter[str] = Counter()
        self.first = {kind: np.zeros(0, int) for kind in ("nash", "collusive", "weak")}

    def add(self, task: Task, found: Found) -> None:
        self.counts.update(found["counts"])
        for kind, first in self.first.items():
            if not found["counts"].get(kind) or not (self.sink or len(first) < self.limit):
                continue
            numbers = unpack(found[kind]) + task["boxes"][0] * self.box_size
            self.first[kind] = np.r_[first, numbers[: self.limit - len(first)]]
            if self.sink:
                self.sink(self.hours, kind, self.space.states(numbers))

    def of(self, kind: str) -> StateSet:
        return StateSet(self.counts[kind], self.space.states(self.first[kind]))


def _hopeful(highest: np.ndarray, best: np.ndarray, tolerance: float) -> list[int]:
    """The boxes in which each player can reach its r*, and one can pass it. No other has a collusive or weak state."""
    gains = highest - best
    return np.flatnonzero((gains >= -tolerance - 1e-6).all(axis=1) & (gains > tolerance).any(axis=1)).tolist()


def stream_stage(
    game: Game, stage: int, tolerance: float, limit: int, stream: Stream, progress: Progress | None = None
) -> Prediction:
    """Count a stage's Nash, collusive and weak states exactly. Without a Nash state, the cycles are left open."""
    hours, tell = game.stages[stage], progress or (lambda share: None)
    space = space_of(game, hours)
    outer = outer_players(space.shape, stream.box)
    boxes, box_size = math.prod(space.shape[:outer]), math.prod(space.shape[outer:])
    step = max(min(LONGEST_TASK // box_size, boxes // FEWEST_TASKS), 1)
    tasks = [{"stage": stage, "outer": outer, "boxes": [at, min(at + step, boxes)]} for at in range(0, boxes, step)]
    scanner, lists = Scanner(game, tolerance), _Lists(space, hours, box_size, limit, stream.sink)

    best, best_total, highest = np.full(len(game.players) + 1, -np.inf), -np.inf, []
    for task, found in _in_order(stream.mapper, scanner, tasks, lambda share: tell(FIRST_PASS * share)):
        lists.add(task, found)
        best, best_total = np.maximum(best, found["best"]), max(best_total, found["best_total"])
        highest.append(found["highest"])

    if lists.counts["nash"]:
        own = choosers(game, hours)
        wanted = [_hopeful(one[:, own], best[:-1][own], tolerance) for one in highest]
        again = [
            task | {"best": best[:-1].tolist(), "wanted": one} for task, one in zip(tasks, wanted, strict=True) if one
        ]
        for task, found in _in_order(
            stream.mapper, scanner, again, lambda share: tell(FIRST_PASS + (1 - FIRST_PASS) * share)
        ):
            lists.add(task, found)
    tell(1.0)
    return Prediction(
        game=game,
        hours=hours,
        tolerance=tolerance,
        size=space.size,
        tied_states=lists.counts["tied"],
        nash=lists.of("nash"),
        collusive=lists.of("collusive"),
        weak=lists.of("weak"),
        best_nash_profits=best[:-1] if lists.counts["nash"] else None,
        best_nash_total=float(best[-1]) if lists.counts["nash"] else None,
        best_total=best_total,
    )
