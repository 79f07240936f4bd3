"""The main job: learn, predict, compare."""

import platform
import shlex
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from agents.plug_in import Factory
from market.errors import InputError
from market.game import Game
from oracle.coalitions.matching import match_coalitions
from oracle.deviations import skips_plans
from oracle.enumeration.passes import Stream
from oracle.predicting import predict
from oracle.two_sided import two_sided_baseline
from scenarios import Scenario, load
from simulator.output.wording import set_flags
from simulator.runtime.enumerating import stream_on
from simulator.runtime.resuming import Journal
from simulator.study import findings, stored
from simulator.study.bilevel_check import add_verdicts
from simulator.study.commitment_notes import held_notes
from simulator.study.comparison import compare_runs, end_states
from simulator.study.evidence.controls import with_controls
from simulator.study.evidence.sentences import CONTROL_NAMES
from simulator.study.evidence.weighing import add_evidence
from simulator.study.experiment import Run, play_runs
from simulator.study.model import Setup, set_up
from simulator.study.own_agents import source_of
from simulator.study.report.conduct import built_in, rule_caution
from simulator.study.result import Result

LIBRARIES = ("tacitgrid", "mesa", "numpy", "numba", "scipy", "cvxpy", "highspy")
Tasks = Callable[[str], Callable[[float], None] | None]  # starts a named task, and gives what to tell its progress to


def _silent(task: str) -> None:
    return None


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in LIBRARIES}


def _origin(scenario: Scenario, agents: Mapping[str, Factory], controls: bool) -> dict[str, Any]:
    """How the runs were made. A rebuilt comparison keeps this as it was stored."""
    settings = set_flags(scenario.overrides)
    sources = {name: source_of(factory) for name, factory in agents.items()}
    settings += [word for name, one in sources.items() for word in ("--agent", f"{name}={one}")]
    settings += ["--controls"] * controls
    source = "scenario.yaml" if scenario.source.startswith("<") else scenario.source
    return {"command": shlex.join(["tacitgrid", "run", source, *settings]), "versions": versions(), "agents": sources}


def playable_game(scenario: Scenario) -> Game:
    game = Game(scenario.market)
    if not game.players:
        raise InputError(
            f"{scenario.source}: no participant has a choice, so there is nothing to learn. Give a GenCo a list of "
            "bids, markups, offers or shares, or a Disco a list of bids or interruptions."
        )
    return game


def assess(
    scenario: Scenario,
    game: Game,
    runs: Sequence[Run],
    origin: dict[str, Any],
    tasks: Tasks = _silent,
    stream: Stream | None = None,
) -> Result:
    """Predict the game, and set finished runs beside the prediction."""
    progress = tasks("Predicting")
    game.forget()
    ends = end_states(game, runs)
    # A search also starts at the Nash states that the learners found, or its r* could be known to be too low.
    resting = ends.states[ends.at_rest(scenario.oracle.tolerance).any(axis=1)]
    prediction = predict(game, scenario.oracle, also_from=resting, progress=progress, stream=stream)
    if skips_plans(game) and not prediction.starts:  # The oracle tried every plan, and the verdicts must agree with it.
        ends = end_states(game, runs, every_plan=True)
    summary: dict[str, Any] = {"format": stored.FORMAT, "findings": [], "notes": []}
    summary["scenario"] = {"name": scenario.name, "description": scenario.description, "hours": game.market.hours}
    summary |= origin | {"learning": scenario.learning.model_dump()}
    baseline = two_sided_baseline(game, scenario.oracle)
    summary |= compare_runs(ends, runs, prediction, baseline)
    summary["coalitions"] = match_coalitions(prediction, ends.played.profits, ends.regrets, ends.shares)
    summary["findings"], summary["notes"] = findings.findings(summary), findings.cautions(summary)
    _, ruled = built_in(scenario.learners, game.names, summary.get("agents", {}))
    summary["notes"] = origin.get("corrections", []) + summary["notes"]
    summary["notes"] = rule_caution(ruled, len(game.names)) + summary["notes"] + held_notes(game.market)
    add_evidence(summary, runs, ends, prediction, {name: scenario.learners[name].discount for name in game.names})
    if scenario.oracle.equilibrium:
        from simulator.equilibrium.benchmark import add_equilibrium

        add_equilibrium(summary, game, scenario.oracle.tolerance, tasks)
    if scenario.oracle.reformulation != "none":
        tasks("Judging with the bilevel program")
    add_verdicts(summary, ends, prediction, baseline, scenario.oracle)
    return Result(scenario, prediction, tuple(runs), ends, summary)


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
    tasks("Preparing (the first use compiles, for about a minute)")
    setup = set_up(scenario, playable_game(scenario), agents)
    if scenario.oracle.equilibrium:
        from simulator.equilibrium.benchmark import auction_for

        auction_for(setup.game)  # It refuses now what it would refuse after the learning.
    if journal and not agents:  # Their code may have changed since the runs that it holds.
        play = journal.play_runs

    def learn(setup: Setup, control: str = "") -> list[Run]:
        task = f"Learning {CONTROL_NAMES[control].lower()}" if control else "Learning"
        return play(setup, jobs=jobs, stepwise=stepwise, progress=tasks(task))

    runs = with_controls(setup, learn(setup), learn) if controls else learn(setup)
    origin = _origin(scenario, agents or {}, controls)
    return assess(scenario, setup.game, runs, origin, tasks, stream_on(jobs, journal=journal))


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
    scenario, game, runs, origin = stored.read(Path(folder))
    return assess(scenario, game, runs, origin, tasks, stream_on())
