"""The main job: learn, predict, compare."""

import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from agents.plug_in import Factory
from agents.priors import Priors, find_priors
from market.errors import InputError
from market.game import Game
from oracle.enumeration.passes import Stream
from scenarios import Scenario, load
from simulator.output.shell import command_line
from simulator.output.wording import set_flags
from simulator.runtime.enumerating import stream_on
from simulator.runtime.resuming import Journal
from simulator.study import stored
from simulator.study.assessment import Origin, Tasks, assess
from simulator.study.controls import CONTROL_NAMES, with_controls
from simulator.study.equilibrium_benchmark import auction_for
from simulator.study.experiment import Run, play_runs
from simulator.study.model import Setup, set_up
from simulator.study.own_agents import source_of
from simulator.study.result import Result
from simulator.study.sentences.findings import findings
from simulator.study.sentences.notes import notes

LIBRARIES = ("tacitgrid", "mesa", "numpy", "numba", "scipy", "cvxpy", "highspy")


def _silent(task: str) -> None:
    return None


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in LIBRARIES}


def _origin(scenario: Scenario, agents: Mapping[str, Factory], controls: bool) -> Origin:
    settings = set_flags(scenario.overrides)
    sources = {name: source_of(factory) for name, factory in agents.items()}
    settings += [word for name, one in sources.items() for word in ("--agent", f"{name}={one}")]
    if controls:
        settings.append("--controls")
    source = "scenario.yaml" if scenario.source.startswith("<") else scenario.source
    return Origin(command_line(["tacitgrid", "run", source, *settings]), versions(), sources)


def playable_game(scenario: Scenario) -> Game:
    game = Game(scenario.market)
    if not game.players:
        raise InputError(
            f"{scenario.source}: no participant has a choice, so there is nothing to learn. Give a GenCo a list of "
            "bids, markups, offers or shares, or a Disco a list of bids or interruptions."
        )
    return game


def _result(
    scenario: Scenario, game: Game, runs: Sequence[Run], origin: Origin, tasks: Tasks, stream: Stream
) -> Result:
    study = assess(scenario, game, runs, origin, tasks, stream)
    return Result(findings(study), notes(study), study)


def run_study(
    scenario: Scenario,
    *,
    jobs: int | None = None,
    stepwise: bool = False,
    controls: bool = False,
    agents: Mapping[str, Factory] | None = None,
    tasks: Tasks = _silent,
    play: Callable[..., list[Run]] = play_runs,
    journal: Journal | None = None,
) -> Result:
    """`play` stands in for `play_runs`; a `journal` keeps finished work, for the same call after a crash."""
    preparing, stream = tasks("Preparing"), stream_on(jobs, journal=journal)

    def priors(game: Game) -> Priors:
        return stream.keeper(game)(("priors",), partial(find_priors, game, preparing))

    setup = set_up(scenario, playable_game(scenario), agents, priors)
    if scenario.oracle.equilibrium:
        auction_for(setup.game)  # It refuses now what it would refuse after the learning.

    def learn(setup: Setup, control: str = "") -> list[Run]:
        task = f"Learning {CONTROL_NAMES[control].lower()}" if control else "Learning"
        playing = partial(play, setup, jobs=jobs, stepwise=stepwise, progress=tasks(task))
        # Users' own agents may have changed since the runs that a journal holds.
        return journal.runs(setup.scenario, playing) if journal and not agents else playing()

    runs = with_controls(setup, learn(setup), learn) if controls else learn(setup)
    origin = _origin(scenario, agents or {}, controls)
    return _result(scenario, setup.game, runs, origin, tasks, stream)


def run(
    scenario: Scenario | str | Path | Mapping[str, Any],
    *,
    jobs: int | None = None,
    stepwise: bool = False,
    controls: bool = False,
    agents: Mapping[str, Factory] | None = None,
    tasks: Tasks = _silent,
) -> Result:
    """Let the bidders learn over many seeded runs, and compare where they end with the oracle's prediction.

    `controls` repeats the runs without memory, and with discount 0. `agents` seats your own, by the players' names.

    >>> list(run(load("five-bus", ["learning.runs=5"]), jobs=1).shares.index)
    ['collusive', 'weak', 'nash', 'other']
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    return run_study(scenario, jobs=jobs, stepwise=stepwise, controls=controls, agents=agents, tasks=tasks)


def compare(folder: str | Path, *, tasks: Tasks = _silent) -> Result:
    """Rebuild the comparison from a stored run, without learning again."""
    scenario, game, runs, origin, panel = stored.read(Path(folder))
    return replace(_result(scenario, game, runs, Origin(**origin), tasks, stream_on()), panel=panel)
