"""The pieces of a sweep that a worker does. Each carries its whole scenario, files included."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from market.errors import InputError, SolverError
from market.features import further_rules
from oracle.prediction import KINDS
from scenarios import Scenario
from simulator.study import studying
from simulator.study.experiment import Run, play_runs
from simulator.study.figures import wilson_interval
from simulator.study.measures import Row, mean_estimate, run_rows
from simulator.study.model import Setup, set_up

WORK = 2 * 10**7  # in a task: hours played, times buses and participants. That is some seconds.
SLOW = 1000  # times as much, where the compiled engine cannot clear the market
QUICK_RULES = {"contracts", "contract_cover"}  # They change only the settlement.
SHARES = {*KINDS, "two_sided", "above_cycles", "converged", "punished"}
NOT_AVERAGED = {"run", "seed", "settled", "cycle_length"}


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
    work = scenario.learning.rounds * market.hours * (len(market.grid.buses) + len(market.participants))
    slow = market.rules.engine != "compiled" or further_rules(market) - QUICK_RULES
    size = max(WORK // (work * (SLOW if slow else 1)), 1)
    return [] if size >= runs else [range(start, min(start + size, runs)) for start in range(0, runs, size)]


def _with_interval(name: str, mean: float | None, interval: Sequence[float] | None) -> Row:
    low, high = interval or (None, None)
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def pair_columns(genco: str, disco: str, share: float, interval: Sequence[float]) -> Row:
    return _with_interval(f"{genco} with {disco}", share, interval)


def _estimates(columns: dict[str, list[Any]]) -> Row:
    row: Row = {}
    for name, values in columns.items():
        known = [value for value in values if value is not None]
        if name in NOT_AVERAGED or any(isinstance(value, str) for value in known):
            continue
        estimate = mean_estimate(known) or {"mean": None, "interval": None}
        if known and (name in SHARES or isinstance(known[0], bool)):
            estimate["interval"] = wilson_interval(sum(known) / len(known), len(known))
        row |= _with_interval(name, estimate["mean"], estimate["interval"])
    return row


def _digest(summary: dict[str, Any]) -> Row:
    """What a sweep keeps of a setting: its figures, and its runs by column."""
    rows, oracle, benchmarks = run_rows(summary), summary["oracle"], summary["benchmarks"]
    columns = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    game = {"exhaustive": oracle["exhaustive"], "states": oracle["states"]}
    game |= {f"{kind}_states": oracle[kind]["count"] for kind in ("nash", "collusive", "weak")}
    game |= {"collusive_by_chance": summary["chance"]["collusive"], "tie_rule_matters": bool(oracle["by_tie_rule"])}
    game |= {f"{name}_price": benchmarks.get(name, {}).get("price") for name in ("truthful", "dearest_nash")}
    return {
        "figures": {"runs": len(rows), "verdict": summary["evidence"]["verdict"]} | _estimates(columns) | game,
        "pairs": summary.get("two_sided", {}).get("pairs"),
        "notes": summary["notes"],
        "runs": columns,
    }


def _finish(task: Task) -> Row:
    def play(setup: Setup, **options: Any) -> list[Run]:
        return list(task.played) if task.played and setup.scenario is task.scenario else play_runs(setup, **options)

    return _digest(studying.run_study(task.scenario, jobs=1, play=play).summary)


class Worker:
    """Does tasks. It keeps the last setting's game, so that the next batch need not clear its states again."""

    def __init__(self) -> None:
        self.last: dict[str, Setup] = {}

    def _play(self, task: Task) -> Row:
        if task.key not in self.last:
            self.last = {task.key: set_up(task.scenario, studying.playable_game(task.scenario))}
        runs = play_runs(self.last[task.key], task.numbers, jobs=1)
        return {"played": [replace(run, trace=run.trace[:0]) for run in runs]}

    def __call__(self, task: Task) -> Row:
        """A setting that cannot be run, such as an infeasible one, is a result: it must not cost the others."""
        try:
            return _finish(task) if task.numbers is None else self._play(task)
        except (InputError, SolverError) as error:
            return {"error": str(error), "bad_input": isinstance(error, InputError)}
