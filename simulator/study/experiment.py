"""Many seeded runs of one scenario, on all cores."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from agents.ending import Ending
from simulator.runtime.work import one_solver_thread, usable_cores
from simulator.study.evidence.probing import Probe, probe
from simulator.study.model import MarketModel, Setup

TRACED_RUNS = 200  # whose course over time is kept
WORK_BETWEEN_CHECKS = 100_000  # player-hours, after which a run reports progress and notices Ctrl-C


@dataclass(frozen=True, eq=False)
class Run:
    """What is kept of one run."""

    number: int
    seed: int
    ending: Ending
    trace: np.ndarray  # by point in time: the round, the mean price that buyers paid, and each player's profit
    probe: Probe
    controls: dict[str, "Run"] = field(default_factory=dict)  # the same run with one setting changed


def _trace(model: MarketModel) -> np.ndarray:
    rounds, means = model.trace
    return np.column_stack([rounds, means.price, means.profits])


def play_run(setup: Setup, number: int, stepwise: bool = False, tick: Callable[[int], None] | None = None) -> Run:
    """Learn for the scenario's rounds. `tick` is told of each batch of rounds played."""
    model = MarketModel(setup, number)
    batch = max(WORK_BETWEEN_CHECKS // max(model.game.counts.size, 1), 1) if model.game.engine.enabled else 10
    while model.round < model.rounds:
        rounds = min(batch, model.rounds - model.round)
        if stepwise or setup.agents:
            rounds = min(rounds, 500)
        if stepwise:
            for _ in range(rounds):
                model.step()
        else:
            model.fast_forward(rounds, collect=False)
        if tick:
            tick(rounds)
    trace, tested = (
        _trace(model),
        probe(model.frozen(), setup.moves, setup.scenario.oracle.tolerance, number, setup.probes),
    )
    run = Run(number, model.run_seed, model.ending(), trace if number < TRACED_RUNS else trace[:0], tested)
    model.release()
    return run


def play_runs(
    setup: Setup,
    numbers: Sequence[int] | None = None,
    *,
    jobs: int | None = None,
    stepwise: bool = False,
    progress: Callable[[float], None] | None = None,
    finished: Callable[[Run], None] | None = None,
) -> list[Run]:
    """The scenario's runs, or those with the given numbers. The compiled loops release the GIL, so threads do.

    `finished` is given each run as it ends, in the thread that played it.
    """
    learning = setup.scenario.learning
    numbers = range(learning.runs) if numbers is None else numbers
    own, stop, counting, played = threading.local(), threading.Event(), threading.Lock(), 0

    def tick(rounds: int) -> None:
        nonlocal played
        if stop.is_set():
            raise KeyboardInterrupt
        with counting:
            played += rounds
            if progress:
                progress(played / (len(numbers) * learning.rounds))

    def play(number: int) -> Run:
        if not hasattr(own, "setup"):
            own.setup = setup.fork()
        run = play_run(own.setup, number, stepwise, tick)
        if finished:
            finished(run)
        return run

    # Threads would only fight over the GIL where Python does the work.
    workers = (
        1 if stepwise or setup.agents or not setup.game.engine.enabled else min(jobs or usable_cores(), len(numbers))
    )
    if workers <= 1:
        own.setup = setup
        return list(map(play, numbers))
    pool = ThreadPoolExecutor(workers, initializer=one_solver_thread)
    try:
        return list(pool.map(play, numbers))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
