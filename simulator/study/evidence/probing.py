"""What is found out about one run's frozen players, while their tables still exist."""

from dataclasses import dataclass

import numpy as np

from agents.frozen import REMEMBERED, Frozen
from agents.memory import NO_MEMORY
from simulator.study.evidence.chart import Chart
from simulator.study.evidence.deviations import force_deviations
from simulator.study.evidence.moves import Moves
from simulator.study.evidence.replies import most_clearings, reply_gains

# Limits in clearings, so that every machine gives the same answer.
FORCING = 5000  # for each stage of a run
REPLYING, COSTLY_REPLYING = 2_000_000, 5000  # for all runs together
ONE_REPLY = 500_000
LONG_STAGE = 4  # hours, beyond which a clearing takes milliseconds
LEAST_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Probe:
    trials: np.ndarray  # of `deviations.TRIAL`
    responses: np.ndarray  # summed over the trials: by kind, day and series
    complete: bool  # every player's best cut and rise was forced on every day of the cycle, and followed to its end
    remembers: bool  # some player recalls something of yesterday
    reply_gains: np.ndarray | None  # by player; None where the state space is too large


def probe(
    frozen: Frozen,
    moves: Moves,
    tolerance: float,
    number: int = 0,
    known: dict[tuple[bytes, bool], Probe] | None = None,
) -> Probe:
    """Test run `number`. Best replies share one allowance, so in a large game only the first runs get them.

    `known` holds what was found of the scenario's other runs.
    """
    game, traits = frozen.game, frozen.state.traits
    discounts, tolerance = traits["discount"] ** game.market.hours, tolerance + LEAST_TOLERANCE
    costly = game.slow or len(game.stages[0]) > LONG_STAGE
    clearings = int(np.clip(frozen.state.rounds // 10, 100, FORCING)) if costly else FORCING * len(game.stages)
    work, known = most_clearings(moves, traits), {} if known is None else known
    replying = work <= ONE_REPLY and work * (number + 1) <= (COSTLY_REPLYING if costly else REPLYING)
    if (day := frozen.only_day()) is not None and (day, replying) in known:
        return known[day, replying]
    chart = Chart(frozen)
    trials, responses, complete = force_deviations(chart, moves, discounts, tolerance, clearings, number)
    gains = reply_gains(chart, moves, discounts, tolerance) if replying and chart.closed else None
    found = Probe(trials, responses, complete, bool((traits["memory"] != NO_MEMORY).any()), gains)
    if day is not None and complete and len(known) < REMEMBERED:  # An incomplete test depends on the run's number.
        known[day, replying] = found
    return found
