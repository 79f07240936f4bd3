"""How much work the oracle does unasked. It depends on the game alone, so every machine gives the same answer."""

from dataclasses import dataclass

from market.game import Game

TABLE_STATES = 2_000_000  # the most whose profits are held at once
LADDER_STATES = 250_000  # the most from which the ladder's lotteries are drawn exactly


@dataclass(frozen=True)
class Effort:
    states: int  # the most to clear one by one in a stage
    starts: int  # of a best-response search
    turns: int  # of that search, in each of which every player answers once
    sample: int  # random states behind an estimated count
    plans: int  # A player with more plans for a coupled day tries only some of them.
    hourly_changes: bool  # whether those include every change in one hour
    cycle_clearings: int  # to spend on showing that cycles are closed
    ladder_clearings: int  # to spend on generating states for a stage's ladder
    reference_clearings: int  # on checking its rotation
    list_ends: int  # states in which to see what sets the price
    branch_work: int  # for one search for a cartel, in branches times states
    equilibrium_work: int  # for one correlated equilibrium, in pivots times the size of the program


def effort_for(game: Game, hours: range) -> Effort:
    span, coupled = len(hours), len(game.stages[0])
    stages = min(len(game.stages), 8)  # Each hour of a day gets less than an hour alone.
    programs = {"branch_work": 3 * 10**8 // stages, "equilibrium_work": 10**8 // stages}
    if not game.slow:
        return Effort(
            states=TABLE_STATES,
            starts=200 if coupled == 1 else max(100 // coupled, 4),
            turns=40 if coupled <= 6 else 16,
            sample=max(40_000 // span, 500),
            plans=2000,
            hourly_changes=True,
            cycle_clearings=1_000_000,
            ladder_clearings=max(600_000 // stages // coupled, 2000),
            reference_clearings=max(min(800 // len(game.stages), 100) // coupled, 32 if coupled == 1 else 12),
            list_ends=max(200 // coupled, 3),
            **programs,
        )
    # A state costs milliseconds, and a day of commitment up to seconds.
    share = span * coupled
    return Effort(
        states=max(20_000 // share, 100),
        starts=max(20 // span, 2),
        turns=12,
        sample=max(1000 // share, 20),
        plans=100,
        hourly_changes=span <= 6,
        cycle_clearings=5000 // share,
        ladder_clearings=max(5000 // stages // share, 100),
        reference_clearings=max(100 // stages // share, 4),
        list_ends=max(10 // share, 1),
        **programs,
    )
