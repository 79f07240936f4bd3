"""The pieces of a sweep that a worker does. Each carries its whole scenario, files included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from agents.plug_in import Factory
from market.errors import InputError, SolverError
from market.features import Method, supports
from scenarios import Scenario
from simulator.output.wording import plural
from simulator.runtime import work
from simulator.runtime.calls import Tasks
from simulator.runtime.checkpoints import fingerprint
from simulator.runtime.resuming import Journal
from simulator.study import studying
from simulator.study.experiment import Run, play_runs
from simulator.study.model import Setup, set_up
from simulator.sweeps.settings import Digest, Failure, digest_of

WORK = 2 * 10**7  # in a task: hours played, times buses and participants. That is some seconds.
SLOW = 1000  # times as much, where the compiled engine cannot clear the market


@dataclass(frozen=True)
class Task:
    """Play the runs with these `numbers`; or, without any, finish the setting, playing what is not `played` yet."""

    key: str  # the scenario's fingerprint, which with the numbers tells this task from any other
    scenario: Scenario = field(compare=False, repr=False)
    numbers: range | None = None
    played: Sequence[Run] = field(default=(), compare=False, repr=False)


def batches(scenario: Scenario) -> list[range]:
    """A long setting's runs in parts, cut without regard to the workers, so that any may resume. None for a short."""
    market, runs = scenario.market, scenario.learning.runs
    effort = scenario.learning.rounds * market.hours * (len(market.grid.buses) + len(market.participants))
    slow = not supports(Method.ENGINE, market)
    size = max(WORK // (effort * (SLOW if slow else 1)), 1)
    return [] if size >= runs else [range(start, min(start + size, runs)) for start in range(0, runs, size)]


def _finish(task: Task, agents: Mapping[str, Factory] | None) -> Digest:
    def play(setup: Setup, **options: Any) -> list[Run]:
        return list(task.played) if task.played and setup.scenario is task.scenario else play_runs(setup, **options)

    return digest_of(studying.run_study(task.scenario, jobs=1, agents=agents, play=play))


class Worker:
    """Does tasks. It keeps the last setting's game, so that the next batch need not clear its states again."""

    def __init__(self, agents: Mapping[str, Factory] | None = None) -> None:
        self.agents = agents
        self.last: dict[str, Setup] = {}

    def _play(self, task: Task) -> list[Run]:
        if task.key not in self.last:
            self.last = {task.key: set_up(task.scenario, studying.playable_game(task.scenario), self.agents)}
        runs = play_runs(self.last[task.key], task.numbers, jobs=1)
        return [replace(run, trace=run.trace[:0]) for run in runs]

    def __call__(self, task: Task) -> Digest | list[Run] | Failure:
        try:
            return _finish(task, self.agents) if task.numbers is None else self._play(task)
        except (InputError, SolverError) as error:
            return Failure(str(error), isinstance(error, InputError))


def study_each(
    scenarios: Sequence[Scenario],
    mapper: work.Mapper,
    journal: Journal | None,
    tasks: Tasks,
    agents: Mapping[str, Factory] | None = None,
) -> list[Digest | Failure]:
    """Long settings are first played in batches, which bounds what a crash loses and lets a few fill many workers."""
    keys = [fingerprint(one) for one in scenarios]
    if journal:
        mapper = journal.mapper(mapper, fingerprint(keys))
    distinct = dict(zip(keys, scenarios, strict=True))
    parts = [Task(key, one, numbers) for key, one in distinct.items() for numbers in batches(one)]
    played: dict[str, list[Run]] = {key: [] for key in keys}
    results: dict[str, Digest | Failure] = {}
    if parts:
        for part, result in zip(parts, work.gathered(mapper, Worker(agents), parts, tasks("Learning")), strict=True):
            if isinstance(result, Failure):
                results.setdefault(part.key, result)
            else:
                played[part.key] += result
    left = [Task(key, one, None, played[key]) for key, one in distinct.items() if key not in results]
    finished = work.gathered(mapper, Worker(agents), left, tasks(f"Running {plural(len(left), 'setting')}"))
    results |= {task.key: result for task, result in zip(left, finished, strict=True)}
    return [results[key] for key in keys]
