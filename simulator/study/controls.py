"""The same experiment without memory, and without regard for the future."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from simulator.study.experiment import Run
from simulator.study.model import Setup

CONTROLS: dict[str, dict[str, Any]] = {"no_memory": {"memory": "none"}, "no_discount": {"discount": 0.0}}
CONTROL_NAMES = {"no_memory": "Without memory", "no_discount": "With discount 0"}


def with_controls(setup: Setup, runs: Sequence[Run], play: Callable[[Setup, str], list[Run]]) -> list[Run]:
    """Give each run its twins, which have its seed. A control that changes no setting is not played again."""
    scenario, twins = setup.scenario, {}
    for name, change in CONTROLS.items():
        learners = {player: learner.model_copy(update=change) for player, learner in scenario.learners.items()}
        same = all(learners[player] == scenario.learners[player] for player in setup.game.names)
        twins[name] = runs if same else play(replace(setup, scenario=replace(scenario, learners=learners)), name)
    return [
        replace(run, controls={name: replace(others[at], trace=run.trace[:0]) for name, others in twins.items()})
        for at, run in enumerate(runs)
    ]
